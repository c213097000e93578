//! The keys of one graph file, and how a graph changes the one that it extends.

use std::collections::{HashMap, HashSet};

use brainloom_node::names;
use serde_json::Value;

use super::aliases::canonical;
use super::tree::{Entry, Shape, Tree};
use super::{FORMAT, MAX_NODES};
use crate::problem::Place;
use crate::{Problem, Registry};

const KEYS: [&str; 8] = ["format", "name", "description", "extends", "params", "inputs", "outputs", "nodes"];

/// A graph as it is written: no param is replaced, and no sub-graph is opened.
#[derive(Clone)]
pub(super) struct Document {
    pub start: Place,
    pub name: Option<String>,
    pub description: Option<String>,
    pub extends: Option<Tree>,
    pub params: Vec<Entry>,
    pub inputs: Option<Vec<Inlet>>,
    pub outputs: Option<Vec<Entry>>,
    pub nodes: Vec<Entry>,
}

/// An input of a graph.
#[derive(Clone)]
pub(super) struct Inlet {
    pub name: String,
    pub place: Place,
    pub optional: bool,
}

impl Document {
    pub fn read(root: Tree, problems: &mut Vec<Problem>) -> Result<Self, Problem> {
        let start = root.place.clone();
        let Shape::Map(entries) = root.shape else {
            let what = if root.is_null() { "is empty" } else { "is not a graph" };
            return Err(Problem::at(&start, format!("{} {what}", start.origin.name))
                .help("a graph has `format: 1` and `nodes:`; `brainloom new motor-imagery` prints one"));
        };
        match entries.iter().find(|entry| entry.is("format")).map(|entry| &entry.value) {
            Some(format) if format.text().and_then(|text| text.trim().parse().ok()) == Some(FORMAT as f64) => {}
            Some(format) => {
                let message =
                    format!("the graph's format is {}, and this Brainloom reads format {FORMAT}", format.describe());
                return Err(Problem::at(&format.place, message).help("a newer format needs a newer Brainloom"));
            }
            None => problems.push(
                Problem::at(&start, "the graph does not state its `format`")
                    .help(format!("add `format: {FORMAT}` as the first line")),
            ),
        }
        let (name, description, extends, params, inputs, outputs, nodes) = Default::default();
        let mut document = Self { start, name, description, extends, params, inputs, outputs, nodes };
        let mut seen = Vec::new();
        for Entry { key, place, value } in entries {
            let key = key.to_lowercase();
            let mut complain = |message: String, help: &str| problems.push(Problem::at(&place, message).help(help));
            match (key.as_str(), value.shape) {
                _ if seen.contains(&key) => complain(format!("`{key}` is given twice"), "keep one"),
                ("extends", shape) => document.extends = Some(Tree { shape, ..value }),
                ("format", _)
                | ("name" | "description" | "params" | "inputs" | "outputs" | "nodes", Shape::Null(_)) => {}
                ("name", Shape::Text(text)) => document.name = Some(text.trim().into()),
                ("description", Shape::Text(text)) => document.description = Some(text.trim().into()),
                ("params", Shape::Map(entries)) => document.params = entries,
                ("inputs", shape) => document.inputs = Some(inlets(Tree { shape, ..value }, problems)),
                ("outputs", Shape::Map(entries)) => document.outputs = Some(entries),
                ("nodes", Shape::Map(entries)) => document.nodes = entries,
                ("name" | "description", _) => complain(format!("`{key}` must be text"), "put it in quotes"),
                ("outputs", _) => complain("`outputs` must be a mapping".into(), "write `outputs: {NAME: NODE}`"),
                ("params" | "nodes", _) => {
                    complain(format!("`{key}` must be a mapping"), "write each as `name: ...`, with no dash")
                }
                _ => complain(format!("unknown key `{key}`"), &names::suggest(&key, KEYS, "keys of a graph")),
            }
            if KEYS.contains(&key.as_str()) {
                seen.push(key);
            }
        }
        document.nodes.get(MAX_NODES).map_or(Ok(()), |extra| Err(too_many(&extra.place)))?;
        Ok(document)
    }

    /// The graph that this one makes of `base`.
    pub fn over(self, base: Self, registry: &Registry, problems: &mut Vec<Problem>) -> Self {
        let schema = |node: &Entry| schema_of(node.value.get("type"), self.params.iter().chain(&base.params), registry);
        let nodes = changed(base.nodes, self.nodes, schema, problems);
        let mut named = HashSet::new();
        nodes.iter().for_each(|node| collect_params(&node.value, &mut named));
        let own: HashMap<&str, &Entry> = self.params.iter().map(|param| (&*param.key, param)).collect();
        let inherited: HashSet<&str> = base.params.iter().map(|param| &*param.key).collect();
        // A param goes with the last node that used it.
        let kept = base.params.iter().filter_map(|param| {
            own.get(&*param.key).copied().or(Some(param).filter(|param| named.contains(&*param.key)))
        });
        let params = kept.chain(self.params.iter().filter(|param| !inherited.contains(&*param.key))).cloned().collect();
        Self {
            start: self.start,
            name: self.name.or(base.name),
            description: self.description.or(base.description),
            extends: None,
            params,
            inputs: self.inputs.or(base.inputs),
            outputs: self.outputs.or(base.outputs),
            nodes,
        }
    }
}

