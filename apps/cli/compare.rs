//! `brainloom compare` and `brainloom merge`

use std::path::PathBuf;
use std::time::Instant;

use brainloom_engine::{Failure, Problem, Protection};
use brainloom_experiments::{Comparison, Measure, Part, Request, Resuming, Shard};
use brainloom_node::names;
use clap::Args;
use serde_json::json;

use crate::options::EngineOptions;
use crate::scoring::{ResultOptions, ScoringOptions};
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
    /// `plugins` are the arguments of `--plugins`.
    pub fn execute(self, plugins: &[PathBuf]) -> Result<(), Failure> {
        let Self { graphs, vary, set, scoring, measure, curve, nested, shard, restart, results, engine } = self;
        if !engine.tap.is_empty() {
            return Err(Problem::new("--tap writes one stream, and each variant has its own")
                .help("tap a variant with `brainloom evaluate`, which makes the same folds")
                .into());
        }
        let began = Instant::now();
        let experiment = scoring.experiment(
            &graphs,
            Request { set, vary, measure, curve, nested, ..Request::default() },
            plugins,
        )?;
        results.outputs().claim(&mut engine.protect(experiment.files(), None)?)?;
        let resuming = Resuming { program: std::env::current_exe().unwrap_or_default(), restart };
        let part = experiment.compare(shard, Some(&resuming), engine.schedule(), &terminal::control()).inspect_err(
            |failure| {
                if let Failure::Interrupted = failure {
                    terminal::note("The same command goes on from here.");
                }
            },
        )?;
        let stats = json!({"wall_s": began.elapsed().as_secs_f64(), "folds": part.folds(), "resumed": part.resumed});
        if part.resumed > 0 {
            terminal::note(&format!("Resumed: {} of the {} folds were done before.", part.resumed, part.folds()));
        }
        let journal = part.journal.clone();
        match shard {
            Some(_) => terminal::say(&json!(part).to_string()),
            None => conclude(part, &results),
        }?;
        journal.map(std::fs::remove_file);
        engine.save_json_stats(&stats)
    }
}

impl Merge {
    pub fn execute(self) -> Result<(), Failure> {
        self.results.outputs().claim(&mut Protection::new(self.shards.clone(), self.overwrite))?;
        let (mut parts, mut problems) = (Vec::new(), Vec::new());
        for path in &self.shards {
            Part::read(path)
                .map_or_else(|problem| problems.push(problem), |part| parts.push((path.display().to_string(), part)));
        }
        if problems.is_empty() { conclude(Part::merge(parts)?, &self.results) } else { Err(Failure::Refused(problems)) }
    }
}

fn conclude(part: Part, results: &ResultOptions) -> Result<(), Failure> {
    let comparison = Comparison::new(part)?;
    comparison.caveats().iter().for_each(|caveat| terminal::warn(&names::printable(caveat)));
    let said = terminal::say(&if results.json { format!("{:#}", json!(comparison)) } else { describe(&comparison) });
    results.save(&comparison).and(said)
}

fn describe(comparison: &Comparison) -> String {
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
    parts.push(comparison.method().replace(". ", ".\n"));
    parts.retain(|part| !part.is_empty());
    parts.join("\n\n")
}
