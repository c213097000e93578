//! Classifiers, and the step from their scores to a decision.

mod lda;
mod logistic;
mod mlp;
mod neighbours;
mod qda;
mod svm;

use ndarray::{Array2, ArrayView1, ArrayView2};

pub use lda::Shrinkage;
pub use logistic::{Logistic, Penalty};
pub use mlp::Perceptron;
pub use neighbours::Neighbours;
pub use qda::Gaussian;
pub use svm::{Kernel, Machines, Svm};

/// A linear score for each class.
#[derive(Clone, Debug, PartialEq)]
pub struct Linear {
    /// Classes × features.
    pub weights: Array2<f64>,
    /// One for each class.
    pub intercepts: Vec<f64>,
}

impl Linear {
    /// Writes each class's score for one item.
    pub fn score(&self, features: &[f64], scores: &mut [f64]) {
        for ((score, weights), intercept) in scores.iter_mut().zip(self.weights.outer_iter()).zip(&self.intercepts) {
            *score = intercept + weights.iter().zip(features).map(|(weight, feature)| weight * feature).sum::<f64>();
        }
    }
}

/// The place of the first largest value.
pub fn largest(values: &[f64]) -> usize {
    (0..values.len()).fold(0, |best, at| if values[at] > values[best] { at } else { best })
}

/// The class of each item, when the classes' items are laid end to end.
fn labels(classes: &[ArrayView2<f64>]) -> Vec<usize> {
    classes.iter().enumerate().flat_map(|(class, items)| vec![class; items.nrows()]).collect()
}

fn squared_distance(left: ArrayView1<f64>, right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// Turns log-likelihoods into probabilities (the softmax), and gives the place of the first largest.
pub fn softmax(values: &mut [f64]) -> usize {
    let best = largest(values);
    let top = values[best];
    values.iter_mut().for_each(|value| *value = (*value - top).exp());
    let total: f64 = values.iter().sum();
    values.iter_mut().for_each(|value| *value /= total);
    best
}

/// Writes probabilities proportional to `exp(−distance²)`, and gives the place of the first smallest distance.
pub fn nearest(distances: &[f64], probabilities: &mut [f64]) -> usize {
    let best = (0..distances.len()).fold(0, |best, at| if distances[at] < distances[best] { at } else { best });
    for (probability, distance) in probabilities.iter_mut().zip(distances) {
        *probability = (distances[best] - distance) * (distances[best] + distance);
    }
    softmax(probabilities);
    best
}
