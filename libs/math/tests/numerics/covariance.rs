use brainloom_math::covariance::{Covariance, Estimator, Overflow};
use brainloom_math::linalg::rank;
use ndarray::s;
use proptest::prelude::*;

use crate::support::*;

const ESTIMATORS: [(Estimator, &str); 3] =
    [(Estimator::Sample, "scm"), (Estimator::LedoitWolf, "lwf"), (Estimator::Schaefer, "sch")];

#[test]
fn estimators_equal_pyriemann_in_any_unit() {
    for case in list(&fixture("covariances")["cases"]) {
        for (estimator, name) in ESTIMATORS {
            for unit in [1e-100, 1e-6, 1.0, 1e6, 1e100] {
                let (input, expected) = (matrix(&case["input"]) * unit, matrix(&case[name]) * (unit * unit));
                on_every_level(|| assert_close(&covariance(estimator, &input), &expected, 1e-9));
            }
        }
    }
}

#[test]
fn shrinkage_restores_lost_rank() {
    for (samples, left) in degenerate(&Random::new(3).normal(200, 8)) {
        on_every_level(|| {
            assert_eq!(ESTIMATORS.map(|(estimator, _)| rank(covariance(estimator, &samples).view())), [left, 8, 8]);
        });
    }
}

#[test]
fn a_flat_window_gives_zeros_and_a_huge_one_an_error() {
    for (estimator, _) in ESTIMATORS {
        on_every_level(|| {
            let (mut sliding, mut found) = (Covariance::new(estimator, 3, 100).sliding(7.0), [f64::NAN; 9]);
            sliding.estimate(5, &[30_000.1; 300], &mut found).unwrap();
            assert_eq!(found, [0.0; 9]);
            assert_eq!(
                sliding.estimate(500, flat(&(Random::new(1).normal(100, 3) * 1e200)), &mut found),
                Err(Overflow)
            );
        });
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn a_sliding_window_depends_on_itself_alone(
        seed: u64,
        channels in 1..20_usize,
        length in 130..700_usize,
        step in prop_oneof![Just(32.0), 1.0..40.0],
        origin in -500..500_i64,
    ) {
        // An offset, and a spike that must leave no trace in the windows after it.
        let mut signal = Random::new(seed).normal(length + 1200, channels) + 30_000.0;
        signal[[3, 0]] = 1e12;
        let estimator = ESTIMATORS[seed as usize % 3].0;
        let make = || Covariance::new(estimator, channels, length).sliding(step);
        on_every_level(|| {
            let (mut live, mut skipping) = (make(), make());
            assert!(live.reuses_overlap());
            for k in 0..30 {
                let start = (k as f64 * step).round() as usize;
                let window = signal.slice(s![start..start + length, ..]).to_owned();
                let estimate = |covariance: &mut Covariance| {
                    let mut matrix = Matrix::zeros((channels, channels));
                    covariance.estimate(origin + start as i64, flat(&window), matrix.as_slice_mut().unwrap()).unwrap();
                    matrix
                };
                let found = estimate(&mut live);
                assert_eq!(found, found.t());
                assert_close(&found, &covariance(estimator, &window), 1e-10);
                if seed >> k & 3 == 0 {
                    assert_eq!(found, estimate(&mut skipping));
                    assert_eq!(found, estimate(&mut make()));
                }
            }
        });
    }
}
