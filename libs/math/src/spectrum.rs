//! Epochs in the frequency domain. Samples are rows, with a column per channel.

use std::f64::consts::TAU;
use std::iter::StepBy;
use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// The bins of a transform of `length` samples whose frequencies lie from `low` to `high` hertz, both included.
pub fn bins([low, high]: [f64; 2], length: usize, rate: f64) -> Range<usize> {
    // An edge that is meant to be on a bin must not depend on rounding.
    let bin = |hertz: f64, slack: f64| hertz * length as f64 / rate + slack;
    let end = (bin(high, 1e-9).floor() as usize).min(length / 2) + 1;
    (bin(low, -1e-9).ceil() as usize).min(end)..end
}

/// The transform of one channel at a time, in memory that it keeps.
#[derive(Clone)]
struct Transform {
    forward: Arc<dyn RealToComplex<f64>>,
    samples: Vec<f64>,
    bins: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Transform {
    fn new(length: usize) -> Self {
        let forward = RealFftPlanner::new().plan_fft_forward(length);
        let (samples, bins, scratch) =
            (forward.make_input_vec(), forward.make_output_vec(), forward.make_scratch_vec());
        Self { forward, samples, bins, scratch }
    }

    fn take(&mut self, column: &[f64], channels: usize) {
        self.samples.iter_mut().zip(column.iter().step_by(channels)).for_each(|(to, from)| *to = *from);
    }

    fn run(&mut self) {
        let done = self.forward.process_with_scratch(&mut self.samples, &mut self.bins, &mut self.scratch);
        done.expect("the buffers were made for this transform");
    }
}

/// Keeps some bins of each epoch's Fourier transform, with no taper.
#[derive(Clone)]
pub struct BandPass {
    transform: Transform,
    inverse: Arc<dyn ComplexToReal<f64>>,
    scratch: Vec<Complex64>,
    kept: Range<usize>,
}

impl BandPass {
    /// For epochs of `length` samples, at least one. See [`bins`].
    pub fn new(length: usize, kept: Range<usize>) -> Self {
        let inverse = RealFftPlanner::new().plan_fft_inverse(length);
        Self { transform: Transform::new(length), scratch: inverse.make_scratch_vec(), inverse, kept }
    }

    /// Filters one epoch.
    pub fn apply(&mut self, epoch: &[f64], output: &mut [f64]) {
        let length = self.transform.samples.len();
        let channels = epoch.len() / length;
        for channel in 0..channels {
            self.transform.take(&epoch[channel..], channels);
            self.transform.run();
            let Transform { samples, bins, .. } = &mut self.transform;
            for (at, bin) in bins.iter_mut().enumerate() {
                *bin = if self.kept.contains(&at) { *bin / length as f64 } else { Complex64::ZERO };
                if at == 0 || 2 * at == length {
                    bin.im = 0.0;
                }
            }
            self.inverse.process_with_scratch(bins, samples, &mut self.scratch).expect("the outer bins are real");
            output[channel..].iter_mut().step_by(channels).zip(samples).for_each(|(to, from)| *to = *from);
        }
    }
}

/// Welch's (1967) estimate with SciPy's defaults: Hann segments that overlap by half, each without its mean.
#[derive(Clone)]
pub struct Welch {
    transform: Transform,
    taper: Vec<f64>,
    power: Vec<f64>,
}

impl Welch {
    /// For segments of `length` samples, at least two.
    pub fn new(length: usize) -> Self {
        let taper = (0..length).map(|at| 0.5 - 0.5 * (TAU * at as f64 / length as f64).cos()).collect();
        Self { transform: Transform::new(length), taper, power: vec![0.0; length / 2 + 1] }
    }

    /// The first sample of each segment of an epoch, which holds at least one.
    pub(crate) fn starts(&self, samples: usize) -> StepBy<Range<usize>> {
        let length = self.taper.len();
        (0..samples + 1 - length).step_by(length - length / 2)
    }

    /// What turns a bin's squared magnitudes, summed over `segments`, into its power.
    pub(crate) fn scales(&self, segments: usize) -> impl Fn(usize) -> f64 + use<> {
        let length = self.taper.len();
        let scale = ((segments * length) as f64 * self.taper.iter().map(|weight| weight * weight).sum::<f64>()).recip();
        move |bin| if bin == 0 || 2 * bin == length { scale } else { 2.0 * scale }
    }

    /// The transform of the segment that starts at the first value of `column`.
    pub(crate) fn segment(&mut self, column: &[f64], channels: usize) -> &[Complex64] {
        self.transform.take(column, channels);
        let samples = &mut self.transform.samples;
        let first = samples[0];
        let mean = first + samples.iter().map(|sample| sample - first).sum::<f64>() / samples.len() as f64;
        samples.iter_mut().zip(&self.taper).for_each(|(sample, weight)| *sample = (*sample - mean) * weight);
        self.transform.run();
        &self.transform.bins
    }

    /// The power in each bin of one channel of an epoch: the one-sided density times the width of a bin. The epoch
    /// holds at least one segment.
    pub fn power(&mut self, epoch: &[f64], channels: usize, channel: usize) -> &[f64] {
        let starts = self.starts(epoch.len() / channels);
        let scale = self.scales(starts.len());
        self.power.fill(0.0);
        for start in starts {
            self.segment(&epoch[start * channels + channel..], channels);
            for (at, (power, bin)) in self.power.iter_mut().zip(&self.transform.bins).enumerate() {
                *power += bin.norm_sqr() * scale(at);
            }
        }
        &self.power
    }
}
