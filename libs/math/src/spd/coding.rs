//! A diagonal matrix as a positive sum of diagonal atoms (Kalaganis et al. 2022, eq. 7).

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::{Error, full_rank};
use crate::linalg::{cholesky, invert_lower, matmul};

const MAX_STEPS: usize = 500;

/// The search ends when the sum changes by less than this share.
const SETTLED: f64 = 1e-11;

/// Keeps the normal equations solvable when atoms are linearly dependent.
const RIDGE: f64 = 1e-13;

/// The non-negative weights whose sum of the `atoms`, a positive row each, is nearest to `diagonal` in the
/// affine-invariant distance. Gauss–Newton steps find them.
pub fn code(atoms: ArrayView2<f64>, diagonal: ArrayView1<f64>) -> Result<Array1<f64>, Error> {
    full_rank(diagonal.iter().filter(|value| **value > 0.0).count(), diagonal.len())?;
    let ratios = &atoms / &diagonal;
    let sum = |weights: &Array1<f64>| (&ratios * &weights.view().insert_axis(Axis(1))).sum_axis(Axis(0));
    let cost = |weights: &Array1<f64>| sum(weights).ln().pow2().sum();
    let mut weights = (ratios.ln().sum_axis(Axis(1)) / -(diagonal.len() as f64)).exp() / atoms.nrows() as f64;
    for _ in 0..MAX_STEPS {
        let (made, before) = (sum(&weights), cost(&weights));
        let step = non_negative_least_squares(&ratios / &made, 1.0 - made.ln())? - &weights;
        let tried = (0..40).map(|halvings| &weights + &step * 0.5_f64.powi(halvings));
        let Some(better) = tried.into_iter().find(|moved| cost(moved) < before) else { break };
        weights = better;
        if (sum(&weights) / made).iter().all(|ratio| (ratio - 1.0).abs() < SETTLED) {
            break;
        }
    }
    Ok(weights)
}

/// The non-negative sum of `rows` that is nearest to `target`, by the active sets of Lawson and Hanson (1974).
fn non_negative_least_squares(rows: Array2<f64>, target: Array1<f64>) -> Result<Array1<f64>, Error> {
    let (count, lengths) = (rows.nrows(), rows.pow2().sum_axis(Axis(1)).sqrt());
    let rows = rows / lengths.view().insert_axis(Axis(1));
    let (gram, pull) = (matmul(rows.view(), rows.t()) + Array2::<f64>::eye(count) * RIDGE, rows.dot(&target));
    let (mut weights, mut free) = (Array1::<f64>::zeros(count), Vec::new());
    for _ in 0..3 * count {
        let slopes = &pull - gram.dot(&weights);
        let steepest = (0..count).filter(|at| !free.contains(at)).max_by(|&a, &b| slopes[a].total_cmp(&slopes[b]));
        let Some(freed) = steepest.filter(|&at| slopes[at] > RIDGE) else { break };
        free.push(freed);
        while !free.is_empty() {
            let inverse = invert_lower(cholesky(gram.select(Axis(0), &free).select(Axis(1), &free).view())?.view());
            let best = inverse.t().dot(&inverse.dot(&pull.select(Axis(0), &free)));
            let blocking = free.iter().zip(&best).filter(|(_, best)| **best < 0.0);
            let blocking = blocking.map(|(&at, best)| (weights[at] / (weights[at] - best), at));
            let first = blocking.min_by(|a, b| a.0.total_cmp(&b.0));
            for (&at, best) in free.iter().zip(&best) {
                weights[at] = (weights[at] + first.map_or(1.0, |(share, _)| share) * (best - weights[at])).max(0.0);
            }
            let Some((_, blocked)) = first else { break };
            weights[blocked] = 0.0;
            free.retain(|&at| at != blocked);
        }
    }
    Ok(weights / lengths)
}
