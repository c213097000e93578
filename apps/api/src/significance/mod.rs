//! Whether a graph decodes better than chance.
//!
//! Both tests set the score against those of permuted labels. The quick one keeps the decisions as they are. That is
//! exact for one model, but cross-validated scores vary more, since each trial also trains the models that test the
//! others; so it widens their distribution by the correction of Nadeau and Bengio (2003). The exact one refits every
//! fold on each permutation (Ojala and Garriga 2010).

mod decided;
mod exchange;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use brainloom_engine::{Control, Evaluation, Failure, FoldDetails, FoldResult, Trial, Validation, in_parallel};
use schemars::JsonSchema;
use serde::Serialize;

use self::decided::Decided;
use self::exchange::{Place, Shuffler};
use crate::Measure;
use crate::statistics::{LEVEL, binomial_tail, binomial_threshold};

/// The quick test draws as many permutations as make this many trials in all, within these limits.
const SHUFFLED_TRIALS: usize = 200_000;
const SHUFFLES: [usize; 2] = [999, 4_999];
/// The share of the trials whose folds must have an AUC for that to be tested.
const MIN_RANKED: f64 = 0.8;

/// A fold with all that is known of it.
pub(crate) type Fold<'a> = (&'a FoldResult, &'a FoldDetails);

/// The test of a score against chance.
#[derive(Clone, Debug, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Significance {
    /// What is tested: the accuracy if the classes are balanced, and else the AUC or the balanced accuracy.
    pub measure: Measure,
    /// What guessing gives in that measure.
    pub chance_level: f64,
    /// The significance threshold of that measure.
    pub threshold: f64,
    /// How often noise scores as high; one-sided.
    pub p_value: f64,
    /// Whether `p_value` is at most 0.05, which is when the score is above the threshold.
    pub significant: bool,
    /// The permutations on which every fold was refitted, if the test is the exact one.
    pub permutations: Option<usize>,
    /// What the quick test has multiplied the variance by, for overlapping training sets.
    pub variance_inflation: f64,
}

/// The scores that permuted labels give.
struct Null(Vec<f64>);

impl Null {
    fn p_value(&self, score: f64) -> f64 {
        (1 + self.0.iter().filter(|other| **other >= score).count()) as f64 / (1 + self.0.len()) as f64
    }

    /// The highest score that is not significant.
    fn threshold(mut self) -> f64 {
        let Some(above) = ((LEVEL * (1 + self.0.len()) as f64 + 1e-9) as usize).checked_sub(1) else { return 1.0 };
        self.0.select_nth_unstable_by(above, |a, b| b.total_cmp(a)).1.min(1.0)
    }

    fn widened(self, inflation: f64) -> Self {
        let mean = self.0.iter().sum::<f64>() / self.0.len() as f64;
        Self(self.0.into_iter().map(|score| score + (inflation.sqrt() - 1.0) * (score - mean)).collect())
    }
}

/// The mean over the trials of their folds' inflation.
pub(crate) fn variance_inflation(folds: &[Fold]) -> f64 {
    let each = folds.iter().map(|(_, details)| {
        (details.responses.len() as f64, brainloom_engine::variance_inflation(details.overlapping))
    });
    let (trials, sum) = each.fold((0.0, 0.0), |(all, sum), (trials, own)| (all + trials, sum + trials * own));
    if trials > 0.0 { (sum / trials * 1e9).round() / 1e9 } else { 1.0 }
}

/// The measure for classes that are not balanced.
fn unbalanced_measure(folds: &[Fold], trials: usize) -> Measure {
    let ranked: usize = folds.iter().filter(|(fold, _)| fold.auc.is_some()).map(|(_, own)| own.responses.len()).sum();
    if ranked as f64 >= MIN_RANKED * trials as f64 { Measure::Auc } else { Measure::BalancedAccuracy }
}

/// A cross-validation's scores, about to be tested.
pub(crate) struct Test<'a> {
    decided: Decided<'a>,
    evaluation: Evaluation,
    /// The share of the commonest class.
    guess: f64,
    inflation: f64,
    measure: Measure,
}

