//! All the metrics with their weighted means, geodesics, the tangent space and the potato.

use brainloom_math::linalg::{congruence, symmetric_eigen};
use brainloom_math::spd::transfer::{Dissimilarity, share_of_others};
use brainloom_math::spd::{Error, GeodesicFilter, Metric, Potato, RunningMean, Space, Tangent};
use ndarray::{array, s};
use proptest::prelude::*;

use crate::support::*;

const IN_PYRIEMANN: [(Metric, &str); 8] = [
    (Metric::Riemann, "riemann"),
    (Metric::LogEuclidean, "logeuclid"),
    (Metric::Euclidean, "euclid"),
    (Metric::Harmonic, "harmonic"),
    (Metric::KullbackLeibler, "kullback"),
    (Metric::Jeffreys, "kullback_sym"),
    (Metric::Bhattacharyya, "logdet"),
    (Metric::Wasserstein, "wasserstein"),
];

fn every_metric() -> impl Iterator<Item = Metric> {
    let alphas = [-1.0, -0.4, 0.6, 1.0].map(Metric::AlphaLogDet);
    IN_PYRIEMANN.into_iter().map(|(metric, _)| metric).chain([Metric::SDivergence]).chain(alphas)
}

fn whole(metric: Metric, size: usize) -> Space {
    Space { metric, size, blocks: 1 }
}

/// A row with the distance from each matrix to `reference`.
fn distances(space: Space, matrices: &[Matrix], reference: &Matrix) -> Matrix {
    let found = space.table(&views(matrices), &[reference.view()]).unwrap().concat();
    Matrix::from_shape_vec((1, found.len()), found).unwrap()
}

fn measure(metric: Metric, from: &Matrix, to: &Matrix) -> f64 {
    distances(whole(metric, to.nrows()), std::slice::from_ref(from), to)[[0, 0]]
}

fn project(tangent: &mut Tangent, matrices: &[Matrix]) -> Matrix {
    let mut vectors = Matrix::zeros((matrices.len(), tangent.dimensions()));
    for (matrix, vector) in matrices.iter().zip(vectors.outer_iter_mut()) {
        tangent.project(flat(matrix), vector.into_slice().unwrap()).unwrap();
    }
    vectors
}

fn log_determinant(matrix: &Matrix) -> f64 {
    symmetric_eigen(matrix.view()).unwrap().values.ln().sum()
}

#[test]
fn weighted_means_and_distances_equal_pyriemann_in_any_unit() {
    let case = fixture("manifold");
    let weights: Vec<_> = list(&case["weights"]).iter().map(number).collect();
    for ((metric, name), unit) in IN_PYRIEMANN.into_iter().flat_map(|pair| [1e-12, 1.0, 1e12_f64].map(|u| (pair, u))) {
        let all: Vec<_> = matrices(&case["matrices"]).iter().map(|matrix| matrix * unit).collect();
        let power = match metric {
            Metric::Euclidean => 1.0,
            Metric::Harmonic => -1.0,
            Metric::Wasserstein => 0.5,
            _ => 0.0,
        };
        on_every_level(|| {
            let mean = metric.weighted_mean(&views(&all), &weights).unwrap();
            assert_close(&mean, &(matrix(&case["means"][name]) * unit), 1e-6);
            let expected = matrix(&case["distances"][name]) * unit.powf(power);
            assert_close(&distances(whole(metric, 5), &all, &mean), &expected, 1e-6);
        });
    }
}

#[test]
fn geodesics_tangent_vectors_and_the_geodesic_filter_equal_pyriemann() {
    let case = fixture("manifold");
    let all = matrices(&case["matrices"]);
    let at_the_mean =
        |metric: Metric| Tangent::new(whole(metric, 5), metric.mean(&views(&all)).unwrap().view()).unwrap();
    for (metric, name) in &IN_PYRIEMANN[..2] {
        let between = metric.geodesic(all[0].view(), all[1].view(), 0.3).unwrap();
        assert_close(&between, &matrix(&case["geodesics"][name]), 1e-9);
        assert_close(&project(&mut at_the_mean(*metric), &all), &matrix(&case["tangents"][name]), 1e-6);
    }
    let classes = [0, 1, 2].map(|class| views(&all).into_iter().skip(class).step_by(3).collect());
    let mut tangent = at_the_mean(Metric::Riemann);
    let directions = GeodesicFilter::directions(&mut tangent, &classes).unwrap();
    let mut filter = GeodesicFilter::new(tangent, directions).unwrap();
    for (matrix, expected) in all.iter().zip(matrices(&case["filtered"])) {
        assert_close(&filter.apply(flat(matrix)).unwrap(), &expected, 1e-6);
    }
}

