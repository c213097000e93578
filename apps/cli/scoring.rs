//! The arguments that `evaluate`, `compare` and `merge` share.

use std::path::PathBuf;

use brainloom_engine::{Failure, GraphText, Scheme, Subjects};
use brainloom_experiments::{Comparison, Experiment, Outputs, Request};
use clap::Args;

use crate::{plugin, terminal};

#[derive(Args)]
pub struct ScoringOptions {
    /// The recordings, or a BIDS folder [default: the graph's own source]
    #[arg(long, value_name = "FILE", num_args = 1..)]
    input: Vec<String>,
    /// Test each file or subject with a model of the others, each file with a model of its subject's others, each of N
    /// blocks of a file with a model of the rest of it, or each of N consecutive blocks of all trials [default:
    /// by-subject with subjects, by-file with several files, else 5]
    #[arg(long, value_name = "by-file|by-subject|within-subject|within-file[:N]|N", value_parser = checked::<Scheme>)]
    cv: Option<String>,
    /// Train on the inputs, and test on these recordings
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "cv")]
    test: Vec<String>,
    /// Whose each file is: a regular expression on its path, such as 'S(\d+)R'
    #[arg(long, value_name = "PATTERN", value_parser = checked::<Subjects>)]
    subjects: Option<String>,
    /// Of a BIDS folder, use the recordings of this task alone
    #[arg(long, value_name = "NAME")]
    task: Option<String>,
    /// The node to score, where several make decisions
    #[arg(long, value_name = "NODE")]
    score: Option<String>,
    /// Score each trial's first decision, with its delay, or all of its items [default: first if the graph chooses
    /// when to decide]
    #[arg(long, value_name = "first|all", value_parser = ["first", "all"], hide_possible_values = true)]
    decisions: Option<String>,
    /// A class that commands nothing: it is a trial's first decision only if no other follows
    #[arg(long, value_name = "CLASS")]
    idle: Option<String>,
}

/// An argument as it was typed, if it can be read as a `T`.
fn checked<T: std::str::FromStr>(argument: &str) -> Result<String, T::Err> {
    argument.parse::<T>().map(|_| argument.into())
}

impl ScoringOptions {
    /// Reads the graphs, and finds the recordings. `request` has the other arguments, and `plugins` those of `--plugins`.
    pub fn experiment(self, graphs: &[PathBuf], request: Request, plugins: &[PathBuf]) -> Result<Experiment, Failure> {
        let Self { input, cv, test, subjects, task, score, decisions, idle } = self;
        let (registry, files) = plugin::registry_and_files(plugins)?;
        let graphs: Vec<GraphText> = graphs.iter().map(|graph| GraphText::find(graph)).collect::<Result<_, _>>()?;
        let request = Request { input, cv, test, subjects, task, score, decisions, idle, ..request };
        let mut experiment = Experiment::new(&graphs, request, &registry)?;
        experiment.plugins = files;
        Ok(experiment)
    }
}

#[derive(Args)]
pub struct ResultOptions {
    /// Print the result as JSON
    #[arg(long)]
    pub json: bool,
    /// Write a page with the scores, the patterns, the graph, and all that it takes to repeat them
    #[arg(long, value_name = "OUT.html")]
    report: Option<PathBuf>,
    /// Write the scores as a table, with a row for each fold
    #[arg(long, value_name = "OUT.csv")]
    csv: Option<PathBuf>,
}

impl ResultOptions {
    pub fn outputs(&self) -> Outputs {
        Outputs { report: self.report.clone(), csv: self.csv.clone() }
    }

    pub fn save(&self, comparison: &Comparison) -> Result<(), Failure> {
        self.outputs().save(comparison, |path| terminal::note(&format!("Wrote {}", path.display())))
    }
}
