//! The numbers behind each live view.

use brainloom_math::spectrum::Welch;
use brainloom_node::learned::SpatialFilters;
use brainloom_node::{ChannelKind, Item, Kind, SampleIndex, Spec};

use crate::history::History;
use crate::live_run::{LiveRun, LiveStream};
use crate::protocol::run::{Ask, Mark, Trace, View, ViewData};
use crate::{covariance_map, lock};

const MAX_COLUMNS: usize = 8192;
const MAX_TRACES: usize = 256;
const MAX_SERIES: usize = 64;
const MAX_EVENTS: usize = 400;
/// A spectrum averages segments of one second over so many seconds.
const SPECTRUM_SECONDS: usize = 4;
/// A spectrogram has a column for each of so many steps, each of so many seconds.
const SPECTROGRAM: (i64, f64) = (120, 0.25);

/// What to say, and the bulk of the numbers.
pub type Frame = (ViewData, Vec<f32>);

/// Why there is nothing to draw.
pub type Blank = String;

fn narrow<'a>(values: impl IntoIterator<Item = &'a f64>) -> Vec<f32> {
    values.into_iter().map(|&value| value as f32).collect()
}

fn waiting() -> Blank {
    "Waiting for data".into()
}

impl Ask {
    pub fn answer(&self, run: &LiveRun) -> Result<Frame, Blank> {
        let stream = run.streams.get(self.stream).ok_or("There is no such stream")?;
        let (spec, history) = (&stream.spec, || lock(&stream.history));
        match (&self.view, spec.kind) {
            (View::Spectrogram { channel, .. } | View::Average { channel }, _) if *channel >= spec.width() => {
                Err("There is no such channel".into())
            }
            (View::Trace(trace), Kind::Signal) => {
                let (from, end, values) = trace.columns(&history(), spec)?;
                let seconds = trace.per * trace.columns as f64 / spec.rate().hertz();
                Ok((ViewData::Trace { from, end, marks: events(run, &stream.marks, seconds + 1.0) }, values))
            }
            (View::Quality, Kind::Signal) => quality(&history(), spec),
            (&View::Spectrum { top }, Kind::Signal | Kind::Epochs | Kind::Spectra) => spectrum(&history(), spec, top),
            (&View::Spectrogram { top, channel }, Kind::Signal) => spectrogram(&history(), spec, top, channel),
            (&View::Average { channel }, Kind::Epochs) => average(&history(), spec, channel),
            (View::Latest, kind) if kind.is_segmented() => {
                let history = history();
                let (item, values) = history.items.back().ok_or_else(waiting)?;
                let said =
                    ViewData::Latest { time: spec.rate().seconds(item.end), label: item.class(), score: history.score };
                Ok((said, narrow(values)))
            }
            (&View::Series { seconds }, Kind::Features | Kind::Decisions) => Ok(series(run.now(), stream, seconds)),
            (&View::Events { seconds }, Kind::Events) => {
                Ok((ViewData::Events { events: events(run, &[self.stream], seconds) }, Vec::new()))
            }
            (View::CovarianceMap, Kind::Covariances) => covariance_map::draw(run, stream),
            (View::Patterns, _) => {
                let states = run.states();
                let state = states.get(stream.step).and_then(Option::as_ref).ok_or("Waiting for a model")?;
                let found = state.spatial_filters().and_then(Result::ok).ok_or("This node has no spatial patterns")?;
                let SpatialFilters { patterns, eigenvalues, names, .. } = found;
                Ok((ViewData::Patterns { patterns, eigenvalues, names }, Vec::new()))
            }
            (View::Timing, _) => {
                let (seconds, busy) = lock(&run.busy).clone();
                let busy: Vec<f64> = busy.iter().map(|spent| spent.as_secs_f64()).collect();
                Ok((ViewData::Timing { seconds, busy }, Vec::new()))
            }
            (View::Stimuli, _) => Ok((run.screen.report(), Vec::new())),
            _ => Err(format!("This view does not show {}", spec.kind)),
        }
    }
}

impl Trace {
    /// The least and the greatest value of the line through the samples, in each column and channel. No spike is lost,
    /// however many samples a column holds. A column that touches a gap is NaN. The first column and the end come before them.
    fn columns(&self, history: &History, spec: &Spec) -> Result<(i64, i64, Vec<f32>), Blank> {
        let (Self { per, columns, since, first, count }, width) = (*self, spec.width());
        if !(1e-3..=1e6).contains(&per)
            || columns > MAX_COLUMNS
            || count > MAX_TRACES
            || first > width.saturating_sub(count)
            || count > width
        {
            return Err("These traces are out of range".into());
        }
        let (rows, start) = history.rows(width);
        let end = ((history.end - 1) as f64 / per).floor() as i64;
        let from = since.unwrap_or(i64::MIN).clamp(end - columns as i64, end);
        let mut values = vec![f32::NAN; (end - from) as usize * count * 2];
        let last = (rows.len() / width) as f64 - 1.0;
        for (column, spans) in (from..end).zip(values.chunks_exact_mut(2 * count.max(1))) {
            let [left, right] = [column, column + 1].map(|edge| (edge as f64 * per - start as f64).min(last));
            let touched = || &rows[left as usize * width..(right.ceil() as usize + 1) * width];
            if left < 0.0 || touched().iter().step_by(width).any(|value| value.is_nan()) {
                continue;
            }
            for (channel, span) in (first..).zip(spans.chunks_exact_mut(2)) {
                let sample = |row: f64| rows[row as usize * width + channel];
                let line = |at: f64| sample(at) + at.fract() * (sample(at.ceil()) - sample(at));
                let (mut low, mut high) = (line(left).min(line(right)), line(left).max(line(right)));
                for row in left.ceil() as usize..=right as usize {
                    (low, high) = (low.min(rows[row * width + channel]), high.max(rows[row * width + channel]));
                }
                (span[0], span[1]) = (low as f32, high as f32);
            }
        }
        Ok((from, end, values))
    }
}

