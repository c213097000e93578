//! The outcome of a comparison: scores, ranks and tests.

use brainloom_engine::{Evaluation, Failure, Problem, Skipped, Tested};
use serde::Serialize;

use crate::inference::Inference;
use crate::part::{Outcome, Task};
use crate::statistics::LEVEL;
use crate::{Hashed, Measure, Part, Unit};

/// The outcome of a comparison.
#[derive(Clone, Debug, Serialize)]
pub struct Comparison {
    /// In the order in which they were given. The first is the one that the others are tested against.
    pub variants: Vec<Standing>,
    /// The highest variant that is significantly better than the first.
    pub winner: Option<String>,
    /// What `score` is.
    pub measure: Measure,
    /// The chance of any false finding. Intervals cover the rest.
    pub level: f64,
    /// What the intervals and tests take to be drawn at random.
    pub unit: Unit,
    /// How well choosing the best variant does, if the choice was nested in the folds.
    pub nested: Option<Nested>,
    /// The recordings, folds and variants that were left out.
    pub skipped: Vec<Skipped>,
    /// What the reader should know besides.
    pub warnings: Vec<String>,
    /// The files that were read.
    pub inputs: Vec<Hashed>,
    /// That of Brainloom.
    pub version: String,
    #[serde(skip)]
    pub(crate) inflation: u8,
    /// It holds only the variants and the folds that count.
    #[serde(skip)]
    pub(crate) part: Part,
}

/// One variant's result.
#[derive(Clone, Debug, Serialize)]
pub struct Standing {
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
    /// How much higher it is than the first variant's, on the trials that both tested.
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
    /// See [`Standing::score`].
    pub score: f64,
    /// See [`Standing::interval`].
    pub interval: [f64; 2],
    /// The folds that had so many trials.
    pub folds: usize,
}

/// The result of using, in each fold, the variant that did best within that fold's training data.
#[derive(Clone, Debug, Serialize)]
pub struct Nested {
    /// See [`Standing::score`].
    pub score: f64,
    /// See [`Standing::interval`].
    pub interval: [f64; 2],
    /// The variant of each fold.
    pub chosen: Vec<String>,
    /// What `evaluate` gives.
    #[serde(flatten)]
    pub evaluation: Evaluation,
}

/// Takes out the variants that never worked, and then the folds in which any other failed. Gives what was left out.
fn prune(part: &mut Part) -> Result<Vec<Skipped>, Problem> {
    let mut skipped: Vec<Skipped> = part.groups.iter().flat_map(|group| group.skipped.clone()).collect();
    part.tasks.retain(|task| !task.outcomes.is_empty());
    for variant in (0..part.design.variants.len()).rev() {
        let name = format!("the variant `{}`", part.design.variants[variant].name);
        let mut fair = part.tasks.iter().filter(|task| task.outcomes.iter().any(Result::is_ok));
        let Some(Err(why)) = fair.next().map(|task| task.outcomes[variant].clone()) else { continue };
        if fair.any(|task| task.outcomes[variant].is_ok()) {
            continue;
        } else if variant == 0 {
            return Err(Problem::new(format!("{name} fails in every fold: {why}"))
                .help("the others are tested against the first variant, so put another first"));
        }
        skipped.push(Skipped { name, why });
        part.design.variants.remove(variant);
        part.tasks.iter_mut().for_each(|task| drop(task.outcomes.remove(variant)));
    }
    for task in part.tasks.extract_if(.., |task| task.outcomes.iter().any(Result::is_err)) {
        let failed = task
            .outcomes
            .iter()
            .zip(&part.design.variants)
            .find_map(|(own, variant)| Some((own.as_ref().err()?, variant)));
        let why = failed.map(|(why, variant)| match task.outcomes.iter().any(Result::is_ok) {
            true => format!("the variant `{}`: {why}", variant.name),
            false => why.clone(),
        });
        skipped.push(Skipped { name: format!("the fold of {}", task.name), why: why.unwrap_or_default() });
    }
    Ok(skipped)
}

impl Part {
    /// A variant's outcome in each fold.
    pub(crate) fn outcomes(&self, variant: usize) -> impl Iterator<Item = &Outcome> {
        self.tasks.iter().flat_map(move |task| &task.outcomes[variant])
    }

