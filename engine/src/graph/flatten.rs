//! Opens each node that is a graph, so that only plain nodes are left. Those of `decoder` are called `decoder/NAME`.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use brainloom_node::{NodeType, names};
use serde_json::Value;

use super::aliases::canonical;
use super::document::{Document, Inlet, schema_of, too_many};
use super::editing::SubGraph;
use super::loading::{Loader, names_file};
use super::params::{Set, Substitution};
use super::tree::{Entry, Shape, Tree};
use super::{GraphNode, MAX_NODES, settings, writing};
use crate::problem::Place;
use crate::{Problem, Registry};

/// One use of a graph. The first is the outermost graph, and each other comes after the one that uses it.
pub(super) struct Scope {
    /// The name of the node that it is. The outermost graph has none.
    pub name: String,
    pub place: Place,
    pub parent: usize,
    /// The `type` and the `in` of that node.
    pub type_name: String,
    pub wires: Option<Tree>,
    /// Whether `in` is faulty.
    pub miswired: bool,
    pub inputs: Vec<Inlet>,
    pub outputs: Vec<Entry>,
}

impl Scope {
    /// The whole name of one of its nodes.
    pub fn qualify(&self, name: &str) -> String {
        if self.name.is_empty() { name.into() } else { format!("{}/{name}", self.name) }
    }
}

/// What a whole name stands for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Named {
    Node(usize),
    Graph(usize),
}

#[derive(Default)]
pub(super) struct Flat {
    pub nodes: Vec<GraphNode>,
    /// For each node, its scope and its `in`.
    pub wires: Vec<(usize, Option<Tree>)>,
    pub scopes: Vec<Scope>,
    pub names: HashMap<String, Named>,
    pub parts: Vec<SubGraph>,
    pub warnings: Vec<String>,
}

struct Flattener<'a, 'l> {
    loader: &'a mut Loader<'l>,
    registry: &'a Registry,
    types: Vec<Arc<NodeType>>,
    /// Those that have not found their node yet.
    sets: Vec<Set>,
    /// The params that `--set` has changed.
    given: Vec<String>,
    flat: Flat,
}

/// A node as it is written, with its params replaced.
struct Written {
    name: String,
    place: Place,
    type_name: Option<Tree>,
    wires: Option<Tree>,
    settings: Vec<Entry>,
    /// The keys that name a param which does not exist.
    unresolved: Vec<String>,
}

impl Written {
    fn lacks(&self, key: &str) -> bool {
        self.unresolved.iter().any(|name| name == key)
    }
}

pub(super) fn flatten(
    mut document: Document,
    sets: &[String],
    registry: &Registry,
    loader: &mut Loader,
) -> Result<Flat, Problem> {
    let (mut for_nodes, mut given) = (Vec::new(), Vec::new());
    for argument in sets {
        match Set::parse(argument, &mut loader.problems) {
            Ok(set) if set.is_for_node() => for_nodes.push(set),
            Ok(set) => match document.params.iter_mut().find(|param| param.key == set.target) {
                Some(param) => {
                    given.push(param.key.clone());
                    loader.problems.extend(set.apply(&mut param.value, &Value::Null).err());
                }
                None => loader.problems.push(set.unmatched(document.params.iter().map(|param| &*param.key))),
            },
            Err(problem) => loader.problems.push(problem),
        }
    }
    let types = registry.types().iter().cloned().map(Arc::new).collect();
    let mut flattener = Flattener { loader, registry, types, sets: for_nodes, given, flat: Flat::default() };
    let (name, type_name, parent, wires, miswired, inputs, outputs) = Default::default();
    let place = document.start.clone();
    flattener.graph(Scope { name, place, parent, type_name, wires, miswired, inputs, outputs }, document)?;
    let Flattener { sets, flat, .. } = flattener;
    let graphs = flat.scopes[1..].iter().map(|scope| &*scope.name);
    let known = flat.nodes.iter().map(|node| &*node.name).chain(graphs);
    loader.problems.extend(sets.iter().map(|set| set.unmatched(known.clone())));
    Ok(flat)
}

impl Flattener<'_, '_> {
    fn complain(&mut self, place: &Place, message: String, help: impl std::fmt::Display) {
        self.loader.problems.push(Problem::at(place, message).help(help));
    }

