//! What Python asks for, and the graphs and types of node that follow from it.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use brainloom_engine::plugins::{self, Folder, HostCommand, Plugins};
use brainloom_engine::{Control, Failure, Graph, GraphText, Options, Problem, Registry, Subjects};
use brainloom_experiments::Request;
use brainloom_node::prelude::*;
use brainloom_node::{Duration, Role};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use serde_json::json;

use crate::attend::{attend, raise};
use crate::source::{Source, reading};

/// A file or a built-in graph, unless it has a text.
#[derive(Deserialize)]
struct GivenGraph {
    name: String,
    text: Option<String>,
}

/// Most fields are the command's flag of their name.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Job {
    graphs: Vec<GivenGraph>,
    pub request: Request,
    plugins: Vec<PathBuf>,
    /// The interpreter, which hosts isolated nodes, and the file of this module.
    python: PathBuf,
    pub program: PathBuf,
    /// Whether the input is a classifier's epochs, whose classes are not known in a run. Sinks then do nothing.
    pub epochs: bool,
    /// The text of a model, and the file that it is read from or written to.
    pub model: Option<String>,
    pub model_path: Option<PathBuf>,
    pub keep: Option<Vec<String>>,
    threads: Option<NonZero<usize>>,
    duration: Option<String>,
    pub realtime: bool,
    pub overwrite: bool,
    pub allow_network: bool,
    pub report: Option<PathBuf>,
    pub csv: Option<PathBuf>,
    pub shard: Option<String>,
    pub restart: bool,
    #[serde(skip)]
    pub sources: Vec<Arc<Source>>,
}

/// A job's JSON, and the description and the samples of each of its arrays.
#[derive(FromPyObject)]
pub struct Order(String, Vec<(String, PyBackedBytes)>);

impl Order {
    pub fn read(&self) -> Result<Job, Problem> {
        // By way of a value, since a place in this JSON would mean nothing to the caller.
        let job = serde_json::from_str(&self.0).and_then(serde_json::from_value::<Job>);
        let job = job.map_err(|error| Problem::new(format!("an argument is wrong: {error}")));
        let sources = self.1.iter().map(|(description, samples)| Source::read(description, samples).map(Arc::new));
        Ok(Job { sources: sources.collect::<Result<_, _>>()?, ..job? })
    }
}

impl Job {
    /// Every type of node, and the file of each that a plugin gives.
    pub fn registry(&self, control: &Control) -> Result<(Registry, Vec<(String, PathBuf)>), Failure> {
        let host = HostCommand { program: self.python.clone(), arguments: vec!["-m".into(), "brainloom._host".into()] };
        let plugins = Plugins::find(&Folder::all(&self.plugins), &host);
        let registry = plugins.registry(brainloom_nodes::types(), |warning| control.warn(warning))?;
        let adapt = |known: &NodeType| match known.declaration.role {
            _ if known.name() == "acquisition" => reading(known.clone(), self.sources.clone()),
            Role::Sink if self.epochs => NodeType { plan: NodeType::of::<Mute>().plan, ..known.clone() },
            _ => known.clone(),
        };
        Ok((Registry::new(registry.types().iter().map(adapt))?, plugins.files()))
    }

    pub fn texts(&self) -> Result<Vec<GraphText>, Problem> {
        let find = |GivenGraph { name, text }: &GivenGraph| {
            text.as_ref().map_or_else(|| GraphText::find(Path::new(name)), |text| Ok(GraphText::new(name, text)))
        };
        self.graphs.iter().map(find).collect()
    }

    /// Its first graph.
    pub fn graph(&self, control: &Control) -> Result<Graph, Failure> {
        let text = self.texts()?.into_iter().next().ok_or_else(|| Problem::new("no graph is given"))?;
        Graph::parse(text, &self.request.set, &self.registry(control)?.0)
    }

    pub fn options(&self) -> Options {
        Options { threads: self.threads, ..Options::default() }
    }

    pub fn subjects(&self) -> Result<Option<Subjects>, Problem> {
        let subjects = self.request.subjects.as_deref().map(str::parse).transpose();
        subjects.map_err(|why| Problem::new(format!("`subjects` cannot be read: {why}")))
    }

    pub fn duration(&self) -> Result<Option<Duration>, Problem> {
        let read = |text: &str| match text.parse::<Duration>() {
            Ok(duration) if duration.is_positive() => Ok(duration),
            Ok(_) => Err(Problem::new("`duration` must be longer than 0")),
            Err(why) => Err(Problem::new(why).help("give seconds, or text such as '2min'")),
        };
        self.duration.as_deref().map(read).transpose()
    }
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
pub fn describe(order: Order, warn: &Bound<PyAny>) -> PyResult<String> {
    attend(warn, |control| {
        let graph = order.read()?.graph(control)?;
        Ok(json!({"nodes": graph.outline()?.nodes, "text": graph.flat_text().text()}).to_string())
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