/// The events of the last `seconds`, each as its start, its end and its label.
fn events(run: &LiveRun, streams: &[usize], seconds: f64) -> Vec<Mark> {
    let (since, mut all) = (run.now() - seconds, Vec::new());
    for LiveStream { spec, history, .. } in streams.iter().map(|&id| &run.streams[id]) {
        let timed = |(event, label): &(Item, String)| {
            Mark(spec.rate().seconds(event.start), spec.rate().seconds(event.end), label.clone())
        };
        all.extend(
            lock(history)
                .events
                .iter()
                .rev()
                .take(MAX_EVENTS)
                .map(timed)
                .take_while(|event| event.1 >= since || event.0 >= since),
        );
    }
    all.reverse();
    all.sort_by(|a, b| a.0.total_cmp(&b.0));
    all.dedup();
    all
}

/// The samples in a second, or in the least that has a spectrum.
fn second(spec: &Spec) -> usize {
    (spec.rate().hertz().round() as usize).max(2)
}

fn quality(history: &History, spec: &Spec) -> Result<Frame, Blank> {
    let (width, length) = (spec.width(), second(spec).max(16));
    let rows = Some(history.unbroken(width, history.end, length)).filter(|rows| rows.len() == length * width);
    let states = brainloom_nodes::electrode_states(rows.ok_or_else(waiting)?, width, spec.rate().hertz());
    let judged = spec.channels.iter().map(|channel| !matches!(channel.kind, ChannelKind::Other | ChannelKind::Derived));
    let states: Vec<_> = judged.zip(states).map(|(judged, state)| judged.then_some(state)).collect();
    Ok((ViewData::Quality { states }, Vec::new()))
}

/// Welch's estimate for segments of one length, as a density up to some frequency.
struct Density {
    welch: Welch,
    resolution: f64,
    bins: usize,
}

impl Density {
    fn new(spec: &Spec, length: usize, top: f64) -> Self {
        let resolution = spec.rate().hertz() / length as f64;
        Self { welch: Welch::new(length), resolution, bins: 1 + ((top / resolution) as usize).min(length / 2) }
    }

    fn frequencies(&self) -> Vec<f64> {
        (0..self.bins).map(|bin| bin as f64 * self.resolution).collect()
    }

    fn add(&mut self, rows: &[f64], width: usize, channel: usize, values: &mut Vec<f32>) {
        let power = &self.welch.power(rows, width, channel)[..self.bins];
        values.extend(power.iter().map(|power| (power / self.resolution) as f32));
    }
}

/// Each channel's spectrum, one after another.
fn spectrum(history: &History, spec: &Spec, top: f64) -> Result<Frame, Blank> {
    let (width, mut values) = (spec.width(), Vec::new());
    let (rows, length) = match spec.kind {
        Kind::Signal => (history.unbroken(width, history.end, SPECTRUM_SECONDS * second(spec)), second(spec)),
        _ => (&history.items.back().ok_or_else(waiting)?.1[..], second(spec).min(spec.length).max(2)),
    };
    if spec.kind == Kind::Spectra {
        let by_channel = (0..width).flat_map(|channel| rows[channel..].iter().step_by(width));
        return Ok((ViewData::Spectrum { frequencies: spec.frequencies.clone() }, narrow(by_channel)));
    } else if rows.len() < length * width {
        return Err(waiting());
    }
    let mut density = Density::new(spec, length, top);
    (0..width).for_each(|channel| density.add(rows, width, channel, &mut values));
    Ok((ViewData::Spectrum { frequencies: density.frequencies() }, values))
}

/// One channel's spectra, from the earliest to the one that ends at `time`.
fn spectrogram(history: &History, spec: &Spec, top: f64, channel: usize) -> Result<Frame, Blank> {
    let (width, length, rate, mut values) = (spec.width(), second(spec), spec.rate(), Vec::new());
    let (mut density, step) = (Density::new(spec, length, top), ((SPECTROGRAM.1 * rate.hertz()) as SampleIndex).max(1));
    let last = history.end / step;
    for column in last + 1 - SPECTROGRAM.0..=last {
        match history.unbroken(width, column * step, length) {
            rows if rows.len() == length * width => density.add(rows, width, channel, &mut values),
            _ => values.resize(values.len() + density.bins, f32::NAN),
        }
    }
    let said = ViewData::Spectrogram {
        frequencies: density.frequencies(),
        time: rate.seconds(last * step),
        step: rate.seconds(step),
    };
    Ok((said, values))
}

