//! A graph that has been planned for its inputs: every stream has its description.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use brainloom_node::{
    Activity, ChannelOrder, Context, Error, Instance, Kind, NodeType, Plan, Planned, Rate, Role, Spec, State, names,
};
use serde_json::Value;

use crate::audit::Remedies;
use crate::{Problem, Protection, schema};

/// A stream's index in [`Pipeline::streams`].
pub(crate) type StreamId = usize;

/// A graph that has been planned for its inputs.
pub struct Pipeline {
    /// The graph's name.
    pub name: String,
    /// The nodes, in the order in which they run.
    pub steps: Vec<Step>,
    /// Their outputs, in the same order.
    pub streams: Vec<Stream>,
    /// What the user should know.
    pub warnings: Vec<String>,
    /// Consecutive steps: each loop, and each step outside the loops.
    pub(crate) stages: Vec<Range<usize>>,
    /// The outputs of sub-graphs, by name.
    pub(crate) aliases: Vec<(String, StreamId)>,
    /// How it is to be run.
    pub context: Context,
    /// Who has checked its files, once that is done.
    pub(crate) protection: OnceLock<Arc<Mutex<Protection>>>,
    pub(crate) remedies: Remedies,
}

/// One output of a node.
#[derive(Clone)]
pub struct Stream {
    /// `NODE` for a first output, else `NODE.PORT`.
    pub name: String,
    /// Its description.
    pub spec: Spec,
    /// The index of the step that gives it.
    pub step: usize,
}

/// A planned node.
pub struct Step {
    /// Its name in the graph.
    pub name: String,
    /// Its type.
    pub node_type: Arc<NodeType>,
    /// Its settings, with defaults filled in.
    pub settings: Value,
    /// The indices of the streams that it takes, port after port.
    pub inputs: Vec<StreamId>,
    /// The index of the stream on its `train` port.
    pub train: Option<StreamId>,
    /// The indices of the streams on its output ports.
    pub outputs: Range<StreamId>,
    /// What it said while planning, bar its outputs.
    pub planned: Planned,
    /// For each input port, its share of `inputs`.
    pub(crate) ports: Vec<Range<usize>>,
    /// For a source whose channels differ from those wanted, and a node that puts them back: the columns of its first
    /// output that make up one more stream, right after `outputs`.
    pub(crate) matched: Option<Vec<usize>>,
    /// The node that planning made, until it is used.
    pub(crate) spare: Mutex<Option<Box<dyn Instance>>>,
}

impl Step {
    /// Its part in scheduling.
    pub fn role(&self) -> Role {
        self.node_type.declaration.role
    }

    /// The index of the stream that it learns from, if it learns.
    pub fn learns_from(&self) -> Option<StreamId> {
        self.planned.learning.and(self.train.or(self.inputs.first().copied()))
    }

    /// The index of the first stream on an input port, if it has one.
    pub fn input(&self, port: usize) -> Option<StreamId> {
        self.inputs[self.ports.get(port)?.clone()].first().copied()
    }

    /// For a source that `--input` applies to: what it reads.
    pub fn source(&self) -> Option<&str> {
        self.settings["source"].as_str().filter(|_| self.role() == Role::Source)
    }

    /// The files that it reads, or would if they existed: those that it has declared, and those that its settings name.
    pub fn reads(&self) -> impl Iterator<Item = PathBuf> {
        let only_reads = self.role() != Role::Sink && self.planned.writes.is_empty() && self.planned.model.is_none();
        let named =
            self.settings.as_object().into_iter().flatten().filter(move |(key, _)| only_reads && self.is_file(key));
        self.planned.reads.iter().cloned().chain(named.filter_map(|(_, value)| value.as_str()).map(PathBuf::from))
    }

    /// Whether a setting names a file.
    pub(crate) fn is_file(&self, setting: &str) -> bool {
        schema::alternatives(&self.node_type.schema["properties"][setting]).iter().any(|form| form["format"] == "path")
    }

    /// Its outputs, and the stream of matched channels if it has one.
    pub(crate) fn streams(&self) -> Range<StreamId> {
        self.outputs.start..self.outputs.end + usize::from(self.matched.is_some())
    }
}

