//! A run in segments. Between two segments no round is under way, and the nodes can pass to another pipeline.

use std::collections::{HashMap, HashSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use brainloom_node::{Buffer, Rate, SampleIndex, Spec};

use super::pace::Cursor;
use super::{RunningNode, Shared};

/// What other threads and a run in segments tell each other.
#[derive(Default)]
pub(crate) struct SegmentControl {
    /// Asks for the segment to end before its next round.
    pub pause: AtomicBool,
    /// The nodes that have failed and are being done without.
    pub failed: Mutex<HashSet<String>>,
}

/// All that passes from one segment to the next.
#[derive(Default)]
pub(crate) struct CarriedState {
    /// By name. All have been started.
    pub nodes: HashMap<String, RunningNode>,
    /// What is on its way round a loop, by the name of the delay that it leads to.
    pub(super) feedback: HashMap<String, (Spec, Buffer)>,
    /// Whether the graph has been changed. From then on, the run outlives a node that fails.
    pub swapped: bool,
    progress: Option<Progress>,
}

struct Progress {
    rate: Rate,
    cursor: Cursor,
    reached: SampleIndex,
    complete: SampleIndex,
    open_sources: usize,
    gaps: u64,
    ending: bool,
}

impl CarriedState {
    /// Puts `shared` where the segment before ended, once the stages have taken what is theirs. Gives the pacer's
    /// place.
    pub(super) fn restore(&mut self, shared: &mut Shared) -> Cursor {
        self.feedback.clear();
        let Some(Progress { rate, cursor, reached, complete, open_sources, gaps, ending }) = self.progress else {
            return Cursor::default();
        };
        (shared.rate, shared.reached, shared.complete) = (rate, reached.into(), complete.into());
        (shared.open_sources, shared.gaps, shared.ending) = (open_sources.into(), gaps.into(), ending.into());
        cursor
    }

    /// Notes where a segment has ended.
    pub(super) fn save(&mut self, shared: &Shared, cursor: Cursor) {
        self.progress = Some(Progress {
            rate: shared.rate,
            cursor,
            reached: shared.reached.load(SeqCst),
            complete: shared.complete.load(SeqCst),
            open_sources: shared.open_sources.load(SeqCst),
            gaps: shared.gaps.load(SeqCst),
            ending: shared.ending.load(SeqCst),
        });
    }

    /// Whether every source has ended.
    pub fn is_over(&self) -> bool {
        self.progress.as_ref().is_some_and(|progress| progress.open_sources == 0)
    }
}