/// The schema of the settings of a node whose `type` may be one of the `params`. It is null if there is no such type.
pub(super) fn schema_of<'a, 'p>(
    type_name: Option<&'p Tree>,
    mut params: impl Iterator<Item = &'p Entry>,
    registry: &'a Registry,
) -> &'a Value {
    let name = type_name.and_then(Tree::text).and_then(|text| match text.strip_prefix('$') {
        Some(name) => params.find(|param| param.key == name)?.value.text(),
        None => Some(text),
    });
    name.and_then(|name| registry.get(name)).map_or(&Value::Null, |found| &found.schema)
}

pub(super) fn too_many(place: &Place) -> Problem {
    Problem::at(place, "the graph has more than the limit of 10,000 nodes").help("split it")
}

fn inlets(tree: Tree, problems: &mut Vec<Problem>) -> Vec<Inlet> {
    const FORMS: &str = "write `inputs: [NAME, NAME]`, or `inputs: {NAME: required, NAME: optional}`";
    let mut refuse = |tree: &Tree| {
        problems.push(Problem::at(&tree.place, format!("an input cannot be {}", tree.describe())).help(FORMS));
    };
    let mut named = |tree: &Tree| {
        let name = tree.text().map(str::trim).or_else(|| {
            refuse(tree);
            None
        })?;
        Some(Inlet { name: name.into(), place: tree.place.clone(), optional: false })
    };
    match &tree.shape {
        Shape::List(items) => items.iter().filter_map(named).collect(),
        Shape::Map(entries) => {
            let inlet = |Entry { key, place, value }: &Entry| {
                let presence = value.text().unwrap_or_default().trim().to_lowercase();
                if presence != "required" && presence != "optional" {
                    refuse(value);
                }
                Inlet { name: key.clone(), place: place.clone(), optional: presence == "optional" }
            };
            entries.iter().map(inlet).collect()
        }
        _ => Vec::from_iter(named(&tree)),
    }
}

fn collect_params<'a>(tree: &'a Tree, named: &mut HashSet<&'a str>) {
    named.extend(tree.text().and_then(|text| text.strip_prefix('$')));
    tree.children().for_each(|child| collect_params(child, named));
}

/// The nodes of `base` after `changes`. A new node stands before the next one that is changed, or else last.
fn changed<'a>(
    base: Vec<Entry>,
    changes: Vec<Entry>,
    schema: impl Fn(&Entry) -> &'a Value,
    problems: &mut Vec<Problem>,
) -> Vec<Entry> {
    let index: HashMap<String, usize> = base.iter().enumerate().map(|(at, node)| (node.key.clone(), at)).collect();
    let known: Vec<String> = base.iter().map(|node| node.key.clone()).collect();
    let mut rows: Vec<(Vec<Entry>, Option<Entry>)> = base.into_iter().map(|node| (Vec::new(), Some(node))).collect();
    let mut added = Vec::new();
    for change in changes {
        let name = &change.key;
        let Some((before, node)) = index.get(name).map(|&at| &mut rows[at]) else {
            if change.value.get("type").is_some() {
                added.push(change);
            } else {
                // Finding near names is quadratic, so it stops once there are more problems than are shown.
                let others = known.iter().map(String::as_str).filter(|_| problems.len() < 100);
                let help = format!("{} (a new node needs a `type`)", names::suggest(name, others, "nodes"));
                let message = format!("the graph that this one extends has no node `{name}`");
                problems.push(Problem::at(&change.place, message).help(help));
            }
            continue;
        };
        before.append(&mut added);
        match &change.value.shape {
            Shape::Null(typed) if !typed.is_empty() => *node = None,
            Shape::Map(_) => *node = node.take().map(|node| amended(schema(&node), node, change)),
            // An empty value is more often a file cut short than a wish to remove the node.
            _ => problems.push(
                Problem::at(&change.place, format!("`{name}` cannot be {}", change.value.describe()))
                    .help("give a new `type`, or the settings to change, or `null` to remove the node"),
            ),
        }
    }
    rows.into_iter().flat_map(|(before, node)| before.into_iter().chain(node)).chain(added).collect()
}

/// With a `type`, the change keeps only the node's inputs. Without, it keeps all that it does not name, by any of
/// the names in the node's `schema`.
fn amended(schema: &Value, node: Entry, change: Entry) -> Entry {
    let replaces = change.value.get("type").is_some();
    let (Shape::Map(mut settings), Shape::Map(given)) = (node.value.shape, &change.value.shape) else { return change };
    settings.retain(|setting| !replaces || setting.is("type") || setting.is("in"));
    let mut inherited: HashMap<String, usize> =
        settings.iter().enumerate().map(|(at, setting)| (canonical(schema, &setting.key), at)).collect();
    for setting in given {
        match inherited.remove(&canonical(schema, &setting.key)) {
            Some(at) => settings[at] = setting.clone(),
            None => settings.push(setting.clone()),
        }
    }
    // A `null` takes away what was inherited.
    let changed: HashSet<String> = given.iter().map(|setting| canonical(schema, &setting.key)).collect();
    settings.retain(|Entry { key, value, .. }| {
        !(matches!(&value.shape, Shape::Null(typed) if !typed.is_empty()) && changed.contains(&canonical(schema, key)))
    });
    Entry { value: Tree { shape: Shape::Map(settings), ..change.value }, ..change }
}
