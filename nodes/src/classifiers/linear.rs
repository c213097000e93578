use brainloom_math::classify::Linear;
use brainloom_node::prelude::*;
use brainloom_node::{Decision, names};
use ndarray::Array2;

use super::rule::by_softmax;

/// Chooses a class by given weights, such as those of an LDA that another program has trained.
///
/// A class's score is its weights times the features, plus its bias. The probabilities are the softmax of the scores.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The classes. If the items are labelled, they must be theirs.
    classes: List<Label>,
    /// A row for each class, and a column for each feature.
    weights: List<List<f64>>,
    /// A number for each class. By default all are 0.
    biases: Option<List<f64>>,
}

pub struct LinearClassifier {
    linear: Linear,
    scores: Vec<f64>,
    probabilities: Vec<f64>,
}

impl Node for LinearClassifier {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("linear", "Classifiers")
            .input("features", &[Kind::Features])
            .output("decisions", &[Kind::Decisions])
            .example("classes: [left, right], weights: [[1, 1, 1, 1, 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0], [0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1]], biases: [0, 0.5]")
    }

    fn check(Settings { classes, weights, biases }: &Settings) -> Vec<Error> {
        let count = classes.len();
        let mistakes = [
            (
                count < 2 || (1..count).any(|at| classes[..at].contains(&classes[at])),
                "classes",
                "it needs two classes or more, each once",
            ),
            (weights.len() != count, "weights", "it needs a row of weights for each class"),
            (biases.as_ref().is_some_and(|biases| biases.len() != count), "biases", "it needs a bias for each class"),
        ];
        mistakes.into_iter().filter(|(made, ..)| *made).map(|(_, key, message)| Error::at(key, message)).collect()
    }

    fn plan(Settings { classes, weights, biases }: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, classes): (_, Vec<_>) = (plan.input(0), classes.0.into_iter().map(|class| class.0).collect());
        if let Some(row) = weights.iter().find(|row| row.len() != input.width()) {
            let (given, wanted) = (names::count(row.len(), "weight"), names::count(input.width(), "feature"));
            return Err(Error::at("weights", format!("a row has {given}, for {wanted}")));
        } else if !input.classes.is_empty() && input.classes != classes {
            let message = format!("its input is labelled {}", names::list(&input.classes, 12));
            return Err(Error::at("classes", message).help("list the same classes, in the same order"));
        }
        let (shape, scores) = ((classes.len(), input.width()), vec![0.0; classes.len()]);
        let weights = Array2::from_shape_fn(shape, |(class, feature)| weights[class][feature]);
        let linear = Linear { weights, intercepts: biases.map_or_else(|| scores.clone(), |biases| biases.0) };
        plan.independent();
        plan.output(Spec { classes, ..input.as_kind(Kind::Decisions) });
        Ok(Self { linear, probabilities: scores.clone(), scores })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let Self { linear, scores, probabilities } = self;
        for (item, features) in io.input(0).iter() {
            linear.score(features, scores);
            if !scores.iter().all(|score| score.is_finite()) {
                return Err(Error::new("a score is not finite"));
            }
            let class = Some(by_softmax(scores, probabilities));
            io.output(0).push_decision(*item, Decision { class, probabilities, scores });
        }
        Ok(())
    }
}