    fn require_name(&mut self, name: &str, place: &Place, what: &str) {
        if name.is_empty() || name.chars().any(|c| c.is_control() || ".=$".contains(c)) {
            self.complain(place, format!("`{name}` cannot be {what}'s name"), "leave out `.`, `=` and `$`");
        }
    }

    fn check_ports(&mut self, Document { inputs, outputs, nodes, .. }: &Document) {
        let nodes: HashSet<&str> = nodes.iter().map(|node| &*node.key).collect();
        let inputs = inputs.iter().flatten().map(|input| (&input.name, &input.place, "an input"));
        let outputs = outputs.iter().flatten().map(|output| (&output.key, &output.place, "an output"));
        let mut seen = HashSet::new();
        for (name, place, what) in inputs.chain(outputs) {
            self.require_name(name, place, what);
            if !seen.insert((name.to_lowercase(), what)) {
                self.complain(place, format!("`{name}` is given twice"), "keep one");
            } else if what == "an input" && nodes.contains(&**name) {
                self.complain(place, format!("`{name}` is both an input and a node"), "rename one");
            }
        }
    }

    fn graph(&mut self, scope: Scope, document: Document) -> Result<(), Problem> {
        self.check_ports(&document);
        let (at, Document { params, inputs, outputs, nodes, start, .. }) = (self.flat.scopes.len(), document);
        self.flat.scopes.push(Scope {
            inputs: inputs.unwrap_or_default(),
            outputs: outputs.unwrap_or_default(),
            ..scope
        });
        let mut substitution = Substitution::new(&params);
        for entry in nodes {
            let written = self.written(at, entry, &mut substitution);
            // Whole names repeat those of the graphs around them.
            if at > 0 {
                self.loader.budget.spend(written.name.len());
                self.loader.budget.require(&written.place)?;
            }
            match written.type_name.clone().filter(|tree| tree.text().is_some_and(names_file)) {
                Some(reference) => self.part(at, written, &reference)?,
                None => self.node(at, written)?,
            }
        }
        let within = if at == 0 { String::new() } else { format!(" of {}", start.origin.name) };
        // Any of the outermost graph's params may have been passed on to a sub-graph.
        let unused = substitution.unused(|name| self.given.iter().any(|given| at > 0 || given == name));
        self.flat.warnings.extend(unused.map(|name| format!("no node{within} uses the param `{name}`")));
        Ok(())
    }

    fn written(&mut self, scope: usize, Entry { key, place, mut value }: Entry, params: &mut Substitution) -> Written {
        self.require_name(&key, &place, "a node");
        let name = self.flat.scopes[scope].qualify(&key);
        let Loader { problems, budget, .. } = &mut *self.loader;
        let sets: Vec<Set> = self.sets.extract_if(.., |set| set.target == name).collect();
        let type_name = sets.iter().rev().find_map(Set::type_name).or(value.get("type"));
        let schema = schema_of(type_name, params.params().iter(), self.registry);
        for (at, set) in sets.iter().enumerate() {
            problems.extend(sets[..at].iter().find_map(|earlier| set.conflict(earlier, schema)));
        }
        for set in sets {
            params.note(&mut value);
            problems.extend(set.apply(&mut value, schema).err());
        }
        let mut settings = if let Shape::Map(entries) = value.shape { entries } else { Vec::new() };
        let mut unresolved = Vec::new();
        settings.retain_mut(|entry| {
            let resolved = params.apply(&mut entry.value, budget, problems);
            unresolved.extend((!resolved).then(|| canonical(schema, &entry.key)));
            resolved
        });
        let mut take = |key: &str| settings.iter().position(|entry| entry.is(key)).map(|at| settings.remove(at).value);
        let (type_name, wires) = (take("type"), take("in"));
        Written { name, place, type_name, wires, settings, unresolved }
    }

    fn name(&mut self, written: &Written, named: Named) {
        if *self.flat.names.entry(written.name.clone()).or_insert(named) != named {
            let help = "the nodes of a sub-graph are called NODE/INNER; rename one";
            self.complain(&written.place, format!("two nodes are called `{}`", written.name), help);
        }
    }

