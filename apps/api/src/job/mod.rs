//! A graph with its inputs, and all that can be done with it.

mod check;
mod compare;
mod evaluate;
mod files;
mod run;
mod train;

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use brainloom_engine::{Failure, Graph, GraphText, Input, Model, Options, Problem, Study, Subjects, Tap};

pub use self::check::{Check, Survey};
pub use self::compare::{CompareOptions, Merge};
pub use self::evaluate::{Decisions, EvaluateOptions};
pub(crate) use self::files::protect_recordings_of;
pub use self::files::save_model;
pub use self::run::{Run, RunOptions};
use crate::inputs::Resolver;
use crate::{Hashed, JobHandle, NodeTypes, Permissions, Request};

/// A graph as a job is given it: a file, the name of a built-in graph, or a [`GraphText`].
#[derive(Clone, Debug)]
pub struct GraphSource(Result<GraphText, PathBuf>);

impl From<GraphText> for GraphSource {
    fn from(text: GraphText) -> Self {
        Self(Ok(text))
    }
}

macro_rules! named {
    ($($name:ty),*) => {$(
        impl From<$name> for GraphSource {
            fn from(name: $name) -> Self {
                Self(Err(name.into()))
            }
        }
    )*};
}
named!(&str, String, &Path, PathBuf, &PathBuf);

/// Applies a builder's method to each of some values, which suits arguments that are optional or repeated.
pub trait With: Sized {
    /// As in `job.with(pattern, Job::subjects)`, where `pattern` is an `Option`.
    #[must_use]
    fn with<T>(self, values: impl IntoIterator<Item = T>, method: impl FnMut(Self, T) -> Self) -> Self {
        values.into_iter().fold(self, method)
    }
}

impl With for Job {}

/// A graph with its inputs, its model and its permissions.
///
/// Nothing is read until one of [`check`](Job::check), [`train`](Job::train), [`evaluate`](Job::evaluate),
/// [`compare`](Job::compare) and [`run`](Job::run) is called. Each resolves the inputs, plans the graph, refuses outputs
/// that would harm a file, and only then begins to work, on the calling thread and some of its own.
#[derive(Clone)]
pub struct Job {
    graph: GraphSource,
    /// Only `set`, `input`, `subjects` and `task` are used.
    request: Request,
    model: Option<Model>,
    model_file: Option<PathBuf>,
    node_types: OnceLock<NodeTypes>,
    permissions: Permissions,
    arrays: Vec<Hashed>,
    protected: Vec<PathBuf>,
    taps: Vec<Tap>,
    stats: Option<PathBuf>,
    schedule: Options,
    handle: JobHandle,
}

impl Job {
    /// A job of the built-in nodes, which reads the graph's own source.
    pub fn new(graph: impl Into<GraphSource>) -> Self {
        let (request, model, model_file, node_types, permissions) = Default::default();
        let (arrays, protected, taps, stats, schedule, handle) = Default::default();
        let graph = graph.into();
        Self {
            graph,
            request,
            model,
            model_file,
            node_types,
            permissions,
            arrays,
            protected,
            taps,
            stats,
            schedule,
            handle,
        }
    }

    /// Changes a param or a setting, as `--set` does: `NAME=VALUE` or `NODE.SETTING=VALUE`.
    #[must_use]
    pub fn set(mut self, assignment: impl Into<String>) -> Self {
        self.request.set.push(assignment.into());
        self
    }

    /// Adds a file, a BIDS folder, `lsl:NAME` or `simulate:PARADIGM`. With several sources in the graph, write
    /// `NODE=SOURCE`; naming a node again begins the next recording.
    #[must_use]
    pub fn input(mut self, source: impl Into<String>) -> Self {
        self.request.input.push(source.into());
        self
    }

    /// Finds each recording's subject by a regular expression on its path, such as `S(\d+)R`. A BIDS folder needs none.
    #[must_use]
    pub fn subjects(mut self, pattern: impl Into<String>) -> Self {
        self.request.subjects = Some(pattern.into());
        self
    }

    /// Of a BIDS folder, uses the recordings of this task alone.
    #[must_use]
    pub fn task(mut self, name: impl Into<String>) -> Self {
        self.request.task = Some(name.into());
        self
    }

    /// Gives a run, a check or an evaluation what [`Job::train`] has learned.
    #[must_use]
    pub fn model(self, model: Model) -> Self {
        Self { model: Some(model), model_file: None, ..self }
    }

    /// Like [`Job::model`], from a file.
    #[must_use]
    pub fn model_file(self, path: impl Into<PathBuf>) -> Self {
        Self { model: None, model_file: Some(path.into()), ..self }
    }

