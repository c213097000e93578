//! What the live views and the subject's screen are told of a run, and what they ask and report.

use brainloom_node::description::Display;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::editor::Stream;

/// A position, or a direction from the head's centre.
#[derive(Clone, Copy, Serialize, JsonSchema)]
pub struct Point(pub [f64; 3]);

/// An event's start and end in seconds, and its label.
#[derive(Debug, PartialEq, Serialize, JsonSchema)]
pub struct Mark(pub f64, pub f64, pub String);

/// A run, as far as it can be looked at.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Scope {
    pub number: u64,
    pub name: String,
    pub live: bool,
    /// In seconds.
    pub length: Option<f64>,
    pub steps: Vec<String>,
    pub streams: Vec<Feed>,
    /// The stream that tells the time.
    pub signal: usize,
    pub decisions: Option<usize>,
    pub stage: Stage,
}

/// All that the views need to know of a stream.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Feed {
    #[serde(flatten)]
    pub stream: Stream,
    pub id: usize,
    pub rate: f64,
    pub unit: String,
    pub channels: Vec<String>,
    pub classes: Vec<String>,
    pub sliding: bool,
    /// The seconds from a trial's event to its first sample.
    pub from: Option<f64>,
    pub electrodes: Option<Vec<Option<Point>>>,
    pub voxels: Option<Vec<Point>>,
    /// The channels of the spatial patterns that its node learns.
    pub patterns: Option<Montage>,
}

#[derive(Clone, Serialize, JsonSchema)]
pub struct Montage {
    pub channels: Vec<String>,
    pub electrodes: Vec<Option<Point>>,
}

/// What the subject's screen shows. Streams, pictures and sounds go by their numbers.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Stage {
    pub display: Display,
    pub feedback: Option<usize>,
    pub classes: Vec<String>,
    pub level: Option<usize>,
    pub range: Option<[f64; 2]>,
    /// The labels that stand for each class, such as `769` for `left`, each with its class.
    pub aliases: Vec<(String, String)>,
    pub texts: Vec<(String, String)>,
    pub images: Vec<(String, usize)>,
    pub sounds: Vec<(String, usize)>,
    pub beep: Vec<String>,
    pub lights: Vec<(String, f64)>,
    pub symbols: Vec<char>,
    pub columns: usize,
    pub spelled: Option<usize>,
}

/// A request for a view of a stream of a run.
#[derive(Deserialize)]
pub struct Ask {
    pub scope: u64,
    #[serde(default)]
    pub stream: usize,
    #[serde(flatten)]
    pub view: View,
}

#[derive(Deserialize, JsonSchema)]
#[serde(tag = "view", rename_all = "kebab-case")]
pub enum View {
    Trace(Trace),
    Quality,
    /// Up to the frequency `top`.
    Spectrum {
        top: f64,
    },
    Spectrogram {
        top: f64,
        channel: usize,
    },
    Average {
        channel: usize,
    },
    Latest,
    Series {
        seconds: f64,
    },
    Events {
        seconds: f64,
    },
    #[serde(rename = "atlas")]
    CovarianceMap,
    Patterns,
    Timing,
    Stimuli,
}

/// The latest `columns` of pixels, each `per` samples wide, of `count` channels from the `first`. Those before `since`
/// are drawn already.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[schemars(inline)]
pub struct Trace {
    pub per: f64,
    pub columns: usize,
    pub since: Option<i64>,
    pub first: usize,
    pub count: usize,
}

/// What goes with each view's numbers. Only the value is sent.
#[derive(Debug, PartialEq, Serialize, JsonSchema)]
#[serde(untagged, rename_all = "kebab-case")]
#[schemars(!untagged)]
pub enum ViewData {
    Trace {
        from: i64,
        end: i64,
        marks: Vec<Mark>,
    },
    Quality {
        states: Vec<Option<&'static str>>,
    },
    Spectrum {
        frequencies: Vec<f64>,
    },
    Spectrogram {
        frequencies: Vec<f64>,
        time: f64,
        step: f64,
    },
    Average {
        counts: Vec<u64>,
    },
    Latest {
        time: f64,
        label: Option<usize>,
        score: (u64, u64),
    },
    Series {
        now: f64,
        width: usize,
        times: Vec<f64>,
        labels: Vec<Option<usize>>,
        score: (u64, u64),
    },
    Events {
        events: Vec<Mark>,
    },
    #[serde(rename = "atlas")]
    CovarianceMap {
        classes: Vec<String>,
        labels: Vec<Option<String>>,
        modelled: bool,
    },
    Patterns {
        patterns: Vec<Vec<f64>>,
        eigenvalues: Vec<f64>,
        names: Vec<String>,
    },
    Timing {
        seconds: f64,
        busy: Vec<f64>,
    },
    /// `lag` is the least, the median and the greatest.
    Stimuli {
        frames: Frames,
        count: usize,
        lag: Option<[f64; 3]>,
        onsets: Vec<Onset>,
    },
    /// In place of any other: why there is nothing to draw.
    Blank {
        blank: String,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
pub struct Frames {
    pub drawn: u64,
    pub dropped: u64,
    /// The cues that a later one replaced before a frame came.
    pub missed: u64,
    /// The time from one frame to the next.
    pub period: f64,
    /// The most by which the offset between the clocks can be wrong.
    pub uncertainty: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
pub struct Onset {
    pub label: String,
    pub due: f64,
    /// The sample at which it appeared.
    pub sample: i64,
    /// The seconds by which that is late.
    pub lag: f64,
}

/// What a screen says.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum FromScreen {
    /// It asks for the time, and gives its own.
    Ping(f64),
    /// It is what the subject sees, and not a preview.
    Showing(bool),
    Report(u64, ScreenReport),
}

/// Times are seconds on the steady clock, to which the screen has moved its own.
#[derive(Deserialize, JsonSchema)]
#[serde(tag = "report", rename_all = "kebab-case")]
pub enum ScreenReport {
    /// A cue that was due at this position was on the screen from `time` on.
    Drawn { label: String, due: f64, time: f64 },
    /// What has happened since the last such report.
    Frames(Frames),
}

/// What a screen is told.
#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
pub enum ToScreen {
    Pong { pong: [f64; 2] },
    Missed { missed: u64 },
    Cues { scope: u64, cues: Vec<Mark> },
}
