//! Penalised logistic regression, with the objective of scikit-learn's `LogisticRegression`.

mod newton;

use ndarray::{Array1, Array2, ArrayView2, Axis, concatenate, s};

use super::Linear;
use crate::linalg::Error;

/// What large weights cost. The intercepts are free.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Penalty {
    /// The sum of their magnitudes, which sets many to zero.
    L1,
    /// Half the sum of their squares.
    L2,
}

/// Minimises the penalty plus `c` times the summed log-loss.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Logistic {
    /// See [`Penalty`].
    pub penalty: Penalty,
    /// The inverse of the penalty's strength, above zero.
    pub c: f64,
    /// Whether each class is fitted against the rest, and not all at once. With two classes there is no difference.
    pub one_versus_rest: bool,
    /// Whether the penalty applies to features scaled to unit variance. The weights are for the features as given.
    pub standardize: bool,
}

impl Default for Logistic {
    fn default() -> Self {
        Self { penalty: Penalty::L2, c: 1.0, one_versus_rest: false, standardize: false }
    }
}

impl Logistic {
    /// Fits a matrix of items × features for each class. With two classes the scores are minus and plus half the
    /// log-odds of the second.
    ///
    /// # Panics
    /// With fewer than two classes, or a class that has no item.
    pub fn fit(&self, classes: &[ArrayView2<f64>]) -> Result<Linear, Error> {
        assert!(classes.len() >= 2 && classes.iter().all(|items| items.nrows() > 0));
        let items = concatenate(Axis(0), classes).expect("the classes have the same features");
        let labels = super::labels(classes);
        let (count, features) = items.dim();
        // The solver sees centred features of unit variance. The penalty is scaled to match, so the optimum stays.
        let mean = (&items - &items.row(0)).sum_axis(Axis(0)) / count as f64 + items.row(0);
        let centred = items - &mean;
        let spread = (centred.pow2().sum_axis(Axis(0)) / count as f64).sqrt();
        if !spread.iter().all(|spread| spread.is_finite()) {
            return Err(Error::NotFinite);
        }
        let spread = spread.mapv(|spread| if spread > 1e-140 { spread } else { 1.0 });
        let mut design = Array2::ones((features + 1, count));
        design.slice_mut(s![..features, ..]).assign(&(centred / &spread).t());
        let exponent = if self.standardize { 0 } else { 1 + i32::from(self.penalty == Penalty::L2) };
        let costs: Array1<f64> =
            spread.iter().map(|spread| (self.c * spread.powi(exponent)).recip()).chain([0.0]).collect();

        let solve = |outputs: &[usize]| {
            let targets =
                Array2::from_shape_fn((outputs.len(), count), |(row, item)| f64::from(labels[item] == outputs[row]));
            newton::Problem { design: &design, targets, costs: &costs, penalty: self.penalty }.solve()
        };
        let all: Vec<usize> = (0..classes.len()).collect();
        let rows = match classes.len() {
            2 => solve(&[1]).map(|odds| vec![&odds * -0.5, odds * 0.5])?,
            _ if self.one_versus_rest => all.chunks(1).map(solve).collect::<Result<_, _>>()?,
            _ => vec![solve(&all)?],
        };
        let solution =
            concatenate(Axis(0), &rows.iter().map(|matrix| matrix.view()).collect::<Vec<_>>()).expect("the rows agree");
        let weights = &solution.slice(s![.., ..features]) / &spread;
        let mut intercepts = &solution.column(features) - weights.dot(&mean);
        if !self.one_versus_rest {
            intercepts -= intercepts.sum() / classes.len() as f64;
        }
        Ok(Linear { weights, intercepts: intercepts.to_vec() })
    }

    /// Turns the scores of a fitted model into log-probabilities, up to a term that all share.
    pub fn log_likelihoods(&self, scores: &mut [f64]) {
        if self.one_versus_rest && scores.len() > 2 {
            scores.iter_mut().for_each(|score| *score = score.min(0.0) - (-score.abs()).exp().ln_1p());
        }
    }
}
