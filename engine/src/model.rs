//! The model file: what the learning nodes learned, and what they learned it with.

use std::fs;
use std::path::Path;

use brainloom_node::{Context, Reference, Role, Spec, State, names};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::audit::Fingerprint;
use crate::graph::{aliases, schema, settings};
use crate::registry::answers_to;
use crate::{Failure, Graph, Input, Pipeline, Problem, Step, files};

/// The version of the model format.
const FORMAT: u64 = 1;

/// What `train` learned.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    brainloom: String,
    format: u64,
    written_by: String,
    graph: String,
    /// The recordings that it was fitted on.
    pub recordings: Vec<String>,
    /// Each class, with its number of training trials.
    pub trials: Map<String, Value>,
    sources: Vec<SourceRecord>,
    nodes: Vec<NodeRecord>,
    /// What its training data are known by.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) fingerprints: Vec<Fingerprint>,
}

/// A node's part of a [`Model`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LearnedNode<'a> {
    /// Its name in the graph.
    pub name: &'a str,
    /// Its type.
    pub type_name: &'a str,
    /// The settings that it was trained with.
    pub settings: &'a Map<String, Value>,
    /// The channels of the stream that it learned from.
    pub channels: &'a [String],
    /// What it learned.
    pub state: &'a State,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct SourceRecord {
    name: String,
    rate: f64,
    channels: Vec<String>,
}

/// A learning node, or one that shaped what it learned from.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct NodeRecord {
    name: String,
    #[serde(rename = "type")]
    type_name: String,
    inputs: Vec<String>,
    settings: Map<String, Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    fitted_on: Option<Shape>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    checksum: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    state: Option<State>,
}

/// The parts of a stream's description that a fitted node depends on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Shape {
    rate: f64,
    channels: Vec<String>,
    unit: String,
    reference: Reference,
    classes: Vec<String>,
}

impl Shape {
    pub fn of(spec: &Spec) -> Self {
        let channels = spec.names().into_iter().map(String::from).collect();
        let (unit, reference, classes) = (spec.unit.clone(), spec.reference.clone(), spec.classes.clone());
        Self { rate: spec.rate().hertz(), channels, unit, reference, classes }
    }

    /// How `found` differs from this shape, which is that of `origin`.
    pub fn difference(&self, found: &Self, origin: &str) -> Option<Problem> {
        let problem = |message: String, help: &str| Some(Problem::new(message).help(help));
        let lacking = |wanted: &[String], found: &[String]| {
            names::list(&wanted.iter().filter(|name| !found.contains(name)).collect::<Vec<_>>(), 12)
        };
        let missing = lacking(&self.channels, &found.channels);
        let narrow =
            "use a recording with those channels, or keep only the common ones with a `channels` node and train again";
        match (&self.reference, &found.reference) {
            _ if self.rate != found.rate => problem(
                format!("the rate is {} Hz, but {} Hz in {origin}", found.rate, self.rate),
                "bring both to one rate with a `resample` node, and train with it",
            ),
            _ if !missing.is_empty() => problem(format!("channels of {origin} are missing: {missing}"), narrow),
            (Reference::Mean(wanted), Reference::Mean(of)) if wanted != of => problem(
                format!("the reference lacks channels that it has in {origin}: {}", lacking(wanted, of)),
                narrow,
            ),
            _ if self.unit != found.unit => {
                problem(format!("the unit is {}, but {} in {origin}", found.unit, self.unit), "train again")
            }
            _ if self.classes != found.classes => problem(
                format!("the classes are {}, but {} in {origin}", found.classes.join(", "), self.classes.join(", ")),
                "train again",
            ),
            _ if self != found => {
                problem(format!("the channels or their reference differ from those in {origin}"), "train again")
            }
            _ => None,
        }
    }
}

