//! What the studio is doing: one job at a time, which every tab can look up.

use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use brainloom_engine::{Control, Failure, Problem};
use brainloom_experiments::Event;
use tokio::sync::broadcast;

use crate::live_run::LiveRun;
use crate::protocol::jobs::{Evaluated, Health, Progress, State, TaskKind};
use crate::{lock, protocol};

/// The cues that may wait for a screen. One that falls further behind misses some.
const WAITING_CUES: usize = 256;

#[derive(Clone, Default)]
struct Job {
    number: u64,
    kind: Option<TaskKind>,
    /// While it lasts.
    control: Option<Arc<Control>>,
    progress: Option<Progress>,
    warnings: Vec<String>,
    health: Option<Health>,
    outcome: Option<Result<String, Failure>>,
}

#[derive(Default)]
struct Shared {
    job: Job,
    /// The latest run, which stays to be looked at.
    run: Option<Arc<LiveRun>>,
    /// The latest evaluation, and the number of its job.
    evaluation: Option<(u64, Arc<Evaluated>)>,
    /// The subject's screens that are open. Only the last one's reports count.
    screens: Vec<u64>,
    closing: bool,
}

/// Its lock is taken by the threads of a run, so it is held only to copy a little.
pub struct JobState {
    shared: Mutex<Shared>,
    ended: Condvar,
    /// Each cue, as JSON, the moment that the graph gives it.
    pub cues: broadcast::Sender<String>,
}

impl Default for JobState {
    fn default() -> Self {
        Self { shared: Mutex::default(), ended: Condvar::new(), cues: broadcast::Sender::new(WAITING_CUES) }
    }
}

impl JobState {
    /// Takes on a job, and gives its number.
    pub fn begin(&self, kind: TaskKind, control: &Arc<Control>) -> Result<u64, Problem> {
        let shared = &mut *lock(&self.shared);
        if shared.job.control.is_some() || shared.closing {
            return Err(Problem::new("the studio is busy").help("stop what it is doing first"));
        }
        let number = shared.job.number + 1;
        // The command may have warned before it began its run.
        let warnings = if number == 1 { std::mem::take(&mut shared.job.warnings) } else { Vec::new() };
        shared.job = Job { number, kind: Some(kind), control: Some(control.clone()), warnings, ..Job::default() };
        Ok(number)
    }

    pub fn end(&self, outcome: Result<String, Failure>) {
        let job = &mut lock(&self.shared).job;
        (job.control, job.progress, job.outcome) = (None, None, Some(outcome));
        self.ended.notify_all();
    }

    pub fn close(&self) {
        let mut shared = lock(&self.shared);
        shared.closing = true;
        shared.job.control.iter().for_each(|control| control.stop());
        drop(self.ended.wait_while(shared, |shared| shared.job.control.is_some()));
    }

    pub fn control(&self) -> Option<Arc<Control>> {
        lock(&self.shared).job.control.clone()
    }

    pub fn run(&self) -> Option<Arc<LiveRun>> {
        lock(&self.shared).run.clone()
    }

    pub fn show(&self, run: Arc<LiveRun>) {
        let earlier = lock(&self.shared).run.replace(run);
        drop(earlier);
    }

    pub fn evaluation(&self) -> Option<Arc<Evaluated>> {
        lock(&self.shared).evaluation.as_ref().map(|(_, evaluation)| evaluation.clone())
    }

    pub fn set_evaluation(&self, evaluation: Evaluated) {
        let shared = &mut *lock(&self.shared);
        shared.evaluation = Some((shared.job.number, Arc::new(evaluation)));
    }

    /// Notes a new subject's screen, and gives its number.
    pub fn open_screen(&self) -> u64 {
        let screens = &mut lock(&self.shared).screens;
        screens.push(screens.last().map_or(0, |last| last + 1));
        screens[screens.len() - 1]
    }

    pub fn close_screen(&self, number: u64) {
        lock(&self.shared).screens.retain(|open| *open != number);
    }

    /// The screen whose reports count.
    pub fn screen(&self) -> Option<u64> {
        lock(&self.shared).screens.last().copied()
    }

    pub fn summary(&self) -> State {
        let shared = lock(&self.shared);
        let (Job { number, kind, control, progress, warnings, health, outcome }, run) =
            (shared.job.clone(), shared.run.clone());
        let (evaluation, screens) = (shared.evaluation.as_ref().map(|(number, _)| *number), shared.screens.len());
        drop(shared);
        let playhead = control.as_ref().map(|control| control.transport.playhead());
        let (summary, problems) = match outcome {
            Some(Ok(summary)) => (Some(summary), Vec::new()),
            Some(Err(Failure::Interrupted)) => (Some("Stopped".into()), Vec::new()),
            Some(Err(failure)) => (None, protocol::Problem::all(&failure)),
            None => (None, Vec::new()),
        };
        State {
            job: number,
            kind,
            active: control.is_some(),
            running: run.as_ref().is_some_and(|run| run.is_running()),
            progress,
            warnings,
            summary,
            problems,
            health,
            paused: playhead.is_some_and(|playhead| playhead.paused),
            speed: playhead.map_or(1.0, |playhead| playhead.speed),
            position: run.as_ref().map_or(0.0, |run| run.now()),
            scope: run.map(|run| run.description.number),
            evaluation,
            screens,
        }
    }

    /// Notes an event of the job.
    pub fn hear(&self, event: &Event) {
        match event {
            Event::Warning(message) => lock(&self.shared).job.warnings.push(message.clone()),
            &Event::Progress { ref task, done, total } => {
                lock(&self.shared).job.progress = Some(Progress { task: task.clone(), done, total });
            }
            Event::Health(status) => {
                lock(&self.shared).job.health =
                    Some(Health { gaps: status.gaps, latency: status.latency.as_secs_f64() });
                if let Some(run) = self.run() {
                    let (seconds, busy) = &mut *lock(&run.busy);
                    *seconds = status.seconds;
                    busy.iter_mut().zip(&status.busy).for_each(|(sum, more): (&mut Duration, _)| *sum += *more);
                }
            }
            Event::Calibrated(states) => self.run().iter().for_each(|run| run.set_states(states.clone())),
            _ => {}
        }
    }
}
