//! The arguments that several commands share.

use std::num::NonZero;
use std::path::{Path, PathBuf};

use brainloom_engine::{
    Failure, Graph, GraphText, Input, Options, Problem, Product, Protection, Registry, Report, Tap,
};
use brainloom_node::Duration;
use clap::{Args, value_parser};

#[derive(Args)]
pub struct GraphOptions {
    /// A YAML file, or the name of a built-in graph
    pub graph: PathBuf,
    /// Change a param, or a node's setting as NODE.SETTING=VALUE
    #[arg(long, value_name = "NAME=VALUE")]
    pub set: Vec<String>,
}

impl GraphOptions {
    /// Reads the graph.
    pub fn load(&self, registry: &Registry) -> Result<Graph, Failure> {
        Graph::parse(GraphText::find(&self.graph)?, &self.set, registry)
    }
}

/// The arguments of `--input`, for one recording.
pub fn inputs(graph: &Graph, arguments: &[String]) -> Result<Vec<Input>, Failure> {
    arguments.iter().map(|argument| graph.input(argument)).collect()
}

#[derive(Args)]
#[command(next_help_heading = "Inspecting and scheduling")]
pub struct EngineOptions {
    /// Write a stream to a file: a signal to .csv, any other kind to .jsonl
    #[arg(long, value_name = "NODE=FILE", value_parser = tap)]
    pub tap: Vec<Tap>,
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
    pub overwrite: bool,
}

impl EngineOptions {
    pub fn schedule(&self) -> Options {
        let count = |given: Option<u32>| NonZero::new(given? as usize);
        Options { chunk: count(self.chunk), threads: count(self.threads), timing: self.stats.is_some() }
    }

    /// Refuses, before any work, outputs that would harm the `read` files or others.
    pub fn protect(&self, read: Vec<PathBuf>, model: Option<&Path>) -> Result<Protection, Problem> {
        let mut protection = Protection::new(read, self.overwrite);
        let taps = self.tap.iter().map(|tap| (&*tap.path, Product::Tap));
        let others = [model.zip(Some(Product::Model)), self.stats.as_deref().zip(Some(Product::Stats))];
        taps.chain(others.into_iter().flatten()).try_for_each(|(path, product)| protection.claim(path, product))?;
        Ok(protection)
    }

    pub fn save_stats(&self, report: &Report) -> Result<(), Failure> {
        self.stats.as_ref().map_or(Ok(()), |path| report.save(path))
    }

    pub fn save_json_stats(&self, stats: &serde_json::Value) -> Result<(), Failure> {
        self.stats.as_ref().map_or(Ok(()), |path| brainloom_engine::replace_file(path, &format!("{stats:#}\n")))
    }
}

fn tap(argument: &str) -> Result<Tap, &'static str> {
    let parts = argument.split_once('=').filter(|(stream, path)| !stream.is_empty() && !path.is_empty());
    parts.map(|(stream, path)| Tap { stream: stream.into(), path: path.into() }).ok_or("write NODE=FILE")
}

pub fn duration(argument: &str) -> Result<Duration, String> {
    let duration: Duration = argument.parse().map_err(|why| format!("{why}; write it like 30s, 2min or 500ms"))?;
    if duration.is_positive() { Ok(duration) } else { Err("it must be longer than 0".into()) }
}
