//! The events of a protocol, written a step ahead of the signal.

use std::collections::VecDeque;

use brainloom_math::protocol::Randomizer;
use brainloom_node::SampleIndex;

/// A cue's first sample, its end and its label.
type Cue = (SampleIndex, SampleIndex, String);

const RELAX: &str = "relax";

pub struct Matrix {
    pub symbols: Vec<char>,
    pub columns: usize,
    pub scattered: bool,
    pub repetitions: u64,
    /// The symbols to attend to, as places in the matrix.
    pub text: Vec<usize>,
}

pub enum Task {
    /// With the label of each class.
    Cued(Vec<String>),
    Flashes(Matrix),
}

/// Lengths in samples, and counts.
pub struct Timing {
    pub lead: SampleIndex,
    pub baseline: SampleIndex,
    pub task: SampleIndex,
    pub relax: SampleIndex,
    pub jitter: SampleIndex,
    pub flash_jitter: SampleIndex,
    pub pause: SampleIndex,
    pub trials: u64,
    pub blocks: u64,
}

pub struct Script {
    task: Task,
    timing: Timing,
    randomizer: Randomizer,
    written: VecDeque<Cue>,
    /// The sample up to which it is written, and the trials up to there.
    position: SampleIndex,
    trials: u64,
    /// How many random trials are still to come before those that count.
    pub practice: u64,
    /// Whether a flash of the present trial has been given.
    flashing: bool,
}

impl Script {
    pub fn new(task: Task, timing: Timing, seed: u64) -> Self {
        Self {
            task,
            position: timing.lead,
            timing,
            randomizer: Randomizer::new(seed),
            written: VecDeque::new(),
            trials: 0,
            practice: 0,
            flashing: false,
        }
    }

    /// The next cue, if it starts before `sample`.
    pub fn next_before(&mut self, sample: SampleIndex) -> Option<Cue> {
        if self.written.is_empty() && self.position < sample && self.trials < self.timing.trials * self.timing.blocks {
            self.write_trial();
        }
        let cue = self.written.pop_front_if(|cue| cue.0 < sample)?;
        self.flashing =
            matches!(self.task, Task::Flashes(_)) && cue.2 != RELAX && (self.flashing || cue.2.starts_with("flash:"));
        Some(cue)
    }

    /// Ends the present trial in place of its next flash, if it has begun to flash.
    pub fn stop_flashing(&mut self) {
        let Some(relax) = self.written.iter().position(|cue| self.flashing && cue.2 == RELAX) else { return };
        let saved = self.written[relax].0 - self.written[0].0;
        self.written.drain(..relax);
        self.written.iter_mut().for_each(|(start, end, _)| (*start, *end) = (*start - saved, *end - saved));
        self.position -= saved;
    }

    fn write_trial(&mut self) {
        let Self { task, timing, randomizer, written, position, trials, practice, .. } = self;
        let mut write = |label: String, length: SampleIndex, step: SampleIndex| {
            written.push_back((*position, position.saturating_add(length), label));
            *position = position.saturating_add(step);
        };
        let left = timing.trials - *trials % timing.trials;
        match task {
            Task::Cued(classes) => {
                if timing.baseline > 0 {
                    write("baseline".into(), timing.baseline, timing.baseline);
                }
                write(classes[randomizer.class(classes.len(), left)].clone(), timing.task, timing.task);
            }
            Task::Flashes(Matrix { symbols, columns, scattered, repetitions, text }) => {
                let spelled = text.get(*trials as usize % text.len().max(1)).copied().filter(|_| *practice == 0);
                let target = spelled.unwrap_or_else(|| randomizer.up_to(symbols.len() as i64 - 1) as usize);
                write(format!("attend:{}", symbols[target]), timing.baseline, timing.baseline);
                let groups = (0..*repetitions).flat_map(|_| randomizer.flashes(symbols.len(), *columns, *scattered));
                for group in groups.collect::<Vec<_>>() {
                    write(
                        format!("flash:{}", group.iter().map(|&at| symbols[at]).collect::<String>()),
                        timing.task / 2,
                        0,
                    );
                    let step = timing.task.saturating_add(randomizer.wait(timing.flash_jitter));
                    write(if group.contains(&target) { "target" } else { "nontarget" }.into(), 0, step);
                }
            }
        }
        let relax = timing.relax + randomizer.up_to(timing.jitter);
        write(RELAX.into(), relax, relax);
        if *practice > 0 {
            *practice -= 1;
            return;
        }
        *trials += 1;
        match left {
            1 if *trials == timing.trials * timing.blocks => write("end".into(), 0, 0),
            1 => write("pause".into(), timing.pause, timing.pause),
            _ => {}
        }
    }
}
