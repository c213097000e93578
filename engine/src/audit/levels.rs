//! How much each channel moves in short blocks, and the flat stretches and outliers that show in that.
//!
//! A block's activity is the range of the differences between its consecutive samples. That is 0 for a dropout that was
//! filled with a constant or with a line, and it sets a spike apart from a blink. All limits are relative to the
//! recording's own activity, so that its unit does not matter.

use std::ops::Range;

use brainloom_node::{Chunk, END, SampleIndex, Spec};

use crate::files;

const BLOCKS_PER_SECOND: f64 = 8.0;
/// A block is flat up to this share of the channel's usual activity, which is the upper quartile over its blocks.
const FLAT: f32 = 1e-3;
/// It is also flat up to this share of the quietest fifth, as with an amplifier's own noise. A state that is as common
/// as a class, such as a muscle at rest, is never so far below that.
const QUIET: f32 = 0.1;
/// A block is an outlier above this multiple of the usual activity.
const OUTLIER: f32 = 15.0;
const MIN_DEAD_BLOCKS: SampleIndex = 2;
const MIN_FLAT_BLOCKS: SampleIndex = 8;

pub(super) struct Levels {
    /// The differences in a block.
    length: SampleIndex,
    /// The latest sample, and the extreme differences in the open block.
    last: Vec<f64>,
    low: Vec<f64>,
    high: Vec<f64>,
    open: SampleIndex,
    next: SampleIndex,
    /// The first sample of each whole block, and a row of activities for each.
    starts: Vec<SampleIndex>,
    activities: Vec<f32>,
    /// For each, a sum that changes with any value of its last row.
    checksums: Vec<u64>,
}

#[derive(Clone)]
pub(super) struct Outlier {
    pub span: Range<SampleIndex>,
    /// The channel in which it is largest, and by how much.
    pub column: usize,
    pub ratio: f32,
    /// The other channels that have it.
    pub others: usize,
}

/// How a channel is flat, outside the dead stretches.
#[derive(Clone)]
pub(super) enum Flat {
    Throughout,
    /// It moves, but far less than the others.
    Faint,
    During(Vec<Range<SampleIndex>>),
}

#[derive(Default)]
pub(super) struct Faults {
    /// Where more than half of the channels are flat.
    pub dead: Vec<Range<SampleIndex>>,
    pub flat: Vec<(usize, Flat)>,
    pub outliers: Vec<Outlier>,
}

/// A channel's usual activity, and that up to which it is flat.
#[derive(Clone, Copy)]
struct Limits {
    column: usize,
    usual: f32,
    flat: f32,
}

impl Limits {
    fn of(column: usize, activities: impl Iterator<Item = f32>) -> Self {
        let mut values = Vec::from_iter(activities.filter(|value| *value > 0.0));
        let [usual, quiet] = [3 * values.len() / 4, values.len() / 5]
            .map(|at| if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(at, f32::total_cmp).1 });
        Self { column, usual, flat: (FLAT * usual).max(QUIET * quiet) }
    }
}

impl Levels {
    pub fn new(spec: &Spec) -> Self {
        let length = ((spec.rate().hertz() / BLOCKS_PER_SECOND).round() as SampleIndex).max(4);
        let [last, low, high] = [(); 3].map(|()| vec![0.0; spec.width()]);
        let (starts, activities, checksums) = Default::default();
        Self { length, last, low, high, open: 0, next: END, starts, activities, checksums }
    }

    fn begin(&mut self, sample: SampleIndex) {
        self.open = sample;
        self.low.fill(f64::INFINITY);
        self.high.fill(f64::NEG_INFINITY);
    }

