//! Blind source separation: filters that undo the mixing of sources in the channels, found without labels.
//!
//! ```
//! use brainloom_math::separate::{Method, Reduction, Samples, amari};
//! use ndarray::{Array2, array};
//!
//! let sources = Array2::from_shape_fn((2000, 2), |(time, source)| (time as f64 * [0.1, 0.9][source]).sin());
//! let mixing = array![[1.0, 0.6], [-0.4, 1.0]];
//! let samples = Samples::whole(sources.dot(&mixing.t()));
//! let found = Method::Sobi { longest: 5 }.fit(&samples, Reduction::NONE)?;
//! assert!(amari(found.filters.dot(&mixing).view()) < 0.01);
//! # Ok::<(), brainloom_math::separate::Error>(())
//! ```

pub mod ajdc;
pub mod density;
pub mod evoked;
mod infomax;
pub mod joint;
mod matching;
mod samples;
mod subspace;
pub mod traits;
mod wedge;

pub use matching::amari;
use ndarray::{Array2, ArrayView2, Axis, s};
pub use samples::{Piece, Samples};
pub use subspace::Reduction;
use subspace::Subspace;

use crate::ajd::Solver;
use crate::linalg::{self, congruence, matmul, symmetric_eigen, views};

/// SOBI spreads so many lags at most up to its longest.
const MAX_LAGS: usize = 50;
const MAX_SWEEPS: usize = 100;

/// Why no sources were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// The data have no variance.
    #[error("every channel is flat")]
    Flat,
    /// No unbroken piece is long enough for a lag or a segment.
    #[error("it needs {0} samples in a row, and some of the data never have so many")]
    Short(usize),
    /// See [`linalg::Error`].
    #[error(transparent)]
    Linalg(#[from] linalg::Error),
}

/// Sources, as the channels show them.
#[derive(Clone, Debug, PartialEq)]
pub struct Decomposition {
    /// Components × channels: the weights that give each component.
    pub filters: Array2<f64>,
    /// Components × channels: what a unit of each component adds to the channels.
    pub patterns: Array2<f64>,
    /// Whether the iteration settled before its limit.
    pub settled: bool,
}

impl Decomposition {
    /// The number of components.
    pub fn count(&self) -> usize {
        self.filters.nrows()
    }

    /// These components, in this order.
    #[must_use]
    pub fn select(&self, chosen: &[usize]) -> Self {
        let [filters, patterns] = [&self.filters, &self.patterns].map(|rows| rows.select(Axis(0), chosen));
        Self { filters, patterns, settled: self.settled }
    }

    /// Multiplies each component by a factor, and divides its pattern by it.
    fn scale(&mut self, factors: impl IntoIterator<Item = f64>) {
        for (at, factor) in factors.into_iter().enumerate() {
            self.filters.row_mut(at).mapv_inplace(|weight| weight * factor);
            self.patterns.row_mut(at).mapv_inplace(|weight| weight / factor);
        }
    }

    /// For each component, the sign of its pattern's largest weight.
    fn signs(&self) -> Vec<f64> {
        let larger = |peak: f64, weight: &f64| if weight.abs() > peak.abs() { *weight } else { peak };
        self.patterns.outer_iter().map(|pattern| pattern.fold(0.0, larger).signum()).collect()
    }

    /// With components of variance 1 in data of this covariance, and the largest weight of each pattern positive.
    fn standardized(mut self, covariance: ArrayView2<f64>) -> Self {
        let variances = congruence(self.filters.view(), covariance).into_diag();
        let factors = variances.iter().zip(self.signs()).map(|(variance, sign)| sign / variance.sqrt());
        self.scale(factors.map(|factor| if factor.is_finite() { factor } else { 1.0 }));
        self
    }

    /// Standardised, with those that add most to the channels first.
    fn ranked(self, covariance: ArrayView2<f64>) -> Self {
        let standard = self.standardized(covariance);
        standard.select(&descending(&standard.patterns.pow2().sum_axis(Axis(1)).to_vec()))
    }
}

/// The places of the values, from that of the largest.
pub fn descending(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|&a, &b| values[b].total_cmp(&values[a]));
    order
}

