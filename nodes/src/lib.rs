//! The built-in nodes of Brainloom: a file each, in a folder per family.

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use brainloom_node::description::Display;
use brainloom_node::{Duration, Error, NodeType};
#[expect(deprecated)]
pub use experiment::cued_classes;
pub use experiment::{alphabet, electrode_states};
pub use outputs::Stimuli;
pub use source_space::{HeadFiles, Location, Locator, Voxel, electrode_directions, voxels};

/// Declares the `types` function that lists a family's nodes. Its modules are declared outside, where rustfmt finds them.
macro_rules! family {
    ($($module:ident :: $node:ident),* $(,)?) => {
        pub(crate) fn types() -> Vec<brainloom_node::NodeType> {
            vec![$(brainloom_node::NodeType::of::<$module::$node>()),*]
        }
    };
}

mod arithmetic;
mod artefacts;
mod classifiers;
mod events;
mod evoked;
mod experiment;
mod features;
mod filters;
mod flow;
mod geometry;
mod naming;
mod outputs;
mod people;
mod segments;
mod separation;
mod source_space;
mod sources;
mod spatial;
mod statistics;

/// Every built-in node, in the order in which a signal usually meets them.
pub fn types() -> Vec<NodeType> {
    [
        sources::types(),
        filters::types(),
        spatial::types(),
        separation::types(),
        arithmetic::types(),
        segments::types(),
        source_space::types(),
        evoked::types(),
        features::types(),
        artefacts::types(),
        geometry::types(),
        classifiers::types(),
        statistics::types(),
        events::types(),
        experiment::types(),
        flow::types(),
        outputs::types(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The error for a length of time that is negative.
fn negative(setting: &str, length: Duration) -> Option<Error> {
    let wrong = matches!(length, Duration::Femtoseconds(..0) | Duration::Samples(..0));
    wrong.then(|| Error::at(setting, format!("`{setting}` is {length}, and cannot be negative")))
}

/// A length of time that belongs to no signal. One in samples is taken as none.
fn wall_time(length: Duration) -> std::time::Duration {
    match length {
        Duration::Femtoseconds(count) => std::time::Duration::from_nanos((count.max(0) / 1_000_000) as u64),
        Duration::Samples(_) => std::time::Duration::ZERO,
    }
}
