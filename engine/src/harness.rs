//! Drives one node alone, for its tests.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::sync::{Arc, Mutex, PoisonError};

use brainloom_node::{
    Buffer, Chunk, Context, Declaration, END, Item, Learning, NodeType, Role, SampleIndex, Spec, State, names,
};
use serde_json::{Value, json};

use crate::open_loop::NoOp;
use crate::pipeline::StreamId;
use crate::schedule::{Pass, check_stream, collect_into};
use crate::training::{count_trials, fit_node, require_trials};
use crate::{Control, Failure, Graph, GraphText, Loss, Observer, Options, Pipeline, Problem, Registry, Step};

/// What messages call the node.
const NODE: &str = "node";
/// The port on which a node takes its training data, if that is not its first input.
const TRAIN: &str = "train";

/// Drives one node alone, with no graph file, recording or model.
///
/// The node meets what it would in a graph: its settings get their defaults and are checked, the kinds and clocks of
/// its inputs are checked, and the scheduler calls it and holds its outputs to the rules of their streams. A panic in
/// it is an error. To try a node's examples on every kind of stream, see [`Contract`](crate::contract::Contract).
///
/// ```
/// use brainloom_engine::Harness;
/// use brainloom_node::prelude::*;
/// use brainloom_node::{Clock, Rate};
///
/// /// Multiplies every sample by a constant.
/// #[derive(Deserialize, JsonSchema)]
/// struct Gain {
///     factor: f64,
/// }
///
/// impl Node for Gain {
///     type Settings = Self;
///
///     fn declare() -> Declaration {
///         Declaration::new("gain", "Filters").passes("signal", &[Kind::Signal])
///     }
///
///     fn plan(settings: Self, plan: &mut Plan) -> Result<Self> {
///         plan.output(plan.input(0).clone());
///         Ok(settings)
///     }
///
///     fn process(&mut self, io: &mut Io) -> Result<()> {
///         let input = io.input(0);
///         io.output(0).map_values(input, |sample| sample * self.factor);
///         Ok(())
///     }
/// }
///
/// let clock = Clock { device: "eeg".into(), rate: Rate::new(250, 1).unwrap() };
/// let spec = Spec::new(Kind::Signal, clock).with_derived(["C3", "C4"]);
/// let harness = Harness::new(NodeType::of::<Gain>(), "factor: 10", &[("signal", spec)])?;
///
/// let signal = Harness::signal(&[[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]);
/// let processed = harness.process(&[signal.chunk()], 2)?;
/// assert_eq!(processed.outputs[0].chunk().values, [10.0, 20.0, 30.0, 40.0, 50.0, 60.0]);
/// # Ok::<(), brainloom_engine::Failure>(())
/// ```
pub struct Harness {
    /// The node, after a placeholder source with an output for each of its inputs.
    graph: Graph,
    context: Context,
    pipeline: Pipeline,
    /// The port and the stream of each input that is processed, in the order in which they were described.
    inputs: Vec<(String, StreamId)>,
    state: Option<State>,
    fit_warnings: Vec<String>,
}

/// What a node gave in [`Harness::process`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Processed {
    /// The whole stream of each output port.
    pub outputs: Vec<Buffer>,
    /// What it warned of while it ran, each message once.
    pub warnings: Vec<String>,
    /// What it left out.
    pub losses: Vec<Loss>,
}

impl Harness {
    /// Plans a node, or reports all the mistakes in its settings and inputs.
    ///
    /// `settings` is a YAML or JSON mapping; on one line it needs no braces, as in `low: 8, high: 30`. Each of the
    /// `inputs` is a port's name with the description of a stream. A port that takes several streams is named once for
    /// each, and `train` describes training data that are not of the first input.
    pub fn new(node_type: NodeType, settings: &str, inputs: &[(&str, Spec)]) -> Result<Self, Failure> {
        Self::with_context(node_type, settings, inputs, Context::default())
    }

    /// Like [`Harness::new`], in a context: for a source that needs a `duration`, say. Each pass has a new session.
    pub fn with_context(
        node_type: NodeType,
        settings: &str,
        inputs: &[(&str, Spec)],
        context: Context,
    ) -> Result<Self, Failure> {
        let text = GraphText::new("the harness", &graph_text(&node_type, settings, inputs));
        let has_source = node_type.declaration.role != Role::Source || !inputs.is_empty();
        let graph = Graph::parse(text, &[], &Registry::new([node_type, placeholder_source(inputs)])?)?;
        let pipeline = graph.plan(&[], &context)?;
        if pipeline.steps.len() != 1 + usize::from(has_source) {
            return Err(Problem::new("the settings are not one mapping")
                .help("write them like `low: 8, high: 30`")
                .into());
        }
        let ports = inputs.iter().enumerate().filter(|(_, (port, _))| *port != TRAIN);
        let inputs = ports.map(|(id, (port, _))| (String::from(*port), id)).collect();
        Ok(Self { graph, context, pipeline, inputs, state: None, fit_warnings: Vec::new() })
    }