    /// Uses these types of node in place of the built-in ones alone.
    #[must_use]
    pub fn node_types(self, types: NodeTypes) -> Self {
        Self { node_types: types.into(), ..self }
    }

    /// Says what the user allows.
    #[must_use]
    pub fn permissions(self, permissions: Permissions) -> Self {
        Self { permissions, ..self }
    }

    /// For a source that a node of your own reads from memory: the SHA-256 of its samples, which reports list.
    #[must_use]
    pub fn in_memory(mut self, source: impl Into<String>, sha256: impl Into<String>) -> Self {
        self.arrays.push(Hashed { name: source.into(), sha256: sha256.into() });
        self
    }

    /// Names one more file that no output may replace, such as one that an array was read from.
    #[must_use]
    pub fn protecting(mut self, path: impl Into<PathBuf>) -> Self {
        self.protected.push(path.into());
        self
    }

    /// Writes the stream `NODE` or `NODE.PORT` to a file: a signal to `.csv`, any other kind to `.jsonl`.
    #[must_use]
    pub fn tap(mut self, stream: impl Into<String>, path: impl Into<PathBuf>) -> Self {
        self.taps.push(Tap { stream: stream.into(), path: path.into() });
        self
    }

    /// Writes the time per node and the latency, as JSON.
    #[must_use]
    pub fn stats(self, path: impl Into<PathBuf>) -> Self {
        Self { stats: Some(path.into()), schedule: Options { timing: true, ..self.schedule }, ..self }
    }

    /// Uses so many threads. No result depends on it.
    #[must_use]
    pub fn threads(self, threads: NonZero<usize>) -> Self {
        Self { schedule: Options { threads: Some(threads), ..self.schedule }, ..self }
    }

    /// Takes so many samples in each round. No result depends on it.
    #[must_use]
    pub fn chunk(self, samples: NonZero<usize>) -> Self {
        Self { schedule: Options { chunk: Some(samples), ..self.schedule }, ..self }
    }

    /// Sends its events to this handle, which can also cancel it. By default warnings go to standard error.
    #[must_use]
    pub fn handle(self, handle: JobHandle) -> Self {
        Self { handle, ..self }
    }

    /// Reads its graph alone.
    pub fn graph(&self) -> Result<Graph, Failure> {
        self.resolver().graph(&self.text(&self.graph)?, &self.request.set)
    }

    fn types(&self) -> &NodeTypes {
        self.node_types.get_or_init(NodeTypes::built_in)
    }

    fn text(&self, graph: &GraphSource) -> Result<GraphText, Problem> {
        match &graph.0 {
            Ok(text) => Ok(text.clone()),
            Err(name) => self.permissions.admit(name).and_then(|()| GraphText::find(name)),
        }
    }

    fn resolver(&self) -> Resolver<'_> {
        Resolver::new(&self.request, self.types().registry(), &self.permissions)
    }

    fn resolve(&self, graph: &Graph) -> Result<Resolved, Failure> {
        let mut resolver = self.resolver();
        let recordings = resolver.recordings(graph, &self.request.input)?;
        let names = Vec::from_iter(recordings.iter().map(|inputs| graph.recording_name(inputs)));
        let subjects = resolver.subjects(&names, false)?;
        resolver.warnings.iter().for_each(|warning| self.handle.warn(warning));
        Ok(Resolved { recordings, subjects })
    }

    fn read_model(&self) -> Result<Option<Model>, Problem> {
        let read = |path: &Path| self.permissions.admit(path).and_then(|()| Model::read(path));
        self.model_file.as_deref().map_or_else(|| Ok(self.model.clone()), |path| read(path).map(Some))
    }

    /// Refuses a model where the graph is fitted anew.
    fn require_no_model(&self, verb: &str) -> Result<(), Problem> {
        match self.model.is_some() || self.model_file.is_some() {
            true => Err(Problem::new(format!("`{verb}` fits the graph anew, and takes no model")).help("leave it out")),
            false => Ok(()),
        }
    }

    fn study<'a>(&'a self, graph: &'a Graph, Resolved { recordings, subjects }: &'a Resolved) -> Study<'a> {
        let (subjects, control) = (subjects.as_ref(), &**self.handle.control());
        Study { graph, recordings, subjects, taps: &self.taps, options: self.schedule, control }
    }
}

/// What a job's inputs come to.
struct Resolved {
    /// With none, the graph's own sources are the one recording.
    recordings: Vec<Vec<Input>>,
    subjects: Option<Subjects>,
}

impl Resolved {
    fn first(&self) -> &[Input] {
        self.recordings.first().map_or(&[], Vec::as_slice)
    }
}
