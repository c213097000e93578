//! Affine-invariant distances to fixed references, with a reference in each SIMD lane.
//!
//! The squared distance is Σ ln²λ over the eigenvalues of W C Wᵀ, where W is the inverse Cholesky factor of the
//! reference. Both matrices are first scaled to determinant 1, which splits off a term that their scales give exactly.
//! With C = UᵀU, the whitened matrix is B Bᵀ for the triangular B = W Uᵀ. It is reduced to tridiagonal form, and the
//! sum is found by quadrature. Where that would lose digits, the singular values of B are computed instead.

use std::convert::identity;

use ndarray::ArrayView2;
use pulp::Simd;

use super::cholesky::Cholesky;
use super::jacobi::squared_singular_values;
use super::quadrature::{REACH, squared_logarithms};
use super::{Error, flat, full_rank, square, tridiagonal};
use crate::linalg::{invert_lower, significant, symmetric_eigen};
use crate::simd::{Aligned, Level, MAX_LANES, dispatch, lines, store};

/// The rows and columns of a product that are computed at a time.
const ROWS: usize = 4;
const COLUMNS: usize = 2;

/// The largest tr A · tr A⁻¹, a bound on the condition number, at which forming A keeps its small eigenvalues.
const WORST_CONDITION: f64 = 1e9;

/// The error of the quadrature is absolute, so sums below this much for each row go the slow way.
const SMALLEST_SUM: f64 = 1e-4;

pub(super) struct Riemann {
    level: Level,
    size: usize,
    /// The vectors from one row to the next. It is odd, so that the rows of a tile fall in different cache sets.
    stride: usize,
    /// The lanes that one matrix takes.
    span: usize,
    /// W for each group of references.
    whiteners: Vec<Aligned>,
    log_scales: Vec<f64>,
    /// One for each matrix that is measured at a time and, if those are several, their U in lanes.
    choleskys: Vec<Cholesky>,
    factors: Aligned,
    whitened: Aligned,
    columns: Aligned,
    tridiagonal: Aligned,
    /// A matrix and its squared singular values, for the slow way.
    scratch: (Vec<f64>, Vec<f64>),
}

impl Riemann {
    /// Measures one matrix at a time.
    pub fn new(references: &[ArrayView2<f64>]) -> Result<Self, Error> {
        let (level, size) = (Level::current().narrowed(references.len()), references[0].nrows());
        let mut this = Self::blank(size, level, level.lanes());
        let (cholesky, lanes) = (&mut this.choleskys[0], level.lanes());
        for group in references.chunks(lanes) {
            let mut packed = this.whitened.clone();
            for (lane, reference) in group.iter().enumerate() {
                full_rank(symmetric_eigen(*reference)?.rank(), size)?;
                cholesky.factor(&flat(*reference))?;
                this.log_scales.push(cholesky.log_scale);
                // Lanes that no later reference takes repeat this one, so that none of them divides by zero.
                for ((row, column), value) in invert_lower(cholesky.lower()).indexed_iter() {
                    packed[(row * this.stride + column) * lanes..][lane..lanes].fill(*value);
                }
            }
            this.whiteners.push(packed);
        }
        Ok(this)
    }

    /// One that gives the same bits for several matrices at a time, if the references leave enough lanes idle.
    pub fn widened(&self) -> Option<Self> {
        let (level, span) = (self.choleskys[0].level, self.log_scales.len().next_power_of_two());
        let mut wide = (span < level.lanes()).then(|| Self::blank(self.size, level, span))?;
        let mut packed = wide.whitened.clone();
        for (to, from) in packed.chunks_exact_mut(level.lanes()).zip(self.whiteners[0].chunks_exact(self.span)) {
            to.chunks_exact_mut(span).for_each(|to| to.copy_from_slice(&from[..span]));
        }
        (wide.whiteners, wide.log_scales) = (vec![packed], self.log_scales.clone());
        Some(wide)
    }

