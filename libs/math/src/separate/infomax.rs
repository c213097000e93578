//! Extended Infomax (Lee, Girolami and Sejnowski 1999).
//!
//! Its rule, ΔW ∝ (I − K·tanh(y)·yᵀ − y·yᵀ)·W, climbs the likelihood of sources whose densities are
//! exp(−y²/2) / cosh(y) if peaked and exp(−y²/2) · cosh(y) if flat. The same optimum is sought here by L-BFGS with an
//! approximate Hessian (Ablin, Cardoso and Gramfort 2018), which has no learning rate and needs far fewer passes.

use std::f64::consts::{LN_2, LOG2_E};

use ndarray::{Array1, Array2, ArrayView2, Axis};
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::lbfgs::History;
use crate::linalg::{Error, cholesky, matmul, nearest_orthogonal};
use crate::simd::{Level, dispatch};

/// The largest entry of the relative gradient at which it stops. That of sampling error is 1/√samples.
const TOLERANCE: f64 = 1e-5;
const MAX_STEPS: usize = 600;
const MEMORY: usize = 10;
/// The samples treated at a time. They stay in the cache, and a product of so many factors up to 2 is finite.
const BLOCK: usize = 256;
/// No curvature is taken to be less.
const MIN_CURVATURE: f64 = 0.01;
/// A component that has changed its density so often is as good as Gaussian, and keeps the one that it has.
const MAX_SWITCHES: usize = 8;

/// The samples that suffice for so many dimensions. Of a longer recording, at least so many are taken, evenly spread.
pub(super) fn sufficient_samples(size: usize) -> usize {
    (30 * size * size).max(100_000)
}

/// The unmixing matrix of whitened samples × dimensions, and whether it settled.
pub(super) fn unmix(white: ArrayView2<f64>, seed: u64) -> Result<(Array2<f64>, bool), Error> {
    let (size, mut random) = (white.ncols(), Xoshiro256PlusPlus::seed_from_u64(seed));
    let start = Array2::from_shape_simple_fn((size, size), || random.sample(StandardNormal));
    let mut point = Point::at(nearest_orthogonal(start.view())?, white)?;
    let (mut signs, mut switches) = (point.signs(), vec![0; size]);
    let mut history = History::new(MEMORY, inner);
    for _ in 0..MAX_STEPS {
        for ((sign, wanted), switches) in signs.iter_mut().zip(point.signs()).zip(&mut switches) {
            if *sign != wanted && *switches < MAX_SWITCHES {
                (*sign, *switches) = (wanted, *switches + 1);
                history.clear();
            }
        }
        let gradient = point.gradient(&signs);
        if gradient.iter().all(|slope| slope.abs() < TOLERANCE) {
            return Ok((point.unmixing, true));
        }
        let mut step = -history.apply(gradient.clone(), |slope| point.precondition(&signs, &slope));
        let mut better = None;
        for _ in 0..10 {
            let tried = Point::at(&point.unmixing + &matmul(step.view(), point.unmixing.view()), white);
            better = tried.ok().filter(|tried| tried.cost(&signs) < point.cost(&signs));
            if better.is_some() {
                break;
            }
            step /= 2.0;
        }
        match better {
            Some(better) => point = better,
            None if history.is_empty() => break,
            None => {
                history.clear();
                continue;
            }
        }
        let change = point.gradient(&signs) - gradient;
        history.push(step, change, 0.0);
    }
    Ok((point.unmixing, false))
}

fn inner(a: &Array2<f64>, b: &Array2<f64>) -> f64 {
    (a * b).sum()
}

/// An unmixing matrix, with the means over its outputs y from which the cost follows for any densities.
struct Point {
    unmixing: Array2<f64>,
    log_determinant: f64,
    /// y·yᵀ, tanh(y)·yᵀ and sech²(y)·(y²)ᵀ.
    products: [Array2<f64>; 3],
    /// ln cosh(y) and sech²(y).
    means: [Array1<f64>; 2],
}

