//! Soft-margin support vector machines, one for each pair of classes, as in LIBSVM (Chang and Lin 2011).

mod dual;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis, concatenate};

use super::squared_distance;
use crate::linalg::Error;

/// The likeness of two vectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    /// x · y
    Linear,
    /// exp(−γ ‖x − y‖²)
    Radial,
    /// (γ x · y + 1) to this power.
    Polynomial(i32),
}

impl Kernel {
    fn between(self, gamma: f64, left: ArrayView1<f64>, right: &[f64]) -> f64 {
        let dot = || left.iter().zip(right).map(|(a, b)| a * b).sum::<f64>();
        match self {
            Self::Linear => dot(),
            Self::Radial => (-gamma * squared_distance(left, right)).exp(),
            Self::Polynomial(degree) => (gamma * dot() + 1.0).powi(degree),
        }
    }
}

/// How machines are fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Svm {
    /// See [`Kernel`].
    pub kernel: Kernel,
    /// By default, the inverse of the number of features times the variance of all their values.
    pub gamma: Option<f64>,
    /// The cost of an item inside the margin.
    pub c: f64,
    /// Whether that cost is scaled so that each class weighs the same.
    pub balanced: bool,
}

/// The fitted machines, in the order (0, 1), (0, 2), ... (1, 2), ... Each is positive for its first class.
#[derive(Clone, Debug, PartialEq)]
pub struct Machines {
    /// See [`Kernel`].
    pub kernel: Kernel,
    /// The kernel's γ.
    pub gamma: f64,
    /// Support vectors × features.
    pub vectors: Array2<f64>,
    /// Support vectors × machines: each multiplier, with the sign of its side.
    pub coefficients: Array2<f64>,
    /// One for each machine.
    pub intercepts: Vec<f64>,
}

fn pairs(classes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..classes).flat_map(move |first| (first + 1..classes).map(move |second| (first, second)))
}

impl Svm {
    /// Fits a matrix of items × features for each class. There are two classes or more, each with an item.
    pub fn fit(&self, classes: &[ArrayView2<f64>]) -> Result<Machines, Error> {
        let items = concatenate(Axis(0), classes).expect("the classes have the same features");
        let (items, labels) = (items.as_standard_layout(), super::labels(classes));
        let spread = items.ncols() as f64 * items.var(0.0);
        if !spread.is_finite() {
            return Err(Error::NotFinite);
        }
        let gamma = self.gamma.unwrap_or(if spread > 0.0 { spread.recip() } else { 1.0 });
        let weight = |class: usize| labels.len() as f64 / (classes.len() * classes[class].nrows()) as f64;
        let mut coefficients = Array2::zeros((labels.len(), pairs(classes.len()).count()));
        let mut intercepts = Vec::new();
        for ((first, second), mut column) in pairs(classes.len()).zip(coefficients.columns_mut()) {
            let members: Vec<usize> = (0..labels.len()).filter(|&at| [first, second].contains(&labels[at])).collect();
            let bounds = members.iter().map(|&at| {
                let cost = if self.balanced { self.c * weight(labels[at]) } else { self.c };
                if labels[at] == first { [0.0, cost] } else { [-cost, 0.0] }
            });
            let row = |member: usize| items.row(members[member]);
            let kernel = |a, b| self.kernel.between(gamma, row(a), row(b).to_slice().expect("rows are contiguous"));
            let (multipliers, intercept) = dual::solve(&bounds.collect::<Vec<_>>(), kernel)?;
            members.iter().zip(multipliers).for_each(|(&at, multiplier)| column[at] = multiplier);
            intercepts.push(intercept);
        }
        let supporting = |at: &usize| coefficients.row(*at).iter().any(|multiplier| *multiplier != 0.0);
        let kept: Vec<usize> = (0..labels.len()).filter(supporting).collect();
        let (vectors, coefficients) = (items.select(Axis(0), &kept), coefficients.select(Axis(0), &kept));
        Ok(Machines { kernel: self.kernel, gamma, vectors, coefficients, intercepts })
    }
}

impl Machines {
    /// Writes each machine's value for one item, and each class's score. With two classes those are half the value and
    /// its negative. With more, a score is the class's votes plus less than a third for its margins, as in scikit-learn.
    pub fn score(&self, features: &[f64], values: &mut [f64], scores: &mut [f64]) {
        values.copy_from_slice(&self.intercepts);
        for (vector, coefficients) in self.vectors.outer_iter().zip(self.coefficients.outer_iter()) {
            let likeness = self.kernel.between(self.gamma, vector, features);
            values.iter_mut().zip(coefficients).for_each(|(value, coefficient)| *value += coefficient * likeness);
        }
        let classes = scores.len();
        for (class, score) in scores.iter_mut().enumerate() {
            let (mut votes, mut margin) = (0.0, 0.0);
            for ((first, _), value) in pairs(classes).zip(&*values).filter(|((a, b), _)| [*a, *b].contains(&class)) {
                votes += f64::from((*value >= 0.0) == (first == class));
                margin += if first == class { *value } else { -value };
            }
            *score = if classes == 2 { margin / 2.0 } else { votes + margin / (3.0 * (margin.abs() + 1.0)) };
        }
    }
}
