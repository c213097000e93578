//! Householder reduction of symmetric matrices to tridiagonal form, one matrix in each SIMD lane.
//!
//! Each step is A ← A − v wᵀ − w vᵀ (Golub and Van Loan 2013, section 8.3.1). That update is made in the same pass as
//! the next step's product A u, so the triangle is read once a step.

use pulp::Simd;

use crate::simd::lines;

/// The rows that go through a reflection side by side, to hide the latency of their sums.
const TOGETHER: usize = 4;

/// A row whose squared norm is below this needs no reflection. The matrices are scaled, so it is relative.
const NEGLIGIBLE: f64 = 1e-100;

/// What a step knows of a column: v and w of the pending update, the new reflector u, and A u so far.
pub(super) type Column<S> = [<S as Simd>::f64s; 4];

/// Reduces the lower triangle of `matrix`, whose rows are `stride` apart, and destroys it. Writes each row's diagonal
/// value, and the square of the value that joins it to the row before. With `KEEP`, each row of `matrix` is left with
/// its reflector u and then τ, for I − τ u uᵀ.
#[inline(always)]
pub(super) fn reduce<S: Simd, const KEEP: bool>(
    simd: S,
    matrix: &mut [S::f64s],
    stride: usize,
    columns: &mut [Column<S>],
    rows: &mut [[S::f64s; 2]],
) {
    let zero = simd.splat_f64s(0.0);
    columns.fill([zero; 4]);
    for last in (0..rows.len()).rev() {
        let (columns, own) = columns.split_at_mut(last);
        let (row, own) = (&matrix[last * stride..][..=last], own[0]);
        let mut norm = zero;
        for (column, value) in columns.iter_mut().zip(row) {
            let u = updated(simd, *value, &own, column);
            column[2] = u;
            norm = simd.mul_add_e_f64s(u, u, norm);
        }
        rows[last] = [updated(simd, row[last], &own, &own), norm];
        let Some([_, _, pivot, _]) = columns.last_mut() else { break };
        let sign = simd.and_f64s(*pivot, simd.splat_f64s(-0.0));
        let length = simd.or_f64s(simd.sqrt_f64s(norm), sign);
        *pivot = simd.add_f64s(*pivot, length);
        let tau = simd.div_f64s(simd.splat_f64s(1.0), simd.mul_f64s(*pivot, length));
        let tau = simd.select_f64s(simd.greater_than_f64s(norm, simd.splat_f64s(NEGLIGIBLE)), tau, zero);
        if KEEP {
            matrix[last * stride..].iter_mut().zip(columns.iter()).for_each(|(to, column)| *to = column[2]);
            matrix[last * stride + last] = tau;
        }
        reflect(simd, matrix, stride, columns, tau);
    }
}

/// The value that joins a row to the one before, from its `square` and the last value of that row's reflector.
#[inline(always)]
pub(super) fn coupling<S: Simd>(simd: S, square: S::f64s, pivot: S::f64s) -> S::f64s {
    simd.neg_f64s(simd.or_f64s(simd.sqrt_f64s(square), simd.and_f64s(pivot, simd.splat_f64s(-0.0))))
}

/// Undoes on the lower triangle of `matrix` the reflections that [`reduce`] kept.
#[inline(always)]
pub(super) fn restore<S: Simd>(
    simd: S,
    matrix: &mut [S::f64s],
    reflectors: &[S::f64s],
    stride: usize,
    columns: &mut [Column<S>],
) {
    let (size, zero) = (columns.len(), simd.splat_f64s(0.0));
    // A reflection meets the rows below its own from one side only, and they can have all of those first.
    for first in (0..size).step_by(TOGETHER) {
        let shared = if first + TOGETHER <= size { first } else { 0 };
        for step in 1..=shared {
            turn::<S, TOGETHER>(simd, &mut matrix[first * stride..], stride, &reflectors[step * stride..][..=step]);
        }
        for row in first..size.min(first + TOGETHER) {
            for step in shared + 1..=row {
                turn::<S, 1>(simd, &mut matrix[row * stride..], stride, &reflectors[step * stride..][..=step]);
            }
        }
    }
    columns.fill([zero; 4]);
    for step in 1..size {
        let (columns, reflector) = (&mut columns[..step], &reflectors[step * stride..][..=step]);
        columns.iter_mut().zip(reflector).for_each(|(column, u)| column[2] = *u);
        reflect(simd, matrix, stride, columns, reflector[step]);
    }
    reflect(simd, matrix, stride, &mut columns[..size - 1], zero);
}