    /// A signal with no gaps from sample 0 on, given a row of channels for each sample.
    pub fn signal<const CHANNELS: usize>(rows: &[[f64; CHANNELS]]) -> Buffer {
        let mut whole = Buffer::new(CHANNELS);
        whole.add_rows(rows.len()).1.copy_from_slice(rows.as_flattened());
        if !rows.is_empty() {
            whole.add_item(Item { len: rows.len(), ..Item::new(0, rows.len() as SampleIndex) });
        }
        whole.watermark = END;
        whole
    }

    /// Events with no duration, given the sample and the label of each.
    pub fn events(events: &[(SampleIndex, &str)]) -> Buffer {
        let mut whole = Buffer::new(0);
        for &(sample, label) in events {
            let offset = whole.add_text(label);
            whole.add_item(Item { offset, len: label.len(), ..Item::new(sample, sample) });
        }
        whole.watermark = END;
        whole
    }

    /// The planned node: its settings with their defaults, and what it said while planning.
    pub fn step(&self) -> &Step {
        node(&self.pipeline)
    }

    /// The description of each output port.
    pub fn outputs(&self) -> Vec<&Spec> {
        self.pipeline.streams[self.step().outputs.clone()].iter().map(|stream| &stream.spec).collect()
    }

    /// What the node warned of while planning, and in the latest fit.
    pub fn warnings(&self) -> Vec<&str> {
        self.pipeline.warnings.iter().chain(&self.fit_warnings).map(String::as_str).collect()
    }

    /// Fits the node on the whole training stream of each recording, as `train` would, and loads what it learned.
    pub fn fit(&mut self, recordings: &[Chunk]) -> Result<State, Failure> {
        let pipeline = self.plan(true)?;
        let step = node(&pipeline);
        let spec = &pipeline.streams[step.learns_from().ok_or_else(learns_nothing)?].spec;
        let supervised = step.planned.learning == Some(Learning::Supervised);
        let mut items: Vec<Vec<Item>> = Vec::new();
        for (at, whole) in recordings.iter().enumerate() {
            check_stream(*whole, spec).map_err(|fault| Problem::new(format!("recording {} has {fault}", at + 1)))?;
            items.push(whole.items.iter().filter(|item| !supervised || item.class().is_some()).copied().collect());
        }
        if supervised {
            let trials = count_trials(&spec.classes, items.iter().map(Vec::as_slice));
            require_trials(&trials, NODE, || "`Item::in_trial` gives an item its trial and class".into())?;
        }
        let chunks = recordings.iter().zip(&items).map(|(whole, items)| Chunk { items, ..*whole });
        let chunks = Vec::from_iter(chunks.filter(|chunk| !chunk.items.is_empty()));
        let (state, warnings) = fit_node(NODE, &mut *pipeline.instantiate(step, None)?, &chunks)?;
        self.load(state.clone())?;
        self.fit_warnings = warnings;
        Ok(state)
    }

    /// Gives the node what it has learned, as a model would. The node checks it.
    pub fn load(&mut self, state: State) -> Result<(), Failure> {
        self.step().learns_from().ok_or_else(learns_nothing)?;
        self.pipeline.instantiate(self.step(), Some(&state))?;
        (self.state, self.fit_warnings) = (Some(state), Vec::new());
        Ok(())
    }

    /// Takes a fresh node through one pass: it is loaded, started, given its inputs chunk by chunk, and closed.
    ///
    /// `inputs` are the whole streams, in the order in which they were described and without `train`. `chunk` counts
    /// the samples in a round, at the rate of the first that was described. A source has no inputs, and runs until it
    /// ends or the context's `duration` is over.
    pub fn process(&self, inputs: &[Chunk], chunk: usize) -> Result<Processed, Failure> {
        let chunk = NonZero::new(chunk).ok_or_else(|| Problem::new("a chunk needs at least one sample"))?;
        let pipeline = &self.plan(self.context.training)?;
        let (step, given) = (node(pipeline), self.check_inputs(inputs)?);
        if step.learns_from().is_some() && self.state.is_none() {
            return Err(Problem::new("the node must be trained before it can run").help("call `fit` or `load`").into());
        }
        let active = Vec::from_iter(pipeline.steps.iter().map(|step| step.name == NODE));
        let states = Vec::from_iter(active.iter().map(|active| self.state.clone().filter(|_| *active)));
        let spec = |id: StreamId| &pipeline.streams[id].spec;
        let mut outputs = Vec::from_iter(step.outputs.clone().map(|id| Buffer::new(spec(id).width())));
        let listeners = step.outputs.clone().zip(&mut outputs).map(|(id, whole)| collect_into(id, spec(id), whole));

        let warnings = Warnings::default();
        let (control, options) =
            (&Control::new(warnings.clone()), Options { chunk: Some(chunk), threads: NonZero::new(1), timing: false });
        let pass = Pass { pipeline, active: &active, states: &states, options, control, task: None };
        let report = if step.role() == Role::Source {
            pass.run(|| Ok(listeners.collect()))?
        } else {
            let ends = given.iter().flat_map(|&(id, whole)| {
                whole.items.iter().map(move |item| spec(id).rate().convert(item.end, pipeline.rate()).ceil())
            });
            let samples = chunk.get().try_into().unwrap_or(END);
            pass.run_chunked(&given, ends.fold(0, SampleIndex::max), samples, listeners.collect())?
        };
        let warnings = std::mem::take(&mut *warnings.0.lock().unwrap_or_else(PoisonError::into_inner));
        Ok(Processed { outputs, warnings, losses: report.losses })
    }

