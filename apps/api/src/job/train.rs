//! Fitting a graph.

use std::path::Path;

use brainloom_engine::{Failure, Model, OutputKind, Pipeline, PlannedStudy};

use super::Job;

impl Job {
    /// Fits every learning node on all the recordings.
    pub fn train(&self) -> Result<Model, Failure> {
        self.fit(None)
    }

    /// Like [`Job::train`], and writes the model. A path that would harm a file is refused before any work.
    pub fn train_to(&self, path: impl AsRef<Path>) -> Result<Model, Failure> {
        self.fit(Some(path.as_ref()))
    }

    fn fit(&self, path: Option<&Path>) -> Result<Model, Failure> {
        self.require_no_model("train")?;
        let graph = self.graph()?;
        let resolved = self.resolve(&graph)?;
        let mut protection =
            self.protect(graph.files(&resolved.recordings.concat()), path.zip(Some(OutputKind::Model)))?;
        let planned = PlannedStudy::new(self.study(&graph, &resolved), None)?;
        protection.add_inputs(planned.pipelines().flat_map(Pipeline::reads))?;
        let (model, report) = planned.train()?;
        path.map_or(Ok(()), |path| model.save(path))?;
        self.stats.as_ref().map_or(Ok(()), |path| report.save(path))?;
        Ok(model)
    }
}
