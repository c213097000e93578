//! What a job says while it works, and how it is cancelled.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use brainloom_engine::{Control, Edit, Observer, Report, Status, Transport};
use brainloom_node::State;

use crate::{Comparison, Scores};

/// With so many events unread, those that a later one outdates are dropped.
const MAX_UNREAD: usize = 256;

/// Something that a job says while it works.
#[derive(Clone)]
#[non_exhaustive]
pub enum Event {
    /// Something that the user should know. Each message comes once.
    Warning(String),
    /// `done` of the `total` parts of `task` are finished.
    Progress {
        /// What is being done, such as "Reading".
        task: String,
        /// The parts that are finished.
        done: u64,
        /// All parts.
        total: u64,
    },
    /// How a real-time run is doing, twice a second.
    Health(Status),
    /// A run has calibrated: what each of its steps has learned.
    Calibrated(Vec<Option<State>>),
    /// What became of an edit of the running graph.
    Edit(Edit),
    /// So many of a comparison's folds had been done by an earlier run.
    Resumed {
        /// The folds that were not done again.
        done: usize,
        /// All folds.
        total: usize,
    },
    /// [`Job::run`](crate::Job::run) has ended. This comes before its statistics are written, so that a full disk loses
    /// no result.
    Ran(RunSummary),
    /// Likewise, the scores of a graph.
    Evaluated(Arc<Scores>),
    /// Likewise, the result of a comparison.
    Compared(Arc<Comparison>),
    /// A report or a table of scores has been written.
    Wrote(PathBuf),
}

/// What a run came to.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RunSummary {
    /// The decisions made.
    pub decisions: u64,
    /// The seconds of signal covered.
    pub signal_seconds: f64,
    /// The time that it took.
    pub wall: Duration,
    /// Whether it was cancelled.
    pub cancelled: bool,
}

type Listener = Arc<dyn Fn(Event) + Send + Sync>;

struct Forward(Listener);

impl Observer for Forward {
    fn warn(&self, message: &str) {
        self.0(Event::Warning(message.into()));
    }

    fn progress(&self, task: &str, done: u64, total: u64) {
        self.0(Event::Progress { task: task.into(), done, total });
    }

    fn status(&self, status: &Status) {
        self.0(Event::Health(status.clone()));
    }

    fn learned(&self, states: &[Option<State>]) {
        self.0(Event::Calibrated(states.to_vec()));
    }
}

/// Receives the events of jobs, and cancels them. Clones are the same handle, and can go to other threads.
#[derive(Clone)]
pub struct JobHandle {
    control: Arc<Control>,
    listener: Listener,
}

/// Prints warnings on standard error, so that none is lost for want of a listener.
impl Default for JobHandle {
    fn default() -> Self {
        Self::new(|event| {
            if let Event::Warning(message) = event {
                let _ = std::io::Write::write_all(&mut std::io::stderr(), format!("warning: {message}\n").as_bytes());
            }
        })
    }
}

impl JobHandle {
    /// A handle that calls `listener` with each event. That happens on the job's threads, so it must not block.
    pub fn new(listener: impl Fn(Event) + Send + Sync + 'static) -> Self {
        let listener: Listener = Arc::new(listener);
        Self { control: Arc::new(Control::new(Forward(listener.clone()))), listener }
    }

    /// A handle with the stream of its events. A slow reader delays no job, and misses only progress and health.
    pub fn channel() -> (Self, Events) {
        let ((sender, receiver), unread) = (mpsc::channel(), Arc::new(AtomicUsize::new(0)));
        let events = Events { receiver, unread: unread.clone() };
        let handle = Self::new(move |event| {
            if unread.load(SeqCst) < MAX_UNREAD || !matches!(event, Event::Progress { .. } | Event::Health(_)) {
                unread.fetch_add(1, SeqCst);
                // It fails only if nobody reads any more.
                let _ = sender.send(event);
            }
        });
        (handle, events)
    }

    /// Ends a run cleanly, with its recordings whole. Training and scoring end with
    /// [`Failure::Interrupted`](brainloom_engine::Failure::Interrupted). The handle stays cancelled.
    pub fn cancel(&self) {
        self.control.stop();
    }

    /// Whether [`JobHandle::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.control.is_stopped()
    }

    /// Pauses and seeks in a real-time run of a recording.
    pub fn transport(&self) -> &Transport {
        &self.control.transport
    }

    /// Passes a warning on, unless it was given before.
    pub fn warn(&self, message: &str) {
        self.control.warn(message);
    }

    /// The same handle, as the engine takes it.
    pub fn control(&self) -> &Arc<Control> {
        &self.control
    }

    /// What a run with this handle came to.
    pub fn summary(&self, &Report { decisions, signal_seconds, wall, .. }: &Report) -> RunSummary {
        RunSummary { decisions, signal_seconds, wall, cancelled: self.is_cancelled() }
    }

    pub(crate) fn send(&self, event: Event) {
        (self.listener)(event);
    }
}

/// The events of a [`JobHandle`]. It waits for each, and ends once the handle and its jobs have been dropped.
pub struct Events {
    receiver: mpsc::Receiver<Event>,
    unread: Arc<AtomicUsize>,
}

impl Iterator for Events {
    type Item = Event;

    fn next(&mut self) -> Option<Event> {
        self.receiver.recv().ok().inspect(|_| _ = self.unread.fetch_sub(1, SeqCst))
    }
}

#[cfg(test)]
#[test]
fn an_unread_stream_drops_progress_and_keeps_warnings() {
    let (handle, events) = JobHandle::channel();
    (0..10_000).for_each(|done| handle.control.progress("Reading", done, 10_000));
    handle.warn("the last");
    drop(handle);
    let events: Vec<Event> = events.collect();
    assert!(matches!(&events[MAX_UNREAD..], [Event::Warning(message)] if message == "the last"));
}
