use brainloom_math::classify::Gaussian;
use brainloom_math::linalg;
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::ArrayView2;

use super::learning::{Rows, damaged};
use super::rule::{Classifier, Rule, by_softmax};
use super::shrinkage::Shrinkage;

pub type Qda = Classifier<Settings>;

/// Chooses a class by quadratic discriminant analysis, with a covariance for each class.
///
/// Equal to scikit-learn's `QuadraticDiscriminantAnalysis` with the `eigen` solver. Unlike `lda`, it tells apart classes
/// that differ in spread, and it needs more trials. The scores are the logarithms of prior times density, and the
/// probabilities their softmax.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The shrinkage of each covariance towards a diagonal matrix, as in `lda`: a number from 0 to 1, or `auto`.
    #[serde(default)]
    shrinkage: Shrinkage,
}

#[derive(Serialize, Deserialize)]
pub struct Stored {
    distributions: Vec<Distribution>,
}

#[derive(Serialize, Deserialize)]
struct Distribution {
    mean: Vec<f64>,
    whitener: Rows,
    intercept: f64,
}

impl Rule for Settings {
    const NAME: &str = "qda";
    type Stored = Stored;
    type Model = Vec<Gaussian>;

    fn declare(ports: Declaration) -> Declaration {
        ports.example("shrinkage: auto").example("shrinkage: 0.3")
    }

    fn check(&self) -> Vec<Error> {
        Vec::from_iter(self.shrinkage.read().err())
    }

    fn fit(&self, classes: &[ArrayView2<f64>], names: &[String]) -> Result<Stored> {
        let (shrinkage, total) = (self.shrinkage.read()?, classes.iter().map(ArrayView2::nrows).sum::<usize>());
        let fit = |(items, name): (&ArrayView2<f64>, &String)| match Gaussian::fit(
            items.view(),
            items.nrows() as f64 / total as f64,
            shrinkage,
        ) {
            Ok(Gaussian { mean, whitener, intercept }) => {
                Ok(Distribution { mean, whitener: whitener.view().into(), intercept })
            }
            Err(linalg::Error::NotFinite) => Err(Error::new("the features are too large")),
            Err(_) => {
                let (count, features) = (names::count(items.nrows(), "item"), names::count(items.ncols(), "feature"));
                Err(Error::at(
                    "shrinkage",
                    format!("the covariance of `{name}` is singular, from {count} of {features}"),
                )
                .help("set `shrinkage` to a number such as 0.2, or give it more trials"))
            }
        };
        Ok(Stored { distributions: classes.iter().zip(names).map(fit).collect::<Result<_>>()? })
    }

    fn load(&self, Stored { distributions }: Stored, classes: usize, features: usize) -> Result<Vec<Gaussian>> {
        if distributions.len() != classes || distributions.iter().any(|class| class.mean.len() != features) {
            return Err(damaged(format!("it should have {classes} means of {features} values")));
        }
        let load = |Distribution { mean, whitener, intercept }| {
            Ok(Gaussian { mean, whitener: whitener.matrix("a whitener", (features, features))?, intercept })
        };
        distributions.into_iter().map(load).collect()
    }

    fn decide(
        &self,
        model: &mut Vec<Gaussian>,
        features: &[f64],
        scores: &mut [f64],
        probabilities: &mut [f64],
    ) -> usize {
        scores.iter_mut().zip(model).for_each(|(score, class)| *score = class.score(features));
        by_softmax(scores, probabilities)
    }
}
