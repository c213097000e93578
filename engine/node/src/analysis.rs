//! The trials that an analysis keeps in a run that streams.

use crate::{Buffer, Chunk, END, Io, Lost, Spec};

/// 1 GiB of them.
const MAX_VALUES: usize = 1 << 27;

/// Keeps the labelled items of a stream, for a node that [analyses](crate::Plan::analyses) them once it has ended.
pub struct TrialStore {
    input: Spec,
    kept: Buffer,
}

impl TrialStore {
    /// For the items of this stream.
    pub fn new(input: &Spec) -> Self {
        Self { input: input.clone(), kept: Buffer::new(input.width()) }
    }

    /// Keeps those of the first input. What does not fit is counted as lost.
    pub fn add(&mut self, io: &mut Io) {
        let input = io.input(0);
        for item in input.items.iter().filter(|item| item.class().is_some()) {
            if self.kept.chunk().values.len() < MAX_VALUES {
                self.kept.append_item(input, item, &self.input);
            } else {
                io.host().lose(Lost::Trials, 1, "it holds 1 GiB of trials already");
            }
        }
        self.kept.watermark = input.watermark;
    }

    /// All of them, if the stream has ended.
    pub fn complete(&self) -> Option<Chunk<'_>> {
        (self.kept.watermark == END).then(|| self.kept.chunk())
    }
}
