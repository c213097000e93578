//! Samples a signal anew at the ticks of another clock.

use std::collections::VecDeque;

use brainloom_math::interpolate::{REACH, weights};
use brainloom_node::Rate;
use brainloom_node::prelude::*;

use super::Bridge;

/// While the other device is silent, so many values wait for it at most.
const MAX_VALUES: usize = 1 << 24;

pub struct Interpolator {
    rate: Rate,
    width: usize,
    /// The samples that may still be needed: their positions, and their values.
    positions: VecDeque<SampleIndex>,
    values: VecDeque<f64>,
    next: SampleIndex,
}

impl Interpolator {
    pub fn new(input: &Spec) -> Self {
        Self { rate: input.rate(), width: input.width(), positions: VecDeque::new(), values: VecDeque::new(), next: 0 }
    }

    /// Gives the samples up to `horizon`, in seconds on the other clock.
    pub fn process(&mut self, bridge: &Bridge, horizon: f64, io: &mut Io) {
        let (input, hertz) = (io.input(0), self.rate.hertz());
        for (run, rows) in input.iter() {
            self.positions.extend(run.start..run.end);
            self.values.extend(rows);
        }
        let excess = self.values.len().saturating_sub(MAX_VALUES) / self.width;
        io.host().lose(Lost::Samples, excess as u64, "the other device did not keep up");
        self.forget(excess);
        let (mut output, mut exhausted) = (io.output(0), false);
        while self.rate.seconds(self.next) <= horizon {
            let Some(source) = bridge.back(self.rate.seconds(self.next)).map(|at| (at * hertz).clamp(-1e18, 1e18))
            else {
                exhausted = true;
                break;
            };
            let first = source.floor() as SampleIndex + 1 - REACH as SampleIndex;
            self.forget(self.positions.partition_point(|position| *position < first));
            let (last, needed) = (self.positions.get(2 * REACH - 1).copied(), first + 2 * REACH as SampleIndex);
            if last == Some(needed - 1) {
                let row = output.push_samples(self.next, 1);
                row.fill(0.0);
                for (tap, weight) in weights(source - source.floor()).into_iter().enumerate() {
                    row.iter_mut()
                        .zip(self.values.range(tap * self.width..))
                        .for_each(|(sum, value)| *sum += weight * value);
                }
                self.next += 1;
            } else if input.watermark < needed || (input.watermark == END && last.is_none()) {
                exhausted = true;
                break;
            } else {
                // A gap. Its far end is approached in halves, since the time lines before it may not be final.
                let resumes = self.positions.front().map_or(input.watermark, |&position| position);
                self.next += ((resumes - first) / 2).clamp(1, hertz as SampleIndex * 60 + 1);
            }
        }
        output.set_watermark(if exhausted && input.watermark == END { END } else { self.next });
    }

    fn forget(&mut self, count: usize) {
        self.positions.drain(..count);
        self.values.drain(..count * self.width);
    }
}
