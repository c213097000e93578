//! The recent past of a signal, from which pieces are cut.

use std::collections::VecDeque;
use std::ops::Range;

use brainloom_node::prelude::*;

/// A piece this large, 1 GiB, is a mistake in a unit.
const MAX_VALUES: i64 = 1 << 27;

pub struct History {
    width: usize,
    /// The rows of `runs`, end to end, after `dead` values that are no longer needed.
    values: Vec<f64>,
    dead: usize,
    runs: VecDeque<Range<SampleIndex>>,
    /// From the first sample received to the end of the last.
    received: Option<Range<SampleIndex>>,
    /// The end of the last piece given in this round.
    given: Option<SampleIndex>,
}

impl History {
    /// For pieces of `length` samples, which `setting` asked for.
    pub fn new(signal: &Spec, length: SampleIndex, setting: &str) -> Result<Self> {
        let width = signal.width();
        if length < 1 {
            let message = format!("at {}, a piece this short holds no sample", signal.rate());
            return Err(Error::at(setting, message).help("make it longer"));
        }
        if length.saturating_mul(width as i64) > MAX_VALUES {
            let message = format!("{length} samples of {width} channels are over the limit of 1 GiB a piece");
            return Err(Error::at(setting, message).help("a bare number means seconds; write `500ms` or `32 samples`"));
        }
        Ok(Self { width, values: Vec::new(), dead: 0, runs: VecDeque::new(), received: None, given: None })
    }

    /// Begins a round with what has arrived.
    pub fn receive(&mut self, signal: Chunk) {
        self.given = None;
        for (run, values) in signal.iter() {
            self.values.extend_from_slice(values);
            match self.runs.back_mut() {
                Some(last) if last.end == run.start => last.end = run.end,
                _ => self.runs.push_back(run.start..run.end),
            }
            self.received.get_or_insert(run.start..run.end).end = run.end;
        }
    }

    /// The first sample that was ever received.
    pub fn first(&self) -> SampleIndex {
        self.received.as_ref().map_or(0, |all| all.start)
    }

    /// The end of the last sample received.
    pub fn end(&self) -> SampleIndex {
        self.received.as_ref().map_or(SampleIndex::MIN, |all| all.end)
    }

    /// Where the signal next starts again, after `sample`.
    pub fn resumes_after(&self, sample: SampleIndex) -> Option<SampleIndex> {
        self.runs.iter().map(|run| run.start).find(|&start| start > sample)
    }

    /// Where the values of a stretch begin, unless some are missing.
    fn find(&self, stretch: Range<SampleIndex>) -> Option<usize> {
        let mut offset = self.dead;
        for run in self.runs.iter().take_while(|run| run.start <= stretch.start) {
            if stretch.end <= run.end {
                return Some(offset + (stretch.start - run.start) as usize * self.width);
            }
            offset += (run.end - run.start) as usize * self.width;
        }
        None
    }

    /// The rows of a stretch, unless some are missing.
    pub fn rows(&self, stretch: Range<SampleIndex>) -> Option<&[f64]> {
        let count = (stretch.end - stretch.start) as usize * self.width;
        self.find(stretch).map(|first| &self.values[first..][..count])
    }

    /// Gives the samples of `item`, unless some are missing. Pieces must be of one length, and in order.
    pub fn cut(&mut self, item: Item, output: &mut Output) -> bool {
        let Some(first) = self.find(item.start..item.end) else { return false };
        let shared = match self.given.replace(item.end) {
            Some(end) => (end - item.start).max(0) as usize,
            None => output.recall_rows(item.start),
        };
        let fresh = output.push_overlapping(item, (item.end - item.start) as usize, shared);
        fresh.copy_from_slice(&self.values[first + shared * self.width..][..fresh.len()]);
        true
    }

    /// Forgets what lies before `sample`.
    pub fn forget_before(&mut self, sample: SampleIndex) {
        while let Some(run) = self.runs.front_mut().filter(|run| run.start < sample) {
            let kept = sample.min(run.end);
            self.dead += (kept - run.start) as usize * self.width;
            run.start = kept;
            if run.is_empty() {
                self.runs.pop_front();
            }
        }
        // Moving the rest only once it is the smaller part keeps the cost per sample constant.
        if 2 * self.dead >= self.values.len() {
            self.values.drain(..std::mem::take(&mut self.dead));
        }
    }
}