    fn blank(size: usize, level: Level, span: usize) -> Self {
        let (padded, lanes) = (size.next_multiple_of(ROWS), level.lanes());
        let (stride, whiteners, log_scales) = (padded + 1, Vec::new(), Vec::new());
        let choleskys = (0..lanes / span).map(|_| Cholesky::new(size)).collect();
        let [factors, whitened, columns, tridiagonal] =
            [usize::from(span < lanes) * padded * stride, padded * stride, 4 * size, 2 * size]
                .map(|vectors| Aligned::zeros(vectors * lanes));
        let scratch = (vec![0.0; size * size], vec![0.0; size]);
        Self {
            level,
            size,
            stride,
            span,
            whiteners,
            log_scales,
            choleskys,
            factors,
            whitened,
            columns,
            tridiagonal,
            scratch,
        }
    }

    /// The matrices that it takes at a time.
    pub fn batch(&self) -> usize {
        self.choleskys.len()
    }

    /// Writes a row of distances for each of a [`batch`](Self::batch) of matrices, which lie end to end.
    pub fn measure(&mut self, matrices: &[f64], distances: &mut [f64]) -> Result<(), Error> {
        let (count, size, values) = (self.log_scales.len(), self.size as f64, self.size * self.size);
        for (cholesky, matrix) in self.choleskys.iter_mut().zip(matrices.chunks_exact(values)) {
            cholesky.factor(matrix)?;
        }
        let mut rank_checked = [false; MAX_LANES];
        for group in 0..self.whiteners.len() {
            let [sums, traces, inverse_traces] = dispatch!(self.level, |simd| self.kernel(simd, group));
            for lane in 0..self.span * self.batch() {
                let (at, reference) = (lane / self.span, group * self.span + lane % self.span);
                if reference >= count {
                    continue;
                }
                let (trace, inverse_trace) = (traces[lane], inverse_traces[lane]);
                let in_reach = |trace| (0.0..REACH).contains(&trace);
                let tame = in_reach(trace) && in_reach(inverse_trace) && trace * inverse_trace < WORST_CONDITION;
                if !tame && !std::mem::replace(&mut rank_checked[at], true) {
                    self.check_rank(at, &matrices[at * values..][..values])?;
                }
                let shape =
                    if tame && sums[lane] > SMALLEST_SUM * size { sums[lane] } else { self.slowly(group, lane) };
                let scale = self.choleskys[at].log_scale - self.log_scales[reference];
                distances[at * count + reference] = (shape + size * scale * scale).sqrt();
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn kernel<S: Simd>(&mut self, simd: S, group: usize) -> [[f64; MAX_LANES]; 3] {
        let (padded, whitened) = (self.size.next_multiple_of(ROWS), self.whitened.vectors_mut::<S>());
        let (whitener, stride) = (self.whiteners[group].vectors::<S>(), self.stride);
        if let [only] = &self.choleskys[..] {
            whiten(
                simd,
                whitener,
                (&only.upper[..], only.stride),
                #[inline(always)]
                |value| simd.splat_f64s(value),
                whitened,
                padded,
                stride,
            );
        } else {
            for lane in 0..S::F64_LANES {
                let cholesky = &self.choleskys[lane / self.span];
                for (row, from) in cholesky.upper.chunks_exact(cholesky.stride).take(self.size).enumerate() {
                    let to = self.factors[(row * stride + row) * S::F64_LANES..].chunks_exact_mut(S::F64_LANES);
                    to.zip(&from[row..self.size]).for_each(|(to, from)| to[lane] = *from);
                }
            }
            whiten(simd, whitener, (self.factors.vectors::<S>(), stride), identity, whitened, padded, stride);
        }
        multiply_by_transpose(simd, whitened, padded, stride);
        let rows = self.tridiagonal.vectors_mut::<S>().as_chunks_mut().0;
        tridiagonal::reduce::<S, false>(
            simd,
            whitened,
            stride,
            self.columns.vectors_mut::<S>().as_chunks_mut().0,
            rows,
        );
        let mut results = [[0.0; MAX_LANES]; 3];
        for (lanes, vector) in results.iter_mut().zip(squared_logarithms(simd, rows)) {
            store(simd, lanes, vector);
        }
        results
    }

    /// Finds the lost rank that the pivots of a matrix's factorisation did not show.
    fn check_rank(&mut self, at: usize, matrix: &[f64]) -> Result<(), Error> {
        let (factor, values) = &mut self.scratch;
        factor.iter_mut().zip(self.choleskys[at].lower().t()).for_each(|(to, from)| *to = *from);
        squared_singular_values(factor, values);
        if significant(values.iter()) == self.size { Ok(()) } else { Err(Error::refused(square(matrix, self.size))) }
    }

    /// Σ ln²λ for one lane, from the singular values of B.
    fn slowly(&mut self, group: usize, lane: usize) -> f64 {
        let (lanes, cholesky, (product, values)) =
            (self.level.lanes(), &self.choleskys[lane / self.span], &mut self.scratch);
        for (row, upper) in product.chunks_exact_mut(self.size).zip(cholesky.upper.chunks(cholesky.stride)) {
            for (value, whitener) in row.iter_mut().zip(self.whiteners[group].chunks(self.stride * lanes)) {
                *value = whitener[lane..].iter().step_by(lanes).zip(upper).map(|(w, u)| w * u).sum();
            }
        }
        squared_singular_values(product, values);
        values.iter().map(|value| value.ln().powi(2)).sum()
    }
}

/// B = W Uᵀ, for the tiles that touch the lower triangle. U comes with its stride, and `spread` makes a vector of each
/// of its entries.
#[inline(always)]
fn whiten<S: Simd, T: Copy>(
    simd: S,
    whitener: &[S::f64s],
    (upper, step): (&[T], usize),
    spread: impl Fn(T) -> S::f64s,
    b: &mut [S::f64s],
    size: usize,
    stride: usize,
) {
    for row in (0..size).step_by(ROWS) {
        for column in (0..row + ROWS).step_by(COLUMNS) {
            let depth = row + ROWS - column;
            let left: [_; ROWS] = lines(whitener, row * stride + column, stride, depth);
            let right: [_; COLUMNS] = lines(upper, column * step + column, step, depth);
            let mut tile = [[simd.splat_f64s(0.0); COLUMNS]; ROWS];
            for k in 0..depth {
                for (sums, left) in tile.iter_mut().zip(left) {
                    for (sum, right) in sums.iter_mut().zip(right) {
                        *sum = simd.mul_add_e_f64s(left[k], spread(right[k]), *sum);
                    }
                }
            }
            put(&tile, &mut b[row * stride + column..], stride);
        }
    }
}

/// B ← B Bᵀ. From the last tile to the first, no value is overwritten before its last use.
#[inline(always)]
fn multiply_by_transpose<S: Simd>(simd: S, b: &mut [S::f64s], size: usize, stride: usize) {
    for row in (0..size).step_by(ROWS).rev() {
        for column in (0..row + ROWS).step_by(COLUMNS).rev() {
            let depth = column + COLUMNS;
            let left: [_; ROWS] = lines(b, row * stride, stride, depth);
            let right: [_; COLUMNS] = lines(b, column * stride, stride, depth);
            let mut tile = [[simd.splat_f64s(0.0); COLUMNS]; ROWS];
            for k in 0..depth {
                for (sums, left) in tile.iter_mut().zip(left) {
                    for (sum, right) in sums.iter_mut().zip(right) {
                        *sum = simd.mul_add_e_f64s(left[k], right[k], *sum);
                    }
                }
            }
            put(&tile, &mut b[row * stride + column..], stride);
        }
    }
}

#[inline(always)]
fn put<T: Copy>(tile: &[[T; COLUMNS]; ROWS], corner: &mut [T], stride: usize) {
    for (at, row) in tile.iter().enumerate() {
        corner[at * stride..][..COLUMNS].copy_from_slice(row);
    }
}