    pub(crate) fn tested(&self, variant: usize) -> Vec<&Tested> {
        self.outcomes(variant).map(|outcome| &outcome.tested).collect()
    }
}

impl Comparison {
    /// Ranks and tests the variants of a part that has every fold.
    pub fn new(mut part: Part) -> Result<Self, Failure> {
        let skipped = prune(&mut part)?;
        if part.tasks.is_empty() {
            let first = skipped.iter().take(3).map(|Skipped { name, why }| {
                Problem::new(if why.contains(&**name) { why.clone() } else { format!("{name}: {why}") })
            });
            return Err(Failure::Refused(first.chain([Problem::new("no fold could be tested")]).collect()));
        }
        let (design, mut warnings) =
            (&part.design, Vec::from_iter(part.groups.iter().flat_map(|group| group.warnings.clone())));
        let folds: Vec<Vec<&Tested>> = (0..design.variants.len()).map(|variant| part.tested(variant)).collect();
        let inference = Inference::new(design, &folds[0]);
        let contrasts = std::iter::once(None).chain(inference.contrast(&folds[0], &folds[1..]));
        let mut variants: Vec<Standing> = Vec::new();
        for (at, ((variant, own), contrast)) in design.variants.iter().zip(&folds).zip(contrasts).enumerate() {
            let (name, scored) = (variant.name.clone(), Evaluation::of(own).zip(inference.estimate(own)));
            let (evaluation, (score, interval)) = scored.ok_or_else(|| {
                Problem::new(format!("`{name}` has no trial to test, or none that gives its {}", design.measure.name()))
                    .help("`brainloom evaluate` tells what became of the trials")
            })?;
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
            variants.push(Standing {
                curve: curve(&part, at, &inference, &mut warnings),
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
        for file in part.groups.iter().flat_map(|group| &group.files) {
            inputs.extend((!inputs.contains(file)).then(|| file.clone()));
        }
        Ok(Self {
            winner: better.min_by_key(|own| own.rank).map(|own| own.name.clone()),
            nested: design.nested.then(|| nested(&part, &inference, &mut warnings)).flatten(),
            variants,
            measure: design.measure,
            level: LEVEL,
            unit: inference.unit,
            skipped,
            warnings,
            inputs,
            version: design.version.clone(),
            inflation: inference.inflation,
            part,
        })
    }

    /// The index of each variant, from the best.
    pub(crate) fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.variants.len()).collect();
        order.sort_by_key(|&at| self.variants[at].rank);
        order
    }
}

fn curve(part: &Part, variant: usize, inference: &Inference, warnings: &mut Vec<String>) -> Vec<CurvePoint> {
    let point = |(at, &per_class): (usize, &usize)| {
        let folds: Vec<&Tested> = part.outcomes(variant).flat_map(|outcome| &outcome.curve[at]).collect();
        let all = part.tasks.len();
        let warning = format!("{} of the {all} folds could learn from {per_class} trials of each class", folds.len());
        warnings.extend((folds.len() < all && !warnings.contains(&warning)).then_some(warning));
        inference.estimate(&folds).map(|(score, interval)| CurvePoint {
            per_class,
            score,
            interval,
            folds: folds.len(),
        })
    };
    part.design.curve.iter().enumerate().filter_map(point).collect()
}

fn nested(part: &Part, inference: &Inference, warnings: &mut Vec<String>) -> Option<Nested> {
    let choose = |task: &'_ Task| {
        let scores = task.outcomes.iter().flatten().map(|outcome| outcome.inner);
        let best = scores.clone().flatten().reduce(f64::max);
        if best.is_none() {
            warnings.push(format!(
                "the fold of {} has too few training trials to choose by, and uses the first variant",
                task.name
            ));
        }
        scores.clone().position(|score| score == best).unwrap_or(0)
    };
    let chosen: Vec<usize> = part.tasks.iter().map(choose).collect();
    let folds = part.tasks.iter().zip(&chosen).flat_map(|(task, &variant)| &task.outcomes[variant]);
    let folds: Vec<&Tested> = folds.map(|outcome| &outcome.tested).collect();
    let (evaluation, (score, interval)) = Evaluation::of(&folds).zip(inference.estimate(&folds))?;
    let chosen = chosen.iter().map(|&variant| part.design.variants[variant].name.clone()).collect();
    Some(Nested { score, interval, chosen, evaluation })
}
