//! The affine-invariant mean, by Newton's method (Ferreira et al. 2006; Jeuris, Vandebril and Vandereycken 2012).
//!
//! In coordinates that whiten the current estimate, the mean of the matrices' logarithms points downhill. The
//! eigenvectors that give those logarithms also give the Hessian for a few products, so about three rounds of
//! decompositions do where gradient descent takes ten or more, and widely spread sets converge too. The
//! log-determinant divergences are other convex functions of the same eigenvalues, and go the same way. Most sets never
//! need it: [`descend`] is tried first.

use ndarray::{Array2, ArrayView2};

use super::cholesky::Cholesky;
use super::descent::descend;
use super::{Error, flat, full_rank};
use crate::linalg::{self, Eigen, gram_eigen, matmul, symmetric_eigen, symmetrized};

/// The gradient's norm bounds the distance to the mean. From here one last step leaves about its square.
const CLOSE: f64 = 1e-4;

/// A step need not be solved more exactly than this distance.
const EXACT: f64 = 1e-10;

const MAX_ROUNDS: usize = 200;

/// When even this share of a step does not help, the gradient is rounding error.
const SHORTEST_STEP: f64 = 1e-3;

/// A whitened matrix with a larger condition number is decomposed through its factor.
const WORST_CONDITION: f64 = 1e7;

/// A divergence flattens out far from its matrix, so its steps are damped to at most this length.
const MAX_STEP: f64 = 4.0;

/// What a matrix costs, as a sum over its eigenvalues once the estimate has whitened it.
#[derive(Clone, Copy)]
pub(super) enum Cost {
    /// Half the squared affine-invariant distance.
    Squared,
    /// The α log-determinant divergence, given (1 − α)/2.
    LogDet(f64),
}

impl Cost {
    fn of(self, value: f64) -> f64 {
        match self {
            Self::Squared => value.ln().powi(2) / 2.0,
            Self::LogDet(a) => ((a * (value - 1.0)).ln_1p() - a * value.ln()) / (a * (1.0 - a)),
        }
    }

    /// The derivative by the eigenvalue's logarithm.
    fn slope(self, value: f64) -> f64 {
        match self {
            Self::Squared => value.ln(),
            Self::LogDet(a) => (value - 1.0) / (a * value + 1.0 - a),
        }
    }

    /// The Hessian, in the eigenvectors. For the squared distance it is x coth x with x = ½ ln(λᵢ/λⱼ).
    fn curvatures(self, eigen: &Eigen) -> Array2<f64> {
        let (values, logarithms) = (&eigen.values, eigen.values.ln());
        Array2::from_shape_fn(eigen.vectors.dim(), |(i, j)| match (self, (logarithms[i] - logarithms[j]) / 2.0) {
            (Self::Squared, x) if x.abs() < 1e-4 => 1.0,
            (Self::Squared, x) => x * (values[i] + values[j]) / (values[i] - values[j]),
            (Self::LogDet(a), _) => {
                (values[i] + values[j]) / (2.0 * (a * values[i] + 1.0 - a) * (a * values[j] + 1.0 - a))
            }
        })
    }
}

/// The matrices to average, by their Cholesky factors.
struct Set<'a> {
    factors: Vec<Array2<f64>>,
    shares: &'a [f64],
    cost: Cost,
}

/// The `shares` are positive and sum to 1.
pub(super) fn mean(matrices: &[ArrayView2<f64>], shares: &[f64], cost: Cost) -> Result<Array2<f64>, Error> {
    // Scales factor out of the affine-invariant mean, so its search runs on matrices of determinant 1.
    let size = matrices[0].nrows();
    let (mut cholesky, mut factors, mut log_scales) = (Cholesky::new(size), Vec::new(), Vec::new());
    let (mut log_scale, mut average) = (0.0, Array2::zeros((size, size)));
    for (matrix, share) in matrices.iter().zip(shares) {
        cholesky.factor(&flat(*matrix))?;
        factors.push(cholesky.lower().to_owned());
        log_scales.push(cholesky.log_scale);
        log_scale += share * cholesky.log_scale;
        average.scaled_add(share * (-cholesky.log_scale).exp(), matrix);
    }
    if let Cost::LogDet(_) = cost {
        factors.iter_mut().zip(log_scales).for_each(|(factor, own)| *factor *= ((own - log_scale) / 2.0).exp());
    }
    let start = symmetric_eigen(average.view())?;
    full_rank(start.rank(), size)?;
    let unit = (start.values.ln().sum() / size as f64).exp();
    let roots = Roots { root: start.map(|x| (x / unit).sqrt()), whitener: start.map(|x| (unit / x).sqrt()) };
    let (roots, settled) = if let Cost::Squared = cost { descend(&factors, shares, roots)? } else { (roots, false) };
    let root = if settled { roots } else { search(&Set { factors, shares, cost }, roots)? }.root;
    Ok(symmetrized(matmul(root.view(), root.t())) * log_scale.exp())
}

