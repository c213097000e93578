//! Colours that readers with a colour deficiency can tell apart.

use crate::axis::Axis;

/// After Okabe and Ito (2008), without the two that vanish on white or on black.
const SERIES: [&str; 8] = ["#2a7fc1", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8a6bd1", "#8c8c8c"];
const BLUES: [[f64; 3]; 3] = [[246.0, 247.0, 249.0], [112.0, 168.0, 212.0], [16.0, 62.0, 128.0]];
const REDS: [[f64; 3]; 3] = [[246.0, 247.0, 249.0], [236.0, 140.0, 104.0], [150.0, 20.0, 36.0]];

/// The colour of the series with this index.
pub(crate) fn of_series(index: usize) -> &'static str {
    SERIES[index % SERIES.len()]
}

/// How values become colours.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scale {
    /// Blue at minus this value, white at zero and red at this value.
    Diverging(f64),
    /// White at the first value and blue at the second.
    Sequential(f64, f64),
}

impl Scale {
    /// The diverging scale that just holds these values.
    pub fn diverging(values: impl IntoIterator<Item = f64>) -> Self {
        let largest =
            values.into_iter().filter(|value| value.is_finite()).fold(0.0, |most, value| value.abs().max(most));
        Self::Diverging(if largest > 0.0 { largest } else { 1.0 })
    }

    pub(crate) fn axis(self) -> Axis {
        match self {
            Self::Diverging(limit) => Axis::around([-limit, limit]),
            Self::Sequential(low, high) => Axis::around([low, high]),
        }
    }

    pub(crate) fn colour(self, value: f64) -> String {
        let share = self.axis().place(value, (0.0, 1.0)).clamp(0.0, 1.0);
        let (stops, depth) = match self {
            _ if share.is_nan() => return "none".into(),
            Self::Diverging(_) if share > 0.5 => (REDS, 2.0 * share - 1.0),
            Self::Diverging(_) => (BLUES, 1.0 - 2.0 * share),
            Self::Sequential(..) => (BLUES, share),
        };
        let stop = usize::from(depth > 0.5);
        let mix =
            |part: usize| stops[stop][part] + (2.0 * depth - stop as f64) * (stops[stop + 1][part] - stops[stop][part]);
        let [red, green, blue] = [0, 1, 2].map(|part| mix(part).round() as u8);
        format!("#{red:02x}{green:02x}{blue:02x}")
    }
}
