//! Where the stored samples lie in time.

use std::ops::Range;

use crate::rate::{FARTHEST, Rate};

/// Samples that follow one another both in the file and in time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Run {
    /// Its first sample's position in time.
    pub start: u64,
    /// Its first sample's number in the file.
    pub stored: u64,
    pub length: u64,
}

impl Run {
    pub fn end(&self) -> u64 {
        self.start + self.length
    }

    /// What remains without the first `count` samples.
    pub fn after(self, count: u64) -> Self {
        Self { start: self.start + count, stored: self.stored + count, length: self.length - count }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Timeline {
    pub runs: Vec<Run>,
    /// The length in time, gaps included.
    pub end: u64,
    /// The number of samples in the file.
    pub stored: u64,
}

/// What the times in a table of events count.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Axis {
    /// Seconds from the first sample, gaps included.
    #[default]
    Elapsed,
    /// Seconds of stored samples: the format lays its pieces end to end.
    Stored,
    /// The recording's own time column, whose first stamp is `origin` and whose unit is so many seconds. It shows `hertz`.
    Stamps { origin: f64, unit: f64, hertz: f64 },
}

impl Axis {
    /// The position of a time on the recording's own time column. It is in that column's unit, unless it has its own.
    pub fn position_of_stamp(self, time: f64, own_unit: Option<f64>, rate: Rate) -> f64 {
        match self {
            Self::Stamps { origin, unit, hertz } => (time * own_unit.unwrap_or(unit) - origin * unit) * hertz,
            _ => time * own_unit.unwrap_or(1.0) * rate.hertz(),
        }
    }
}

impl Timeline {
    /// So many stored samples, with a gap of a given length before each of the stored samples in `breaks`.
    pub fn with_breaks(stored: u64, mut breaks: Vec<(u64, u64)>) -> Self {
        breaks.retain(|(at, _)| (1..stored).contains(at));
        breaks.sort_unstable();
        let mut timeline = Self::default();
        for (at, length) in breaks {
            timeline.extend(at - timeline.stored);
            timeline.end += length.min((FARTHEST as u64 / 2).saturating_sub(timeline.end));
        }
        timeline.extend(stored - timeline.stored);
        timeline
    }

    /// Where a point among the stored samples lies. It moves with its nearest sample.
    pub fn place(&self, stored: f64) -> f64 {
        let later = self.runs.partition_point(|run| run.stored as f64 <= stored.round_ties_even());
        stored + self.runs.get(later.saturating_sub(1)).map_or(0.0, |run| (run.start - run.stored) as f64)
    }

    /// Adds stored samples.
    pub fn extend(&mut self, length: u64) {
        match self.runs.last_mut() {
            Some(last) if last.end() == self.end => last.length += length,
            _ if length == 0 => {}
            _ => self.runs.push(Run { start: self.end, stored: self.stored, length }),
        }
        (self.end, self.stored) = (self.end + length, self.stored + length);
    }

    /// Where a stored sample lies.
    pub fn position(&self, stored: u64) -> u64 {
        let run = self.runs[self.runs.partition_point(|run| run.stored <= stored) - 1];
        run.start + stored - run.stored
    }

    /// Turns stretches of stored samples, given in the order of their starts, into gaps.
    pub fn cut(&mut self, stretches: impl Iterator<Item = Range<u64>>) {
        let mut stretches = stretches.filter(|stretch| !stretch.is_empty()).peekable();
        for mut run in std::mem::take(&mut self.runs) {
            while let Some(stretch) = stretches.peek().filter(|stretch| stretch.start < run.end()) {
                if stretch.start > run.start {
                    self.runs.push(Run { length: stretch.start - run.start, ..run });
                }
                run = run.after(stretch.end.saturating_sub(run.start).min(run.length));
                if run.length == 0 {
                    break;
                }
                stretches.next();
            }
            self.runs.extend((run.length > 0).then_some(run));
        }
    }

    pub fn gaps(&self) -> Vec<Range<u64>> {
        let starts = std::iter::once(0).chain(self.runs.iter().map(Run::end));
        let ends = self.runs.iter().map(|run| run.start).chain([self.end]);
        starts.zip(ends).map(|(start, end)| start..end).filter(|gap| !gap.is_empty()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cuts_may_overlap_each_other_and_gaps() {
        let mut timeline = Timeline::default();
        timeline.extend(10);
        timeline.end += 10;
        timeline.extend(10);
        assert_eq!([9, 10].map(|stored| timeline.position(stored)), [9, 20]);
        timeline.cut([0..1, 3..6, 4..5, 7..7, 8..22, 28..99].into_iter());
        assert_eq!(timeline.gaps(), [0..1, 3..6, 8..22, 28..30]);
        assert_eq!(timeline.runs[2], Run { start: 22, stored: 12, length: 6 });
    }
}
