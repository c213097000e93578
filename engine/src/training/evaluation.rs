//! What each fold found, and the scores that follow from several.

use std::collections::{BTreeMap, HashSet};

use brainloom_node::SampleIndex;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::scores;

/// How well a graph decodes.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Evaluation {
    /// The share of tested items decided rightly.
    pub accuracy: f64,
    /// The mean over the classes of the share decided rightly.
    pub balanced_accuracy: f64,
    /// Cohen's kappa.
    pub kappa: f64,
    /// The bits that a decision holds about the true class, by the confusion matrix.
    pub mutual_information: f64,
    /// With two classes, the mean over the folds of the area under the ROC curve.
    pub auc: Option<f64>,
    /// The information transfer rate in bits per minute, at one selection every `seconds_per_trial`: Wolpaw's if the
    /// classes are balanced, and else from the mutual information.
    pub itr: f64,
    /// The significance threshold: noise gives a higher accuracy at most 5% of the time.
    pub chance: f64,
    /// The trials tested.
    pub trials: usize,
    /// The trials of the tested recordings that could not be tested.
    pub dropped: u64,
    /// The classes, in the order of `confusion`.
    pub classes: Vec<String>,
    /// Counts of items: a row for each true class, a column for each decided one.
    pub confusion: Vec<Vec<u64>>,
    /// Each fold's own result.
    pub folds: Vec<FoldScore>,
    /// The items tested: trials, or windows within them.
    pub items: u64,
    /// The items with no decision. They count as wrong.
    pub undecided: u64,
    /// Where only first decisions count: the mean seconds from a trial's event to its decision, or to its last item.
    pub delay: Option<f64>,
    /// The median time from one trial to the next.
    pub seconds_per_trial: f64,
    /// The stream that was scored.
    pub scored: String,
    /// The nodes that adapted to the test data.
    pub adaptive: Vec<String>,
    /// Those of them that learned each tested trial's class, after deciding on it.
    pub supervised: Vec<String>,
    /// The items to be tested that were rejected as artefacts. They count in no score.
    pub rejected: u64,
    /// Each tested subject's result.
    pub subjects: Vec<SubjectScore>,
}

/// One fold of an [`Evaluation`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct FoldScore {
    /// What it tested.
    pub name: String,
    /// The share of its items decided rightly; `None` if it had none.
    pub accuracy: Option<f64>,
    /// The area under the ROC curve, if it tested both of two classes.
    pub auc: Option<f64>,
    /// The trials tested.
    pub trials: usize,
    /// The items tested.
    pub items: u64,
    /// The trials that its last learning node was fitted on.
    pub training_trials: usize,
    /// The items of its training trials that were rejected as artefacts.
    pub training_rejected: u64,
}

/// One subject's part of an [`Evaluation`].
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct SubjectScore {
    /// What the pattern found.
    pub name: String,
    /// The share of the subject's items decided rightly.
    pub accuracy: f64,
    /// The subject's trials that were tested.
    pub trials: usize,
}

/// All that one graph did in one fold. Folds can be worked out apart, and put together by [`Evaluation::of`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FoldResult {
    /// What it tested.
    pub name: String,
    /// See [`Evaluation::classes`].
    pub classes: Vec<String>,
    /// See [`Evaluation::confusion`].
    pub confusion: Vec<Vec<u64>>,
    /// See [`FoldScore::auc`].
    pub auc: Option<f64>,
    /// The recordings that it tested, or tested a part of.
    pub recordings: Vec<RecordingResult>,
    /// See [`FoldScore::training_trials`].
    pub training_trials: usize,
    /// See [`FoldScore::training_rejected`].
    pub training_rejected: u64,
    /// See [`Evaluation::rejected`].
    pub rejected: u64,
    /// Where only first decisions count: the seconds that each took.
    pub delays: Option<Vec<f64>>,
    /// The seconds that the nodes between the source and the decisions worked for each decision, if they were timed.
    pub seconds_per_decision: Option<f64>,
    /// See [`Evaluation::scored`].
    pub scored: String,
    /// See [`Evaluation::adaptive`].
    pub adaptive: Vec<String>,
    /// See [`Evaluation::supervised`].
    pub supervised: Vec<String>,
}

/// One recording's part of a [`FoldResult`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RecordingResult {
    /// Its source.
    pub name: String,
    /// Its subject.
    pub subject: Option<String>,
    /// The trials that this fold tested, in order of time.
    pub trials: Vec<TrialResult>,
    /// All of its trials, whether or not any fold could test them.
    pub offered: u64,
    /// Each time from one of its trials to the next, in seconds, and how often that occurs.
    pub intervals: Vec<(f64, usize)>,
    /// The seconds in one of its items.
    pub item_seconds: Option<f64>,
}

