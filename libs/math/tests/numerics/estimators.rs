//! The covariance estimators beyond the three usual ones, and cospectra.

use brainloom_math::covariance::{Cospectra, Estimator};
use brainloom_math::linalg::{rank, solve};
use brainloom_math::spd::Metric;
use ndarray::{Axis, s};

use crate::support::*;

#[test]
fn estimators_equal_pyriemann_or_their_formulas_in_any_unit() {
    for case in list(&fixture("estimators")["cases"]) {
        for (estimator, name, power) in [
            (Estimator::Oas, "oas", 2),
            (Estimator::Blankertz, "blankertz", 2),
            (Estimator::Normalized, "normalized", 0),
            (Estimator::FixedPoint, "tyl", 0),
        ] {
            for unit in [1e-100, 1e-6, 1.0, 1e100_f64] {
                let (input, expected) = (matrix(&case["input"]) * unit, matrix(&case[name]) * unit.powi(power));
                on_every_level(|| assert_close(&covariance(estimator, &input), &expected, 1e-9));
            }
        }
    }
}

#[test]
fn shrinkage_restores_lost_rank_and_the_others_keep_to_the_subspace() {
    for (samples, left) in degenerate(&Random::new(3).normal(200, 8)) {
        let estimators = [Estimator::Oas, Estimator::Blankertz, Estimator::Normalized, Estimator::FixedPoint];
        let found = estimators.map(|estimator| covariance(estimator, &samples));
        assert_eq!(found.each_ref().map(|matrix| rank(matrix.view())), [8, 8, left, left]);
        let unbiased = samples.var_axis(Axis(0), 1.0).sum();
        for (matrix, trace) in found.iter().zip([samples.var_axis(Axis(0), 0.0).sum(), unbiased, 8.0, 8.0]) {
            assert_near(matrix.diag().sum(), trace, 1e-9);
        }
    }
}

#[test]
fn the_fixed_point_is_one_and_resists_spikes() {
    let mut random = Random::new(11);
    let clean = random.normal(400, 6).dot(&random.mixing(6));
    let mut spiky = clean.clone();
    for at in (0..40).step_by(4) {
        spiky[[at, 0]] += 500.0;
        spiky[[at + 1, 0]] -= 500.0;
    }
    let moved = |estimator| {
        let [before, after] = [&clean, &spiky].map(|samples| covariance(estimator, samples));
        Metric::Riemann.distance(before.view(), after.view()).unwrap()
    };
    assert!(moved(Estimator::FixedPoint) < 0.1 * moved(Estimator::Sample));

    let (estimate, centred) = (covariance(Estimator::FixedPoint, &spiky), &spiky - spiky.mean_axis(Axis(0)).unwrap());
    let lengths = (solve(estimate.view(), centred.t()).unwrap() * centred.t()).sum_axis(Axis(0));
    assert_close(&((&centred.t() / &lengths).dot(&centred) * (6.0 / 400.0)), &estimate, 1e-9);
}

#[test]
fn a_window_that_is_mostly_flat_has_a_finite_fixed_point() {
    let mut samples = Random::new(12).normal(200, 5);
    samples.slice_mut(s![20.., ..]).fill(3.0);
    assert_near(covariance(Estimator::FixedPoint, &samples).diag().sum(), 5.0, 1e-9);
}

#[test]
fn cospectra_equal_scipy() {
    let case = fixture("estimators");
    for shrinkage in [0.0, 0.2] {
        let (mut found, mut expected) = (Matrix::from_elem((6, 6), f64::NAN), Matrix::zeros((6, 6)));
        let mut cospectra = Cospectra::new(3, 32, vec![0..4, 9..17], shrinkage);
        cospectra.estimate(flat(&matrix(&case["input"])), found.as_slice_mut().unwrap()).unwrap();
        for (block, at) in matrices(&case["cospectra"]).iter().zip([0, 3]) {
            let shrunk = block * (1.0 - shrinkage) + Matrix::eye(3) * (shrinkage * block.diag().sum() / 3.0);
            expected.slice_mut(s![at..at + 3, at..at + 3]).assign(&shrunk);
        }
        assert_close(&found, &expected, 1e-9);
    }
}
