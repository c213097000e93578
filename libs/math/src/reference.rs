//! Subtracting the mean of some channels from others.

use crate::simd::{Level, dispatch};

/// Independent partial sums, which the compiler keeps in vectors.
const LANES: usize = 16;

/// Re-references rows of samples. An output row's bits depend on its input row alone.
#[derive(Clone, Debug)]
pub struct Referencer {
    /// 1 for each channel in the mean, else 0.
    summed: Vec<f64>,
    /// 1 for each channel that the mean is taken from, else 0.
    changed: Vec<f64>,
    count: f64,
}

impl Referencer {
    /// Takes the mean of the columns `reference` from the columns `changed`, in rows of `width`.
    pub fn new(width: usize, reference: &[usize], changed: &[usize]) -> Self {
        let mask = |columns: &[usize]| {
            let mut mask = vec![0.0; width];
            columns.iter().for_each(|&column| mask[column] = 1.0);
            mask
        };
        Self { summed: mask(reference), changed: mask(changed), count: reference.len() as f64 }
    }

    /// Writes the rows of `input`, re-referenced, to `output`.
    pub fn apply(&self, input: &[f64], output: &mut [f64]) {
        dispatch!(Level::current(), |_simd| self.kernel(input, output));
    }

    #[inline(always)]
    fn kernel(&self, input: &[f64], output: &mut [f64]) {
        let width = self.summed.len();
        let (weights, last_weights) = self.summed.as_chunks::<LANES>();
        for (from, to) in input.chunks_exact(width).zip(output.chunks_exact_mut(width)) {
            let (values, last_values) = from.as_chunks::<LANES>();
            let mut sums = [0.0; LANES];
            for (values, weights) in values.iter().zip(weights) {
                sums = std::array::from_fn(|lane| sums[lane] + values[lane] * weights[lane]);
            }
            let rest = last_values.iter().zip(last_weights).map(|(value, weight)| value * weight);
            let mean = sums.into_iter().chain(rest).sum::<f64>() / self.count;
            for ((to, from), changed) in to.iter_mut().zip(from).zip(&self.changed) {
                *to = from - changed * mean;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_chosen_channels_count_and_change() {
        let row: Vec<f64> = (0..11).map(f64::from).collect();
        let mut found = [0.0; 11];
        Referencer::new(11, &[1, 9], &[0, 1, 9]).apply(&row, &mut found);
        assert_eq!(found, [-5.0, -4.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 4.0, 10.0]);
    }
}
