//! Turns each node's `in` into links, through the inputs and outputs of sub-graphs.

use std::collections::HashMap;

use brainloom_node::{Presence, names};

use super::Link;
use super::flatten::{Flat, Named};
use super::tree::{Entry, Shape, Tree};
use crate::Problem;
use crate::problem::Place;

/// Where a written input leads.
#[derive(Clone)]
enum Lead {
    To(Link),
    /// To an optional input of the graph that is not connected.
    Nowhere,
    /// That is not known, for a reason that is reported elsewhere.
    Unknown,
}

/// Fills in the nodes' links. Gives the outputs of each sub-graph under their names: `NODE`, and `NODE.PORT`.
pub(super) fn connect(flat: &mut Flat, problems: &mut Vec<Problem>) -> Vec<(String, Link)> {
    let count = flat.scopes.len();
    let (inputs, outputs) = (vec![HashMap::new(); count], vec![Vec::new(); count]);
    let mut wiring = Wiring { flat, inputs, outputs, problems, scope: 0, taker: String::new() };
    // An output leads inwards and an input outwards, so in this order each needs only those before it.
    (0..count).rev().for_each(|scope| wiring.settle_outputs(scope));
    (0..count).for_each(|scope| wiring.settle_inputs(scope));
    let linked: Vec<_> = (0..flat.nodes.len()).map(|node| wiring.node(node)).collect();
    let mut aliases = Vec::new();
    for (scope, leads) in flat.scopes.iter().zip(&wiring.outputs).skip(1) {
        for (at, (output, lead)) in scope.outputs.iter().zip(leads).enumerate() {
            let Lead::To(link) = lead else { continue };
            aliases.extend((at == 0).then(|| (scope.name.clone(), link.clone())));
            aliases.push((format!("{}.{}", scope.name, output.key), link.clone()));
        }
    }
    for (node, (mut links, sound)) in flat.nodes.iter_mut().zip(linked) {
        let declared = node.node_type.as_ref().map_or(0, |found| found.declaration.inputs.len());
        node.train = links.split_off(declared).concat().pop();
        node.inputs = links;
        node.miswired |= !sound;
    }
    aliases
}

struct Wiring<'a> {
    flat: &'a Flat,
    /// For each scope.
    inputs: Vec<HashMap<&'a str, Lead>>,
    outputs: Vec<Vec<Lead>>,
    problems: &'a mut Vec<Problem>,
    /// The scope in which names are being looked up, and for whom.
    scope: usize,
    taker: String,
}

/// What takes inputs: a node, or a graph that is used as one.
struct Taker<'a> {
    type_name: &'a str,
    place: &'a Place,
    ports: Vec<(&'a str, Presence)>,
    wires: Option<&'a Tree>,
    miswired: bool,
}

impl<'a> Wiring<'a> {
    fn complain(&mut self, place: &Place, message: String, help: String) {
        self.problems.push(Problem::at(place, format!("`{}`: {message}", self.taker)).help(help));
    }

