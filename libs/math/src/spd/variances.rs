//! The diagonal of `filters · matrix · filtersᵀ`, from the lower half of a symmetric matrix.

use ndarray::ArrayView2;
use pulp::Simd;

use crate::simd::product::Factors;
use crate::simd::{Aligned, Level, dispatch, store};

/// The matrix rows that are taken at a time.
const ROWS: usize = 4;

/// Finds the variance that each of a square set of filters passes.
pub(super) struct Variances {
    level: Level,
    size: usize,
    /// A row for each channel and a column for each filter, padded to whole vectors.
    weights: Aligned,
}

impl Variances {
    /// `filters` has a filter in each row.
    pub fn new(filters: ArrayView2<f64>) -> Self {
        let (level, size) = (Level::current(), filters.nrows());
        let mut weights = Aligned::zeros(size * level.padded(size));
        for ((filter, channel), weight) in filters.indexed_iter() {
            weights[channel * level.padded(size) + filter] = *weight;
        }
        Self { level, size, weights }
    }

    /// The matrix starts at the first of `values`, and its rows are `stride` apart.
    pub fn measure(&self, values: &[f64], stride: usize, output: &mut [f64]) {
        dispatch!(self.level, |simd| self.kernel(simd, values, stride, output));
    }

    #[inline(always)]
    fn kernel<S: Simd>(&self, simd: S, values: &[f64], stride: usize, output: &mut [f64]) {
        let (vectors, mut vector) = (self.size.div_ceil(S::F64_LANES), 0);
        while vector < vectors {
            vector += match vectors - vector {
                1 => self.strip::<S, 1>(simd, values, stride, vector, output),
                4.. if S::REGISTER_COUNT >= 32 => self.strip::<S, 4>(simd, values, stride, vector, output),
                _ => self.strip::<S, 2>(simd, values, stride, vector, output),
            };
        }
    }

    /// Writes the variances of `V` vectors of filters. Gives `V`.
    #[inline(always)]
    fn strip<S: Simd, const V: usize>(
        &self,
        simd: S,
        values: &[f64],
        stride: usize,
        vector: usize,
        output: &mut [f64],
    ) -> usize {
        let (mut sums, whole) = ([simd.splat_f64s(0.0); V], self.size - self.size % ROWS);
        for row in (0..whole).step_by(ROWS) {
            self.add::<S, ROWS, V>(simd, values, stride, (row, vector), &mut sums);
        }
        for row in whole..self.size {
            self.add::<S, 1, V>(simd, values, stride, (row, vector), &mut sums);
        }
        for (at, sum) in (vector..).zip(sums) {
            store(simd, &mut output[at * S::F64_LANES..], sum);
        }
        V
    }

    /// Adds the terms of `R` rows: twice those left of their square on the diagonal, and once those within it.
    #[inline(always)]
    fn add<S: Simd, const R: usize, const V: usize>(
        &self,
        simd: S,
        values: &[f64],
        stride: usize,
        (row, vector): (usize, usize),
        sums: &mut [S::f64s; V],
    ) {
        let (weights, right_step) = (self.weights.vectors::<S>(), self.size.div_ceil(S::F64_LANES));
        for (column, depth, times) in [(0, row, 2.0), (row, R, 1.0)] {
            let (left, right) = (&values[column..], &weights[column * right_step..]);
            let tile =
                Factors { left, left_steps: (stride, 1), right, right_step, depth }.tile::<R, V>(simd, row, vector);
            for (at, products) in (row..).zip(tile) {
                let own = &weights[at * right_step + vector..][..V];
                for v in 0..V {
                    sums[v] = simd.mul_add_e_f64s(simd.mul_f64s(products[v], simd.splat_f64s(times)), own[v], sums[v]);
                }
            }
        }
    }
}
