//! The covariances that xDAWN weighs against each other (Rivet et al. 2009, 2011).

use ndarray::{Array2, ArrayView2, s};

use super::{Error, as_matrix, centred};
use crate::linalg::{self, matmul, solve};

/// One stimulus, with the epoch that follows it.
#[derive(Clone, Copy, Debug)]
pub struct Stimulus<'a> {
    /// The epoch's first sample.
    pub start: i64,
    /// The responses that it evokes, by number.
    pub evokes: &'a [usize],
    /// Its samples.
    pub epoch: &'a [f64],
}

/// The covariance of epochs laid end to end. There is at least one.
pub fn total_covariance(epochs: &[&[f64]], channels: usize) -> Array2<f64> {
    let samples = centred(as_matrix(&epochs.concat(), channels));
    matmul(samples.t(), samples.view()) / samples.nrows() as f64
}

/// The covariance over time of an average response.
pub fn averaged_response(mean: ArrayView2<f64>) -> Array2<f64> {
    let samples = centred(mean);
    matmul(samples.t(), samples.view()) / samples.nrows() as f64
}

/// The `count` responses whose sum, each placed at its stimuli, is nearest to the signal by least squares. Each comes
/// with the covariance that it adds to an epoch of its own, overlaps with itself included.
///
/// The epochs are cuts of one signal in each recording, in order, and each response has a stimulus.
pub fn overlapping_responses(
    recordings: &[Vec<Stimulus>],
    count: usize,
    (length, channels): (usize, usize),
) -> Result<Vec<[Array2<f64>; 2]>, Error> {
    // With D the Toeplitz matrix of the onsets, DᵀX sums the epochs, and DᵀD counts the pairs of onsets at each lag.
    let mut sums = Array2::zeros((count * length, channels));
    let mut pairs = vec![vec![0.0; 2 * length - 1]; count * count];
    let span = |response: usize| response * length..(response + 1) * length;
    for stimuli in recordings {
        for stimulus in stimuli {
            let first = stimuli.partition_point(|other| other.start + length as i64 <= stimulus.start);
            let near = stimuli[first..].iter().take_while(|other| other.start < stimulus.start + length as i64);
            for &own in stimulus.evokes {
                sums.slice_mut(s![span(own), ..]).scaled_add(1.0, &as_matrix(stimulus.epoch, channels));
                for other in near.clone() {
                    let lag = (other.start - stimulus.start + length as i64 - 1) as usize;
                    other.evokes.iter().for_each(|theirs| pairs[own * count + theirs][lag] += 1.0);
                }
            }
        }
    }
    let gram = Array2::from_shape_fn((count * length, count * length), |(row, column)| {
        pairs[row / length * count + column / length][row % length + length - 1 - column % length]
    });
    let solution = solve(gram.view(), sums.view());
    let solution =
        solution.map_err(|error| if error == linalg::Error::Singular { Error::Confounded } else { error.into() })?;
    let response = |number: usize| {
        let (own, overlap) = (solution.slice(s![span(number), ..]), gram.slice(s![span(number), span(number)]));
        [own.to_owned(), linalg::congruence(own.t(), overlap) / (overlap[[0, 0]] * length as f64)]
    };
    Ok((0..count).map(response).collect())
}
