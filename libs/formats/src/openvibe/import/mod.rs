//! Makes a graph of an OpenViBE scenario.
//!
//! Each box becomes a node or two, in the order of the flow. A scenario has a branch of boxes for each class, and a graph
//! has one branch with labelled items, so a trainer's branches are merged. What has no equal is listed, never dropped.

mod boxes;
mod graph;
mod scenario;
mod signal;
mod training;
mod translator;
mod yaml;

use std::path::Path;

use self::scenario::Scenario;
use self::translator::Translator;
use crate::Error;
use crate::input::Input;

/// A scenario as a graph.
#[derive(Clone, Debug)]
pub struct Import {
    /// The graph's YAML, which repeats the remarks as comments.
    pub graph: String,
    /// What the user must know: those about boxes that were not converted come first.
    pub remarks: Vec<Remark>,
    /// How many boxes the scenario has.
    pub boxes: usize,
}

/// Something to know about one box.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Remark {
    /// Whether the graph has its equal.
    pub converted: bool,
    /// The box's name in the scenario.
    pub name: String,
    /// What differs, or why it has no equal and what to do in its place.
    pub text: String,
}

/// Reads a scenario, and the configuration files that it names beside it.
pub fn import(path: impl AsRef<Path>) -> Result<Import, Error> {
    let path = path.as_ref();
    let scenario = Input::open(path).and_then(Scenario::read).map_err(|fault| fault.in_file(path))?;
    let (graph, mut remarks) = Translator::translate(&scenario);
    remarks.sort();
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    Ok(Import { graph: yaml::write(&name, &graph, &remarks), remarks, boxes: scenario.boxes.len() })
}