impl Model {
    pub(crate) fn new(pipeline: &Pipeline, states: &[Option<State>], recordings: Vec<String>) -> Self {
        let sources = pipeline.sources().map(|(step, spec)| {
            let Shape { rate, channels, .. } = Shape::of(spec);
            SourceRecord { name: step.name.clone(), rate, channels }
        });
        let nodes = recorded(pipeline).map(|at| {
            let state = states[at].clone();
            NodeRecord {
                checksum: state.as_ref().map(checksum),
                state,
                ..NodeRecord::of(pipeline, &pipeline.steps[at])
            }
        });
        Self {
            brainloom: "model".into(),
            format: FORMAT,
            written_by: env!("CARGO_PKG_VERSION").into(),
            graph: pipeline.name.clone(),
            recordings,
            trials: Map::new(),
            sources: sources.collect(),
            nodes: nodes.collect(),
            fingerprints: Vec::new(),
        }
    }

    /// Reads a model file.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        let name = path.display().to_string();
        let unreadable = |error| Problem::new(format!("cannot read the model {name}: {error}"));
        if !fs::metadata(path).map_err(unreadable)?.is_file() {
            return Err(not_a_model(&name));
        }
        let bytes = fs::read(path).map_err(unreadable)?;
        Self::parse(&encoding_rs::UTF_8.decode(&bytes).0, &name)
    }

    /// Reads the text of a model file, which errors call `name`.
    pub fn parse(text: &str, name: &str) -> Result<Self, Problem> {
        let damaged = |why: String| {
            Problem::new(format!("the model {name} is damaged: {why}")).help("restore it, or train again")
        };
        let value: Value = serde_json::from_str(text).map_err(|error| match text.trim_start().chars().next() {
            None => damaged("it is empty".into()),
            Some('{') if error.is_eof() => damaged(format!("it is cut short ({error})")),
            Some('{') => damaged(format!("it is not valid JSON ({error})")),
            Some(_) => not_a_model(name),
        })?;
        if value["brainloom"] != "model" {
            return Err(not_a_model(name));
        }
        if value["format"] != FORMAT {
            return Err(Problem::new(format!(
                "the model {name} has format {}, and this Brainloom reads format {FORMAT}",
                value["format"]
            ))
            .help("a newer format needs a newer Brainloom"));
        }
        let model = Self::deserialize(value).map_err(|error| damaged(error.to_string()))?;
        for node in &model.nodes {
            if node.checksum.is_some() && node.checksum != node.state.as_ref().map(checksum) {
                return Err(damaged(format!("the state of `{}` does not match its checksum", node.name))
                    .help("restore it, or train again; after an edit on purpose, remove that `checksum`"));
            }
        }
        Ok(model)
    }

    /// Writes the model. A failure leaves an earlier file in place.
    pub fn save(&self, path: &Path) -> Result<(), Failure> {
        files::replace(path, &self.text())
    }

    /// The text of its file.
    pub fn text(&self) -> String {
        readable(&serde_json::json!(self), 0) + "\n"
    }

    /// Plans `graph` with the inputs' channels matched by name to the model's, and checks that the model fits it.
    pub fn plan(&self, graph: &Graph, inputs: &[Input], context: &Context) -> Result<Pipeline, Failure> {
        let pipeline = self.plan_unchecked(graph, inputs, context)?;
        self.check(&pipeline).map(|_| pipeline)
    }

    pub(crate) fn plan_unchecked(
        &self,
        graph: &Graph,
        inputs: &[Input],
        context: &Context,
    ) -> Result<Pipeline, Failure> {
        graph.plan_matching(inputs, context, &self.channels())
    }

    /// Each source with its channels.
    pub(crate) fn channels(&self) -> Vec<(String, Vec<String>)> {
        self.sources.iter().map(|source| (source.name.clone(), source.channels.clone())).collect()
    }

    /// Like [`Model::states`], and has each node take on its state.
    pub(crate) fn check(&self, pipeline: &Pipeline) -> Result<Vec<Option<State>>, Failure> {
        let states = self.states(pipeline)?;
        for (step, state) in pipeline.steps.iter().zip(&states).filter(|(_, state)| state.is_some()) {
            pipeline.instantiate(step, state.as_ref())?;
        }
        Ok(states)
    }

    /// The name of the graph that it was trained with.
    pub fn graph(&self) -> &str {
        &self.graph
    }

    /// The nodes that have learned, in the order in which they run.
    pub fn learned(&self) -> impl Iterator<Item = LearnedNode<'_>> + Clone {
        self.nodes.iter().filter_map(|NodeRecord { name, type_name, settings, fitted_on, state, .. }| {
            let channels = fitted_on.as_ref().map_or(&[][..], |shape| &shape.channels);
            Some(LearnedNode { name, type_name, settings, channels, state: state.as_ref()? })
        })
    }

    /// A warning for each of these sources that it was trained on, by their paths. A run also compares their samples.
    pub fn overlap(&self, sources: &[Input]) -> Vec<String> {
        sources.iter().filter_map(|input| self.overlap_by_name(&input.source)).collect()
    }

    pub(crate) fn overlap_by_name(&self, source: &str) -> Option<String> {
        let mut trained = self.recordings.iter().flat_map(|name| name.split(" + ").chain([&**name]));
        let seen = trained.any(|name| files::same_file(Path::new(name), Path::new(source)));
        seen.then(|| format!("the model was trained on {source}, so a score on it is too high"))
    }

    /// What each step has learned, unless the pipeline differs from the one that was trained.
    pub fn states(&self, pipeline: &Pipeline) -> Result<Vec<Option<State>>, Failure> {
        let pipeline = &pipeline.duplicate().opened();
        let mut states = vec![None; pipeline.steps.len()];
        let mut problems = Vec::new();
        let hint = "use the graph and settings that it was trained with, or train again";
        let teaching = pipeline.upstream(pipeline.steps.iter().filter_map(Step::learns_from));
        for at in recorded(pipeline) {
            let step = &pipeline.steps[at];
            let Some(stored) = self.nodes.iter().find(|node| node.name == step.name) else {
                problems
                    .push(Problem::new(format!("the model was trained without the node `{}`", step.name)).help(hint));
                continue;
            };
            let found = NodeRecord::of(pipeline, step);
            let differences = stored.differences(&found, step, teaching[at]).into_iter();
            problems.extend(differences.map(|what| Problem::new(format!("`{}` {what}", step.name)).help(hint)));
            if let Some((stored, found)) =
                stored.fitted_on.as_ref().zip(found.fitted_on).filter(|_| problems.is_empty())
            {
                let context = |problem: Problem| Problem {
                    message: format!("at `{}`, {}", step.name, problem.message),
                    ..problem
                };
                problems.extend(stored.difference(&found, "the model").map(context));
            }
            states[at].clone_from(&stored.state);
            if step.learns_from().is_some()
                && (stored.state.is_none() || stored.fitted_on.is_none())
                && problems.is_empty()
            {
                problems.push(Problem::new(format!("the model has no state for `{}`", step.name)).help("train again"));
            }
        }
        if problems.is_empty() && states.iter().all(Option::is_none) {
            problems.push(
                Problem::new("no node of this graph learns, so it has no use for a model").help("leave out --model"),
            );
        }
        if problems.is_empty() { Ok(states) } else { Err(Failure::Refused(problems)) }
    }
}

