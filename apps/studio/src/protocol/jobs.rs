//! Starting jobs, and how they are doing.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Problem;

#[derive(Deserialize, JsonSchema)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Task {
    Train {
        model: PathBuf,
    },
    /// In so many blocks of trials, or by the scheme `cv`, or else as the command would. With a `model`, that is
    /// scored as it is.
    Evaluate {
        blocks: Option<usize>,
        cv: Option<String>,
        score: Option<String>,
        model: Option<PathBuf>,
        permutations: Option<usize>,
    },
    /// A graph that needs a model and has none is trained first.
    Run {
        model: Option<PathBuf>,
    },
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum TaskKind {
    Train,
    Evaluate,
    Run,
}

/// What to do with a replay. Times are in seconds.
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum TransportCommand {
    Pause(bool),
    Step(f64),
    Seek(f64),
    Speed(f64),
}

/// What the studio is doing.
#[derive(Serialize, JsonSchema)]
pub struct State {
    /// The number of the latest job.
    pub job: u64,
    pub kind: Option<TaskKind>,
    pub active: bool,
    pub running: bool,
    pub progress: Option<Progress>,
    pub warnings: Vec<String>,
    pub summary: Option<String>,
    pub problems: Vec<Problem>,
    pub health: Option<Health>,
    pub paused: bool,
    pub speed: f64,
    pub position: f64,
    /// The number of the latest run.
    pub scope: Option<u64>,
    /// That of the latest job that evaluated.
    pub evaluation: Option<u64>,
    pub screens: usize,
}

#[derive(Clone, Serialize, JsonSchema)]
pub struct Progress {
    pub task: String,
    pub done: u64,
    pub total: u64,
}

#[derive(Clone, Copy, Serialize, JsonSchema)]
pub struct Health {
    pub gaps: u64,
    /// In seconds.
    pub latency: f64,
}

/// The scores of a graph, with what they were made from.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Evaluated {
    pub graph: String,
    pub text: String,
    pub sources: Vec<String>,
    pub scores: brainloom_experiments::Scores,
}
