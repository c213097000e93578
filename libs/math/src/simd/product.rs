//! Matrix products whose every element is summed in the order of the inner index, whatever tile it falls in.
#![allow(unsafe_code)]

use pulp::Simd;

use super::store;

/// The two factors of a product: one read a value at a time, the other a vector at a time.
pub(crate) struct Factors<'a, S: Simd> {
    pub left: &'a [f64],
    /// The distances from a value of `left` to that of the next row, and to that of the next inner index.
    pub left_steps: (usize, usize),
    pub right: &'a [S::f64s],
    /// The vectors from one row of `right` to the next.
    pub right_step: usize,
    /// The length of the inner index.
    pub depth: usize,
}

impl<S: Simd> Factors<'_, S> {
    /// `R` rows by `V` vectors of the product, from the given row and vector on.
    #[inline(always)]
    pub fn tile<const R: usize, const V: usize>(&self, simd: S, row: usize, vector: usize) -> [[S::f64s; V]; R] {
        let mut sums = [[simd.splat_f64s(0.0); V]; R];
        let Some(last) = self.depth.checked_sub(1) else { return sums };
        let (down, along) = self.left_steps;
        let left = &self.left[row * down..][..=(R - 1) * down + last * along];
        let right = &self.right[vector..][..last * self.right_step + V];
        let (mut left, mut right) = (left.as_ptr(), right.as_ptr());
        for _ in 0..self.depth {
            // SAFETY: the slices above end with the last value and the last vectors that this loop reads.
            let vectors = unsafe { *right.cast::<[S::f64s; V]>() };
            for (r, sums) in sums.iter_mut().enumerate() {
                // SAFETY: as above.
                let value = simd.splat_f64s(unsafe { *left.wrapping_add(r.wrapping_mul(down)) });
                for v in 0..V {
                    sums[v] = simd.mul_add_e_f64s(value, vectors[v], sums[v]);
                }
            }
            (left, right) = (left.wrapping_add(along), right.wrapping_add(self.right_step));
        }
        sums
    }

    /// Writes the product to `output`, a matrix of `columns` values a row.
    #[inline(always)]
    pub fn multiply(&self, simd: S, output: &mut [f64], columns: usize) {
        let vectors = columns.div_ceil(S::F64_LANES);
        let mut vector = 0;
        while vector < vectors {
            vector += match vectors - vector {
                1 => self.strip::<8, 1>(simd, vector, output, columns),
                3 if S::REGISTER_COUNT >= 32 => self.strip::<4, 3>(simd, vector, output, columns),
                3 => self.strip::<3, 3>(simd, vector, output, columns),
                4.. if S::REGISTER_COUNT >= 32 => self.strip::<4, 4>(simd, vector, output, columns),
                _ => self.strip::<4, 2>(simd, vector, output, columns),
            };
        }
    }

    #[inline(always)]
    fn strip<const R: usize, const V: usize>(
        &self,
        simd: S,
        vector: usize,
        output: &mut [f64],
        columns: usize,
    ) -> usize {
        let rows = output.len() / columns;
        let whole = rows - rows % R;
        for row in (0..whole).step_by(R) {
            self.write::<R, V>(simd, row, vector, output, columns);
        }
        for row in whole..rows {
            self.write::<1, V>(simd, row, vector, output, columns);
        }
        V
    }

    #[inline(always)]
    fn write<const R: usize, const V: usize>(
        &self,
        simd: S,
        row: usize,
        vector: usize,
        to: &mut [f64],
        columns: usize,
    ) {
        let tile = self.tile::<R, V>(simd, row, vector);
        for (r, sums) in tile.iter().enumerate() {
            let to = &mut to[(row + r) * columns..][..columns];
            for (v, sum) in sums.iter().enumerate() {
                store(simd, &mut to[(vector + v) * S::F64_LANES..], *sum);
            }
        }
    }
}
