//! The activation density of repeated ICA (Grosse-Wentrup 2008, chapter 3).
//!
//! A source that is not Gaussian gives the same pattern in every run, so its dipoles pile up. Mixtures of Gaussian
//! sources differ from run to run, and scatter.

use std::f64::consts::TAU;

use ndarray::{ArrayView2, Axis};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Decomposition, Error, Method, Reduction, Samples};
use crate::source::point::distance;
use crate::source::{Dipole, DipoleFit, Point};

/// Infomax from so many random starts.
///
/// Each run also draws its samples anew, with replacement (Himberg et al. 2004). The thesis relies on a stochastic rule
/// to scatter the Gaussian sources; a run that converges would find the same chance optimum among them each time.
pub fn repeat(
    values: ArrayView2<f64>,
    runs: usize,
    reduction: Reduction,
    seed: u64,
) -> Result<Vec<Decomposition>, Error> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let run = |_| {
        let drawn: Vec<usize> = (0..values.nrows()).map(|_| random.random_range(0..values.nrows())).collect();
        Method::Infomax { seed: random.random(), loading: None }
            .fit(&Samples::whole(values.select(Axis(0), &drawn)), reduction)
    };
    (0..runs).map(run).collect()
}

/// How far a dipole is trusted that leaves this share of its pattern unexplained (eq. 3.24).
pub fn trust(residual: f64) -> f64 {
    0.5 * (1.0 - (30.0 * residual - 10.0).tanh())
}

/// The dipoles of all the patterns of several runs.
#[derive(Clone, Debug, Default)]
pub struct Density(pub Vec<Dipole>);

impl Density {
    /// Fits a dipole to each pattern.
    pub fn of(runs: &[Decomposition], fit: &DipoleFit) -> Self {
        Self(runs.iter().flat_map(|run| run.patterns.outer_iter()).filter_map(|pattern| fit.fit(pattern)).collect())
    }

    /// The density at a point, per cubic metre, with a Gaussian kernel of this standard deviation (eq. 3.22).
    pub fn at(&self, point: Point, width: f64) -> f64 {
        let each = |dipole: &Dipole| {
            trust(dipole.residual) * (-0.5 * (distance(point, dipole.position) / width).powi(2)).exp()
        };
        self.0.iter().map(each).sum::<f64>() / (self.0.len().max(1) as f64 * (TAU * width * width).powf(1.5))
    }

    /// The dipole's position at which the density is highest.
    pub fn peak(&self, width: f64) -> Option<Point> {
        let heights = self.0.iter().map(|dipole| (dipole.position, self.at(dipole.position, width)));
        heights.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, _)| position)
    }
}
