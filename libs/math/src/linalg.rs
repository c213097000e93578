//! Dense linear algebra on `ndarray` matrices, always on the calling thread.

use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::evd;
use faer::linalg::solvers::Solve;
use faer::{Accum, Mat, MatMut, MatRef, Par, Side};
use ndarray::{Array1, Array2, ArrayView2, Axis};

/// The share of the largest eigenvalue or singular value at or below which another counts as zero. It is well above
/// the rounding error of a covariance, and allows amplitudes a million times apart.
pub const RANK_THRESHOLD: f64 = 1e-13;

/// Why a factorisation failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The matrix holds NaN or an infinity.
    #[error("a matrix holds values that are not finite")]
    NotFinite,
    /// The matrix has an eigenvalue that is zero or negative.
    #[error("a matrix is not positive definite")]
    NotPositiveDefinite,
    /// The system has no single solution.
    #[error("a matrix is singular")]
    Singular,
    /// The iteration did not settle.
    #[error("a matrix decomposition did not converge")]
    NoConvergence,
}

/// The decomposition `vectors · diag(values) · vectorsᵀ` of a symmetric matrix.
#[derive(Clone, Debug)]
pub struct Eigen {
    /// The eigenvalues, from the smallest to the largest.
    pub values: Array1<f64>,
    /// An orthonormal column for each.
    pub vectors: Array2<f64>,
}

impl Eigen {
    /// The matrix with `function` applied to its eigenvalues.
    pub fn map(&self, function: impl Fn(f64) -> f64) -> Array2<f64> {
        symmetrized(matmul((&self.vectors * &self.values.mapv(function)).view(), self.vectors.t()))
    }

    /// How many eigenvalues exceed [`RANK_THRESHOLD`] times the largest.
    pub fn rank(&self) -> usize {
        significant(self.values.iter())
    }
}

pub(crate) fn significant<'a>(values: impl Iterator<Item = &'a f64> + Clone) -> usize {
    let floor = RANK_THRESHOLD * values.clone().fold(0.0, |most, value| value.max(most));
    values.filter(|value| **value > floor).count()
}

/// A copy whose largest value is near 1, and the power of two that it was divided by. This keeps the results of
/// iterations with absolute tolerances independent of the unit.
fn normalized(matrix: ArrayView2<f64>) -> Result<(Mat<f64>, f64), Error> {
    scale_of(matrix).map(|scale| (to_faer(matrix, scale.recip()), scale))
}

fn scale_of(matrix: ArrayView2<f64>) -> Result<f64, Error> {
    // Magnitudes are ordered like their bits, with infinity and NaN above all others.
    let largest = f64::from_bits(matrix.fold(0, |most, value| value.abs().to_bits().max(most)));
    if largest.is_finite() { Ok(power_of_two(largest)) } else { Err(Error::NotFinite) }
}

/// The power of two at or below a magnitude. Scaling by it is exact.
fn power_of_two(magnitude: f64) -> f64 {
    f64::from_bits(magnitude.max(f64::MIN_POSITIVE).to_bits() & f64::INFINITY.to_bits())
}

fn to_faer(matrix: ArrayView2<f64>, factor: f64) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| matrix[[row, column]] * factor)
}

fn from_faer(matrix: MatRef<f64>) -> Array2<f64> {
    Array2::from_shape_fn(matrix.shape(), |at| matrix[at])
}

/// A view of each matrix.
pub fn views(matrices: &[Array2<f64>]) -> Vec<ArrayView2<'_, f64>> {
    matrices.iter().map(|matrix| matrix.view()).collect()
}

/// The mean of a square matrix and its transpose.
pub fn symmetrized(mut matrix: Array2<f64>) -> Array2<f64> {
    for row in 0..matrix.nrows() {
        for column in 0..row {
            let mean = 0.5 * (matrix[[row, column]] + matrix[[column, row]]);
            (matrix[[row, column]], matrix[[column, row]]) = (mean, mean);
        }
    }
    matrix
}

/// The matrix as faer sees it, if its values lie row after row or column after column.
fn borrowed(matrix: ArrayView2<f64>) -> Option<MatRef<f64>> {
    let (rows, columns) = matrix.dim();
    let by_row = matrix.to_slice().map(|values| MatRef::from_row_major_slice(values, rows, columns));
    by_row.or_else(|| Some(MatRef::from_column_major_slice(matrix.reversed_axes().to_slice()?, rows, columns)))
}

/// The product of two matrices.
pub fn matmul(left: ArrayView2<f64>, right: ArrayView2<f64>) -> Array2<f64> {
    let (Some(first), Some(second)) = (borrowed(left), borrowed(right)) else {
        return matmul(left.as_standard_layout().view(), right.as_standard_layout().view());
    };
    let (rows, columns) = (left.nrows(), right.ncols());
    let mut values = vec![0.0; rows * columns];
    multiply(MatMut::from_row_major_slice_mut(&mut values, rows, columns), first, second);
    Array2::from_shape_vec((rows, columns), values).expect("the product has this shape")
}

