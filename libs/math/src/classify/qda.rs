//! Quadratic discriminant analysis: a normal distribution for each class.

use ndarray::{Array2, ArrayView2, Axis};

use super::Shrinkage;
use super::lda::{deviations, outer, shrunk_covariance};
use crate::linalg::{Error, cholesky, invert_lower, symmetric_eigen};

/// One class's distribution.
#[derive(Clone, Debug, PartialEq)]
pub struct Gaussian {
    /// Its centre.
    pub mean: Vec<f64>,
    /// The inverse of its covariance's Cholesky factor.
    pub whitener: Array2<f64>,
    /// The logarithm of its prior, less half that of its covariance's determinant.
    pub intercept: f64,
}

impl Gaussian {
    /// Fits items × features, of which there is at least one, as scikit-learn's `eigen` solver does.
    pub fn fit(items: ArrayView2<f64>, prior: f64, shrinkage: Shrinkage) -> Result<Self, Error> {
        let mean = (&items - &items.row(0)).sum_axis(Axis(0)) / items.nrows() as f64 + items.row(0);
        let covariance = shrunk_covariance(&items - &mean, shrinkage);
        // With a unit diagonal, features in very different units do not look like lost rank.
        let spread = deviations(covariance.diag());
        let correlation = covariance / outer(&spread);
        if symmetric_eigen(correlation.view())?.rank() < mean.len() {
            return Err(Error::Singular);
        }
        let whitener = invert_lower(cholesky(correlation.view())?.view()) / spread;
        Ok(Self { mean: mean.to_vec(), intercept: prior.ln() + whitener.diag().ln().sum(), whitener })
    }

    /// The logarithm of prior times density, up to a term that all classes share.
    pub fn score(&self, features: &[f64]) -> f64 {
        let whitened = self.whitener.outer_iter().map(|row| {
            row.iter().zip(features).zip(&self.mean).map(|((weight, value), mean)| weight * (value - mean)).sum::<f64>()
        });
        self.intercept - 0.5 * whitened.map(|value| value * value).sum::<f64>()
    }
}
