//! All that the server and the pages say to each other. `web/src/types.ts` is generated from these types.

pub mod editor;
pub mod jobs;
pub mod run;
#[cfg(test)]
mod typescript;

use std::path::PathBuf;

use brainloom_engine::Failure;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::editor::{Checked, Draft, Hello, Listing, LslStream};
use self::jobs::{Evaluated, State, Task, TransportCommand};
use self::run::Scope;

const MAX_PROBLEMS: usize = 100;

/// What a page can ask the studio to do.
#[derive(Deserialize, JsonSchema)]
#[serde(tag = "call", rename_all = "kebab-case")]
pub enum Call {
    Hello,
    State,
    Scope,
    Evaluation,
    Stop,
    Transport { order: TransportCommand },
    Files,
    Streams,
    Open { path: PathBuf },
    Save { path: PathBuf, text: String, expected: Option<String>, replace: Option<bool> },
    Check { draft: Draft },
    Start { draft: Draft, task: Task },
}

/// The answer to each call. Only the value is sent.
#[derive(Serialize, JsonSchema)]
#[serde(untagged, rename_all = "kebab-case")]
#[schemars(!untagged)]
pub enum Reply {
    Hello(Hello),
    State(State),
    Scope(Option<Scope>),
    Evaluation(Option<Box<Evaluated>>),
    Stop(bool),
    Transport(()),
    Files(Listing),
    Streams(Vec<LslStream>),
    Open(String),
    Save(bool),
    Check(Checked),
    Start(u64),
}

/// A mistake or a failure. The pages make some of their own, with a message alone.
#[derive(Serialize, JsonSchema)]
pub struct Problem {
    message: String,
    #[schemars(skip_serializing_if = "Option::is_none")]
    help: Option<String>,
    #[schemars(skip_serializing_if = "Option::is_none")]
    details: Option<String>,
    #[schemars(skip_serializing_if = "Option::is_none")]
    line: Option<usize>,
    /// `FILE:LINE`, for a mistake in a graph that this one extends or uses.
    #[schemars(skip_serializing_if = "Option::is_none")]
    elsewhere: Option<String>,
    /// Its place in the text, in the units that JavaScript counts in.
    #[schemars(skip_serializing_if = "Option::is_none")]
    offset: Option<usize>,
}

impl Problem {
    pub fn all(failure: &Failure) -> Vec<Self> {
        let describe = |problem: &brainloom_engine::Problem| Self {
            message: problem.message.clone(),
            help: problem.help.clone(),
            details: problem.details.clone(),
            line: problem.line(),
            elsewhere: problem.elsewhere(),
            offset: problem.preceded_by().map(|before| before.encode_utf16().count()),
        };
        failure.problems().iter().take(MAX_PROBLEMS).map(describe).collect()
    }
}
