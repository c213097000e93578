//! The affine-invariant mean from gradients alone, by limited-memory BFGS (Nocedal and Wright 2006, algorithm 7.4).
//!
//! A gradient takes only logarithms, which cost a tenth of the eigenvectors that Newton's method needs. Moving the
//! whitener along a geodesic carries earlier steps with it, so they keep their coordinates.

use ndarray::Array2;

use super::karcher::{Roots, inner};
use super::logarithms::Logarithms;
use super::{Error, square};
use crate::lbfgs::History;
use crate::linalg::{matmul_into, symmetric_eigen};

/// The gradient's norm bounds the distance to the mean, and one last step leaves a fraction of that.
const CLOSE: f64 = 1e-8;

const MAX_ROUNDS: usize = 40;

/// Goes downhill from `roots`, for matrices given by their Cholesky `factors`. Says whether it reached their mean: it
/// gives up on matrices that are nearly singular, and when a step does not help.
pub(super) fn descend(factors: &[Array2<f64>], shares: &[f64], mut roots: Roots) -> Result<(Roots, bool), Error> {
    let mut solver = Logarithms::new(roots.whitener.nrows());
    let Some((mut descent, spread)) = mean_logarithm(&mut solver, factors, shares, &roots) else {
        return Ok((roots, false));
    };
    let mut history = History::new(MAX_ROUNDS, inner);
    for _ in 0..MAX_ROUNDS {
        // The curvature is x coth x, for x half the difference of two logarithms.
        let scale = history.scale().unwrap_or((1.0 + spread / 3.0).sqrt().recip());
        let step = history.apply(descent.clone(), |vector| vector * scale);
        let (moved, slope) = (roots.moved(&symmetric_eigen(step.view())?, 1.0), inner(&descent, &descent));
        if slope < CLOSE * CLOSE {
            return Ok((moved, true));
        }
        let Some((next, _)) = mean_logarithm(&mut solver, factors, shares, &moved) else { break };
        if inner(&next, &next) >= slope || !history.push(step, &descent - &next, 0.0) {
            break;
        }
        (roots, descent) = (moved, next);
    }
    Ok((roots, false))
}

/// The mean of the whitened matrices' logarithms, and of the squares of their eigenvalues.
fn mean_logarithm(
    solver: &mut Logarithms,
    factors: &[Array2<f64>],
    shares: &[f64],
    roots: &Roots,
) -> Option<(Array2<f64>, f64)> {
    let (size, batch) = (roots.whitener.nrows(), solver.batch());
    let (mut half, mut whitened) = (vec![0.0; size * size], vec![0.0; batch * size * size]);
    let (mut mean, mut spread) = (Array2::zeros((size, size)), 0.0);
    for (factors, shares) in factors.chunks(batch).zip(shares.chunks(batch)) {
        let whitened = &mut whitened[..factors.len() * size * size];
        for (factor, matrix) in factors.iter().zip(whitened.chunks_exact_mut(size * size)) {
            matmul_into(roots.whitener.view(), factor.view(), &mut half);
            matmul_into(square(&half, size), square(&half, size).t(), matrix);
        }
        if solver.take(whitened)[..factors.len()].contains(&false) {
            return None;
        }
        for (logarithm, share) in whitened.chunks_exact(size * size).zip(shares) {
            mean.scaled_add(*share, &square(logarithm, size));
            spread += share * ndarray::aview1(logarithm).dot(&ndarray::aview1(logarithm)) / size as f64;
        }
    }
    Some((mean, spread))
}
