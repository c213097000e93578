//! What variants are ranked by, and each trial's contribution to it.

use std::collections::{BTreeMap, BTreeSet};
use std::str::FromStr;

use brainloom_engine::FoldResult;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// The most runs of consecutive trials that a fold's part of one recording is cut into.
const RUNS: usize = 32;

/// What variants are ranked by. With subjects, it is the mean of each one's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Measure {
    /// The share of items decided rightly.
    #[default]
    Accuracy,
    /// The mean of that share over the classes.
    BalancedAccuracy,
    /// The mean over the folds of the area under the ROC curve.
    Auc,
}

/// What counts alike in a score.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Weighting {
    Subjects,
    Items,
}

/// A trial, in whichever graph: its recording, its sample and its class.
pub(crate) type TrialId<'a> = (&'a str, i64, usize);

/// One trial's contribution to a score.
pub(crate) struct Contribution<'a> {
    pub id: TrialId<'a>,
    pub subject: Option<&'a str>,
    /// The run of consecutive trials that it lies in. Neighbours may overlap, and share the subject's state.
    pub run: usize,
    /// The score is the sum of these.
    pub value: f64,
    /// How far the value lies from that of an average trial of its kind.
    pub residual: f64,
}

impl FromStr for Measure {
    type Err = &'static str;

    fn from_str(argument: &str) -> Result<Self, Self::Err> {
        let mut all = [Self::Accuracy, Self::BalancedAccuracy, Self::Auc].into_iter();
        all.find(|measure| measure.flag().eq_ignore_ascii_case(&argument.replace('_', "-")))
            .ok_or("give `accuracy`, `balanced-accuracy` or `auc`")
    }
}

impl Measure {
    pub(crate) fn flag(self) -> &'static str {
        match self {
            Self::Accuracy => "accuracy",
            Self::BalancedAccuracy => "balanced-accuracy",
            Self::Auc => "auc",
        }
    }

    /// As it reads in a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Self::Accuracy => "accuracy",
            Self::BalancedAccuracy => "balanced accuracy",
            Self::Auc => "AUC",
        }
    }

    /// The score over some folds, if they tested anything.
    pub(crate) fn score(self, folds: &[&FoldResult]) -> Option<f64> {
        total(&self.contributions(folds, |_, _| true))
    }

    /// The contribution of each trial that is `kept`, which is asked with its subject.
    ///
    /// Each measure is a mean of means over kinds of trial: a subject's trials, those of one class, or those of one class
    /// in one fold.
    pub(crate) fn contributions<'a>(
        self,
        folds: &[&'a FoldResult],
        kept: impl Fn(TrialId<'a>, Option<&str>) -> bool,
    ) -> Vec<Contribution<'a>> {
        self.weighted(folds, kept, Weighting::Subjects)
    }

    /// Like [`Measure::contributions`], with a choice of what counts alike.
    pub(crate) fn weighted<'a>(
        self,
        folds: &[&'a FoldResult],
        kept: impl Fn(TrialId<'a>, Option<&str>) -> bool,
        weighting: Weighting,
    ) -> Vec<Contribution<'a>> {
        let (mut kinds, mut trials, mut runs) = (BTreeMap::new(), Vec::new(), 0);
        for (number, fold) in folds.iter().enumerate().filter(|(_, fold)| self != Self::Auc || fold.auc.is_some()) {
            for recording in &fold.recordings {
                let (subject, count) = (recording.subject.as_deref(), recording.trials.len());
                for (at, trial) in recording.trials.iter().enumerate() {
                    let (id, items) = ((&*recording.name, trial.at, trial.class), trial.items as f64);
                    let group = subject.filter(|_| weighting == Weighting::Subjects);
                    let (kind, value) = match self {
                        Self::Accuracy => ((group, 0, 0), trial.hits as f64),
                        Self::BalancedAccuracy => ((group, 0, trial.class), trial.hits as f64),
                        Self::Auc => ((group, number, trial.class), trial.placement),
                    };
                    if kept(id, subject) {
                        let sums: &mut (f64, f64) = kinds.entry(kind).or_default();
                        *sums = (sums.0 + value, sums.1 + items);
                        trials.push((id, subject, kind, runs + at * count.min(RUNS) / count, value, items));
                    }
                }
                runs += count.min(RUNS);
            }
        }
        let mut per_subject: BTreeMap<Option<&str>, f64> = BTreeMap::new();
        kinds.keys().for_each(|kind| *per_subject.entry(kind.0).or_default() += 1.0);
        let contributions = trials.into_iter().map(|(id, subject, kind, run, value, items)| {
            let (values, all) = kinds[&kind];
            let weight = (per_subject.len() as f64 * per_subject[&kind.0] * all).recip();
            Contribution { id, subject, run, value: weight * value, residual: weight * (value - items * values / all) }
        });
        contributions.collect()
    }
}

/// The score that contributions add up to. It is rounded, so that equal scores are equal however they were summed.
pub(crate) fn total(contributions: &[Contribution]) -> Option<f64> {
    (!contributions.is_empty())
        .then(|| (contributions.iter().map(|contribution| contribution.value).sum::<f64>() * 1e12).round() / 1e12)
}

/// The subjects that contribute.
pub(crate) fn subjects<'a>(contributions: &[Contribution<'a>]) -> BTreeSet<&'a str> {
    contributions.iter().filter_map(|contribution| contribution.subject).collect()
}
