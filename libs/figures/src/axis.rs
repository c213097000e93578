//! From values to places, and round values to mark.

#[derive(Clone, Copy)]
pub(crate) struct Axis {
    pub low: f64,
    pub high: f64,
}

impl Axis {
    /// The range of the finite values. It is never empty.
    pub fn around(values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|value| value.is_finite());
        match finite.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value))) {
            (low, high) if low > high => Self { low: 0.0, high: 1.0 },
            (low, high) if high - low <= 1e-9 * high.abs() => {
                let half = if high == 0.0 { 1.0 } else { high.abs() / 10.0 };
                Self { low: low - half, high: high + half }
            }
            (low, high) => Self { low, high },
        }
    }

    /// The same, with a share of its length more at each end.
    pub fn widened(self, share: f64) -> Self {
        let more = (self.high - self.low) * share;
        Self { low: self.low - more, high: self.high + more }
    }

    /// Where a value lies between the places of the two ends.
    pub fn place(self, value: f64, (start, end): (f64, f64)) -> f64 {
        start + (end - start) * (value - self.low) / (self.high - self.low)
    }

    /// At most about `most` round values within it, each with its text.
    pub fn ticks(self, most: f64) -> Vec<(f64, String)> {
        let rough = (self.high - self.low) / most.max(2.0);
        let decade = 10f64.powf(rough.log10().floor());
        let Some(step) =
            [1.0, 2.0, 5.0, 10.0].map(|times| times * decade).into_iter().find(|step| *step >= rough * 0.99)
        else {
            return Vec::new();
        };
        let (first, decimals) = ((self.low / step - 1e-9).ceil(), (-(step.log10() + 1e-9).floor()).max(0.0) as usize);
        let values = (0..50).map(|at| (first + f64::from(at)) * step + 0.0);
        let text = |value: f64| match value {
            0.0 => "0".into(),
            _ if decimals > 4 || step >= 1e5 => format!("{value:.1e}"),
            _ => format!("{value:.decimals$}"),
        };
        let ticks: Vec<_> =
            values.take_while(|value| *value <= self.high + step * 1e-9).map(|value| (value, text(value))).collect();
        // One tick gives no scale.
        if ticks.len() < 2 && most < 6.0 { self.ticks(most.max(2.0) + 1.0) } else { ticks }
    }
}

/// A value to three digits.
pub(crate) fn brief(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e5 => format!("{value:.*}", (2.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.2e}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_and_inside() {
        let texts =
            |values: &[f64]| Vec::from_iter(Axis::around(values.to_vec()).ticks(5.0).into_iter().map(|tick| tick.1));
        assert_eq!(texts(&[0.0, 100.0]), ["0", "20", "40", "60", "80", "100"]);
        assert_eq!(texts(&[-0.13, f64::NAN, 0.31]), ["-0.1", "0", "0.1", "0.2", "0.3"]);
        assert_eq!(Axis::around([-47.0, 14.0]).ticks(3.0).len(), 3);
        assert_eq!(texts(&[0.0]), ["-1.0", "-0.5", "0", "0.5", "1.0"]);
    }
}
