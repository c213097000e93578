//! `brainloom train`

use std::path::PathBuf;

use brainloom::node::names;
use brainloom::{Failure, Model, NodeTypes};
use clap::Args;

use crate::options::{EngineOptions, GraphOptions, InputOptions};
use crate::terminal;

#[derive(Args)]
pub struct Train {
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    inputs: InputOptions,
    /// Where to write the model
    #[arg(long, value_name = "OUT")]
    model: PathBuf,
    #[command(flatten)]
    engine: EngineOptions,
}

impl Train {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        let job = self.engine.apply(self.inputs.apply(self.graph.job(types)));
        let model = job.handle(terminal::handle()).train_to(&self.model)?;
        terminal::say(&format!("{}\nWrote {}", summary(&model), self.model.display()))
    }
}

pub fn summary(model: &Model) -> String {
    let trials: Vec<_> = model.trials.iter().map(|(class, count)| format!("{class} ×{count}")).collect();
    let trials =
        if trials.is_empty() { String::new() } else { format!(", with the trials {}", names::list(&trials, 20)) };
    format!("Trained on {}{trials}", names::count(model.recordings.len(), "recording"))
}
