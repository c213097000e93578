use brainloom_math::classify;
use brainloom_node::prelude::*;
use ndarray::ArrayView2;

use super::rule::{Classifier, Rule};
use super::weights::Weights;

pub type Logistic = Classifier<Settings>;

/// Chooses a class by penalised logistic regression.
///
/// It finds the optimum of scikit-learn's `LogisticRegression`, and has the same defaults: the penalty plus `c` times the
/// summed log-loss, with free intercepts. The scores are the linear functions of the features; with two classes they are
/// minus and plus half the log-odds of the second.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(extend("x-synonyms" = ["logistic-regression", "logreg"]))]
pub struct Settings {
    /// The kind of regularisation.
    penalty: Penalty,
    /// The inverse of the penalty's strength.
    #[schemars(range(min = 1e-9, max = 1e9))]
    c: f64,
    /// How three classes or more are fitted.
    multi_class: MultiClass,
    /// Scales each feature to unit variance over the training items first, so that its unit does not matter.
    standardize: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self { penalty: Penalty::L2, c: 1.0, multi_class: MultiClass::Multinomial, standardize: false }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Penalty {
    /// Half the sum of their squares.
    L2,
    /// The sum of their magnitudes, which gives features that do not help a weight of zero.
    L1,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum MultiClass {
    /// All at once, through the softmax.
    Multinomial,
    /// Each against the rest; the probabilities are then scaled to sum to 1.
    OneVersusRest,
}

impl Settings {
    fn model(&self) -> classify::Logistic {
        classify::Logistic {
            penalty: if self.penalty == Penalty::L1 { classify::Penalty::L1 } else { classify::Penalty::L2 },
            c: self.c,
            one_versus_rest: self.multi_class == MultiClass::OneVersusRest,
            standardize: self.standardize,
        }
    }
}

impl Rule for Settings {
    const NAME: &str = "logistic";
    type Stored = Weights;
    type Model = classify::Linear;

    fn declare(ports: Declaration) -> Declaration {
        ports.example("c: 1").example("penalty: l1, c: 0.5, standardize: true")
    }

    fn fit(&self, classes: &[ArrayView2<f64>], _: &[String]) -> Result<Weights> {
        let failed =
            |error| Error::new(format!("no optimum was found: {error}")).help("lower `c`, or set `standardize: true`");
        let model = self.model().fit(classes).map_err(failed)?;
        if self.penalty == Penalty::L1 && model.weights.iter().all(|weight| *weight == 0.0) {
            return Err(Error::at(
                "c",
                "the penalty has set every weight to zero, so every item would get the same class",
            )
            .help("raise `c`, or set `standardize: true`"));
        }
        Ok(model.into())
    }

    fn load(&self, stored: Weights, classes: usize, features: usize) -> Result<classify::Linear> {
        stored.load(classes, features)
    }

    fn decide(
        &self,
        model: &mut classify::Linear,
        features: &[f64],
        scores: &mut [f64],
        probabilities: &mut [f64],
    ) -> usize {
        model.score(features, scores);
        probabilities.copy_from_slice(scores);
        self.model().log_likelihoods(probabilities);
        classify::softmax(probabilities)
    }
}
