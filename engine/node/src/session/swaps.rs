//! Changes of the graph during a run.

use std::sync::{Arc, Mutex};

use super::lock;
use crate::{Clock, SampleIndex};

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

/// Whether the graph may be changed during a run, and where it was.
#[derive(Clone, Default)]
pub struct Swaps(Arc<Mutex<(bool, Vec<Mark>)>>);

impl Swaps {
    /// For the engine: says that the graph may be changed during this run.
    pub fn enable(&self) {
        lock(&self.0).0 = true;
    }

    /// See [`Swaps::enable`].
    pub fn is_enabled(&self) -> bool {
        lock(&self.0).0
    }

    /// For the engine: notes a change of the graph, for the recordings.
    pub fn push(&self, mark: Mark) {
        lock(&self.0).1.push(mark);
    }

    /// The change with this index, if there has been one yet.
    pub fn get(&self, index: usize) -> Option<Mark> {
        lock(&self.0).1.get(index).cloned()
    }
}
