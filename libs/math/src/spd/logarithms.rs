//! Logarithms of symmetric positive definite matrices, one in each SIMD lane, without finding their eigenvalues.
//!
//! Householder steps give A = Q T Qᵀ with T tridiagonal, so log A = Q (log T) Qᵀ. With s = eᵘ,
//! log T = ∫ s·[I/(1 + s) − (T + sI)⁻¹] du, on which the trapezoid rule converges as it does for the distances. Each
//! entry of such an inverse is the one below it times a ratio that depends on the row alone (Meurant 1992), so the
//! whole integral costs less than the reduction.

use std::sync::LazyLock;

use ndarray::{ArrayView2, ArrayViewMut2};
use pulp::Simd;

use super::{Error, mapped, tridiagonal};
use crate::simd::{Aligned, Level, MAX_LANES, dispatch, load, store};

const NODES: usize = 56;
const STEP: f64 = 0.75;

/// The nodes whose recurrences run side by side, to hide the latency of each.
const ABREAST: usize = 8;

/// The largest tr A · tr A⁻¹, a bound on the condition number, at which the error stays below 10⁻⁹.
const WORST_CONDITION: f64 = 1e9;

/// Keeps entries that fade away from the diagonal out of the subnormal numbers, which are slow.
const FLOOR: f64 = 1e-200;

/// Each node's s, and its weight times s.
static RULE: LazyLock<[[f64; 2]; NODES]> = LazyLock::new(|| {
    std::array::from_fn(|at| {
        let shift = ((at as f64 - (NODES - 1) as f64 / 2.0) * STEP).exp();
        // Beyond the ends the integrand falls as exp(−|u|), so each end node takes on a geometric series.
        let series = if at == 0 || at == NODES - 1 { 1.0 - (-STEP).exp() } else { 1.0 };
        [shift, shift * STEP / series]
    })
});

pub(super) struct Logarithms {
    level: Level,
    size: usize,
    /// The vectors from one row to the next. It is odd, so that neighbouring rows fall in different cache sets.
    stride: usize,
    /// The matrices, and then their reflectors.
    reduced: Aligned,
    result: Aligned,
    columns: Aligned,
    tridiagonal: Aligned,
    inverses: Aligned,
}

impl Logarithms {
    pub fn new(size: usize) -> Self {
        let (level, stride) = (Level::current(), size | 1);
        let [reduced, result, columns, tridiagonal, inverses] =
            [stride, stride, 4, 2, 2 * ABREAST].map(|row| Aligned::zeros(size * row * level.lanes()));
        Self { level, size, stride, reduced, result, columns, tridiagonal, inverses }
    }

    /// So many matrices take no longer than one.
    pub fn batch(&self) -> usize {
        self.level.lanes()
    }

    /// Replaces up to a [`batch`](Self::batch) of matrices, which lie end to end, by their logarithms. One that is
    /// nearly singular, or worse, stays as it is and is marked false. No matrix affects the bits of another.
    pub fn take(&mut self, matrices: &mut [f64]) -> [bool; MAX_LANES] {
        let level = self.level.narrowed(matrices.len() / (self.size * self.size));
        dispatch!(level, |simd| self.kernel(simd, matrices))
    }

    /// Writes the logarithm of any matrix of full rank. It allocates only for one that is nearly singular.
    pub fn write(&mut self, matrix: ArrayView2<f64>, output: &mut [f64]) -> Result<(), Error> {
        ArrayViewMut2::from_shape(matrix.dim(), &mut *output).expect("the matrices have one size").assign(&matrix);
        if !self.take(output)[0] {
            output.iter_mut().zip(mapped(matrix, f64::ln)?).for_each(|(to, from)| *to = from);
        }
        Ok(())
    }

