//! Training during a run.

use std::sync::{Arc, Mutex};

use super::lock;
use crate::{Rate, SampleIndex};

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

/// Whether a run learns its model as it goes, and how far it has come.
#[derive(Clone, Default)]
pub struct CalibrationState(Arc<Mutex<(bool, Option<Calibration>)>>);

impl CalibrationState {
    /// For the engine: says that the graph has no model, and is to learn one during this run.
    pub fn enable(&self) {
        lock(&self.0).0 = true;
    }

    /// See [`CalibrationState::enable`].
    pub fn is_enabled(&self) -> bool {
        lock(&self.0).0
    }

    /// Says how far calibration has come.
    pub fn set_progress(&self, calibration: Calibration) {
        lock(&self.0).1 = Some(calibration);
    }

    /// See [`CalibrationState::set_progress`].
    pub fn progress(&self) -> Option<Calibration> {
        lock(&self.0).1
    }
}
