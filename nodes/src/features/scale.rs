use brainloom_math::scaling::{self, Scaling};
use brainloom_node::prelude::*;

use crate::classifiers::learning::{damaged, untrained};

/// Standardises or rescales each feature, with statistics learned from the training items.
///
/// A feature that does not vary in training is only shifted.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["standardize", "normalize", "z-score", "standard-scaler"]))]
pub struct Settings {
    /// The statistics that centre and scale each feature.
    #[serde(default)]
    method: Method,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// The mean and the standard deviation, as in scikit-learn's `StandardScaler`.
    #[default]
    Standard,
    /// The median and the interquartile range, as in `RobustScaler`.
    Robust,
    /// The least and the greatest value, as in `MinMaxScaler`.
    Range,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    centers: Vec<f64>,
    spreads: Vec<f64>,
}

pub struct Scale {
    method: Method,
    features: usize,
    learned: Option<Learned>,
}

impl Node for Scale {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("scale", "Features")
            .maps("features", &[Kind::Features])
            .learns_from(&[Kind::Features])
            .example("method: standard")
            .example("method: robust")
            .example("method: range")
    }

    fn plan(Settings { method }: Settings, plan: &mut Plan) -> Result<Self> {
        plan.learn(Learning::Unsupervised);
        plan.independent();
        plan.output(Spec { unit: String::new(), ..plan.input(0).clone() });
        Ok(Self { method, features: plan.input(0).width(), learned: None })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let scaling = match self.method {
            Method::Standard => Scaling::Standard,
            Method::Robust => Scaling::Robust,
            Method::Range => Scaling::Range,
        };
        let column = |at: usize| recordings.iter().flat_map(Chunk::iter).map(|(_, row)| row[at]).collect();
        let (centers, spreads) = (0..self.features).map(|at| scaling::center_and_spread(scaling, column(at))).unzip();
        State::new(&Learned { centers, spreads })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let learned: Learned = state.read()?;
        if [learned.centers.len(), learned.spreads.len()] != [self.features; 2]
            || learned.spreads.iter().any(|spread| *spread <= 0.0)
        {
            return Err(damaged(format!("it should have {} centres, and as many spreads above 0", self.features)));
        }
        self.learned = Some(learned);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let Learned { centers, spreads } = self.learned.as_ref().ok_or_else(untrained)?;
        let (input, mut output) = (io.input(0), io.output(0));
        for (item, features) in input.iter() {
            let scaled = output.push(*item, 1);
            scaled.iter_mut().enumerate().for_each(|(at, to)| *to = (features[at] - centers[at]) / spreads[at]);
            if !scaled.iter().all(|value| value.is_finite()) {
                return Err(Error::new("a feature is too large to be scaled"));
            }
        }
        Ok(())
    }
}
