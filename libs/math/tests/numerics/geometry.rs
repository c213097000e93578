use brainloom_math::classify::nearest;
use brainloom_math::covariance::Estimator;
use brainloom_math::linalg::{self, congruence, symmetric_eigen};
use brainloom_math::spd::{Distances, Error, Metric};
use ndarray::Array1;
use proptest::prelude::*;

use crate::support::*;

const CURVED: [Metric; 2] = [Metric::Riemann, Metric::LogEuclidean];

fn distance(metric: Metric, from: &Matrix, to: &Matrix) -> f64 {
    metric.distance(from.view(), to.view()).unwrap()
}

fn mean(metric: Metric, matrices: &[Matrix]) -> Matrix {
    metric.mean(&views(matrices)).unwrap()
}

fn map(matrix: &Matrix, function: impl Fn(f64) -> f64) -> Matrix {
    symmetric_eigen(matrix.view()).unwrap().map(function)
}

/// log(A^−½ B A^−½).
fn whitened_logarithm(a: &Matrix, b: &Matrix) -> Matrix {
    map(&congruence(map(a, |x| x.sqrt().recip()).view(), b.view()), f64::ln)
}

fn norm<'a>(values: impl IntoIterator<Item = &'a f64>) -> f64 {
    values.into_iter().map(|value| value * value).sum::<f64>().sqrt()
}

#[test]
fn distances_have_the_same_bits_together_as_apart() {
    for level in brainloom_math::simd::Level::available() {
        for (size, classes) in [(1, 2), (5, 1), (6, 2), (13, 3), (24, 4), (9, 9)] {
            let entry =
                |seed: usize| move |(i, j): (usize, usize)| ((seed * 131 + i * 17 + j * j * 5 + i * j) as f64).sin();
            let roots = (0..19).map(|seed| Matrix::from_shape_fn((size, size), entry(seed)));
            let matrices: Vec<_> = roots.map(|root| root.dot(&root.t()) + Matrix::eye(size)).collect();
            // The first few equal their references, and so go the slow way.
            let all: Vec<f64> = matrices.iter().flatten().copied().collect();
            let [mut together, mut apart] = [(); 2].map(|()| vec![0.0; 19 * classes]);
            level.scope(|| {
                let mut distances = Distances::new(Metric::Riemann, &views(&matrices[..classes])).unwrap();
                distances.measure_all(&all, &mut together).unwrap();
                for (matrix, row) in all.chunks(size * size).zip(apart.chunks_mut(classes)) {
                    distances.measure(matrix, row).unwrap();
                }
            });
            assert!(together == apart && together[18 * classes] > 0.0, "{size}, {classes}");
        }
    }
}

#[test]
fn means_distances_and_probabilities_equal_pyriemann() {
    for case in list(&fixture("geometry")["cases"]) {
        let all = matrices(&case["matrices"]);
        for (metric, name) in
            [(Metric::Riemann, "riemann"), (Metric::LogEuclidean, "logeuclid"), (Metric::Euclidean, "euclid")]
        {
            on_every_level(|| {
                let means: Vec<_> = all.chunks(5).map(|class| mean(metric, class)).collect();
                for (found, expected) in means.iter().zip(matrices(&case[name]["means"])) {
                    assert_close(found, &expected, 1e-6);
                }
                let mut to_means = Distances::new(metric, &views(&means)).unwrap();
                let [mut distances, mut probabilities] = [(); 2].map(|()| Matrix::zeros((all.len(), means.len())));
                for (at, matrix) in all.iter().enumerate() {
                    let row = distances.row_mut(at).into_slice().unwrap();
                    to_means.measure(flat(matrix), row).unwrap();
                    nearest(row, probabilities.row_mut(at).into_slice().unwrap());
                }
                assert_close(&distances, &matrix(&case[name]["distances"]), 1e-6);
                assert_close(&probabilities, &matrix(&case[name]["probabilities"]), 1e-6);
            });
        }
    }
}