    pub fn feed(&mut self, chunk: Chunk) {
        for (item, values) in chunk.iter() {
            for (sample, row) in (item.start..).zip(values.chunks_exact(chunk.width)) {
                if std::mem::replace(&mut self.next, sample + 1) != sample {
                    self.last.copy_from_slice(row);
                    self.begin(sample);
                    continue;
                }
                let extremes = self.low.iter_mut().zip(&mut self.high);
                for ((low, high), (last, &value)) in extremes.zip(self.last.iter_mut().zip(row)) {
                    let change = value - std::mem::replace(last, value);
                    *low = if change < *low { change } else { *low };
                    *high = if change > *high { change } else { *high };
                }
                if sample == self.open + self.length {
                    self.starts.push(self.open);
                    self.checksums.push(row.iter().fold(0, |sum, value| u64::rotate_left(sum, 7) ^ value.to_bits()));
                    self.activities.extend(self.high.iter().zip(&self.low).map(|(high, low)| (high - low) as f32));
                    self.begin(sample);
                }
            }
        }
    }

    pub fn truncate(&mut self, end: SampleIndex) {
        self.starts.retain(|start| start + self.length < end);
        self.checksums.truncate(self.starts.len());
        self.activities.truncate(self.starts.len() * self.last.len());
    }

    /// Tells an exact copy, however short or regular its signal is. It is empty for no signal.
    pub fn digest(&self) -> String {
        let mix = |sum: u64, activity: &f32| sum.rotate_left(7) ^ u64::from(activity.to_bits());
        let rows = self.activities.chunks(self.last.len()).zip(&self.checksums);
        let bytes = rows.flat_map(|(row, sum)| row.iter().fold(*sum, mix).to_le_bytes());
        if self.activities.iter().any(|activity| *activity > 0.0) { files::fingerprint(bytes) } else { String::new() }
    }

    fn activity(&self, block: usize, column: usize) -> f32 {
        self.activities[block * self.last.len() + column]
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
        let blocks = 0..self.starts.len();
        let limits = |&column: &usize| Limits::of(column, blocks.clone().map(|block| self.activity(block, column)));
        let all = Vec::from_iter(columns.iter().map(limits));
        let mut usual = Vec::from_iter(all.iter().map(|own| own.usual));
        let middle = *usual.select_nth_unstable_by((all.len() - 1) / 2, f32::total_cmp).1;
        let (live, silent): (Vec<_>, Vec<_>) = all.into_iter().partition(|own| own.usual > FLAT * middle);

        let is_flat = |block: usize, own: &Limits| self.activity(block, own.column) <= own.flat;
        let is_dead = |block| live.is_empty() || 2 * live.iter().filter(|own| is_flat(block, own)).count() > live.len();
        let dead = Vec::from_iter(blocks.clone().map(is_dead));
        let throughout = |own: &Limits| (own.column, if own.usual > 0.0 { Flat::Faint } else { Flat::Throughout });
        let during = |own: &Limits| {
            let spans = self.spans(MIN_FLAT_BLOCKS, |block| !dead[block] && is_flat(block, own));
            (!spans.is_empty()).then_some((own.column, Flat::During(spans)))
        };
        let flat = silent.iter().filter(|_| !live.is_empty()).map(throughout).chain(live.iter().filter_map(during));
        let (flat, outliers) = (flat.collect(), self.outliers(&live));
        Faults { dead: self.spans(MIN_DEAD_BLOCKS, |block| dead[block]), flat, outliers }
    }

    /// Blocks with no more than one between them make one outlier.
    fn outliers(&self, channels: &[Limits]) -> Vec<Outlier> {
        let mut outliers: Vec<Outlier> = Vec::new();
        for (block, &start) in self.starts.iter().enumerate() {
            let above = channels.iter().filter(|own| self.activity(block, own.column) > OUTLIER * own.usual);
            let ratios = above.map(|own| (own.column, self.activity(block, own.column) / own.usual));
            let Some((column, ratio)) = ratios.clone().max_by(|a, b| a.1.total_cmp(&b.1)) else { continue };
            let (span, others) = (start..start + self.length, ratios.count() - 1);
            match outliers.last_mut().filter(|last| last.span.end + self.length >= start) {
                Some(last) if ratio > last.ratio => {
                    *last = Outlier { span: last.span.start..span.end, column, ratio, others }
                }
                Some(last) => last.span.end = span.end,
                None => outliers.push(Outlier { span, column, ratio, others }),
            }
        }
        outliers
    }
}
