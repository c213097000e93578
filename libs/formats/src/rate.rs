//! Exact sampling rates.

use num_integer::Integer;

use crate::error::{Result, fail};

const MAX_HERTZ: f64 = 1e6;

/// Positions stay within this, so that adding a few of them cannot overflow.
pub(crate) const FARTHEST: i64 = 1 << 60;

/// Samples per second, as a fraction in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    samples: u32,
    seconds: u32,
}

impl Rate {
    /// So many `samples` in so many `seconds`, or the nearest fraction whose terms fit in 32 bits.
    pub(crate) fn new(samples: u128, seconds: u128) -> Result<Self> {
        Self::check(samples as f64 / seconds as f64)?;
        let common = samples.gcd(&seconds);
        match ((samples / common).try_into(), (seconds / common).try_into()) {
            (Ok(samples), Ok(seconds)) => Ok(Self { samples, seconds }),
            _ => Self::from_hertz(samples as f64 / seconds as f64),
        }
    }

    /// So many `samples` in so many `seconds`, if that lies from 1 µHz to 1 MHz.
    pub fn from_terms((samples, seconds): (u64, u64)) -> Option<Self> {
        Self::new(samples.into(), seconds.into()).ok()
    }

    /// The first convergent of the continued fraction of `hertz` that equals it to 13 digits.
    pub(crate) fn from_hertz(hertz: f64) -> Result<Self> {
        Self::check(hertz)?;
        let (mut samples, mut seconds, mut rest) = ([1.0, hertz.floor()], [0.0, 1.0], hertz);
        while (samples[1] / seconds[1] - hertz).abs() > 1e-13 * hertz {
            rest = rest.fract().recip();
            let next = [samples, seconds].map(|[before, last]| rest.floor() * last + before);
            if !next.iter().all(|term| *term <= f64::from(u32::MAX)) {
                break;
            }
            (samples, seconds) = ([samples[1], next[0]], [seconds[1], next[1]]);
        }
        Ok(Self { samples: samples[1] as u32, seconds: seconds[1] as u32 })
    }

    /// The rate that a 32-bit float stands for: 333.33334 is 1000/3.
    pub(crate) fn from_single(hertz: f32) -> Result<Self> {
        let simple = (1..=10).map(f64::from).map(|seconds| (f64::from(hertz) * seconds).round() / seconds);
        Self::from_hertz(simple.into_iter().find(|simple| *simple as f32 == hertz).unwrap_or(hertz.into()))
    }

    fn check(hertz: f64) -> Result<()> {
        if !(1.0 / MAX_HERTZ..=MAX_HERTZ).contains(&hertz) {
            fail!("a sampling rate of {hertz:?} Hz is outside the limits of 1 µHz and 1 MHz");
        }
        Ok(())
    }

    /// The fraction's two terms: samples, seconds.
    pub fn terms(self) -> (u64, u64) {
        (self.samples.into(), self.seconds.into())
    }

    /// The rate in hertz.
    pub fn hertz(self) -> f64 {
        f64::from(self.samples) / f64::from(self.seconds)
    }

    /// Whether this is the rate that someone means by `hertz`.
    pub(crate) fn is_near(self, hertz: f64) -> bool {
        (self.hertz() / hertz - 1.0).abs() < 1e-4
    }

    /// The time of a sample, in seconds from the first.
    pub fn seconds(self, sample: i64) -> f64 {
        sample as f64 * f64::from(self.seconds) / f64::from(self.samples)
    }

    /// The sample nearest to `ticks / per_second` seconds after the sample `origin`.
    pub(crate) fn nearest(self, origin: i64, ticks: i128, per_second: i128) -> i64 {
        let denominator = per_second * i128::from(self.seconds);
        let numerator = ticks.saturating_mul(self.samples.into());
        round(numerator.saturating_add(denominator.saturating_mul(origin.into())), denominator)
    }
}

/// The integer nearest to a fraction. Ties go to the even one.
pub(crate) fn round(numerator: i128, denominator: i128) -> i64 {
    let (below, rest) = numerator.div_mod_floor(&denominator);
    let nearest = below.saturating_add((2 * rest + (below & 1) > denominator).into());
    nearest.clamp((-FARTHEST).into(), FARTHEST.into()) as i64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn halves_go_to_the_even_neighbour() {
        assert_eq!([-3, -1, 1, 3, 5, 7].map(|halves| round(halves, 2)), [-2, 0, 0, 2, 2, 4]);
        assert_eq!([1, 2, 4, 5].map(|thirds| round(thirds, 3)), [0, 1, 1, 2]);
    }

    #[test]
    fn floats_become_the_fraction_that_was_meant() {
        assert_eq!(Rate::from_single(1000.0 / 3.0).unwrap().terms(), (1000, 3));
        assert_eq!(Rate::from_single(600.615).unwrap().hertz(), f64::from(600.615_f32));
        assert_eq!(Rate::from_hertz(12.8).unwrap().terms(), (64, 5));
        assert_eq!(Rate::from_hertz(1e-6).unwrap().terms(), (1, 1_000_000));
        for hertz in [0.0, -1.0, f64::NAN, f64::INFINITY, 1_000_001.0] {
            assert!(Rate::from_hertz(hertz).is_err(), "{hertz}");
        }
    }
}
