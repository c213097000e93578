//! Non-orthogonal joint diagonalisation by Gauss iterations (Tichavský and Yeredor 2009). Unlike Pham's method, it
//! takes singular matrices, such as the covariance of an averaged response.

use ndarray::{Array2, Axis};

use crate::ajd::Solver;
use crate::linalg::{Error, congruence, matmul, solve, views};

const SETTLED: f64 = 1e-7;
const MAX_STEPS: usize = 1000;
/// Rotations bring whitened matrices near enough for the linearisation to hold.
const ROTATIONS: usize = 20;

/// The rows of length 1 that diagonalise whitened matrices, and whether they settled.
pub(super) fn diagonalize(matrices: &[Array2<f64>]) -> Result<(Array2<f64>, bool), Error> {
    let mut basis = Solver::Orthogonal.solve(&views(matrices), ROTATIONS)?;
    let (mut pace, mut last) = (1.0_f64, Array2::zeros(basis.dim()));
    for _ in 0..MAX_STEPS {
        let rest =
            residual_mixing(&matrices.iter().map(|matrix| congruence(basis.view(), matrix.view())).collect::<Vec<_>>());
        let size = rest.abs().sum_axis(Axis(1)).fold(0.0, |most: f64, sum| most.max(*sum));
        if size < SETTLED {
            return Ok((basis, true));
        }
        // Sources with nearly the same profile make full steps swing to and fro.
        pace = if (&rest * &last).sum() < 0.0 { pace / 2.0 } else { (pace * 1.2).min(1.0) };
        // Rows that sum to less than 1 keep the step invertible.
        let step = Array2::eye(rest.nrows()) + &rest * pace.min(0.9 / size);
        basis = solve(step.view(), basis.view())?;
        basis /= &basis.pow2().sum_axis(Axis(1)).sqrt().insert_axis(Axis(1));
        last = rest;
    }
    Ok((basis, false))
}

/// The `A` with a zero diagonal for which each matrix is nearest to `D + A·D + D·Aᵀ`, where `D` is its own diagonal.
fn residual_mixing(matrices: &[Array2<f64>]) -> Array2<f64> {
    let size = matrices[0].nrows();
    let profiles = Array2::from_shape_fn((size, matrices.len()), |(row, at)| matrices[at][[row, row]]);
    let gram = matmul(profiles.view(), profiles.t());
    let seen =
        matrices.iter().fold(Array2::zeros((size, size)), |sum: Array2<f64>, matrix| sum + matrix * &matrix.diag());
    Array2::from_shape_fn((size, size), |(i, j)| {
        // The ridge leaves two sources with proportional profiles as they are.
        let [first, second] = [i, j].map(|at| gram[[at, at]] * (1.0 + 1e-6));
        let determinant = first * second - gram[[i, j]].powi(2);
        if i == j || determinant <= 0.0 {
            0.0
        } else {
            (first * seen[[i, j]] - gram[[i, j]] * seen[[j, i]]) / determinant
        }
    })
}