/// Writes the product of two matrices in standard layout, row after row.
pub(crate) fn matmul_into(left: ArrayView2<f64>, right: ArrayView2<f64>, product: &mut [f64]) {
    let [first, second] = [left.view(), right.view()].map(|matrix| borrowed(matrix).expect("it is in standard layout"));
    multiply(MatMut::from_row_major_slice_mut(product, left.nrows(), right.ncols()), first, second);
}

fn multiply(product: MatMut<f64>, left: MatRef<f64>, right: MatRef<f64>) {
    faer::linalg::matmul::matmul(product, Accum::Replace, left, right, 1.0, Par::Seq);
}

/// `outer · inner · outerᵀ` for a symmetric `inner`.
pub fn congruence(outer: ArrayView2<f64>, inner: ArrayView2<f64>) -> Array2<f64> {
    symmetrized(matmul(matmul(outer, inner).view(), outer.t()))
}

/// Decomposes symmetric matrices of one size, in memory that it keeps.
pub(crate) struct EigenSolver {
    matrix: Mat<f64>,
    values: Diag<f64>,
    vectors: Mat<f64>,
    scratch: MemBuffer,
}

impl EigenSolver {
    pub fn new(size: usize) -> Self {
        let needed =
            evd::self_adjoint_evd_scratch::<f64>(size, evd::ComputeEigenvectors::Yes, Par::Seq, Default::default());
        let square = || Mat::zeros(size, size);
        Self { matrix: square(), values: Diag::zeros(size), vectors: square(), scratch: MemBuffer::new(needed) }
    }

    pub fn decompose(&mut self, matrix: ArrayView2<f64>) -> Result<(), Error> {
        let scale = scale_of(matrix)?;
        for ((row, column), value) in matrix.indexed_iter() {
            self.matrix[(row, column)] = value * scale.recip();
        }
        let (values, vectors, stack) = (self.values.as_mut(), self.vectors.as_mut(), MemStack::new(&mut self.scratch));
        evd::self_adjoint_evd(self.matrix.as_ref(), values, Some(vectors), Par::Seq, stack, Default::default())
            .map_err(|_| Error::NoConvergence)?;
        self.values.column_vector_mut().iter_mut().for_each(|value| *value *= scale);
        Ok(())
    }

    /// The eigenvalues of the matrix last decomposed, from the smallest to the largest.
    pub fn values(&self) -> impl Iterator<Item = &f64> + Clone {
        (0..self.values.dim()).map(|at| &self.values[at])
    }

    pub fn rank(&self) -> usize {
        significant(self.values())
    }

    /// Writes the matrix last decomposed, with `function` applied to its eigenvalues.
    pub fn map_into(&mut self, function: fn(f64) -> f64, output: &mut [f64]) {
        let size = self.values.dim();
        for column in 0..size {
            let factor = function(self.values[column]);
            for (to, from) in self.matrix.col_as_slice_mut(column).iter_mut().zip(self.vectors.col_as_slice(column)) {
                *to = from * factor;
            }
        }
        multiply(MatMut::from_row_major_slice_mut(output, size, size), self.matrix.as_ref(), self.vectors.transpose());
    }
}

/// The eigenvalues and eigenvectors of a symmetric matrix, of which the lower triangle is used.
pub fn symmetric_eigen(matrix: ArrayView2<f64>) -> Result<Eigen, Error> {
    let mut solver = EigenSolver::new(matrix.nrows());
    solver.decompose(matrix)?;
    let values = solver.values.column_vector().iter().copied().collect();
    Ok(Eigen { values, vectors: from_faer(solver.vectors.as_ref()) })
}

/// The decomposition of `factor · factorᵀ` for a square factor. The product is not formed, so its small eigenvalues
/// keep twice as many digits.
pub fn gram_eigen(factor: ArrayView2<f64>) -> Result<Eigen, Error> {
    let (factor, scale) = normalized(factor)?;
    let svd = factor.thin_svd().map_err(|_| Error::NoConvergence)?;
    let values = svd.S().column_vector().iter().rev().map(|value| (value * scale).powi(2)).collect();
    Ok(Eigen { values, vectors: from_faer(svd.U().reverse_cols()) })
}

/// The orthogonal matrix nearest to a square one.
pub fn nearest_orthogonal(matrix: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    let svd = normalized(matrix)?.0.thin_svd().map_err(|_| Error::NoConvergence)?;
    Ok(matmul(from_faer(svd.U()).view(), from_faer(svd.V()).t()))
}

