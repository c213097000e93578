//! The covariance within frequency bands, from the Fourier transform (Congedo 2013, eqs. 84 and 85).

use std::ops::Range;

use num_complex::Complex64;

use super::{Overflow, UNDERFLOW};
use crate::spectrum::Welch;

/// The real part of Welch's cross-spectrum, summed over the bins of each band.
#[derive(Clone)]
pub struct Cospectra {
    welch: Welch,
    channels: usize,
    bands: Vec<Range<usize>>,
    shrinkage: f64,
    /// Bins × channels, for one segment.
    coefficients: Vec<Complex64>,
}

impl Cospectra {
    /// For segments of `length` samples. Each band's matrix is pulled by `shrinkage` towards a multiple of the identity.
    pub fn new(channels: usize, length: usize, bands: Vec<Range<usize>>, shrinkage: f64) -> Self {
        let coefficients = vec![Complex64::ZERO; channels * bands.iter().map(|band| band.end).max().unwrap_or(0)];
        Self { welch: Welch::new(length), channels, bands, shrinkage, coefficients }
    }

    /// The highest rank that each band's matrix can have before shrinkage, in an epoch of so many samples.
    pub fn ranks(&self, samples: usize) -> impl Iterator<Item = usize> {
        let segments = self.welch.starts(samples).len();
        self.bands.iter().map(move |band| 2 * band.len() * segments)
    }

    /// Writes a block-diagonal matrix with a block for each band.
    pub fn estimate(&mut self, epoch: &[f64], matrix: &mut [f64]) -> Result<(), Overflow> {
        let (channels, size) = (self.channels, self.channels * self.bands.len());
        let starts = self.welch.starts(epoch.len() / channels);
        let scale = self.welch.scales(starts.len());
        let corners = (0..self.bands.len()).map(|band| band * channels * (size + 1));
        matrix.fill(0.0);
        for start in starts {
            for channel in 0..channels {
                let bins = self.welch.segment(&epoch[start * channels + channel..], channels);
                let column = self.coefficients.iter_mut().skip(channel).step_by(channels);
                column.zip(bins).for_each(|(to, from)| *to = *from);
            }
            for (corner, band) in corners.clone().zip(&self.bands) {
                for bin in band.clone() {
                    let (values, scale) = (&self.coefficients[bin * channels..][..channels], scale(bin));
                    for (row, own) in matrix[corner..].chunks_mut(size).zip(values) {
                        row.iter_mut().zip(values).for_each(|(sum, other)| *sum += (own * other.conj()).re * scale);
                    }
                }
            }
        }
        for corner in corners {
            let trace: f64 = matrix[corner..].iter().step_by(size + 1).take(channels).sum();
            if !(2.0 * trace).is_finite() {
                return Err(Overflow);
            }
            let present = if trace < UNDERFLOW { 0.0 } else { 1.0 };
            for (at, row) in matrix[corner..].chunks_mut(size).take(channels).enumerate() {
                row[..channels].iter_mut().for_each(|value| *value *= present * (1.0 - self.shrinkage));
                row[at] += present * self.shrinkage * trace / channels as f64;
            }
        }
        Ok(())
    }
}
