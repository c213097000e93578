//! Running and training.

use std::path::PathBuf;

use brainloom_engine::{
    Control, Failure, Graph, Input, Model, Options, Pipeline, Problem, Product, Protection, Study, Subjects, analyse,
    watch,
};
use brainloom_node::Context;
use pyo3::prelude::*;

use crate::attend::{attend, raise};
use crate::job::{Job, Order};
use crate::streams::{Keeper, Piece};

/// A job's graph, recordings and model.
pub struct Runner<'a> {
    job: &'a Job,
    control: &'a Control,
    graph: Graph,
    model: Option<Model>,
    subjects: Option<Subjects>,
    pub recordings: Vec<Vec<Input>>,
}

impl<'a> Runner<'a> {
    pub fn new(job: &'a Job, control: &'a Control) -> Result<Self, Failure> {
        let graph = job.graph(control)?;
        let model = job.model.as_deref().map(|text| Model::parse(text, "that was given")).transpose()?;
        let recordings = graph.recordings(&job.request.input)?;
        Ok(Self { job, control, graph, model, subjects: job.subjects()?, recordings })
    }

    fn study(&self) -> Study<'_> {
        let Self { job, control, graph, recordings, subjects, .. } = self;
        Study { graph, recordings, subjects: subjects.as_ref(), taps: &[], options: job.options(), control }
    }

    pub fn plan(&self, inputs: &[Input]) -> Result<Pipeline, Failure> {
        let (Self { job, graph, .. }, duration) = (self, self.job.duration()?);
        let Job { realtime, overwrite, allow_network, .. } = **job;
        let context = Context { realtime, duration, overwrite, allow_network, ..Context::default() };
        context.session.set_quiet();
        let pipeline = match &self.model {
            Some(model) => model.plan(graph, inputs, &context)?,
            None => graph.plan(inputs, &context)?,
        };
        if let Some(step) = pipeline.steps.iter().find(|step| job.epochs && step.planned.follows_labels) {
            return Err(Problem::new(format!(
                "`{}` learns each trial's class as it runs, and `predict` is given none",
                step.name
            ))
            .help("let it adapt without labels, or use `evaluate` on recordings")
            .into());
        }
        let mut protection = Protection::new(graph.files(inputs).into_iter().chain(job.model_path.clone()), overwrite);
        context.session.guard(move |path| protection.reserve(path).map_err(|why| format!("it {why}")));
        let sources = graph.sources(inputs);
        self.model.iter().flat_map(|model| model.overlap(&sources)).for_each(|why| self.control.warn(&why));
        Ok(pipeline)
    }

    pub fn stream(&self, pipeline: &Pipeline, keeper: &Keeper, options: Options) -> Result<(), Failure> {
        watch(pipeline, self.model.as_ref(), &[], options, self.control, Some(&|id, chunk| keeper.show(id, chunk)))
            .map(drop)
    }

    fn run(&self) -> Result<Keeper, Failure> {
        let pipeline = self.plan(self.recordings.first().map_or(&[], Vec::as_slice))?;
        if pipeline.analyses() && !pipeline.context.is_realtime() {
            if self.job.keep.as_ref().is_some_and(|names| !names.is_empty()) {
                return Err(Problem::new("an analysis writes its own files, and keeps no stream")
                    .help("leave out `keep`")
                    .into());
            }
            drop(pipeline);
            return analyse(self.study(), self.model.as_ref(), |inputs| self.plan(inputs)).map(|_| Keeper::default());
        } else if self.recordings.len() > 1 || self.subjects.is_some() {
            return Err(Problem::new("a run reads one recording, and takes no `subjects`")
                .help("only a graph with an analysis takes several, at full speed")
                .into());
        }
        let keeper = Keeper::new(&pipeline, self.job.keep.as_deref())?;
        self.stream(&pipeline, &keeper, self.job.options()).map(|()| keeper)
    }
}

#[pyfunction]
pub fn run<'py>(order: Order, warn: &Bound<'py, PyAny>) -> PyResult<Vec<Piece<'py>>> {
    attend(warn, |control| Runner::new(&order.read()?, control)?.run())?.take(warn.py())
}

/// Gives the model's text.
#[pyfunction]
pub fn train(order: Order, warn: &Bound<PyAny>) -> PyResult<String> {
    attend(warn, |control| Ok(brainloom_engine::train(Runner::new(&order.read()?, control)?.study())?.0.text()))
}

#[pyfunction]
pub fn read_model(path: PathBuf) -> PyResult<String> {
    Model::read(&path).map(|model| model.text()).map_err(raise)
}

#[pyfunction]
pub fn save_model(text: &str, path: PathBuf, overwrite: bool) -> PyResult<()> {
    let model = Model::parse(text, "that was given").map_err(raise)?;
    Protection::new([], overwrite).claim(&path, Product::Model).map_err(raise)?;
    model.save(&path).map_err(raise)
}
