//! What an editor needs of a graph: text that is not saved yet, what it takes from other graphs, and a say in which
//! files it names.

use std::path::{Path, PathBuf};

use brainloom_node::Source;
use serde_json::{Map, Value};

use super::schema::alternatives;
use super::{FORMAT, Graph, GraphNode, GraphText, Link, writing};
use crate::{Failure, Problem, files};

impl GraphText {
    /// A graph whose paths are relative to the file at `path`, whatever that holds now.
    pub fn draft(path: &Path, text: &str) -> Self {
        Self { path: Some(path.into()), ..Self::new(&path.display().to_string(), text) }
    }

    /// The text, with a line feed for each end of a line.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Writes it as UTF-8, with the line ends and permissions of the file that it replaces. A failure leaves that file.
    pub fn save(&self, path: &Path) -> Result<(), Failure> {
        let windows = std::fs::read(path).is_ok_and(|earlier| earlier.contains(&b'\r'));
        let permissions = std::fs::metadata(path).ok().map(|found| found.permissions());
        if permissions.as_ref().is_some_and(|permissions| permissions.readonly()) {
            return Err(files::write_failure(path, "it is read-only"));
        }
        files::replace(path, &if windows { self.text.replace('\n', "\r\n") } else { self.text.clone() })?;
        let kept = permissions.map_or(Ok(()), |permissions| std::fs::set_permissions(path, permissions));
        kept.map_err(|error| files::write_failure(path, error))
    }
}

/// A graph's file, as the graph that uses it as a node sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SubGraph {
    /// The node's `type`.
    pub file: String,
    /// What it does.
    pub description: String,
    /// Each input's name, and whether it is optional.
    pub inputs: Vec<(String, bool)>,
    /// The names of its outputs.
    pub outputs: Vec<String>,
    /// Each param's name, and its default as YAML.
    pub params: Vec<(String, String)>,
}

impl Graph {
    /// The files that its own and its inherited nodes have for their `type`.
    pub fn parts(&self) -> &[SubGraph] {
        &self.parts
    }

    /// The graph that it extends, with all that that one inherits written out.
    pub fn base(&self) -> Option<String> {
        self.base.as_ref().map(writing::write)
    }

    /// Each output of a sub-graph, as `NODE` or `NODE.PORT`, with the name of the stream that it is.
    pub fn aliases(&self) -> impl Iterator<Item = (&str, String)> {
        self.aliases.iter().map(|(name, link)| (&**name, self.nodes[link.node].stream_name(link.port)))
    }

    /// Its nodes as a graph that uses no other, with no params, and with paths relative to the current folder.
    pub fn flat_text(&self) -> GraphText {
        let mut text = format!("format: {FORMAT}\nname: {}\nnodes:\n", Value::from(&*self.name));
        for (node, node_type) in self.nodes.iter().filter_map(|node| Some((node, node.node_type.as_ref()?))) {
            let from = |links: &[Link]| links.iter().map(|link| self.nodes[link.node].stream_name(link.port)).collect();
            let ports = node_type
                .declaration
                .inputs
                .iter()
                .map(|port| &*port.name)
                .zip(node.inputs.iter().map(|links| &links[..]));
            let ports = ports.chain([("train", node.train.as_slice())]).filter(|(_, links)| !links.is_empty());
            let wires: Map<String, Value> = ports.map(|(port, links)| (port.into(), from(links))).collect();
            let mut written = Map::from_iter([("type".into(), node_type.name().into())]);
            written.extend((!wires.is_empty()).then(|| ("in".into(), wires.into())));
            written.extend(
                node.settings
                    .iter()
                    .filter_map(Value::as_object)
                    .flatten()
                    .map(|(key, value)| (key.clone(), escaped(value))),
            );
            text += &format!("  {}: {}\n", Value::from(&*node.name), Value::from(written));
        }
        GraphText::new(&self.texts[0].name, &text)
    }

    /// Makes each file in the settings that `allow` refuses a mistake of its node, which then never opens it. To keep
    /// other graphs' files from being read at all, parse it with [`Graph::parse_within`].
    pub fn confine(&mut self, allow: impl Fn(&Path) -> Result<(), Problem>) {
        self.problems.extend(self.texts[1..].iter().filter_map(|text| allow(text.path()?).err()));
        for node in &mut self.nodes {
            let (Some(node_type), Some(Value::Object(settings))) = (&node.node_type, &node.settings) else { continue };
            let before = self.problems.len();
            for (key, value) in settings {
                let place = node.setting_places.iter().find(|(given, _)| given == key).map(|(_, place)| place);
                let refusals = paths(value, &node_type.schema["properties"][key]).into_iter().map(&allow);
                self.problems.extend(refusals.filter_map(Result::err).map(|problem| Problem {
                    message: format!("`{}`: {}", node.name, problem.message),
                    place: Some(place.unwrap_or(&node.place).clone()),
                    ..problem
                }));
            }
            if self.problems.len() > before {
                node.settings = None;
            }
        }
    }
}

impl GraphNode {
    /// The files that its settings name.
    pub fn paths(&self) -> Vec<PathBuf> {
        let both = self.settings.as_ref().zip(self.node_type.as_ref());
        both.into_iter()
            .flat_map(|(settings, node_type)| paths(settings, &node_type.schema))
            .map(PathBuf::from)
            .collect()
    }
}

/// A value in which nothing reads as a param.
fn escaped(value: &Value) -> Value {
    match value {
        Value::String(text) if text.starts_with('$') => format!("${text}").into(),
        Value::Array(items) => items.iter().map(escaped).collect(),
        Value::Object(entries) => entries.iter().map(|(key, entry)| (key.clone(), escaped(entry))).collect(),
        other => other.clone(),
    }
}

/// The files that a setting names, at any depth.
fn paths<'a>(value: &'a Value, schema: &Value) -> Vec<&'a Path> {
    let within = |form: &Value| match value {
        Value::String(text) => {
            let is_file =
                form["format"] == "path" || form["format"] == "source" && Source(text.clone()).scheme().is_none();
            Vec::from_iter(is_file.then(|| Path::new(text)))
        }
        Value::Array(items) => {
            let of = |at: usize| form["items"].get(at).unwrap_or(&form["items"]);
            items.iter().enumerate().flat_map(|(at, item)| paths(item, of(at))).collect()
        }
        Value::Object(entries) => {
            let of = |key: &str| form["properties"].get(key).unwrap_or(&form["additionalProperties"]);
            entries.iter().flat_map(|(key, entry)| paths(entry, of(key))).collect()
        }
        _ => Vec::new(),
    };
    alternatives(schema).into_iter().flat_map(within).collect()
}
