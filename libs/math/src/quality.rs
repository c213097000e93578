//! Measures of how well an electrode is working.

use std::f64::consts::TAU;

use crate::simd::{Level, dispatch};

/// Broadband noise has a share at the mains frequency too. Hum must be so many standard errors above that.
const DISTINCT: f64 = 6.0;

/// What a stretch of one channel looks like.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quality {
    /// The root mean square, without offset, trend and hum.
    pub amplitude: f64,
    /// The peak amplitude of the strongest hum, or 0 if none stands out of the noise.
    pub hum: f64,
    /// The share of the samples that repeat the highest or the lowest value.
    pub pinned: f64,
}

/// Measures stretches of one length.
pub struct Meter {
    /// Orthonormal: a constant, a ramp, and a cosine and a sine for each mains frequency.
    basis: Vec<Vec<f64>>,
}

/// Whether none of the values is NaN or infinite.
pub fn all_finite(values: &[f64]) -> bool {
    // One added to an exponent of all ones carries into the sign.
    let carry = |value: &f64| (value.to_bits() & f64::INFINITY.to_bits()) + f64::MIN_POSITIVE.to_bits();
    dispatch!(Level::current(), |_simd| values.iter().fold(0, |any, value| any | carry(value)) >> 63 == 0)
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Takes `unit`'s share out of `values`, and gives it.
fn remove(unit: &[f64], values: &mut [f64]) -> f64 {
    let share = dot(unit, values);
    values.iter_mut().zip(unit).for_each(|(value, unit)| *value -= share * unit);
    share
}

impl Meter {
    /// For `length` samples at `hertz`. Those of the `mains` frequencies that the rate cannot hold are left out.
    pub fn new(length: usize, hertz: f64, mains: &[f64]) -> Self {
        let curve = |shape: &dyn Fn(f64) -> f64| (0..length).map(|at| shape(at as f64 / hertz)).collect::<Vec<_>>();
        let mut curves = vec![curve(&|_| 1.0), curve(&|time| time)];
        for &mains in mains.iter().filter(|&&mains| mains < hertz / 2.0) {
            curves.extend([f64::cos, f64::sin].map(|wave| curve(&|time| wave(TAU * mains * time))));
        }
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for mut curve in curves {
            let before = dot(&curve, &curve);
            basis.iter().for_each(|unit| _ = remove(unit, &mut curve));
            let after = dot(&curve, &curve);
            let scale = if after > 1e-12 * before { after.sqrt().recip() } else { 0.0 };
            basis.push(curve.iter().map(|value| value * scale).collect());
        }
        Self { basis }
    }

    /// Measures `values`, and leaves in them what is neither trend nor hum.
    pub fn measure(&self, values: &mut [f64]) -> Quality {
        let length = values.len() as f64;
        let (low, high) = values.iter().fold((f64::MAX, f64::MIN), |(low, high), &at| (low.min(at), high.max(at)));
        let pinned = values.windows(2).filter(|pair| pair[0] == pair[1] && [low, high].contains(&pair[0])).count();
        let mut hum = 0.0_f64;
        for (at, pair) in self.basis.chunks(2).enumerate() {
            let energy: f64 = pair.iter().map(|unit| remove(unit, values).powi(2)).sum();
            hum = hum.max(if at == 0 { 0.0 } else { (2.0 * energy / length).sqrt() });
        }
        let amplitude = (dot(values, values) / length).sqrt();
        let hum = if hum > DISTINCT * amplitude * (2.0 / length).sqrt() { hum } else { 0.0 };
        Quality { amplitude, hum, pinned: pinned as f64 / length }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hum_and_rhythm_are_told_apart_on_a_large_drifting_offset() {
        let wave = |hertz: f64, at: usize| (TAU * hertz * at as f64 / 250.0).cos();
        let mut values: Vec<_> =
            (0..500).map(|at| 3e4 + at as f64 + 30.0 * wave(60.0, at) + 8.0 * wave(10.0, at)).collect();
        let found = Meter::new(500, 250.0, &[50.0, 60.0]).measure(&mut values);
        assert!((found.hum - 30.0).abs() < 0.01 && (found.amplitude - 8.0 / 2.0_f64.sqrt()).abs() < 0.01, "{found:?}");
        assert_eq!(found.pinned, 0.0);
    }
}