impl<'a> Test<'a> {
    /// `None` if the folds have tested no trial.
    pub fn new(folds: &[Fold<'a>]) -> Option<Self> {
        let results = Vec::from_iter(folds.iter().map(|(result, _)| *result));
        let (evaluation, guess) = (Evaluation::of(&results)?, FoldResult::chance_level(results.iter().copied()));
        let measure = match FoldResult::is_balanced(&results) {
            true => Measure::Accuracy,
            false => unbalanced_measure(folds, evaluation.trials),
        };
        Some(Self { decided: Decided::new(folds), evaluation, guess, inflation: variance_inflation(folds), measure })
    }

    /// The scores, and the quick test's verdict on them.
    pub fn quick(self) -> (Evaluation, Significance) {
        let (places, mut shuffler) = (&self.decided.places, Shuffler::new(&self.decided.places));
        let shuffles = (SHUFFLED_TRIALS / places.len()).clamp(SHUFFLES[0], SHUFFLES[1]);
        let scores = (0..shuffles).map(|number| {
            let donors = shuffler.shuffle(number);
            self.both(|measure| self.decided.score(measure, |trial| places[donors[trial]].class))
        });
        let (accuracies, scores) = scores.unzip();
        let nulls = [accuracies, scores].map(|scores| Null(scores).widened(self.inflation));
        self.conclude(nulls, None)
    }

    /// The scores, and the verdict of refitting on so many `permutations`.
    pub fn exact(
        mut self,
        validation: &Validation,
        permutations: usize,
        (threads, control): (usize, &Control),
        warnings: &mut Vec<String>,
    ) -> Result<(Evaluation, Significance), Failure> {
        let (trials, failed) = (validation.trials(), AtomicUsize::new(0));
        let places = trials.iter().map(|&Trial { recording, subject, fold, class, .. }| Place {
            recording,
            subject,
            fold,
            class,
        });
        let places = Vec::from_iter(places);
        let refit = |number: usize| {
            let donors = Shuffler::new(&places).shuffle(number).to_vec();
            match validation.permuted(trials.iter().copied().zip(donors.into_iter().map(|donor| trials[donor]))) {
                Ok(folds) => {
                    let decided =
                        Decided::new(&Vec::from_iter(folds.iter().map(|(result, details)| (result, details))));
                    Ok(self.both(|measure| decided.observed(measure)))
                }
                Err(Failure::Interrupted) => Err(Failure::Interrupted),
                // As a perfect score, it can only raise p.
                Err(_) => Ok((1.0, 1.0)).inspect(|_| _ = failed.fetch_add(1, Relaxed)),
            }
        };
        let (accuracies, scores) =
            in_parallel(Some("Permuting"), permutations, threads, control, refit)?.into_iter().unzip();
        if let failed @ 1.. = failed.into_inner() {
            warnings.push(format!("{failed} of the {permutations} permutations could not be fitted, so p is too high"));
        }
        if 1.0 / (1 + permutations) as f64 > LEVEL {
            warnings.push(format!("with --permutations {permutations} no score can be significant; give 19 or more"));
        }
        self.inflation = 1.0;
        Ok(self.conclude([Null(accuracies), Null(scores)], Some(permutations)))
    }

    /// The accuracy, and the measure that is tested.
    fn both(&self, score: impl Fn(Measure) -> f64) -> (f64, f64) {
        let accuracy = score(Measure::Accuracy);
        (accuracy, if self.measure == Measure::Accuracy { accuracy } else { score(self.measure) })
    }

    fn conclude(self, [accuracies, scores]: [Null; 2], permutations: Option<usize>) -> (Evaluation, Significance) {
        let Self { decided, mut evaluation, guess, inflation, measure } = self;
        let (observed, trials) = (decided.observed(measure), evaluation.trials);
        let (mut p_value, mut threshold) = (scores.p_value(observed), scores.threshold());
        // The highest accuracy that can occur and is not significant.
        let items = evaluation.items as f64;
        evaluation.chance = ((accuracies.threshold() * items + 1e-9).floor() / items).max(guess);
        if permutations.is_none() {
            // The field's usual test is the floor: an accuracy must also beat always guessing the commonest class.
            evaluation.chance = evaluation.chance.max(binomial_threshold(trials, guess));
            if measure == Measure::Accuracy {
                (p_value, threshold) = (p_value.max(binomial_tail(trials, guess, observed)), evaluation.chance);
            }
        }
        let chance_level = match measure {
            Measure::Accuracy => guess,
            Measure::Auc => 0.5,
            Measure::BalancedAccuracy => {
                let tested = std::collections::BTreeSet::from_iter(decided.places.iter().map(|place| place.class));
                (tested.len() as f64).recip()
            }
        };
        let significant = p_value <= LEVEL;
        if !significant {
            evaluation.itr = 0.0;
        }
        let variance_inflation = inflation;
        (
            evaluation,
            Significance { measure, chance_level, threshold, p_value, significant, permutations, variance_inflation },
        )
    }
}

impl Significance {
    /// As in `chance level 50%; significant above 62.2% (p < 0.05)`.
    pub fn describe_threshold(&self) -> String {
        let [level, threshold] = [self.chance_level, self.threshold].map(|score| self.measure.with_unit(score));
        format!("chance level {}; significant above {threshold} (p < 0.05)", level.replace(".0%", "%"))
    }

    /// As in `The AUC is significantly above chance (p = 0.012).`
    pub fn describe_verdict(&self) -> String {
        let p = if self.p_value <= 0.001 { "p ≤ 0.001".into() } else { format!("p = {:.3}", self.p_value) };
        let not = if self.significant { "" } else { "not " };
        format!("The {} is {not}significantly above chance ({p}).", self.measure.name())
    }

    /// How it was tested, as a sentence.
    pub fn describe_method(&self) -> String {
        match self.permutations {
            Some(count) => {
                format!("The test is exact: every fold was scored again on {count} permutations of the labels.")
            }
            None if self.variance_inflation > 1.0 => format!(
                "The test permutes the tested labels, with the variance inflated ×{:.2} for overlapping training sets.",
                self.variance_inflation
            ),
            None => "The test permutes the tested labels.".into(),
        }
    }
}

#[cfg(test)]
#[test]
fn a_score_is_significant_just_when_it_is_above_the_threshold() {
    for count in [5, 19, 20, 99, 200] {
        let null = || Null((0..count).map(|at| f64::from(at * 7 % 50) / 50.0).collect());
        for score in (0..=100).map(|at| f64::from(at) / 100.0) {
            assert_eq!(null().p_value(score) <= LEVEL, score > null().threshold(), "{count} {score}");
        }
    }
}
