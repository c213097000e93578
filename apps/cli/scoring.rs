//! The arguments that `evaluate`, `compare` and `merge` share.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use brainloom::{EvaluateOptions, Event, Failure, JobHandle, With};
use clap::Args;
use serde_json::json;

use crate::table::heading;
use crate::{compare, evaluate, terminal};

#[derive(Args)]
pub struct ScoringOptions {
    /// Test each file or subject with a model of the others, each file with a model of its subject's others, each of N
    /// blocks of a file with a model of the rest of it, or each of N consecutive blocks of all trials [default:
    /// by-subject with subjects, by-file with several files, else 5]
    #[arg(long, value_name = "by-file|by-subject|within-subject|within-file[:N]|N")]
    cv: Option<String>,
    /// Train on the inputs, and test on these recordings
    #[arg(long, value_name = "FILE", num_args = 1..)]
    test: Vec<String>,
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

impl ScoringOptions {
    pub fn options(self, results: &ResultOptions) -> Result<EvaluateOptions, Failure> {
        Ok(EvaluateOptions::new()
            .with(self.cv, EvaluateOptions::cv)
            .with(self.test, EvaluateOptions::test)
            .with(self.score, EvaluateOptions::score)
            .with(self.decisions.map(|which| which.parse()).transpose()?, EvaluateOptions::decisions)
            .with(self.idle, EvaluateOptions::idle)
            .with(results.report.as_ref(), EvaluateOptions::report)
            .with(results.csv.as_ref(), EvaluateOptions::csv))
    }
}

/// The warnings that stand beside a score, if there are any.
pub fn describe_warnings(warnings: &[String]) -> Option<String> {
    const MAX_SHOWN: usize = 10;
    let mut lines = Vec::from_iter(warnings.iter().take(MAX_SHOWN).map(|warning| format!("Warning: {warning}")));
    lines.extend((warnings.len() > MAX_SHOWN).then(|| format!("{} more are in --json.", warnings.len() - MAX_SHOWN)));
    (!lines.is_empty()).then(|| lines.join("\n"))
}

#[derive(Args)]
pub struct ResultOptions {
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
    /// Write a page with the scores, the patterns, the graph, and all that it takes to repeat them
    #[arg(long, value_name = "OUT.html")]
    pub report: Option<PathBuf>,
    /// Write the scores as a table, with a row for each fold
    #[arg(long, value_name = "OUT.csv")]
    pub csv: Option<PathBuf>,
}

impl ResultOptions {
    /// Does some work, and prints its result as soon as that is known: a file that then fails loses nothing.
    pub fn print<T>(&self, work: impl FnOnce(JobHandle) -> Result<T, Failure>) -> Result<(), Failure> {
        let (json, printed) = (self.json, Arc::new(OnceLock::new()));
        let outcome = printed.clone();
        work(terminal::handle_with(move |event| {
            let text = match event {
                Event::Evaluated(scores) if json => format!("{:#}", json!(**scores)),
                Event::Evaluated(scores) => format!("{}\n\n{}", heading(&scores.title()), evaluate::describe(scores)),
                Event::Compared(comparison) if json => format!("{:#}", json!(**comparison)),
                Event::Compared(comparison) => compare::describe(comparison),
                _ => return,
            };
            outcome.get_or_init(|| terminal::say(&text));
        }))?;
        printed.get().cloned().unwrap_or(Ok(()))
    }
}