/// Multiplies `R` rows by a reflection, given as u and then τ.
#[inline(always)]
fn turn<S: Simd, const R: usize>(simd: S, rows: &mut [S::f64s], stride: usize, reflector: &[S::f64s]) {
    let Some((tau, reflector)) = reflector.split_last() else { return };
    let lines: [_; R] = lines(rows, 0, stride, reflector.len());
    let mut products = [simd.splat_f64s(0.0); R];
    for (at, u) in reflector.iter().enumerate() {
        for (product, line) in products.iter_mut().zip(lines) {
            *product = simd.mul_add_e_f64s(line[at], *u, *product);
        }
    }
    for (row, product) in products.into_iter().enumerate() {
        let share = simd.mul_f64s(product, *tau);
        for (value, u) in rows[row * stride..].iter_mut().zip(reflector) {
            *value = simd.negate_mul_add_e_f64s(share, *u, *value);
        }
    }
}

/// Makes the pending update on as many rows as there are `columns`, and leaves pending that of their new reflector.
#[inline(always)]
fn reflect<S: Simd>(simd: S, matrix: &mut [S::f64s], stride: usize, columns: &mut [Column<S>], tau: S::f64s) {
    let size = columns.len();
    if size % 2 == 1 {
        matrix[0] = updated(simd, matrix[0], &columns[0], &columns[0]);
        columns[0][3] = simd.mul_f64s(matrix[0], columns[0][2]);
    }
    for row in (size % 2..size).step_by(2) {
        let (upper, lower) = matrix[row * stride..].split_at_mut(stride);
        sweep(simd, &mut upper[..row + 1], &mut lower[..row + 2], &mut columns[..row + 2]);
    }

    let mut form = simd.splat_f64s(0.0);
    for [_, _, u, product] in columns.iter() {
        form = simd.mul_add_e_f64s(*u, *product, form);
    }
    let half = simd.mul_f64s(simd.mul_f64s(form, tau), simd.splat_f64s(0.5));
    for [v, w, u, product] in columns {
        (*v, *w) = (*u, simd.mul_f64s(tau, simd.negate_mul_add_e_f64s(half, *u, *product)));
    }
}

#[inline(always)]
fn updated<S: Simd>(simd: S, value: S::f64s, row: &Column<S>, column: &Column<S>) -> S::f64s {
    simd.negate_mul_add_e_f64s(row[0], column[1], simd.negate_mul_add_e_f64s(row[1], column[0], value))
}

/// Updates two neighbouring rows, and adds their part of A u.
#[inline(always)]
fn sweep<S: Simd>(simd: S, upper: &mut [S::f64s], lower: &mut [S::f64s], columns: &mut [Column<S>]) {
    let at = upper.len() - 1;
    let (columns, own) = columns.split_at_mut(at);
    let (first, second) = (own[0], own[1]);
    let a = updated(simd, upper[at], &first, &first);
    let b = updated(simd, lower[at], &second, &first);
    let c = updated(simd, lower[at + 1], &second, &second);
    (upper[at], lower[at], lower[at + 1]) = (a, b, c);
    let mut first_sum = simd.mul_add_e_f64s(a, first[2], simd.mul_f64s(b, second[2]));
    let mut second_sum = simd.mul_add_e_f64s(b, first[2], simd.mul_f64s(c, second[2]));
    for ((column, upper), lower) in columns.iter_mut().zip(upper).zip(lower) {
        let known = *column;
        let (a, b) = (updated(simd, *upper, &first, &known), updated(simd, *lower, &second, &known));
        (*upper, *lower) = (a, b);
        first_sum = simd.mul_add_e_f64s(a, known[2], first_sum);
        second_sum = simd.mul_add_e_f64s(b, known[2], second_sum);
        column[3] = simd.mul_add_e_f64s(b, second[2], simd.mul_add_e_f64s(a, first[2], known[3]));
    }
    (own[0][3], own[1][3]) = (first_sum, second_sum);
}