/// Whether two streams have items of the same form and meaning, however those were made.
pub(crate) fn same_shape(a: &Spec, b: &Spec) -> bool {
    (a.kind, &a.clock, a.names(), a.rows(), &a.unit) == (b.kind, &b.clock, b.names(), b.rows(), &b.unit)
        && (&a.classes, &a.frequencies) == (&b.classes, &b.frequencies)
}

/// Turns a panic in a node into its error.
pub(crate) fn guarded<T>(call: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(call)).unwrap_or_else(|panic| {
        let said = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        Err(Error::new(format!("a fault in the node itself: {}", said.unwrap_or("it panicked")))
            .help("report this to its author"))
    })
}

impl Pipeline {
    /// The index of the stream called `NODE` or `NODE.PORT`.
    pub fn stream(&self, name: &str) -> Result<StreamId, Problem> {
        let (node, port) = name.split_once('.').map_or((name, None), |(node, port)| (node, Some(port)));
        let step = self.steps.iter().find(|step| step.name == node);
        let found = step.and_then(|step| {
            let mut outputs = step.node_type.declaration.outputs.iter();
            Some(step.outputs.start + outputs.position(|output| port.is_none_or(|port| output.name == port))?)
        });
        let alias = || self.aliases.iter().find(|(alias, _)| alias == name).map(|(_, id)| *id);
        let restored = |id: StreamId| match &self.steps[self.streams[id].step] {
            step if step.matched.is_some()
                && step.planned.channel_order == ChannelOrder::Recording
                && id == step.outputs.start =>
            {
                step.streams().end - 1
            }
            _ => id,
        };
        found.or_else(alias).map(restored).ok_or_else(|| {
            let known =
                self.steps.iter().flat_map(|step| &self.streams[step.outputs.clone()]).map(|stream| &*stream.name);
            let known = known.chain(self.aliases.iter().map(|(alias, _)| &**alias));
            Problem::new(format!("the graph has no stream `{name}`")).help(names::suggest(name, known, "streams"))
        })
    }

    /// Whether a node learns.
    pub fn learns(&self) -> bool {
        self.steps.iter().any(|step| step.learns_from().is_some())
    }

    /// Whether a node can have the graph trained during a run.
    pub fn calibrates(&self) -> bool {
        self.steps.iter().any(|step| step.planned.activity == Activity::Calibration)
    }

    /// Whether a device sets its pace.
    pub fn is_live(&self) -> bool {
        self.steps.iter().any(|step| step.planned.activity == Activity::Live)
    }

    /// The files that its nodes read, or would if they existed.
    #[expect(deprecated, reason = "nodes that predate declared files name theirs to the session")]
    pub fn reads(&self) -> Vec<PathBuf> {
        self.context.session.protected().into_iter().chain(self.steps.iter().flat_map(Step::reads)).collect()
    }

