//! What the studio is doing: one job at a time, which every tab can look up.

use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use brainloom_engine::{Control, Failure, Observer, Problem, Status};
use brainloom_node::State;
use serde::Serialize;
use serde_json::{Value, json};
use tokio::sync::broadcast;

use crate::scope::Scope;
use crate::{checking, lock};

/// The cues that may wait for a screen. One that falls further behind misses some.
const WAITING_CUES: usize = 256;

#[derive(Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    Train,
    Evaluate,
    Run,
}

#[derive(Default)]
struct Job {
    number: u64,
    kind: Option<Kind>,
    /// While it lasts.
    control: Option<Arc<Control>>,
    progress: Option<(String, u64, u64)>,
    warnings: Vec<String>,
    status: Option<Status>,
    outcome: Option<Result<String, Failure>>,
}

#[derive(Default)]
struct Notes {
    job: Job,
    /// That of the latest run, which stays to be looked at.
    scope: Option<Arc<Scope>>,
    /// The latest evaluation, and the number of its job.
    evaluation: Option<(u64, Arc<Value>)>,
    /// The subject's screens that are open. Only the last one's reports count.
    screens: Vec<u64>,
    closing: bool,
}

/// Its lock is taken by the threads of a run, so it is held only to copy a little.
pub struct Board {
    notes: Mutex<Notes>,
    ended: Condvar,
    /// Each cue, as JSON, the moment that the graph gives it.
    pub cues: broadcast::Sender<String>,
}

impl Default for Board {
    fn default() -> Self {
        Self { notes: Mutex::default(), ended: Condvar::new(), cues: broadcast::Sender::new(WAITING_CUES) }
    }
}

impl Board {
    /// Takes on a job, and gives its number.
    pub fn begin(&self, kind: Kind, control: &Arc<Control>) -> Result<u64, Problem> {
        let notes = &mut *lock(&self.notes);
        if notes.job.control.is_some() || notes.closing {
            return Err(Problem::new("the studio is busy").help("stop what it is doing first"));
        }
        let number = notes.job.number + 1;
        // The command may have warned before it began its run.
        let warnings = if number == 1 { std::mem::take(&mut notes.job.warnings) } else { Vec::new() };
        notes.job = Job { number, kind: Some(kind), control: Some(control.clone()), warnings, ..Job::default() };
        Ok(number)
    }

    pub fn end(&self, outcome: Result<String, Failure>) {
        let job = &mut lock(&self.notes).job;
        (job.control, job.progress, job.outcome) = (None, None, Some(outcome));
        self.ended.notify_all();
    }

    pub fn close(&self) {
        let mut notes = lock(&self.notes);
        notes.closing = true;
        notes.job.control.iter().for_each(|control| control.stop());
        drop(self.ended.wait_while(notes, |notes| notes.job.control.is_some()));
    }

    pub fn control(&self) -> Option<Arc<Control>> {
        lock(&self.notes).job.control.clone()
    }

    pub fn scope(&self) -> Option<Arc<Scope>> {
        lock(&self.notes).scope.clone()
    }

    pub fn show(&self, scope: Arc<Scope>) {
        let earlier = lock(&self.notes).scope.replace(scope);
        drop(earlier);
    }

    pub fn evaluation(&self) -> Option<Arc<Value>> {
        lock(&self.notes).evaluation.as_ref().map(|(_, evaluation)| evaluation.clone())
    }

    pub fn set_evaluation(&self, evaluation: Value) {
        let notes = &mut *lock(&self.notes);
        notes.evaluation = Some((notes.job.number, Arc::new(evaluation)));
    }

    /// Notes a new subject's screen, and gives its number.
    pub fn open_screen(&self) -> u64 {
        let screens = &mut lock(&self.notes).screens;
        screens.push(screens.last().map_or(0, |last| last + 1));
        screens[screens.len() - 1]
    }

    pub fn close_screen(&self, number: u64) {
        lock(&self.notes).screens.retain(|open| *open != number);
    }

    /// The screen whose reports count.
    pub fn screen(&self) -> Option<u64> {
        lock(&self.notes).screens.last().copied()
    }

    pub fn to_json(&self) -> Value {
        let notes = lock(&self.notes);
        let Job { number, kind, control, progress, warnings, status, outcome } = &notes.job;
        let (number, kind, control, progress) = (*number, *kind, control.clone(), progress.clone());
        let (warnings, status, outcome) = (warnings.clone(), status.clone(), outcome.clone());
        let (scope, screens) = (notes.scope.clone(), notes.screens.len());
        let evaluation = notes.evaluation.as_ref().map(|(number, _)| *number);
        drop(notes);
        let playhead = control.as_ref().map(|control| control.transport.playhead());
        json!({
            "job": number,
            "kind": kind,
            "active": control.is_some(),
            "running": scope.as_ref().is_some_and(|scope| scope.is_running()),
            "progress": progress.map(|(task, done, total)| json!({"task": task, "done": done, "total": total})),
            "warnings": warnings,
            "summary": match &outcome {
                Some(Ok(summary)) => Some(summary.as_str()),
                Some(Err(Failure::Interrupted)) => Some("Stopped"),
                _ => None,
            },
            "problems": outcome.as_ref().and_then(|outcome| outcome.as_ref().err()).map_or(json!([]), checking::problems),
            "health": status.map(|status| json!({"gaps": status.gaps, "latency": status.latency.as_secs_f64()})),
            "paused": playhead.is_some_and(|playhead| playhead.paused),
            "speed": playhead.map_or(1.0, |playhead| playhead.speed),
            "position": scope.as_ref().map_or(0.0, |scope| scope.now()),
            "scope": scope.map(|scope| scope.number),
            "evaluation": evaluation,
            "screens": screens,
        })
    }
}

/// Writes what the engine says on the board.
pub struct Relay {
    pub board: Arc<Board>,
    pub other: Option<Box<dyn Observer>>,
}

impl Observer for Relay {
    fn warn(&self, message: &str) {
        lock(&self.board.notes).job.warnings.push(message.into());
        self.other.iter().for_each(|other| other.warn(message));
    }

    fn progress(&self, task: &str, done: u64, total: u64) {
        lock(&self.board.notes).job.progress = Some((task.into(), done, total));
        self.other.iter().for_each(|other| other.progress(task, done, total));
    }

    fn status(&self, status: &Status) {
        lock(&self.board.notes).job.status = Some(status.clone());
        if let Some(scope) = self.board.scope() {
            let (seconds, busy) = &mut *lock(&scope.busy);
            *seconds = status.seconds;
            busy.iter_mut().zip(&status.busy).for_each(|(sum, more): (&mut Duration, _)| *sum += *more);
        }
        self.other.iter().for_each(|other| other.status(status));
    }

    fn learned(&self, states: &[Option<State>]) {
        self.board.scope().iter().for_each(|scope| scope.set_states(states.to_vec()));
    }
}
