//! Answers the calls of the pages.

use std::sync::Arc;
use std::time::Duration;

use brainloom_engine::{Failure, Problem};
use brainloom_math::simulate::Paradigm;
use brainloom_network::lsl;

use crate::checking::require_size;
use crate::protocol::editor::{Hello, LslStream};
use crate::protocol::jobs::TransportCommand;
use crate::protocol::{Call, Reply};
use crate::{AppState, catalogue, jobs};

impl Call {
    /// It may take seconds.
    pub fn answer(self, app: &Arc<AppState>) -> Result<Reply, Failure> {
        Ok(match self {
            Self::Hello => Reply::Hello(Hello {
                version: env!("CARGO_PKG_VERSION"),
                folder: app.folder.root().to_string_lossy().into(),
                watching: app.watching,
                opening: app.opening.clone(),
                nodes: catalogue::nodes(app.types.registry()),
                gallery: catalogue::gallery(app.types.registry()),
                simulators: Paradigm::ALL.map(Paradigm::name).into(),
            }),
            Self::State => Reply::State(app.jobs.summary()),
            Self::Scope => Reply::Scope(app.jobs.run().map(|run| run.description.clone())),
            Self::Evaluation => Reply::Evaluation(app.jobs.evaluation().map(Arc::unwrap_or_clone).map(Box::new)),
            Self::Stop => Reply::Stop(app.jobs.control().map(|control| control.stop()).is_some()),
            Self::Transport { order } => order.apply(app).map(Reply::Transport)?,
            _ if app.watching => {
                let problem = Problem::new("this page only shows a run that the command started");
                return Err(problem.help("`brainloom studio` edits graphs and starts runs").into());
            }
            Self::Files => Reply::Files(app.folder.list()),
            Self::Streams => {
                let describe = |stream: &lsl::Stream| LslStream {
                    name: stream.name().into(),
                    host: stream.host().into(),
                    id: stream.source_id().into(),
                    channels: stream.width(),
                    rate: stream.hertz(),
                };
                Reply::Streams(lsl::list(Duration::from_secs(1)).map_err(Problem::new)?.iter().map(describe).collect())
            }
            Self::Open { path } => Reply::Open(app.folder.open(&path)?.text().into()),
            Self::Save { path, text, expected, replace } => {
                require_size(&text)?;
                Reply::Save(app.folder.save(&path, &text, expected.as_deref(), replace.unwrap_or(false))?)
            }
            Self::Check { draft } => Reply::Check(draft.check(app)),
            Self::Start { draft, task } => Reply::Start(jobs::start(app, draft, task)?),
        })
    }
}

impl TransportCommand {
    fn apply(self, app: &AppState) -> Result<(), Problem> {
        let Some((run, control)) = app.jobs.run().filter(|run| run.is_running()).zip(app.jobs.control()) else {
            return Err(Problem::new("nothing is running"));
        };
        match self {
            _ if run.description.live => return Err(Problem::new("a live run keeps the pace of its amplifier")),
            Self::Seek(seconds) if seconds < control.transport.playhead().position && run.records => {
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
