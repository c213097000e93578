use brainloom_math::spd::{Space, Tangent};
use brainloom_node::prelude::*;

use super::batches::Batches;
use super::matrices::{FLAT, counted_as, explain, plan_space, stored, training_matrices};
use super::metric::TangentMetric;
use crate::classifiers::learning::{Rows, untrained};

/// More features than this are a mistake.
const MAX_FEATURES: usize = 1 << 20;

/// Turns each covariance into a vector, for any classifier of features.
///
/// The vector is the logarithm of the matrix once the mean of the training matrices has whitened it (Barachant et al.
/// 2012), as in pyRiemann's `TangentSpace`: the upper triangle row after row, with the entries off the diagonal times
/// √2. Its length is the distance to that mean. A block-diagonal matrix gives the entries of its blocks alone. The
/// features have names such as `C3×C4`. An item in which every channel is flat is dropped and counted.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["tangent", "log-map"]))]
pub struct Settings {
    /// The geometry of the mean and the map.
    #[serde(default)]
    metric: TangentMetric,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    mean: Rows,
}

pub struct TangentSpace {
    space: Space,
    tangent: Option<Tangent>,
    batches: Batches,
    lost: Lost,
}

impl Node for TangentSpace {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("tangent-space", "Geometry")
            .input("covariances", &[Kind::Covariances])
            .output("features", &[Kind::Features])
            .learns_from(&[Kind::Covariances])
            .example("metric: riemann")
            .example("metric: log-euclidean")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, space) = (plan.input(0), plan_space(plan, settings.metric.into()));
        let features = space.size * (space.block_size() + 1) / 2;
        if features > MAX_FEATURES {
            return Err(Error::new(format!("{features} features are over the limit of {MAX_FEATURES}"))
                .help("keep fewer channels, or after a `filter-bank` set `form: per-band` in the `covariance` node"));
        }
        let names = input.names();
        let names = space.tangent_entries().map(|(row, column)| format!("{}×{}", names[row], names[column]));
        plan.learn(Learning::Unsupervised);
        plan.independent();
        plan.output(Spec { unit: String::new(), ..input.as_kind(Kind::Features).with_derived(names) });
        Ok(Self { space, tangent: None, batches: Batches::new(space, features), lost: counted_as(input) })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let mean = self.space.mean(&training_matrices(self.space, recordings).1).map_err(explain)?;
        State::new(&Learned { mean: mean.view().into() })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let mean = stored(self.space, &state.read::<Learned>()?.mean, "the mean")?;
        self.tangent = Some(Tangent::new(self.space, mean.view())?);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let tangent = self.tangent.as_mut().ok_or_else(untrained)?;
        let input = io.input(0);
        self.batches.forget();
        for (at, (item, matrix)) in input.iter().enumerate() {
            if self.space.is_flat(matrix) {
                io.host().lose(self.lost, 1, FLAT);
            } else {
                let vector = self.batches.result(input, at, |matrices, vectors| tangent.project(matrices, vectors))?;
                io.output(0).push(*item, 1).copy_from_slice(vector);
            }
        }
        Ok(())
    }
}
