use brainloom_math::classify::Linear;
use brainloom_node::prelude::*;
use ndarray::ArrayView2;

use super::rule::{Classifier, Rule, by_softmax};
use super::shrinkage::Shrinkage;
use super::weights::Weights;

pub type Lda = Classifier<Settings>;

/// Chooses a class by linear discriminant analysis with shrinkage.
///
/// For two classes or more (Blankertz et al. 2011), equal to scikit-learn's `LinearDiscriminantAnalysis` with the `lsqr`
/// solver. Each class's prior is its share of the training items. The scores are the linear discriminants, and the
/// probabilities their softmax.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["slda", "fisher", "linear-discriminant-analysis"]))]
pub struct Settings {
    /// The shrinkage of the covariance towards a diagonal matrix: a number from 0 to 1, or `auto` for the estimate of
    /// Ledoit and Wolf (2004) on standardised features.
    #[serde(default)]
    shrinkage: Shrinkage,
}

impl Rule for Settings {
    const NAME: &str = "lda";
    type Stored = Weights;
    type Model = Linear;

    fn declare(ports: Declaration) -> Declaration {
        ports.converts().example("shrinkage: auto").example("shrinkage: 0.1")
    }

    fn check(&self) -> Vec<Error> {
        Vec::from_iter(self.shrinkage.read().err())
    }

    fn fit(&self, classes: &[ArrayView2<f64>], _: &[String]) -> Result<Weights> {
        Ok(Linear::discriminants(classes, self.shrinkage.read()?)?.into())
    }

    fn load(&self, stored: Weights, classes: usize, features: usize) -> Result<Linear> {
        stored.load(classes, features)
    }

    fn decide(&self, model: &mut Linear, features: &[f64], scores: &mut [f64], probabilities: &mut [f64]) -> usize {
        model.score(features, scores);
        by_softmax(scores, probabilities)
    }
}
