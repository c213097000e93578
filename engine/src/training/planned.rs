//! A study between planning and reading, where its caller can look at the files that it would read.

use std::time::Instant;

use super::corpus::Corpus;
use super::{Examination, Scheme, Scoring, Study};
use crate::{Failure, Model, Pipeline, Report};

/// A graph that has been planned for each recording of a study. Nothing has been read or written yet.
pub struct PlannedStudy<'a> {
    corpus: Corpus<'a>,
    scheme: Option<Scheme>,
    began: Instant,
}

impl<'a> PlannedStudy<'a> {
    /// Plans it, also for the recordings that the `scheme` of its cross-validation tests.
    pub fn new(study: Study<'a>, scheme: Option<&Scheme>) -> Result<Self, Failure> {
        let began = Instant::now();
        let corpus = Corpus::plan(study, if let Some(Scheme::Test(more)) = scheme { more } else { &[] })?;
        Ok(Self { corpus, scheme: scheme.cloned(), began })
    }

    /// The pipeline of each recording.
    pub fn pipelines(&self) -> impl Iterator<Item = &Pipeline> {
        self.corpus.recordings.iter().map(|recording| &recording.pipeline)
    }

    /// Fits every learning node, in graph order, on all the recordings that were planned.
    pub fn train(self) -> Result<(Model, Report), Failure> {
        super::train_planned(self.corpus, self.began)
    }

    /// Cross-validates it by its scheme, or else by the default one, and refits every learning node in each fold.
    pub fn cross_validate(self, scoring: Scoring) -> Result<Examination, Failure> {
        let scheme = self.scheme.unwrap_or(Scheme::default_for(self.corpus.recordings.len()));
        super::evaluate::examine_planned(self.corpus, &scheme, scoring, self.began)
    }
}
