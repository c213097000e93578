//! An example of a plugin that learns.

#![forbid(unsafe_code)]

use std::f64::consts::TAU;

use brainloom_plugin::Decision;
use brainloom_plugin::prelude::*;

/// Chooses a class by Gaussian naive Bayes.
///
/// It takes the features to be independent and normal within each class, so it needs few trials even for many features.
/// It equals scikit-learn's `GaussianNB`. The scores are the logarithms of prior times likelihood.
#[derive(Deserialize, JsonSchema)]
struct Settings {
    /// The share of the largest variance of any feature that is added to every variance.
    #[serde(default = "default_smoothing")]
    #[schemars(range(min = 0, max = 1))]
    smoothing: f64,
}

fn default_smoothing() -> f64 {
    1e-9
}

/// What is learned about one class.
#[derive(Serialize, Deserialize)]
struct Normal {
    prior: f64,
    means: Vec<f64>,
    variances: Vec<f64>,
}

impl Normal {
    fn of(items: &[&[f64]], features: usize, total: usize) -> Self {
        let mean = |of: &dyn Fn(&[f64]) -> f64| items.iter().map(|item| of(item)).sum::<f64>() / items.len() as f64;
        let means: Vec<f64> = (0..features).map(|at| mean(&|item| item[at])).collect();
        let variances = (0..features).map(|at| mean(&|item| (item[at] - means[at]).powi(2))).collect();
        Self { prior: items.len() as f64 / total as f64, means, variances }
    }

    fn score(&self, features: &[f64]) -> f64 {
        let terms = features.iter().zip(&self.means).zip(&self.variances);
        self.prior.ln()
            - terms.map(|((x, mean), variance)| (TAU * variance).ln() + (x - mean).powi(2) / variance).sum::<f64>()
                / 2.0
    }

    fn is_usable(&self, features: usize) -> bool {
        let positive = self.variances.iter().chain([&self.prior]).all(|value| *value > 0.0);
        positive && self.means.len() == features && self.variances.len() == features
    }
}

struct NaiveBayes {
    smoothing: f64,
    features: usize,
    classes: Vec<Normal>,
    scores: Vec<f64>,
    probabilities: Vec<f64>,
}

impl Node for NaiveBayes {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("naive-bayes", "Classifiers")
            .input("features", &[Kind::Features])
            .output("decisions", &[Kind::Decisions])
            .learns_from(&[Kind::Features])
            .example("smoothing: 0.001")
    }

    fn plan(Settings { smoothing }: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, classes) = (plan.input(0), plan.learn(Learning::Supervised).classes.clone());
        let scores = vec![0.0; classes.len()];
        plan.independent();
        plan.output(Spec { classes, ..input.as_kind(Kind::Decisions) });
        Ok(Self { smoothing, features: input.width(), classes: Vec::new(), probabilities: scores.clone(), scores })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let items = |class: Option<usize>| -> Vec<&[f64]> {
            let all = recordings.iter().flat_map(Chunk::iter);
            all.filter(|(item, _)| class.is_none() || item.class() == class).map(|(_, values)| values).collect()
        };
        let all = items(None);
        let widest = Normal::of(&all, self.features, all.len()).variances.into_iter().fold(0.0, f64::max);
        let mut classes: Vec<_> =
            (0..self.scores.len()).map(|class| Normal::of(&items(Some(class)), self.features, all.len())).collect();
        classes
            .iter_mut()
            .flat_map(|class| &mut class.variances)
            .for_each(|variance| *variance += self.smoothing * widest);
        if !classes.iter().all(|class| class.is_usable(self.features)) {
            return Err(Error::new("a feature is the same in every trial of a class")
                .help("leave it out, or raise `smoothing`"));
        }
        State::new(&classes)
    }

    fn load(&mut self, state: &State) -> Result<()> {
        self.classes = state.read()?;
        if self.classes.len() != self.scores.len() || !self.classes.iter().all(|class| class.is_usable(self.features)) {
            return Err(Error::new("it is damaged, or was learned from other features or classes"));
        }
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let Self { classes, scores, probabilities, .. } = self;
        for (item, features) in io.input(0).iter() {
            scores.iter_mut().zip(&*classes).for_each(|(score, class)| *score = class.score(features));
            if !scores.iter().all(|score| score.is_finite()) {
                return Err(Error::new("a score is not finite: the features are too large"));
            }
            let best = (0..scores.len()).fold(0, |best, class| if scores[class] > scores[best] { class } else { best });
            let odds = scores.iter().map(|score| (score - scores[best]).exp());
            let total: f64 = odds.clone().sum();
            probabilities.iter_mut().zip(odds).for_each(|(probability, odds)| *probability = odds / total);
            io.output(0).push_decision(*item, Decision { class: Some(best), probabilities, scores });
        }
        Ok(())
    }
}

brainloom_plugin::export!(NaiveBayes);
