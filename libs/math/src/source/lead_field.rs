//! What each source gives at the electrodes.

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};

use super::blocks;
use super::point::{Point, between, unit};
use crate::linalg::{matmul, symmetrized};

/// The potentials of unit dipoles, against the mean of the channels.
#[derive(Clone, Debug, PartialEq)]
pub struct LeadField {
    voxels: Vec<Point>,
    gains: Array2<f64>,
}

impl LeadField {
    /// `gains` has a column for each channel, and for each voxel one row, or three for dipoles along x, y and z. They
    /// are in microvolts per nanoampere-metre, against any reference.
    ///
    /// # Panics
    /// If there is no voxel or no channel, or another number of rows.
    pub fn new(voxels: Vec<Point>, gains: Array2<f64>) -> Self {
        assert!(!gains.is_empty() && [voxels.len(), 3 * voxels.len()].contains(&gains.nrows()));
        let mut gains = if gains.is_standard_layout() { gains } else { gains.as_standard_layout().into_owned() };
        for mut row in gains.outer_iter_mut() {
            let mean = row.sum() / row.len() as f64;
            row -= mean;
        }
        Self { voxels, gains }
    }

    /// Where the sources are.
    pub fn voxels(&self) -> &[Point] {
        &self.voxels
    }

    /// Dipoles × channels, voxel after voxel.
    pub fn gains(&self) -> ArrayView2<'_, f64> {
        self.gains.view()
    }

    /// The number of electrodes.
    pub fn channels(&self) -> usize {
        self.gains.ncols()
    }

    /// The dipoles at each voxel: 3, or 1 if their orientation is fixed.
    pub fn orientations(&self) -> usize {
        self.gains.nrows() / self.voxels.len()
    }

    /// One voxel's rows.
    pub fn block(&self, voxel: usize) -> ArrayView2<'_, f64> {
        self.gains.slice(s![voxel * self.orientations()..(voxel + 1) * self.orientations(), ..])
    }

    /// The lead field of some of the voxels, at least one.
    #[must_use]
    pub fn select(&self, voxels: &[usize]) -> Self {
        let gains = blocks::select(self.gains(), self.orientations(), voxels);
        Self { voxels: voxels.iter().map(|&voxel| self.voxels[voxel]).collect(), gains }
    }

    /// The lead field of dipoles that point away from `center`. One with fixed orientations stays as it is.
    #[must_use]
    pub fn radial(self, center: Point) -> Self {
        if self.orientations() == 1 {
            return self;
        }
        let mut gains = Array2::zeros((self.voxels.len(), self.channels()));
        for (voxel, mut row) in gains.axis_iter_mut(Axis(0)).enumerate() {
            row.assign(&ArrayView1::from(&unit(between(center, self.voxels[voxel]))).dot(&self.block(voxel)));
        }
        Self { gains, ..self }
    }

    /// The channels' covariance if all dipoles are independent and of unit variance.
    pub fn gram(&self) -> Array2<f64> {
        symmetrized(matmul(self.gains.t(), self.gains.view()))
    }
}
