//! Keeps a node's input in order when another node begins to give it.

use brainloom_node::{Buffer, Chunk, Item, Kind, SampleIndex, Spec};

/// How far one input of a node, or a tap, has come.
pub(crate) struct InputTrimmer {
    watermark: SampleIndex,
    /// The earliest that the next item may start.
    earliest: SampleIndex,
    trimmed: Buffer,
}

impl InputTrimmer {
    pub fn new(spec: &Spec) -> Self {
        Self { watermark: SampleIndex::MIN, earliest: SampleIndex::MIN, trimmed: Buffer::new(spec.width()) }
    }

    /// The chunk, without what the node has been given or been told would not come.
    pub fn admit<'a>(&'a mut self, chunk: Chunk<'a>, spec: &Spec) -> Chunk<'a> {
        let (complete, segmented) = (self.watermark, spec.kind.is_segmented());
        let from = if segmented { self.earliest } else { self.earliest.max(complete) };
        let new = |item: &Item| item.after(from, spec.kind).filter(|item| !segmented || item.end > complete);
        if let Some(last) = chunk.items.iter().rev().find_map(new) {
            self.earliest = if spec.kind == Kind::Signal { last.end } else { last.start };
        }
        self.watermark = complete.max(chunk.watermark);
        if chunk.items.iter().all(|item| new(item) == Some(*item)) {
            return Chunk { watermark: self.watermark, ..chunk };
        }
        self.trimmed.clear();
        chunk.items.iter().filter_map(new).for_each(|item| self.trimmed.append_item(chunk, &item, spec));
        self.trimmed.watermark = self.watermark;
        self.trimmed.chunk()
    }
}
