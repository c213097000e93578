//! A plugin's node as the engine calls it, wherever it runs: documents and chunks in, a document and chunks out.

use brainloom_node::{Chunk, Error, Io, Lost, Result};
use brainloom_plugin::abi;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// A callback of `bl_node`, bar `process`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Callback {
    Declare,
    Check,
    Plan,
    Fit,
    Analyse,
    Load,
    Start,
    Finish,
}

/// What came of a callback.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Answer {
    /// The document that it wrote.
    pub said: Value,
    pub errors: Vec<Error>,
    pub warnings: Vec<String>,
}

impl Answer {
    /// What it wrote, or its first error.
    pub fn into_result(self) -> Result<Value> {
        self.errors.into_iter().next().map_or(Ok(self.said), Err)
    }
}

impl From<Error> for Answer {
    fn from(error: Error) -> Self {
        Self { errors: vec![error], ..Self::default() }
    }
}

/// One node of a plugin.
pub(super) trait Guest: Send {
    /// `given` is the document to read. Only `fit` and `analyse` have `recordings`.
    fn call(&mut self, callback: Callback, given: &Value, recordings: &[Chunk]) -> Answer;

    /// Follows `start`, whose document it keeps.
    fn process(&mut self, io: &mut Io) -> Result<()>;
}

/// A node's ports, as its document describes them.
#[derive(Default)]
pub(super) struct Layout {
    /// The number of streams on each input port.
    pub inputs: Vec<usize>,
    /// The width of each output.
    pub widths: Vec<usize>,
}

impl Layout {
    pub fn of(given: &Value) -> Self {
        let list = |key: &str| given[key].as_array().into_iter().flatten();
        Self {
            inputs: list("inputs").map(|port| port.as_array().map_or(0, Vec::len)).collect(),
            widths: list("outputs").map(|spec| spec["width"].as_u64().unwrap_or(0) as usize).collect(),
        }
    }
}

/// The error for a plugin that breaks the interface's rules.
pub(super) fn misuse(what: impl std::fmt::Display) -> Error {
    Error::new(what).help("report this to the plugin's author")
}

/// The kind of loss that a plugin names.
pub(super) fn loss(name: &str) -> Result<Lost> {
    let found = abi::LOSSES.iter().find(|(_, known)| known.to_bytes() == name.as_bytes());
    found
        .map(|(lost, _)| *lost)
        .ok_or_else(|| misuse(format!("the plugin lost `{name}`: not samples, trials or windows")))
}
