//! The times and frequencies of a map, and its baseline.

use brainloom_math::statistics::TimeFrequency;
use brainloom_node::prelude::*;

use super::{MAX_VALUES, tidy};

#[derive(Clone, Copy, Deserialize, JsonSchema)]
pub struct GridSettings {
    /// The lowest and the highest frequency, as `[low, high]`.
    band: [Hertz; 2],
    /// From one frequency to the next. The default is 1 Hz.
    spacing: Option<Hertz>,
    /// From one time to the next. The default is 30 ms.
    step: Option<Duration>,
    /// The length of the Hann taper, in cycles of each frequency. More are sharper in frequency, and fewer in time. The
    /// default is 4.
    #[schemars(range(min = 1, max = 1000))]
    cycles: Option<f64>,
}

pub struct Grid {
    pub transform: TimeFrequency,
    pub frequencies: Vec<f64>,
    /// In samples of the epoch.
    pub times: Vec<usize>,
    pub cycles: f64,
}

impl GridSettings {
    /// Mistakes are put down to `setting`.
    pub fn plan(self, setting: &str, epochs: &Spec, baseline: Option<usize>) -> Result<Grid> {
        let ([Hertz(low), Hertz(high)], hertz) = (self.band, epochs.rate().hertz());
        let (spacing, cycles) = (self.spacing.map_or(1.0, |spacing| spacing.0), self.cycles.unwrap_or(4.0));
        let step = self.step.map_or((0.03 * hertz).round().max(1.0) as i64, |step| step.at(epochs.rate()).round());
        let refuse = |message: String, help: &str| Err(Error::at(setting, message).help(help));
        if !(0.0 < low && low <= high && high < hertz / 2.0) {
            let message = format!("{low} to {high} Hz is no band between 0 and half of this {} signal", epochs.rate());
            return refuse(message, "write `band: [low, high]`");
        } else if spacing <= 0.0 || step < 1 {
            return refuse("`spacing` and `step` must be above 0".into(), "a step is at least `1 sample`");
        }
        let (count, times) = (((high - low) / spacing + 1e-9).floor() + 1.0, (0..epochs.length).step_by(step as usize));
        if count * (times.len() * epochs.width()).max(2 * epochs.length) as f64 > (MAX_VALUES / 8) as f64 {
            return refuse(
                format!("a map of {count} frequencies and {} times is too large", times.len()),
                "widen `spacing` or `step`",
            );
        }
        // The lowest frequency has the longest taper.
        let (span, times) = (TimeFrequency::span(low / hertz, cycles), times.collect::<Vec<_>>());
        let first =
            times.iter().copied().find(|&time| time >= span / 2).filter(|time| time + span / 2 <= epochs.length);
        let taper = format!("{cycles} cycles of {low} Hz take {:.3} s", span as f64 / hertz);
        let hint = "raise the low edge of `band`, lower `cycles`, or start the epochs earlier";
        match (first, baseline) {
            (None, _) => {
                return refuse(
                    format!("{taper}, which an epoch of {:.3} s has no room for", epochs.length as f64 / hertz),
                    hint,
                );
            }
            (Some(first), Some(end)) if first >= end => {
                return refuse(format!("{taper}, so its first power lies after the baseline"), hint);
            }
            _ => {}
        }
        let frequencies: Vec<f64> = (0..count as usize).map(|at| tidy(low + at as f64 * spacing)).collect();
        let relative: Vec<f64> = frequencies.iter().map(|frequency| frequency / hertz).collect();
        Ok(Grid {
            transform: TimeFrequency::new(&relative, cycles, times.clone(), epochs.length),
            frequencies,
            times,
            cycles,
        })
    }
}

/// The samples of a baseline at the start of each epoch.
pub fn baseline(given: Option<Duration>, epochs: &Spec) -> Result<Option<usize>> {
    let Some(length) = given.map(|given| given.at(epochs.rate()).round()) else { return Ok(None) };
    if !(1..=epochs.length as i64).contains(&length) {
        return Err(Error::at(
            "baseline",
            format!("a baseline of {length} samples does not suit epochs of {}", epochs.length),
        )
        .help("give its length: for epochs from -1s and a baseline up to the event, `1s`"));
    }
    Ok(Some(length as usize))
}

/// Puts `compare(value, level)` in place of each value, where a column's level is its mean over the first `rows`. A NaN
/// takes no part in that.
pub fn against_baseline(values: &mut [f64], width: usize, rows: usize, compare: impl Fn(f64, f64) -> f64) {
    let mut levels = vec![(0.0, 0.0); width];
    for row in values.chunks_exact(width).take(rows) {
        for ((sum, count), value) in levels.iter_mut().zip(row).filter(|(_, value)| !value.is_nan()) {
            (*sum, *count) = (*sum + value, *count + 1.0);
        }
    }
    for row in values.chunks_exact_mut(width) {
        row.iter_mut().zip(&levels).for_each(|(value, (sum, count))| *value = compare(*value, sum / count));
    }
}

/// Puts in place of each value its rank in its column. Equal values share one, and a NaN stays.
pub fn rank_over_time(values: &mut [f64], width: usize) {
    let mut sorted = Vec::new();
    for column in 0..width {
        sorted.clear();
        sorted.extend(values[column..].iter().step_by(width).filter(|value| !value.is_nan()));
        sorted.sort_unstable_by(f64::total_cmp);
        for value in values[column..].iter_mut().step_by(width).filter(|value| !value.is_nan()) {
            let ends =
                sorted.partition_point(|other| *other < *value) + sorted.partition_point(|other| *other <= *value);
            *value = ends as f64 / 2.0;
        }
    }
}
