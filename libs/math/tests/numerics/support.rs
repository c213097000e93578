//! Fixtures, random input and comparisons.

use brainloom_math::covariance::{Covariance, Estimator};
pub use brainloom_math::linalg::views;
use brainloom_math::linalg::{congruence, symmetric_eigen};
use brainloom_math::simd::Level;
use ndarray::{Array1, Array2};
use proptest::test_runner::{Config, RngSeed};
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

pub type Matrix = Array2<f64>;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

pub fn on_every_level(mut test: impl FnMut()) {
    for level in Level::available() {
        println!("on {}", level.name());
        level.scope(&mut test);
    }
}

/// What `expected/generate.py` wrote.
pub fn fixture(name: &str) -> Value {
    let path = format!("{}/tests/expected/{name}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap()
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().filter(|list| !list.is_empty()).unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

pub fn matrix(value: &Value) -> Matrix {
    let rows = list(value);
    Matrix::from_shape_fn((rows.len(), list(&rows[0]).len()), |(row, column)| number(&rows[row][column]))
}

pub fn matrices(value: &Value) -> Vec<Matrix> {
    list(value).iter().map(matrix).collect()
}

pub fn flat(matrix: &Matrix) -> &[f64] {
    matrix.as_slice().unwrap()
}

/// Demands that no value is off by more than `tolerance` times the largest expected.
#[track_caller]
pub fn assert_close(found: &Matrix, expected: &Matrix, tolerance: f64) {
    assert_eq!(found.dim(), expected.dim());
    assert!(found.iter().all(|value| value.is_finite()), "{found}");
    let largest = |matrix: &Matrix| matrix.fold(0.0, |most, value| value.abs().max(most));
    let (error, scale) = (largest(&(found - expected)), largest(expected));
    println!("{}: off by {:.1e}", std::panic::Location::caller(), error / scale);
    assert!(error <= tolerance * scale, "off by {:e}:\n{found}\n{expected}", error / scale);
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert_close(&Matrix::from_elem((1, 1), found), &Matrix::from_elem((1, 1), expected), tolerance);
}

pub fn covariance(estimator: Estimator, samples: &Matrix) -> Matrix {
    let mut matrix = Matrix::from_elem((samples.ncols(), samples.ncols()), f64::NAN);
    let mut covariance = Covariance::new(estimator, samples.ncols(), samples.nrows());
    covariance.estimate(0, flat(samples), matrix.as_slice_mut().unwrap()).unwrap();
    matrix
}

pub struct Random(Xoshiro256PlusPlus);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn normal(&mut self, rows: usize, columns: usize) -> Matrix {
        Matrix::from_shape_simple_fn((rows, columns), || StandardNormal.sample(&mut self.0))
    }

    pub fn rotation(&mut self, size: usize) -> Matrix {
        symmetric_eigen(self.normal(size, size).view()).unwrap().vectors
    }

    /// A matrix whose eigenvalues have logarithms with this standard deviation.
    pub fn spd(&mut self, size: usize, spread: f64) -> Matrix {
        let logarithms = &self.normal(1, size).row(0) * spread;
        self.with_spectrum(&logarithms.exp())
    }

    pub fn with_spectrum(&mut self, eigenvalues: &Array1<f64>) -> Matrix {
        congruence(self.rotation(eigenvalues.len()).view(), Matrix::from_diag(eigenvalues).view())
    }

    /// An invertible matrix that is neither symmetric nor orthogonal.
    pub fn mixing(&mut self, size: usize) -> Matrix {
        self.spd(size, 0.5).dot(&self.rotation(size))
    }
}

/// The ways in which eight channels lose rank, each with the rank that is left.
pub fn degenerate(samples: &Matrix) -> [(Matrix, usize); 5] {
    let (mut flat, mut duplicated) = (samples.clone(), samples.clone());
    flat.column_mut(3).fill(30_000.1);
    duplicated.column_mut(5).assign(&samples.column(0));
    let first = |count: usize| samples.slice(ndarray::s![..count, ..]).to_owned();
    [(samples.dot(&(Matrix::eye(8) - 0.125)), 7), (flat, 7), (duplicated, 7), (first(5), 4), (first(2), 1)]
}
