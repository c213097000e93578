//! The graph that is being built.

use std::collections::HashMap;

/// What a stream carries, as far as the translation cares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Signal,
    Events,
    Epochs,
    Spectra,
    Features,
    Decisions,
}

/// An output of a node.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Flow {
    pub node: usize,
    /// Its name, unless it is the first.
    pub port: Option<&'static str>,
    pub kind: Kind,
    /// For events that stand in for a script's: the labels that the script would have passed on.
    pub labels: Option<Vec<String>>,
}

impl Flow {
    pub fn new(node: usize, kind: Kind) -> Self {
        Self { node, port: None, kind, labels: None }
    }

    /// The events of an `acquisition` node.
    pub fn events_of(node: usize) -> Self {
        Self { port: Some("events"), ..Self::new(node, Kind::Events) }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    /// A number, a duration or a fixed word, as it is written.
    Plain(String),
    /// Text from the scenario.
    Text(String),
    List(Vec<Value>),
    Map(Vec<(String, Value)>),
}

impl Value {
    pub fn plain(value: impl ToString) -> Self {
        Self::Plain(value.to_string())
    }

    /// The shortest text that gives this number back.
    pub fn number(number: f64) -> Self {
        Self::Plain(format!("{number:?}").trim_end_matches(".0").into())
    }

    pub fn numbers(numbers: &[f64]) -> Self {
        Self::List(numbers.iter().copied().map(Self::number).collect())
    }

    pub fn seconds(seconds: f64) -> Self {
        Self::Plain(format!("{}s", (seconds * 1e12).round() / 1e12))
    }

    pub fn texts(texts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self::List(texts.into_iter().map(|text| Self::Text(text.into())).collect())
    }

    /// All the text in it, without the keys.
    pub fn leaves(&self) -> Vec<&str> {
        match self {
            Self::Plain(_) => Vec::new(),
            Self::Text(text) => vec![text],
            Self::List(items) => items.iter().flat_map(Self::leaves).collect(),
            Self::Map(entries) => entries.iter().flat_map(|(_, value)| value.leaves()).collect(),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub kind: &'static str,
    /// Each input with its port. Those with no port go to the first, as a list if there are several.
    pub inputs: Vec<(&'static str, Flow)>,
    pub settings: Vec<(&'static str, Value)>,
}

impl Node {
    pub fn new<'a>(kind: &'static str, inputs: impl IntoIterator<Item = &'a Flow>) -> Self {
        Self { kind, inputs: inputs.into_iter().map(|flow| ("", flow.clone())).collect(), settings: Vec::new() }
    }

    pub fn port(mut self, port: &'static str, flow: Option<&Flow>) -> Self {
        self.inputs.extend(flow.map(|flow| (port, Flow { labels: None, ..flow.clone() })));
        self
    }

    pub fn with(mut self, key: &'static str, value: Value) -> Self {
        self.settings.retain(|(known, _)| *known != key);
        self.settings.push((key, value));
        self
    }

    pub fn setting(&self, key: &str) -> Option<&Value> {
        self.settings.iter().find(|(known, _)| *known == key).map(|(_, value)| value)
    }
}

/// Nodes, each after those that feed it.
#[derive(Default)]
pub(super) struct Graph {
    /// Each with the name of the box that it comes from.
    pub nodes: Vec<(Node, String)>,
    known: HashMap<(Node, String), usize>,
    /// The nodes that another has taken the place of. They stay only if something else needs them.
    pub replaced: Vec<usize>,
}

impl Graph {
    /// Adds a node, unless an equal one of that name is there. Sources and placeholders are never equal.
    pub fn add(&mut self, node: Node, name: &str) -> usize {
        let named = (node, name.to_owned());
        if let Some(&known) = self.known.get(&named).filter(|_| !["acquisition", "pass"].contains(&named.0.kind)) {
            return known;
        }
        self.known.insert(named.clone(), self.nodes.len());
        self.nodes.push(named);
        self.nodes.len() - 1
    }

    pub fn of(&self, flow: &Flow) -> &Node {
        &self.nodes[flow.node].0
    }

    /// Whether each node belongs in the graph.
    pub fn kept(&self) -> Vec<bool> {
        let mut kept = vec![true; self.nodes.len()];
        self.replaced.iter().for_each(|&node| kept[node] = false);
        for at in (0..self.nodes.len()).rev() {
            for (_, flow) in &self.nodes[at].0.inputs {
                kept[flow.node] |= kept[at];
            }
        }
        kept
    }

    /// The node that a stream comes from, through first inputs and as long as `passes` holds of the nodes on the way.
    pub fn origin(&self, mut node: usize, passes: impl Fn(&Node) -> bool) -> usize {
        while let Some((_, flow)) = self.nodes[node].0.inputs.first().filter(|_| passes(&self.nodes[node].0)) {
            node = flow.node;
        }
        node
    }
}
