//! The caller's hold on work in progress.

use std::collections::HashSet;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use brainloom_node::{State, names};

use crate::{Failure, Status, Transport};

/// A node that warns of something new in every round must not fill the memory or the screen.
const MAX_WARNINGS: usize = 200;

/// Hears what the engine has to say while it works.
pub trait Observer: Send + Sync {
    /// Something that the user should know. Each message comes once.
    fn warn(&self, message: &str);

    /// `done` of the `total` parts of `task` are finished.
    fn progress(&self, _task: &str, _done: u64, _total: u64) {}

    /// How a real-time run is doing, twice a second. This must not block.
    fn status(&self, _status: &Status) {}

    /// What each step has learned, once a run has calibrated.
    fn learned(&self, _states: &[Option<State>]) {}
}

/// Stops work from another thread, and passes warnings and progress to an [`Observer`].
#[derive(Default)]
pub struct Control {
    /// Pauses and seeks in a real-time run of a recording.
    pub transport: Transport,
    observer: Option<Box<dyn Observer>>,
    stopped: AtomicBool,
    warned: Mutex<HashSet<String>>,
}

impl Control {
    /// A control that reports to `observer`.
    pub fn new(observer: impl Observer + 'static) -> Self {
        Self { observer: Some(Box::new(observer)), ..Self::default() }
    }

    /// Ends a run cleanly, and abandons training.
    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    /// Whether [`Control::stop`] was called.
    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    /// Fails once [`Control::stop`] was called.
    pub fn go_on(&self) -> Result<(), Failure> {
        if self.is_stopped() { Err(Failure::Interrupted) } else { Ok(()) }
    }

    /// Passes a warning on, unless it was given before.
    pub fn warn(&self, message: &str) {
        let (Some(observer), Ok(mut warned)) = (&self.observer, self.warned.lock()) else { return };
        if warned.len() < MAX_WARNINGS && warned.insert(message.into()) {
            observer.warn(&names::printable(message));
            if warned.len() == MAX_WARNINGS {
                observer.warn("further warnings are not shown");
            }
        }
    }

    pub(crate) fn status(&self, status: &Status) {
        self.observer.iter().for_each(|observer| observer.status(status));
    }

    pub(crate) fn learned(&self, states: &[Option<State>]) {
        self.observer.iter().for_each(|observer| observer.learned(states));
    }

    /// Passes progress on.
    pub fn progress(&self, task: &str, done: u64, total: u64) {
        if let Some(observer) = &self.observer {
            observer.progress(task, done, total);
        }
    }
}