/// The left and the right singular vectors, as columns from the largest singular value down.
pub fn singular_vectors(matrix: ArrayView2<f64>) -> Result<[Array2<f64>; 2], Error> {
    let svd = normalized(matrix)?.0.thin_svd().map_err(|_| Error::NoConvergence)?;
    Ok([from_faer(svd.U()), from_faer(svd.V())])
}

/// The lower triangular `L` with `L · Lᵀ = matrix`.
pub fn cholesky(matrix: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    let (matrix, scale) = normalized(matrix)?;
    Ok(from_faer(matrix.llt(Side::Lower).map_err(|_| Error::NotPositiveDefinite)?.L()) * scale.sqrt())
}

/// The inverse of a lower triangular matrix with no zero on its diagonal.
pub fn invert_lower(lower: ArrayView2<f64>) -> Array2<f64> {
    let mut inverse = Mat::identity(lower.nrows(), lower.nrows());
    let lower = to_faer(lower, 1.0);
    faer::linalg::triangular_solve::solve_lower_triangular_in_place(lower.as_ref(), inverse.as_mut(), Par::Seq);
    from_faer(inverse.as_ref())
}

/// The `X` with `square · X = right`.
pub fn solve(square: ArrayView2<f64>, right: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    let (matrix, scale) = normalized(square)?;
    if rank(square) < square.nrows() {
        return Err(Error::Singular);
    }
    Ok(from_faer(matrix.partial_piv_lu().solve(to_faer(right, scale.recip())).as_ref()))
}

/// The Moore–Penrose inverse. Singular values count as zero by [`RANK_THRESHOLD`].
pub fn pseudo_inverse(matrix: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
    if matrix.is_empty() {
        return Ok(matrix.t().to_owned());
    }
    let (matrix, scale) = normalized(matrix)?;
    let svd = matrix.thin_svd().map_err(|_| Error::NoConvergence)?;
    let values: Vec<f64> = svd.S().column_vector().iter().copied().collect();
    let kept = significant(values.iter());
    let mut right = from_faer(svd.V().subcols(0, kept));
    for (mut column, value) in right.axis_iter_mut(Axis(1)).zip(values) {
        column /= value * scale;
    }
    Ok(matmul(right.view(), from_faer(svd.U().subcols(0, kept)).t()))
}

/// How many singular values exceed [`RANK_THRESHOLD`] times the largest. It is 0 for a matrix that is not finite.
pub fn rank(matrix: ArrayView2<f64>) -> usize {
    let nonempty = normalized(matrix).ok().filter(|_| !matrix.is_empty());
    nonempty.and_then(|(matrix, _)| matrix.singular_values().ok()).map_or(0, |values| significant(values.iter()))
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    fn close(found: &Array2<f64>, expected: &Array2<f64>) -> bool {
        found.dim() == expected.dim() && (found - expected).iter().all(|error| error.abs() < 1e-13)
    }

    #[test]
    fn factorisations_match_closed_forms() {
        let matrix = array![[4.0, 2.0], [2.0, 4.0]];
        let inverse = array![[4.0, -2.0], [-2.0, 4.0]] / 12.0;
        let eigen = symmetric_eigen(matrix.view()).unwrap();
        assert!((eigen.values[0] - 2.0).abs() < 1e-14 && (eigen.values[1] - 6.0).abs() < 1e-14);
        assert!(close(&eigen.map(f64::recip), &inverse));
        assert!(close(&solve(matrix.view(), Array2::eye(2).view()).unwrap(), &inverse));
        let lower = cholesky(matrix.view()).unwrap();
        assert!(close(&lower, &array![[2.0, 0.0], [1.0, 3_f64.sqrt()]]));
        assert!(close(&congruence(invert_lower(lower.view()).view(), matrix.view()), &Array2::eye(2)));
    }

    #[test]
    fn lost_rank_is_found_in_any_unit() {
        let centering = Array2::<f64>::eye(64) - 1.0 / 64.0;
        for scale in [1e-100, 1.0, 1e100] {
            let matrix = &centering * scale;
            assert_eq!(rank(matrix.view()), 63);
            assert_eq!(symmetric_eigen(matrix.view()).unwrap().rank(), 63);
            assert!(close(&(pseudo_inverse(matrix.view()).unwrap() * scale), &centering));
            assert_eq!(solve(matrix.view(), matrix.view()), Err(Error::Singular));
        }
        assert_eq!(rank(Array2::zeros((3, 2)).view()), 0);
        assert_eq!(pseudo_inverse(Array2::zeros((3, 2)).view()), Ok(Array2::zeros((2, 3))));
        assert_eq!(cholesky(array![[f64::NAN]].view()), Err(Error::NotFinite));
    }
}
