//! When the cues come.

use rand::seq::SliceRandom;

use super::{Paradigm, Random, RandomStream, Settings};

const LEAD_IN_SECONDS: f64 = 3.0;

/// An instruction or a stimulus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cue {
    /// Where it begins.
    pub sample: u64,
    /// For how many samples the task lasts; 0 for a flash.
    pub length: u64,
    /// Its index in [`Paradigm::classes`].
    pub class: usize,
}

/// An endless series of cues at jittered intervals. The classes are shuffled within short, balanced blocks.
#[derive(Clone, Debug)]
pub struct Schedule {
    random: Random,
    rate: f64,
    block: Vec<usize>,
    given: usize,
    next: u64,
    task_seconds: f64,
    interval_seconds: [f64; 2],
}

impl Schedule {
    /// The cues for these settings.
    pub fn new(settings: &Settings) -> Self {
        let (block, task_seconds, interval_seconds) = match settings.paradigm {
            Paradigm::MotorImagery => (vec![0, 0, 1, 1], 4.0, [5.5, 6.5]),
            Paradigm::MotorMulticlass => (vec![0, 1, 2], 4.0, [5.5, 6.5]),
            Paradigm::Ssvep => (vec![0, 1, 2, 3], 6.0, [7.0, 8.0]),
            Paradigm::P300 => (vec![0, 1, 1, 1, 1, 1], 0.0, [0.2, 0.3]),
            Paradigm::MovementIntention => (vec![0, 0, 1, 1], 0.5, [1.0, 1.4]),
            Paradigm::ErrorPotentials => (vec![0, 1, 1, 1], 0.0, [2.4, 3.0]),
        };
        let (random, rate) = (settings.random(RandomStream::Schedule), settings.rate);
        let next = (LEAD_IN_SECONDS * rate).round() as u64;
        Self { random, rate, block, given: 0, next, task_seconds, interval_seconds }
    }

    /// Where a recording ends whose last cue is this one, with room for an epoch to outlast the task.
    pub fn end_after(&self, last: Cue) -> u64 {
        last.sample + last.length + (2.0 * self.rate).round() as u64
    }
}

impl Iterator for Schedule {
    type Item = Cue;

    fn next(&mut self) -> Option<Cue> {
        if self.given == 0 {
            self.block.shuffle(&mut self.random.0);
        }
        let length = (self.task_seconds * self.rate).round() as u64;
        let cue = Cue { sample: self.next, length, class: self.block[self.given] };
        let [shortest, longest] = self.interval_seconds;
        self.next += (self.random.between(shortest, longest) * self.rate).round() as u64;
        self.given = (self.given + 1) % self.block.len();
        Some(cue)
    }
}
