//! The outcome of a comparison: scores, ranks and tests.

use brainloom_engine::{Evaluation, Failure, FoldDetails, FoldResult, Problem, Skipped};
use brainloom_node::names;
use serde::Serialize;

use crate::inference::Inference;
use crate::shard::{ComparedFold, Outcome};
use crate::significance::{Fold, Test, variance_inflation};
use crate::statistics::LEVEL;
use crate::{Hashed, Measure, Scores, ShardResult, Significance, Unit};

/// The outcome of a comparison.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    /// In the order in which they were given. The first is the baseline, which the others are tested against.
    pub variants: Vec<VariantScore>,
    /// The highest variant that is significantly better than the baseline.
    pub winner: Option<String>,
    /// What `score` is.
    pub measure: Measure,
    /// The significance level, as a family-wise error rate. The intervals have one minus this as their confidence.
    pub level: f64,
    /// What the intervals and tests take to be drawn at random.
    pub unit: Unit,
    /// How well choosing the best variant does, if the choice was nested in the folds.
    pub nested: Option<Nested>,
    /// For each variant, the test of its score against chance.
    pub against_chance: Vec<Option<Significance>>,
    /// The recordings that were scored.
    pub recordings: Vec<String>,
    /// Whether any of them comes from the simulator.
    pub simulated: bool,
    /// The recordings, folds and variants that were left out.
    pub skipped: Vec<Skipped>,
    /// What the reader should know besides.
    pub warnings: Vec<String>,
    /// The files that were read.
    pub inputs: Vec<Hashed>,
    /// That of Brainloom.
    pub version: String,
    #[serde(skip)]
    pub(crate) inflation: f64,
    /// It holds only the variants and the folds that count.
    #[serde(skip)]
    pub(crate) results: ShardResult,
}

/// One variant's result.
#[derive(Clone, Debug, Serialize)]
pub struct VariantScore {
    /// Its graph and the values that were varied.
    pub name: String,
    /// The arguments of `--set` that make it.
    pub set: Vec<String>,
    /// From 1. Equal scores share one.
    pub rank: usize,
    /// Its measure: with subjects, the mean of each one's.
    pub score: f64,
    /// The confidence interval of that.
    pub interval: [f64; 2],
    /// How much higher it is than the baseline's, on the trials that both tested.
    pub difference: Option<f64>,
    /// The confidence interval of that, with no correction.
    pub difference_interval: Option<[f64; 2]>,
    /// The trials that both tested.
    pub paired_trials: Option<usize>,
    /// Of the difference, two-sided, and corrected for all the variants.
    pub p_value: Option<f64>,
    /// The same without the correction.
    pub p_uncorrected: Option<f64>,
    /// Whether `p_value` is within the level.
    pub significant: bool,
    /// The microseconds of work for a decision: the median over the folds.
    pub decision_us: Option<f64>,
    /// Its learning curve.
    pub curve: Vec<CurvePoint>,
    /// What `evaluate` gives.
    #[serde(flatten)]
    pub evaluation: Evaluation,
}

/// A score with less training.
#[derive(Clone, Debug, Serialize)]
pub struct CurvePoint {
    /// The training trials of each class.
    pub per_class: usize,
    /// See [`VariantScore::score`].
    pub score: f64,
    /// See [`VariantScore::interval`].
    pub interval: [f64; 2],
    /// The folds that had so many trials.
    pub folds: usize,
}

/// The result of using, in each fold, the variant that did best within that fold's training data.
#[derive(Clone, Debug, Serialize)]
pub struct Nested {
    /// See [`VariantScore::score`].
    pub score: f64,
    /// See [`VariantScore::interval`].
    pub interval: [f64; 2],
    /// The variant of each fold.
    pub chosen: Vec<String>,
    /// What `evaluate` gives.
    #[serde(flatten)]
    pub evaluation: Evaluation,
}

/// Takes out the variants that never worked, and then the folds in which any other failed. Gives what was left out.
fn prune(results: &mut ShardResult) -> Result<Vec<Skipped>, Problem> {
    let mut skipped: Vec<Skipped> = results.groups.iter().flat_map(|group| group.skipped.clone()).collect();
    results.folds.retain(|fold| !fold.outcomes.is_empty());
    for variant in (0..results.design.variants.len()).rev() {
        let name = format!("the variant `{}`", results.design.variants[variant].name);
        let mut usable = results.folds.iter().filter(|fold| fold.outcomes.iter().any(Result::is_ok));
        let Some(Err(why)) = usable.next().map(|fold| fold.outcomes[variant].clone()) else { continue };
        if usable.any(|fold| fold.outcomes[variant].is_ok()) {
            continue;
        } else if variant == 0 {
            return Err(Problem::new(format!("{name} fails in every fold: {why}"))
                .help("the first variant is the baseline that the others are tested against, so put another first"));
        }
        skipped.push(Skipped { name, why });
        results.design.variants.remove(variant);
        results.folds.iter_mut().for_each(|fold| drop(fold.outcomes.remove(variant)));
    }
    for fold in results.folds.extract_if(.., |fold| fold.outcomes.iter().any(Result::is_err)) {
        let failed = fold
            .outcomes
            .iter()
            .zip(&results.design.variants)
            .find_map(|(own, variant)| Some((own.as_ref().err()?, variant)));
        let why = failed.map(|(why, variant)| match fold.outcomes.iter().any(Result::is_ok) {
            true => format!("the variant `{}`: {why}", variant.name),
            false => why.clone(),
        });
        skipped.push(Skipped { name: format!("the fold of {}", fold.name), why: why.unwrap_or_default() });
    }
    Ok(skipped)
}

