//! What evaluating a graph gives.

use std::ops::Deref;

use brainloom_engine::{CrossValidation, Evaluation, FoldResult};
use serde::Serialize;

/// How well a graph decodes. The fields of its [`Evaluation`] can be read from it directly, and are its JSON.
#[derive(Clone, Debug, Serialize)]
#[serde(transparent)]
pub struct Scores {
    #[serde(skip)]
    graph: String,
    evaluation: Evaluation,
    #[serde(skip)]
    chance_level: f64,
}

impl Scores {
    pub(crate) fn new(graph: &str, found: &CrossValidation) -> Self {
        let chance_level = FoldResult::chance_level(found.folds.iter().map(|(fold, _)| fold));
        Self { graph: graph.into(), evaluation: found.evaluation.clone(), chance_level }
    }

    /// What the graph calls itself.
    pub fn graph(&self) -> &str {
        &self.graph
    }

    /// The accuracy of always guessing the commonest class. [`Evaluation::chance`] is the threshold of significance.
    pub fn chance_level(&self) -> f64 {
        self.chance_level
    }
}

impl Deref for Scores {
    type Target = Evaluation;

    fn deref(&self) -> &Evaluation {
        &self.evaluation
    }
}
