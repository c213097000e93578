//! What the nodes that take covariances have in common.

use brainloom_math::linalg::symmetrized;
use brainloom_math::spd::{self, Metric, Space};
use brainloom_node::prelude::*;
use ndarray::{Array2, ArrayView2};

use crate::classifiers::learning::{Rows, damaged};

/// The space of a node's input, which must suit the metric.
pub fn plan_space(plan: &mut Plan, metric: Metric) -> Space {
    let (input, training) = (plan.input(0), plan.train.unwrap_or(plan.input(0)));
    let (rank, size) = (input.rank().min(training.rank()), input.width());
    if rank < size && metric != Metric::Euclidean {
        plan.reject(explain(spd::Error::Singular { rank, size }));
    }
    if input.blocks != training.blocks {
        let message = format!("it learns from {training}, but is applied to {input}");
        plan.reject(Error::new(message).help("give both covariances the same `form`"));
    }
    Space { metric, size, blocks: input.blocks }
}

/// Adds the usual causes and the hint to an error of the geometry.
pub fn explain(error: spd::Error) -> Error {
    match error {
        spd::Error::Singular { rank, size } => Error::new(format!(
            "the covariances are singular, with rank {rank} of {size}; the usual causes are an average reference, a flat \
             or duplicated channel, and fewer samples than channels"
        ))
        .help("set `estimator: ledoit-wolf` in the `covariance` node"),
        spd::Error::Empty => Error::new("every channel is flat in all the training epochs, or in all of one class")
            .help("check that the amplifier was recording"),
        spd::Error::Linalg(error) => error.into(),
    }
}

/// The items to learn from that are not flat, each with its matrix.
pub fn training_matrices<'a>(space: Space, recordings: &[Chunk<'a>]) -> (Vec<&'a Item>, Vec<ArrayView2<'a, f64>>) {
    let usable = recordings.iter().flat_map(Chunk::iter).filter(|(_, values)| !space.is_flat(values));
    usable.map(|(item, values)| (item, space.view(values))).unzip()
}

/// The places of a class's items.
pub fn of_class(items: &[&Item], class: usize) -> Vec<usize> {
    (0..items.len()).filter(|&at| items[at].class() == Some(class)).collect()
}

/// The matrices at some places.
pub fn pick<'a>(matrices: &[ArrayView2<'a, f64>], places: &[usize]) -> Vec<ArrayView2<'a, f64>> {
    places.iter().map(|&at| matrices[at]).collect()
}

/// A model's matrix, called `what`, if it is one of the space.
pub fn stored(space: Space, rows: &Rows, what: &str) -> Result<Array2<f64>> {
    let matrix = rows.matrix(what, (space.size, space.size))?;
    let tolerance = 1e-9 * matrix.diag().sum();
    if !matrix.iter().zip(matrix.t()).all(|(value, mirrored)| (value - mirrored).abs() <= tolerance) {
        return Err(damaged(format!("{what} is not a symmetric, positive definite matrix")));
    }
    let matrix = symmetrized(matrix);
    space.distances(&[matrix.view()]).map_err(|error| damaged(format!("{what} is not positive definite ({error})")))?;
    Ok(matrix)
}

/// Gives a matrix as the output for `item`.
pub fn give(io: &mut Io, item: &Item, matrix: &Array2<f64>) {
    io.output(0).push(*item, matrix.nrows()).iter_mut().zip(matrix).for_each(|(to, from)| *to = *from);
}

/// What one item of a stream counts as, when it is left out.
pub fn counted_as(stream: &Spec) -> Lost {
    if stream.step.is_some() { Lost::Windows } else { Lost::Trials }
}

/// Why a matrix of zeros is left out.
pub const FLAT: &str = "every channel is flat in it";

/// Tells a training item from all others, so that a node can treat those alone (FNV-1a of its time and values).
pub fn fingerprint(item: &Item, matrix: ArrayView2<f64>) -> String {
    let bytes =
        [item.start as u64].into_iter().chain(matrix.iter().map(|value| value.to_bits())).flat_map(u64::to_le_bytes);
    format!(
        "{:016x}",
        bytes.fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
    )
}