/// How one trial went.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TrialResult {
    /// The sample of its event.
    pub at: SampleIndex,
    /// The index of its class.
    pub class: usize,
    /// Its items that were scored.
    pub items: u64,
    /// Those of them that were decided rightly.
    pub hits: u64,
    /// In a fold with an AUC: the share of the other class's items that each of its own is rightly ranked against,
    /// summed over its items (DeLong et al. 1988).
    pub placement: f64,
}

impl FoldResult {
    /// The accuracy of always guessing the commonest class in these folds: that class's share of the tested trials.
    pub fn chance_level<'a>(folds: impl IntoIterator<Item = &'a Self>) -> f64 {
        let mut counts = BTreeMap::<usize, usize>::new();
        folds.into_iter().flat_map(Self::trials).for_each(|trial| *counts.entry(trial.class).or_default() += 1);
        counts.values().max().map_or(0.0, |commonest| *commonest as f64 / counts.values().sum::<usize>() as f64)
    }

    /// Whether these folds test about as many trials of each class: none has over a quarter more than another.
    pub fn is_balanced(folds: &[&Self]) -> bool {
        let mut counts = vec![0; folds.first().map_or(0, |fold| fold.classes.len())];
        folds.iter().flat_map(|fold| fold.trials()).for_each(|trial| counts[trial.class] += 1);
        scores::is_balanced(&counts)
    }

    /// Every trial that it tested.
    pub fn trials(&self) -> impl Iterator<Item = &TrialResult> {
        self.recordings.iter().flat_map(|recording| &recording.trials)
    }

    fn summary(&self) -> FoldScore {
        let (hits, items) = self.trials().fold((0, 0), |(hits, items), trial| (hits + trial.hits, items + trial.items));
        FoldScore {
            name: self.name.clone(),
            accuracy: (items > 0).then(|| hits as f64 / items as f64),
            auc: self.auc,
            trials: self.trials().count(),
            items,
            training_trials: self.training_trials,
            training_rejected: self.training_rejected,
        }
    }

    /// Whether its parts agree in size, which matters for one that was read from a file.
    pub fn is_sound(&self) -> bool {
        let count = self.classes.len();
        let small = |number: u64| number <= u64::from(u32::MAX);
        let total = |class| self.trials().filter(|trial| trial.class == class).map(|trial| trial.items).sum::<u64>();
        self.trials()
            .all(|trial| trial.class < count && trial.hits <= trial.items && trial.items > 0 && small(trial.items))
            && self.confusion.len() == count
            && self.confusion.iter().enumerate().all(|(class, row)| {
                row.len() == count && row.iter().all(|cell| small(*cell)) && row.iter().sum::<u64>() <= total(class)
            })
            && self
                .recordings
                .iter()
                .all(|each| small(each.offered) && each.intervals.iter().all(|(_, times)| small(*times as u64)))
            && [self.rejected, self.training_rejected].into_iter().all(small)
    }
}

impl Evaluation {
    /// The scores over folds with the same classes. `None` if they tested no trial.
    pub fn of(folds: &[&FoldResult]) -> Option<Self> {
        let (first, trials) = (folds.first()?, || folds.iter().flat_map(|fold| fold.trials()));
        let (classes, tested) = (first.classes.len(), trials().count());
        let (mut confusion, mut totals, mut counts) =
            (vec![vec![0; classes]; classes], vec![0; classes], vec![0; classes]);
        for trial in trials() {
            totals[trial.class] += trial.items;
            counts[trial.class] += 1;
        }
        for fold in folds {
            confusion.iter_mut().flatten().zip(fold.confusion.iter().flatten()).for_each(|(sum, count)| *sum += count);
        }
        let guess = *counts.iter().max().filter(|_| tested > 0)? as f64 / tested as f64;
        let spread = scores::variance_inflation(folds.len()).sqrt();
        let mutual_information = scores::mutual_information(&confusion, &totals);
        let kappa = scores::kappa(&confusion, &totals);
        let mut seen = HashSet::new();
        let recordings: Vec<_> =
            folds.iter().flat_map(|fold| &fold.recordings).filter(|recording| seen.insert(&recording.name)).collect();
        let (accuracy, seconds_per_trial) = (scores::accuracy(&confusion, &totals), pace(&recordings));
        // Wolpaw's formula takes the classes to be equally likely, and would reward always choosing the commonest.
        let bits = match scores::is_balanced(&counts) {
            true => scores::bits(accuracy, classes),
            false if kappa > 0.0 => mutual_information,
            false => 0.0,
        };
        let listed = |names: fn(&FoldResult) -> &[String]| {
            let mut seen = HashSet::new();
            folds.iter().flat_map(|fold| names(fold)).filter(|name| seen.insert(*name)).cloned().collect()
        };
        Some(Self {
            accuracy,
            balanced_accuracy: scores::balanced_accuracy(&confusion, &totals),
            kappa,
            mutual_information,
            auc: mean(folds.iter().filter_map(|fold| fold.auc).collect()),
            itr: bits * 60.0 / seconds_per_trial,
            chance: (guess + spread * (scores::chance(tested, guess) - guess)).min(1.0),
            trials: tested,
            dropped: recordings.iter().map(|recording| recording.offered).sum::<u64>().saturating_sub(tested as u64),
            classes: first.classes.clone(),
            items: totals.iter().sum(),
            undecided: totals.iter().sum::<u64>() - confusion.iter().flatten().sum::<u64>(),
            delay: mean(folds.iter().flat_map(|fold| fold.delays.iter().flatten().copied()).collect()),
            confusion,
            subjects: subjects(folds),
            folds: folds.iter().map(|fold| fold.summary()).collect(),
            seconds_per_trial,
            scored: first.scored.clone(),
            adaptive: listed(|fold| &fold.adaptive),
            supervised: listed(|fold| &fold.supervised),
            rejected: folds.iter().map(|fold| fold.rejected).sum(),
        })
    }
}

