//! The arguments that several commands share.

use std::num::NonZero;
use std::path::PathBuf;

use brainloom::node::Duration;
use brainloom::{Job, NodeTypes, Permissions, With};
use clap::{Args, value_parser};

#[derive(Args)]
pub struct GraphOptions {
    /// A YAML file, or the name of a built-in graph
    graph: PathBuf,
    /// Change a param, or a node's setting as NODE.SETTING=VALUE
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
}

impl GraphOptions {
    pub fn job(self, types: NodeTypes) -> Job {
        Job::new(self.graph).with(self.set, Job::set).node_types(types)
    }
}

#[derive(Args)]
pub struct InputOptions {
    /// Files, a BIDS folder, `lsl:NAME` or `simulate:PARADIGM`; NODE=SOURCE with several sources [default: the graph's
    /// own source]
    #[arg(long, value_name = "SOURCE", num_args = 1..)]
    input: Vec<String>,
    /// Find each file's subject by a regular expression on its path, such as 'S(\d+)R'
    #[arg(long, value_name = "PATTERN")]
    subjects: Option<String>,
    /// Of a BIDS folder, use the recordings of this task alone
    #[arg(long, value_name = "NAME")]
    task: Option<String>,
}

impl InputOptions {
    pub fn apply(self, job: Job) -> Job {
        job.with(self.input, Job::input).with(self.subjects, Job::subjects).with(self.task, Job::task)
    }
}

#[derive(Args)]
#[command(next_help_heading = "Inspecting and scheduling")]
pub struct EngineOptions {
    /// Write a stream to a file: a signal to .csv, any other kind to .jsonl
    #[arg(long, value_name = "NODE=FILE", value_parser = tap)]
    tap: Vec<(String, PathBuf)>,
    /// Write the time per node and the latency, as JSON
    #[arg(long, value_name = "FILE")]
    stats: Option<PathBuf>,
    /// Samples per round; no result depends on it
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1 << 20))]
    chunk: Option<u32>,
    /// Threads to use; no result depends on it [default: as many as help]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=256))]
    threads: Option<u32>,
    /// Let outputs replace existing files
    #[arg(long)]
    overwrite: bool,
}

impl EngineOptions {
    pub fn permissions(&self) -> Permissions {
        Permissions::new().overwrite(self.overwrite)
    }

    /// Gives a job the flags that write nothing.
    pub fn schedule(&self, job: Job) -> Job {
        let count = |given: Option<u32>| NonZero::new(given? as usize);
        job.with(count(self.chunk), Job::chunk).with(count(self.threads), Job::threads)
    }

    pub fn apply(&self, job: Job) -> Job {
        let job = self.schedule(job).permissions(self.permissions()).with(self.stats.as_ref(), Job::stats);
        job.with(&self.tap, |job, (stream, path)| job.tap(stream, path))
    }
}

fn tap(argument: &str) -> Result<(String, PathBuf), &'static str> {
    let parts = argument.split_once('=').filter(|(stream, path)| !stream.is_empty() && !path.is_empty());
    parts.map(|(stream, path)| (stream.into(), path.into())).ok_or("write NODE=FILE")
}

pub fn duration(argument: &str) -> Result<Duration, String> {
    let duration: Duration = argument.parse().map_err(|why| format!("{why}; write it like 30s, 2min or 500ms"))?;
    if duration.is_positive() { Ok(duration) } else { Err("it must be longer than 0".into()) }
}
