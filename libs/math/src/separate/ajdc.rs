//! Approximate joint diagonalisation of cospectra, for one person or a group (Congedo 2013, chapters 6 and 7).

use std::ops::Range;

use ndarray::{Array2, ArrayView2};

use super::matching::pair;
use super::{Decomposition, Error, Reduction, Samples, Subspace, wedge};
use crate::linalg::{congruence, matmul, symmetric_eigen};

/// How much each matrix counts, once it has a trace of 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weights {
    /// The squares off its diagonal against those on it, from 0 to 1 (eq. 229). Sensor noise is diagonal.
    NonDiagonality,
    /// Its affine-invariant distance from its diagonal (eq. 309), in the directions that it spans.
    Riemannian,
    /// All count alike.
    Equal,
}

impl Weights {
    /// The weight of a matrix.
    pub fn of(self, matrix: ArrayView2<f64>) -> Result<f64, Error> {
        Ok(match self {
            Self::Equal => 1.0,
            Self::NonDiagonality => {
                let on = matrix.diag().pow2().sum();
                (matrix.pow2().sum() - on).max(0.0) / (on * (matrix.nrows() - 1).max(1) as f64)
            }
            Self::Riemannian => {
                let scales = matrix.diag().mapv(|variance| if variance > 0.0 { variance.sqrt().recip() } else { 0.0 });
                let correlations = symmetric_eigen(congruence(Array2::from_diag(&scales).view(), matrix).view())?;
                let spanned = correlations.values.iter().rev().take(correlations.rank());
                spanned.map(|value| value.ln().powi(2)).sum::<f64>().sqrt()
            }
        })
    }

    /// Gives each matrix its weight as its trace. If all are diagonal, they count alike.
    pub(super) fn apply(self, set: Vec<Array2<f64>>) -> Result<Vec<Array2<f64>>, Error> {
        let set: Vec<_> = set.into_iter().map(unit_trace).filter(|matrix| matrix.diag().sum() > 0.0).collect();
        let weights = set.iter().map(|matrix| self.of(matrix.view())).collect::<Result<Vec<_>, _>>()?;
        if weights.iter().all(|weight| *weight < 1e-12) {
            return Ok(set);
        }
        Ok(set.into_iter().zip(weights).map(|(matrix, weight)| matrix * weight).collect())
    }
}

fn unit_trace(matrix: Array2<f64>) -> Array2<f64> {
    let trace = matrix.diag().sum();
    if trace == 0.0 { matrix } else { matrix / trace }
}

/// Whitens by the sum of a set, and diagonalises it in that subspace (algorithm 223).
pub(super) fn diagonalize(set: &[Array2<f64>], reduction: Reduction) -> Result<Decomposition, Error> {
    let sum = set.iter().cloned().reduce(|sum, matrix| sum + matrix).ok_or(Error::Flat)?;
    let space = Subspace::of(sum.view(), reduction)?;
    let white: Vec<_> = set.iter().map(|matrix| congruence(space.whitener.view(), matrix.view())).collect();
    let (unmixing, settled) = wedge::diagonalize(&white)?;
    space.unmixed(unmixing.view(), settled)
}

/// Which cospectra are diagonalised.
#[derive(Clone, Debug, PartialEq)]
pub struct Design {
    /// The samples in each of Welch's segments, at least 2.
    pub length: usize,
    /// The bins of such a segment. Each gives a matrix.
    pub bins: Range<usize>,
    /// See [`Samples::conditions`]. Each condition gives a matrix for each bin.
    pub intervals: usize,
    /// How much each matrix counts.
    pub weights: Weights,
}

/// One person's version of a group's components.
#[derive(Clone, Debug)]
pub struct Refinement {
    /// Its channels are the group's components. Each new component stands in the place of the one that it is most like,
    /// and has that one's sign and scale.
    pub within: Decomposition,
    /// The correlation of each new component with the old one.
    pub correlations: Vec<f64>,
}

impl Design {
    pub(super) fn fit(&self, samples: &Samples, reduction: Reduction) -> Result<Decomposition, Error> {
        let mut set = Vec::new();
        for spans in samples.conditions(self.intervals) {
            set.extend(samples.cospectra(&spans, self.length, self.bins.clone())?);
        }
        diagonalize(&self.weights.apply(set)?, reduction)
    }

    /// One set of filters for everyone, from the mean of the people's cospectra with a trace of 1. No person's gain
    /// changes them, but for their common scale: a component's variance is 1 at the people's geometric mean power.
    pub fn fit_group(&self, people: &[Samples], reduction: Reduction) -> Result<Decomposition, Error> {
        let size = people.first().ok_or(Error::Flat)?.values().ncols();
        let (mut set, mut pooled) = (vec![Array2::zeros((size, size)); self.bins.len()], Array2::zeros((size, size)));
        let mut level = 0.0;
        for person in people {
            let cospectra = person.cospectra(&person.spans(|_| true), self.length, self.bins.clone())?;
            set.iter_mut().zip(cospectra).for_each(|(sum, own)| *sum += &unit_trace(own));
            let covariance = person.covariance();
            level += Some(covariance.diag().sum()).filter(|power| *power > 0.0).ok_or(Error::Flat)?.ln();
            pooled += &unit_trace(covariance);
        }
        pooled *= (level / people.len() as f64).exp() / people.len() as f64;
        Ok(diagonalize(&self.weights.apply(set)?, reduction)?.ranked(pooled.view()))
    }

    /// Separates one person's group `components` again (eq. 235). They are nearly diagonal already, so all of their
    /// cospectra count alike.
    pub fn refine(&self, components: &Samples) -> Result<Refinement, Error> {
        let (covariance, count) = (components.covariance(), components.values().ncols());
        let found = Self { weights: Weights::Equal, ..self.clone() }.fit(components, Reduction::NONE)?;
        if found.count() < count {
            return Err(crate::linalg::Error::Singular.into());
        }
        let found = found.standardized(covariance.view());
        let correlations = matmul(found.filters.view(), covariance.view()) / covariance.diag().sqrt();
        let order = pair(correlations.t());
        let mut within = found.select(&order);
        within.scale(within.patterns.diag().to_vec());
        Ok(Refinement { within, correlations: (0..count).map(|at| correlations[[order[at], at]].abs()).collect() })
    }
}
