//! `brainloom evaluate`

use brainloom::node::names;
use brainloom::{Evaluation, Failure, NodeTypes, Scores};
use clap::Args;

use crate::options::{EngineOptions, GraphOptions, InputOptions};
use crate::scoring::{ResultOptions, ScoringOptions};
use crate::table::table;

#[derive(Args)]
pub struct Evaluate {
    #[command(flatten)]
    graph: GraphOptions,
    #[command(flatten)]
    inputs: InputOptions,
    #[command(flatten)]
    scoring: ScoringOptions,
    #[command(flatten)]
    results: ResultOptions,
    #[command(flatten)]
    engine: EngineOptions,
}

impl Evaluate {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        let job = self.engine.apply(self.inputs.apply(self.graph.job(types)));
        let options = self.scoring.options(&self.results)?;
        self.results.print(|handle| job.handle(handle).evaluate(&options))
    }
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// The folds, the scores and the confusion matrix.
pub fn describe(evaluation: &Scores) -> String {
    let parts = [Some(folds(evaluation)), subjects(evaluation), Some(scores(evaluation)), Some(confusion(evaluation))];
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
    table(&rows, "lr")
}

fn scores(evaluation: &Scores) -> String {
    let Evaluation { accuracy, chance, trials, items, dropped, undecided, .. } = **evaluation;
    let mut rows = Vec::new();
    let mut row = |name: &str, value: String, remark: String| rows.push(vec![name.into(), value, remark]);
    let windows = if items == trials as u64 { String::new() } else { format!("{items} windows in ") };
    row("accuracy", percent(accuracy), format!("of {windows}{}", names::count(trials, "trial")));
    let verdict = if accuracy > chance { "" } else { ", which this result is not" };
    let threshold = format!("significant above {} (p < 0.05){verdict}", percent(chance));
    row("chance level", percent(evaluation.chance_level()), threshold);
    row("balanced accuracy", percent(evaluation.balanced_accuracy), String::new());
    row("kappa", format!("{:.3}", evaluation.kappa), String::new());
    row("information", format!("{:.3}", evaluation.mutual_information), "bits a decision".into());
    if let Some(auc) = evaluation.auc {
        row("AUC", format!("{auc:.3}"), "the mean over the folds".into());
    }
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
