//! Covariance matrices of epochs and of sliding windows.

mod blocks;
mod cospectra;
mod moments;
mod robust;
mod shrinkage;

use blocks::Blocks;
pub use cospectra::Cospectra;
use moments::{Accumulator, Moments};
pub(crate) use shrinkage::ledoit_wolf_weight;
use shrinkage::{Weight, Window};

use crate::simd::{Aligned, Level, dispatch};

/// A trace below this is zero: shares of it would leave the range of normal numbers.
const UNDERFLOW: f64 = 1e-270;

/// How a covariance is estimated. Each removes the mean first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Estimator {
    /// The scatter divided by the number of samples: pyRiemann's `scm`.
    Sample,
    /// Shrunk towards a multiple of the identity (Ledoit and Wolf 2004): pyRiemann's `lwf`.
    LedoitWolf,
    /// Shrunk towards its own diagonal (Schäfer and Strimmer 2005): pyRiemann's `sch`.
    Schaefer,
    /// The unbiased covariance, shrunk towards a multiple of the identity (Blankertz et al. 2011).
    Blankertz,
    /// Oracle approximating shrinkage (Chen et al. 2010), as scikit-learn has it: pyRiemann's `oas`.
    Oas,
    /// From samples scaled to one length. The trace is the number of channels.
    Normalized,
    /// Tyler's (1987) fixed point, scaled to that trace too: pyRiemann's `tyl`.
    FixedPoint,
}

/// The samples are so large that their squares are not finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the signal is too large for its variance to be computed")]
pub struct Overflow;

/// Copies some `columns` of rows that hold `width` values.
pub fn gather_columns(rows: &[f64], width: usize, columns: std::ops::Range<usize>, output: &mut [f64]) {
    for (to, from) in output.chunks_exact_mut(columns.len()).zip(rows.chunks_exact(width)) {
        to.copy_from_slice(&from[columns.clone()]);
    }
}

/// Estimates the covariances of windows of one shape.
///
/// A shrinkage estimator gives a positive definite matrix, unless every channel is flat: then all give zeros.
#[derive(Clone, Debug)]
pub struct Covariance {
    level: Level,
    estimator: Estimator,
    channels: usize,
    length: usize,
    accumulator: Accumulator,
    blocks: Option<Blocks>,
    moments: Moments,
    weights: Aligned,
}

impl Covariance {
    /// For windows of `length` samples that have nothing to do with each other.
    ///
    /// # Panics
    /// With no channel, or with no sample.
    pub fn new(estimator: Estimator, channels: usize, length: usize) -> Self {
        assert!(channels > 0 && length > 0, "a covariance needs a channel and a sample");
        let level = Level::current();
        let (accumulator, weights) = (Accumulator::new(level, channels), Aligned::zeros(level.padded(channels)));
        Self { level, estimator, channels, length, accumulator, blocks: None, moments: Moments::default(), weights }
    }

    /// Promises that the windows are cuts of one signal, about `step` samples apart, so that their overlap can be
    /// reused. Each result still depends only on its window and where that starts, not on the windows seen before.
    #[must_use]
    pub fn sliding(self, step: f64) -> Self {
        Self { blocks: Blocks::new(self.channels, self.length, step), ..self }
    }

    /// Whether a window is cheaper after the one before it.
    pub fn reuses_overlap(&self) -> bool {
        self.blocks.is_some()
    }

    /// Writes the channels × channels `matrix` of the `samples`, the first of which has the index `start`.
    ///
    /// # Panics
    /// If a slice has another size than was announced.
    pub fn estimate(&mut self, start: i64, samples: &[f64], matrix: &mut [f64]) -> Result<(), Overflow> {
        let channels = self.channels;
        assert_eq!((samples.len(), matrix.len()), (self.length * channels, channels * channels));
        match &mut self.blocks {
            Some(blocks) => blocks.measure(&mut self.accumulator, start, samples, &mut self.moments),
            None => self.accumulator.measure(samples, &mut self.moments),
        }
        let (Moments { mean, scatter, .. }, scale) = (&self.moments, (self.length as f64).recip());
        for (row, from) in scatter.chunks_exact(mean.len()).take(channels).enumerate() {
            let (above, own) = matrix[..(row + 1) * channels].split_at_mut(row * channels);
            own[row..].iter_mut().zip(&from[row..]).for_each(|(to, from)| *to = from * scale);
            own.iter_mut().zip(above.chunks_exact(channels)).for_each(|(to, mirrored)| *to = mirrored[row]);
        }
        let trace: f64 = matrix.iter().step_by(channels + 1).sum();
        if !(2.0 * trace).is_finite() {
            return Err(Overflow);
        }
        let (window, weights) = (Window { samples, channels, mean, trace }, &mut self.weights);
        let mut spherical = |weight| dispatch!(self.level, |simd| window.spherical(simd, weight, weights, matrix));
        match self.estimator {
            _ if trace < UNDERFLOW => matrix.fill(0.0),
            Estimator::Sample => {}
            Estimator::LedoitWolf => spherical(Weight::LedoitWolf),
            Estimator::Blankertz => spherical(Weight::Blankertz),
            Estimator::Oas => spherical(Weight::Oas),
            Estimator::Normalized => robust::normalized(&window, weights, matrix),
            Estimator::FixedPoint => robust::fixed_point(&window, matrix).map_err(|_| Overflow)?,
            Estimator::Schaefer => dispatch!(self.level, |simd| window.schaefer(simd, weights, matrix)),
        }
        Ok(())
    }
}
