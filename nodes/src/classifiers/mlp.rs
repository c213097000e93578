use brainloom_math::classify::{Linear, Perceptron};
use brainloom_node::prelude::*;
use ndarray::ArrayView2;

use super::learning::damaged;
use super::rule::{Classifier, Rule, by_softmax};
use super::weights::Weights;

pub type Mlp = Classifier<Settings>;

const MAX_WEIGHTS: usize = 1_000_000;

/// Chooses a class with a small neural network.
///
/// A multilayer perceptron with `tanh` units and a softmax output, fitted on all the items at once by L-BFGS. The
/// objective is that of scikit-learn's `MLPClassifier`, whose `alpha` is the `regularization`. The scores are the last
/// layer's sums. It takes a million weights at most. Features on different scales need `scale` first.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["neural-network", "perceptron"]))]
pub struct Settings {
    /// The units in each hidden layer.
    #[schemars(extend("x-synonyms" = ["hidden-layer-sizes"]))]
    hidden: List<usize>,
    /// The strength of the L2 penalty: the factor on half the squared weights, which is added to the summed log-loss.
    #[schemars(range(min = 0, max = 1e9))]
    #[serde(alias = "penalty")]
    #[schemars(extend("x-aliases" = ["penalty"]))]
    #[schemars(extend("x-synonyms" = ["alpha"]))]
    regularization: f64,
    /// The maximum number of L-BFGS iterations.
    #[schemars(range(min = 1, max = 100_000))]
    #[serde(alias = "steps")]
    #[schemars(extend("x-aliases" = ["steps"]))]
    #[schemars(extend("x-synonyms" = ["max-iter"]))]
    iterations: usize,
    /// Seeds the first weights.
    seed: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { hidden: List(vec![50]), regularization: 1.0, iterations: 200, seed: 0 }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Stored {
    layers: Vec<Weights>,
}

impl Settings {
    fn network(&self) -> Perceptron {
        Perceptron {
            hidden: self.hidden.to_vec(),
            penalty: self.regularization,
            steps: self.iterations,
            seed: self.seed,
        }
    }
}

impl Rule for Settings {
    const NAME: &str = "mlp";
    type Stored = Stored;
    type Model = (Vec<Linear>, [Vec<f64>; 2]);

    fn declare(ports: Declaration) -> Declaration {
        ports.example("hidden: 50").example("hidden: [8, 4], regularization: 0.1, iterations: 30, seed: 2")
    }

    fn check(&self) -> Vec<Error> {
        let odd = self.hidden.iter().find(|units| !(1..=4096).contains(*units));
        Vec::from_iter(odd.map(|units| Error::at("hidden", format!("a layer has from 1 to 4,096 units, not {units}"))))
    }

    fn fit(&self, classes: &[ArrayView2<f64>], _: &[String]) -> Result<Stored> {
        let shapes = self.network().shapes(classes[0].ncols(), classes.len());
        let weights: usize = shapes.iter().map(|(outputs, inputs)| outputs * inputs).sum();
        if weights > MAX_WEIGHTS {
            return Err(Error::at("hidden", format!("{weights} weights are over the limit of a million"))
                .help("use fewer units or features"));
        }
        let too_large = |_| Error::new("the features are too large").help("put `scale` before it");
        Ok(Stored { layers: self.network().fit(classes).map_err(too_large)?.into_iter().map(Weights::from).collect() })
    }

    fn load(&self, Stored { layers }: Stored, classes: usize, features: usize) -> Result<Self::Model> {
        let shapes = self.network().shapes(features, classes);
        if layers.len() != shapes.len() {
            return Err(damaged(format!("it has {} layers, and should have {}", layers.len(), shapes.len())));
        }
        let layers = layers.into_iter().zip(shapes).map(|(layer, (outputs, inputs))| layer.load(outputs, inputs));
        Ok((layers.collect::<Result<_>>()?, Default::default()))
    }

    fn decide(
        &self,
        (layers, scratch): &mut Self::Model,
        features: &[f64],
        scores: &mut [f64],
        probabilities: &mut [f64],
    ) -> usize {
        Perceptron::score(layers, features, scratch, scores);
        by_softmax(scores, probabilities)
    }
}
