//! `brainloom evaluate`

use std::path::PathBuf;

use brainloom::node::names;
use brainloom::{EvaluateOptions, Evaluation, Failure, Job, Measure, NodeTypes, Scores, With};
use clap::Args;

use crate::options::{EngineOptions, GraphOptions, InputOptions};
use crate::scoring::{ResultOptions, ScoringOptions, describe_warnings};
use crate::table::table;

#[derive(Args)]
pub struct Evaluate {
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    scoring: ScoringOptions,
    /// Score this model on the inputs as it is, with no refitting
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Test against chance exactly, by refitting on N permutations of the labels; 999 is usual
    #[arg(long, value_name = "N")]
    permutations: Option<usize>,
    #[command(flatten)]
    results: ResultOptions,
    #[command(flatten)]
    engine: EngineOptions,
}

impl Evaluate {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        let job = self.engine.apply(self.inputs.apply(self.graph.job(types))).with(self.model, Job::model_file);
        let options = self.scoring.options(&self.results)?.with(self.permutations, EvaluateOptions::permutations);
        self.results.print(|handle| job.handle(handle).evaluate(&options))
    }
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// The folds, the scores, the verdict with its warnings, and the confusion matrix.
pub fn describe(evaluation: &Scores) -> String {
    let test = evaluation.significance();
    let verdict = format!("{}\n{}", test.describe_verdict(), test.describe_method());
    let parts = [
        Some(format!("{}.", evaluation.provenance().scheme)),
        Some(folds(evaluation)),
        subjects(evaluation),
        Some(scores(evaluation)),
        Some(verdict),
        describe_warnings(evaluation.warnings()),
        Some(confusion(evaluation)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("\n\n")
}

/// Each subject's accuracy, unless the folds show it already.
fn subjects(Evaluation { subjects, folds, .. }: &Evaluation) -> Option<String> {
    let mut rows = vec![["subject", "trials", "accuracy"].map(String::from).to_vec()];
    rows.extend(
        subjects
            .iter()
            .map(|subject| vec![subject.name.clone(), subject.trials.to_string(), percent(subject.accuracy)]),
    );
    (!subjects.is_empty() && subjects.len() != folds.len()).then(|| table(&rows, "lr"))
}

fn folds(evaluation: &Evaluation) -> String {
    let mut rows = vec![["tested", "trials", "trained on", "accuracy"].map(String::from).to_vec()];
    rows[0].extend(evaluation.auc.map(|_| "AUC".into()));
    for fold in &evaluation.folds {
        let accuracy = fold.accuracy.map_or("-".into(), percent);
        let mut row = vec![fold.name.clone(), fold.trials.to_string(), fold.training_trials.to_string(), accuracy];
        row.extend(fold.auc.map(|auc| format!("{auc:.3}")));
        rows.push(row);
    }
    if evaluation.folds.iter().all(|fold| fold.training_trials == 0) {
        rows.iter_mut().for_each(|row| drop(row.remove(2)));
    }
    table(&rows, "lr")
}

fn scores(evaluation: &Scores) -> String {
    let Evaluation { accuracy, trials, items, dropped, undecided, .. } = **evaluation;
    let mut rows = Vec::new();
    let mut row = |name: &str, value: String, remark: String| rows.push(vec![name.into(), value, remark]);
    let windows = if items == trials as u64 { String::new() } else { format!("{items} windows in ") };
    let (test, intervals) = (evaluation.significance(), evaluation.intervals());
    let counted = format!("of {windows}{}; ", names::count(trials, "trial"));
    let measures = [
        (Measure::Accuracy, Some((accuracy, intervals.accuracy)), &*counted),
        (Measure::BalancedAccuracy, Some((evaluation.balanced_accuracy, intervals.balanced_accuracy)), ""),
        (Measure::Auc, evaluation.auc.zip(intervals.auc), "the mean over the folds; "),
    ];
    for (measure, found, remark) in measures {
        let Some((score, [low, high])) = found else { continue };
        let [score, low, high] = [score, low, high].map(|score| measure.with_unit(score));
        row(measure.name(), score, format!("{remark}95% interval {low} to {high}"));
        if measure == test.measure {
            let threshold = format!("significant above {} (p < 0.05)", measure.with_unit(test.threshold));
            row("  chance level", measure.with_unit(test.chance_level), threshold);
        }
    }
    row("kappa", format!("{:.3}", evaluation.kappa), String::new());
    row("information", format!("{:.3}", evaluation.mutual_information), "bits a decision".into());
    if let Some(delay) = evaluation.delay {
        row("delay", format!("{delay:.2} s"), "on average, from a trial's event to its first decision".into());
    }
    let pace = format!("bits a minute, at a trial every {:.2} s", evaluation.seconds_per_trial);
    row("transfer rate", format!("{:.1}", evaluation.itr), pace);
    if dropped > 0 {
        row("dropped", dropped.to_string(), "trials that could not be tested".into());
    }
    if evaluation.rejected > 0 {
        row(
            "rejected",
            evaluation.rejected.to_string(),
            "artefacts among the items to test, left out of all scores".into(),
        );
    }
    if let Some(most @ 1..) = evaluation.folds.iter().map(|fold| fold.training_rejected).max() {
        row("not trained on", most.to_string(), "artefacts among the training items, in the fold with most".into());
    }
    if undecided > 0 {
        row("undecided", undecided.to_string(), "counted as wrong".into());
    }
    if !evaluation.adaptive.is_empty() {
        let nodes = names::list(&evaluation.adaptive, 8);
        row("adaptive", evaluation.adaptive.len().to_string(), format!("went on learning from the test data: {nodes}"));
    }
    if !evaluation.supervised.is_empty() {
        let remark =
            format!("learned each trial's class after deciding on it: {}", names::list(&evaluation.supervised, 8));
        row("supervised", evaluation.supervised.len().to_string(), remark);
    }
    table(&rows, "lrl")
}

fn confusion(evaluation: &Evaluation) -> String {
    let mut rows = vec![[&["true \\ decided".into()], &evaluation.classes[..]].concat()];
    for (class, counts) in evaluation.classes.iter().zip(&evaluation.confusion) {
        rows.push(std::iter::once(class.clone()).chain(counts.iter().map(u64::to_string)).collect());
    }
    table(&rows, "lr")
}
