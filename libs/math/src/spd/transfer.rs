//! How much other people's class means count for a new user (Kalunga 2017, section 6.3.3).

use ndarray::ArrayView2;

use super::{Error, Metric, Space};
use crate::linalg::views;

/// A smaller dissimilarity counts as this one, so that it has an inverse.
const NEAREST: f64 = 1e-12;

/// How unlike the user another subject is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dissimilarity {
    /// The affine-invariant distance.
    Riemann,
    /// The Kullback–Leibler divergence from the other subject to the user.
    Forward,
    /// That from the user to the other subject.
    Reverse,
    /// The square root of their sum (eq. 6.3.1).
    Symmetric,
}

impl Dissimilarity {
    /// Each other subject's weight: the inverse of the dissimilarity between the mean covariances, once those have the
    /// determinant 1 (eq. 6.3.2). The weights sum to 1.
    pub fn weights(self, space: Space, others: &[ArrayView2<f64>], user: ArrayView2<f64>) -> Result<Vec<f64>, Error> {
        let others = others.iter().map(|other| space.with_unit_determinant(*other)).collect::<Result<Vec<_>, _>>()?;
        let (others, user) = (views(&others), space.with_unit_determinant(user)?);
        let (metric, power) = match self {
            Self::Riemann => (Metric::Riemann, 1.0),
            Self::Forward => (Metric::KullbackLeibler, 1.0),
            Self::Reverse => (Metric::AlphaLogDet(-1.0), 1.0),
            Self::Symmetric => (Metric::Jeffreys, 0.5),
        };
        let distances = Space { metric, ..space }.table(&others, &[user.view()])?.concat();
        let likeness: Vec<f64> = distances.iter().map(|distance| distance.powf(power).max(NEAREST).recip()).collect();
        let total: f64 = likeness.iter().sum();
        Ok(likeness.iter().map(|likeness| likeness / total).collect())
    }
}

/// The share of the other subjects, once the user has given so many `trials` of each class (eq. 6.3.5).
pub fn share_of_others(trials: usize, midpoint: f64, slope: f64) -> f64 {
    (1.0 + (slope * (trials as f64 - midpoint)).exp()).recip()
}
