//! The beamformer with the best ratio of a region's power to all else (Grosse-Wentrup 2008, section 6.2).

use ndarray::{Array2, ArrayView2, Axis};

use super::sensors::Spectrum;
use super::{LeadField, RegionOperator};
use crate::linalg::{Error, matmul, symmetric_eigen};

/// Finds one filter for each of some regions.
#[derive(Clone, Debug)]
pub struct MaxSnr {
    /// For each region, an `F` whose `FᵀF` is the covariance of independent dipoles that share unit power. Its first
    /// row is the region's strongest pattern, which gives the filter its sign.
    factors: Vec<Array2<f64>>,
}

impl MaxSnr {
    /// Takes the lead field of each region.
    pub fn new(regions: &[LeadField]) -> Result<Self, Error> {
        let factor = |field: &LeadField| {
            let modes = RegionOperator::new(field.gains())?;
            let factor = &modes.filters() / (field.gains().nrows() as f64).sqrt();
            if factor.is_empty() { Err(Error::Singular) } else { Ok(factor) }
        };
        Ok(Self { factors: regions.iter().map(factor).collect::<Result<_, _>>()? })
    }

    /// Regions × channels: the leading solution of `L·Lᵀ·w = λ·R·w` (eq. 6.11), for data of covariance `R` whose
    /// diagonal is loaded by `regularization` times its mean. Over the region's dipoles, each filter's mean squared
    /// gain is 1, so differences in power between one covariance and another are kept.
    pub fn filters(&self, covariance: ArrayView2<f64>, regularization: f64) -> Result<Array2<f64>, Error> {
        let whitener = Spectrum::of(covariance)?.whitener(regularization)?;
        let mut filters = Array2::zeros((self.factors.len(), covariance.nrows()));
        for (factor, mut filter) in self.factors.iter().zip(filters.axis_iter_mut(Axis(0))) {
            let whitened = matmul(factor.view(), whitener.t());
            let eigen = symmetric_eigen(matmul(whitened.view(), whitened.t()).view())?;
            let best = eigen.vectors.column(factor.nrows() - 1).dot(&whitened).dot(&whitener);
            let gain = factor.dot(&best).pow2().sum().sqrt();
            if !gain.is_normal() {
                return Err(Error::Singular);
            }
            filter.assign(&(&best * (best.dot(&factor.row(0)).signum() / gain)));
        }
        Ok(filters)
    }
}
