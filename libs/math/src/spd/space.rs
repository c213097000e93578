//! Geometry on block-diagonal matrices, which is done a block at a time.

use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView2, s};

use super::{Error, Metric, factor, full_rank, mapped, square};
use crate::covariance::gather_columns;
use crate::linalg::congruence;

/// Matrices of one size and form, with a way to measure between them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Space {
    /// The geometry.
    pub metric: Metric,
    /// The rows of a matrix.
    pub size: usize,
    /// The equal blocks on its diagonal, outside which it is zero: 1 for a full matrix, `size` for a diagonal one.
    pub blocks: usize,
}

impl Space {
    /// The rows of a block.
    pub fn block_size(self) -> usize {
        self.size / self.blocks
    }

    /// The rows and columns of a block.
    pub fn span(self, block: usize) -> Range<usize> {
        block * self.block_size()..(block + 1) * self.block_size()
    }

    /// A matrix whose values lie row after row.
    pub fn view(self, values: &[f64]) -> ArrayView2<'_, f64> {
        square(values, self.size)
    }

    /// Whether a block has no variance at all.
    pub fn is_flat(self, matrix: &[f64]) -> bool {
        (0..self.blocks).any(|block| self.span(block).all(|row| matrix[row * (self.size + 1)] == 0.0))
    }

    /// Copies a block out of a matrix.
    pub fn gather(self, matrix: &[f64], block: usize, output: &mut [f64]) {
        let span = self.span(block);
        gather_columns(&matrix[span.start * self.size..], self.size, span, output);
    }

    /// Copies a block into a matrix.
    pub fn scatter(self, values: &[f64], block: usize, matrix: &mut [f64]) {
        for (row, from) in self.span(block).zip(values.chunks_exact(self.block_size())) {
            matrix[row * self.size..][self.span(block)].copy_from_slice(from);
        }
    }

    /// Sets all that lies outside the blocks to zero.
    pub fn mask(self, matrix: &mut [f64]) {
        for (at, row) in matrix.chunks_exact_mut(self.size).enumerate() {
            let span = self.span(at / self.block_size());
            row[..span.start].fill(0.0);
            row[span.end..].fill(0.0);
        }
    }

    /// One block of a matrix.
    pub fn block(self, matrix: ArrayView2<'_, f64>, block: usize) -> ArrayView2<'_, f64> {
        matrix.slice_move(s![self.span(block), self.span(block)])
    }

    /// The same block of each matrix.
    pub fn blocks_of<'a>(self, matrices: &[ArrayView2<'a, f64>], block: usize) -> Vec<ArrayView2<'a, f64>> {
        matrices.iter().map(|matrix| self.block(*matrix, block)).collect()
    }

    /// The matrix with the blocks that `make` gives.
    pub(super) fn assemble(
        self,
        mut make: impl FnMut(usize) -> Result<Array2<f64>, Error>,
    ) -> Result<Array2<f64>, Error> {
        let mut whole = Array2::zeros((self.size, self.size));
        for block in 0..self.blocks {
            whole.slice_mut(s![self.span(block), self.span(block)]).assign(&make(block)?);
        }
        Ok(whole)
    }

    /// Whether the geometry is the Euclidean one of the diagonals' logarithms.
    pub(super) fn works_on_logarithms(self) -> bool {
        self.blocks == self.size && matches!(self.metric, Metric::Riemann | Metric::LogEuclidean)
    }

    pub(super) fn log_diagonal(self, matrix: ArrayView2<f64>, output: &mut [f64]) -> Result<(), Error> {
        output.iter_mut().zip(matrix.diag()).for_each(|(to, from)| *to = from.ln());
        full_rank(output.iter().filter(|value| value.is_finite()).count(), self.size)
    }

    /// See [`Metric::mean`].
    pub fn mean(self, matrices: &[ArrayView2<f64>]) -> Result<Array2<f64>, Error> {
        self.weighted_mean(matrices, &vec![1.0; matrices.len()])
    }

    /// See [`Metric::weighted_mean`].
    pub fn weighted_mean(self, matrices: &[ArrayView2<f64>], weights: &[f64]) -> Result<Array2<f64>, Error> {
        let total: f64 = weights.iter().sum();
        if !(self.works_on_logarithms() && total > 0.0) {
            return self.assemble(|block| self.metric.weighted_mean(&self.blocks_of(matrices, block), weights));
        }
        let (mut mean, mut logarithms) = (Array1::zeros(self.size), vec![0.0; self.size]);
        for (matrix, weight) in matrices.iter().zip(weights) {
            self.log_diagonal(*matrix, &mut logarithms)?;
            mean.iter_mut().zip(&logarithms).for_each(|(sum, value): (&mut f64, _)| *sum += weight / total * value);
        }
        Ok(Array2::from_diag(&mean.exp()))
    }

    /// See [`Metric::geodesic`].
    pub fn geodesic(self, from: ArrayView2<f64>, to: ArrayView2<f64>, share: f64) -> Result<Array2<f64>, Error> {
        if self.works_on_logarithms() {
            return self.weighted_mean(&[from.view(), to.view()], &[1.0 - share, share]);
        }
        self.assemble(|block| self.metric.geodesic(self.block(from.view(), block), self.block(to.view(), block), share))
    }

    /// The inverse square root.
    pub fn whitener(self, matrix: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        self.assemble(|block| mapped(self.block(matrix, block), |value| value.sqrt().recip()))
    }

    /// `outer · inner · outerᵀ`.
    pub fn congruence(self, outer: ArrayView2<f64>, inner: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        self.assemble(|block| Ok(congruence(self.block(outer, block), self.block(inner, block))))
    }

    /// The multiple of a matrix that has the determinant 1.
    pub fn with_unit_determinant(self, matrix: ArrayView2<f64>) -> Result<Array2<f64>, Error> {
        let each = (0..self.blocks).map(|block| Ok(2.0 * factor(self.block(matrix, block))?.diag().ln().sum()));
        Ok(&matrix * (-each.sum::<Result<f64, Error>>()? / self.size as f64).exp())
    }
}

/// A mean that moves along the geodesic towards each new matrix (Sturm 2003).
///
/// With the Euclidean, log-Euclidean and harmonic means, and for matrices that commute, it is the mean of all that it
/// was given. The affine-invariant one converges to that.
#[derive(Clone, Debug, Default)]
pub struct RunningMean {
    /// The mean, once there is one.
    pub mean: Option<Array2<f64>>,
    /// The matrices that it stands for.
    pub count: usize,
}

impl RunningMean {
    /// Takes in a matrix, with a weight of at least 1 / `memory`.
    pub fn add(&mut self, space: Space, matrix: ArrayView2<f64>, memory: Option<usize>) -> Result<(), Error> {
        self.count = self.count.saturating_add(1);
        let share = (self.count.min(memory.unwrap_or(usize::MAX)) as f64).recip();
        let moved = self.mean.as_ref().map(|mean| space.geodesic(mean.view(), matrix, share)).transpose()?;
        self.mean = Some(moved.unwrap_or_else(|| matrix.to_owned()));
        Ok(())
    }
}