fn not_a_model(name: &str) -> Problem {
    Problem::new(format!("{name} is not a Brainloom model")).help("`brainloom train` writes one")
}

/// The steps that a model describes: those that learn, and those between them and the sources.
fn recorded(pipeline: &Pipeline) -> impl Iterator<Item = usize> {
    let shaping = pipeline.upstream(pipeline.steps.iter().filter_map(Step::learns_from));
    let matters = move |&at: &usize| {
        (shaping[at] || pipeline.steps[at].learns_from().is_some()) && pipeline.steps[at].role() != Role::Source
    };
    (0..pipeline.steps.len()).filter(matters)
}

impl NodeRecord {
    fn of(pipeline: &Pipeline, step: &Step) -> Self {
        let mut settings = step.settings.as_object().cloned().unwrap_or_default();
        let own = &step.node_type.schema;
        settings.retain(|key, _| [own, &own["properties"][key]].iter().all(|part| part[schema::INCIDENTAL] != true));
        // A file counts by its contents, wherever it now lies.
        for (key, value) in &mut settings {
            if let Some(contents) = value.as_str().filter(|_| step.is_file(key)).and_then(|path| fs::read(path).ok()) {
                *value = format!("a file with the fingerprint {}", files::fingerprint(contents)).into();
            }
        }
        let inputs = step.learns_from().map_or(step.inputs.clone(), |stream| vec![stream]);
        Self {
            name: step.name.clone(),
            type_name: step.node_type.name().into(),
            inputs: inputs.iter().map(|&id| pipeline.streams[id].name.clone()).collect(),
            settings,
            fitted_on: step.learns_from().map(|id| Shape::of(&pipeline.streams[id].spec)),
            checksum: None,
            state: None,
        }
    }