    /// Finding near names is quadratic, so it stops once there are more problems than are shown.
    fn suggest<'n>(&self, typed: &str, known: impl Iterator<Item = &'n str>, what: &str) -> String {
        if self.problems.len() < 100 { names::suggest(typed, known, what) } else { format!("name one of the {what}") }
    }

    fn settle_outputs(&mut self, at: usize) {
        (self.scope, self.taker) = (at, "outputs".into());
        let scope = &self.flat.scopes[at];
        self.inputs[at] = scope.inputs.iter().map(|input| (&*input.name, Lead::Unknown)).collect();
        for Entry { value, .. } in &scope.outputs {
            if let Some(name) = value.text().map(str::trim).filter(|name| self.inputs[at].contains_key(name)) {
                self.complain(&value.place, format!("`{name}` is an input"), "lead it through a `pass` node".into());
            }
            let lead = self.lead(value);
            self.outputs[at].push(lead);
        }
    }

    fn settle_inputs(&mut self, at: usize) {
        let scope = &self.flat.scopes[at];
        let presence = |optional| if optional { Presence::Optional } else { Presence::Required };
        let ports = scope.inputs.iter().map(|input| (&*input.name, presence(input.optional))).collect();
        (self.scope, self.taker) = (scope.parent, scope.name.clone());
        let (type_name, place, wires) = (&*scope.type_name, &scope.place, scope.wires.as_ref());
        // Nothing feeds the outermost graph, which is no mistake until it is run.
        let (links, sound) = self.ports(Taker { type_name, place, ports, wires, miswired: scope.miswired || at == 0 });
        for (input, mut links) in scope.inputs.iter().zip(links) {
            let absent = if sound && input.optional && !scope.miswired { Lead::Nowhere } else { Lead::Unknown };
            self.inputs[at].insert(&input.name, links.pop().map_or(absent, Lead::To));
        }
    }

    fn node(&mut self, at: usize) -> (Vec<Vec<Link>>, bool) {
        let (node, (scope, wires)) = (&self.flat.nodes[at], &self.flat.wires[at]);
        let Some(declaration) = node.node_type.as_ref().map(|found| &found.declaration) else { return (vec![], true) };
        let mut ports: Vec<_> = declaration.inputs.iter().map(|port| (&*port.name, port.presence)).collect();
        ports.extend((!declaration.learns_from.is_empty()).then_some(("train", Presence::Optional)));
        (self.scope, self.taker) = (*scope, node.name.clone());
        let (type_name, place, wires) = (&*declaration.name, &node.place, wires.as_ref());
        self.ports(Taker { type_name, place, ports, wires, miswired: node.miswired })
    }

    /// The links into each port, and whether those are all that were meant.
    fn ports(&mut self, Taker { type_name, place, ports, wires, miswired }: Taker) -> (Vec<Vec<Link>>, bool) {
        let (names, before): (Vec<&str>, _) = (ports.iter().map(|(name, _)| *name).collect(), self.problems.len());
        let mut given: Vec<Option<&Tree>> = vec![None; names.len()];
        match wires.filter(|tree| !tree.is_null()) {
            None => {}
            Some(tree) if names.is_empty() => {
                let inherited = tree.place.outwards().count() > place.outwards().count();
                let help = if inherited { "give the node that replaces this one `in: null`" } else { "remove `in`" };
                self.complain(&tree.place, format!("`{type_name}` takes no input"), help.into());
            }
            Some(Tree { shape: Shape::Map(entries), .. }) => {
                for entry in entries {
                    match names.iter().position(|name| entry.is(name)) {
                        Some(port) if given[port].is_none() => given[port] = Some(&entry.value),
                        Some(_) => {
                            self.complain(&entry.place, format!("`{}` is given twice", entry.key), "keep one".into())
                        }
                        None => self.complain(
                            &entry.place,
                            format!("`{type_name}` has no input `{}`", entry.key),
                            self.suggest(&entry.key, names.iter().copied(), "inputs"),
                        ),
                    }
                }
            }
            Some(tree) => given[0] = Some(tree),
        }
        let misnamed = self.problems.len() > before || miswired;
        let (mut links, mut known) = (Vec::new(), true);
        for (tree, &(name, presence)) in given.into_iter().zip(&ports) {
            let sources = match tree {
                Some(Tree { shape: Shape::List(items), .. }) => items.iter().collect(),
                other => Vec::from_iter(other.filter(|tree| !tree.is_null())),
            };
            if let Some(extra) = sources.get(1).filter(|_| presence != Presence::Many) {
                let help = format!("keep one, or name the inputs, which are {}", names::list(&names, 12));
                self.complain(&extra.place, format!("its input `{name}` takes one stream"), help);
            }
            let leads: Vec<Lead> = sources.iter().map(|tree| self.lead(tree)).collect();
            if leads.iter().all(|lead| matches!(lead, Lead::Nowhere)) && presence != Presence::Optional && !misnamed {
                let required = ports.iter().filter(|(_, presence)| *presence != Presence::Optional).take(12);
                let help = match &required.map(|(name, _)| format!("{name}: NODE")).collect::<Vec<_>>()[..] {
                    _ if !leads.is_empty() => "connect the graph's optional input that leads here".into(),
                    [_] => "add `in: NODE`".into(),
                    all => format!("write `in: {{{}}}`, with NODE.PORT for a node's other outputs", all.join(", ")),
                };
                self.complain(place, format!("nothing is connected to its input `{name}`"), help);
            }
            known &= !leads.iter().any(|lead| matches!(lead, Lead::Unknown));
            let link = |lead| if let Lead::To(link) = lead { Some(link) } else { None };
            links.push(leads.into_iter().filter_map(link).collect());
        }
        (links, known && self.problems.len() == before)
    }

    fn lead(&mut self, tree: &Tree) -> Lead {
        self.follow(tree).unwrap_or_else(|(message, help)| {
            self.complain(&tree.place, message, help);
            Lead::Unknown
        })
    }

    /// The error is what is wrong, and the hint.
    fn follow(&self, tree: &Tree) -> Result<Lead, (String, String)> {
        let Some(text) = tree.text().map(str::trim) else {
            return Err((format!("an input cannot be {}", tree.describe()), "write NODE or NODE.PORT".into()));
        };
        let (name, port) = text.split_once('.').map_or((text, None), |(name, port)| (name, Some(port)));
        match (self.inputs[self.scope].get(name), port) {
            (Some(lead), None) => return Ok(lead.clone()),
            (Some(_), Some(port)) => {
                return Err((
                    format!("`{name}` is an input, and has no output `{port}`"),
                    "give each stream an input".into(),
                ));
            }
            (None, _) => {}
        }
        let (flat, scope) = (self.flat, &self.flat.scopes[self.scope]);
        let link = |node, port| Lead::To(Link { node, port, place: tree.place.clone() });
        let choose = |outputs: &mut dyn Iterator<Item = &str>, hint: String| {
            let outputs: Vec<&str> = outputs.collect();
            let found = outputs.iter().position(|output| port.is_none_or(|port| output.eq_ignore_ascii_case(port)));
            found.ok_or_else(|| match port.filter(|_| !outputs.is_empty()) {
                Some(port) => {
                    (format!("`{name}` has no output `{port}`"), self.suggest(port, outputs.into_iter(), "outputs"))
                }
                None => (format!("`{name}` has no output"), hint),
            })
        };
        match flat.names.get(&scope.qualify(name)) {
            Some(&Named::Node(node)) => {
                let Some(node_type) = &flat.nodes[node].node_type else { return Ok(link(node, 0)) };
                let mut outputs = node_type.declaration.outputs.iter().map(|output| &*output.name);
                choose(&mut outputs, format!("use the stream that `{name}` takes")).map(|port| link(node, port))
            }
            Some(&Named::Graph(inner)) => {
                let hint = format!("list its `outputs` in {}", flat.scopes[inner].type_name);
                let port = choose(&mut flat.scopes[inner].outputs.iter().map(|output| &*output.key), hint)?;
                Ok(match self.outputs[inner].get(port) {
                    Some(Lead::To(found)) => link(found.node, found.port),
                    _ => Lead::Unknown,
                })
            }
            None => {
                let prefix = scope.qualify("");
                let nodes = flat.nodes.iter().map(|node| &*node.name);
                let all = nodes.chain(flat.scopes[1..].iter().map(|inner| &*inner.name));
                let others = all.filter(|&other| other != self.taker).filter_map(|other| other.strip_prefix(&*prefix));
                let known = scope.inputs.iter().map(|input| &*input.name).chain(others);
                Err((format!("there is no node `{name}`"), self.suggest(name, known, "other nodes")))
            }
        }
    }
}
