//! What a planned node tells those who show or edit a run, so that they need not know its type or its settings.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// What a planned node tells the studio, the reports and `run --watch`. A node fills in the parts that apply to it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Description {
    /// It is a source that makes its signal up, so that a score on it says nothing of real people.
    pub simulated: bool,
    /// It cuts trials.
    pub trials: Option<TrialDefinition>,
    /// What it learns is [`SpatialFilters`](crate::learned::SpatialFilters) over the channels of these names.
    pub spatial_filters: Option<Vec<String>>,
    /// Its first output has a feature for each voxel, at the position of that feature.
    pub voxel_map: bool,
    /// It gives the subject feedback on its first input, with cues from its second.
    pub feedback: Option<Feedback>,
    /// Its first output is the cues of a paradigm.
    pub cues: Option<Cues>,
    /// It spells.
    pub speller: Option<Speller>,
    /// It compares a value with a level, and gives both on the output port of this number.
    pub level_output: Option<usize>,
    /// It takes its markers from what the subject's screen draws.
    pub screen_markers: bool,
    /// What only one node can hold at a time, such as `tcp:5678`. A node that replaces it waits until it has let go.
    pub exclusive: Option<String>,
}

/// How trials are cut.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct TrialDefinition {
    /// The seconds from a trial's event to its first sample.
    pub from: f64,
    /// Each event label that starts a trial, with its class.
    pub labels: Vec<(String, String)>,
}

/// What the subject's screen is to show. What is left out follows from the rest of the graph.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Feedback {
    /// The kind of display.
    pub display: Option<Display>,
    /// For features: the values of an empty and of a full bar.
    pub range: Option<[f64; 2]>,
    /// The words for each cue.
    pub texts: Vec<(String, String)>,
    /// The picture for each cue.
    pub images: Vec<(String, PathBuf)>,
    /// The sound for each cue.
    pub sounds: Vec<(String, PathBuf)>,
    /// The cues that come with a short tone.
    pub beep: Vec<String>,
    /// The hertz of each class's light.
    pub frequencies: Option<Vec<(String, f64)>>,
}

/// What the subject's screen shows.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Display {
    /// A cross, an arrow for each cue, and a bar towards the likelier side.
    Graz,
    /// Each cue as text or a picture.
    Cues,
    /// A cursor between two targets, at the probability of the last class.
    Cursor,
    /// A gauge of one value, with the level that earns a reward.
    Gauge,
    /// The P300 matrix, with its flashes and the text so far.
    Speller,
    /// A flickering light for each class.
    Flicker,
}

/// The cues of a paradigm.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Cues {
    /// A cue for each trial, which names one of these classes.
    Classes(Vec<String>),
    /// The flashes of a matrix.
    Flashes {
        /// Its symbols, row after row, if they were chosen here.
        symbols: Option<Vec<char>>,
        /// Its width.
        columns: usize,
    },
}

/// A node that turns responses to flashes into text.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Speller {
    /// What it chooses from.
    pub symbols: Vec<char>,
    /// The number of the input port with the flashes.
    pub flashes_input: usize,
    /// The number of the output port with the text so far.
    pub text_output: usize,
}