    #[inline(always)]
    fn kernel<S: Simd>(&mut self, simd: S, matrices: &mut [f64]) -> [bool; MAX_LANES] {
        let (size, stride, lanes) = (self.size, self.stride, S::F64_LANES);
        let mut scales = [1.0; MAX_LANES];
        // Spare lanes repeat a matrix, so that none of them divides by zero.
        for (lane, matrix) in matrices.chunks_exact(size * size).cycle().take(lanes).enumerate() {
            scales[lane] = matrix.iter().step_by(size + 1).sum::<f64>() / size as f64;
            let factor = scales[lane].recip();
            for (row, from) in matrix.chunks_exact(size).enumerate() {
                let to = self.reduced[row * stride * lanes..].chunks_exact_mut(lanes);
                to.zip(&from[..=row]).for_each(|(to, from)| to[lane] = from * factor);
            }
        }
        let (reduced, result) = (self.reduced.vectors_mut::<S>(), self.result.vectors_mut::<S>());
        let columns = &mut self.columns.vectors_mut::<S>().as_chunks_mut().0[..size];
        let rows = &mut self.tridiagonal.vectors_mut::<S>().as_chunks_mut().0[..size];
        tridiagonal::reduce::<S, true>(simd, reduced, stride, columns, rows);

        let (mut inverse_traces, mut centres) = ([0.0; MAX_LANES], [1.0; MAX_LANES]);
        store(simd, &mut inverse_traces, inverse_trace(simd, rows));
        let tame: [bool; MAX_LANES] = std::array::from_fn(|lane| {
            scales[lane] > 0.0 && (0.5..WORST_CONDITION / size as f64).contains(&inverse_traces[lane])
        });
        for lane in (0..lanes).filter(|&lane| tame[lane]) {
            centres[lane] = (size as f64 / inverse_traces[lane]).sqrt();
        }
        for (at, row) in rows.iter_mut().enumerate().skip(1) {
            row[1] = tridiagonal::coupling(simd, row[1], reduced[at * stride + at - 1]);
        }
        let inverses = self.inverses.vectors_mut::<S>().as_chunks_mut().0;
        integrate(simd, rows, load(simd, &centres), inverses, result, stride);
        tridiagonal::restore(simd, result, reduced, stride, columns);

        let neutral: f64 = RULE.iter().map(|[shift, weight]| weight / (1.0 + shift)).sum();
        for (lane, matrix) in matrices.chunks_exact_mut(size * size).enumerate().filter(|(lane, _)| tame[*lane]) {
            let constant = neutral + centres[lane].ln() + scales[lane].ln();
            for row in 0..size {
                let (above, own) = matrix[..=row * size + row].split_at_mut(row * size);
                let from = self.result[row * stride * lanes..].chunks_exact(lanes);
                own.iter_mut().zip(from).for_each(|(to, from)| *to = from[lane]);
                above.chunks_exact_mut(size).zip(&*own).for_each(|(mirrored, from)| mirrored[row] = *from);
                own[row] += constant;
            }
        }
        tame
    }
}

/// tr T⁻¹, or infinity if T is not positive definite. A row is as [`tridiagonal::reduce`] writes it.
#[inline(always)]
fn inverse_trace<S: Simd>(simd: S, rows: &[[S::f64s; 2]]) -> S::f64s {
    let (zero, one) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0));
    // The sum of each pivot's logarithmic derivative by a shift of the diagonal.
    let (mut inverse, mut term, mut trace) = (zero, zero, zero);
    for [diagonal, square] in rows {
        let taken = simd.mul_f64s(*square, inverse);
        let pivot = simd.sub_f64s(*diagonal, taken);
        inverse = simd.div_f64s(one, pivot);
        term = simd.mul_f64s(simd.mul_add_e_f64s(taken, term, one), inverse);
        let definite = simd.greater_than_f64s(pivot, zero);
        trace = simd.select_f64s(definite, simd.add_f64s(trace, term), simd.splat_f64s(f64::INFINITY));
    }
    trace
}