    fn plan(&self, training: bool) -> Result<Pipeline, Failure> {
        self.graph.plan(&[], &Context { training, session: Default::default(), ..self.context.clone() })
    }

    /// Pairs each input with its stream, if it is what was described.
    fn check_inputs<'a>(&self, inputs: &[Chunk<'a>]) -> Result<Vec<(StreamId, Chunk<'a>)>, Problem> {
        if inputs.len() != self.inputs.len() {
            let (described, given) = (names::count(self.inputs.len(), "input"), names::count(inputs.len(), "stream"));
            return Err(Problem::new(format!("the node has {described}, but is given {given}")));
        }
        let check = |((port, id), whole): (&(String, StreamId), &Chunk<'a>)| {
            let checked = check_stream(*whole, &self.pipeline.streams[*id].spec);
            checked.map(|()| (*id, *whole)).map_err(|fault| Problem::new(format!("the input `{port}` has {fault}")))
        };
        self.inputs.iter().zip(inputs).map(check).collect()
    }
}

/// It comes after its source.
fn node(pipeline: &Pipeline) -> &Step {
    &pipeline.steps[pipeline.steps.len() - 1]
}

fn learns_nothing() -> Problem {
    Problem::new("the node learns nothing with these settings")
}

/// Describes the inputs to the planner. It never runs, since the streams are in memory.
fn placeholder_source(inputs: &[(&str, Spec)]) -> NodeType {
    let specs = Vec::from_iter(inputs.iter().map(|(_, spec)| spec.clone()));
    let source = Declaration::new("_inputs", "").role(Role::Source);
    NodeType {
        declaration: (1..)
            .zip(&specs)
            .fold(source, |ports, (at, spec)| ports.output(&format!("stream{at}"), &[spec.kind])),
        schema: json!({"properties": {}}),
        check: Arc::new(|_| Vec::new()),
        plan: Arc::new(move |_, plan| {
            specs.iter().for_each(|spec| plan.output(spec.clone()));
            Ok(Box::new(NoOp))
        }),
    }
}

/// The node as a graph would have it, so that one reader checks both.
fn graph_text(node_type: &NodeType, settings: &str, inputs: &[(&str, Spec)]) -> String {
    let mut ports: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for (at, (port, _)) in (1..).zip(inputs) {
        ports.entry(port).or_default().push(format!("input.stream{at}"));
    }
    let links = ports.into_iter().map(|(port, streams)| match &streams[..] {
        [only] => (port, json!(only)),
        all => (port, json!(all)),
    });
    let mut keys = vec![format!("type: {}", json!(node_type.name()))];
    keys.extend((!inputs.is_empty()).then(|| format!("in: {}", Value::from_iter(links))));
    let is_source = node_type.declaration.role == Role::Source && inputs.is_empty();
    let source = if is_source { "" } else { "  input: {type: _inputs}\n" };

    let indent = |text: &str| {
        let lines = text.lines().filter(|line| !line.trim().is_empty());
        let margin = lines.map(|line| line.len() - line.trim_start_matches(' ').len()).min().unwrap_or(0);
        String::from_iter(text.lines().map(|line| format!("    {}\n", line.get(margin..).unwrap_or_default())))
    };
    let trimmed = settings.trim();
    let braced = trimmed.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
    let node = match braced.or((!trimmed.contains('\n')).then_some(trimmed)) {
        Some(flow) => format!(" {{{},\n{}    }}\n", keys.join(", "), indent(flow)),
        None => format!("\n{}{}", indent(&keys.join("\n")), indent(settings)),
    };
    format!("format: 1\nnodes:\n{source}  {NODE}:{node}")
}

#[derive(Clone, Default)]
struct Warnings(Arc<Mutex<Vec<String>>>);

impl Observer for Warnings {
    fn warn(&self, message: &str) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(message.into());
    }
}
