//! What the classifiers that choose the nearest mean have in common.

use std::collections::BTreeSet;

use brainloom_math::classify::nearest;
use brainloom_math::spd::{RunningMean, Space};
use brainloom_node::Decision;
use brainloom_node::prelude::*;
use ndarray::Array2;

use crate::geometry::matrices::explain;

/// Turns distances into decisions.
pub struct NearestMean {
    /// The distance to each class.
    pub scores: Vec<f64>,
    probabilities: Vec<f64>,
    warned: bool,
}

impl NearestMean {
    pub fn new(classes: usize) -> Self {
        Self { scores: vec![0.0; classes], probabilities: vec![0.0; classes], warned: false }
    }

    /// Decides by the scores.
    pub fn give(&mut self, io: &mut Io, item: &Item) {
        let class = Some(nearest(&self.scores, &mut self.probabilities));
        io.output(0).push_decision(*item, Decision { class, probabilities: &self.probabilities, scores: &self.scores });
    }

    /// Leaves a flat item undecided.
    pub fn leave_undecided(&mut self, io: &mut Io, item: &Item) {
        if !std::mem::replace(&mut self.warned, true) {
            io.host().warn("every channel is flat in some windows, which are left undecided");
        }
        self.scores.fill(0.0);
        self.probabilities.fill((self.scores.len() as f64).recip());
        io.output(0)
            .push_decision(*item, Decision { class: None, probabilities: &self.probabilities, scores: &self.scores });
    }
}

/// Holds a trial's items back until the trial is over, so that its class cannot sway a decision on it.
#[derive(Default)]
pub struct OpenTrial(Option<(SampleIndex, usize, RunningMean)>);

impl OpenTrial {
    /// The class and the mean of the trial that `next` shows to be over.
    pub fn close(&mut self, next: &Item) -> Option<(usize, Array2<f64>)> {
        let (_, class, running) = self.0.take_if(|(trial, ..)| next.class().is_none() || next.trial != *trial)?;
        Some((class, running.mean?))
    }

    /// Takes in an item that has been decided on.
    pub fn add(&mut self, space: Space, item: &Item, matrix: &[f64]) -> Result<()> {
        let Some(class) = item.class() else { return Ok(()) };
        let (_, open, running) = self.0.get_or_insert_with(|| (item.trial, class, RunningMean::default()));
        if *open == class { running.add(space, space.view(matrix), None).map_err(explain) } else { Ok(()) }
    }
}

/// Says that the node learns from the trials that it decides on, if its input has any.
pub fn plan_updates(plan: &mut Plan) {
    if plan.input(0).classes.is_empty() {
        plan.reject(
            Error::at("update", "it is to learn from each trial's class, but its input has no classes")
                .help("give the node that cuts the signal `events` and `classes`, or set `adapt: off`"),
        );
    }
    plan.follows_labels();
}

/// The trials of a class, however many items each has.
pub fn count_trials(recordings: &[Chunk], class: usize) -> usize {
    let trials = |chunk: &Chunk| {
        chunk
            .items
            .iter()
            .filter(|item| item.class() == Some(class))
            .map(|item| item.trial)
            .collect::<BTreeSet<_>>()
            .len()
    };
    recordings.iter().map(trials).sum()
}