    /// `teaches` says whether a later node has learned from this one's output.
    fn differences(&self, found: &Self, step: &Step, teaches: bool) -> Vec<String> {
        if !answers_to(&step.node_type, &self.type_name) {
            return vec![format!("is a `{}`, but the model was trained with a `{}`", found.type_name, self.type_name)];
        }
        let mut differences = Vec::new();
        if self.inputs != found.inputs {
            let (now, then) = (found.inputs.join("`, `"), self.inputs.join("`, `"));
            differences.push(format!("takes `{now}`, but the model was trained with it taking `{then}`"));
        }
        let stored = aliases::upgraded(&self.settings, &step.node_type.schema);
        for key in found.settings.keys().chain(stored.keys().filter(|key| !found.settings.contains_key(*key))) {
            // A setting that is newer than the model was, in effect, at its default.
            let then =
                stored.get(key).cloned().or_else(|| settings::default(&step.node_type.schema["properties"][key]));
            let [now, then] =
                [found.settings.get(key), then.as_ref()].map(|value| value.map_or("unset".into(), schema::plain));
            if now != then && (teaches || step.node_type.schema["properties"][key][schema::AFTER_FITTING] != true) {
                let [now, then] = [now, then].map(|text| text.chars().take(200).collect::<String>());
                differences.push(format!("has `{key}: {now}`, but the model was trained with `{key}: {then}`"));
            }
        }
        differences
    }
}

/// A fingerprint of the values, whatever their spelling and the order of the keys.
fn checksum(state: &State) -> String {
    fn feed(value: &Value, bytes: &mut Vec<u8>) {
        match value {
            Value::Number(number) => bytes.extend((number.as_f64().unwrap_or_default() + 0.0).to_le_bytes()),
            Value::Array(items) => items.iter().for_each(|item| feed(item, bytes)),
            Value::Object(map) => {
                for (key, value) in map.iter().collect::<std::collections::BTreeMap<_, _>>() {
                    bytes.extend(key.bytes());
                    feed(value, bytes);
                }
            }
            other => bytes.extend(other.to_string().bytes()),
        }
        bytes.push(0);
    }
    let mut bytes = Vec::new();
    feed(&state.0, &mut bytes);
    files::fingerprint(bytes)
}

/// Indented JSON with each list of plain values on one line, so that a matrix looks like one.
fn readable(value: &Value, depth: usize) -> String {
    let block = |open: char, lines: Vec<String>, close: char| {
        let indent = "  ".repeat(depth);
        format!("{open}\n{indent}  {}\n{indent}{close}", lines.join(&format!(",\n{indent}  ")))
    };
    match value {
        Value::Object(map) if !map.is_empty() => block(
            '{',
            map.iter().map(|(key, value)| format!("{}: {}", Value::from(&**key), readable(value, depth + 1))).collect(),
            '}',
        ),
        Value::Array(items) if items.iter().any(|item| item.is_array() || item.is_object()) => {
            block('[', items.iter().map(|item| readable(item, depth + 1)).collect(), ']')
        }
        Value::Array(items) => format!("[{}]", items.iter().map(Value::to_string).collect::<Vec<_>>().join(", ")),
        other => other.to_string(),
    }
}
