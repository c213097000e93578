//! A study between planning and reading, where its caller can look at the files that it would read.

use std::time::Instant;

use super::dataset::Dataset;
use super::evaluate::{self, CrossValidation, Models, Validation};
use super::{Evaluation, Scheme, Scoring, Study};
use crate::{Failure, Model, Pipeline, Report};

/// A graph that has been planned for each recording of a study. Nothing has been read or written yet.
pub struct PlannedStudy<'a> {
    dataset: Dataset<'a>,
    models: Models<'a>,
    permutable: bool,
    began: Instant,
}

impl<'a> PlannedStudy<'a> {
    /// Plans it, also for the recordings that the `scheme` of its cross-validation tests.
    pub fn new(study: Study<'a>, scheme: Option<&Scheme>) -> Result<Self, Failure> {
        let began = Instant::now();
        let dataset = Dataset::plan(study, if let Some(Scheme::Test(more)) = scheme { more } else { &[] }, None)?;
        let models = Models::Refitted(scheme.cloned().unwrap_or(Scheme::default_for(dataset.recordings.len())));
        Ok(Self { dataset, models, permutable: false, began })
    }

    /// Plans it to be scored with a model as that is, with a fold for each recording.
    pub fn frozen(study: Study<'a>, model: &'a Model) -> Result<Self, Failure> {
        let began = Instant::now();
        let dataset = Dataset::plan(study, &[], Some(model))?;
        Ok(Self { dataset, models: Models::Frozen(model), permutable: false, began })
    }

    /// Says whether to keep the signal that the trials are cut from, which [`Validation::permuted`] needs.
    #[must_use]
    pub fn permutable(self, permutable: bool) -> Self {
        Self { permutable, ..self }
    }

    /// The pipeline of each recording.
    pub fn pipelines(&self) -> impl Iterator<Item = &Pipeline> {
        self.dataset.recordings.iter().map(|recording| &recording.pipeline)
    }

    /// Fits every learning node, in graph order, on all the recordings that were planned.
    pub fn train(self) -> Result<(Model, Report), Failure> {
        super::train::run(self.dataset, self.began)
    }

    /// Scores it by its scheme, or else by the default one. Every learning node is refitted in each fold, unless the
    /// study is [frozen](PlannedStudy::frozen).
    pub fn validate(self, scoring: Scoring) -> Result<Validation<'a>, Failure> {
        evaluate::run(self.dataset, &self.models, scoring, self.permutable, self.began)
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
    Ok(PlannedStudy::new(study, Some(scheme))?.validate(scoring)?.found)
}
