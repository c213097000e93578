//! Changes the sampling rate by a rational factor.

use std::f64::consts::PI;
use std::ops::Range;

use pulp::Simd;

use crate::simd::product::Factors;
use crate::simd::{Level, dispatch};

/// The zero crossings of the low-pass on each side of its centre.
const CROSSINGS: usize = 10;

const KAISER_BETA: f64 = 5.0;

/// A polyphase resampler with the filter of SciPy's `resample_poly`, and `padtype="edge"`.
///
/// Output sample `k` lies at input position `k · down / up`, wherever a run starts. Feed a run with [`Self::push`],
/// end it with [`Self::close`], and after each take what is [`Self::ready`] with [`Self::pull`].
#[derive(Clone, Debug)]
pub struct Resampler {
    level: Level,
    up: usize,
    down: usize,
    channels: usize,
    stride: usize,
    /// The input samples that an output sample is made of.
    span: usize,
    /// For each of the `up` phases, the weights of `span` samples, the oldest first.
    taps: Vec<f64>,
    /// Input samples from `oldest` on, each padded to `stride` values.
    history: Vec<f64>,
    oldest: i64,
    /// Where the open run has got to.
    end: Option<i64>,
    ready: Range<i64>,
}

impl Resampler {
    /// A resampler that gives `up` samples for every `down`. They have no common factor, and none of the three is 0.
    pub fn new(up: usize, down: usize, channels: usize) -> Self {
        let (level, slower) = (Level::current(), up.max(down));
        let half = CROSSINGS * slower;
        let tap = |at: usize| {
            let position = at.abs_diff(half) as f64;
            let angle = PI * position / slower as f64;
            let window = bessel_i0(KAISER_BETA * (1.0 - (position / half as f64).powi(2)).sqrt());
            if at == half { window } else { window * angle.sin() / angle }
        };
        let response: Vec<f64> = (0..=2 * half).map(tap).collect();
        let (gain, span) = (up as f64 / response.iter().sum::<f64>(), response.len().div_ceil(up));
        let places = (0..up).flat_map(|phase| (0..span).rev().map(move |age| phase + age * up));
        let taps = places.map(|at| response.get(at).map_or(0.0, |tap| tap * gain)).collect();
        let (stride, ready) = (level.padded(channels), i64::MIN..i64::MIN);
        Self { level, up, down, channels, stride, span, taps, history: Vec::new(), oldest: 0, end: None, ready }
    }

    /// The input position at which the open run goes on, if there is one.
    pub fn expected(&self) -> Option<i64> {
        self.end
    }

    /// The first output sample at or after an input position.
    pub fn position(&self, input: i64) -> i64 {
        self.first_output_from(i128::from(input) * self.up as i128)
    }

    fn first_output_from(&self, upsampled: i128) -> i64 {
        (-(-upsampled).div_euclid(self.down as i128)).clamp(i64::MIN.into(), i64::MAX.into()) as i64
    }

    fn half(&self) -> i128 {
        (CROSSINGS * self.up.max(self.down)) as i128
    }

    /// The oldest input sample that an output sample needs, and the phase of its weights.
    fn source(&self, output: i64) -> (i64, usize) {
        let (reach, up) = (i128::from(output) * self.down as i128 + self.half(), self.up as i128);
        (reach.div_euclid(up) as i64 + 1 - self.span as i64, reach.rem_euclid(up) as usize)
    }

    fn append(&mut self, sample: &[f64]) {
        self.history.extend_from_slice(sample);
        self.history.resize(self.history.len() + self.stride - self.channels, 0.0);
    }

    /// Adds samples from `start` on. They open a run, or follow on at [`Self::expected`].
    ///
    /// If the gap before a new run falls between two output samples, the second is left out, so that the gap shows.
    pub fn push(&mut self, start: i64, samples: &[f64]) {
        let Some(first) = samples.get(..self.channels) else { return };
        if self.end.is_none() {
            self.history.clear();
            (0..self.span).for_each(|_| self.append(first));
            self.oldest = start - self.span as i64;
            let next = self.position(start).max(self.ready.end + 1);
            self.ready = next..next;
        }
        debug_assert_eq!(self.end.unwrap_or(start), start);
        // One sample always stays, as the edge to repeat when the run ends.
        let held = self.history.len() / self.stride;
        let spent = ((self.source(self.ready.start).0 - self.oldest).max(0) as usize).min(held - 1);
        if spent >= held / 2 {
            self.history.drain(..spent * self.stride);
            self.oldest += spent as i64;
        }
        samples.chunks_exact(self.channels).for_each(|sample| self.append(sample));
        let end = start + (samples.len() / self.channels) as i64;
        self.ready.end = self.first_output_from(i128::from(end) * self.up as i128 - self.half()).max(self.ready.end);
        self.end = Some(end);
    }

    /// Ends the open run, which makes the rest of its output ready.
    pub fn close(&mut self) {
        let Some(end) = self.end.take() else { return };
        let last = self.history.len() - self.stride;
        (0..self.span).for_each(|_| self.history.extend_from_within(last..last + self.stride));
        self.ready.end = self.position(end);
        self.ready.start = self.ready.start.min(self.ready.end);
    }

    /// The output samples that can be computed now.
    pub fn ready(&self) -> Range<i64> {
        self.ready.clone()
    }

    /// Writes the samples that are ready.
    ///
    /// # Panics
    /// If `output` has another length.
    pub fn pull(&mut self, output: &mut [f64]) {
        assert_eq!(output.len(), (self.ready.end - self.ready.start) as usize * self.channels);
        dispatch!(self.level, |simd| self.kernel(simd, output));
        self.ready.start = self.ready.end;
    }

    #[inline(always)]
    fn kernel<S: Simd>(&self, simd: S, output: &mut [f64]) {
        for (index, row) in self.ready().zip(output.chunks_exact_mut(self.channels)) {
            let (oldest, phase) = self.source(index);
            let right = S::as_simd_f64s(&self.history[(oldest - self.oldest) as usize * self.stride..]).0;
            let (left, right_step) = (&self.taps[phase * self.span..], self.stride / S::F64_LANES);
            Factors { left, left_steps: (0, 1), right, right_step, depth: self.span }.multiply(
                simd,
                row,
                self.channels,
            );
        }
    }
}

/// The modified Bessel function I₀, by its power series, to full precision up to [`KAISER_BETA`].
fn bessel_i0(x: f64) -> f64 {
    (1..=20).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2))
}