/// What tells the sources apart.
#[derive(Clone, Debug, PartialEq)]
pub enum Method {
    /// Orthonormal filters with the most variance (Congedo 2013, eq. 196).
    Pca,
    /// The same, with variance 1 (eq. 197).
    Whitening,
    /// The symmetric whitener. It has a component for each channel, whatever the rank.
    Sphering,
    /// The covariance at one lag.
    Amuse {
        /// In samples, at least 1.
        lag: usize,
    },
    /// The covariances at many lags.
    Sobi {
        /// In samples, at least 1.
        longest: usize,
    },
    /// The covariances of several stretches of time. Two are diagonalised exactly.
    Nonstationary {
        /// See [`Samples::conditions`].
        intervals: usize,
    },
    /// Cospectra (algorithm 223).
    Ajdc(ajdc::Design),
    /// Independence, for sources that are not Gaussian: extended Infomax (Lee et al. 1999).
    Infomax {
        /// Chooses the start.
        seed: u64,
        /// If given, each filter is replaced by the beamformer of its pattern (Grosse-Wentrup 2008, eq. 5.33), with this
        /// share of the mean variance added to the covariance's diagonal.
        loading: Option<f64>,
    },
}

impl Method {
    /// Finds as many components as the `reduction` and the data's rank allow, the strongest first.
    pub fn fit(&self, samples: &Samples, reduction: Reduction) -> Result<Decomposition, Error> {
        let covariance = samples.covariance();
        let space = Subspace::of(covariance.view(), reduction)?;
        let lagged = |lag| Ok(congruence(space.whitener.view(), samples.lagged(lag)?.view()));
        let found = match self {
            Self::Pca => {
                let axes = space.axes();
                let mut found = Decomposition { filters: axes.clone(), patterns: axes, settled: true };
                found.scale(found.signs());
                return Ok(found);
            }
            Self::Sphering => {
                let [filters, patterns] =
                    [&space.whitener, &space.colorer].map(|rows| matmul(space.axes().t(), rows.view()));
                return Ok(Decomposition { filters, patterns, settled: true });
            }
            Self::Whitening => space.unmixed(Array2::eye(space.size()).view(), true)?,
            Self::Amuse { lag } => space.unmixed(symmetric_eigen(lagged(*lag)?.view())?.vectors.t(), true)?,
            Self::Sobi { longest } => {
                let count = MAX_LAGS.min(*longest);
                let set = (1..=count).map(|at| lagged(at * longest / count)).collect::<Result<Vec<_>, Error>>()?;
                space.unmixed(Solver::Orthogonal.solve(&views(&set), MAX_SWEEPS)?.view(), true)?
            }
            Self::Nonstationary { intervals } => {
                let conditions = samples.conditions(*intervals);
                let set: Vec<_> = conditions.iter().map(|spans| samples.covariance_of(spans)).collect();
                ajdc::diagonalize(&set, reduction)?
            }
            Self::Ajdc(design) => design.fit(samples, reduction)?,
            Self::Infomax { seed, loading } => {
                let stride = (samples.values().nrows() / infomax::sufficient_samples(space.size())).max(1);
                let spread = Samples::whole(samples.values().slice(s![..;stride, ..]).to_owned());
                let space = Subspace::of(spread.covariance().view(), Reduction::to(space.size()))?;
                let white = matmul(spread.values(), space.whitener.t());
                let (unmixing, settled) = infomax::unmix(white.view(), *seed)?;
                let mut found = space.unmixed(unmixing.view(), settled)?;
                if let Some(loading) = loading {
                    found.filters = beamformers(found.patterns.view(), covariance.view(), *loading)?;
                }
                found
            }
        };
        Ok(found.ranked(covariance.view()))
    }
}

/// For each row of `patterns`, the filter with unit gain for it and the least variance in a loaded covariance.
pub fn beamformers(patterns: ArrayView2<f64>, covariance: ArrayView2<f64>, loading: f64) -> Result<Array2<f64>, Error> {
    let loaded =
        &covariance + Array2::<f64>::eye(covariance.nrows()) * loading * covariance.diag().mean().unwrap_or(0.0);
    let whitener = Subspace::of(loaded.view(), Reduction::NONE)?.whitener;
    let white = matmul(patterns, whitener.t());
    Ok(matmul(white.view(), whitener.view()) / white.pow2().sum_axis(Axis(1)).insert_axis(Axis(1)))
}
