//! The principal subspace of a covariance, in which sources are sought.

use ndarray::{Array2, ArrayView2, Axis, s};

use super::{Decomposition, Error};
use crate::linalg::{matmul, solve, symmetric_eigen};

/// A direction with less than this share of the strongest one's variance holds nothing but rounding error. That of a
/// file in single precision is included, since whitening would make a source of it.
const EMPTY: f64 = 1e-11;

/// How far the data are reduced before they are separated.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reduction {
    /// The most dimensions to keep.
    pub most: usize,
    /// No more are kept than hold this share of the variance (Congedo 2013, eq. 230).
    pub explained: f64,
}

impl Reduction {
    /// Keeps all that the data span.
    pub const NONE: Self = Self::to(usize::MAX);

    /// Keeps so many dimensions.
    pub const fn to(most: usize) -> Self {
        Self { most, explained: 1.0 }
    }
}

/// Both matrices are dimensions × channels, with the strongest dimension first.
pub(super) struct Subspace {
    pub whitener: Array2<f64>,
    pub colorer: Array2<f64>,
}

impl Subspace {
    pub fn of(covariance: ArrayView2<f64>, Reduction { most, explained }: Reduction) -> Result<Self, Error> {
        let eigen = symmetric_eigen(covariance)?;
        let (variances, axes) = (eigen.values.slice(s![..;-1]), eigen.vectors.slice(s![.., ..;-1]));
        let (mut size, mut left) = (0, variances.sum());
        let spare = if explained < 1.0 { (1.0 - explained) * left } else { f64::NEG_INFINITY };
        while size < most.min(variances.len()) && variances[size] > EMPTY * variances[0] && (size == 0 || left > spare)
        {
            (size, left) = (size + 1, left - variances[size]);
        }
        if size == 0 || !variances[0].is_normal() {
            return Err(Error::Flat);
        }
        let axes = axes.slice(s![.., ..size]).reversed_axes().as_standard_layout().into_owned();
        let deviations = variances.slice(s![..size]).sqrt().insert_axis(Axis(1));
        Ok(Self { whitener: &axes / &deviations, colorer: axes * &deviations })
    }

    pub fn size(&self) -> usize {
        self.whitener.nrows()
    }

    /// The principal axes, as rows of length 1.
    pub fn axes(&self) -> Array2<f64> {
        &self.colorer / self.colorer.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1))
    }

    /// The sources that the rows of `unmixing` give from whitened data (Congedo 2013, eqs. 227 and 228, whose factors
    /// are printed in the wrong order).
    pub fn unmixed(&self, unmixing: ArrayView2<f64>, settled: bool) -> Result<Decomposition, Error> {
        let patterns = solve(unmixing.t(), self.colorer.view())?;
        Ok(Decomposition { filters: matmul(unmixing, self.whitener.view()), patterns, settled })
    }
}
