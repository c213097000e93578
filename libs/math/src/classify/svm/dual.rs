//! The dual problem of one machine, by sequential minimal optimisation with the second-order choice of pairs of Fan,
//! Chen and Lin (2005).

use std::rc::Rc;

use crate::linalg::Error;

/// By how much the optimality conditions may be violated, in units of the margin.
const TOLERANCE: f64 = 1e-5;
/// The most kernel values that are kept: 256 MiB.
const MAX_KEPT: usize = 1 << 25;

/// Finds the signed multipliers β that maximise Σ|β| − ½ βᵀKβ within their `bounds` and sum to 0, and the intercept.
/// An item's bounds are `[0, cost]` on the positive side, and `[−cost, 0]` on the other.
pub(super) fn solve(bounds: &[[f64; 2]], kernel: impl Fn(usize, usize) -> f64) -> Result<(Vec<f64>, f64), Error> {
    let count = bounds.len();
    let diagonal: Vec<f64> = (0..count).map(|at| kernel(at, at)).collect();
    if !diagonal.iter().all(|value| value.is_finite()) {
        return Err(Error::NotFinite);
    }
    let least_curvature = diagonal.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(1e-14 * value));
    let (mut rows, mut kept) = (vec![None::<Rc<[f64]>>; count], 0);
    let mut row = |at: usize| {
        if rows[at].is_none() {
            kept += count;
            if kept > MAX_KEPT {
                rows.fill(None);
                kept = count;
            }
        }
        rows[at].get_or_insert_with(|| (0..count).map(|other| kernel(at, other)).collect()).clone()
    };
    let mut multipliers = vec![0.0; count];
    let mut slopes: Vec<f64> = bounds.iter().map(|[low, _]| if *low < 0.0 { -1.0 } else { 1.0 }).collect();
    for _ in 0..1_000_000 + 100 * count {
        let rising = (0..count).filter(|&at| multipliers[at] < bounds[at][1]);
        let falling = (0..count).filter(|&at| multipliers[at] > bounds[at][0]);
        let up = rising.max_by(|&a, &b| slopes[a].total_cmp(&slopes[b])).ok_or(Error::NotFinite)?;
        let lowest = falling.clone().map(|at| slopes[at]).fold(f64::INFINITY, f64::min);
        if slopes[up] - lowest <= TOLERANCE {
            return Ok((multipliers, (slopes[up] + lowest) / 2.0));
        }
        let of_up = row(up);
        let curvature = |at: usize| (diagonal[up] + diagonal[at] - 2.0 * of_up[at]).max(least_curvature);
        let gains = falling.filter(|&at| slopes[at] < slopes[up]);
        let gains = gains.map(|at| ((slopes[up] - slopes[at]).powi(2) / curvature(at), at));
        let (_, down) = gains.max_by(|a, b| a.0.total_cmp(&b.0)).ok_or(Error::NotFinite)?;
        let (above, below) = (bounds[up][1] - multipliers[up], multipliers[down] - bounds[down][0]);
        let step = ((slopes[up] - slopes[down]) / curvature(down)).min(above).min(below);
        // A multiplier that reaches its bound must lie exactly on it.
        multipliers[up] = if step == above { bounds[up][1] } else { multipliers[up] + step };
        multipliers[down] = if step == below { bounds[down][0] } else { multipliers[down] - step };
        for ((slope, with_up), with_down) in slopes.iter_mut().zip(of_up.iter()).zip(row(down).iter()) {
            *slope -= step * (with_up - with_down);
        }
    }
    Err(Error::NoConvergence)
}