fn search(set: &Set, start: Roots) -> Result<Roots, Error> {
    let mut here = Point::new(set, start)?;
    for _ in 0..MAX_ROUNDS {
        let step = here.newton_step(set);
        let (promised, reach) = (inner(&step, &here.descent), inner(&step, &step).sqrt());
        let step = symmetric_eigen(step.view())?;
        if here.slope.max(reach) < CLOSE {
            return Ok(here.roots.moved(&step, 1.0));
        }
        let mut length = 1.0;
        here = loop {
            let next = Point::new(set, here.roots.moved(&step, length))?;
            let better = match set.cost {
                Cost::Squared => next.slope < (1.0 - length / 4.0) * here.slope,
                Cost::LogDet(_) => next.cost < here.cost - length * promised / 10.0,
            };
            if better {
                break next;
            }
            length /= 2.0;
            if length < SHORTEST_STEP {
                return if here.slope < CLOSE.sqrt() {
                    Ok(here.roots)
                } else {
                    Err(linalg::Error::NoConvergence.into())
                };
            }
        };
    }
    Err(linalg::Error::NoConvergence.into())
}

/// An estimate `root · rootᵀ`, and the inverse of the root.
pub(super) struct Roots {
    root: Array2<f64>,
    pub whitener: Array2<f64>,
}

impl Roots {
    /// The estimate after `length` times a step along its geodesic.
    pub fn moved(&self, step: &Eigen, length: f64) -> Self {
        Self {
            root: matmul(self.root.view(), step.map(|x| (length * x / 2.0).exp()).view()),
            whitener: matmul(step.map(|x| (-length * x / 2.0).exp()).view(), self.whitener.view()),
        }
    }
}

/// An estimate, and how the matrices look from it.
struct Point {
    roots: Roots,
    whitened: Vec<Eigen>,
    cost: f64,
    /// The way downhill, which for the squared distance is the mean logarithm, and its norm.
    descent: Array2<f64>,
    slope: f64,
}

impl Point {
    fn new(set: &Set, roots: Roots) -> Result<Self, Error> {
        let size = roots.root.nrows();
        let (mut whitened, mut descent, mut cost) = (Vec::new(), Array2::zeros((size, size)), 0.0);
        for (factor, &share) in set.factors.iter().zip(set.shares) {
            let half = matmul(roots.whitener.view(), factor.view());
            let mut eigen = symmetric_eigen(matmul(half.view(), half.t()).view())?;
            if eigen.values[0] * WORST_CONDITION < eigen.values[size - 1] {
                full_rank(gram_eigen(factor.view())?.rank(), size)?;
                eigen = gram_eigen(half.view())?;
            }
            descent.scaled_add(share, &eigen.map(|value| set.cost.slope(value)));
            cost += share * eigen.values.iter().map(|value| set.cost.of(*value)).sum::<f64>();
            whitened.push(eigen);
        }
        Ok(Self { slope: inner(&descent, &descent).sqrt(), roots, whitened, cost, descent })
    }

    /// Solves Hessian · step = descent by conjugate gradients, as exactly as Newton's method can use.
    fn newton_step(&self, set: &Set) -> Array2<f64> {
        let curvatures: Vec<_> = self.whitened.iter().map(|eigen| set.cost.curvatures(eigen)).collect();
        let damping = if let Cost::LogDet(_) = set.cost { self.slope / MAX_STEP } else { 0.0 };
        let tolerance = (self.slope * self.slope.min(1.0) / 100.0).max(EXACT);
        let mut step = Array2::zeros(self.descent.dim());
        let (mut residual, mut direction) = (self.descent.clone(), self.descent.clone());
        let mut remaining = self.slope * self.slope;
        for _ in 0..MAX_ROUNDS {
            if remaining.sqrt() <= tolerance {
                break;
            }
            let mut bent = &direction * damping;
            for ((Eigen { vectors, .. }, curvature), &share) in self.whitened.iter().zip(&curvatures).zip(set.shares) {
                let turned = matmul(vectors.t(), matmul(direction.view(), vectors.view()).view()) * curvature;
                let back = matmul(vectors.view(), matmul(turned.view(), vectors.t()).view());
                bent.scaled_add(share, &back);
            }
            let length = remaining / inner(&direction, &bent);
            step.scaled_add(length, &direction);
            residual.scaled_add(-length, &bent);
            let before = std::mem::replace(&mut remaining, inner(&residual, &residual));
            direction = direction * (remaining / before) + &residual;
        }
        step
    }
}

pub(super) fn inner(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    a.flatten().dot(&b.flatten())
}
