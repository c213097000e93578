//! Power over time and frequency, under a Hann taper of so many cycles of each frequency (Congedo 2013).

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

/// The transform of epochs of one length.
#[derive(Clone, Debug)]
pub struct TimeFrequency {
    /// For each frequency, the weights of the samples around a time.
    kernels: Vec<Vec<Complex64>>,
    times: Vec<usize>,
    length: usize,
}

impl TimeFrequency {
    /// The samples under the taper of a frequency, in cycles a sample.
    pub fn span(frequency: f64, cycles: f64) -> usize {
        ((cycles / frequency / 2.0).round() as usize).max(1).saturating_mul(2)
    }

    /// `frequencies` are in cycles a sample, and `times` in samples of an epoch of `length`.
    pub fn new(frequencies: &[f64], cycles: f64, times: Vec<usize>, length: usize) -> Self {
        let kernel = |&frequency: &f64| {
            let span = Self::span(frequency, cycles);
            // The taper sums to half its span, and half the power of a wave lies at the negative frequency.
            let weight = |at: f64| (PI * at / span as f64).sin().powi(2) * 8_f64.sqrt() / span as f64;
            let wave = (0..span).map(|at| Complex64::from_polar(weight(at as f64), -TAU * frequency * at as f64));
            let mean = wave.clone().sum::<Complex64>() / span as f64;
            wave.map(|value| value - mean).collect()
        };
        Self { kernels: frequencies.iter().map(kernel).collect(), times, length }
    }

    /// The first sample under the taper of a time and a frequency, by their indices, if it lies within the epoch.
    pub fn start(&self, time: usize, frequency: usize) -> Option<usize> {
        let span = self.kernels[frequency].len();
        self.times[time].checked_sub(span / 2).filter(|start| start + span <= self.length)
    }

    /// Writes the power of each channel, for each frequency, for each time. A sine wave has half its squared amplitude.
    /// An offset has none, and where the taper does not fit the power is NaN.
    pub fn power(&self, epoch: &[f64], power: &mut [f64]) {
        let width = epoch.len() / self.length;
        let mut imaginary = vec![0.0; width];
        for (at, real) in power.chunks_exact_mut(width).enumerate() {
            let (time, frequency) = (at / self.kernels.len(), at % self.kernels.len());
            let Some(start) = self.start(time, frequency) else {
                real.fill(f64::NAN);
                continue;
            };
            real.fill(0.0);
            imaginary.fill(0.0);
            let (rows, first) = (epoch[start * width..].chunks_exact(width), &epoch[start * width..][..width]);
            for (weight, row) in self.kernels[frequency].iter().zip(rows) {
                // Against the first sample, a flat channel has no power at all.
                for (((real, imaginary), value), first) in real.iter_mut().zip(&mut imaginary).zip(row).zip(first) {
                    *real += weight.re * (value - first);
                    *imaginary += weight.im * (value - first);
                }
            }
            real.iter_mut().zip(&imaginary).for_each(|(real, imaginary)| *real = *real * *real + imaginary * imaginary);
        }
    }
}
