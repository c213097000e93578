//! What a page can ask the studio to do.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use brainloom_engine::{Failure, Problem};
use brainloom_math::simulate::Paradigm;
use brainloom_network::lsl;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::checking::{Draft, require_size};
use crate::jobs::{self, Task};
use crate::{Desk, catalogue};

#[derive(Deserialize)]
#[serde(tag = "call", rename_all = "kebab-case")]
pub enum Call {
    Hello,
    State,
    Scope,
    Evaluation,
    Stop,
    Transport { order: Order },
    Files,
    Streams,
    Open { path: PathBuf },
    Save { path: PathBuf, text: String, expected: Option<String>, replace: Option<bool> },
    Check { draft: Draft },
    Start { draft: Draft, task: Task },
}

/// What to do with a replay. Times are in seconds.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    Pause(bool),
    Step(f64),
    Seek(f64),
    Speed(f64),
}

impl Call {
    /// It may take seconds.
    pub fn answer(self, desk: &Arc<Desk>) -> Result<Value, Failure> {
        Ok(match self {
            Self::Hello => json!({
                "version": env!("CARGO_PKG_VERSION"),
                "folder": desk.folder.root.to_string_lossy(),
                "watching": desk.watching,
                "opening": desk.opening,
                "nodes": catalogue::nodes(&desk.registry),
                "gallery": catalogue::gallery(&desk.registry),
                "simulators": Paradigm::ALL.map(Paradigm::name),
            }),
            Self::State => desk.board.to_json(),
            Self::Scope => desk.board.scope().map_or(Value::Null, |scope| scope.description.clone()),
            Self::Evaluation => desk.board.evaluation().map_or(Value::Null, Arc::unwrap_or_clone),
            Self::Stop => desk.board.control().map(|control| control.stop()).is_some().into(),
            Self::Transport { order } => order.give(desk).map(|()| Value::Null)?,
            _ if desk.watching => {
                let problem = Problem::new("this page only shows a run that the command started");
                return Err(problem.help("`brainloom studio` edits graphs and starts runs").into());
            }
            Self::Files => json!(desk.folder.list()),
            Self::Streams => {
                let describe = |stream: &lsl::Stream| {
                    let (name, host, id) = (stream.name(), stream.host(), stream.source_id());
                    json!({"name": name, "host": host, "id": id, "channels": stream.width(), "rate": stream.hertz()})
                };
                lsl::list(Duration::from_secs(1)).map_err(Problem::new)?.iter().map(describe).collect()
            }
            Self::Open { path } => desk.folder.open(&path)?.text().into(),
            Self::Save { path, text, expected, replace } => {
                require_size(&text)?;
                desk.folder.save(&path, &text, expected.as_deref(), replace.unwrap_or(false))?.into()
            }
            Self::Check { draft } => draft.check(desk),
            Self::Start { draft, task } => jobs::start(desk, draft, task)?.into(),
        })
    }
}

impl Order {
    fn give(self, desk: &Desk) -> Result<(), Problem> {
        let scope = desk.board.scope().filter(|scope| scope.is_running());
        let Some((scope, control)) = scope.zip(desk.board.control()) else {
            return Err(Problem::new("nothing is running"));
        };
        match self {
            _ if scope.live => return Err(Problem::new("a live run keeps the pace of its amplifier")),
            Self::Seek(seconds) if seconds < control.transport.playhead().position && scope.records => {
                return Err(Problem::new("a run that records cannot go back").help("stop it, and run it again"));
            }
            Self::Pause(paused) => control.transport.pause(paused),
            Self::Step(seconds @ 0.0..=3600.0) => control.transport.step(seconds),
            Self::Seek(seconds @ 0.0..) => control.transport.seek(seconds),
            Self::Speed(speed @ 0.01..=1000.0) => control.transport.set_speed(speed),
            Self::Step(value) | Self::Seek(value) | Self::Speed(value) => {
                return Err(Problem::new(format!("{value} is out of range")));
            }
        }
        Ok(())
    }
}
