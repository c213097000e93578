//! How near each main kernel comes to the rate at which this processor multiplies and adds.
//!
//! An operation is a multiplication or an addition that the method needs: padding, idle lanes and copies count for
//! nothing. Each figure is the best of several rounds, which alternate with those of the peak.

mod support;

use std::hint::black_box;
use std::time::{Duration, Instant};

use brainloom_math::covariance::{Covariance, Estimator};
use brainloom_math::filter::{Band, Cascade, FilterBank};
use brainloom_math::linalg::views;
use brainloom_math::mix::Mixer;
use brainloom_math::spd::{Distances, Metric, Space, Tangent};
use pulp::{Arch, Simd, WithSimd};
use support::{STEP, covariances, noise};

/// Independent sums: enough to hide the latency, and few enough for the registers.
const CHAINS: usize = 12;
const LAPS: usize = 1000;

/// Multiplies and adds in registers alone, and gives the number of operations.
struct Peak;

impl WithSimd for Peak {
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        let (half, mut sums) = (simd.splat_f64s(black_box(0.5)), black_box([simd.splat_f64s(2.0); CHAINS]));
        for _ in 0..LAPS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f64s(*sum, half, half);
            }
        }
        black_box(sums);
        2 * CHAINS * LAPS * S::F64_LANES
    }
}

/// The seconds that a call takes, over 5 ms.
fn time(mut work: impl FnMut()) -> f64 {
    let (began, mut calls) = (Instant::now(), 0.0);
    while began.elapsed() < Duration::from_millis(5) {
        (0..8).for_each(|_| work());
        calls += 8.0;
    }
    began.elapsed().as_secs_f64() / calls
}

fn report(name: &str, operations: usize, mut work: impl FnMut()) {
    let (mut own, mut peak, mut done) = (f64::MAX, f64::MAX, 0);
    for _ in 0..40 {
        own = own.min(time(&mut work));
        peak = peak.min(time(|| done = Arch::new().dispatch(Peak)));
    }
    let (rate, peak) = (operations as f64 / own / 1e9, done as f64 / peak / 1e9);
    println!("| {name} | {:.1} µs | {rate:.1} | {:.0}% of {peak:.0} |", 1e6 * own, 100.0 * rate / peak);
}

fn signals() {
    let (input, mut output) = (noise(STEP, 256, 1), vec![0.0; STEP * 64]);
    let input = input.as_slice().unwrap();
    let mut bank = FilterBank::new(&[Cascade::butterworth(Band::Between(8.0, 30.0), 4, 512.0).unwrap()], 64);
    report("band-pass of order 4, 64 × 32 samples", 64 * STEP * (4 * 8 + 3), || {
        bank.process(&input[..64 * STEP], black_box(&mut output));
    });
    let mixer = Mixer::new(noise(24, 256, 2).view());
    report("24 spatial filters, 256 × 32 samples", 2 * 24 * 256 * STEP, || {
        mixer.apply(input, black_box(&mut output[..24 * STEP]));
    });
    let (signal, mut matrix) = (noise(1024, 64, 1).as_slice().unwrap().repeat(2), vec![0.0; 64 * 64]);
    let mut alone = Covariance::new(Estimator::Sample, 64, 1024);
    report("covariance, 64 × 1,024 samples", 1024 * 64 * (65 + 3), || {
        alone.estimate(0, &signal[..1024 * 64], black_box(&mut matrix)).unwrap();
    });
    for (estimator, more) in [(Estimator::Sample, 0), (Estimator::LedoitWolf, 3 * 64 * 1024)] {
        let (mut sliding, mut start) = (Covariance::new(estimator, 64, 1024).sliding(STEP as f64), 0);
        // One block's products, and about 8 parts of 3 operations an entry.
        report(&format!("the same, sliding by 32, {estimator:?}"), STEP * 64 * 68 + 8 * 3 * 64 * 65 / 2 + more, || {
            start += STEP;
            sliding.estimate(start as i64, &signal[start % 1024 * 64..][..1024 * 64], black_box(&mut matrix)).unwrap();
        });
    }
}

fn geometry(size: usize) {
    let (matrices, cube) = (covariances(12, size), size.pow(3));
    let (references, given): (_, Vec<f64>) = (views(&matrices[8..]), matrices[..8].iter().flatten().copied().collect());
    // Two triangular products, the reduction, and 76 recurrences; and for each matrix a Cholesky factor.
    let distance = 2 * cube + 76 * 8 * size;
    for (classes, count) in [(4, 1), (2, 1), (2, 8)] {
        let mut distances = Distances::new(Metric::Riemann, &references[..classes]).unwrap();
        let (name, mut found) = (format!("distances of {count} to {classes} means, size {size}"), [0.0; 16]);
        report(&name, count * (classes * distance + cube / 3), || {
            distances.measure_all(&given[..count * size * size], black_box(&mut found[..count * classes])).unwrap();
        });
    }
    let mut tangent = Tangent::new(Space { metric: Metric::Riemann, size, blocks: 1 }, references[0]).unwrap();
    let mut vectors = vec![0.0; 8 * tangent.dimensions()];
    // Two full products, the reduction and its undoing, and 56 inverses.
    report(&format!("tangent vectors of 8, size {size}"), 8 * (22 * cube / 3 + 56 * size * size), || {
        tangent.project(&given, black_box(&mut vectors)).unwrap();
    });
}

fn main() {
    println!("| kernel | time | GFLOP/s | share of the peak |\n|---|---|---|---|");
    signals();
    [24, 61, 64].into_iter().for_each(geometry);
}
