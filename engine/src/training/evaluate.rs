//! Cross-validation of one graph.

use std::time::Instant;

use brainloom_node::State;

use super::cache::FoldCache;
use super::dataset::Dataset;
use super::folds::FoldSplit;
use super::recording::Outlet;
use super::variant::PlannedVariant;
use super::{Evaluation, FoldResult, Scheme, Scoring, parallel, taps};
use crate::{Failure, Pipeline, Problem, Report};

/// All that came of cross-validating a graph.
pub struct CrossValidation {
    /// The scores.
    pub evaluation: Evaluation,
    /// The timings and the losses.
    pub report: Report,
    /// Each fold, with what each step learned in it.
    pub folds: Vec<(FoldResult, Vec<Option<State>>)>,
    /// The graph as it was planned for each recording.
    pub pipelines: Vec<Pipeline>,
}

/// Cross-validates a graph whose planning `began` then.
pub(super) fn run(
    dataset: Dataset,
    scheme: &Scheme,
    scoring: Scoring,
    began: Instant,
) -> Result<CrossValidation, Failure> {
    let study = dataset.study;
    dataset.check(scheme)?;
    check_taps(&dataset)?;
    let mut planned = PlannedVariant::new(dataset, scheme, scoring)?;
    let mut report = planned.dataset.read(&planned.outlets())?;
    planned.find_trials()?;

    let dataset = &planned.dataset;
    let splits = FoldSplit::all(scheme, &dataset.labels(|at| planned.trials[at].classes()))?;
    let fold = |at: usize| planned.test(&splits[at], &mut FoldCache::default());
    let done = parallel::map(Some("Cross-validating"), splits.len(), study.options.max_threads(), study.control, fold)?;
    let (tested, fitted): (Vec<_>, Vec<_>) = done.into_iter().unzip();

    let Some(evaluation) = Evaluation::of(&tested.iter().collect::<Vec<_>>()) else {
        let events = dataset.events_found(|recording| splits.iter().any(|split| split.tests_on(recording)));
        return Err(match tested.iter().map(|fold| fold.rejected).sum::<u64>() {
            0 => Problem::new(format!("there is no trial to test; {events}"))
                .help("list the right event labels under `classes`"),
            rejected => {
                Problem::new(format!("there is no trial to test: all {rejected} items were rejected as artefacts"))
                    .help("raise the limits of the node that rejects them")
            }
        }
        .into());
    };
    for fold in evaluation.folds.iter().filter(|fold| fold.items == 0) {
        study.control.warn(&format!("{} has no trial to test", fold.name));
    }
    taps::write(dataset, &fitted, Some(&splits))?;

    let mut folds = Vec::new();
    for (tested, fitted) in tested.into_iter().zip(fitted) {
        for mut part in fitted.reports {
            // Folds meet the same data again, so their losses would count several times.
            part.losses.clear();
            report.merge(part);
        }
        folds.push((tested, fitted.states));
    }
    (report.decisions, report.wall) = (evaluation.items, began.elapsed());
    let pipelines = planned.dataset.recordings.into_iter().map(|recording| recording.pipeline).collect();
    Ok(CrossValidation { evaluation, report, folds, pipelines })
}

fn check_taps(dataset: &Dataset) -> Result<(), Problem> {
    let first = &dataset.recordings[0];
    let continuous = |&outlet: &Outlet| {
        dataset.fitted[outlet.0] && !first.pipeline.streams[first.id(outlet)].spec.kind.is_segmented()
    };
    dataset.tapped.iter().position(continuous).map_or(Ok(()), |tap| {
        Err(Problem::new(format!("cannot tap `{}`: it differs from fold to fold", dataset.study.taps[tap].stream))
            .help("tap it with `brainloom train` or `brainloom run`"))
    })
}
