//! Comparing two sets of components, whose order and scale mean nothing.

use ndarray::{ArrayView2, Axis};

use super::descending;

/// How far a square matrix, such as filters times the true mixing, is from a scaled permutation: from 0 to 1
/// (Congedo 2013, eq. 193).
pub fn amari(product: ArrayView2<f64>) -> f64 {
    let (sizes, count) = (product.abs(), product.nrows() as f64);
    let excess =
        |axis| sizes.axis_iter(Axis(axis)).map(|line| line.sum() / line.fold(0.0, |a, b| b.max(a)) - 1.0).sum::<f64>();
    (excess(0) + excess(1)) / (2.0 * count * (count - 1.0).max(1.0))
}

/// For each row of a square matrix, a column of its own. The largest magnitudes are paired first.
pub(super) fn pair(likeness: ArrayView2<f64>) -> Vec<usize> {
    let size = likeness.nrows();
    let mut partners = vec![None; size];
    for at in descending(&likeness.iter().map(|value| value.abs()).collect::<Vec<_>>()) {
        if partners[at / size].is_none() && !partners.contains(&Some(at % size)) {
            partners[at / size] = Some(at % size);
        }
    }
    partners.into_iter().flatten().collect()
}
