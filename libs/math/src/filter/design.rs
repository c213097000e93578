//! The coefficients of recursive filters.

use std::f64::consts::PI;

use num_complex::Complex64;

/// A section whose denominator is smaller than this at 0 Hz or at half the rate has lost its poles to rounding.
const SMALLEST_MARGIN: f64 = 1e-13;

/// Why a filter cannot be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DesignError {
    /// The order is zero, or the frequencies do not rise from above 0 to below half the rate.
    #[error("a filter needs an order of 1 or more, and edges that rise from above 0 Hz to below half the rate")]
    OutOfRange,
    /// Rounding would move the poles too far.
    #[error("the filter is too narrow, or too near 0 Hz or half the rate, to be computed accurately")]
    Inaccurate,
}

/// What a filter lets through, in hertz.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Band {
    /// A low-pass.
    Below(f64),
    /// A high-pass.
    Above(f64),
    /// A band-pass.
    Between(f64, f64),
}

/// The transfer function `(1 + b₁z⁻¹ + b₂z⁻²) / (1 + a₁z⁻¹ + a₂z⁻²)`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Section {
    /// `b₁` and `b₂`.
    pub numerator: [f64; 2],
    /// `a₁` and `a₂`.
    pub denominator: [f64; 2],
}

/// A stable filter made of second-order sections.
#[derive(Clone, Debug, PartialEq)]
pub struct Cascade {
    pub(super) sections: Vec<Section>,
    pub(super) gain: f64,
    /// Whether the gain at 0 Hz is 1. Otherwise it is 0.
    pub(super) passes_offset: bool,
}

impl Cascade {
    /// A Butterworth filter by the bilinear transform, with the sections of SciPy's `butter`. A band-pass has twice
    /// `order` poles.
    pub fn butterworth(band: Band, order: usize, rate: f64) -> Result<Self, DesignError> {
        let (low, high) = match band {
            Band::Below(high) => (high / 2.0, high),
            Band::Above(low) => (low, low.midpoint(rate / 2.0)),
            Band::Between(low, high) => (low, high),
        };
        if !(order > 0 && 0.0 < low && low < high && high < rate / 2.0) {
            return Err(DesignError::OutOfRange);
        }
        // On this scale the bilinear transform is z = (4 + s) / (4 − s).
        let warp = |hertz: f64| 4.0 * (PI * (hertz / (rate / 2.0)) / 2.0).tan();
        let (low, high, power) = (warp(low), warp(high), order as i32);
        let angles = (0..order).map(|k| PI * (2.0 * k as f64 + 1.0 - order as f64) / (2.0 * order as f64));
        let prototype = angles.map(|angle| -Complex64::cis(angle));
        let (analog, gain, mut zeros): (Vec<_>, _, _) = match band {
            Band::Below(_) => (prototype.map(|pole| pole * high).collect(), high.powi(power), vec![-1.0; order]),
            Band::Above(_) => (prototype.map(|pole| low / pole).collect(), 4_f64.powi(power), vec![1.0; order]),
            Band::Between(..) => {
                let split = |pole: Complex64| {
                    let offset = (pole * pole - low * high).sqrt();
                    [pole + offset, pole - offset]
                };
                let poles = prototype.flat_map(|pole| split(pole * (high - low) / 2.0)).collect();
                (poles, (4.0 * (high - low)).powi(power), [-1.0, 1.0].repeat(order))
            }
        };
        let gain = gain / analog.iter().map(|pole| 4.0 - pole).product::<Complex64>().re;
        let mut poles: Vec<_> = analog.iter().map(|pole| divide(4.0 + pole, 4.0 - pole)).collect();
        if poles.len() % 2 == 1 {
            poles.push(Complex64::ZERO);
            zeros.push(0.0);
        }
        Self { sections: pair(poles, zeros), gain, passes_offset: matches!(band, Band::Below(_)) }.checked()
    }

    /// A notch at each frequency, `frequency / quality` wide at −3 dB, as SciPy's `iirnotch` (Orfanidis 1996,
    /// Introduction to Signal Processing, eq. 11.3.7).
    pub fn notches(frequencies: &[f64], quality: f64, rate: f64) -> Result<Self, DesignError> {
        let mut cascade = Self { sections: Vec::new(), gain: 1.0, passes_offset: true };
        for frequency in frequencies {
            let angle = 2.0 * frequency / rate * PI;
            if !(0.0 < angle && angle < PI && angle < PI * quality) {
                return Err(DesignError::OutOfRange);
            }
            let (gain, middle) = ((1.0 + (angle / quality / 2.0).tan()).recip(), -2.0 * angle.cos());
            cascade.sections.push(Section { numerator: [middle, 1.0], denominator: [gain * middle, 2.0 * gain - 1.0] });
            cascade.gain *= gain;
        }
        cascade.checked()
    }

    fn checked(self) -> Result<Self, DesignError> {
        let stable = |&Section { denominator: [a1, a2], .. }| (1.0 - a2).min(1.0 + a2 - a1.abs()) > SMALLEST_MARGIN;
        if self.sections.iter().all(stable) && self.gain.is_normal() { Ok(self) } else { Err(DesignError::Inaccurate) }
    }

    /// The sections, in the order in which samples pass them.
    pub fn sections(&self) -> &[Section] {
        &self.sections
    }

    /// The factor that multiplies the product of the sections.
    pub fn gain(&self) -> f64 {
        self.gain
    }
}

/// Smith's (1962) division for a divisor nearer the real axis than the imaginary. A pole close to 1 needs its last
/// bit, and this rounds as NumPy does.
fn divide(above: Complex64, below: Complex64) -> Complex64 {
    if below.re.abs() < below.im.abs() {
        return above / below;
    }
    let slope = below.im / below.re;
    Complex64::new(above.re + above.im * slope, above.im - above.re * slope) * (below.re + below.im * slope).recip()
}

/// Gives each pair of poles its nearest zeros, starting with the sharpest pair, which comes last in the cascade.
fn pair(mut poles: Vec<Complex64>, mut zeros: Vec<f64>) -> Vec<Section> {
    let is_real = |pole: &Complex64| pole.im.abs() <= 100.0 * f64::EPSILON * pole.norm();
    poles.retain(|pole| is_real(pole) || pole.im > 0.0);
    poles.sort_by(|a, b| a.norm().total_cmp(&b.norm()).then(b.re.total_cmp(&a.re)));
    let mut sections = Vec::new();
    while let Some(pole) = poles.pop() {
        let partner = match poles.iter().rposition(is_real) {
            Some(at) if is_real(&pole) => poles.remove(at),
            _ => pole.conj(),
        };
        zeros.sort_by(|a, b| (b - pole.re).abs().total_cmp(&(a - pole.re).abs()));
        let [first, second] = [(); 2].map(|()| zeros.pop().unwrap_or_default());
        let denominator = [-(pole + partner).re, (pole * partner).re];
        sections.insert(0, Section { numerator: [-(first + second), first * second], denominator });
    }
    sections
}