fn mean(values: Vec<f64>) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// The median seconds from one trial to the next, or an item's length if no two trials follow each other.
fn pace(recordings: &[&RecordingResult]) -> f64 {
    let mut intervals: Vec<_> = recordings.iter().flat_map(|recording| recording.intervals.clone()).collect();
    intervals.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (middle, mut passed) = (intervals.iter().map(|(_, count)| count).sum::<usize>() / 2, 0);
    let median = intervals.iter().find(|(_, count)| {
        passed += count;
        passed > middle
    });
    let length = || recordings.iter().rev().find_map(|recording| recording.item_seconds);
    median.map(|(seconds, _)| *seconds).or_else(length).unwrap_or(0.0)
}

/// Each tested subject's result, in the order in which they were first tested.
fn subjects(folds: &[&FoldResult]) -> Vec<SubjectScore> {
    let mut own: BTreeMap<&str, (usize, Vec<&TrialResult>)> = BTreeMap::new();
    for (order, recording) in folds.iter().flat_map(|fold| &fold.recordings).enumerate() {
        if let Some(name) = recording.subject.as_deref().filter(|_| !recording.trials.is_empty()) {
            own.entry(name).or_insert((order, Vec::new())).1.extend(&recording.trials);
        }
    }
    let mut own = Vec::from_iter(own);
    own.sort_by_key(|(_, (order, _))| *order);
    let score = |(name, (_, trials)): (&str, (usize, Vec<&TrialResult>))| {
        let sum = |part: fn(&TrialResult) -> u64| trials.iter().map(|trial| part(trial)).sum::<u64>() as f64;
        SubjectScore {
            name: name.into(),
            accuracy: sum(|trial| trial.hits) / sum(|trial| trial.items),
            trials: trials.len(),
        }
    };
    own.into_iter().map(score).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The chance level of a fold with so many trials of each class, of which so many are decided, all rightly.
    fn chance_level(trials: [u64; 2], decided: [u64; 2]) -> f64 {
        let trial = |class: usize, at| TrialResult {
            at,
            class,
            items: 1,
            hits: u64::from(at < decided[class] as i64),
            placement: 0.0,
        };
        let trials = (0..2).flat_map(|class| (0..trials[class] as i64).map(move |at| trial(class, at)));
        let fold = serde_json::json!({
            "name": "", "classes": ["a", "b"], "confusion": [[decided[0], 0], [0, decided[1]]], "scored": "",
            "recordings": [{"name": "", "trials": Vec::from_iter(trials), "offered": 0, "intervals": []}],
            "training_trials": 0, "training_rejected": 0, "rejected": 0, "adaptive": [], "supervised": [],
        });
        FoldResult::chance_level([&serde_json::from_value(fold).unwrap()])
    }

    #[test]
    fn the_chance_level_is_the_share_of_the_commonest_class() {
        assert_eq!(chance_level([20, 20], [20, 20]), 0.5);
        assert_eq!(chance_level([10, 50], [10, 50]), 50.0 / 60.0);
        assert_eq!(chance_level([20, 20], [20, 3]), 0.5);
        assert_eq!(chance_level([10, 30], [0, 0]), 0.75);
    }
}
