//! A graph's nodes and links, as far as they show without an input.

use brainloom_node::Role;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::graph::{GraphNode, Link};
use crate::{Failure, Graph, Input};

/// A graph's nodes and links.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Outline {
    /// The graph's name.
    pub name: String,
    /// In the order in which they run.
    pub nodes: Vec<OutlineNode>,
    /// What each takes from which.
    pub edges: Vec<Edge>,
}

/// A node of an [`Outline`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct OutlineNode {
    /// Its name in the graph.
    pub name: String,
    /// Its type.
    #[serde(rename = "type")]
    pub type_name: String,
    /// Its part in scheduling.
    pub role: Role,
    /// Its settings, with defaults filled in.
    pub settings: Map<String, Value>,
    /// The settings that the user wrote.
    pub written: Vec<String>,
}

/// A link of an [`Outline`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Edge {
    /// The index of the node that gives the stream.
    pub from: usize,
    /// The index of the node that takes it.
    pub to: usize,
    /// The output port, unless it is the first.
    pub output: Option<String>,
    /// The input port, unless it is the first.
    pub input: Option<String>,
}

impl Graph {
    /// Its nodes and links, or the mistakes that show without an input.
    pub fn outline(&self) -> Result<Outline, Failure> {
        if !self.problems.is_empty() {
            return Err(Failure::Refused(self.problems.clone()));
        }
        let declared = |at: usize| self.nodes[at].node_type.as_ref().map(|found| &found.declaration);
        let mut edges = Vec::new();
        for (to, node) in self.nodes.iter().enumerate() {
            let mut add = |link: &Link, input: Option<&str>| {
                let output =
                    declared(link.node).filter(|_| link.port > 0).map(|giver| giver.outputs[link.port].name.clone());
                edges.push(Edge { from: link.node, to, output, input: input.map(String::from) });
            };
            for (port, links) in node.inputs.iter().enumerate() {
                let name = declared(to).filter(|_| port > 0).map(|taker| &*taker.inputs[port].name);
                links.iter().for_each(|link| add(link, name));
            }
            node.train.iter().for_each(|link| add(link, Some("train")));
        }
        Ok(Outline { name: self.name.clone(), nodes: self.nodes.iter().map(describe).collect(), edges })
    }

    /// What a recording is called: by its sources.
    pub fn recording_name(&self, inputs: &[Input]) -> String {
        self.sources(inputs).iter().map(|input| &*input.source).collect::<Vec<_>>().join(" + ")
    }
}

fn describe(node: &GraphNode) -> OutlineNode {
    let settings = node.settings.as_ref().and_then(Value::as_object).cloned().unwrap_or_default();
    let written =
        node.setting_places.iter().map(|(key, _)| key.clone()).filter(|key| settings.contains_key(key)).collect();
    let type_name = node.node_type.as_ref().map_or("", |found| found.name()).into();
    OutlineNode { name: node.name.clone(), type_name, role: node.role(), settings, written }
}
