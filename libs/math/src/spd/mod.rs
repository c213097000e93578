//! The geometry of symmetric positive definite matrices.
//!
//! A matrix counts as singular when an eigenvalue is at most [`RANK_THRESHOLD`](crate::linalg::RANK_THRESHOLD) times
//! its largest, so nothing depends on the unit.

mod approximations;
mod cholesky;
mod cloud;
mod clusters;
mod coding;
mod descent;
mod discriminant;
mod distances;
mod divergences;
mod eigenspace;
mod jacobi;
mod karcher;
mod logarithms;
mod means;
mod potato;
mod quadrature;
mod riemann;
mod space;
mod tangent;
pub mod transfer;
mod tridiagonal;
mod variances;

pub use approximations::DirectMean;
pub use cloud::{Scaling, cloud_entropy};
pub use clusters::k_means;
pub use coding::code;
pub use discriminant::GeodesicFilter;
pub use distances::Distances;
pub use eigenspace::{Eigenspace, neighbors_kept};
use ndarray::{Array2, ArrayView2};
pub use potato::Potato;
pub use space::{RunningMean, Space};
pub use tangent::Tangent;

use crate::linalg::{self, symmetric_eigen};

/// A way to measure from a matrix A to a reference B (Kalunga 2017, table 5.1). ld is the log-determinant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metric {
    /// The affine-invariant metric, ‖log(A^−½ B A^−½)‖ (Moakher 2005).
    Riemann,
    /// ‖log A − log B‖ (Arsigny et al. 2007).
    LogEuclidean,
    /// ‖A − B‖. It takes singular matrices too.
    Euclidean,
    /// ‖A⁻¹ − B⁻¹‖.
    Harmonic,
    /// The divergence ½ [tr(B⁻¹A) − n + ld B − ld A].
    KullbackLeibler,
    /// The sum of that divergence in both directions.
    Jeffreys,
    /// The divergence ld((A + B)/2) − ½ ld(AB) (Sra 2016).
    SDivergence,
    /// Its square root.
    Bhattacharyya,
    /// The divergence [ld(aA + bB) − a ld A − b ld B]/(ab), with a = (1 − α)/2 and b = (1 + α)/2, for an α from −1
    /// to 1 (Chebbi and Moakher 2012).
    AlphaLogDet(f64),
    /// The square root of tr[A + B − 2 (B^½ A B^½)^½].
    Wasserstein,
}

/// Nearer to ±1 than this, α counts as that limit, where its formula would lose all digits.
const LIMIT: f64 = 1.0 - 1e-7;

/// Why a matrix has no place in the geometry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// It is not positive definite.
    #[error("a matrix has rank {rank} of {size}")]
    Singular {
        /// Its number of positive eigenvalues.
        rank: usize,
        /// Its number of rows.
        size: usize,
    },
    /// A mean of nothing was asked for.
    #[error("there is no matrix to average")]
    Empty,
    /// See [`linalg::Error`].
    #[error(transparent)]
    Linalg(#[from] linalg::Error),
}

impl Error {
    /// The error for a matrix that a factorisation has refused.
    fn refused(matrix: ArrayView2<f64>) -> Self {
        let size = matrix.nrows();
        match symmetric_eigen(matrix) {
            Ok(eigen) => Self::Singular { rank: eigen.rank().min(size - 1), size },
            Err(error) => error.into(),
        }
    }
}

impl Metric {
    /// The distance between two matrices. For many distances to the same matrices, [`Distances`] is faster.
    pub fn distance(self, from: ArrayView2<f64>, to: ArrayView2<f64>) -> Result<f64, Error> {
        let mut distance = [0.0];
        Distances::new(self, &[from])?.measure(&flat(to), &mut distance)?;
        Ok(distance[0])
    }

    /// The matrix with the least sum of squared distances, or of divergences, from the given ones. They have one size.
    pub fn mean(self, matrices: &[ArrayView2<f64>]) -> Result<Array2<f64>, Error> {
        self.weighted_mean(matrices, &vec![1.0; matrices.len()])
    }

    /// Whether it adds up over independent blocks as it is, rather than by its square.
    fn is_divergence(self) -> bool {
        matches!(self, Self::KullbackLeibler | Self::Jeffreys | Self::SDivergence | Self::AlphaLogDet(_))
    }
}

/// The lower Cholesky factor of a matrix that has full rank.
fn factor(matrix: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    linalg::cholesky(matrix).map_err(|_| Error::refused(matrix))
}

/// A matrix of full rank, with `function` applied to its eigenvalues.
fn mapped(matrix: ArrayView2<f64>, function: impl Fn(f64) -> f64) -> Result<Array2<f64>, Error> {
    let eigen = symmetric_eigen(matrix)?;
    full_rank(eigen.rank(), matrix.nrows())?;
    Ok(eigen.map(function))
}

fn full_rank(rank: usize, size: usize) -> Result<(), Error> {
    if rank == size { Ok(()) } else { Err(Error::Singular { rank, size }) }
}

fn square(values: &[f64], size: usize) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((size, size), values).expect("the matrices have one size")
}

fn flat(matrix: ArrayView2<f64>) -> Vec<f64> {
    matrix.to_slice().map_or_else(|| matrix.iter().copied().collect(), <[f64]>::to_vec)
}
