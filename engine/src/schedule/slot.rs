//! Where a stream's part of a round lies.

use brainloom_node::{Buffer, Chunk};

use crate::pipeline::StreamId;

pub(crate) struct Slot {
    pub buffer: Buffer,
    /// The earlier stream whose rows its items point at, if a node passed those on unchanged.
    pub lender: Option<StreamId>,
}

impl Slot {
    pub fn new(width: usize) -> Self {
        Self { buffer: Buffer::new(width), lender: None }
    }

    /// The buffers of consecutive slots from the first on, each with a copy of any rows that it had borrowed.
    pub fn into_buffers(mut slots: Vec<Self>) -> Vec<Buffer> {
        for id in 0..slots.len() {
            let (earlier, rest) = slots.split_at_mut(id);
            rest[0].owned(earlier);
        }
        slots.into_iter().map(|slot| slot.buffer).collect()
    }

    /// Its buffer, with a copy of any rows that it had borrowed from the `earlier` slots.
    #[inline]
    pub fn owned(&mut self, earlier: &[Self]) -> &mut Buffer {
        if let Some(lender) = self.lender.take() {
            copy_rows(earlier[lender].buffer.chunk(), &mut self.buffer);
        }
        &mut self.buffer
    }

    /// What it holds, given the slots of the earlier streams.
    #[inline]
    pub fn chunk<'a>(&'a self, earlier: &'a [Self]) -> Chunk<'a> {
        let own = self.buffer.chunk();
        self.lender.map_or(own, |lender| Chunk { values: earlier[lender].buffer.chunk().values, ..own })
    }
}

/// Gives the index of the first row that it adds.
pub(super) fn copy_rows(from: Chunk, to: &mut Buffer) -> usize {
    let (first, rows) = to.add_rows(from.values.len() / from.width);
    rows.copy_from_slice(from.values);
    first
}