#[test]
fn planted_eigenvalues_give_the_distance_from_near_zero_to_far_apart() {
    let mut random = Random::new(4);
    for size in [1, 2, 5, 24, 64, 130] {
        let mixing = random.mixing(size);
        let reference = congruence(mixing.view(), Matrix::eye(size).view());
        // The last has a condition number of 3e10, and storing it already costs its small eigenvalues 5 digits.
        for (reach, tolerance) in
            [(1e-7, 1e-6), (1e-3, 1e-9), (0.02, 1e-7), (0.3, 1e-9), (3.0, 1e-9), (8.0, 1e-9), (12.0, 1e-6)]
        {
            let logarithms = Array1::linspace(-reach, reach, size);
            let matrix = congruence(mixing.view(), random.with_spectrum(&logarithms.exp()).view());
            on_every_level(|| {
                assert_near(distance(Metric::Riemann, &reference, &matrix), norm(&logarithms), tolerance)
            });
        }
        on_every_level(|| assert!(distance(Metric::Riemann, &reference, &reference) < 1e-12));
    }
}

#[test]
fn one_eigenvalue_far_from_the_rest_is_measured() {
    for outlier in (-22..=22).filter(|outlier| *outlier != 0).map(f64::from) {
        let spectrum = Array1::from_shape_fn(12, |at| if at == 0 { outlier.exp() } else { 1.0 });
        let matrix = Random::new(5).with_spectrum(&spectrum);
        on_every_level(|| assert_near(distance(Metric::Riemann, &Matrix::eye(12), &matrix), outlier.abs(), 1e-7));
    }
}

#[test]
fn matrices_that_are_ill_conditioned_in_opposite_ways_have_a_distance_and_a_mean() {
    // One whitened by the other has a condition number of 1e20.
    let (logarithms, rotation) = (Array1::linspace(-11.5, 11.5, 10), Random::new(6).rotation(10));
    let pair =
        [1.0, -1.0].map(|sign| congruence(rotation.view(), Matrix::from_diag(&(&logarithms * sign).exp()).view()));
    on_every_level(|| {
        assert_near(distance(Metric::Riemann, &pair[0], &pair[1]), 2.0 * norm(&logarithms), 1e-7);
        assert_close(&mean(Metric::Riemann, &pair), &Matrix::eye(10), 1e-6);
    });
}

#[test]
fn lost_rank_is_named_in_any_unit_and_shrinkage_cures_it() {
    for (seed, unit) in (0..30).zip([1e-6, 1.0, 1e6].into_iter().cycle()) {
        let mut random = Random::new(seed);
        let samples = random.normal(200, 8).dot(&random.mixing(8)) * unit;
        let healthy = covariance(Estimator::Sample, &samples);
        for (samples, rank) in degenerate(&samples) {
            on_every_level(|| {
                let (singular, error) = (covariance(Estimator::Sample, &samples), Error::Singular { rank, size: 8 });
                for metric in CURVED {
                    assert_eq!(metric.distance(healthy.view(), singular.view()), Err(error));
                    assert_eq!(metric.distance(singular.view(), healthy.view()), Err(error));
                    assert_eq!(metric.mean(&[healthy.view(), singular.view()]), Err(error));
                    for estimator in [Estimator::LedoitWolf, Estimator::Schaefer] {
                        let pair = [healthy.clone(), covariance(estimator, &samples)];
                        let halfway = distance(metric, &mean(metric, &pair), &pair[0]);
                        assert_near(2.0 * halfway, distance(metric, &pair[0], &pair[1]), 1e-4);
                    }
                }
            });
        }
    }
}

