//! What evaluating a graph gives.

use std::ops::Deref;

use brainloom_engine::{Evaluation, FoldResult, Pipeline};
use brainloom_node::names;
use schemars::JsonSchema;
use serde::Serialize;

use crate::inference::Inference;
use crate::significance::{Fold, variance_inflation};
use crate::{Measure, Significance};

/// How well a graph decodes, and how far to trust that. The fields of its [`Evaluation`] can be read from it directly.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Scores {
    #[serde(flatten)]
    pub(crate) provenance: Provenance,
    #[serde(flatten)]
    pub(crate) evaluation: Evaluation,
    #[serde(flatten)]
    pub(crate) significance: Significance,
    pub(crate) intervals: Intervals,
    /// What bears on the validity of the scores, from the gravest.
    pub(crate) warnings: Vec<String>,
}

/// What a score was computed on.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Provenance {
    /// What the graph calls itself.
    pub graph: String,
    /// The recordings that were read, to learn from or to test.
    pub recordings: Vec<String>,
    /// Those of them that were tested.
    pub tested: Vec<String>,
    /// Whether any of them comes from the simulator.
    pub simulated: bool,
    /// What is tested by what, as a sentence without its full stop.
    pub scheme: String,
    /// For a model that was scored as it is: the recordings that it was trained on.
    pub trained_on: Option<Vec<String>>,
}

/// The 95% confidence intervals of an [`Evaluation`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Intervals {
    /// Of the accuracy.
    pub accuracy: [f64; 2],
    /// Of the balanced accuracy.
    pub balanced_accuracy: [f64; 2],
    /// Of the AUC.
    pub auc: Option<[f64; 2]>,
}

pub(crate) fn is_simulated(pipeline: &Pipeline) -> bool {
    pipeline.steps.iter().any(|step| step.planned.description.simulated)
}

/// What a result was computed on, as in `a.edf, b.edf` or `simulated data (simulate:p300)`.
pub(crate) fn describe_data(recordings: &[String], simulated: bool) -> String {
    let listed = names::list(recordings, 3);
    if simulated { format!("simulated data ({listed})") } else { listed }
}

impl Intervals {
    pub(crate) fn new(folds: &[Fold], subjects_apart: bool) -> Self {
        let results: Vec<&FoldResult> = folds.iter().map(|(result, _)| *result).collect();
        let interval = |measure| {
            let inference = Inference::new(measure, &results, variance_inflation(folds), subjects_apart);
            Some(inference.pooled().estimate(&results)?.1)
        };
        let [accuracy, balanced_accuracy] =
            [Measure::Accuracy, Measure::BalancedAccuracy].map(|measure| interval(measure).unwrap_or([0.0, 1.0]));
        Self { accuracy, balanced_accuracy, auc: interval(Measure::Auc) }
    }
}

impl Scores {
    /// What the graph calls itself.
    pub fn graph(&self) -> &str {
        &self.provenance.graph
    }

    /// What they were computed on.
    pub fn provenance(&self) -> &Provenance {
        &self.provenance
    }

    /// Whether they are better than chance.
    pub fn significance(&self) -> &Significance {
        &self.significance
    }

    /// Their 95% confidence intervals.
    pub fn intervals(&self) -> &Intervals {
        &self.intervals
    }

    /// What bears on their validity, from the gravest.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The graph and its data, on one line.
    pub fn title(&self) -> String {
        let Provenance { graph, recordings, tested, simulated, .. } = &self.provenance;
        let graph = names::printable(graph);
        match Vec::from_iter(recordings.iter().filter(|name| !tested.contains(name)).cloned()) {
            others if others.is_empty() => format!("{graph}, on {}", describe_data(recordings, *simulated)),
            others => {
                let data = if *simulated { ", on simulated data" } else { "" };
                format!("{graph}{data}: trained on {}; tested on {}", names::list(&others, 3), names::list(tested, 3))
            }
        }
    }
}

impl Deref for Scores {
    type Target = Evaluation;

    fn deref(&self) -> &Evaluation {
        &self.evaluation
    }
}
