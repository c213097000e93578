//! Means without a descent, the shape of a cloud, and the baseline choice among multi-class filters.

use brainloom_math::ajd::Solver;
use brainloom_math::csp::{Classes, Csp, Information};
use brainloom_math::linalg::congruence;
use brainloom_math::spd::{DirectMean, Metric, Scaling, Space, cloud_entropy};
use ndarray::{Axis, array};

use crate::planted::purity;
use crate::support::*;

const SPACE: Space = Space { metric: Metric::Riemann, size: 6, blocks: 1 };

#[test]
fn the_ajd_mean_is_exact_for_two_matrices_or_a_common_basis_and_near_otherwise() {
    let mut random = Random::new(1);
    let (pair, mixing) = ([random.spd(6, 1.0), random.spd(6, 1.0)], random.mixing(6));
    let logarithms = random.normal(12, 6);
    let built =
        |logarithms: ndarray::ArrayView1<f64>| congruence(mixing.view(), Matrix::from_diag(&logarithms.exp()).view());
    let common: Vec<_> = logarithms.outer_iter().map(built).collect();
    let noisy: Vec<_> = common.iter().map(|matrix| matrix + random.spd(6, 1.0) * 0.1).collect();
    let exact = SPACE.mean(&views(&noisy)).unwrap();
    let error = |mean: Matrix| Metric::Riemann.distance(mean.view(), exact.view()).unwrap();
    let errors = [DirectMean::Diagonal, DirectMean::Logarithms].map(|mean| {
        let midpoint = Metric::Riemann.geodesic(pair[0].view(), pair[1].view(), 0.5).unwrap();
        assert_close(&mean.of(SPACE, &views(&pair)).unwrap(), &midpoint, 1e-7);
        assert_close(
            &mean.of(SPACE, &views(&common)).unwrap(),
            &built(logarithms.mean_axis(Axis(0)).unwrap().view()),
            1e-7,
        );
        error(mean.of(SPACE, &views(&noisy)).unwrap())
    });
    let plain = error(Metric::LogEuclidean.mean(&views(&noisy)).unwrap());
    assert!(errors[1] < errors[0] && errors[0] < plain, "{errors:?} {plain}");
}

#[test]
fn the_power_mean_runs_from_the_harmonic_to_the_arithmetic() {
    let mut random = Random::new(2);
    let set: Vec<_> = (0..5).map(|_| random.spd(6, 1.0)).collect();
    for (power, metric) in [(1.0, Metric::Euclidean), (-1.0, Metric::Harmonic), (1e-6, Metric::LogEuclidean)] {
        assert_close(
            &DirectMean::Power(power).of(SPACE, &views(&set)).unwrap(),
            &metric.mean(&views(&set)).unwrap(),
            1e-5,
        );
    }
}

#[test]
fn scaling_rebuilds_a_flat_cloud_and_places_a_new_point() {
    let points = Random::new(3).normal(9, 2);
    let squares =
        |points: &Matrix| Matrix::from_shape_fn((9, 9), |(i, j)| (&points.row(i) - &points.row(j)).pow2().sum());
    let (all, mut placed) = (squares(&points), Matrix::zeros((9, 3)));
    let scaling = Scaling::of(all.slice(ndarray::s![..8, ..8]), 3).unwrap();
    (0..9).for_each(|at| scaling.place(&all.row(at).to_vec()[..8], placed.row_mut(at).into_slice().unwrap()));
    assert_close(&squares(&placed), &all, 1e-10);
    assert_near(scaling.shares[0] + scaling.shares[1], 1.0, 1e-10);
    assert_eq!(cloud_entropy(&[10.0; 4]), 0.0);
    assert_near(cloud_entropy(&[1.0, 4.0]), 10.0 * 1.25_f64.log10(), 1e-14);
}

#[test]
fn in_the_baseline_each_class_chooses_a_filter_of_its_own() {
    let matrices = [array![9.0, 1.0, 1.0, 3.0], array![1.0, 0.7, 1.0, 1.0], array![1.0, 0.85, 0.8, 1.0]]
        .map(|own| Matrix::from_diag(&own));
    let classes = Classes::of_covariances(&matrices.each_ref().map(|matrix| vec![matrix.view()])).unwrap();
    let chosen = |measure| {
        Vec::from_iter(
            Csp::fit(&classes, 3, Solver::NonOrthogonal, measure)
                .unwrap()
                .filters
                .outer_iter()
                .map(|row| purity(row).1),
        )
    };
    // The first class scores 9/11 in source 0, and the second 1/2 in source 3. Source 1 then tells most, but the third
    // class scores only 1/3 in it, and 5/13 in source 2.
    assert_eq!([Information::PerClass, Information::Exact].map(chosen), [[0, 3, 2], [0, 3, 1]]);
}
