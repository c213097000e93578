//! Graph files: from text to nodes with settings and links, in the order in which they run.

pub(crate) mod aliases;
mod document;
mod editing;
mod flatten;
mod json_schema;
mod loading;
mod order;
mod params;
pub mod schema;
pub(crate) mod settings;
mod text;
mod tree;
mod wiring;
mod writing;

use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use brainloom_node::{NodeType, Role, Source, names};
use serde_json::Value;

use self::document::Document;
pub use self::editing::SubGraph;
use self::loading::Loader;
pub use self::text::GraphText;
use crate::problem::Place;
use crate::{Failure, Problem, Registry};

/// The version of the graph format.
const FORMAT: u64 = 1;
const MAX_NODES: usize = 10_000;

/// A parsed graph, with its sub-graphs opened. It may hold mistakes: [`Graph::plan`] reports them together with its own.
pub struct Graph {
    /// What the graph is called.
    pub name: String,
    /// What it does.
    pub description: String,
    pub(crate) registry: Registry,
    /// In the order in which they run.
    pub(crate) nodes: Vec<GraphNode>,
    /// Consecutive nodes: each loop, and each node outside the loops.
    pub(crate) stages: Vec<Range<usize>>,
    pub(crate) problems: Vec<Problem>,
    pub(crate) warnings: Vec<String>,
    /// The outputs of its sub-graphs, by name.
    pub(crate) aliases: Vec<(String, Link)>,
    /// An input that it cannot do without, so that it runs only as a node of another graph.
    pub(crate) needs: Option<Place>,
    /// See [`Graph::confine_to`].
    pub(crate) folder: Option<crate::Folder>,
    texts: Vec<GraphText>,
    base: Option<Document>,
    parts: Vec<SubGraph>,
}

pub(crate) struct GraphNode {
    pub name: String,
    pub place: Place,
    pub node_type: Option<Arc<NodeType>>,
    /// `None` if they are faulty.
    pub settings: Option<Value>,
    pub setting_places: Vec<(String, Place)>,
    /// The links into each declared port.
    pub inputs: Vec<Vec<Link>>,
    pub train: Option<Link>,
    /// Whether a link is missing or leads nowhere.
    pub miswired: bool,
}

/// Where an input comes from.
#[derive(Clone)]
pub(crate) struct Link {
    pub node: usize,
    pub port: usize,
    pub place: Place,
}

impl GraphNode {
    pub fn role(&self) -> Role {
        self.node_type.as_ref().map_or(Role::Processor, |node_type| node_type.declaration.role)
    }

    pub fn links(&self) -> impl Iterator<Item = &Link> {
        self.inputs.iter().flatten().chain(&self.train)
    }

    /// The name of the stream on an output port: `NODE` for the first, else `NODE.PORT`.
    pub fn stream_name(&self, port: usize) -> String {
        match &self.node_type {
            Some(found) if port > 0 => format!("{}.{}", self.name, found.declaration.outputs[port].name),
            _ => self.name.clone(),
        }
    }

    /// Whether `--input` applies to it.
    pub fn takes_input(&self) -> bool {
        self.role() == Role::Source
            && self.node_type.as_ref().is_some_and(|node_type| node_type.schema["properties"].get("source").is_some())
    }
}

/// What a source node is to read in place of its own `source`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    /// The source node.
    pub node: String,
    /// A file, or `SCHEME:NAME`.
    pub source: String,
}

impl Graph {
    /// Parses a graph, with those that it extends or uses as nodes, and applies the arguments of `--set`. It fails only
    /// if the text is no graph at all.
    pub fn parse(text: GraphText, sets: &[String], registry: &Registry) -> Result<Self, Failure> {
        Self::parse_within(text, sets, registry, |_| Ok(()))
    }

