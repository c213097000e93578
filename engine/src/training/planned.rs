//! A study between planning and reading, where its caller can look at the files that it would read.

use std::time::Instant;

use super::dataset::Dataset;
use super::evaluate::{self, CrossValidation};
use super::{Evaluation, Scheme, Scoring, Study};
use crate::{Failure, Model, Pipeline, Report};

/// A graph that has been planned for each recording of a study. Nothing has been read or written yet.
pub struct PlannedStudy<'a> {
    dataset: Dataset<'a>,
    scheme: Option<Scheme>,
    began: Instant,
}

impl<'a> PlannedStudy<'a> {
    /// Plans it, also for the recordings that the `scheme` of its cross-validation tests.
    pub fn new(study: Study<'a>, scheme: Option<&Scheme>) -> Result<Self, Failure> {
        let began = Instant::now();
        let dataset = Dataset::plan(study, if let Some(Scheme::Test(more)) = scheme { more } else { &[] })?;
        Ok(Self { dataset, scheme: scheme.cloned(), began })
    }

    /// The pipeline of each recording.
    pub fn pipelines(&self) -> impl Iterator<Item = &Pipeline> {
        self.dataset.recordings.iter().map(|recording| &recording.pipeline)
    }

    /// Fits every learning node, in graph order, on all the recordings that were planned.
    pub fn train(self) -> Result<(Model, Report), Failure> {
        super::train::run(self.dataset, self.began)
    }

    /// Cross-validates it by its scheme, or else by the default one, and refits every learning node in each fold.
    pub fn cross_validate(self, scoring: Scoring) -> Result<CrossValidation, Failure> {
        let scheme = self.scheme.unwrap_or(Scheme::default_for(self.dataset.recordings.len()));
        evaluate::run(self.dataset, &scheme, scoring, self.began)
    }
}

/// Fits every learning node, in graph order, on all the recordings.
pub fn train(study: Study) -> Result<(Model, Report), Failure> {
    PlannedStudy::new(study, None)?.train()
}

/// Cross-validates a graph, refitting every learning node in each fold.
pub fn evaluate(study: Study, scheme: &Scheme, scoring: Scoring) -> Result<(Evaluation, Report), Failure> {
    cross_validate(study, scheme, scoring).map(|CrossValidation { evaluation, report, .. }| (evaluation, report))
}

/// Like [`evaluate`], and keeps the details.
pub fn cross_validate(study: Study, scheme: &Scheme, scoring: Scoring) -> Result<CrossValidation, Failure> {
    PlannedStudy::new(study, Some(scheme))?.cross_validate(scoring)
}
