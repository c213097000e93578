//! The power of each channel, as a feature.

use pulp::Simd;

use crate::covariance::Overflow;
use crate::simd::{Level, dispatch, load, store};

/// The least variance, as a share of the largest, that is told from a flat channel's.
const FLOOR: f64 = 1e-20;

/// Writes each channel's variance about its mean, dividing by the number of samples. There is at least one sample.
pub fn variances(samples: &[f64], variances: &mut [f64]) {
    dispatch!(Level::current(), |simd| kernel(simd, samples, variances));
}

#[inline(always)]
fn kernel<S: Simd>(simd: S, samples: &[f64], variances: &mut [f64]) {
    let mut column = 0;
    while column < variances.len() {
        column += match (variances.len() - column) / S::F64_LANES {
            4.. => columns::<S, 4>(simd, samples, column, 4 * S::F64_LANES, variances),
            2.. => columns::<S, 2>(simd, samples, column, 2 * S::F64_LANES, variances),
            _ => columns::<S, 1>(simd, samples, column, S::F64_LANES.min(variances.len() - column), variances),
        };
    }
}

/// The variances of `count` channels from `column` on, in `V` vectors whose latencies overlap. Gives `count`.
#[inline(always)]
fn columns<S: Simd, const V: usize>(
    simd: S,
    samples: &[f64],
    column: usize,
    count: usize,
    variances: &mut [f64],
) -> usize {
    let channels = variances.len();
    let share = simd.splat_f64s(channels as f64 / samples.len() as f64);
    let [mut means, mut sums, mut squares] = [[simd.splat_f64s(0.0); V]; 3];
    for (v, mean) in means.iter_mut().enumerate() {
        *mean = load(simd, &samples[column..][..count][v * S::F64_LANES..]);
    }
    for sample in samples.chunks_exact(channels) {
        for v in 0..V {
            let value = load(simd, &sample[column..][..count][v * S::F64_LANES..]);
            sums[v] = simd.add_f64s(sums[v], simd.sub_f64s(value, means[v]));
        }
    }
    for v in 0..V {
        means[v] = simd.mul_add_e_f64s(sums[v], share, means[v]);
    }
    for sample in samples.chunks_exact(channels) {
        for v in 0..V {
            let centred = simd.sub_f64s(load(simd, &sample[column..][..count][v * S::F64_LANES..]), means[v]);
            squares[v] = simd.mul_add_e_f64s(centred, centred, squares[v]);
        }
    }
    for (v, squares) in squares.iter().enumerate() {
        store(simd, &mut variances[column..][..count][v * S::F64_LANES..], simd.mul_f64s(*squares, share));
    }
    count
}

/// Replaces variances by their natural logarithms. A flat channel counts as 10⁻²⁰ of the strongest, and if all are
/// flat, as the smallest normal number.
pub fn take_logarithms(variances: &mut [f64]) -> Result<(), Overflow> {
    if !variances.iter().all(|variance| variance.is_finite()) {
        return Err(Overflow);
    }
    let floor = variances.iter().fold(f64::MIN_POSITIVE, |floor, variance| floor.max(FLOOR * variance));
    variances.iter_mut().for_each(|variance| *variance = variance.max(floor).ln());
    Ok(())
}

/// Each channel's mean square over the samples so far, updated sample by sample.
#[derive(Clone, Debug)]
pub struct MeanSquares {
    values: Vec<f64>,
    count: f64,
    memory: f64,
}

impl MeanSquares {
    /// After `memory` samples, which may be infinite, older ones fade with that time constant.
    pub fn new(channels: usize, memory: f64) -> Self {
        Self { values: vec![0.0; channels], count: 0.0, memory }
    }

    /// Forgets all samples.
    pub fn clear(&mut self) {
        self.values.fill(0.0);
        self.count = 0.0;
    }

    /// Takes in samples × channels.
    pub fn add(&mut self, samples: &[f64]) {
        for sample in samples.chunks_exact(self.values.len()) {
            self.count = self.memory.min(self.count + 1.0);
            let share = self.count.recip();
            self.values.iter_mut().zip(sample).for_each(|(mean, value)| *mean += share * (value * value - *mean));
        }
    }

    /// One for each channel.
    pub fn values(&self) -> &[f64] {
        &self.values
    }
}
