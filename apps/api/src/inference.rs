//! From trials' contributions to intervals and tests: what counts as an independent unit, and how far to trust that.

use std::collections::{BTreeMap, HashMap, HashSet};

use brainloom_engine::FoldResult;
use serde::Serialize;

use crate::Measure;
use crate::measure::{Contribution, TrialId, Weighting, subjects, total};
use crate::statistics::{flip_signs, standard_error, student, wilson};

/// With fewer, no pattern of signs is as rare as 5%.
pub(crate) const MIN_SUBJECTS: usize = 6;

/// What is taken to be drawn at random.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Unit {
    /// People, so that a finding holds for others like them.
    Subjects,
    /// Runs of consecutive trials, so that a finding holds for these people alone.
    Trials,
}

pub(crate) struct Inference {
    measure: Measure,
    pub unit: Unit,
    weighting: Weighting,
    /// What the variance is multiplied by, where each unit is also training data for the others.
    pub inflation: f64,
}

/// A variant against the baseline, on the trials that both tested.
#[derive(Clone, Copy)]
pub(crate) struct Contrast {
    pub difference: f64,
    pub interval: Option<[f64; 2]>,
    pub trials: usize,
    pub p_uncorrected: f64,
    pub p_value: f64,
}

impl Inference {
    /// `inflation` is that of the trials. With `subjects_apart`, no subject trains the model of another.
    pub fn new(measure: Measure, folds: &[&FoldResult], inflation: f64, subjects_apart: bool) -> Self {
        let many = subjects(&measure.contributions(folds, |_, _| true)).len() >= MIN_SUBJECTS;
        let unit = if many { Unit::Subjects } else { Unit::Trials };
        Self {
            measure,
            unit,
            weighting: Weighting::Subjects,
            inflation: if many && subjects_apart { 1.0 } else { inflation },
        }
    }

    /// For scores over all items, as `evaluate` gives them, in place of means over the subjects.
    pub fn pooled(self) -> Self {
        Self { weighting: Weighting::Items, ..self }
    }

    fn is_mean_of_units(&self) -> bool {
        self.unit == Unit::Subjects && self.weighting == Weighting::Subjects
    }

    /// How many times as much a score varies as its units alone suggest.
    ///
    /// A trial's contribution to an AUC is half of its influence, since the two classes each add up to the whole.
    fn spread(&self) -> f64 {
        let ranked = self.measure == Measure::Auc && self.unit == Unit::Trials;
        self.inflation.sqrt() * if ranked { 2.0 } else { 1.0 }
    }

    fn unit_of<'a>(&self, contribution: &Contribution<'a>, run: usize) -> (Option<&'a str>, usize) {
        if self.unit == Unit::Subjects { (contribution.subject, 0) } else { (None, run) }
    }

    /// The standard error and Student's quantile, from each unit's sum of values and of residuals.
    fn error(&self, units: &[(f64, f64)]) -> Option<(f64, f64)> {
        let mean = units.iter().map(|unit| unit.0).sum::<f64>() / units.len() as f64;
        let residuals = units.iter().map(|unit| if self.is_mean_of_units() { unit.0 - mean } else { unit.1 });
        Some((self.spread() * standard_error(&Vec::from_iter(residuals))?, student(units.len() - 1)))
    }

    /// A score with its interval, if anything was tested.
    pub fn estimate(&self, folds: &[&FoldResult]) -> Option<(f64, [f64; 2])> {
        let contributions = self.measure.weighted(folds, |_, _| true, self.weighting);
        let (score, mut units) = (total(&contributions)?, BTreeMap::<_, (f64, f64)>::new());
        for contribution in &contributions {
            let sums = units.entry(self.unit_of(contribution, contribution.run)).or_default();
            *sums = (sums.0 + contribution.value, sums.1 + contribution.residual);
        }
        let Some((error, t)) = self.error(&Vec::from_iter(units.into_values())) else {
            return Some((score, [0.0, 1.0]));
        };
        if self.unit == Unit::Subjects && error > 1e-9 {
            return Some((score, [-t, t].map(|t| (score + t * error).clamp(0.0, 1.0))));
        }
        // As many independent trials as would give this error, but no more than there are.
        let most = contributions.len() as f64 / self.inflation;
        let count = if error > 1e-9 { (score * (1.0 - score) / (error * error)).min(most) } else { most };
        Some((score, wilson(score, count, t)))
    }

    /// Each of the `others` against the `first`. `None` for one that has no trial in common with it.
    pub fn contrast<'a>(&self, first: &[&'a FoldResult], others: &[Vec<&'a FoldResult>]) -> Vec<Option<Contrast>> {
        let all = self.measure.contributions(first, |_, _| true);
        let units: HashMap<TrialId, _> =
            all.iter().map(|contribution| (contribution.id, self.unit_of(contribution, contribution.run))).collect();
        let columns: BTreeMap<_, usize> = units.values().map(|unit| (*unit, 0)).collect();
        let columns: BTreeMap<_, usize> = columns.into_keys().zip(0..).collect();
        let pair = |other: &Vec<&'a FoldResult>| {
            let own = self.measure.contributions(other, |id, _| units.contains_key(&id));
            let common: HashSet<TrialId> = own.iter().map(|contribution| contribution.id).collect();
            let mut sums: BTreeMap<usize, (f64, f64)> = BTreeMap::new();
            for (contributions, sign) in
                [(&own, 1.0), (&self.measure.contributions(first, |id, _| common.contains(&id)), -1.0)]
            {
                for contribution in contributions {
                    let sum = sums.entry(columns[&units[&contribution.id]]).or_default();
                    *sum = (sum.0 + sign * contribution.value, sum.1 + sign * contribution.residual);
                }
            }
            (sums, common.len())
        };
        let pairs: Vec<_> = others.iter().map(pair).collect();
        let row = |sums: &BTreeMap<usize, (f64, f64)>| {
            (0..columns.len()).map(|at| sums.get(&at).map_or(0.0, |sum| sum.0)).collect()
        };
        let tests = flip_signs(&Vec::from_iter(pairs.iter().map(|(sums, _)| row(sums))), self.spread());
        let contrasts = pairs.into_iter().zip(tests).map(|((sums, trials), (p_uncorrected, p_value))| {
            let difference = (sums.values().map(|sum| sum.0).sum::<f64>() * 1e12).round() / 1e12 + 0.0;
            let error = self.error(&Vec::from_iter(sums.into_values()));
            let interval = error.map(|(error, t)| [-t, t].map(|t| (difference + t * error).clamp(-1.0, 1.0)));
            (trials > 0).then_some(Contrast { difference, interval, trials, p_uncorrected, p_value })
        });
        contrasts.collect()
    }
}
