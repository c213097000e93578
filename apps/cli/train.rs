//! `brainloom train`

use std::path::PathBuf;

use brainloom_engine::{Failure, Model, Registry, Study, Subjects, train};
use brainloom_node::names;
use clap::Args;

use crate::options::{EngineOptions, GraphOptions};
use crate::terminal;

#[derive(Args)]
pub struct Train {
    #[command(flatten)]
    graph: GraphOptions,
    /// The recordings to learn from [default: the graph's own source]
    #[arg(long, value_name = "FILE", num_args = 1..)]
    input: Vec<String>,
    /// Where to write the model
    #[arg(long, value_name = "OUT")]
    model: PathBuf,
    /// Whose each file is: a regular expression on its path, such as 'S(\d+)R'
    #[arg(long, value_name = "PATTERN")]
    subjects: Option<Subjects>,
    #[command(flatten)]
    engine: EngineOptions,
}

impl Train {
    pub fn execute(self, registry: &Registry) -> Result<(), Failure> {
        let graph = self.graph.load(registry)?;
        let recordings = graph.recordings(&self.input)?;
        self.engine.protect(graph.files(&recordings.concat()), Some(&self.model))?;
        let (taps, options, control) = (&self.engine.tap, self.engine.schedule(), &terminal::control());
        let (model, report) = train(Study {
            graph: &graph,
            recordings: &recordings,
            subjects: self.subjects.as_ref(),
            taps,
            options,
            control,
        })?;
        model.save(&self.model)?;
        self.engine.save_stats(&report)?;
        terminal::say(&format!("{}\nWrote {}", summary(&model), self.model.display()))
    }
}

pub fn summary(model: &Model) -> String {
    let trials: Vec<_> = model.trials.iter().map(|(class, count)| format!("{class} ×{count}")).collect();
    let trials =
        if trials.is_empty() { String::new() } else { format!(", with the trials {}", names::list(&trials, 20)) };
    format!("Trained on {}{trials}", names::count(model.recordings.len(), "recording"))
}
