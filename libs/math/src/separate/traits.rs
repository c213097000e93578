//! What tells one component from another: by these they are ranked, chosen and shown.

use std::f64::consts::{FRAC_PI_4, TAU};

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};

use super::{Error, Samples};
use crate::csp::Information;
use crate::source::Point;
use crate::source::point::angle;

/// The direction of the bridge of the nose.
pub const EYES: Point = [0.0, 1.0, 0.0];

/// Components × bins: Welch's power in each of the first `bins` of segments of `length` samples.
pub fn spectra(components: &Samples, length: usize, bins: usize) -> Result<Array2<f64>, Error> {
    let mut spectra = Array2::zeros((components.values().ncols(), bins));
    let coefficients = components.coefficients(&components.spans(|_| true), length, 0..bins)?;
    for (mut column, rows) in spectra.columns_mut().into_iter().zip(coefficients) {
        column.assign(&rows.pow2().sum_axis(Axis(0)));
    }
    Ok(spectra)
}

/// With mean 0 and variance 1, unless it is flat.
fn standard(values: ArrayView1<f64>) -> Option<Array1<f64>> {
    let centred = &values - values.mean()?;
    let deviation = centred.pow2().mean()?.sqrt();
    deviation.is_normal().then(|| centred / deviation)
}

/// Pearson's correlation, or 0 if either is flat.
pub fn correlation(first: ArrayView1<f64>, second: ArrayView1<f64>) -> f64 {
    standard(first).zip(standard(second)).map_or(0.0, |(first, second)| first.dot(&second) / first.len() as f64)
}

/// Each component's excess kurtosis: 0 for a Gaussian, and far more for rare, large events.
pub fn kurtosis(components: &Samples) -> Vec<f64> {
    let of = |column| standard(column).and_then(|column| column.powi(4).mean()).map_or(0.0, |fourth| fourth - 3.0);
    components.values().columns().into_iter().map(of).collect()
}

/// For each component, the Kullback–Leibler divergence in nats from a kernel estimate of its density to the Gaussian of
/// that variance (Grosse-Wentrup 2008, chapter 5). Epochs are averaged first, class by class. The kernel's width is
/// Silverman's, since the thesis gives none.
pub fn non_gaussianity(components: &Samples) -> Vec<f64> {
    components.evoked().columns().into_iter().map(|column| standard(column).map_or(0.0, divergence)).collect()
}

fn divergence(values: Array1<f64>) -> f64 {
    // The grid has 8 steps to a kernel's width, and a kernel reaches 5 widths.
    const STEPS: usize = 8;
    const REACH: usize = 5 * STEPS;
    let width = 1.06 * (values.len() as f64).powf(-0.2);
    let (step, lowest) = (width / STEPS as f64, values.fold(0.0, |least: f64, value| least.min(*value)));
    let place = |value: f64| ((value - lowest) / step).round() as usize;
    let mut counts = vec![0.0; values.fold(0, |most, value| place(*value).max(most)) + 1];
    values.iter().for_each(|value| counts[place(*value)] += 1.0 / values.len() as f64);
    let log_normal = |x: f64, variance: f64| -(x * x / variance + (TAU * variance).ln()) / 2.0;
    let kernel: Vec<f64> =
        (0..=2 * REACH).map(|at| log_normal((at as f64 - REACH as f64) * step, width * width).exp()).collect();
    let mut density = vec![0.0; counts.len() + 2 * REACH];
    for (at, share) in counts.iter().enumerate() {
        density[at..].iter_mut().zip(&kernel).for_each(|(sum, weight)| *sum += share * weight);
    }
    let gaussian = |at: usize| log_normal(lowest + (at as f64 - REACH as f64) * step, 1.0 + width * width);
    let present = density.iter().enumerate().filter(|(_, density)| **density > 0.0);
    present.map(|(at, density)| step * density * (density.ln() - gaussian(at))).sum()
}

/// What each component's variance tells of the class, in nats (Grosse-Wentrup 2008, eq. 4.8).
pub fn information(components: &Samples) -> Vec<f64> {
    let classes = components.classes();
    let total = components.pieces().len() as f64;
    let priors: Vec<f64> = classes.iter().map(|spans| spans.len() as f64 / total).collect();
    let variances: Vec<_> = classes.iter().map(|spans| components.covariance_of(spans).into_diag()).collect();
    let of = |at: usize| Information::Exact.of(Array1::from_iter(variances.iter().map(|own| own[at])).view(), &priors);
    (0..components.values().ncols()).map(of).collect()
}

/// How like a blink each pattern is, from 0 to 1: its correlation with a field that fades with the angle from the eyes.
/// Electrodes whose direction is unknown are left out. The reference does not matter.
pub fn frontality(patterns: ArrayView2<f64>, directions: &[Option<Point>]) -> Vec<f64> {
    let field = |(at, direction): (usize, &Option<Point>)| {
        Some((at, (-(angle((*direction)?, EYES) / FRAC_PI_4).powi(2)).exp()))
    };
    let (known, blink): (Vec<usize>, Vec<f64>) = directions.iter().enumerate().filter_map(field).unzip();
    let of = |pattern: ArrayView1<f64>| correlation(pattern.select(Axis(0), &known).view(), (&blink).into()).abs();
    patterns.outer_iter().map(of).collect()
}
