//! Common spatial patterns, for two classes (Koles et al. 1990; Blankertz et al. 2008) and for more (Grosse-Wentrup
//! and Buss 2008).

use std::f64::consts::TAU;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, s};

use crate::ajd::Solver;
use crate::covariance::{Covariance, Estimator, Overflow};
use crate::linalg::{self, congruence, matmul, solve, symmetric_eigen, views};

const MAX_SWEEPS: usize = 300;

/// Why no filters were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The data span fewer dimensions than there are to be filters.
    #[error("the training epochs have rank {rank}, too low for {filters} filters")]
    LowRank {
        /// The dimensions that the data span.
        rank: usize,
        /// The filters asked for.
        filters: usize,
    },
    /// A class has no epoch.
    #[error("a class has no epoch")]
    EmptyClass,
    /// See [`Overflow`].
    #[error(transparent)]
    Overflow(#[from] Overflow),
    /// See [`linalg::Error`].
    #[error(transparent)]
    Linalg(#[from] linalg::Error),
}

/// How the information that a component's variance holds about the class is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Information {
    /// By integrating over the mixture of Gaussians.
    Exact,
    /// From the mixture's kurtosis (Grosse-Wentrup 2008, eq. 4.14). It fails if one class has far more variance than
    /// the rest.
    Approximate,
    /// As `Exact`, but the classes take turns to choose the filter in which their own variance stands out most. This is
    /// the baseline of Grosse-Wentrup (2008, section 4.2).
    PerClass,
}

impl Information {
    /// In nats, for Gaussians with these `variances` and `priors`.
    pub fn of(self, variances: ArrayView1<f64>, priors: &[f64]) -> f64 {
        let pooled: f64 = variances.iter().zip(priors).map(|(variance, prior)| variance * prior).sum();
        let classes = || variances.iter().map(|variance| (variance / pooled).max(f64::EPSILON)).zip(priors);
        if self == Self::Approximate {
            let entropy: f64 = classes().map(|(variance, prior)| prior * variance.ln() / 2.0).sum();
            let excess = classes().map(|(variance, prior)| prior * variance * variance).sum::<f64>() - 1.0;
            return -entropy - 3.0 / 16.0 * excess * excess;
        }
        // The trapezoid rule over ln x resolves narrow and wide Gaussians alike.
        let step = 0.05;
        let at = |x: f64| {
            let densities = || {
                classes().map(|(variance, prior)| ((-x * x / (2.0 * variance)).exp() / (TAU * variance).sqrt(), prior))
            };
            let mixture: f64 = densities().map(|(density, prior)| prior * density).sum();
            let present = densities().filter(|(density, _)| *density > 1e-300);
            x * present.map(|(density, prior)| prior * density * (density / mixture).ln()).sum::<f64>()
        };
        2.0 * step * (-1000..200).map(|point| at((f64::from(point) * step).exp())).sum::<f64>()
    }
}

/// What the filters are found from.
pub struct Classes {
    means: Vec<Array2<f64>>,
    priors: Vec<f64>,
    /// A matrix that spans what the data span.
    pooled: Array2<f64>,
}

impl Classes {
    /// From each class's epochs: samples × `channels`, all of one length.
    pub fn of_epochs(classes: &[Vec<&[f64]>], channels: usize, estimator: Estimator) -> Result<Self, Error> {
        let means = |estimator| -> Result<Vec<_>, Error> {
            classes.iter().map(|epochs| mean_covariance(epochs, channels, estimator)).collect()
        };
        // Shrinkage puts variance in directions that hold no data, so the subspace comes from the plain covariances.
        let plain = Self::new(means(Estimator::Sample)?, classes);
        Ok(if estimator == Estimator::Sample { plain } else { Self { means: means(estimator)?, ..plain } })
    }

    /// From each class's covariances.
    pub fn of_covariances(classes: &[Vec<ArrayView2<f64>>]) -> Result<Self, Error> {
        let mean = |matrices: &Vec<ArrayView2<f64>>| {
            let zeros = Array2::zeros(matrices.first().ok_or(Error::EmptyClass)?.dim());
            Ok(matrices.iter().fold(zeros, |sum, matrix| sum + matrix) / matrices.len() as f64)
        };
        Ok(Self::new(classes.iter().map(mean).collect::<Result<_, Error>>()?, classes))
    }

    fn new<T>(means: Vec<Array2<f64>>, items: &[Vec<T>]) -> Self {
        let total = items.iter().map(Vec::len).sum::<usize>() as f64;
        Self { pooled: sum(&means), means, priors: items.iter().map(|items| items.len() as f64 / total).collect() }
    }
}

fn sum(matrices: &[Array2<f64>]) -> Array2<f64> {
    matrices[1..].iter().fold(matrices[0].clone(), |sum, matrix| sum + matrix)
}