    /// Like [`Graph::parse`], and asks `allow` before it opens another graph's file.
    pub fn parse_within(
        text: GraphText,
        sets: &[String],
        registry: &Registry,
        allow: impl Fn(&Path) -> Result<(), Problem>,
    ) -> Result<Self, Failure> {
        let mut loader = Loader::new(&allow, registry);
        let read = loader.begin(text).and_then(|document| {
            let about = (document.name.clone(), document.description.clone());
            Ok((about, flatten::flatten(document, sets, registry, &mut loader)?))
        });
        let Loader { texts, base, mut problems, .. } = loader;
        let ((name, description), mut flat) = match read {
            Ok(read) => read,
            Err(fatal) => return Err(Failure::Refused(distinct([problems, vec![fatal]].concat()))),
        };
        let mut aliases = wiring::connect(&mut flat, &mut problems);
        let stages = order::sort(&mut flat.nodes, &mut aliases, &mut problems);
        let mut warnings: Vec<String> = texts.iter().flat_map(|text| text.warnings.clone()).collect();
        let mut said = HashSet::new();
        warnings.extend(flat.warnings.into_iter().filter(|warning| said.insert(warning.clone())));
        Ok(Self {
            name: name.unwrap_or_else(|| texts[0].name.clone()),
            description: description.unwrap_or_default(),
            registry: registry.clone(),
            nodes: flat.nodes,
            stages,
            aliases,
            needs: flat.scopes[0].inputs.iter().find(|input| !input.optional).map(|input| input.place.clone()),
            problems: distinct(problems),
            warnings,
            folder: None,
            texts,
            base,
            parts: flat.parts,
        })
    }

    /// Every text that it was made from: its own first, then those that it extends or uses, each once.
    pub fn texts(&self) -> &[GraphText] {
        &self.texts
    }

    /// What the user should know of its text, whatever the recording.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Reads an argument of `--input`: `SOURCE`, or `NODE=SOURCE`.
    pub fn input(&self, argument: &str) -> Result<Input, Failure> {
        let sources: Vec<&str> = self.nodes.iter().filter(|node| node.takes_input()).map(|node| &*node.name).collect();
        let input = |node: &str, source: &str| Ok(Input { node: node.into(), source: source.into() });
        match (argument.split_once('='), &sources[..]) {
            (Some((node, source)), _) if sources.contains(&node) && !Path::new(argument).exists() => {
                input(node, source)
            }
            (_, [only]) => input(only, argument),
            _ if !self.problems.is_empty() => Err(Failure::Refused(self.problems.clone())),
            (_, []) => Err(Problem::new("the graph has no source node to read --input")
                .help("add an `acquisition` node")
                .into()),
            _ => Err(Problem::new(format!("the graph has several sources, and `{argument}` names none of them"))
                .help(format!("write --input NODE=SOURCE, with NODE one of {}", names::list(&sources, 20)))
                .into()),
        }
    }

    /// Reads the arguments of `--input` as recordings. A new one begins whenever a source is named again.
    pub fn recordings(&self, arguments: &[String]) -> Result<Vec<Vec<Input>>, Failure> {
        let mut recordings: Vec<Vec<Input>> = Vec::new();
        for argument in arguments {
            let input = self.input(argument)?;
            match recordings.last_mut().filter(|last| last.iter().all(|earlier| earlier.node != input.node)) {
                Some(last) => last.push(input),
                None => recordings.push(vec![input]),
            }
        }
        Ok(recordings)
    }

    /// What each source node reads, given these inputs.
    pub fn sources(&self, inputs: &[Input]) -> Vec<Input> {
        let reads = |node: &GraphNode| {
            let given = inputs.iter().find(|input| input.node == node.name).cloned();
            given.or_else(|| {
                Some(Input { node: node.name.clone(), source: node.settings.as_ref()?["source"].as_str()?.into() })
            })
        };
        self.nodes.iter().filter(|node| node.takes_input()).filter_map(reads).collect()
    }

    /// The files that the graph was made from, and the recordings that it or `inputs` name.
    pub fn files(&self, inputs: &[Input]) -> Vec<PathBuf> {
        let named = self.sources(&[]).into_iter().chain(inputs.iter().cloned()).map(|input| Source(input.source));
        named
            .filter(|source| source.scheme().is_none())
            .map(|source| source.0.into())
            .chain(self.texts.iter().filter_map(|text| text.path.clone()))
            .collect()
    }
}

/// A file that is used twice has its mistakes once.
fn distinct(mut problems: Vec<Problem>) -> Vec<Problem> {
    let mut seen = HashSet::new();
    problems.retain(|problem| {
        let place = problem.place.as_ref().map(|place| (place.origin.name.clone(), place.bytes.start));
        seen.insert((place, problem.message.clone()))
    });
    problems
}
