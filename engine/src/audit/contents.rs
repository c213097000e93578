//! Tells channels of codes, counters and clocks from measured ones, by how they move from sample to sample.

use std::fmt;

use brainloom_node::{Chunk, Spec};

/// A channel is judged after each so many samples. One that is plainly measured is then left alone.
const JUDGED_AFTER: u64 = 512;

/// What a channel holds in place of a measured signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Codes,
    Counter,
}

impl fmt::Display for Content {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Self::Codes { "event codes" } else { "a counter or a clock" })
    }
}

#[derive(Clone, Copy, Default)]
struct Moves {
    last: Option<f64>,
    moving: bool,
    samples: u64,
    rises: u64,
    falls: u64,
    /// The changes after which it stayed.
    settled: u64,
}

impl Moves {
    fn add(&mut self, value: f64) {
        let last = self.last.replace(value).unwrap_or(value);
        self.samples += 1;
        self.rises += u64::from(value > last);
        self.falls += u64::from(value < last);
        self.settled += u64::from(std::mem::replace(&mut self.moving, value != last) && value == last);
    }

    fn content(&self) -> Option<Content> {
        let (changes, against) = (self.rises + self.falls, self.rises.min(self.falls));
        // A counter falls when it wraps round, and a clock when it jitters.
        if (changes >= 2 && against == 0) || (changes >= 50 && 11 * against <= 3 * changes) {
            Some(Content::Counter)
        } else {
            // A pulse of one sample is two changes, and the channel stays after the second.
            (changes >= 1 && 4 * changes <= self.samples && 5 * self.settled >= 2 * changes).then_some(Content::Codes)
        }
    }

    fn is_measured(&self) -> bool {
        2 * (self.rises + self.falls) > self.samples && 3 * self.rises.min(self.falls) > self.rises + self.falls
    }
}

pub(super) struct ContentMeter {
    /// The columns that are still in doubt.
    open: Vec<(usize, Moves)>,
}

impl ContentMeter {
    pub fn new(spec: &Spec) -> Self {
        Self { open: (0..spec.width()).map(|column| (column, Moves::default())).collect() }
    }

    pub fn feed(&mut self, chunk: Chunk) {
        self.open.retain_mut(|(column, moves)| {
            let values = chunk.iter().flat_map(|(_, rows)| rows.iter().skip(*column).step_by(chunk.width));
            values.into_iter().all(|value| {
                moves.add(*value);
                moves.samples % JUDGED_AFTER != 0 || !moves.is_measured()
            })
        });
    }

    pub fn content(&self, column: usize) -> Option<Content> {
        let found = self.open.binary_search_by_key(&column, |(own, _)| *own).ok()?;
        self.open[found].1.content()
    }
}

#[cfg(test)]
#[test]
fn codes_counters_and_clocks_are_told_from_signals() {
    let content = |value: &dyn Fn(f64) -> f64| {
        let mut moves = Moves::default();
        (0..5000).for_each(|sample| moves.add(value(f64::from(sample))));
        moves.content()
    };
    let noise = |at: f64| (at * at).sin();
    assert_eq!(content(&|at| if at % 60.0 == 0.0 { 1.0 + at % 7.0 } else { 0.0 }), Some(Content::Codes));
    assert_eq!(content(&|at| (at / 700.0).floor() % 3.0), Some(Content::Codes));
    assert_eq!(content(&|at| f64::from(at > 2500.0)), Some(Content::Codes));
    assert_eq!(content(&|at| at % 4.0), Some(Content::Counter));
    assert_eq!(content(&|at| f64::from((1.7e9 + at / 10.0) as f32)), Some(Content::Counter));
    assert_eq!(content(&|at| at + 0.55 * noise(at)), Some(Content::Counter));
    assert_eq!(content(&|_| 3.0), None);
    assert_eq!(content(&|at| (20.0 * noise(at)).round()), None);
    assert_eq!(content(&|at| if at < 4800.0 { 0.0 } else { noise(at) }), None);
    assert_eq!(content(&|at| (at / 100.0).sin()), None);
}