impl Point {
    fn at(unmixing: Array2<f64>, white: ArrayView2<f64>) -> Result<Self, Error> {
        let (size, level) = (white.ncols(), Level::current());
        let covariance = matmul(unmixing.view(), unmixing.t());
        let log_determinant = cholesky(covariance.view())?.diag().ln().sum();
        let [mut slopes, mut curves] = [(); 2].map(|()| Array2::<f64>::zeros((size, size)));
        let [mut log_cosh, mut sech] = [(); 2].map(|()| Array1::<f64>::zeros(size));
        for block in white.axis_chunks_iter(Axis(0), BLOCK) {
            let mut outputs = matmul(unmixing.view(), block.t());
            let mut tanh = Array2::zeros(outputs.dim());
            for (at, (from, mut to)) in outputs.outer_iter().zip(tanh.outer_iter_mut()).enumerate() {
                let (from, to) = (from.to_slice().expect("it is a row"), to.as_slice_mut().expect("it is a row"));
                log_cosh[at] += dispatch!(level, |_simd| tanh_and_log_cosh(from, to));
            }
            slopes += &matmul(tanh.view(), outputs.t());
            tanh.mapv_inplace(|value| 1.0 - value * value);
            outputs.mapv_inplace(|value| value * value);
            curves += &matmul(tanh.view(), outputs.t());
            sech += &tanh.sum_axis(Axis(1));
        }
        let count = white.nrows() as f64;
        let (products, means) = ([covariance, slopes / count, curves / count], [log_cosh / count, sech / count]);
        Ok(Self { unmixing, log_determinant, products, means })
    }

    /// The diagonal of K: 1 for a peaked source, and −1 for a flat one.
    fn signs(&self) -> Array1<f64> {
        (&self.means[1] * &self.products[0].diag() - self.products[1].diag()).signum()
    }

    fn cost(&self, signs: &Array1<f64>) -> f64 {
        self.products[0].diag().sum() / 2.0 + signs.dot(&self.means[0]) - self.log_determinant
    }

    fn gradient(&self, signs: &Array1<f64>) -> Array2<f64> {
        &self.products[1] * &signs.view().insert_axis(Axis(1)) + &self.products[0] - Array2::<f64>::eye(signs.len())
    }

    /// Applies the inverse of the Hessian that independent outputs would give.
    fn precondition(&self, signs: &Array1<f64>, slope: &Array2<f64>) -> Array2<f64> {
        let curvature = &self.products[2] * &signs.view().insert_axis(Axis(1)) + self.products[0].diag();
        Array2::from_shape_fn(slope.dim(), |(i, j)| {
            let (own, other) = (curvature[[i, j]], curvature[[j, i]]);
            if i == j {
                return slope[[i, i]] / (own + 1.0);
            }
            // Entries (i, j) and (j, i) share the block [[own, 1], [1, other]].
            let lift = (MIN_CURVATURE - (own + other - (own - other).hypot(2.0)) / 2.0).max(0.0);
            ((other + lift) * slope[[i, j]] - slope[[j, i]]) / ((own + lift) * (other + lift) - 1.0)
        })
    }
}

/// Writes the tanh of up to [`BLOCK`] values, and gives the sum of their ln cosh. Both follow from exp(−2|y|).
#[inline(always)]
fn tanh_and_log_cosh(values: &[f64], tanh: &mut [f64]) -> f64 {
    let mut factors = [1.0; BLOCK];
    for ((value, tanh), factor) in values.iter().zip(tanh).zip(&mut factors) {
        let small = decay(2.0 * value.abs());
        *factor = 1.0 + small;
        *tanh = ((1.0 - small) / *factor).copysign(*value);
    }
    let (mut products, mut sums) = ([1.0; 8], [0.0; 8]);
    for factors in factors.chunks_exact(8) {
        products.iter_mut().zip(factors).for_each(|(product, factor)| *product *= factor);
    }
    for values in values.chunks(8) {
        sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value.abs());
    }
    sums.iter().sum::<f64>() + products.iter().product::<f64>().ln() - LN_2 * values.len() as f64
}

/// exp(−x) for x ≥ 0, to 10⁻¹⁴. It has no branch or call, so a loop over it is vectorised.
#[inline(always)]
fn decay(x: f64) -> f64 {
    // Adding this leaves the nearest whole number in the lowest bits.
    const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
    const SERIES: [f64; 12] = {
        let (mut terms, mut at) = ([1.0; 12], 1);
        while at < 12 {
            terms[at] = terms[at - 1] / at as f64;
            at += 1;
        }
        terms
    };
    let x = if x < 700.0 { x } else { 700.0 };
    let halvings = x * LOG2_E + ROUNDER;
    let rest = (halvings - ROUNDER) * LN_2 - x;
    let mut sum = 0.0;
    for term in SERIES.iter().rev() {
        sum = sum * rest + term;
    }
    f64::from_bits(sum.to_bits().wrapping_sub(halvings.to_bits() << 52))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fast_functions_are_those_of_the_library() {
        let values: Vec<f64> = (0..201).map(|at| f64::from(at - 100).powi(3) / 2500.0).collect();
        let mut tanh = vec![0.0; values.len()];
        let sum = tanh_and_log_cosh(&values, &mut tanh);
        assert!((sum - values.iter().map(|value| value.cosh().ln()).sum::<f64>()).abs() < 1e-10);
        assert!(values.iter().zip(tanh).all(|(value, found)| (value.tanh() - found).abs() < 1e-14));
    }
}
