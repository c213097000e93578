//! The activity that goes on whatever the task. Its spectrum is the same at every sampling rate.

use std::f64::consts::{PI, TAU};

use num_complex::Complex64;

use super::Random;

/// How many sources of 1/f noise the head has.
pub(super) const PINK_SOURCES: usize = 32;
const POLES: usize = 6;

/// Sources whose power density is 1/f, from 0.5 Hz up.
///
/// Each is white noise through low-pass filters in parallel, with corners fₖ two octaves apart and gains fₖ^−½. Their
/// sum approximates ∫ g^−½ / (1 + jf/g) d(ln g) / ln 4 = (jf)^−½ · π / ln 4.
pub(super) struct Pink {
    filters: [(f64, f64); POLES],
    states: [[f64; PINK_SOURCES]; POLES],
}

impl Pink {
    pub fn new(rate: f64) -> Self {
        let filter = |pole: usize| {
            let corner = 0.25 * 4_f64.powi(pole as i32);
            let decay = (-TAU * corner / rate).exp();
            (decay, (1.0 - decay) * (rate / 2.0 / corner).sqrt() * 4_f64.ln() / PI)
        };
        Self { filters: std::array::from_fn(filter), states: [[0.0; PINK_SOURCES]; POLES] }
    }

    #[inline]
    pub fn next(&mut self, random: &mut Random) -> [f64; PINK_SOURCES] {
        let white: [f64; PINK_SOURCES] = std::array::from_fn(|_| random.normal());
        let mut sums = [0.0; PINK_SOURCES];
        for ((decay, gain), states) in self.filters.iter().zip(&mut self.states) {
            for ((state, white), sum) in states.iter_mut().zip(white).zip(&mut sums) {
                *state = decay * *state + gain * white;
                *sum += *state;
            }
        }
        sums
    }
}

/// A rhythm of unit variance that waxes and wanes: a resonator driven by noise.
pub(super) struct Rhythm {
    pole: Complex64,
    gain: f64,
    state: Complex64,
}

impl Rhythm {
    pub fn new(hertz: f64, bandwidth: f64, rate: f64) -> Self {
        let radius = (-PI * bandwidth / rate).exp();
        let pole = Complex64::from_polar(radius, TAU * hertz / rate);
        Self { pole, gain: (1.0 - radius * radius).sqrt(), state: Complex64::ZERO }
    }

    #[inline]
    pub fn next(&mut self, random: &mut Random) -> f64 {
        self.state = self.pole * self.state + self.gain * Complex64::new(random.normal(), random.normal());
        self.state.re
    }
}

/// A pulse of unit height and 0.35 s, every 2 to 10 s.
pub(super) struct Blinks {
    rate: f64,
    /// Samples since the start of the coming blink; negative before it.
    age: i64,
}

impl Blinks {
    const SECONDS: f64 = 0.35;

    pub fn new(rate: f64, random: &mut Random) -> Self {
        Self { rate, age: -(random.between(2.0, 10.0) * rate) as i64 }
    }

    #[inline]
    pub fn next(&mut self, random: &mut Random) -> f64 {
        self.age += 1;
        if self.age < 0 {
            return 0.0;
        }
        let share = self.age as f64 / (Self::SECONDS * self.rate);
        if share >= 1.0 {
            *self = Self::new(self.rate, random);
        }
        (PI * share.min(1.0)).sin().powi(2)
    }
}

/// Mains hum of unit amplitude at 50 Hz, unless the amplifier's anti-aliasing filter would take it out.
#[inline]
pub(super) fn hum(sample: u64, rate: f64) -> f64 {
    if rate > 100.0 { (TAU * (50.0 * sample as f64 / rate).fract()).sin() } else { 0.0 }
}