#[test]
fn a_refused_matrix_leaves_no_trace() {
    let mut random = Random::new(7);
    let (reference, good) = (random.spd(5, 1.0), random.spd(5, 1.0));
    let mut spoiled = good.clone();
    (spoiled[[1, 3]], spoiled[[3, 1]]) = (f64::NAN, f64::NAN);
    for metric in CURVED {
        on_every_level(|| {
            let (mut distances, mut found) = (Distances::new(metric, &[reference.view()]).unwrap(), [0.0]);
            assert_eq!(distances.measure(flat(&spoiled), &mut found), Err(linalg::Error::NotFinite.into()));
            assert_eq!(distances.measure(&[0.0; 25], &mut found), Err(Error::Singular { rank: 0, size: 5 }));
            distances.measure(flat(&good), &mut found).unwrap();
            assert_eq!(found, [distance(metric, &reference, &good)]);
        });
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn the_kernel_equals_the_eigenvalue_formula_in_every_lane(seed: u64, size in 1..40_usize, classes in 1..20_usize, spread in 0.01..1.5) {
        let mut random = Random::new(seed);
        let (matrix, references) = (random.spd(size, spread), Vec::from_iter((0..classes).map(|_| random.spd(size, spread))));
        on_every_level(|| {
            let mut found = vec![0.0; classes];
            Distances::new(Metric::Riemann, &views(&references)).unwrap().measure(flat(&matrix), &mut found).unwrap();
            for (found, reference) in found.into_iter().zip(&references) {
                assert_near(found, norm(&whitened_logarithm(reference, &matrix)), 1e-7);
                assert_eq!(found, distance(Metric::Riemann, reference, &matrix));
            }
        });
    }

    #[test]
    fn distances_obey_their_laws(seed: u64, size in 1..16_usize, spread in 0.05..2.0, exponent in -30..30) {
        let mut random = Random::new(seed);
        let [a, b, c] = [(); 3].map(|()| random.spd(size, spread));
        let (mixing, rotation, scale) = (random.mixing(size), random.rotation(size), 10_f64.powi(exponent));
        on_every_level(|| {
            for (metric, change) in [(Metric::Riemann, &mixing), (Metric::LogEuclidean, &rotation), (Metric::Euclidean, &rotation)] {
                let direct = distance(metric, &a, &b);
                let after = |change: &dyn Fn(&Matrix) -> Matrix| distance(metric, &change(&a), &change(&b));
                assert_near(distance(metric, &b, &a), direct, 1e-7);
                assert!(direct <= (distance(metric, &a, &c) + distance(metric, &c, &b)) * (1.0 + 1e-9));
                assert_near(after(&|matrix| congruence(change.view(), matrix.view())), direct, 1e-7);
                if metric != Metric::Euclidean {
                    assert_near(after(&|matrix| map(matrix, f64::recip)), direct, 1e-7);
                    assert_near(after(&|matrix| matrix * scale), direct, 1e-7);
                    assert_near(distance(metric, &a, &(&a * 3.0)), (size as f64).sqrt() * 3_f64.ln(), 1e-9);
                }
            }
        });
    }

    #[test]
    fn means_obey_their_laws(seed: u64, size in 1..14_usize, count in 1..20_usize, spread in 0.05..3.0) {
        let mut random = Random::new(seed);
        let set: Vec<_> = (0..count).map(|_| random.spd(size, spread)).collect();
        let (mixing, rotation) = (random.mixing(size) * 1e6, random.rotation(size));
        let log_determinant = |matrix: &Matrix| map(matrix, f64::ln).diag().sum();
        on_every_level(|| {
            for (metric, change) in [(Metric::Riemann, &mixing), (Metric::LogEuclidean, &rotation)] {
                let centre = mean(metric, &set);
                let commutes = |change: &dyn Fn(&Matrix) -> Matrix| {
                    assert_close(&mean(metric, &Vec::from_iter(set.iter().map(change))), &change(&centre), 1e-7);
                };
                commutes(&|matrix| congruence(change.view(), matrix.view()));
                commutes(&|matrix| map(matrix, f64::recip));
                let average = set.iter().map(log_determinant).sum::<f64>() / count as f64;
                assert!((log_determinant(&centre) - average).abs() < 1e-7);
            }
            let centre = mean(Metric::Riemann, &set);
            let gradient = set.iter().fold(Matrix::zeros((size, size)), |sum, matrix| sum + whitened_logarithm(&centre, matrix));
            assert!(norm(&gradient) < 1e-7 * count as f64, "{gradient}");
        });
    }
}
