//! Means that take no descent on the manifold.

use ndarray::{Array1, Array2, ArrayView2, Axis};

use super::{Error, Metric, Space, mapped};
use crate::ajd::Solver;
use crate::linalg::{congruence, matmul, solve, views};

const MAX_SWEEPS: usize = 100;

/// A mean in closed form, or in a basis that nearly diagonalises the set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DirectMean {
    /// The geometric mean of the diagonals in that basis (Congedo 2013, eqs. 311 and 314). It is the affine-invariant
    /// mean of two matrices, and of any set that the basis diagonalises exactly.
    Diagonal,
    /// The log-Euclidean mean in that basis (eq. 316), scaled as in eq. 313.
    Logarithms,
    /// The root of the mean of a power that is not 0 (Kalunga 2017, eq. 5.3.8).
    Power(f64),
}

impl DirectMean {
    /// The mean of matrices of a space, a block at a time.
    pub fn of(self, space: Space, matrices: &[ArrayView2<f64>]) -> Result<Array2<f64>, Error> {
        space.assemble(|block| self.of_whole(&space.blocks_of(matrices, block)))
    }

    fn of_whole(self, matrices: &[ArrayView2<f64>]) -> Result<Array2<f64>, Error> {
        let seen_by = |basis: &Array2<f64>| -> Vec<_> {
            matrices.iter().map(|matrix| congruence(basis.view(), *matrix)).collect()
        };
        if let Self::Power(power) = self {
            let raised = matrices.iter().map(|matrix| mapped(*matrix, |value| value.powf(power)));
            let mean = Metric::Euclidean.mean(&views(&raised.collect::<Result<Vec<_>, _>>()?))?;
            return mapped(mean.view(), |value| value.powf(power.recip()));
        }
        matrices.iter().try_for_each(|matrix| super::factor(*matrix).map(drop))?;
        let whitener = mapped(Metric::Euclidean.mean(matrices)?.view(), |value| value.sqrt().recip())?;
        let turn = Solver::NonOrthogonal.solve(&views(&seen_by(&whitener)), MAX_SWEEPS)?;
        let basis = matmul(turn.view(), whitener.view());
        let logarithms = seen_by(&basis)
            .iter()
            .fold(Array1::zeros(basis.nrows()), |sum: Array1<f64>, matrix| sum + matrix.diag().ln());
        let basis = basis * (logarithms / (-2.0 * matrices.len() as f64)).exp().insert_axis(Axis(1));
        let identity = Array2::eye(basis.nrows());
        let mixing = solve(basis.view(), identity.view())?;
        let mean =
            if self == Self::Diagonal { identity } else { Metric::LogEuclidean.mean(&views(&seen_by(&basis)))? };
        Ok(congruence(mixing.view(), mean.view()))
    }
}
