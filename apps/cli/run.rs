//! `brainloom run`

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use brainloom::node::{Duration, Role, names};
use brainloom::{Event, Failure, Job, JobHandle, NodeTypes, RunOptions, RunSummary, With};
use brainloom_studio::{Opening, Settings, Studio};
use clap::Args;

use crate::options::{self, EngineOptions, GraphOptions, InputOptions};
use crate::terminal;

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    inputs: InputOptions,
    /// What `train` wrote; needed if a node learns
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Keep the pace of the recording, in place of full speed
    #[arg(long)]
    realtime: bool,
    /// Stop after this much signal, such as 30s
    #[arg(long, value_name = "T", value_parser = options::duration)]
    duration: Option<Duration>,
    /// Apply each saved edit of the graph, or new model, without stopping; implies --realtime
    #[arg(long, conflicts_with = "ui")]
    watch: bool,
    /// Serve live views and the subject's screen to a browser; implies --realtime
    #[arg(long)]
    ui: bool,
    /// The port of --ui [default: any that is free]
    #[arg(long, value_name = "N", requires = "ui")]
    port: Option<u16>,
    /// Let the graph send and listen beyond this computer
    #[arg(long)]
    allow_network: bool,
    #[command(flatten)]
    engine: EngineOptions,
}

impl Run {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        let job = self.engine.apply(self.inputs.apply(self.graph.job(types.clone())));
        let job =
            job.with(self.model, Job::model_file).permissions(self.engine.permissions().network(self.allow_network));
        let options = RunOptions::new().realtime(self.realtime || self.ui).hot_reload(self.watch);
        let options = options.with(self.duration, RunOptions::duration);
        if !self.ui {
            return stream(job, &options, &handle());
        }
        let graph = job.graph()?;
        let text = if let [only] = graph.texts() { only.clone() } else { graph.flat_text() };
        let settings = Settings { port: self.port.unwrap_or(0), ..Settings::default() };
        let studio = Studio::open(types, Opening::Run(&text), settings)?;
        let handle = terminal::handle_with(studio.listener());
        let announce = || terminal::note(&format!("Watch it at {}", studio.address()));
        conclude(handle.summary(&studio.show(job, &options, &handle, announce)?));
        Ok(())
    }
}

/// A handle that also says what each run came to.
pub fn handle() -> JobHandle {
    terminal::handle_with(|event| {
        if let Event::Ran(summary) = event {
            conclude(*summary);
        }
    })
}

/// Runs a job with such a handle.
pub fn stream(job: Job, options: &RunOptions, handle: &JobHandle) -> Result<(), Failure> {
    let job = job.handle(handle.clone());
    let run = job.plan_run(options)?;
    let has_sink = run.pipeline().steps.iter().any(|step| step.role() == Role::Sink);
    terminal::show_progress(run.is_analysis() || !(has_sink && io::stdout().is_terminal()));
    run.execute().map(drop)
}

fn conclude(RunSummary { decisions, signal_seconds, wall, cancelled, .. }: RunSummary) {
    let verb = if cancelled { "Stopped after" } else { "Ran" };
    let decisions = match decisions {
        0 => String::new(),
        count => format!(", with {}", names::count(count as usize, "decision")),
    };
    terminal::note(&format!("{verb} {signal_seconds:.1} s of signal in {:.2} s{decisions}", wall.as_secs_f64()));
}
