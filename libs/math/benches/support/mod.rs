//! Input for the kernels.

use brainloom_math::linalg::matmul;
use ndarray::Array2;
use rand::SeedableRng;
use rand_distr::{Distribution, StandardNormal};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The samples in a chunk, and from one window to the next.
pub const STEP: usize = 32;

pub fn noise(rows: usize, columns: usize, seed: u64) -> Array2<f64> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    Array2::from_shape_simple_fn((rows, columns), || StandardNormal.sample(&mut random))
}

/// Covariances of mixed noise, with four independent samples for each channel.
pub fn covariances(count: u64, size: usize) -> Vec<Array2<f64>> {
    let covariance = |seed| {
        let samples = matmul(noise(4 * size, size, seed).view(), noise(size, size, 0).view());
        matmul(samples.t(), samples.view())
    };
    (1..=count).map(covariance).collect()
}
