//! Weighted means and geodesics (Kalunga 2017, section 5.3.2).

use ndarray::{Array2, ArrayView2};

use super::karcher::{self, Cost};
use super::logarithms::Logarithms;
use super::{Error, LIMIT, Metric, factor, mapped, square};
use crate::linalg::{self, congruence, gram_eigen, invert_lower, matmul, nearest_orthogonal, symmetrized};

/// Wasserstein's mean has settled when its root moves by less than this share.
const SETTLED: f64 = 1e-11;
/// If the rounds run out first, it must move by less than this.
const ACCEPTED: f64 = 1e-6;
const MAX_ROUNDS: usize = 2000;

/// What is done to each matrix before they are averaged.
type Change = fn(ArrayView2<f64>) -> Result<Array2<f64>, Error>;

impl Metric {
    /// The mean in which each matrix counts by its weight. Those with no positive weight are left out.
    pub fn weighted_mean(self, matrices: &[ArrayView2<f64>], weights: &[f64]) -> Result<Array2<f64>, Error> {
        assert_eq!(matrices.len(), weights.len(), "each matrix has a weight");
        let total: f64 = weights.iter().filter(|weight| **weight > 0.0).sum();
        let kept = matrices.iter().zip(weights).filter(|(_, weight)| **weight > 0.0);
        let (matrices, shares): (Vec<_>, Vec<_>) = kept.map(|(matrix, weight)| (*matrix, weight / total)).unzip();
        let shape = matrices.first().ok_or(Error::Empty)?.dim();
        let average = |change: Change| {
            let mut mean = Array2::zeros(shape);
            for (matrix, share) in matrices.iter().zip(&shares) {
                mean.scaled_add(*share, &change(*matrix)?);
            }
            if mean.iter().all(|value| value.is_finite()) { Ok(mean) } else { Err(linalg::Error::NotFinite.into()) }
        };
        let arithmetic = || average(|matrix| Ok(matrix.to_owned()));
        let harmonic = || mapped(average(|matrix| mapped(matrix, f64::recip))?.view(), f64::recip);
        match self {
            Self::Riemann => karcher::mean(&matrices, &shares, Cost::Squared),
            Self::LogEuclidean => log_euclidean(&matrices, &shares),
            Self::Euclidean | Self::KullbackLeibler => arithmetic(),
            Self::AlphaLogDet(alpha) if alpha > LIMIT => arithmetic(),
            Self::Harmonic => harmonic(),
            Self::AlphaLogDet(alpha) if alpha < -LIMIT => harmonic(),
            Self::Jeffreys => Self::Riemann.geodesic(arithmetic()?.view(), harmonic()?.view(), 0.5),
            Self::SDivergence | Self::Bhattacharyya => karcher::mean(&matrices, &shares, Cost::LogDet(0.5)),
            Self::AlphaLogDet(alpha) => karcher::mean(&matrices, &shares, Cost::LogDet((1.0 - alpha) / 2.0)),
            Self::Wasserstein => wasserstein(&matrices, &shares, arithmetic()?),
        }
    }

    /// The point at `share` of the way between two matrices: their mean with the weights `1 − share` and `share`.
    pub fn geodesic<'a>(
        self,
        from: ArrayView2<'a, f64>,
        to: ArrayView2<'a, f64>,
        share: f64,
    ) -> Result<Array2<f64>, Error> {
        if self != Self::Riemann {
            return self.weighted_mean(&[from, to], &[1.0 - share, share]);
        }
        let root = factor(from)?;
        let whitened = gram_eigen(matmul(invert_lower(root.view()).view(), factor(to)?.view()).view())?;
        Ok(congruence(root.view(), whitened.map(|value| value.powf(share)).view()))
    }
}

/// The fixed point of Álvarez-Esteban et al. (2016), on roots so that no condition number is squared: turn each
/// matrix's root as near as it goes to the estimate's, and average them.
fn wasserstein(matrices: &[ArrayView2<f64>], shares: &[f64], start: Array2<f64>) -> Result<Array2<f64>, Error> {
    let factors = matrices.iter().map(|matrix| factor(*matrix)).collect::<Result<Vec<_>, _>>()?;
    let (mut root, mut moved) = (factor(start.view())?, f64::INFINITY);
    for _ in 0..MAX_ROUNDS {
        let mut next = Array2::zeros(root.dim());
        for (factor, share) in factors.iter().zip(shares) {
            let turn = nearest_orthogonal(matmul(factor.t(), root.view()).view())?;
            next.scaled_add(*share, &matmul(factor.view(), turn.view()));
        }
        moved = ((&next - &root).pow2().sum() / next.pow2().sum()).sqrt();
        root = next;
        if moved < SETTLED {
            break;
        }
    }
    if moved < ACCEPTED {
        Ok(symmetrized(matmul(root.view(), root.t())))
    } else {
        Err(linalg::Error::NoConvergence.into())
    }
}

fn log_euclidean(matrices: &[ArrayView2<f64>], shares: &[f64]) -> Result<Array2<f64>, Error> {
    let size = matrices[0].nrows();
    let (mut solver, mut mean) = (Logarithms::new(size), Array2::zeros((size, size)));
    for (matrices, shares) in matrices.chunks(solver.batch()).zip(shares.chunks(solver.batch())) {
        let mut batch: Vec<f64> = matrices.iter().flatten().copied().collect();
        let taken = solver.take(&mut batch);
        for (at, logarithm) in batch.chunks_exact(size * size).enumerate() {
            match taken[at] {
                true => mean.scaled_add(shares[at], &square(logarithm, size)),
                false => mean.scaled_add(shares[at], &mapped(matrices[at], f64::ln)?),
            }
        }
    }
    Ok(linalg::symmetric_eigen(mean.view())?.map(f64::exp))
}
