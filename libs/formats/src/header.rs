//! What is known about a recording once it is open.

use std::ops::Range;
use std::path::PathBuf;

use crate::Rate;
use crate::rate::FARTHEST;

/// The unit of every channel that holds a voltage.
pub const MICROVOLTS: &str = "µV";

/// The annotation by which MNE marks samples that only fill a hole.
pub const FILLER: &str = "BAD_ACQ_SKIP";

/// The description of a recording.
#[derive(Clone, Debug, PartialEq)]
pub struct Header {
    /// The format's name, such as `EDF+` or `GDF 2.20`.
    pub format: String,
    /// Samples per second.
    pub rate: Rate,
    /// The columns of the signal.
    pub channels: Vec<Channel>,
    /// The length in samples, gaps included.
    pub samples: u64,
    /// The events, in the order of their `start`.
    pub events: Vec<Event>,
    /// The stretches in which nothing was recorded, in order.
    pub gaps: Vec<Range<u64>>,
    /// When the samples were taken, if the file has time stamps.
    pub knots: Vec<Knot>,
    /// The other files that were read with it: samples, markers, tables of events.
    pub companions: Vec<PathBuf>,
    /// What the user should know about the file.
    pub warnings: Vec<String>,
}

/// From `position` on, the samples lie on this straight line in time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knot {
    /// Samples over the nominal rate.
    pub position: f64,
    /// In seconds on the recorder's clock.
    pub time: f64,
    /// The true seconds in a second of signal.
    pub stretch: f64,
}

/// A column of the signal.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// As in the file, but trimmed and unique.
    pub name: String,
    /// What it measures.
    pub kind: ChannelKind,
    /// The unit in which it is read: [`MICROVOLTS`] for any voltage, else the file's own.
    pub unit: String,
    /// Where it sits, in metres: x to the right ear, y to the nose, z up.
    pub position: Option<[f64; 3]>,
}

/// What a channel measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelKind {
    /// A scalp electrode.
    Eeg,
    /// Eye movements.
    Eog,
    /// The heart.
    Ecg,
    /// A muscle.
    Emg,
    /// Any other sensor.
    Other,
}

/// A labelled moment. It may lie before the first sample, in a gap, or after the last sample.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    /// Seconds from the first sample.
    pub time: f64,
    /// In seconds.
    pub duration: f64,
    /// Its text, or its code in decimal.
    pub label: String,
    /// The sample nearest to its time. Ties go to the even one.
    pub start: i64,
    /// The sample nearest to its end.
    pub end: i64,
}

impl Event {
    /// An event that the file gives in samples.
    pub(crate) fn on_samples(start: i64, end: i64, label: String, rate: Rate) -> Self {
        Self { time: rate.seconds(start), duration: rate.seconds(end - start), label, start, end }
    }

    /// An event whose position and length are in samples, and need not be whole. A length that is negative or NaN is none.
    pub(crate) fn at(position: f64, length: f64, label: String, rate: Rate) -> Self {
        let (position, length) =
            (position.clamp(-FARTHEST as f64, FARTHEST as f64), length.max(0.0).min(FARTHEST as f64));
        // Decimal times that are ties on paper must stay ties.
        let nearest = |position: f64| ((position * 1e6).round() / 1e6).round_ties_even() as i64;
        let (time, duration) = (position / rate.hertz(), length / rate.hertz());
        Self { time, duration, label, start: nearest(position), end: nearest(position + length) }
    }

    /// Whether it only marks samples that fill a gap.
    pub fn is_filler(&self) -> bool {
        self.label == FILLER
    }

    /// Whether someone has marked its stretch as unfit for use, as in MNE's `BAD_blink` or BrainVision's `Bad Interval`.
    pub(crate) fn is_bad(&self) -> bool {
        let word = self.label.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default();
        word.eq_ignore_ascii_case("bad") && self.end > self.start && !self.is_filler()
    }
}