#[test]
fn the_potato_equals_pyriemann_and_a_second_pass_removes_nothing() {
    let (case, space) = (&fixture("manifold")["potato"], whole(Metric::Riemann, 3));
    let all = matrices(&case["matrices"]);
    let scores = |potato: &Potato| distances(space, &all, &potato.center).mapv(|distance| potato.z_score(distance));
    let (mut potato, kept) = Potato::fit(space, &views(&all), 2.5).unwrap();
    assert_eq!(kept, Vec::from_iter(0..20));
    assert_eq!(Potato::fit(space, &views(&all[..20]), 2.5).unwrap(), (potato.clone(), kept));
    assert_close(&scores(&potato), &matrix(&case["scores"]), 1e-6);
    potato.adapt(space, all[3].view(), measure(Metric::Riemann, &all[3], &potato.center), 0.1).unwrap();
    assert_close(&scores(&potato), &matrix(&case["adapted"]), 1e-6);
    // No z-score of five exceeds 2, and copies of one matrix have no spread.
    assert_eq!(Potato::fit(space, &views(&all[16..21]), 2.2).unwrap().1.len(), 5);
    let (potato, kept) = Potato::fit(space, &[all[0].view(); 9], 0.5).unwrap();
    assert!(kept.len() == 9 && !potato.has_spread());
}

#[test]
fn every_metric_but_the_euclidean_refuses_a_singular_matrix() {
    let (good, singular) = (Random::new(1).spd(4, 1.0), Matrix::eye(4) - 0.25);
    for metric in every_metric().filter(|metric| *metric != Metric::Euclidean) {
        for pair in [[good.view(), singular.view()], [singular.view(), good.view()]] {
            assert_eq!(metric.distance(pair[0], pair[1]), Err(Error::Singular { rank: 3, size: 4 }), "{metric:?}");
        }
        assert_eq!(metric.weighted_mean(&[good.view()], &[0.0]), Err(Error::Empty));
    }
}

