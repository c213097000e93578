//! What Python asks for, and the job that follows from it.

use std::num::NonZero;
use std::path::PathBuf;
use std::sync::Arc;

use brainloom_engine::plugins::{self, HostCommand};
use brainloom_engine::{Failure, GraphText, Model, Problem};
use brainloom_experiments::{GraphSource, Job, JobHandle, NodeTypes, Permissions, Request, RunOptions, With};
use brainloom_node::Role;
use brainloom_node::prelude::*;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde_json::json;

use crate::source::{Source, reading};
use crate::threads::{raise, run_without_gil};

/// A file or a built-in graph, unless it has a text.
#[derive(Deserialize)]
struct GivenGraph {
    name: String,
    text: Option<String>,
}

/// Most fields are the command's flag of their name.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Arguments {
    graphs: Vec<GivenGraph>,
    pub request: Request,
    plugins: Vec<PathBuf>,
    /// The interpreter, which hosts isolated nodes, and the file of this module.
    python: PathBuf,
    pub program: PathBuf,
    /// Whether the input is a classifier's epochs, whose classes are not known in a run. Sinks then do nothing.
    pub epochs: bool,
    /// The text of a model, or else its file.
    model: Option<String>,
    model_path: Option<PathBuf>,
    /// Where `train` writes the model.
    pub save: Option<PathBuf>,
    pub keep: Option<Vec<String>>,
    threads: Option<NonZero<usize>>,
    duration: Option<String>,
    realtime: bool,
    overwrite: bool,
    allow_network: bool,
    pub report: Option<PathBuf>,
    pub csv: Option<PathBuf>,
    pub restart: bool,
    /// The files that arrays were read from.
    protected: Vec<PathBuf>,
    pub permutations: Option<usize>,
    #[serde(skip)]
    pub sources: Vec<Arc<Source>>,
}

/// A job's JSON, and the description and the samples of each of its arrays.
#[derive(FromPyObject)]
pub struct JobRequest(String, Vec<(String, PyBackedBytes)>);

impl JobRequest {
    pub fn read(&self) -> Result<Arguments, Problem> {
        // By way of a value, since a place in this JSON would mean nothing to the caller.
        let job = serde_json::from_str(&self.0).and_then(serde_json::from_value::<Arguments>);
        let job = job.map_err(|error| Problem::new(format!("an argument is wrong: {error}")));
        let sources = self.1.iter().map(|(description, samples)| Source::read(description, samples).map(Arc::new));
        Ok(Arguments { sources: sources.collect::<Result<_, _>>()?, ..job? })
    }
}

impl Arguments {
    fn node_types(&self, handle: &JobHandle) -> Result<NodeTypes, Failure> {
        let host = HostCommand { program: self.python.clone(), arguments: vec!["-m".into(), "brainloom._host".into()] };
        let adapt = |known: &NodeType| match known.declaration.role {
            Role::Source => reading(known.clone(), self.sources.clone()),
            Role::Sink if self.epochs => NodeType { plan: NodeType::of::<Mute>().plan, ..known.clone() },
            _ => known.clone(),
        };
        Ok(NodeTypes::with_plugins(&self.plugins, &host, |warning| handle.warn(warning))?.map(adapt)?)
    }

    pub fn graphs(&self) -> impl Iterator<Item = GraphSource> {
        self.graphs.iter().map(|GivenGraph { name, text }| {
            text.as_ref().map_or_else(|| name.as_str().into(), |text| GraphText::new(name, text).into())
        })
    }

    pub fn permissions(&self) -> Permissions {
        Permissions::new().overwrite(self.overwrite).network(self.allow_network)
    }

    /// The job of its first graph.
    pub fn job(&self, handle: &JobHandle) -> Result<Job, Failure> {
        let Request { set, input, subjects, task, .. } = &self.request;
        Ok(Job::new(self.graphs().next().ok_or_else(|| Problem::new("no graph is given"))?)
            .with(set, Job::set)
            .with(input, Job::input)
            .with(subjects, Job::subjects)
            .with(task, Job::task)
            .with(self.model.as_deref().map(parse_model).transpose()?, Job::model)
            .with(&self.model_path, Job::model_file)
            .with(self.threads, Job::threads)
            .with(&self.sources, |job, source| job.in_memory(&source.name, &source.sha256))
            .with(&self.protected, Job::protecting)
            .node_types(self.node_types(handle)?)
            .permissions(self.permissions())
            .handle(handle.clone()))
    }

    pub fn run_options(&self) -> Result<RunOptions, Problem> {
        let duration = self.duration.as_deref().map(str::parse::<Duration>).transpose();
        let duration = duration.map_err(|why| Problem::new(why).help("give seconds, or text such as '2min'"))?;
        Ok(RunOptions::new().realtime(self.realtime).quiet(true).with(duration, RunOptions::duration))
    }
}

pub fn parse_model(text: &str) -> Result<Model, Problem> {
    Model::parse(text, "that was given")
}

/// Stands in for a sink.
struct Mute;

impl Node for Mute {
    type Settings = serde_json::Value;

    fn declare() -> Declaration {
        Declaration::new("mute", "Outputs")
    }

    fn plan(_: Self::Settings, _: &mut Plan) -> Result<Self> {
        Ok(Self)
    }

    fn process(&mut self, _: &mut Io) -> Result<()> {
        Ok(())
    }
}

/// The graph's nodes, and a text of it that needs no other graph's file.
#[pyfunction]
pub fn describe(request: JobRequest, warn: &Bound<PyAny>) -> PyResult<String> {
    run_without_gil(warn, |handle| {
        let graph = request.read()?.job(handle)?.graph()?;
        Ok(json!({"nodes": graph.outline()?.nodes, "text": graph.flat_text().text()}).to_string())
    })
}

/// Each stream's name with its description, for the first recording.
#[pyfunction]
pub fn check(request: JobRequest, warn: &Bound<PyAny>) -> PyResult<Vec<(String, String)>> {
    run_without_gil(warn, |handle| {
        let check = request.read()?.job(handle)?.check()?;
        let each = check
            .pipeline()
            .into_iter()
            .flat_map(|own| own.steps.iter().flat_map(|step| &own.streams[step.outputs.clone()]));
        Ok(each.map(|stream| (stream.name.clone(), stream.spec.to_string())).collect())
    })
}

#[pyfunction]
pub fn built_in_graphs() -> Vec<&'static str> {
    GraphText::built_in_names().collect()
}

/// Serves a library's nodes to the parent process.
#[pyfunction]
pub fn host(library: PathBuf) -> PyResult<()> {
    let failed = |error| Failure::Failed(Problem::new(format!("cannot host {}: {error}", library.display())));
    plugins::serve(&library).map_err(|error| raise(failed(error)))
}
