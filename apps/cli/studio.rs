//! `brainloom studio`

use std::path::PathBuf;
use std::time::Duration;

use brainloom::{Failure, GraphText, NodeTypes};
use brainloom_studio::{Opening, Settings};
use clap::Args;

use crate::terminal;

#[derive(Args)]
pub struct Studio {
    /// A YAML file beneath this folder, or the name of a built-in graph [default: an empty canvas]
    graph: Option<PathBuf>,
    /// The port to listen on, on this computer only [default: any that is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,
    /// Let the outputs of a run replace existing files
    #[arg(long)]
    overwrite: bool,
    /// Let graphs send and listen beyond this computer
    #[arg(long)]
    allow_network: bool,
}

impl Studio {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        let Self { graph, port, overwrite, allow_network } = self;
        let built_in =
            graph.as_deref().filter(|path| GraphText::names_built_in(path)).map(GraphText::find).transpose()?;
        let opening = match (&graph, &built_in) {
            (None, _) => Opening::Empty,
            (_, Some(text)) => Opening::Copy(text.name(), text.text()),
            (Some(path), None) => Opening::File(path),
        };
        let settings = Settings { port: port.unwrap_or(0), overwrite, allow_network };
        let (studio, handle) = (brainloom_studio::Studio::open(types, opening, settings)?, terminal::handle());
        terminal::say(studio.address())?;
        terminal::note("Open this address in a browser. Ctrl-C ends the studio.");
        while !handle.is_cancelled() {
            std::thread::sleep(Duration::from_millis(50));
        }
        studio.close();
        Ok(())
    }
}
