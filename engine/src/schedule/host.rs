//! The engine's side of one call to a node.

use std::sync::atomic::Ordering::SeqCst;

use brainloom_node::{Chunk, Host, Item, Lost, SampleIndex};

use super::Shared;
use super::slot::{Slot, copy_rows};
use crate::Step;

pub(super) struct NodeHost<'a> {
    pub step: &'a Step,
    /// The slots of the earlier streams, which can lend their rows. In a loop there are none.
    pub earlier: &'a [Slot],
    pub outputs: &'a mut [Slot],
    pub losses: &'a mut Vec<(Lost, String, u64)>,
    pub shared: &'a Shared<'a>,
}

impl Host for NodeHost<'_> {
    fn add_rows(&mut self, port: usize, count: usize) -> (usize, &mut [f64]) {
        self.outputs[port].owned(self.earlier).add_rows(count)
    }

    fn recall_rows(&mut self, port: usize, start: SampleIndex) -> usize {
        self.outputs[port].owned(self.earlier).recall_rows(start)
    }

    fn share_rows(&mut self, port: usize, chunk: Chunk) -> usize {
        let (earlier, own) = (self.earlier, self.outputs[port].chunk(self.earlier));
        let mut owners = self.step.inputs.iter().filter_map(|&id| Some(earlier.get(id)?.lender.unwrap_or(id)));
        match owners.find(|&id| std::ptr::eq(earlier[id].buffer.chunk().values, chunk.values)) {
            Some(owner) if own.values.is_empty() && own.width == chunk.width => {
                self.outputs[port].lender = Some(owner);
                0
            }
            _ => copy_rows(chunk, self.outputs[port].owned(self.earlier)),
        }
    }

    fn add_text(&mut self, port: usize, text: &str) -> usize {
        self.outputs[port].buffer.add_text(text)
    }

    fn add_item(&mut self, port: usize, item: Item) {
        self.outputs[port].buffer.add_item(item);
    }

    fn set_watermark(&mut self, port: usize, watermark: SampleIndex) {
        self.outputs[port].buffer.watermark = watermark;
    }

    fn lose(&mut self, what: Lost, count: u64, why: &str) {
        match self.losses.iter_mut().find(|(lost, reason, _)| *lost == what && reason == why) {
            Some((_, _, total)) => *total = total.saturating_add(count),
            None if count > 0 => self.losses.push((what, why.into(), count)),
            None => {}
        }
    }

    fn warn(&mut self, message: &str) {
        self.shared.control.warn(&format!("`{}`: {message}", self.step.name));
    }

    fn stop(&mut self) {
        self.shared.ending.store(true, SeqCst);
    }
}