/// Writes the lower triangle of −∫ s·(T/centre + sI)⁻¹ du. A row is its diagonal value, and the value that joins it
/// to the row before.
#[inline(always)]
fn integrate<S: Simd>(
    simd: S,
    rows: &[[S::f64s; 2]],
    centre: S::f64s,
    inverses: &mut [[S::f64s; ABREAST]],
    result: &mut [S::f64s],
    stride: usize,
) {
    let (zero, one, floor) = (simd.splat_f64s(0.0), simd.splat_f64s(1.0), simd.splat_f64s(FLOOR));
    let (ratios, diagonals) = inverses[..2 * rows.len()].split_at_mut(rows.len());
    for row in 0..rows.len() {
        result[row * stride..][..=row].fill(zero);
    }
    for nodes in RULE.as_chunks::<ABREAST>().0 {
        // Going down gives the inverse of each pivot, and going up the ratios and the weighted diagonal.
        let mut inverse = [zero; ABREAST];
        for ([diagonal, coupling], kept) in rows.iter().zip(ratios.iter_mut()) {
            let square = simd.mul_f64s(*coupling, *coupling);
            for (inverse, [shift, _]) in inverse.iter_mut().zip(nodes) {
                let shifted = simd.mul_add_e_f64s(simd.splat_f64s(*shift), centre, *diagonal);
                *inverse = simd.div_f64s(one, simd.negate_mul_add_e_f64s(square, *inverse, shifted));
            }
            *kept = inverse;
        }
        let (mut below, mut link) = ([zero; ABREAST], zero);
        for (([_, coupling], ratios), diagonal) in rows.iter().zip(ratios.iter_mut()).zip(diagonals.iter_mut()).rev() {
            for ((below, ratio), [_, weight]) in below.iter_mut().zip(ratios).zip(nodes) {
                let own = simd.mul_f64s(*ratio, simd.mul_f64s(simd.splat_f64s(-weight), centre));
                *ratio = simd.mul_f64s(*ratio, link);
                *below = simd.mul_add_e_f64s(simd.mul_f64s(*ratio, *ratio), *below, own);
            }
            (*diagonal, link) = (below, simd.neg_f64s(*coupling));
        }
        for (row, diagonal) in diagonals.iter().enumerate() {
            let (left, own) = result[row * stride..][..=row].split_at_mut(row);
            let mut entries = *diagonal;
            own[0] = simd.add_f64s(own[0], total(simd, entries));
            for (sum, ratios) in left.iter_mut().zip(&ratios[..row]).rev() {
                for (entry, ratio) in entries.iter_mut().zip(ratios) {
                    *entry = simd.mul_add_e_f64s(*entry, *ratio, floor);
                }
                *sum = simd.add_f64s(*sum, total(simd, entries));
            }
        }
    }
}

#[inline(always)]
fn total<S: Simd>(simd: S, [a, b, c, d, e, f, g, h]: [S::f64s; ABREAST]) -> S::f64s {
    let early = simd.add_f64s(simd.add_f64s(a, b), simd.add_f64s(c, d));
    simd.add_f64s(early, simd.add_f64s(simd.add_f64s(e, f), simd.add_f64s(g, h)))
}

#[cfg(test)]
mod tests {
    use ndarray::{Array1, Array2};

    use super::*;

    /// A matrix with eigenvalues from `scale` to `scale · condition`, and its logarithm.
    fn planted(size: usize, scale: f64, condition: f64) -> [Vec<f64>; 2] {
        let sine = |(i, j)| ((i + 1) as f64 * (j + 1) as f64 * std::f64::consts::PI / (size + 1) as f64).sin();
        let basis = Array2::from_shape_fn((size, size), sine) * (2.0 / (size + 1) as f64).sqrt();
        let logarithms = Array1::from_shape_fn(size, |at| scale.ln() + condition.ln() * (at * 7 % 11) as f64 / 10.0);
        [logarithms.exp(), logarithms].map(|values| (&basis * &values).dot(&basis).into_iter().collect())
    }

    #[test]
    fn planted_logarithms_are_found_with_the_same_bits_in_any_lane() {
        for level in Level::available() {
            for size in [1, 2, 3, 6, 13, 24, 65] {
                let mut solver = level.scope(|| Logarithms::new(size));
                let cases = [(1.0, 1.0), (1e-30, 3.0), (1e40, 1e3), (7.0, 1e6), (1.0, 1.0001)];
                let cases = cases.map(|(scale, condition)| planted(size, scale, condition));
                for batch in cases.chunks(solver.batch()) {
                    let mut together: Vec<f64> = batch.iter().flat_map(|[matrix, _]| matrix.clone()).collect();
                    assert!(!solver.take(&mut together)[..batch.len()].contains(&false));
                    for ([matrix, expected], found) in batch.iter().zip(together.chunks(size * size)) {
                        let mut alone = matrix.clone();
                        assert!(solver.take(&mut alone)[0] && alone == found);
                        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9), "{size}");
                    }
                }
            }
        }
    }

    #[test]
    fn a_matrix_that_is_not_clearly_definite_is_left_alone() {
        let mut solver = Logarithms::new(2);
        for given in [[1.0, 2.0, 2.0, 1.0], [1.0; 4], [0.0; 4], [-1.0, 0.0, 0.0, -1.0], [1.0, 0.0, 0.0, 1e-10]] {
            let mut matrix = given;
            assert!(!solver.take(&mut matrix)[0] && matrix == given);
        }
        assert!(!solver.take(&mut [1.0, f64::NAN, f64::NAN, 1.0])[0]);
    }
}
