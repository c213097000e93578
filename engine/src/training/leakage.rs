//! The ways in which a tested trial's class, or its samples, could reach the decision on it.

use brainloom_node::Dependence;

use super::dataset::Dataset;
use super::folds::FoldSplit;
use crate::audit::{Audit, Concern, Finding, Findings, Index, overlaps};
use crate::pipeline::StreamId;
use crate::{Model, Pipeline, Problem, Step};

impl Pipeline {
    /// Why these streams of decisions cannot be scored: a node on the way to them reads the class of what is decided on.
    pub fn label_leak(&self, decisions: &[StreamId]) -> Option<Problem> {
        let mut before = self.steps.iter().zip(self.feeding(decisions.to_vec()));
        let (step, _) = before.find(|(step, feeds)| *feeds && step.planned.dependence == Dependence::ReadsLabels)?;
        let message = format!(
            "label leakage: `{}` uses each item's true class, so the decisions depend on their own labels",
            step.name
        );
        Some(Problem::new(message).help(format!(
            "remove it, choose a setting of `{}` that needs no labels, or let it feed only a `train` input",
            step.node_type.name()
        )))
    }
}

/// Why a recording cannot be both tested and learned from: what a node that uses labels gives for training depends on
/// the classes of the tested trials before it.
pub(super) fn into_training(pipeline: &Pipeline) -> Option<Problem> {
    let training = pipeline.upstream(pipeline.steps.iter().filter_map(Step::learns_from));
    let (step, _) =
        pipeline.steps.iter().zip(training).find(|(step, trains)| *trains && step.planned.dependence.uses_labels())?;
    Some(Problem::new(format!("`{}` would pass the classes of tested trials on to a node that learns", step.name)))
}

impl Dataset<'_> {
    /// Each source's audit, with the index of its recording.
    fn audits(&self) -> impl Iterator<Item = (usize, &Audit)> {
        self.recordings.iter().enumerate().flat_map(|(at, own)| own.audits.iter().map(move |audit| (at, audit)))
    }

    /// Refuses samples that one of the `splits` would both learn from and test. Other copies are only reported.
    pub fn find_copies(&self, splits: &[FoldSplit]) -> Result<Findings, Problem> {
        let (owners, audits): (Vec<usize>, Vec<&Audit>) = self.audits().unzip();
        let mut findings = Findings::default();
        for (own, overlap) in overlaps(&audits) {
            let ([a, b], place) = ([owners[own], owners[overlap.signal]], overlap.place());
            let [name, other] = [own, overlap.signal].map(|at| &audits[at].fingerprint.name);
            let message = match (a == b, own == overlap.signal) {
                (true, false) => continue,
                (true, true) => format!("{name} repeats its own samples{place}"),
                _ if place.is_empty() => format!("{name} is a copy of {other}: they hold the same samples"),
                _ => format!("{name} holds the same samples as {other}{place}"),
            };
            let across = |split: &FoldSplit, a, b| split.trains_on(a) && split.tests_on(b);
            if splits.iter().any(|split| across(split, a, b) || across(split, b, a)) {
                return Err(Problem::new(message)
                    .help("give these samples once: a model must not be tested on what it was trained on"));
            }
            findings.add(Finding::new(Concern::Design, format!("{message}, which count twice")));
        }
        Ok(findings)
    }

    /// Refuses samples that the `model` was trained on.
    pub fn require_unseen(&self, model: &Model) -> Result<Findings, Problem> {
        let known = Vec::from_iter(&model.fingerprints);
        let (index, mut findings) = (Index::new(&model.fingerprints), Findings::default());
        for (_, audit) in self.audits() {
            if let Some(overlap) = audit.search(&index, &known, known.len()).first() {
                return Err(Problem::new(overlap.with_training(&audit.fingerprint.name, &known[overlap.signal].name))
                    .help("score it on new recordings, or leave out --model to cross-validate"));
            }
        }
        if known.is_empty() {
            let message = "the model has no fingerprints of its training data, so a copy of that would go unnoticed";
            findings.add(Finding::new(Concern::Design, format!("{message}; train it again to have them")));
            let named = self.audits().filter_map(|(_, audit)| model.overlap_by_name(&audit.fingerprint.name));
            findings.extend(named.map(|message| Finding::new(Concern::Design, message)));
        }
        Ok(findings)
    }
}
