//! `brainloom compare` and `brainloom merge`

use std::path::PathBuf;

use brainloom::node::names;
use brainloom::{CompareOptions, Comparison, Failure, Job, Measure, NodeTypes, Permissions, Shard, With};
use clap::Args;
use serde_json::json;

use crate::options::{EngineOptions, InputOptions};
use crate::scoring::{ResultOptions, ScoringOptions, describe_warnings};
use crate::table::table;
use crate::terminal;

#[derive(Args)]
pub struct Compare {
    /// YAML files, or the names of built-in graphs. The others are tested against the first
    #[arg(value_name = "GRAPH", required = true)]
    graphs: Vec<PathBuf>,
    /// Make a variant for each of these values of a setting or a param; several --vary make every combination
    #[arg(long, value_name = "NODE.SETTING=A,B")]
    vary: Vec<String>,
    /// Change a param, or a node's setting as NODE.SETTING=VALUE, in every variant
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    scoring: ScoringOptions,
    /// What to rank and test
    #[arg(long, value_name = "accuracy|balanced-accuracy|auc", default_value = "accuracy")]
    measure: Measure,
    /// Add learning curves: train on so many trials of each class
    #[arg(long, value_name = "N,N", value_delimiter = ',')]
    curve: Vec<usize>,
    /// Also choose the best variant within each fold's training data, for a score that is not optimistic
    #[arg(long)]
    nested: bool,
    /// Do one of N shares of the folds, and print it for `brainloom merge`
    #[arg(long, value_name = "I/N", conflicts_with_all = ["report", "csv"])]
    shard: Option<Shard>,
    /// Do not resume an interrupted comparison
    #[arg(long)]
    restart: bool,
    #[command(flatten)]
    results: ResultOptions,
    #[command(flatten)]
    engine: EngineOptions,
}

#[derive(Args)]
pub struct Merge {
    /// What each `compare --shard` printed
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,
    #[command(flatten)]
    results: ResultOptions,
    /// Let outputs replace existing files
    #[arg(long)]
    overwrite: bool,
}

impl Compare {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        let Self { graphs, vary, set, inputs, scoring, measure, curve, nested, shard, restart, results, engine } = self;
        let job = engine.apply(inputs.apply(Job::new(&graphs[0]).with(set, Job::set).node_types(types)));
        let options = CompareOptions::new(scoring.options(&results)?)
            .with(&graphs[1..], CompareOptions::graph)
            .with(vary, CompareOptions::vary)
            .measure(measure)
            .curve(curve)
            .nested(nested)
            .resume(std::env::current_exe().unwrap_or_default(), restart);
        let outcome = match shard {
            None => results.print(|handle| job.handle(handle).compare(&options)),
            Some(shard) => job.handle(terminal::handle()).compare_shard(&options, shard).and_then(|part| {
                terminal::say(&json!(part).to_string()).map(|()| _ = part.journal.map(std::fs::remove_file))
            }),
        };
        if let Err(Failure::Interrupted) = outcome {
            terminal::note("The same command goes on from here.");
        }
        outcome
    }
}

impl Merge {
    pub fn execute(self) -> Result<(), Failure> {
        let merge = brainloom::Merge::new()
            .with(self.shards, brainloom::Merge::file)
            .with(self.results.report.as_ref(), brainloom::Merge::report)
            .with(self.results.csv.as_ref(), brainloom::Merge::csv)
            .permissions(Permissions::new().overwrite(self.overwrite));
        self.results.print(|handle| merge.handle(handle).finish())
    }
}

pub fn describe(comparison: &Comparison) -> String {
    let mut parts = vec![comparison.scope(), table(&comparison.rows(), Comparison::ALIGNMENTS)];
    parts.extend(comparison.curve_rows().map(|rows| table(&rows, "lr")));
    let mut findings = comparison.findings();
    if !comparison.skipped.is_empty() {
        findings.push(format!(
            "Left out: {}.",
            names::list(&Vec::from_iter(comparison.skipped.iter().map(|each| &each.name)), 6)
        ));
    }
    parts.push(Vec::from_iter(findings.iter().map(|finding| names::printable(finding))).join("\n"));
    parts.extend(describe_warnings(&comparison.warnings));
    parts.push(comparison.method().replace(". ", ".\n"));
    parts.retain(|part| !part.is_empty());
    parts.join("\n\n")
}
