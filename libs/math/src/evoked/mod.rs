//! Responses to stimuli: steady-state ones by canonical correlation, and event-related ones by xDAWN.
//!
//! An epoch is a slice of samples × channels.

mod cca;
mod evidence;
mod xdawn;

pub use cca::{Canonical, Reference, sinusoid_filters};
pub use evidence::{Evidence, Weighing};
use ndarray::{Array2, ArrayView2, Axis, s};
pub use xdawn::{Stimulus, averaged_response, overlapping_responses, total_covariance};

use crate::linalg::{self, congruence, matmul, symmetric_eigen};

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
    /// The timing of the stimuli does not tell their responses apart.
    #[error("the responses cannot be told apart, since one class always comes at the same time after another")]
    Confounded,
    /// See [`linalg::Error`].
    #[error(transparent)]
    Linalg(#[from] linalg::Error),
}

/// The spatial filters whose output holds the largest share of a response, the best first.
#[derive(Clone, Debug, PartialEq)]
pub struct Filters {
    /// Filters × channels, each of length 1.
    pub weights: Array2<f64>,
    /// Filters × channels: how each component shows on the channels. The largest weight of each is positive.
    pub patterns: Array2<f64>,
    /// The response's share of each component's variance.
    pub shares: Vec<f64>,
}

impl Filters {
    /// Solves `response · u = share · total · u` in the subspace that `total` spans.
    pub fn enhancing(response: ArrayView2<f64>, total: ArrayView2<f64>, count: usize) -> Result<Self, Error> {
        let pooled = symmetric_eigen(total)?;
        let (rank, lost) = (pooled.rank(), total.nrows() - pooled.rank());
        if rank < count.max(1) {
            return Err(Error::LowRank { rank, filters: count });
        }
        let whitener = &pooled.vectors.slice(s![.., lost..]) / &pooled.values.slice(s![lost..]).sqrt();
        let ratios = symmetric_eigen(congruence(whitener.t(), response).view())?;
        let order: Vec<usize> = (rank - count..rank).rev().collect();
        let mut weights = matmul(ratios.vectors.t().select(Axis(0), &order).view(), whitener.t());
        let mut patterns = matmul(weights.view(), total);
        for (mut filter, mut pattern) in weights.outer_iter_mut().zip(patterns.outer_iter_mut()) {
            let peak = pattern.fold(0.0_f64, |peak, weight| if weight.abs() > peak.abs() { *weight } else { peak });
            let length = filter.pow2().sum().sqrt() * peak.signum();
            filter /= length;
            pattern *= length;
        }
        Ok(Self { weights, patterns, shares: order.iter().map(|&at| ratios.values[at]).collect() })
    }
}

/// The mean of epochs of one size, of which there is at least one.
pub fn mean_epoch(epochs: &[&[f64]], channels: usize) -> Array2<f64> {
    let mut sum = Array2::zeros(as_matrix(epochs[0], channels).dim());
    epochs.iter().for_each(|epoch| sum += &as_matrix(epoch, channels));
    sum / epochs.len() as f64
}

fn as_matrix(epoch: &[f64], channels: usize) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((epoch.len() / channels, channels), epoch).expect("an epoch holds whole samples")
}

/// The samples less each channel's mean. Going by the first sample makes a flat channel exactly zero.
fn centred(samples: ArrayView2<f64>) -> Array2<f64> {
    let shifted = &samples - &samples.row(0);
    &shifted - &(shifted.sum_axis(Axis(0)) / samples.nrows() as f64)
}
