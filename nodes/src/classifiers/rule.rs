//! What the classifiers of features have in common.

use brainloom_node::Decision;
use brainloom_node::prelude::*;
use ndarray::{Array2, ArrayView2};
use serde::de::DeserializeOwned;

use super::learning::{by_class, plan_decisions, same_classes, untrained};

/// The settings of a classifier of features.
pub trait Rule: DeserializeOwned + JsonSchema + Send + 'static {
    /// The `type` in graphs.
    const NAME: &str;
    /// What it learns, as a model stores it.
    type Stored: Serialize + DeserializeOwned;
    /// The same, ready to decide.
    type Model: Send;

    /// Adds its examples to the ports that all share.
    fn declare(ports: Declaration) -> Declaration;

    /// See [`Node::check`].
    fn check(&self) -> Vec<Error> {
        Vec::new()
    }

    /// Whether deciding changes the model.
    fn adapts(&self) -> bool {
        false
    }

    /// Fits a matrix of items × features for each of the `names`.
    fn fit(&self, classes: &[ArrayView2<f64>], names: &[String]) -> Result<Self::Stored>;

    /// Checks what was stored against the numbers of classes and features.
    fn load(&self, stored: Self::Stored, classes: usize, features: usize) -> Result<Self::Model>;

    /// Writes each class's score and probability, and gives the class.
    fn decide(&self, model: &mut Self::Model, features: &[f64], scores: &mut [f64], probabilities: &mut [f64])
    -> usize;
}

/// Decides by scores that are log-probabilities, up to a term that all share.
pub fn by_softmax(scores: &[f64], probabilities: &mut [f64]) -> usize {
    probabilities.copy_from_slice(scores);
    brainloom_math::classify::softmax(probabilities)
}

#[derive(Serialize, Deserialize)]
struct Learned<T> {
    classes: Vec<String>,
    #[serde(flatten)]
    stored: T,
}

/// The node that runs a [`Rule`].
pub struct Classifier<R: Rule> {
    rule: R,
    features: usize,
    classes: Vec<String>,
    model: Option<R::Model>,
    scores: Vec<f64>,
    probabilities: Vec<f64>,
}

impl<R: Rule> Node for Classifier<R> {
    type Settings = R;

    fn declare() -> Declaration {
        let ports = Declaration::new(R::NAME, "Classifiers").input("features", &[Kind::Features]);
        R::declare(ports.output("decisions", &[Kind::Decisions]).learns_from(&[Kind::Features]))
    }

    fn check(rule: &R) -> Vec<Error> {
        rule.check()
    }

    fn plan(rule: R, plan: &mut Plan) -> Result<Self> {
        let classes = plan_decisions(plan)?.classes;
        if rule.adapts() {
            plan.adapts();
        }
        let scores = vec![0.0; classes.len()];
        Ok(Self { rule, features: plan.input(0).width(), classes, model: None, probabilities: scores.clone(), scores })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let stack = |items: &Vec<&[f64]>| Array2::from_shape_vec((items.len(), self.features), items.concat());
        let classes = by_class(recordings, &self.classes)?.iter().map(stack).collect::<Result<Vec<_>, _>>()?;
        let stored = self.rule.fit(&classes.iter().map(|matrix| matrix.view()).collect::<Vec<_>>(), &self.classes)?;
        State::new(&Learned { classes: self.classes.clone(), stored })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { classes, stored } = state.read()?;
        same_classes(&classes, &self.classes)?;
        self.model = Some(self.rule.load(stored, classes.len(), self.features)?);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let Self { rule, model, scores, probabilities, .. } = self;
        for (item, features) in io.input(0).iter() {
            let class = Some(rule.decide(model.as_mut().ok_or_else(untrained)?, features, scores, probabilities));
            if !scores.iter().all(|score| score.is_finite()) {
                return Err(Error::new("a score is not finite: the features or the model's weights are too large"));
            }
            io.output(0).push_decision(*item, Decision { class, probabilities, scores });
        }
        Ok(())
    }
}
