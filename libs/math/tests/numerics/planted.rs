//! Sources with a known answer, for the tests of their separation.

use std::f64::consts::TAU;

use brainloom_math::separate::ajdc::{Design, Weights};
use brainloom_math::separate::{Decomposition, Samples, amari};

use crate::support::{Matrix, Random};

/// Gaussian rhythms of variance 1, a column for each frequency in cycles a sample.
pub fn rhythms(random: &mut Random, samples: usize, frequencies: &[f64]) -> Matrix {
    let mut sources = random.normal(samples, frequencies.len());
    for (mut source, frequency) in sources.columns_mut().into_iter().zip(frequencies) {
        (2..samples)
            .for_each(|at| source[at] += 1.8 * (TAU * frequency).cos() * source[at - 1] - 0.81 * source[at - 2]);
        source /= source.std(0.0);
    }
    sources
}

/// White sources, peaked and flat by turns.
pub fn non_gaussian(random: &mut Random, samples: usize, count: usize) -> Matrix {
    let normal = random.normal(samples, count);
    Matrix::from_shape_fn(normal.dim(), |at| {
        if at.1 % 2 == 0 { normal[at] * normal[at].abs() } else { (2.0 * normal[at]).tanh() }
    })
}

pub fn mixed(sources: &Matrix, mixing: &Matrix) -> Samples {
    Samples::whole(sources.dot(&mixing.t()))
}

#[track_caller]
pub fn index(found: &Decomposition, mixing: &Matrix) -> f64 {
    let index = amari(found.filters.dot(mixing).view());
    println!("{}: Amari index {index:.4}", std::panic::Location::caller());
    index
}

pub fn cospectra() -> Design {
    Design { length: 64, bins: 1..30, intervals: 1, weights: Weights::NonDiagonality }
}

/// The share of a row's squares that its largest entry holds, and where that is.
pub fn purity(row: ndarray::ArrayView1<f64>) -> (f64, usize) {
    let best = (0..row.len()).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs())).unwrap();
    (row[best].powi(2) / row.dot(&row), best)
}
