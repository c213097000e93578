//! The Cholesky factor of a matrix, with its scale taken out.

use ndarray::{ArrayView2, ShapeBuilder};
use pulp::Simd;

use super::{Error, square};
use crate::linalg::RANK_THRESHOLD;
use crate::simd::product::Factors;
use crate::simd::{Aligned, Level, dispatch, load};

/// Rows and columns are padded with zeros to a multiple of this.
pub(super) const PADDING: usize = 8;

/// The upper triangular `U` of determinant 1 with `matrix = exp(log_scale) · UᵀU`.
pub(super) struct Cholesky {
    pub level: Level,
    size: usize,
    pub stride: usize,
    pub upper: Aligned,
    /// The mean logarithm of the matrix's eigenvalues.
    pub log_scale: f64,
}

impl Cholesky {
    pub fn new(size: usize) -> Self {
        let stride = size.next_multiple_of(PADDING);
        Self { level: Level::current(), size, stride, upper: Aligned::zeros(stride * stride), log_scale: 0.0 }
    }

    /// `Uᵀ`.
    pub fn lower(&self) -> ArrayView2<'_, f64> {
        let shape = (self.size, self.size).strides((1, self.stride));
        ArrayView2::from_shape(shape, &self.upper[..]).expect("the rows are this far apart")
    }

    /// Factors a matrix. One that is nearly singular may pass: the pivots only bound the smallest eigenvalue.
    pub fn factor(&mut self, matrix: &[f64]) -> Result<(), Error> {
        dispatch!(self.level, |simd| self.kernel(simd, matrix)).ok_or_else(|| {
            self.upper.fill(0.0);
            Error::refused(square(matrix, self.size))
        })
    }

    /// Factors a matrix, and gives the logarithm of its determinant.
    pub fn log_determinant(&mut self, matrix: &[f64]) -> Result<f64, Error> {
        self.factor(matrix).map(|()| self.log_scale * self.size as f64)
    }

    #[inline(always)]
    fn kernel<S: Simd>(&mut self, simd: S, matrix: &[f64]) -> Option<()> {
        let (size, stride, used) = (self.size, self.stride, self.size.div_ceil(S::F64_LANES));
        let largest = matrix.iter().step_by(size + 1).fold(0.0, |most, value| value.max(most));
        let (mut log_determinant, mut pivots) = (0.0, 1.0);
        for (row, given) in matrix.chunks_exact(size).enumerate() {
            let (above, own) = self.upper[..(row + 1) * stride].split_at_mut(row * stride);
            let (left, right) = (above.get(row..).unwrap_or_default(), S::as_simd_f64s(above).0);
            let known = Factors { left, left_steps: (0, stride), right, right_step: stride / S::F64_LANES, depth: row };
            let first = row / S::F64_LANES;
            let (vectors, mut vector) = (S::as_mut_simd_f64s(own).0, first);
            while vector < used {
                vector += match used - vector {
                    1 => eliminate::<S, 1>(simd, &known, vector, given, vectors),
                    2 => eliminate::<S, 2>(simd, &known, vector, given, vectors),
                    3 => eliminate::<S, 3>(simd, &known, vector, given, vectors),
                    _ => eliminate::<S, 4>(simd, &known, vector, given, vectors),
                };
            }
            let pivot = Some(own[row]).filter(|pivot| *pivot > RANK_THRESHOLD * largest)?;
            scale(simd, &mut S::as_mut_simd_f64s(own).0[first..used], pivot.sqrt().recip());
            // A logarithm is slow, and the product of 16 pivots stays in range.
            pivots *= pivot / largest;
            if row % 16 == 15 || row + 1 == size {
                log_determinant += std::mem::replace(&mut pivots, 1.0).ln();
            }
        }
        self.log_scale = log_determinant / size as f64 + largest.ln();
        let factor = (-0.5 * self.log_scale).exp();
        for (row, own) in self.upper.chunks_exact_mut(stride).take(size).enumerate() {
            let first = row / S::F64_LANES;
            scale(simd, &mut S::as_mut_simd_f64s(own).0[first..used], factor);
            own[first * S::F64_LANES..row].fill(0.0);
        }
        Some(())
    }
}

/// Takes what the rows above account for from `V` vectors of the `given` row. Gives `V`.
#[inline(always)]
fn eliminate<S: Simd, const V: usize>(
    simd: S,
    known: &Factors<S>,
    vector: usize,
    given: &[f64],
    row: &mut [S::f64s],
) -> usize {
    let [sums] = known.tile::<1, V>(simd, 0, vector);
    for (at, sum) in (vector..).zip(sums) {
        row[at] = simd.sub_f64s(load(simd, &given[at * S::F64_LANES..]), sum);
    }
    V
}

#[inline(always)]
fn scale<S: Simd>(simd: S, vectors: &mut [S::f64s], factor: f64) {
    for vector in vectors {
        *vector = simd.mul_f64s(*vector, simd.splat_f64s(factor));
    }
}
