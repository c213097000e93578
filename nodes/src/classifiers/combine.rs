use brainloom_math::classify::{largest, softmax};
use brainloom_node::prelude::*;
use brainloom_node::{Decision, names};

use crate::flow::Zip;

/// Joins the decisions of several classifiers on the same items.
///
/// The branches must have the same epochs or windows, as for `concatenate`. An input that is undecided is left out, and
/// if all are, so is the result. The scores are the weighted means that `method` names.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["ensemble", "voting"]))]
pub struct Settings {
    /// What is averaged.
    #[serde(default)]
    method: Method,
    /// How much each input counts. By default they count the same.
    weights: Option<List<f64>>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// The logarithms of the probabilities, so that evidence adds up.
    #[default]
    Geometric,
    /// The probabilities, so that no input has a veto.
    Arithmetic,
}

pub struct Combine {
    zip: Zip,
    method: Method,
    weights: Vec<f64>,
    scores: Vec<f64>,
    probabilities: Vec<f64>,
}

impl Node for Combine {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("combine", "Classifiers")
            .many_inputs("decisions", &[Kind::Decisions])
            .output("decisions", &[Kind::Decisions])
            .example("method: geometric")
            .example("method: arithmetic, weights: [2, 1]")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let odd =
            settings.weights.iter().flat_map(|weights| weights.iter()).find(|weight| !(1e-9..=1e9).contains(*weight));
        Vec::from_iter(
            odd.map(|weight| Error::at("weights", format!("a weight lies from 1e-9 to 1e9, and cannot be {weight}"))),
        )
    }

    fn plan(Settings { method, weights }: Settings, plan: &mut Plan) -> Result<Self> {
        let (inputs, scores) = (plan.inputs(0), vec![0.0; plan.input(0).classes.len()]);
        let weights = weights.map_or(vec![1.0; inputs.len()], |weights| weights.0);
        if weights.len() != inputs.len() {
            let [weights, inputs] = [names::count(weights.len(), "weight"), names::count(inputs.len(), "input")];
            return Err(Error::at("weights", format!("it has {weights} for {inputs}")).help("give one for each"));
        }
        plan.output(inputs[0].clone());
        Ok(Self { zip: Zip::new(inputs)?, method, weights, probabilities: scores.clone(), scores })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let Self { zip, method, weights, scores, probabilities } = self;
        zip.pair(io, |item, rows, output| {
            let decided = rows.chunks_exact(1 + 2 * scores.len()).zip(&*weights).filter(|(row, _)| row[0] >= 0.0);
            let total: f64 = decided.clone().map(|(_, weight)| weight).sum();
            scores.fill(0.0);
            for (row, weight) in decided {
                for (score, &probability) in scores.iter_mut().zip(&row[1..]) {
                    let value = if *method == Method::Geometric {
                        probability.max(f64::MIN_POSITIVE).ln()
                    } else {
                        probability
                    };
                    *score += weight / total * value;
                }
            }
            probabilities.copy_from_slice(scores);
            if *method == Method::Geometric || total == 0.0 {
                softmax(probabilities);
            }
            output
                .push_decision(item, Decision { class: (total > 0.0).then(|| largest(scores)), probabilities, scores });
        });
        Ok(())
    }
}