/// One channel's mean epoch for each class, and then for the epochs with none.
fn average(history: &History, spec: &Spec, channel: usize) -> Result<Frame, Blank> {
    let mut values = Vec::new();
    for (count, sum) in &history.sums {
        let mean =
            |row: usize| sum.get(row * spec.width() + channel).map_or(f64::NAN, |sum| sum / *count as f64) as f32;
        values.extend((0..spec.length).map(mean));
    }
    let counts: Vec<u64> = history.sums.iter().map(|(count, _)| *count).collect();
    if counts.is_empty() { Err(waiting()) } else { Ok((ViewData::Average { counts }, values)) }
}

/// The first columns of the items of the last `seconds`, and of one before.
fn series(now: f64, LiveStream { spec, history, .. }: &LiveStream, seconds: f64) -> Frame {
    let (history, time) = (lock(history), |item: &Item| spec.rate().seconds(item.end));
    let first = history.items.partition_point(|(item, _)| time(item) < now - seconds).saturating_sub(1);
    let (items, width) = (
        history.items.range(first..),
        if spec.kind == Kind::Decisions { 1 + spec.classes.len() } else { spec.width().min(MAX_SERIES) },
    );
    let (times, labels) = items.clone().map(|(item, _)| (time(item), item.class())).unzip();
    let said = ViewData::Series { now, width, times, labels, score: history.score };
    (said, narrow(items.flat_map(|(_, values)| &values[..width])))
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use brainloom_node::{Buffer, Channel, Clock, Rate};

    use super::*;

    fn spec(kind: Kind) -> Spec {
        let clock = Clock { device: "eeg".into(), rate: Rate::new(128, 1).unwrap() };
        Spec { channels: vec![Channel::derived("a"), Channel::derived("b")], ..Spec::new(kind, clock) }
    }

    /// Adds an item, whose first channel is zero.
    fn add(history: &mut History, spec: &Spec, item: Item, value: impl Fn(i64) -> f64) {
        let (mut buffer, len) = (Buffer::new(2), (item.end - item.start) as usize);
        buffer.add_rows(len).1.chunks_mut(2).zip(item.start..).for_each(|(row, at)| row[1] = value(at));
        buffer.add_item(Item { len, ..item });
        history.add(buffer.chunk(), spec);
    }

    #[test]
    fn a_trace_keeps_each_spike_leaves_gaps_open_and_sends_only_new_columns() {
        let (spec, mut history) = (spec(Kind::Signal), History::new(1 << 20));
        add(&mut history, &spec, Item::new(0, 21), |at| if at == 13 { 99.0 } else { at as f64 });
        add(&mut history, &spec, Item::new(30, 41), |at| at as f64);
        let trace =
            |per, since| Trace { per, columns: 100, since, first: 1, count: 1 }.columns(&history, &spec).unwrap().2;
        assert_eq!(format!("{:?}", trace(10.0, Some(0))), "[0.0, 10.0, 10.0, 99.0, NaN, NaN, 30.0, 40.0]");
        assert_eq!(trace(0.5, Some(78)), [39.0, 39.5, 39.5, 40.0]);
    }

    #[test]
    fn a_sinusoid_has_its_frequency_and_power_however_long_the_run() {
        let (spec, mut history) = (spec(Kind::Signal), History::new(1 << 20));
        for start in (0..128 * 300).step_by(100) {
            add(&mut history, &spec, Item::new(start, start + 100), |at| {
                500.0 + 6.0 * (TAU * 10.0 * at as f64 / 128.0).sin()
            });
        }
        assert!(history.rows(2).0.len() <= 2 * 128 * 40);
        let (whole, sliding) =
            (spectrum(&history, &spec, 45.0).unwrap().1, spectrogram(&history, &spec, 45.0, 1).unwrap().1);
        for density in [&whole[46..], &sliding[..46], &sliding[119 * 46..]] {
            // A Hann taper leaves two thirds of A²/2 in the bin itself.
            assert!(
                (density[10] - 12.0).abs() < 1e-4 && (density.iter().sum::<f32>() - 18.0).abs() < 1e-4,
                "{density:?}"
            );
        }
    }

    #[test]
    fn each_class_has_its_own_average() {
        let spec = Spec { length: 2, classes: vec!["x".into(), "y".into()], ..spec(Kind::Epochs) };
        let mut history = History::new(1 << 20);
        for (start, class) in [(0, 0), (10, 1), (20, 0)] {
            add(&mut history, &spec, Item::new(start, start + 2).in_trial(start, class), |at| (at * at) as f64);
        }
        let (said, values) = average(&history, &spec, 1).unwrap();
        assert_eq!(
            (said, &values[..4]),
            (ViewData::Average { counts: vec![2, 1, 0] }, &[200.0, 221.0, 100.0, 121.0][..])
        );
    }
}
