//! `brainloom import`

use std::path::PathBuf;

use brainloom_engine::{Failure, Graph, GraphText, Registry};
use brainloom_formats::openvibe::{self, Remark};
use brainloom_node::names;
use clap::Args;

use crate::{file, terminal};

#[derive(Args)]
pub struct Import {
    /// The scenario's XML file; the `.cfg` files that it names are looked for beside it
    scenario: PathBuf,
}

impl Import {
    pub fn execute(self, registry: &Registry) -> Result<(), Failure> {
        let import = openvibe::import(&self.scenario).map_err(file::problem)?;
        terminal::say(&import.graph)?;
        for same in import.remarks.chunk_by(|a, b| a == b) {
            let Remark { converted, name, text } = &same[0];
            let times = if same.len() > 1 { format!(" ({} boxes)", same.len()) } else { String::new() };
            terminal::warn(&names::printable(&format!(
                "`{name}`{times}{}: {text}",
                if *converted { "" } else { " is not converted" }
            )));
        }
        // A box's settings are taken over as they are, and may lie outside what its node allows.
        if let Err(failure) = Graph::parse(GraphText::new("the graph", &import.graph), &[], registry) {
            terminal::warn(&format!("the graph needs mending:\n{}", failure.render(false)));
        }
        let left = import.remarks.iter().filter(|remark| !remark.converted).count();
        terminal::note(&format!("Converted {} of the scenario's boxes, and left {left}.", import.boxes - left));
        Ok(())
    }
}
