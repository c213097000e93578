//! How a planned node behaves, as far as the engine must know.

use serde::{Deserialize, Serialize};

/// What a learning node needs from its training data.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Learning {
    /// Only items with a class, and at least two trials of each.
    Supervised,
    /// All items, with a class or not.
    Unsupervised,
}

/// What a node's output depends on. Each takes in more than the one before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Dependence {
    /// One input item alone. Several copies of the node may share the work, and it may be shown only some of the items.
    Independent,
    /// All the input so far, as with a filter.
    #[default]
    History,
    /// What it goes on learning from the unlabelled data that it processes. `evaluate` reports this.
    Adapts,
    /// Also the class of each earlier trial, which it learns once it has decided on that trial.
    FollowsLabels,
    /// Also the class of the item itself, as when items are pooled by class. No decision that follows from its output
    /// can be scored, and `evaluate` refuses one.
    ReadsLabels,
}

impl Dependence {
    /// Whether the node goes on learning, with labels or without.
    pub fn adapts(self) -> bool {
        self >= Self::Adapts
    }

    /// Whether the classes of the items that it processes have any effect on what it gives.
    pub fn uses_labels(self) -> bool {
        self >= Self::FollowsLabels
    }
}

/// For which of its input items a node gives an item that counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Selection {
    /// For each.
    #[default]
    All,
    /// It passes on only some of those on its first input. `evaluate` counts the others.
    Rejects,
    /// It chooses when to decide. `evaluate` scores each trial's first decision, with its delay.
    Asynchronous,
    /// It does both.
    RejectsAndAsynchronous,
}

impl Selection {
    pub(super) fn new(rejects: bool, asynchronous: bool) -> Self {
        match (rejects, asynchronous) {
            (false, false) => Self::All,
            (true, false) => Self::Rejects,
            (false, true) => Self::Asynchronous,
            (true, true) => Self::RejectsAndAsynchronous,
        }
    }

    /// See [`Selection::Rejects`].
    pub fn rejects(self) -> bool {
        matches!(self, Self::Rejects | Self::RejectsAndAsynchronous)
    }

    /// See [`Selection::Asynchronous`].
    pub fn is_asynchronous(self) -> bool {
        matches!(self, Self::Asynchronous | Self::RejectsAndAsynchronous)
    }
}

/// What a node does for the run as a whole.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Activity {
    /// Nothing beyond its streams.
    #[default]
    Process,
    /// See [`Plan::live`](crate::Plan::live).
    Live,
    /// See [`Plan::calibrates`](crate::Plan::calibrates).
    Calibration,
    /// See [`Plan::analyses`](crate::Plan::analyses).
    Analysis,
}

/// What an edit of a running graph may do to a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SwapPolicy {
    /// Add, change or remove it.
    #[default]
    Replaceable,
    /// Nothing, since it follows the run from its first sample.
    Pinned,
    /// Add it. Since it records its inputs, any edit by which it would lose something is refused.
    Recording,
}

/// The order in which a learning node's channels come out, where it gives those of its input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ChannelOrder {
    /// That of the model, in which it gets them.
    #[default]
    Model,
    /// That of the recording.
    Recording,
}