impl ShardResult {
    /// A variant's outcome in each fold.
    pub(crate) fn outcomes(&self, variant: usize) -> impl Iterator<Item = &Outcome> + Clone {
        self.folds.iter().flat_map(move |fold| &fold.outcomes[variant])
    }

    pub(crate) fn tested(&self, variant: usize) -> Vec<&FoldResult> {
        self.outcomes(variant).map(|outcome| &outcome.tested).collect()
    }

    /// What a variant's variance is multiplied by. Folds of which that is not known are all taken to overlap.
    fn inflation(&self, variant: usize) -> f64 {
        let known = detailed(self.outcomes(variant));
        known.map_or(brainloom_engine::variance_inflation(self.folds.len()), |folds| variance_inflation(&folds))
    }

    /// The doubts about the scores. One that concerns only some variants names them.
    fn warnings(&self) -> Vec<String> {
        let mut all: Vec<(String, Vec<String>)> = Vec::new();
        for (at, variant) in self.design.variants.iter().enumerate() {
            for message in FoldDetails::findings(self.outcomes(at).flat_map(|outcome| &outcome.details)).messages() {
                let name = format!("`{}`", variant.name);
                match all.iter_mut().find(|(known, _)| *known == message) {
                    Some((_, variants)) => variants.push(name),
                    None => all.push((message, vec![name])),
                }
            }
        }
        let named = |(message, variants): (String, Vec<String>)| match variants.len() < self.design.variants.len() {
            true => format!("in {}, {message}", names::list(&variants, 3)),
            false => message,
        };
        all.into_iter().map(named).collect()
    }
}

fn detailed<'a>(outcomes: impl Iterator<Item = &'a Outcome>) -> Option<Vec<Fold<'a>>> {
    outcomes.map(|outcome| Some((&outcome.tested, outcome.details.as_ref()?))).collect()
}

/// The scores of some folds, and their test against chance.
fn judge<'a>(outcomes: impl Iterator<Item = &'a Outcome> + Clone) -> Option<(Evaluation, Option<Significance>)> {
    match detailed(outcomes.clone()) {
        Some(folds) => Test::new(&folds).map(Test::quick).map(|(scores, significance)| (scores, Some(significance))),
        None => Evaluation::of(&Vec::from_iter(outcomes.map(|outcome| &outcome.tested))).zip(Some(None)),
    }
}

