//! What several graphs share within one fold. See [`sharing`](super::sharing) for how a step gets its key.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::sync::Arc;
use std::time::Duration;

use brainloom_node::{Buffer, State};

pub(super) type Key = u64;

pub(super) fn hash(value: impl Hash) -> Key {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

/// The time that a stage worked on a recording, and its items unless it saw them all.
pub(super) type Cost = (Duration, Option<usize>);

/// What a stage gave on each of its streams, and what that cost.
pub(super) type StageOutput = (Vec<Arc<Buffer>>, Cost);

/// What common steps have learned and given in one fold.
#[derive(Default)]
pub(super) struct FoldCache {
    /// Each with the warnings of its fit.
    pub states: HashMap<Key, (State, Vec<String>)>,
    /// By a stage's first step, and by whether it saw the tested items alone.
    pub outputs: HashMap<(Key, bool), StageOutput>,
}
