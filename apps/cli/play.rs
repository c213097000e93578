//! `brainloom play`

use brainloom::node::{Duration, names};
use brainloom::{Failure, GraphText, Job, NodeTypes, Permissions, RunOptions, With};
use clap::Args;
use serde_json::json;

use crate::{options, terminal};

#[derive(Args)]
pub struct Play {
    /// A recording, or `simulate:PARADIGM`
    source: String,
    /// The name of the signal's stream; that of the events ends in -markers
    #[arg(long, default_value = "brainloom")]
    name: String,
    /// Begin only when someone reads the signal
    #[arg(long)]
    wait: bool,
    /// Stop after this much signal, such as 30s
    #[arg(long, value_name = "T", value_parser = options::duration)]
    duration: Option<Duration>,
    /// Let other computers read the streams
    #[arg(long)]
    allow_network: bool,
}

impl Play {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        // In a graph, a text that begins with `$` would name a param.
        let name = if self.name.starts_with('$') { format!("${}", self.name) } else { self.name.clone() };
        let graph = json!({"format": 1, "nodes": {
            "source": {"type": "acquisition"},
            "markers": {"type": "lsl-out", "in": "source.events", "name": format!("{name}-markers")},
            "signal": {"type": "lsl-out", "in": "source", "name": name, "wait": self.wait},
        }});
        let job = Job::new(GraphText::new("play", &format!("{graph:#}")))
            .input(format!("source={}", self.source))
            .node_types(types)
            .permissions(Permissions::new().network(self.allow_network))
            .handle(terminal::handle());
        let run = job.plan_run(&RunOptions::new().realtime(true).with(self.duration, RunOptions::duration))?;
        let name = names::printable(&self.name);
        terminal::note(&format!("Playing as lsl:{name}, with its events as lsl:{name}-markers. Ctrl-C stops."));
        let report = run.execute()?;
        terminal::note(&format!("Played {:.1} s", report.signal_seconds));
        Ok(())
    }
}
