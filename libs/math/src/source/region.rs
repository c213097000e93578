//! Regions of interest, and the few filters that give their power (Congedo 2013, eq. 141–145).

use ndarray::{Array2, ArrayView2, Axis, s};

use super::point::{Point, distance};
use super::sensors::fix_signs;
use crate::linalg::{Error, matmul, symmetric_eigen};

/// The places of the voxels that lie within `radius` of `center`.
pub fn voxels_within(voxels: &[Point], center: Point, radius: f64) -> Vec<usize> {
    (0..voxels.len()).filter(|&voxel| distance(voxels[voxel], center) <= radius * (1.0 + 1e-9)).collect()
}

/// Filters whose squared outputs sum to the power in a region. However many voxels it has, there are fewer filters
/// than channels.
#[derive(Clone, Debug, PartialEq)]
pub struct RegionOperator {
    filters: Array2<f64>,
}

impl RegionOperator {
    /// The orthogonal filters with the same summed power as the `rows`, the strongest first.
    pub fn new(rows: ArrayView2<f64>) -> Result<Self, Error> {
        let eigen = symmetric_eigen(matmul(rows.t(), rows).view())?;
        let first = rows.ncols() - eigen.rank();
        let lengths = eigen.values.slice(s![first..;-1]).sqrt().insert_axis(Axis(1));
        let mut filters = &eigen.vectors.slice(s![.., first..;-1]).t() * &lengths;
        fix_signs(&mut filters);
        Ok(Self { filters })
    }

    /// The operator for data that pass through a symmetric `projector` first.
    pub fn after(&self, projector: ArrayView2<f64>) -> Result<Self, Error> {
        Self::new(matmul(self.filters.view(), projector).view())
    }

    /// Filters × channels.
    pub fn filters(&self) -> ArrayView2<'_, f64> {
        self.filters.view()
    }

    /// How many filters leave out at most this share of the power of white noise.
    pub fn needed(&self, share: f64) -> usize {
        let powers = self.filters.pow2().sum_axis(Axis(1));
        (0..powers.len()).find(|&kept| powers.slice(s![kept..]).sum() <= share * powers.sum()).unwrap_or(powers.len())
    }
}
