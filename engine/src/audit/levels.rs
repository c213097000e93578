//! The range of each channel in short blocks, and the flat stretches and outliers that show in it.
//!
//! All limits are relative to the recording's own amplitude, so that its unit does not matter.

use std::ops::Range;

use brainloom_node::{Chunk, END, SampleIndex, Spec};

use crate::files;

const BLOCKS_PER_SECOND: f64 = 8.0;
/// A block is flat up to this share of the channel's usual range, which is the upper quartile over its blocks.
const FLAT: f32 = 1e-3;
/// A block is an outlier above this multiple of that. Blinks stay below it.
const OUTLIER: f32 = 20.0;
const MIN_DEAD_BLOCKS: SampleIndex = 2;
const MIN_FLAT_BLOCKS: SampleIndex = 8;

pub(super) struct Levels {
    /// The samples in a block.
    length: SampleIndex,
    /// Of the open block. They begin with the last sample of the block before, so that no step goes unseen.
    low: Vec<f64>,
    high: Vec<f64>,
    open: Option<SampleIndex>,
    next: SampleIndex,
    /// The first sample of each whole block, and a row of ranges for each.
    starts: Vec<SampleIndex>,
    ranges: Vec<f32>,
    /// For each, a sum that changes with any value of its last row.
    checksums: Vec<u64>,
}

#[derive(Clone)]
pub(super) struct Outlier {
    pub span: Range<SampleIndex>,
    /// The channel in which it is largest, and by how much.
    pub column: usize,
    pub ratio: f32,
}

#[derive(Default)]
pub(super) struct Faults {
    /// Where more than half of the channels are flat.
    pub dead: Vec<Range<SampleIndex>>,
    /// Where else a channel is flat; no span stands for the whole recording.
    pub flat: Vec<(usize, Vec<Range<SampleIndex>>)>,
    pub outliers: Vec<Outlier>,
}

/// That of the values above 0, or else 0.
fn upper_quartile(values: impl Iterator<Item = f32>) -> f32 {
    let mut values = Vec::from_iter(values.filter(|value| *value > 0.0));
    let at = 3 * values.len() / 4;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(at, f32::total_cmp).1 }
}

impl Levels {
    pub fn new(spec: &Spec) -> Self {
        let length = ((spec.rate().hertz() / BLOCKS_PER_SECOND).round() as SampleIndex).max(4);
        let (low, high) = (vec![0.0; spec.width()], vec![0.0; spec.width()]);
        Self { length, low, high, open: None, next: END, starts: Vec::new(), ranges: Vec::new(), checksums: Vec::new() }
    }

    pub fn feed(&mut self, chunk: Chunk) {
        for (item, values) in chunk.iter() {
            if item.start != self.next {
                self.open = None;
            }
            for (sample, row) in (item.start..).zip(values.chunks_exact(chunk.width)) {
                if self.open.is_some() {
                    for ((low, high), &value) in self.low.iter_mut().zip(&mut self.high).zip(row) {
                        *low = if value < *low { value } else { *low };
                        *high = if value > *high { value } else { *high };
                    }
                }
                match self.open {
                    Some(start) if sample < start + self.length => continue,
                    Some(start) => {
                        self.starts.push(start);
                        self.checksums
                            .push(row.iter().fold(0, |sum, value| u64::rotate_left(sum, 7) ^ value.to_bits()));
                        self.ranges.extend(self.high.iter().zip(&self.low).map(|(high, low)| (high - low) as f32));
                    }
                    None => {}
                }
                self.open = Some(sample);
                self.low.copy_from_slice(row);
                self.high.copy_from_slice(row);
            }
            self.next = item.end;
        }
    }

    pub fn truncate(&mut self, end: SampleIndex) {
        self.starts.retain(|start| start + self.length < end);
        self.checksums.truncate(self.starts.len());
        self.ranges.truncate(self.starts.len() * self.low.len());
    }

    /// Tells an exact copy, however short or regular its signal is. It is empty for no signal.
    pub fn digest(&self) -> String {
        let sums = self.ranges.chunks(self.low.len()).zip(&self.checksums);
        let sums = sums.map(|(ranges, sum)| {
            ranges.iter().fold(*sum, |sum, range| sum.rotate_left(7) ^ u64::from(range.to_bits()))
        });
        let bytes = sums.flat_map(u64::to_le_bytes);
        if self.ranges.iter().any(|range| *range > 0.0) { files::fingerprint(bytes) } else { String::new() }
    }

    /// The runs of at least so many `blocks` that pass a test.
    fn spans(&self, blocks: SampleIndex, test: impl Fn(usize) -> bool) -> Vec<Range<SampleIndex>> {
        let mut spans: Vec<Range<SampleIndex>> = Vec::new();
        for start in (0..self.starts.len()).filter(|&block| test(block)).map(|block| self.starts[block]) {
            match spans.last_mut().filter(|last| last.end == start) {
                Some(last) => last.end += self.length,
                None => spans.push(start..start + self.length),
            }
        }
        spans.retain(|span| span.end - span.start >= blocks * self.length);
        spans
    }

    pub fn faults(&self, columns: &[usize]) -> Faults {
        if columns.is_empty() || self.starts.is_empty() {
            return Faults::default();
        }
        let (blocks, range) =
            (0..self.starts.len(), |block: usize, column: usize| self.ranges[block * self.low.len() + column]);
        let usual = |&column: &usize| (column, upper_quartile(blocks.clone().map(|block| range(block, column))));
        let all = Vec::from_iter(columns.iter().map(usual));
        let mut sorted = Vec::from_iter(all.iter().map(|(_, usual)| *usual));
        let middle = *sorted.select_nth_unstable_by((all.len() - 1) / 2, f32::total_cmp).1;
        let (live, silent): (Vec<_>, Vec<_>) = all.into_iter().partition(|(_, usual)| *usual > FLAT * middle);

        let is_flat = |block: usize, (column, usual): (usize, f32)| range(block, column) <= FLAT * usual;
        let is_dead =
            |block| live.is_empty() || 2 * live.iter().filter(|own| is_flat(block, **own)).count() > live.len();
        let dead = Vec::from_iter(blocks.clone().map(is_dead));
        let stretches =
            live.iter().map(|&own| (own.0, self.spans(MIN_FLAT_BLOCKS, |at| !dead[at] && is_flat(at, own))));
        let throughout = silent.iter().filter(|_| !live.is_empty()).map(|(column, _)| (*column, Vec::new()));
        let flat = throughout.chain(stretches.filter(|(_, spans)| !spans.is_empty())).collect();

        let mut outliers: Vec<Outlier> = Vec::new();
        for (block, &start) in self.starts.iter().enumerate() {
            for &(column, usual) in live.iter().filter(|(column, usual)| range(block, *column) > OUTLIER * usual) {
                let (span, ratio) = (start..start + self.length, range(block, column) / usual);
                match outliers.last_mut().filter(|last| last.span.end + self.length >= start) {
                    Some(last) if ratio > last.ratio => {
                        *last = Outlier { span: last.span.start..span.end, column, ratio }
                    }
                    Some(last) => last.span.end = span.end,
                    None => outliers.push(Outlier { span, column, ratio }),
                }
            }
        }
        Faults { dead: self.spans(MIN_DEAD_BLOCKS, |block| dead[block]), flat, outliers }
    }
}
