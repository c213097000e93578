//! Cross-validation of one graph.

use std::time::Instant;

use brainloom_node::State;

use super::corpus::{Corpus, Outlet};
use super::entrant::Entrant;
use super::folds::{Split, Trials};
use super::sharing::Shelf;
use super::{Evaluation, Scheme, Scoring, Study, Tested, parallel, subjects};
use crate::{Failure, Pipeline, Problem, Report};

/// All that came of cross-validating a graph.
pub struct Examination {
    /// The scores.
    pub evaluation: Evaluation,
    /// The timings and the losses.
    pub report: Report,
    /// Each fold, with what each step learned in it.
    pub folds: Vec<(Tested, Vec<Option<State>>)>,
    /// The graph as it was planned for each recording.
    pub pipelines: Vec<Pipeline>,
}

/// Cross-validates a graph, refitting every learning node in each fold.
pub fn evaluate(study: Study, scheme: &Scheme, scoring: Scoring) -> Result<(Evaluation, Report), Failure> {
    examine(study, scheme, scoring).map(|Examination { evaluation, report, .. }| (evaluation, report))
}

/// Like [`evaluate`], and keeps the details.
pub fn examine(study: Study, scheme: &Scheme, scoring: Scoring) -> Result<Examination, Failure> {
    super::PlannedStudy::new(study, Some(scheme))?.cross_validate(scoring)
}

pub(super) fn examine_planned(
    corpus: Corpus,
    scheme: &Scheme,
    scoring: Scoring,
    began: Instant,
) -> Result<Examination, Failure> {
    let study = corpus.study;
    subjects::check(&corpus.recordings, scheme)?;
    check_taps(&corpus)?;
    let mut entrant = Entrant::new(corpus, scheme, scoring)?;
    let mut report = entrant.corpus.read(&entrant.outlets())?;
    entrant.find_trials()?;

    let (corpus, rosters) = (&entrant.corpus, entrant.trials.iter().map(Trials::roster).collect::<Vec<_>>());
    let splits = Split::all(scheme, &corpus.recordings, &rosters)?;
    let fold = |at: usize| entrant.test(&splits[at], &mut Shelf::default());
    let done = parallel::map(Some("Cross-validating"), splits.len(), study.options.max_threads(), study.control, fold)?;
    let (tested, fitted): (Vec<_>, Vec<_>) = done.into_iter().unzip();

    let Some(evaluation) = Evaluation::of(&tested.iter().collect::<Vec<_>>()) else {
        let events = corpus.events_found(|recording| splits.iter().any(|split| split.tests_on(recording)));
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
    corpus.write_taps(&fitted, Some(&splits))?;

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
    let pipelines = entrant.corpus.recordings.into_iter().map(|recording| recording.pipeline).collect();
    Ok(Examination { evaluation, report, folds, pipelines })
}

fn check_taps(corpus: &Corpus) -> Result<(), Problem> {
    let first = &corpus.recordings[0];
    let continuous = |&outlet: &Outlet| {
        corpus.fitted[outlet.0] && !first.pipeline.streams[first.id(outlet)].spec.kind.is_segmented()
    };
    corpus.tapped.iter().position(continuous).map_or(Ok(()), |tap| {
        Err(Problem::new(format!("cannot tap `{}`: it differs from fold to fold", corpus.study.taps[tap].stream))
            .help("tap it with `brainloom train` or `brainloom run`"))
    })
}
