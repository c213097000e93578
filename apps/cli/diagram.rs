//! `brainloom diagram`

use brainloom::{Failure, NodeTypes};
use brainloom_experiments::diagram;
use clap::{Args, ValueEnum};

use crate::options::GraphOptions;
use crate::terminal;

#[derive(Args)]
pub struct Diagram {
    #[command(flatten)]
    graph: GraphOptions,
    /// The language to print it in
    #[arg(long, ignore_case = true, default_value = "mermaid")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Mermaid,
    Dot,
}

impl Diagram {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        let outline = self.graph.job(types).graph()?.outline()?;
        terminal::say(&match self.format {
            Format::Mermaid => diagram::mermaid(&outline),
            Format::Dot => diagram::dot(&outline),
        })
    }
}
