//! The centre and the spread of a feature.

/// How they are measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scaling {
    /// The mean and the standard deviation.
    Standard,
    /// The median and the interquartile range.
    Robust,
    /// The least value, and the distance to the greatest.
    Range,
}

/// A spread below this share of the centre is rounding error.
const CONSTANT: f64 = 1e-14;

/// Measures values, of which there is at least one. A constant gets a spread of 1.
pub fn center_and_spread(scaling: Scaling, mut values: Vec<f64>) -> (f64, f64) {
    values.sort_by(f64::total_cmp);
    let quantile = |share: f64| {
        let place = share * (values.len() - 1) as f64;
        let (below, above) = (values[place.floor() as usize], values[place.ceil() as usize]);
        below + place.fract() * (above - below)
    };
    let average = |of: &dyn Fn(f64) -> f64| values.iter().map(|value| of(*value)).sum::<f64>() / values.len() as f64;
    let (center, spread) = match scaling {
        Scaling::Standard => {
            let mean = values[0] + average(&|value| value - values[0]);
            (mean, average(&|value| (value - mean).powi(2)).sqrt())
        }
        Scaling::Robust => (quantile(0.5), quantile(0.75) - quantile(0.25)),
        Scaling::Range => (values[0], quantile(1.0) - values[0]),
    };
    (center, if spread > CONSTANT * center.abs() { spread } else { 1.0 })
}
