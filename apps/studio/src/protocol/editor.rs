//! What the editor is told, and what it sends to be checked.

use std::path::PathBuf;

use brainloom_node::{Kind, Port, Role, Spec, names};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Problem;

#[derive(Serialize, JsonSchema)]
pub struct Hello {
    pub version: &'static str,
    pub folder: String,
    /// Whether the page only shows a run that the command has started.
    pub watching: bool,
    pub opening: Option<FirstGraph>,
    pub nodes: Vec<NodeType>,
    pub gallery: Vec<Example>,
    pub simulators: Vec<&'static str>,
}

/// The graph to show first: a file, or a text.
#[derive(Clone, Default, Serialize, JsonSchema)]
pub struct FirstGraph {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub text: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct NodeType {
    pub name: String,
    /// Its former names.
    pub aliases: Vec<String>,
    /// Other words that people search for it by.
    pub synonyms: Vec<String>,
    pub family: String,
    pub summary: String,
    pub description: String,
    pub role: Role,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub example: Option<String>,
    pub fields: Vec<Field>,
}

/// A setting.
#[derive(Serialize, JsonSchema)]
pub struct Field {
    pub name: String,
    /// Its former names.
    pub aliases: Vec<String>,
    /// Each former value, with the one that it stands for.
    pub value_aliases: Vec<(String, String)>,
    pub required: bool,
    pub about: Option<String>,
    pub takes: String,
    pub default: Option<String>,
    pub form: Form,
}

/// How a value is typed in.
#[derive(Serialize, JsonSchema)]
#[serde(tag = "shape", rename_all = "kebab-case")]
pub enum Form {
    Choice { choices: Vec<Choice> },
    Text { choices: Vec<Choice> },
    Yaml { choices: Vec<Choice> },
    List,
    Named { each: Box<Form> },
}

#[derive(Serialize, JsonSchema)]
pub struct Choice {
    pub value: String,
    #[schemars(skip_serializing_if = "Option::is_none")]
    pub about: Option<String>,
}

/// A built-in graph.
#[derive(Serialize, JsonSchema)]
pub struct Example {
    pub name: &'static str,
    pub title: String,
    pub description: String,
    pub text: String,
}

/// The files that the user may choose from, by their relative paths.
#[derive(Default, Serialize, JsonSchema)]
pub struct Listing {
    pub graphs: Vec<String>,
    pub recordings: Vec<String>,
    /// The folders of BIDS data sets.
    pub datasets: Vec<String>,
    pub models: Vec<String>,
    /// Whether the folder holds more than was looked at.
    pub partial: bool,
}

#[derive(Serialize, JsonSchema)]
pub struct LslStream {
    pub name: String,
    pub host: String,
    pub id: String,
    pub channels: usize,
    pub rate: f64,
}

/// A graph as it stands in the editor. The fields after its path are the command's flags of their names.
#[derive(Deserialize, JsonSchema)]
pub struct Draft {
    pub text: String,
    /// Its file, if it has one.
    pub path: Option<PathBuf>,
    #[serde(default)]
    pub inputs: Vec<String>,
    pub subjects: Option<String>,
    pub task: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Checked {
    pub problems: Vec<Problem>,
    pub warnings: Vec<String>,
    pub streams: Vec<Stream>,
    pub surroundings: Option<Surroundings>,
    pub learns: bool,
    pub calibrates: bool,
}

/// What the text of a graph does not show.
#[derive(Serialize, JsonSchema)]
pub struct Surroundings {
    /// The text of the graph that it extends.
    pub base: Option<String>,
    /// The files that it uses as nodes.
    pub parts: Vec<NodeType>,
    /// Each of their outputs, with the stream that it is.
    pub aliases: Vec<(String, String)>,
}

/// A stream in a few words for its edge, and in full.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Stream {
    name: String,
    kind: Kind,
    brief: String,
    full: String,
}

impl Stream {
    pub fn new(name: &str, spec: &Spec) -> Self {
        let (size, rate) = (spec.channels.len(), spec.rate());
        let brief = match spec.kind {
            Kind::Signal => format!("{size} ch · {rate}"),
            Kind::Events => "events".into(),
            Kind::Epochs => format!("{size} ch × {} · {rate}", spec.length),
            Kind::Covariances => format!("{size} × {size}"),
            Kind::Spectra => format!("{size} ch × {} bins", spec.frequencies.len()),
            Kind::Features => names::count(size, "feature"),
            Kind::Decisions => format!("{} classes", spec.classes.len()),
        };
        Self { name: name.into(), kind: spec.kind, brief, full: spec.to_string() }
    }
}