impl Comparison {
    /// Ranks and tests the variants of a result that has every fold.
    pub fn new(mut results: ShardResult) -> Result<Self, Failure> {
        let skipped = prune(&mut results)?;
        if results.folds.is_empty() {
            let first = skipped.iter().take(3).map(|Skipped { name, why }| {
                Problem::new(if why.contains(&**name) { why.clone() } else { format!("{name}: {why}") })
            });
            return Err(Failure::Refused(first.chain([Problem::new("no fold could be tested")]).collect()));
        }
        let (design, mut warnings) = (&results.design, results.warnings());
        let folds: Vec<Vec<&FoldResult>> = (0..design.variants.len()).map(|variant| results.tested(variant)).collect();
        let inflation = (0..folds.len()).map(|variant| results.inflation(variant)).fold(1.0, f64::max);
        let inference = Inference::new(design.measure, &folds[0], inflation, design.subjects_apart);
        let mut against_chance = Vec::new();
        let contrasts = std::iter::once(None).chain(inference.contrast(&folds[0], &folds[1..]));
        let mut variants: Vec<VariantScore> = Vec::new();
        for (at, ((variant, own), contrast)) in design.variants.iter().zip(&folds).zip(contrasts).enumerate() {
            let (name, scored) = (variant.name.clone(), judge(results.outcomes(at)).zip(inference.estimate(own)));
            let ((evaluation, significance), (score, interval)) = scored.ok_or_else(|| {
                Problem::new(format!("`{name}` has no trial to test, or none that gives its {}", design.measure.name()))
                    .help("`brainloom evaluate` tells what became of the trials")
            })?;
            against_chance.push(significance);
            let paired = contrast.map_or(0, |contrast| contrast.trials);
            if let Some(first) =
                variants.first().filter(|first| first.evaluation.trials.max(evaluation.trials) > paired)
            {
                let (own, other) = (evaluation.trials, first.evaluation.trials);
                warnings.extend((own != other || design.measure != Measure::Auc).then(|| {
                    format!("`{name}` tested {own} trials and `{}` {other}; their difference is over the {paired} in common", first.name)
                }));
            }
            let mut times: Vec<f64> = own
                .iter()
                .filter(|fold| fold.trials().next().is_some())
                .filter_map(|fold| fold.seconds_per_decision)
                .collect();
            times.sort_by(f64::total_cmp);
            variants.push(VariantScore {
                curve: curve(&results, at, &inference, &mut warnings),
                name,
                set: variant.set.clone(),
                rank: 0,
                score,
                interval,
                difference: contrast.map(|contrast| contrast.difference),
                difference_interval: contrast.and_then(|contrast| contrast.interval),
                paired_trials: contrast.map(|contrast| contrast.trials),
                p_value: contrast.map(|contrast| contrast.p_value),
                p_uncorrected: contrast.map(|contrast| contrast.p_uncorrected),
                significant: contrast.is_some_and(|contrast| contrast.p_value <= LEVEL),
                decision_us: times.get(times.len() / 2).map(|seconds| 1e6 * seconds),
                evaluation,
            });
        }
        let scores: Vec<f64> = variants.iter().map(|variant| variant.score).collect();
        variants.iter_mut().for_each(|own| own.rank = 1 + scores.iter().filter(|other| **other > own.score).count());
        let better = variants.iter().filter(|own| own.significant && own.difference > Some(0.0));
        let mut inputs: Vec<Hashed> = Vec::new();
        for file in results.groups.iter().flat_map(|group| &group.files) {
            inputs.extend((!inputs.contains(file)).then(|| file.clone()));
        }
        let mut recordings = Vec::from_iter(results.groups.iter().flat_map(|group| group.recordings.clone()));
        // Shards from before recordings were listed know those that they tested.
        for own in folds[0].iter().flat_map(|fold| &fold.recordings) {
            recordings.extend((!recordings.contains(&own.name)).then(|| own.name.clone()));
        }
        Ok(Self {
            winner: better.min_by_key(|own| own.rank).map(|own| own.name.clone()),
            nested: design.nested.then(|| nested(&results, &inference, &mut warnings)).flatten(),
            variants,
            measure: design.measure,
            level: LEVEL,
            unit: inference.unit,
            against_chance,
            recordings,
            simulated: results.groups.iter().any(|group| group.simulated),
            skipped,
            warnings,
            inputs,
            version: design.version.clone(),
            inflation: inference.inflation,
            results,
        })
    }

    /// That of a single graph, with the verdict and the warnings of its own scores.
    pub(crate) fn of_scores(results: ShardResult, scores: &Scores) -> Result<Self, Failure> {
        let mut comparison = Self { warnings: scores.warnings.clone(), ..Self::new(results)? };
        comparison.variants[0].evaluation = scores.evaluation.clone();
        comparison.against_chance = vec![Some(scores.significance.clone())];
        Ok(comparison)
    }

    /// The index of each variant, from the best.
    pub(crate) fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.variants.len()).collect();
        order.sort_by_key(|&at| self.variants[at].rank);
        order
    }
}

fn curve(results: &ShardResult, variant: usize, inference: &Inference, warnings: &mut Vec<String>) -> Vec<CurvePoint> {
    let point = |(at, &per_class): (usize, &usize)| {
        let folds: Vec<&FoldResult> = results.outcomes(variant).flat_map(|outcome| &outcome.curve[at]).collect();
        let all = results.folds.len();
        let warning = format!("{} of the {all} folds could learn from {per_class} trials of each class", folds.len());
        warnings.extend((folds.len() < all && !warnings.contains(&warning)).then_some(warning));
        inference.estimate(&folds).map(|(score, interval)| CurvePoint {
            per_class,
            score,
            interval,
            folds: folds.len(),
        })
    };
    results.design.curve.iter().enumerate().filter_map(point).collect()
}

fn nested(results: &ShardResult, inference: &Inference, warnings: &mut Vec<String>) -> Option<Nested> {
    let choose = |fold: &'_ ComparedFold| {
        let scores = fold.outcomes.iter().flatten().map(|outcome| outcome.inner);
        let best = scores.clone().flatten().reduce(f64::max);
        if best.is_none() {
            warnings.push(format!(
                "the fold of {} has too few training trials to choose a variant, and uses the baseline",
                fold.name
            ));
        }
        scores.clone().position(|score| score == best).unwrap_or(0)
    };
    let chosen: Vec<usize> = results.folds.iter().map(choose).collect();
    let outcomes = results.folds.iter().zip(&chosen).flat_map(|(fold, &variant)| &fold.outcomes[variant]);
    let folds: Vec<&FoldResult> = outcomes.clone().map(|outcome| &outcome.tested).collect();
    let ((evaluation, _), (score, interval)) = judge(outcomes).zip(inference.estimate(&folds))?;
    let chosen = chosen.iter().map(|&variant| results.design.variants[variant].name.clone()).collect();
    Some(Nested { score, interval, chosen, evaluation })
}
