//! Showing a pipeline that the caller has planned, as before there were jobs.

#![expect(deprecated)]

use std::sync::Arc;

use brainloom_engine::{
    Control, Failure, Model, Observer, Options, Pipeline, Registry, Report, Status, StreamObserver, Tap, run_observed,
};
use brainloom_experiments::Event;
use brainloom_node::State;

use crate::state::JobState;
use crate::{Opening, Settings, Studio, jobs};

/// All that a run is given apart from its pipeline.
#[derive(Clone, Copy)]
#[deprecated(note = "use `Studio::show` with a `Job`")]
pub struct Streaming<'a> {
    /// What the pipeline was planned with.
    pub model: Option<&'a Model>,
    /// The streams to write out.
    pub taps: &'a [Tap],
    /// How to schedule.
    pub options: Options,
}

struct Both<O>(Arc<JobState>, O);

impl<O: Observer> Observer for Both<O> {
    fn warn(&self, message: &str) {
        self.0.hear(&Event::Warning(message.into()));
        self.1.warn(message);
    }

    fn progress(&self, task: &str, done: u64, total: u64) {
        self.0.hear(&Event::Progress { task: task.into(), done, total });
        self.1.progress(task, done, total);
    }

    fn status(&self, status: &Status) {
        self.0.hear(&Event::Health(status.clone()));
        self.1.status(status);
    }

    fn learned(&self, states: &[Option<State>]) {
        self.0.hear(&Event::Calibrated(states.to_vec()));
    }
}

impl Studio {
    /// See [`Studio::open`].
    #[deprecated(note = "use `open`")]
    pub fn serve(registry: &Registry, opening: Opening, settings: Settings) -> Result<Self, Failure> {
        Self::open(registry.clone().into(), opening, settings)
    }

    /// An observer for the control of [`Studio::run`]. It also tells `other` all that it hears.
    #[deprecated(note = "use `listener`")]
    pub fn observer<O: Observer + 'static>(&self, other: O) -> impl Observer + use<O> {
        Both(self.app.jobs.clone(), other)
    }

    /// Runs a graph on this thread, and shows it. `plan` is called again whenever the user seeks backwards.
    #[deprecated(note = "use `show`")]
    pub fn run(
        &self,
        plan: impl Fn() -> Result<Pipeline, Failure>,
        Streaming { model, taps, options }: Streaming,
        control: &Arc<Control>,
    ) -> Result<Report, Failure> {
        self.as_run(control, || {
            loop {
                let pipeline = plan()?;
                let states = model.map(|model| model.states(&pipeline)).transpose()?.unwrap_or_default();
                let execute =
                    |observer: StreamObserver| run_observed(&pipeline, model, taps, options, control, Some(observer));
                let report = jobs::show_once(&self.app, &pipeline, states, control, execute)?;
                if control.is_stopped() || !control.transport.rewind() {
                    return Ok(report);
                }
            }
        })
    }
}
