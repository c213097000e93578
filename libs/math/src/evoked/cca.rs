//! Canonical correlation between an epoch and reference signals (Lin et al. 2007).

use std::f64::consts::TAU;
use std::ops::Range;

use ndarray::{Array2, ArrayView2, s};

use super::{Error, Filters, as_matrix, centred};
use crate::linalg::{self, EigenSolver, matmul, matmul_into, symmetric_eigen};

/// A channel adds nothing if the earlier ones leave less than this share of its variance unexplained.
const DEPENDENT: f64 = 1e-11;
/// A channel with less than this share of the largest variance holds only rounding error.
const FLAT: f64 = 1e-24;

/// The signals that an epoch is compared with.
#[derive(Clone, Debug)]
pub struct Reference {
    /// Dimensions × samples, orthonormal and with no mean.
    basis: Array2<f64>,
}

impl Reference {
    /// The sine and cosine of a frequency and its harmonics, as far as they lie below half the rate.
    pub fn sinusoids(hertz: f64, harmonics: usize, length: usize, rate: f64) -> Result<Self, linalg::Error> {
        Self::harmonics(hertz, 1..=harmonics, length, rate)
    }

    /// Like [`Reference::sinusoids`], for some harmonics by their numbers. The frequency itself is the first.
    pub fn harmonics(
        hertz: f64,
        numbers: impl IntoIterator<Item = usize>,
        length: usize,
        rate: f64,
    ) -> Result<Self, linalg::Error> {
        let kept = Vec::from_iter(numbers.into_iter().filter(|&harmonic| 2.0 * harmonic as f64 * hertz < rate));
        let wave = |(sample, column): (usize, usize)| {
            let angle = TAU * kept[column / 2] as f64 * hertz * sample as f64 / rate;
            if column % 2 == 0 { angle.sin() } else { angle.cos() }
        };
        Self::new(Array2::from_shape_fn((length, 2 * kept.len()), wave).view())
    }

    /// Any signals, as samples × signals. They need not be independent, but one must vary.
    pub fn new(signals: ArrayView2<f64>) -> Result<Self, linalg::Error> {
        if signals.is_empty() {
            return Err(linalg::Error::Singular);
        }
        let signals = centred(signals);
        let scatter = symmetric_eigen(matmul(signals.t(), signals.view()).view())?;
        let lost = signals.ncols() - scatter.rank();
        if lost == signals.ncols() {
            return Err(linalg::Error::Singular);
        }
        let whitener = &scatter.vectors.slice(s![.., lost..]) / &scatter.values.slice(s![lost..]).sqrt();
        Ok(Self { basis: matmul(whitener.t(), signals.t()) })
    }

    /// How many independent signals it holds.
    pub fn dimensions(&self) -> usize {
        self.basis.nrows()
    }
}

/// Finds the largest canonical correlation of epochs with each of several references, in memory that it keeps.
pub struct Canonical {
    references: Vec<(Reference, EigenSolver)>,
    centred: Array2<f64>,
    /// The epoch's scatter, and then its Cholesky factor in the lower triangle.
    factor: Vec<f64>,
    /// Dimensions × channels, and its product with itself.
    projected: Vec<f64>,
    explained: Vec<f64>,
}

impl Canonical {
    /// For epochs of so many channels, and as long as the references, of which there is at least one.
    pub fn new(references: Vec<Reference>, channels: usize) -> Self {
        let most = references.iter().map(Reference::dimensions).max().unwrap_or(0);
        let with_solver = |reference: Reference| {
            let solver = EigenSolver::new(reference.dimensions());
            (reference, solver)
        };
        Self {
            centred: Array2::zeros((references[0].basis.ncols(), channels)),
            references: references.into_iter().map(with_solver).collect(),
            factor: vec![0.0; channels * channels],
            projected: vec![0.0; most * channels],
            explained: vec![0.0; most * most],
        }
    }

    /// Writes the correlation of these columns of the epoch with each reference. Flat channels and those that depend
    /// on others are passed over, and a flat epoch gives 0.
    pub fn correlate(
        &mut self,
        epoch: ArrayView2<f64>,
        columns: Range<usize>,
        correlations: &mut [f64],
    ) -> Result<(), linalg::Error> {
        let channels = self.centred.ncols();
        self.centred.assign(&epoch.slice(s![.., columns]));
        for mut channel in self.centred.columns_mut() {
            let first = channel[0];
            channel -= first;
            let mean = channel.sum() / channel.len() as f64;
            channel -= mean;
        }
        matmul_into(self.centred.t(), self.centred.view(), &mut self.factor);
        if !self.factor.iter().all(|value| value.is_finite()) {
            return Err(linalg::Error::NotFinite);
        }
        factorize(&mut self.factor, channels);
        for ((reference, solver), correlation) in self.references.iter_mut().zip(correlations) {
            let size = reference.dimensions();
            let (projected, explained) = (&mut self.projected[..size * channels], &mut self.explained[..size * size]);
            matmul_into(reference.basis.view(), self.centred.view(), projected);
            projected.chunks_exact_mut(channels).for_each(|row| substitute(&self.factor, row));
            let whitened = as_matrix(projected, channels);
            matmul_into(whitened, whitened.t(), explained);
            solver.decompose(as_matrix(explained, size))?;
            *correlation = solver.values().last().map_or(0.0, |largest| largest.clamp(0.0, 1.0).sqrt());
        }
        Ok(())
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// Cholesky's factorisation in place. A channel that adds nothing gets 0 on the diagonal.
fn factorize(scatter: &mut [f64], size: usize) {
    let largest = scatter.iter().step_by(size + 1).fold(0.0, |most, variance| variance.max(most));
    for at in 0..size {
        let (done, row) = scatter[..(at + 1) * size].split_at_mut(at * size);
        let variance = row[at];
        for column in 0..at {
            let earlier = &done[column * size..][..=column];
            row[column] = divided(row[column] - dot(&earlier[..column], row), earlier[column]);
        }
        let left = variance - dot(&row[..at], row);
        row[at] = if left > DEPENDENT * variance && variance > FLAT * largest { left.sqrt() } else { 0.0 };
    }
}

/// Solves `factor · x = values` in place.
fn substitute(factor: &[f64], values: &mut [f64]) {
    for (at, row) in factor.chunks_exact(values.len()).enumerate() {
        values[at] = divided(values[at] - dot(&row[..at], values), row[at]);
    }
}

fn divided(value: f64, pivot: f64) -> f64 {
    if pivot > 0.0 { value / pivot } else { 0.0 }
}

/// The filters whose output is best explained by the reference of each class, with a phase that is free in every
/// epoch. For one epoch these are its canonical filters, and the shares its squared canonical correlations.
pub fn sinusoid_filters(classes: &[(&Reference, &[&[f64]])], channels: usize, count: usize) -> Result<Filters, Error> {
    let (mut response, mut total) = (Array2::zeros((channels, channels)), Array2::zeros((channels, channels)));
    for (reference, epochs) in classes {
        for epoch in *epochs {
            let samples = centred(as_matrix(epoch, channels));
            let projected = matmul(reference.basis.view(), samples.view());
            response += &matmul(projected.t(), projected.view());
            total += &matmul(samples.t(), samples.view());
        }
    }
    Filters::enhancing(response.view(), total.view(), count)
}
