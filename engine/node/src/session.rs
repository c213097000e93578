//! What the nodes of one run share with each other and with the scheduler, apart from their streams.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};

use crate::{Clock, Rate, SampleIndex, Timeline};

/// How far calibration has come, in samples at `rate`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    /// The rate of the positions.
    pub rate: Rate,
    /// Where the training data end, once that is known.
    pub end: Option<SampleIndex>,
    /// Where the model takes over. Until `end` is known, it is no earlier than this.
    pub takeover: SampleIndex,
}

/// Where the graph was changed during a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Mark {
    /// The clock of a source.
    pub clock: Clock,
    /// The first sample that the new graph took from it.
    pub sample: SampleIndex,
    /// What was changed.
    pub label: String,
}

type Condition = Box<dyn Fn() -> bool + Send>;
type Guard = Box<dyn FnMut(&Path) -> Result<(), String> + Send>;
type Witness = Box<dyn Fn(&str, f64) + Send>;

#[derive(Default)]
struct State {
    rung: bool,
    live: bool,
    ending: bool,
    calibrating: bool,
    timelines: Vec<(String, Arc<Timeline>)>,
    read: Vec<PathBuf>,
    guard: Option<Guard>,
    began: Option<SystemTime>,
    conditions: Vec<Condition>,
    stop: Option<(Rate, SampleIndex)>,
    longest_round: Option<f64>,
    calibration: Option<Calibration>,
    /// If the run has a subject's screen: those who hear what it draws.
    witnesses: Option<Vec<Witness>>,
    quiet: bool,
    swappable: bool,
    marks: Vec<Mark>,
}

/// The state of one run. Clones share it. It does not reach plugins.
#[derive(Clone, Default)]
pub struct Session(Arc<(Mutex<State>, Condvar)>);

impl Session {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The time stamps of a device, by the name in its [`Clock`](crate::Clock).
    pub fn timeline(&self, device: &str) -> Arc<Timeline> {
        let timelines = &mut self.state().timelines;
        let at = timelines.iter().position(|(name, _)| name == device).unwrap_or_else(|| {
            timelines.push((device.into(), Arc::default()));
            timelines.len() - 1
        });
        timelines[at].1.clone()
    }

    /// Whether a source is live.
    pub fn is_live(&self) -> bool {
        self.state().live
    }

    pub(crate) fn set_live(&self) {
        self.state().live = true;
    }

    /// Wakes the scheduler: a live source has something to give.
    pub fn ring(&self) {
        self.state().rung = true;
        self.0.1.notify_one();
    }

    /// Waits until [`Session::ring`] has been called since the last wait, or for `patience`.
    pub fn wait(&self, patience: Duration) {
        let waited = self.0.1.wait_timeout_while(self.state(), patience, |state| !state.rung);
        waited.unwrap_or_else(PoisonError::into_inner).0.rung = false;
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

    /// Whether every condition of [`Session::begin_when`] has been true.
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

    /// Says how many seconds of signal a round may take, if the run is to end on its very sample.
    pub fn limit_rounds(&self, seconds: f64) {
        self.state().longest_round = Some(seconds);
    }

    /// What [`Session::limit_rounds`] said. A live source keeps to it by itself.
    pub fn longest_round(&self) -> Option<f64> {
        self.state().longest_round
    }

    /// Where the run is to end, in samples at `rate`.
    pub fn stop(&self, rate: Rate) -> Option<SampleIndex> {
        self.state().stop.map(|(own, sample)| own.convert(sample, rate).ceil())
    }

    /// Notes a recording that is being replayed, which nothing may write to.
    pub fn protect(&self, path: &Path) {
        self.state().read.push(path.into());
    }

    /// The files given to [`Session::protect`].
    pub fn protected(&self) -> Vec<PathBuf> {
        self.state().read.clone()
    }

    /// Says who is asked by [`Session::reserve`]: whoever knows the run's other files.
    pub fn guard(&self, guard: impl FnMut(&Path) -> Result<(), String> + Send + 'static) {
        self.state().guard = Some(Box::new(guard));
    }

    /// Reserves a file that a node will write, or says what else it is for.
    pub fn reserve(&self, path: &Path) -> Result<(), String> {
        self.state().guard.as_mut().map_or(Ok(()), |guard| guard(path))
    }

    /// One moment for all the files of a run to be named after.
    pub fn began(&self) -> SystemTime {
        *self.state().began.get_or_insert_with(SystemTime::now)
    }

    /// Says that the graph has no model, and is to learn one during this run.
    pub fn set_calibrating(&self) {
        self.state().calibrating = true;
    }

    /// See [`Session::set_calibrating`].
    pub fn is_calibrating(&self) -> bool {
        self.state().calibrating
    }

    /// Says how far calibration has come.
    pub fn set_calibration(&self, calibration: Calibration) {
        self.state().calibration = Some(calibration);
    }

    /// See [`Session::set_calibration`].
    pub fn calibration(&self) -> Option<Calibration> {
        self.state().calibration
    }

    /// Says that the run has a subject's screen, which calls [`Session::drawn`].
    pub fn add_screen(&self) {
        self.state().witnesses.get_or_insert_default();
    }

    /// Tells `witness` of all that is given to [`Session::drawn`]. False if the run has no subject's screen.
    pub fn on_drawn(&self, witness: impl Fn(&str, f64) + Send + 'static) -> bool {
        self.state().witnesses.as_mut().map(|witnesses| witnesses.push(Box::new(witness))).is_some()
    }

    /// Says that the subject's screen showed a cue at this time on the steady clock.
    pub fn drawn(&self, label: &str, time: f64) {
        self.state().witnesses.iter().flatten().for_each(|witness| witness(label, time));
    }

    /// Says that the graph may be changed during this run.
    pub fn set_swappable(&self) {
        self.state().swappable = true;
    }

    /// See [`Session::set_swappable`].
    pub fn is_swappable(&self) -> bool {
        self.state().swappable
    }

    /// Notes a change of the graph, for the recordings.
    pub fn mark(&self, mark: Mark) {
        self.state().marks.push(mark);
    }

    /// The mark that follows the first `count`, if there is one yet.
    pub fn mark_after(&self, count: usize) -> Option<Mark> {
        self.state().marks.get(count).cloned()
    }

    /// Says that nobody watches standard output.
    pub fn set_quiet(&self) {
        self.state().quiet = true;
    }

    /// See [`Session::set_quiet`].
    pub fn is_quiet(&self) -> bool {
        self.state().quiet
    }
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Session")
    }
}

/// A session is no part of how a run was asked for, so it makes no two contexts differ.
impl PartialEq for Session {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
