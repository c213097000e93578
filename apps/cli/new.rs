//! `brainloom new`

use brainloom_engine::{Failure, Graph, GraphText, Registry};
use clap::Args;

use crate::table::{heading, table};
use crate::terminal;

#[derive(Args)]
pub struct New {
    /// The graph to print; without it, all are listed
    name: Option<String>,
}

impl New {
    pub fn execute(self, registry: &Registry) -> Result<(), Failure> {
        if let Some(name) = &self.name {
            return terminal::say(GraphText::built_in(name)?.text());
        }
        let row =
            |name: &str| Ok(vec![name.into(), Graph::parse(GraphText::built_in(name)?, &[], registry)?.description]);
        let rows = GraphText::built_in_names().map(row).collect::<Result<Vec<_>, Failure>>()?;
        let hint = "Save one with `brainloom new NAME > graph.yaml`.";
        terminal::say(&format!("{}\n{}\n\n{hint}", heading("Built-in graphs"), table(&rows, "l")))
    }
}
