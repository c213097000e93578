//! What the rule for a kind of box reads, and the graph that it adds to.

use super::Remark;
use super::graph::{Flow, Graph, Kind, Node, Value};
use super::scenario::{Scenario, ScenarioBox};
use crate::error::excerpt;
use crate::openvibe::stream;

/// What a box's outputs carry in the graph, or else why it has no equal and what to do.
pub(super) type Outcome = Result<Vec<Option<Flow>>, String>;

/// The graph so far, and the box that is being translated.
pub(super) struct Translator<'a> {
    pub scenario: &'a Scenario,
    pub graph: Graph,
    pub remarks: Vec<Remark>,
    /// The first `acquisition` node.
    pub source: Option<usize>,
    /// The classifiers that trainers have made, each under the name of its file.
    pub trained: Vec<(String, usize)>,
    pub part: &'a ScenarioBox,
    pub inputs: Vec<Option<Flow>>,
    /// Its settings' values, as its configuration file and the scenario's settings make them.
    pub values: Vec<String>,
}

impl Translator<'_> {
    /// Says how the graph differs from the box.
    pub fn note(&mut self, text: impl Into<String>) {
        self.remarks.push(Remark { converted: true, name: self.part.name.clone(), text: text.into() });
    }

    pub fn add(&mut self, node: Node, kind: Kind) -> Flow {
        Flow::new(self.graph.add(node, &self.part.name), kind)
    }

    /// The outcome of a box with one output.
    pub fn gives(&mut self, node: Node, kind: Kind) -> Outcome {
        Ok(vec![Some(self.add(node, kind))])
    }

    pub fn text(&self, setting: usize) -> &str {
        self.values.get(setting).map_or("", |value| value.trim())
    }

    /// The value of the first setting whose name begins so.
    pub fn named(&self, start: &str) -> Option<&str> {
        let found =
            self.part.settings.iter().position(|(name, _)| name.to_lowercase().starts_with(&start.to_lowercase()));
        found.map(|setting| self.text(setting))
    }

    /// Why a setting's value cannot be used.
    pub fn odd(&self, setting: usize) -> String {
        let name =
            self.part.settings.get(setting).map_or("a setting".into(), |(name, _)| format!("`{}`", excerpt(name)));
        format!("{name} is `{}`, which has no equal here: add the node by hand", excerpt(self.text(setting)))
    }

    /// A number, or a fraction such as `1/16`.
    pub fn number(&self, setting: usize) -> Result<f64, String> {
        let (above, below) = self.text(setting).split_once('/').unwrap_or((self.text(setting), "1"));
        let number =
            above.trim().parse::<f64>().ok().zip(below.trim().parse::<f64>().ok()).map(|(above, below)| above / below);
        number.filter(|number| number.abs() < 1e100).ok_or_else(|| self.odd(setting))
    }

    pub fn count(&self, setting: usize) -> Result<usize, String> {
        let count = self.number(setting).ok().filter(|count| count.fract() == 0.0 && (1.0..=1e5).contains(count));
        count.map(|count| count as usize).ok_or_else(|| self.odd(setting))
    }

    /// An input, which must be of one of these kinds.
    pub fn input(&self, port: usize, kinds: &[Kind]) -> Result<Flow, String> {
        match self.inputs.get(port).cloned().flatten() {
            Some(flow) if kinds.contains(&flow.kind) => Ok(flow),
            Some(flow) => Err(format!(
                "its equal does not take {}: move it before the epoching, or use `expression`",
                format!("{:?}", flow.kind).to_lowercase()
            )),
            None if self.part.feeds.contains_key(&port) => {
                Err("the box that feeds it was not converted: add both by hand".into())
            }
            None => Err("its input is not connected, so it does nothing".into()),
        }
    }

    /// Every input from `first` on.
    pub fn all_inputs(&self, first: usize, kinds: &[Kind]) -> Result<Vec<Flow>, String> {
        (first..self.inputs.len().max(first + 1)).map(|port| self.input(port, kinds)).collect()
    }

    /// The events on an input. If they come from a box that was not converted, those of the source stand in.
    pub fn events(&mut self, port: usize) -> Result<Flow, String> {
        self.input(port, &[Kind::Events]).or_else(|why| {
            let source = self.source.filter(|_| self.part.feeds.contains_key(&port)).ok_or(why)?;
            self.note("its stimulations came from a box that was not converted, so it takes the events of the source");
            Ok(Flow::events_of(source))
        })
    }

    /// An `acquisition` node for the box's outputs. With no file, the simulated subject stands in.
    pub fn source(&mut self, file: Option<String>) -> Outcome {
        let node =
            file.into_iter().fold(Node::new("acquisition", []), |node, file| node.with("source", Value::Text(file)));
        let signal = self.add(node, Kind::Signal);
        self.source.get_or_insert(signal.node);
        let first_signal = self.part.outputs.iter().position(|port| port.kind == stream::SIGNAL);
        let flow = |(at, kind)| match kind {
            stream::STIMULATIONS => Some(Flow::events_of(signal.node)),
            _ => (Some(at) == first_signal).then(|| signal.clone()),
        };
        Ok(self.part.outputs.iter().map(|port| port.kind).enumerate().map(flow).collect())
    }
}
