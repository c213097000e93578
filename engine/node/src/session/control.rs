//! What nodes and the scheduler tell each other about the course of a run.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::{Rate, SampleIndex};

#[derive(Default)]
struct State {
    woken: bool,
    live: bool,
    ending: bool,
    conditions: Vec<Box<dyn Fn() -> bool + Send>>,
    stop: Option<(Rate, SampleIndex)>,
    longest_round: Option<f64>,
}

/// Beginning, pacing and ending a run.
#[derive(Clone, Default)]
pub struct RunControl(Arc<(Mutex<State>, Condvar)>);

impl RunControl {
    fn state(&self) -> MutexGuard<'_, State> {
        super::lock(&self.0.0)
    }

    /// Whether a source is live. That is known once the whole graph has been planned.
    pub fn is_live(&self) -> bool {
        self.state().live
    }

    /// For the engine: says that a source is live.
    pub fn set_live(&self) {
        self.state().live = true;
    }

    /// Wakes the scheduler: a live source has something to give.
    pub fn wake(&self) {
        self.state().woken = true;
        self.0.1.notify_one();
    }

    /// Waits until [`RunControl::wake`] has been called since the last wait, or for `timeout`.
    pub fn wait(&self, timeout: Duration) {
        let waited = self.0.1.wait_timeout_while(self.state(), timeout, |state| !state.woken);
        waited.unwrap_or_else(PoisonError::into_inner).0.woken = false;
    }

    /// Says that the run has been stopped.
    pub fn end(&self) {
        self.state().ending = true;
    }

    /// Whether the run has been stopped, so that a source must give all that it holds back.
    pub fn is_ending(&self) -> bool {
        self.state().ending
    }

    /// Holds back the first round until `condition` is true.
    pub fn begin_when(&self, condition: impl Fn() -> bool + Send + 'static) {
        self.state().conditions.push(Box::new(condition));
    }

    /// Whether every condition of [`RunControl::begin_when`] has been true.
    pub fn may_begin(&self) -> bool {
        let conditions = &mut self.state().conditions;
        conditions.retain(|condition| !condition());
        conditions.is_empty()
    }

    /// Asks for the run to end at a sample. See [`Plan::stops`](crate::Plan::stops).
    pub fn stop_at(&self, rate: Rate, sample: SampleIndex) {
        let stop = &mut self.state().stop;
        if stop.is_none_or(|(other, earlier)| rate.seconds(sample) < other.seconds(earlier)) {
            *stop = Some((rate, sample));
        }
    }

    /// Where the run is to end, in samples at `rate`.
    pub fn stop(&self, rate: Rate) -> Option<SampleIndex> {
        self.state().stop.map(|(own, sample)| own.convert(sample, rate).ceil())
    }

    /// Says how many seconds of signal a round may take, if the run is to end on its very sample.
    pub fn limit_rounds(&self, seconds: f64) {
        self.state().longest_round = Some(seconds);
    }

    /// What [`RunControl::limit_rounds`] said. A live source keeps to it by itself.
    pub fn longest_round(&self) -> Option<f64> {
        self.state().longest_round
    }
}