/// Spatial filters whose output variance differs most between the classes, the most telling first.
#[derive(Clone, Debug, PartialEq)]
pub struct Csp {
    /// Filters × channels. The classes' variances after a filter sum to 1.
    pub filters: Array2<f64>,
    /// Filters × channels: how each component shows on the channels. The largest weight of each is positive.
    pub patterns: Array2<f64>,
    /// The second class's share of each component's variance.
    pub eigenvalues: Vec<f64>,
    /// What each component tells of the class, in nats.
    pub information: Vec<f64>,
}

impl Csp {
    /// Finds `count` filters. Two classes are diagonalised exactly, and ranked by their eigenvalues' distance from ½.
    /// More are diagonalised by the `solver`, and ranked by their information.
    pub fn fit(classes: &Classes, count: usize, solver: Solver, measure: Information) -> Result<Self, Error> {
        let pooled = symmetric_eigen(classes.pooled.view())?;
        let rank = pooled.rank();
        if rank < count.max(1) {
            return Err(Error::LowRank { rank, filters: count });
        }
        let basis = pooled.vectors.slice(s![.., pooled.values.len() - rank..]).reversed_axes();
        let composite = symmetric_eigen(congruence(basis, sum(&classes.means).view()).view())?;
        if composite.values[0] <= 0.0 {
            return Err(linalg::Error::NotPositiveDefinite.into());
        }
        let whitener = matmul(composite.map(|value| value.sqrt().recip()).view(), basis);
        let whitened: Vec<_> = classes.means.iter().map(|mean| congruence(whitener.view(), mean.view())).collect();
        let (unmixing, mixing) = if let [_, second] = &whitened[..] {
            let rotation = symmetric_eigen(second.view())?.vectors.reversed_axes();
            (rotation.clone(), rotation)
        } else {
            let unmixing = solver.solve(&views(&whitened), MAX_SWEEPS)?;
            let mixing = solve(unmixing.t(), Array2::eye(rank).view())?;
            (unmixing, mixing)
        };
        let mut shares = Array2::zeros((rank, whitened.len()));
        for (mut column, matrix) in shares.columns_mut().into_iter().zip(&whitened) {
            column.assign(&congruence(unmixing.view(), matrix.view()).diag());
        }
        let information: Vec<f64> = shares.outer_iter().map(|row| measure.of(row, &classes.priors)).collect();
        let merit = |at: usize| if whitened.len() == 2 { (shares[[at, 1]] - 0.5).abs() } else { information[at] };
        let mut order: Vec<usize> = (0..rank).collect();
        order.sort_by(|&a, &b| merit(b).total_cmp(&merit(a)));
        if measure == Information::PerClass && whitened.len() > 2 {
            order = in_turns(shares.view(), count);
        }
        order.truncate(count);
        let mut filters = matmul(unmixing.select(Axis(0), &order).view(), whitener.view());
        let colored = matmul(mixing.select(Axis(0), &order).view(), composite.map(f64::sqrt).view());
        let mut patterns = matmul(colored.view(), basis);
        for (mut filter, mut pattern) in filters.outer_iter_mut().zip(patterns.outer_iter_mut()) {
            let peak = pattern.fold(0.0_f64, |peak, weight| if weight.abs() > peak.abs() { *weight } else { peak });
            filter *= peak.signum();
            pattern *= peak.signum();
        }
        let (eigenvalues, information) = order.iter().map(|&at| (shares[[at, 1]], information[at])).unzip();
        Ok(Self { filters, patterns, eigenvalues, information })
    }
}

/// Lets each class in turn take the best filter that is left, given the `variances` as filters × classes.
fn in_turns(variances: ArrayView2<f64>, count: usize) -> Vec<usize> {
    let (mut chosen, others) = (Vec::new(), (variances.ncols() - 1) as f64);
    for class in (0..variances.ncols()).cycle().take(count) {
        let score = |at: usize| {
            let share = variances[[at, class]] / variances.row(at).sum();
            share.max((1.0 - share) / (1.0 - share + others * others * share))
        };
        let best =
            (0..variances.nrows()).filter(|at| !chosen.contains(at)).max_by(|&a, &b| score(a).total_cmp(&score(b)));
        chosen.extend(best);
    }
    chosen
}

fn mean_covariance(epochs: &[&[f64]], channels: usize, estimator: Estimator) -> Result<Array2<f64>, Error> {
    let length = epochs.first().ok_or(Error::EmptyClass)?.len() / channels;
    let mut covariance = Covariance::new(estimator, channels, length);
    let (mut mean, mut matrix) = (Array2::zeros((channels, channels)), vec![0.0; channels * channels]);
    for epoch in epochs {
        covariance.estimate(0, epoch, &mut matrix)?;
        mean.iter_mut().zip(&matrix).for_each(|(mean, value)| *mean += value / epochs.len() as f64);
    }
    Ok(mean)
}
