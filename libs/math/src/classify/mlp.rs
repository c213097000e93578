//! A small multilayer perceptron, with the objective of scikit-learn's `MLPClassifier`.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, concatenate};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Linear, softmax};
use crate::lbfgs;
use crate::linalg::{Error, matmul};

/// Minimises the summed log-loss plus `penalty` times half the squared weights. Hidden units are hyperbolic tangents.
#[derive(Clone, Debug, PartialEq)]
pub struct Perceptron {
    /// The units in each hidden layer.
    pub hidden: Vec<usize>,
    /// What large weights cost. The intercepts are free.
    pub penalty: f64,
    /// The most steps of the optimiser.
    pub steps: usize,
    /// Seeds the first weights.
    pub seed: u64,
}

impl Perceptron {
    /// The outputs and inputs of each layer.
    pub fn shapes(&self, features: usize, classes: usize) -> Vec<(usize, usize)> {
        [&[features], &self.hidden[..], &[classes]].concat().windows(2).map(|pair| (pair[1], pair[0])).collect()
    }

    /// The layers for a matrix of items × features of each class. Each class has an item.
    pub fn fit(&self, classes: &[ArrayView2<f64>]) -> Result<Vec<Linear>, Error> {
        let items = concatenate(Axis(0), classes).expect("the classes have the same features");
        let (shapes, labels) = (self.shapes(items.ncols(), classes.len()), super::labels(classes));
        // The optimiser sees centred features, which moves only the first intercepts.
        let mean = items.sum_axis(Axis(0)) / labels.len() as f64;
        let items = items - &mean;
        if !items.pow2().sum().is_finite() {
            return Err(Error::NotFinite);
        }
        let (mut random, mut start) = (Xoshiro256PlusPlus::seed_from_u64(self.seed), Vec::new());
        for &(outputs, inputs) in &shapes {
            // Glorot and Bengio 2010.
            let most = (6.0 / (inputs + outputs) as f64).sqrt();
            start.extend((0..outputs * (inputs + 1)).map(|_| random.random_range(-most..most)));
        }
        let objective = |point: &Array1<f64>| self.loss(&unpack(point, &shapes), items.view(), &labels);
        let mut layers = unpack(&lbfgs::minimize(start.into(), self.steps, objective), &shapes);
        let Linear { weights, intercepts } = &mut layers[0];
        intercepts.iter_mut().zip(weights.dot(&mean)).for_each(|(intercept, shift)| *intercept -= shift);
        Ok(layers)
    }

    /// The objective per item, and its gradient: layer after layer, the weights and then the intercepts.
    fn loss(&self, layers: &[Linear], items: ArrayView2<f64>, labels: &[usize]) -> (f64, Array1<f64>) {
        let mut outputs: Vec<Array2<f64>> = Vec::new();
        for (at, Linear { weights, intercepts }) in layers.iter().enumerate() {
            let input = outputs.last().map_or(items, |output| output.view());
            let sums = matmul(input, weights.t()) + ArrayView1::from(intercepts);
            outputs.push(if at + 1 < layers.len() { sums.mapv_into(f64::tanh) } else { sums });
        }
        let (mut errors, mut loss) = (outputs.pop().expect("there is a layer"), 0.0);
        for (row, &label) in errors.outer_iter_mut().zip(labels) {
            let row = row.into_slice().expect("a product is in standard layout");
            let (own, top) = (row[label], row[super::largest(row)]);
            let best = softmax(row);
            loss += top - own - row[best].ln();
            row[label] -= 1.0;
        }
        let mut parts = Vec::new();
        for Linear { weights, .. } in layers.iter().rev() {
            let below = outputs.pop();
            let slopes =
                matmul(errors.t(), below.as_ref().map_or(items, |output| output.view())) + self.penalty * weights;
            parts.push(slopes.into_iter().chain(errors.sum_axis(Axis(0))));
            loss += 0.5 * self.penalty * weights.pow2().sum();
            if let Some(below) = below {
                errors = matmul(errors.view(), weights.view()) * (1.0 - below.pow2());
            }
        }
        (
            loss / labels.len() as f64,
            parts.into_iter().rev().flatten().map(|slope| slope / labels.len() as f64).collect(),
        )
    }

    /// Writes the last layer's sums for one item. `scratch` holds the hidden layers' outputs.
    pub fn score(layers: &[Linear], features: &[f64], scratch: &mut [Vec<f64>; 2], scores: &mut [f64]) {
        let ([input, output], (last, hidden)) = (scratch, layers.split_last().expect("there is a layer"));
        input.clear();
        input.extend(features);
        for layer in hidden {
            output.resize(layer.intercepts.len(), 0.0);
            layer.score(input, output);
            output.iter_mut().for_each(|sum| *sum = sum.tanh());
            std::mem::swap(input, output);
        }
        last.score(input, scores);
    }
}

fn unpack(point: &Array1<f64>, shapes: &[(usize, usize)]) -> Vec<Linear> {
    let mut values = point.iter().copied();
    let layer = |&shape: &(usize, usize)| Linear {
        weights: Array2::from_shape_simple_fn(shape, || values.next().expect("the point has every weight")),
        intercepts: values.by_ref().take(shape.0).collect(),
    };
    shapes.iter().map(layer).collect()
}
