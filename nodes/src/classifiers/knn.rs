use brainloom_math::classify::Neighbours;
use brainloom_node::prelude::*;
use ndarray::{Array2, ArrayView2, Axis};

use super::adapt::Adapt;
use super::learning::{Rows, damaged};
use super::rule::{Classifier, Rule};

pub type Knn = Classifier<Settings>;

/// Chooses the commonest class among the nearest training items, and can follow a drift.
///
/// Equal to scikit-learn's `KNeighborsClassifier`. The probabilities are the shares of the votes, and the scores the
/// distances to each class's nearest example. With `prune` and `adapt` it is the scheme that Kalunga (2017, section 4.3)
/// outlines for hand poses that change as the user tires.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["nearest-neighbors", "k-neighbors"]))]
pub struct Settings {
    /// How many neighbours vote.
    #[schemars(range(min = 1, max = 1000))]
    #[serde(alias = "k")]
    #[schemars(extend("x-aliases" = ["k"]))]
    #[schemars(extend("x-synonyms" = ["n-neighbors"]))]
    neighbors: usize,
    /// Leaves out the training items that the others would put in another class (Wilson 1972).
    prune: bool,
    /// Unsupervised adaptation: an item on which all the neighbours agree replaces that class's oldest example.
    adapt: Adapt,
}

impl Default for Settings {
    fn default() -> Self {
        Self { neighbors: 5, prune: false, adapt: Adapt::Off }
    }
}

#[derive(Serialize, Deserialize)]
pub struct Stored {
    examples: Vec<Rows>,
}

impl Rule for Settings {
    const NAME: &str = "knn";
    type Stored = Stored;
    type Model = Neighbours;

    fn declare(ports: Declaration) -> Declaration {
        ports.example("neighbors: 5").example("neighbors: 3, prune: true, adapt: online")
    }

    fn adapts(&self) -> bool {
        self.adapt.is_online()
    }

    fn fit(&self, classes: &[ArrayView2<f64>], names: &[String]) -> Result<Stored> {
        let mut examples: Vec<Array2<f64>> = classes.iter().map(ArrayView2::to_owned).collect();
        if self.prune {
            let kept = Neighbours::new(examples, self.neighbors).unambiguous();
            examples = classes.iter().zip(kept).map(|(items, rows)| items.select(Axis(0), &rows)).collect();
        }
        if let Some((_, name)) = examples.iter().zip(names).find(|(items, _)| items.nrows() == 0) {
            return Err(Error::at("prune", format!("every item of `{name}` lies among those of other classes"))
                .help("lower `neighbors`, or set `prune: false`"));
        }
        let total: usize = examples.iter().map(Array2::nrows).sum();
        if total <= self.neighbors {
            return Err(Error::at(
                "neighbors",
                format!("{} neighbours need more than the {total} items that it has", self.neighbors),
            )
            .help("lower `neighbors`, or give it more trials"));
        }
        Ok(Stored { examples: examples.iter().map(|items| items.view().into()).collect() })
    }

    fn load(&self, Stored { examples }: Stored, classes: usize, features: usize) -> Result<Neighbours> {
        if examples.len() != classes || examples.iter().any(|items| items.count() == 0) {
            return Err(damaged(format!("it should have examples of {classes} classes")));
        }
        let examples = examples.iter().map(|items| items.matrix("a class's examples", (items.count(), features)));
        Ok(Neighbours::new(examples.collect::<Result<_>>()?, self.neighbors))
    }

    fn decide(&self, model: &mut Neighbours, features: &[f64], scores: &mut [f64], probabilities: &mut [f64]) -> usize {
        let class = model.vote(features, probabilities, scores);
        if self.adapts() && probabilities[class] == 1.0 {
            model.replace_oldest(class, features);
        }
        class
    }
}
