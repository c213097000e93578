//! How far a calibration has come, for the threads that wait on it.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use brainloom_node::State;

#[derive(Default)]
pub(super) enum Phase {
    #[default]
    Collecting,
    Fitting,
    Ready(Vec<Option<State>>),
    Failed,
}

#[derive(Default)]
pub(super) struct Progress(Mutex<Phase>, Condvar);

impl Progress {
    pub fn set(&self, phase: Phase) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = phase;
        self.1.notify_all();
    }

    /// The phase, once any fit has ended if `wait`.
    pub fn get(&self, wait: bool) -> MutexGuard<'_, Phase> {
        let phase = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let waited = self.1.wait_while(phase, |phase| wait && matches!(phase, Phase::Fitting));
        waited.unwrap_or_else(PoisonError::into_inner)
    }
}