    /// Adds the nodes of a sub-graph.
    fn part(&mut self, parent: usize, written: Written, reference: &Tree) -> Result<(), Problem> {
        let mut document = match self.loader.follow(reference) {
            Ok(document) => document,
            Err(problem) if self.loader.budget.is_spent() => return Err(problem),
            Err(problem) => {
                let inside = format!("{}/", written.name);
                self.sets.retain(|set| !set.target.starts_with(&inside));
                self.loader.problems.push(problem);
                return self.add(parent, written, None);
            }
        };
        let type_name = reference.text().unwrap_or_default().trim().to_owned();
        if parent == 0 && self.flat.parts.iter().all(|part| part.file != type_name) {
            self.flat.parts.push(SubGraph {
                file: type_name.clone(),
                description: document.description.clone().or(document.name.clone()).unwrap_or_default(),
                inputs: document.inputs.iter().flatten().map(|input| (input.name.clone(), input.optional)).collect(),
                outputs: document.outputs.iter().flatten().map(|output| output.key.clone()).collect(),
                params: document.params.iter().map(|param| (param.key.clone(), writing::flow(&param.value))).collect(),
            });
        }
        self.name(&written, Named::Graph(self.flat.scopes.len()));
        let miswired = written.lacks("in");
        let Written { name, place, wires, settings, .. } = written;
        let params: HashMap<String, usize> =
            document.params.iter().enumerate().map(|(at, param)| (param.key.clone(), at)).collect();
        for Entry { key, place, value } in settings {
            match (params.get(&key), &value.shape) {
                (Some(_), Shape::Null(typed)) if !typed.is_empty() => {}
                (Some(&at), _) => document.params[at].value = value,
                (None, _) => {
                    let known = document.params.iter().map(|param| &*param.key);
                    let known = names::suggest(&key, known.filter(|_| self.loader.problems.len() < 100), "params");
                    let help = format!("{known} (--set reaches a node inside as {name}/NODE.SETTING)");
                    self.complain(&place, format!("`{name}`: {type_name} has no param `{key}`"), help);
                }
            }
        }
        let (inputs, outputs) = Default::default();
        self.graph(Scope { name, place, parent, type_name, wires, miswired, inputs, outputs }, document)?;
        self.loader.leave();
        Ok(())
    }

    fn node(&mut self, scope: usize, written: Written) -> Result<(), Problem> {
        let name = &written.name;
        let found = match &written.type_name {
            Some(tree) => self.registry.find(tree.text().unwrap_or_default()).map_err(|problem| Problem {
                message: format!("`{name}`: {}", problem.message),
                place: Some(tree.place.clone()),
                ..problem
            }),
            None => Err(Problem::at(&written.place, format!("`{name}` has no `type`"))
                .help("write it as {type: TYPE, in: NODE}; `brainloom nodes` lists the types")),
        };
        let found = found.map_err(|problem| self.loader.problems.extend((!written.lacks("type")).then_some(problem)));
        let node_type = found.ok().and_then(|found| self.types.iter().find(|shared| shared.name() == found.name()));
        self.add(scope, written, node_type.cloned())
    }

    /// A node with no type is faulty, and links to it are let be.
    fn add(&mut self, scope: usize, written: Written, node_type: Option<Arc<NodeType>>) -> Result<(), Problem> {
        if self.flat.nodes.len() == MAX_NODES {
            return Err(too_many(&written.place));
        }
        self.name(&written, Named::Node(self.flat.nodes.len()));
        let miswired = written.lacks("in");
        let Written { name, place, wires, settings: entries, unresolved, .. } = written;
        let schema = node_type.as_ref().map_or(&Value::Null, |found| &found.schema);
        let setting_places =
            entries.iter().map(|entry| (canonical(schema, &entry.key), entry.value.place.clone())).collect();
        let mut node = GraphNode {
            name,
            place,
            node_type,
            settings: None,
            setting_places,
            inputs: Vec::new(),
            train: None,
            miswired,
        };
        if let Some(node_type) = &node.node_type {
            let mut reader = settings::Reader { node: &node.name, problems: Vec::new() };
            let mut excused: Vec<&str> = unresolved.iter().map(String::as_str).collect();
            excused.extend(node.takes_input().then_some("source"));
            let read = reader.mapping(&entries, &node_type.schema, &node.place, &["type", "in"], &excused);
            let sound = reader.problems.is_empty() && unresolved.is_empty();
            self.loader.problems.append(&mut reader.problems);
            node.settings = sound.then_some(read);
        }
        self.flat.nodes.push(node);
        self.flat.wires.push((scope, wires));
        Ok(())
    }
}
