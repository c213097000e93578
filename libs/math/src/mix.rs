//! Fixed linear combinations of channels.

use ndarray::ArrayView2;
use pulp::Simd;

use crate::simd::product::Factors;
use crate::simd::{Aligned, Level, dispatch};

/// The rows mixed at a time, so that they stay in the cache from one group of outputs to the next.
const BATCH: usize = 64;

/// Multiplies each row of samples by one matrix. An output row's bits depend on its input row alone.
#[derive(Clone, Debug)]
pub struct Mixer {
    level: Level,
    inputs: usize,
    outputs: usize,
    /// A row per input, padded to whole vectors.
    weights: Aligned,
}

impl Mixer {
    /// `weights` has a row per output and a column per input.
    pub fn new(weights: ArrayView2<f64>) -> Self {
        let (level, (outputs, inputs)) = (Level::current(), weights.dim());
        let stride = level.padded(outputs);
        let mut packed = Aligned::zeros(inputs * stride);
        for ((output, input), weight) in weights.indexed_iter() {
            packed[input * stride + output] = *weight;
        }
        Self { level, inputs, outputs, weights: packed }
    }

    /// Mixes `input` (samples × inputs) into `output` (samples × outputs).
    ///
    /// # Panics
    /// If they hold different numbers of samples.
    pub fn apply(&self, input: &[f64], output: &mut [f64]) {
        assert_eq!(input.len() * self.outputs, output.len() * self.inputs, "input and output differ in length");
        if input.is_empty() || output.is_empty() {
            return output.fill(0.0);
        }
        dispatch!(self.level, |simd| self.kernel(simd, input, output));
    }

    #[inline(always)]
    fn kernel<S: Simd>(&self, simd: S, input: &[f64], output: &mut [f64]) {
        let (right, right_step) = (self.weights.vectors::<S>(), self.outputs.div_ceil(S::F64_LANES));
        for (left, output) in input.chunks(BATCH * self.inputs).zip(output.chunks_mut(BATCH * self.outputs)) {
            let factors = Factors { left, left_steps: (self.inputs, 1), right, right_step, depth: self.inputs };
            factors.multiply(simd, output, self.outputs);
        }
    }
}

#[cfg(test)]
mod tests {
    use ndarray::Array2;

    use super::*;

    #[test]
    fn each_row_is_its_product_wherever_it_lies() {
        for level in Level::available() {
            for (outputs, inputs) in [(1, 1), (6, 64), (9, 3), (24, 24), (45, 17)] {
                let weights = Array2::from_shape_fn((outputs, inputs), |(o, i)| ((o * 31 + i * 7) as f64).sin());
                let input = Array2::from_shape_fn((77, inputs), |(t, i)| ((t * 13 + i * i) as f64).cos());
                let mixer = level.scope(|| Mixer::new(weights.view()));
                let mut all = vec![f64::NAN; 77 * outputs];
                mixer.apply(input.as_slice().unwrap(), &mut all);
                for (row, found) in input.outer_iter().zip(all.chunks(outputs)) {
                    let mut alone = vec![f64::NAN; outputs];
                    mixer.apply(row.as_slice().unwrap(), &mut alone);
                    assert_eq!(alone, found);
                    assert!(weights.dot(&row).iter().zip(found).all(|(a, b)| (a - b).abs() < 1e-12));
                }
            }
        }
    }
}
