//! Linear discriminant analysis with a shrunk covariance (Blankertz et al. 2011).

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::Linear;
use crate::covariance::ledoit_wolf_weight;
use crate::linalg::{Error, matmul, pseudo_inverse, solve};

/// How far each class's covariance is pulled towards a diagonal matrix.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Shrinkage {
    /// By the weight of Ledoit and Wolf (2004), on standardised features.
    Auto,
    /// By this weight, from 0 to 1, towards a multiple of the identity.
    Fixed(f64),
}

impl Linear {
    /// The linear discriminants for a matrix of items × features of each class, as scikit-learn's `lsqr` solver finds
    /// them. The priors are the classes' shares of the items.
    ///
    /// # Panics
    /// If there is no class, or a class has no item.
    pub fn discriminants(classes: &[ArrayView2<f64>], shrinkage: Shrinkage) -> Result<Self, Error> {
        let (features, total) = (classes[0].ncols(), classes.iter().map(ArrayView2::nrows).sum::<usize>());
        let prior = |items: &ArrayView2<f64>| items.nrows() as f64 / total as f64;
        let (mut means, mut scatters) = (Array2::zeros((classes.len(), features)), Vec::new());
        for (items, mut mean) in classes.iter().zip(means.outer_iter_mut()) {
            // Going by the first item makes a constant feature's deviations exactly zero.
            mean.assign(&((items - &items.row(0)).sum_axis(Axis(0)) / items.nrows() as f64 + items.row(0)));
            scatters.push((prior(items), items - &mean));
        }
        let weights = match solve_by_items(&scatters, shrinkage, &means) {
            Some(weights) => weights,
            None => solve_by_features(scatters, shrinkage, &means)?,
        };
        let halves = (&weights * &means).sum_axis(Axis(1)) / 2.0;
        if !halves.iter().all(|half| half.is_finite()) {
            return Err(Error::NotFinite);
        }
        let intercepts = classes.iter().zip(halves).map(|(items, half)| prior(items).ln() - half).collect();
        Ok(Self { weights, intercepts })
    }
}

/// A class's prior, and its items less their mean.
type Scatter = (f64, Array2<f64>);

/// `means` times the inverse of the pooled covariance.
fn solve_by_features(scatters: Vec<Scatter>, shrinkage: Shrinkage, means: &Array2<f64>) -> Result<Array2<f64>, Error> {
    let mut pooled = Array2::zeros((means.ncols(), means.ncols()));
    for (prior, centred) in scatters {
        pooled.scaled_add(prior, &shrunk_covariance(centred, shrinkage));
    }
    // With a unit diagonal, features in very different units do not look like lost rank.
    let spread = deviations(pooled.diag());
    match solve((&pooled / &outer(&spread)).view(), (means / &spread).t()) {
        Ok(solution) => Ok(&solution.t() / &spread),
        Err(Error::Singular) => Ok(matmul(means.view(), pseudo_inverse(pooled.view())?.view())),
        Err(error) => Err(error),
    }
}

/// The same by Woodbury's identity, if there are fewer items than features and the covariance is shrunk enough.
fn solve_by_items(scatters: &[Scatter], shrinkage: Shrinkage, means: &Array2<f64>) -> Option<Array2<f64>> {
    let (mut diagonal, mut rows) = (Array1::zeros(means.ncols()), Array2::zeros((0, means.ncols())));
    if scatters.iter().map(|(_, centred)| centred.nrows()).sum::<usize>() >= means.ncols() {
        return None;
    }
    for (prior, centred) in scatters {
        let (weight, target) = shrinking(centred, shrinkage);
        diagonal.scaled_add(prior * weight, &target);
        rows.append(Axis(0), (centred * (prior * (1.0 - weight) / centred.nrows() as f64).sqrt()).view()).ok()?;
    }
    let spread = diagonal.sqrt();
    let (rows, means) = (rows / &spread, means / &spread);
    let inner = matmul(rows.view(), rows.t()) + Array2::<f64>::eye(rows.nrows());
    // The difference below loses as many digits as this trace has.
    Some(inner.diag().sum()).filter(|trace| *trace < 1e6)?;
    let solution = solve(inner.view(), matmul(rows.view(), means.t()).view()).ok()?;
    Some((means - matmul(solution.t(), rows.view())) / spread)
}

/// The roots of the variances, with 1 for a constant.
pub(super) fn deviations(variances: ArrayView1<f64>) -> Array1<f64> {
    variances.mapv(|variance| if variance > 0.0 { variance.sqrt() } else { 1.0 })
}

pub(super) fn outer(vector: &Array1<f64>) -> Array2<f64> {
    Array2::from_shape_fn((vector.len(), vector.len()), |(row, column)| vector[row] * vector[column])
}

/// The weight of the diagonal matrix that a covariance is shrunk towards, and that diagonal.
fn shrinking(centred: &Array2<f64>, shrinkage: Shrinkage) -> (f64, Array1<f64>) {
    let (count, features) = centred.dim();
    let variances = centred.pow2().sum_axis(Axis(0)) / count as f64;
    if let Shrinkage::Fixed(weight) = shrinkage {
        return (weight, Array1::from_elem(features, variances.sum() / features as f64));
    }
    let spread = deviations(variances.view());
    let standard = centred / &spread;
    let lengths = standard.pow2().sum_axis(Axis(1));
    let (trace, fourth) = (lengths.sum() / count as f64, lengths.pow2().sum() / count as f64);
    let narrow = if count < features { standard.t() } else { standard.view() };
    let squares = (matmul(narrow.t(), narrow) / count as f64).pow2().sum();
    let weight = ledoit_wolf_weight(fourth / trace.powi(2), squares / trace.powi(2), count, features);
    (weight, spread.pow2() * (trace / features as f64))
}

pub(super) fn shrunk_covariance(centred: Array2<f64>, shrinkage: Shrinkage) -> Array2<f64> {
    let (weight, target) = shrinking(&centred, shrinkage);
    let mut covariance = matmul(centred.t(), centred.view()) * ((1.0 - weight) / centred.nrows() as f64);
    covariance.diag_mut().scaled_add(weight, &target);
    covariance
}
