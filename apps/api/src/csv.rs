//! Scores as a tidy table: a row for each variant, fold, subject and amount of training.

use brainloom_engine::FoldResult;
use brainloom_node::text::csv_cell;

use crate::measure::total;
use crate::{Comparison, Measure};

const HEADING: &str =
    "variant,subject,fold,per_class,chosen,training_trials,trials,items,accuracy,balanced_accuracy,auc,decision_us\n";

fn number(value: Option<impl ToString>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// A row for each subject that a fold tested.
fn rows(variant: &str, fold: &FoldResult, per_class: Option<usize>, chosen: Option<bool>) -> String {
    let mut subjects: Vec<Option<&str>> = Vec::new();
    for recording in fold.recordings.iter().filter(|recording| !recording.trials.is_empty()) {
        subjects.extend(Some(recording.subject.as_deref()).filter(|subject| !subjects.contains(subject)));
    }
    let row = |subject: Option<&str>| {
        let own = fold.recordings.iter().filter(|recording| recording.subject.as_deref() == subject);
        let trials = own.flat_map(|recording| &recording.trials);
        let score = |measure: Measure| number(total(&measure.contributions(&[fold], |_, owner| owner == subject)));
        let cells = [
            csv_cell(variant),
            csv_cell(subject.unwrap_or_default()),
            csv_cell(&fold.name),
            number(per_class),
            number(chosen),
            fold.training_trials.to_string(),
            trials.clone().count().to_string(),
            trials.map(|trial| trial.items).sum::<u64>().to_string(),
            score(Measure::Accuracy),
            score(Measure::BalancedAccuracy),
            score(Measure::Auc),
            number(fold.seconds_per_decision.map(|seconds| (seconds * 1e9).round() / 1e3)),
        ];
        cells.join(",") + "\n"
    };
    subjects.into_iter().map(row).collect()
}

impl Comparison {
    /// The text of the table.
    pub fn csv(&self) -> String {
        let mut text = String::from(HEADING);
        for (variant, own) in self.variants.iter().enumerate() {
            for (fold, outcome) in self.results.outcomes(variant).enumerate() {
                text += &rows(
                    &own.name,
                    &outcome.tested,
                    None,
                    self.nested.as_ref().map(|nested| nested.chosen[fold] == own.name),
                );
                for (point, &count) in outcome.curve.iter().zip(&self.results.design.curve) {
                    text.extend(point.iter().map(|point| rows(&own.name, point, Some(count), None)));
                }
            }
        }
        text
    }
}