    /// The files that its results depend on: the recordings, their companions, and those that settings name.
    #[expect(deprecated, reason = "nodes that predate declared files name theirs to the session")]
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files = self.context.session.protected();
        for path in self.steps.iter().filter(|step| step.role() != Role::Sink).flat_map(Step::reads) {
            files.extend((path.exists() && !files.contains(&path)).then_some(path));
        }
        files
    }

    /// Gives the session what the sources have said, once the whole graph is known to be sound.
    #[expect(deprecated, reason = "callers that predate declared files ask the session")]
    pub(crate) fn prepare_session(&mut self) {
        let session = &self.context.session;
        self.context.replayed_files.iter().for_each(|path| session.protect(path));
        for step in &mut self.steps {
            let live = step.planned.activity == Activity::Live;
            live.then(|| session.control.set_live());
            if let Some((knots, first)) =
                step.planned.time_stamps.take().zip(self.streams[step.outputs.clone()].first())
            {
                let timeline = session.clocks.timeline(&first.spec.clock.device);
                if live { timeline.set_live() } else { timeline.set_knots(knots) }
            }
        }
    }

    /// The same plan, without the nodes that planning made.
    pub(crate) fn duplicate(&self) -> Self {
        let duplicate = |step: &Step| Step {
            name: step.name.clone(),
            node_type: step.node_type.clone(),
            settings: step.settings.clone(),
            inputs: step.inputs.clone(),
            train: step.train,
            outputs: step.outputs.clone(),
            planned: step.planned.clone(),
            ports: step.ports.clone(),
            matched: step.matched.clone(),
            spare: Mutex::default(),
        };
        Self {
            name: self.name.clone(),
            steps: self.steps.iter().map(duplicate).collect(),
            streams: self.streams.clone(),
            warnings: self.warnings.clone(),
            stages: self.stages.clone(),
            aliases: self.aliases.clone(),
            context: self.context.clone(),
            protection: self.protection.clone(),
            remedies: self.remedies.clone(),
        }
    }

    /// Each source with its first output.
    pub(crate) fn sources(&self) -> impl Iterator<Item = (&Step, &Spec)> {
        let sources = self.steps.iter().filter(|step| step.role() == Role::Source && !step.outputs.is_empty());
        sources.map(|step| (step, &self.streams[step.outputs.start].spec))
    }

    /// Those of them whose first output is a signal.
    pub(crate) fn signals(&self) -> impl Iterator<Item = (&Step, &Spec)> {
        self.sources().filter(|(_, spec)| spec.kind == Kind::Signal && spec.width() > 0)
    }

    /// The rate that rounds are counted in: that of the first source.
    pub(crate) fn rate(&self) -> Rate {
        self.sources().next().map_or(self.streams[0].spec.rate(), |(_, spec)| spec.rate())
    }

    /// The streams of decisions that no node turns into other decisions.
    pub fn final_decisions(&self) -> Vec<StreamId> {
        let decides = |&id: &StreamId| self.streams[id].spec.kind == Kind::Decisions;
        let refiners =
            self.steps.iter().filter(|step| step.outputs.clone().any(|id| decides(&id)) && step.role() != Role::Delay);
        let refined: Vec<StreamId> = refiners.flat_map(|step| step.inputs.iter().copied()).collect();
        let delayed = |&id: &StreamId| self.steps[self.streams[id].step].role() == Role::Delay;
        (0..self.streams.len()).filter(|id| decides(id) && !refined.contains(id) && !delayed(id)).collect()
    }

    /// Marks the steps that give `streams`, and all that those take their input from or learn from.
    pub(crate) fn upstream(&self, streams: impl IntoIterator<Item = StreamId>) -> Vec<bool> {
        let mut marked = vec![false; self.steps.len()];
        let mut open: Vec<StreamId> = streams.into_iter().collect();
        while let Some(stream) = open.pop() {
            let at = self.streams[stream].step;
            if !std::mem::replace(&mut marked[at], true) {
                open.extend(self.steps[at].inputs.iter().chain(&self.steps[at].train));
            }
        }
        marked
    }

    /// Marks the steps whose output goes into `streams`. What only trains a step on the way does not count.
    pub(crate) fn feeding(&self, mut streams: Vec<StreamId>) -> Vec<bool> {
        let mut marked = vec![false; self.steps.len()];
        while let Some(id) = streams.pop() {
            let at = self.streams[id].step;
            if !std::mem::replace(&mut marked[at], true) {
                streams.extend(&self.steps[at].inputs);
            }
        }
        marked
    }

    /// A fresh node for a step, planned in this context.
    pub(crate) fn plan_again(&self, step: &Step, context: &Context) -> Result<Box<dyn Instance>, Problem> {
        let spec = |&id: &StreamId| self.streams[id].spec.clone();
        let ports: Vec<Vec<Spec>> =
            step.ports.iter().map(|port| step.inputs[port.clone()].iter().map(spec).collect()).collect();
        let train = step.train.map(|id| &self.streams[id].spec);
        let mut plan = Plan { name: &step.name, context, ports: &ports, train, planned: Planned::default() };
        guarded(|| (step.node_type.plan)(&step.settings, &mut plan))
            .map_err(|error| Problem::from_node(format!("`{}`", step.name), error))
    }

    /// A fresh node for a step, with what it has learned.
    pub(crate) fn instantiate(&self, step: &Step, state: Option<&State>) -> Result<Box<dyn Instance>, Problem> {
        let spare = step.spare.lock().ok().and_then(|mut spare| spare.take());
        let mut instance = spare.map_or_else(|| self.plan_again(step, &self.context), Ok)?;
        if let Some(state) = state {
            guarded(|| instance.load(state)).map_err(|error| {
                let problem = Problem::from_node(format!("the model's state for `{}` is not usable", step.name), error);
                Problem { help: problem.help.or(Some("train again".into())), ..problem }
            })?;
        }
        Ok(instance)
    }
}
