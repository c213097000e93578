//! The power spectrum of each voxel.

use std::ops::Range;

use ndarray::Array2;

use super::Inverse;
use crate::linalg::matmul;
use crate::spectrum::Welch;

impl Inverse {
    /// Writes the power of each voxel, for each of the `bins`, as [`Welch::power`] gives it for the voxel's currents.
    /// `columns` are the electrodes among the `width` channels of the epoch.
    pub fn spectra(
        &self,
        welch: &mut Welch,
        (epoch, width, columns): (&[f64], usize, &[usize]),
        bins: Range<usize>,
        power: &mut [f64],
    ) {
        let (starts, voxels) = (welch.starts(epoch.len() / width), self.voxels());
        let (scale, orientations) = (welch.scales(starts.len()), self.transfer().nrows() / voxels);
        let mut waves = Array2::zeros((2 * bins.len(), columns.len()));
        power.fill(0.0);
        for start in starts {
            for (at, column) in columns.iter().enumerate() {
                for (bin, value) in
                    welch.segment(&epoch[start * width + column..], width)[bins.clone()].iter().enumerate()
                {
                    (waves[[2 * bin, at]], waves[[2 * bin + 1, at]]) = (value.re, value.im);
                }
            }
            for (row, currents) in matmul(waves.view(), self.transfer().t()).rows().into_iter().enumerate() {
                let (scale, power) = (scale(bins.start + row / 2), &mut power[row / 2 * voxels..][..voxels]);
                for (power, current) in power.iter_mut().zip(currents.exact_chunks(orientations)) {
                    *power += scale * current.dot(&current);
                }
            }
        }
    }
}
