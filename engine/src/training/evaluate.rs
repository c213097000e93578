//! Cross-validation of one graph.

use std::time::Instant;

use brainloom_node::{SampleIndex, State};

use super::cache::FoldCache;
use super::dataset::Dataset;
use super::folds::FoldSplit;
use super::permuting::{self, Trial};
use super::recording::Outlet;
use super::variant::PlannedVariant;
use super::{Evaluation, FoldDetails, FoldResult, Scheme, Scoring, parallel, taps};
use crate::audit::{Concern, Finding, Findings};
use crate::{Control, Failure, Model, Pipeline, Problem, Report};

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

/// Where the models come from that are tested.
pub(super) enum Models<'a> {
    Refitted(Scheme),
    /// Each recording is a fold.
    Frozen(&'a Model),
}

/// A graph that has been scored. It still holds the study's streams, for a permutation test.
pub struct Validation<'a> {
    /// What it found.
    pub found: CrossValidation,
    /// Those of each fold.
    pub details: Vec<FoldDetails>,
    planned: PlannedVariant<'a>,
    splits: Vec<FoldSplit>,
    /// The streams of events that label the trials, if they can be exchanged.
    labelling: Option<Vec<Outlet>>,
}

/// Scores a graph whose planning `began` then.
pub(super) fn run<'a>(
    dataset: Dataset<'a>,
    models: &Models,
    scoring: Scoring,
    permutable: bool,
    began: Instant,
) -> Result<Validation<'a>, Failure> {
    let study = dataset.study;
    let scheme = match models {
        Models::Refitted(scheme) => dataset.check(scheme).map(|()| scheme)?,
        Models::Frozen(_) => &Scheme::ByFile,
    };
    check_taps(&dataset)?;
    let mut planned = PlannedVariant::new(dataset, scheme, scoring)?;
    let labelling = permutable.then(|| permuting::prepare(&mut planned.dataset, planned.cut)).transpose()?;
    let mut report = planned.dataset.read(&planned.outlets())?;
    planned.find_trials()?;

    let labels = planned.dataset.labels(|at| planned.trials[at].classes());
    let splits = match models {
        Models::Refitted(scheme) => FoldSplit::all(scheme, &labels)?,
        Models::Frozen(model) => {
            planned.findings.merge(&planned.dataset.require_unseen(model)?);
            FoldSplit::test_each(&labels)
        }
    };
    planned.findings.merge(&planned.dataset.find_copies(&splits)?);
    let dataset = &planned.dataset;
    let warn = |findings: &Findings| findings.messages().iter().for_each(|message| study.control.warn(message));
    // What is wrong with the recordings may be why there is no score.
    let explained = |failure: Failure| {
        splits.iter().take(1).for_each(|split| warn(&planned.findings_of(split, |_| true)));
        failure
    };
    let fold = |at: usize| planned.test(&splits[at], &mut FoldCache::default());
    let done = parallel::map(Some("Cross-validating"), splits.len(), study.options.max_threads(), study.control, fold);
    let (tested, mut details, fitted): (Vec<_>, Vec<_>, Vec<_>) = done.map_err(explained)?.into_iter().collect();

    let Some(evaluation) = Evaluation::of(&tested.iter().collect::<Vec<_>>()) else {
        let events = dataset.events_found(|recording| splits.iter().any(|split| split.tests_on(recording)));
        let problem = match tested.iter().map(|fold| fold.rejected).sum::<u64>() {
            0 => Problem::new(format!("there is no trial to test; {events}"))
                .help("list the right event labels under `classes`"),
            rejected => {
                Problem::new(format!("there is no trial to test: all {rejected} items were rejected as artefacts"))
                    .help("raise the limits of the node that rejects them")
            }
        };
        return Err(explained(problem.into()));
    };
    for (fold, own) in evaluation.folds.iter().zip(&mut details).filter(|(fold, _)| fold.items == 0) {
        own.findings.add(Finding::new(Concern::Samples, format!("{} has no trial to test", fold.name)));
    }
    warn(&FoldDetails::findings(&details));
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
    let pipelines = dataset.recordings.iter().map(|recording| recording.pipeline.duplicate()).collect();
    Ok(Validation {
        found: CrossValidation { evaluation, report, folds, pipelines },
        details,
        planned,
        splits,
        labelling,
    })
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

impl Validation<'_> {
    /// Every trial, tested or not, recording after recording and in order of time.
    pub fn trials(&self) -> Vec<Trial<'_>> {
        let mut all = Vec::new();
        for (recording, own) in self.planned.dataset.recordings.iter().enumerate() {
            let testing = Vec::from_iter(self.splits.iter().enumerate().filter(|(_, split)| split.tests_on(recording)));
            let fold = |at: SampleIndex| testing.iter().find(|(_, split)| split.tests(recording, at)).map(|own| own.0);
            let trial = |(at, class)| Trial { recording, subject: own.subject(), at, class, fold: fold(at) };
            all.extend(self.planned.trials[recording].classes().into_iter().map(trial));
        }
        all
    }

    /// Fits and scores every fold again, on this thread. Each pair is a trial, and the one whose label it takes. The
    /// study must have been [permutable](crate::PlannedStudy::permutable).
    pub fn permuted<'t>(
        &self,
        pairs: impl Iterator<Item = (Trial<'t>, Trial<'t>)>,
    ) -> Result<Vec<(FoldResult, FoldDetails)>, Failure> {
        let labelling = self.labelling.as_ref().ok_or_else(|| Problem::new("this study was not made permutable"))?;
        let donors = pairs.map(|(own, donor)| ((own.recording, own.at), (donor.recording, donor.at))).collect();
        let unheard = Control::default();
        let planned = permuting::relabelled(&self.planned, labelling, &donors, &unheard)?;
        let fold = |split| {
            self.planned.dataset.study.control.go_on()?;
            planned.test(split, &mut FoldCache::default()).map(|(tested, details, _)| (tested, details))
        };
        self.splits.iter().map(fold).collect()
    }
}