#[test]
fn subjects_count_by_the_inverse_of_their_dissimilarity_whatever_their_gain() {
    let stretched = |by: f64, gain: f64| array![[by.exp(), 0.0], [0.0, (-by).exp()]] * gain;
    let (others, user) = ([stretched(1.0, 5.0), stretched(-3.0, 0.1)], stretched(0.0, 7.0));
    let ratio = (3_f64.cosh() - 1.0) / (1_f64.cosh() - 1.0);
    for (measure, ratio) in [
        (Dissimilarity::Riemann, 3.0),
        (Dissimilarity::Forward, ratio),
        (Dissimilarity::Reverse, ratio),
        (Dissimilarity::Symmetric, ratio.sqrt()),
    ] {
        let weights = measure.weights(whole(Metric::Riemann, 2), &views(&others), user.view()).unwrap();
        assert_near(weights[0] / weights[1], ratio, 1e-7);
        assert_near(weights[0] + weights[1], 1.0, 1e-12);
    }
    let shares = [0, 3, 4, 5, 10_000].map(|trials| share_of_others(trials, 4.0, 0.5));
    assert!(shares[2] == 0.5 && shares[4] == 0.0 && shares.is_sorted_by(|a, b| a > b), "{shares:?}");
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_divergences_are_related_as_their_formulas_say(seed: u64, size in 1..12_usize, spread in 0.1..1.5) {
        let mut random = Random::new(seed);
        let [a, b] = [(); 2].map(|()| random.spd(size, spread));
        let of = |metric| measure(metric, &a, &b);
        let (forward, back) = (of(Metric::KullbackLeibler), measure(Metric::KullbackLeibler, &b, &a));
        let blend = log_determinant(&(&a * 0.2 + &b * 0.8)) - 0.2 * log_determinant(&a) - 0.8 * log_determinant(&b);
        assert_near(of(Metric::AlphaLogDet(0.6)), blend / 0.16, 1e-7);
        assert_near(of(Metric::AlphaLogDet(0.0)), 4.0 * of(Metric::SDivergence), 1e-9);
        assert_near(of(Metric::Bhattacharyya).powi(2), of(Metric::SDivergence), 1e-9);
        assert_near(of(Metric::Jeffreys), forward + back, 1e-7);
        for (alpha, tolerance) in [(1.0, 1e-7), (0.999_999, 1e-3)] {
            assert_near(of(Metric::AlphaLogDet(alpha)), 2.0 * forward, tolerance);
            assert_near(of(Metric::AlphaLogDet(-alpha)), 2.0 * back, tolerance);
        }
    }

    /// The widest sets have condition numbers of about 10⁸.
    #[test]
    fn each_mean_has_the_least_cost_also_on_widely_spread_sets(seed: u64, size in 1..9_usize, count in 2..9_usize, spread in 0.1..4.0) {
        let mut random = Random::new(seed);
        let set: Vec<_> = (0..count).map(|_| random.spd(size, spread)).collect();
        let weights = random.normal(1, count).exp();
        for metric in every_metric() {
            let divergence = matches!(metric, Metric::KullbackLeibler | Metric::Jeffreys | Metric::SDivergence | Metric::AlphaLogDet(_));
            let cost = |centre: &Matrix| (distances(whole(metric, size), &set, centre).powi(if divergence { 1 } else { 2 }) * &weights).sum();
            let mean = metric.weighted_mean(&views(&set), flat(&weights)).unwrap();
            let (root, step) = (symmetric_eigen(mean.view()).unwrap().map(f64::sqrt), random.spd(size, 1.0));
            for sign in [-0.01, 0.01] {
                let moved = congruence(root.view(), symmetric_eigen(step.view()).unwrap().map(|x| x.powf(sign)).view());
                assert!(cost(&mean) <= cost(&moved) * (1.0 + 1e-9), "{metric:?}");
            }
        }
        let [riemann, logarithmic, arithmetic] = [Metric::Riemann, Metric::LogEuclidean, Metric::Euclidean].map(|metric| metric.mean(&views(&set)).unwrap());
        assert!(log_determinant(&riemann) <= log_determinant(&arithmetic));
        assert!(riemann.diag().sum() <= logarithmic.diag().sum() * (1.0 + 1e-9));
    }

    #[test]
    fn geodesics_and_tangent_vectors_keep_distances(seed: u64, size in 1..12_usize, spread in 0.1..2.0, share in 0.05..1.0) {
        let mut random = Random::new(seed);
        let [a, b] = [(); 2].map(|()| random.spd(size, spread));
        for metric in [Metric::Riemann, Metric::LogEuclidean] {
            let (between, apart) = (metric.geodesic(a.view(), b.view(), share).unwrap(), measure(metric, &a, &b));
            assert_near(measure(metric, &a, &between), share * apart, 1e-6);
            assert_close(&between, &metric.weighted_mean(&[a.view(), b.view()], &[1.0 - share, share]).unwrap(), 1e-6);
            assert!((log_determinant(&between) - (1.0 - share) * log_determinant(&a) - share * log_determinant(&b)).abs() < 1e-8);
            let mut tangent = Tangent::new(whole(metric, size), a.view()).unwrap();
            let vector = project(&mut tangent, std::slice::from_ref(&b));
            assert_near(vector.pow2().sum().sqrt(), apart, 1e-7);
            assert_close(&tangent.restore(flat(&vector)).unwrap(), &b, 1e-8);
        }
    }

    #[test]
    fn blocks_give_what_the_whole_matrix_does(seed: u64, block in 1..5_usize, blocks in 2..5_usize) {
        let (mut random, size) = (Random::new(seed), block * blocks);
        let set = [(); 4].map(|()| {
            let mut matrix = Matrix::zeros((size, size));
            for at in (0..size).step_by(block) {
                matrix.slice_mut(s![at..at + block, at..at + block]).assign(&random.spd(block, 1.0));
            }
            matrix
        });
        for metric in every_metric() {
            let (full, parts) = (whole(metric, size), Space { metric, size, blocks });
            let mean = full.mean(&views(&set)).unwrap();
            assert_close(&parts.mean(&views(&set)).unwrap(), &mean, 1e-6);
            assert_close(&distances(parts, &set, &mean), &distances(full, &set, &mean), 1e-6);
        }
        let (full, parts) = (whole(Metric::Riemann, size), Space { metric: Metric::Riemann, size, blocks });
        let [all, some] = [full, parts].map(|space| project(&mut Tangent::new(space, set[0].view()).unwrap(), &set[1..]));
        let places = parts.tangent_entries().map(|entry| full.tangent_entries().position(|other| other == entry).unwrap());
        assert_close(&some, &all.select(ndarray::Axis(1), &places.collect::<Vec<_>>()), 1e-8);
    }

    #[test]
    fn a_running_mean_equals_the_mean_where_the_space_is_flat(seed: u64, size in 1..6_usize, count in 1..12_usize) {
        let mut random = Random::new(seed);
        let rotation = random.rotation(size);
        let commuting = |_| congruence(rotation.view(), Matrix::from_diag(&random.normal(1, size).row(0).exp()).view());
        let set: Vec<_> = (0..count).map(commuting).collect();
        for metric in [Metric::Riemann, Metric::LogEuclidean, Metric::Euclidean, Metric::Harmonic] {
            for (memory, remembered) in [(None, &set[..]), (Some(1), &set[count - 1..])] {
                let mut running = RunningMean::default();
                set.iter().for_each(|matrix| running.add(whole(metric, size), matrix.view(), memory).unwrap());
                assert_close(&running.mean.unwrap(), &metric.mean(&views(remembered)).unwrap(), 1e-7);
            }
        }
    }
}
