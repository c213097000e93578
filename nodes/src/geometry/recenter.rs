use brainloom_math::spd::{RunningMean, Space};
use brainloom_node::Buffer;
use brainloom_node::prelude::*;
use ndarray::Array2;

use super::matrices::{explain, give, plan_space, stored, training_matrices};
use super::metric::Metric;
use crate::classifiers::learning::Rows;

/// Moves each recording's covariances so that their mean is the identity.
///
/// Each matrix is whitened by the mean, which takes out most of what differs between sessions and between people (Zanini
/// et al. 2018). It uses no labels, and `evaluate` reports that it adapts. It assumes that the classes are about as
/// frequent in every recording.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["recentre", "euclidean-alignment", "riemannian-alignment", "domain-adaptation"]))]
pub struct Settings {
    /// Which matrices make the mean.
    #[serde(default)]
    #[serde(alias = "mode")]
    #[schemars(extend("x-aliases" = ["mode"]))]
    adapt: Adapt,
    /// The kind of mean. With `euclidean` this is the alignment of He and Wu (2020).
    #[serde(default)]
    metric: Metric,
    /// For `metric: alpha-log-det`. The default is 0.6.
    #[schemars(range(min = -1, max = 1))]
    alpha: Option<f64>,
    /// With `adapt: online`: the effective number of items in the mean, so that it follows a drift. The forgetting
    /// factor is 1 − 1/`memory`. By default nothing is forgotten.
    #[schemars(range(min = 2, max = 1_000_000_000))]
    #[schemars(extend("x-synonyms" = ["forgetting-factor"]))]
    memory: Option<usize>,
    /// With `adapt: online`: starts from the mean of the training matrices, with the weight of this many items. Without
    /// it, the first item becomes the identity, and carries no information.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    prior: Option<usize>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Adapt {
    /// Those so far, this one included. It is causal, and runs live.
    #[default]
    Online,
    /// All of the recording. Nothing comes out before its end, and all of it is held in memory.
    Recording,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    mean: Rows,
}

pub struct Recenter {
    settings: Settings,
    space: Space,
    input: Spec,
    running: RunningMean,
    held: Buffer,
}

impl Node for Recenter {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("recenter", "Geometry")
            .maps("covariances", &[Kind::Covariances])
            .learns_from(&[Kind::Covariances])
            .example("adapt: online, prior: 4, memory: 100")
            .example("adapt: recording")
            .example("metric: euclidean")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let online = [("memory", settings.memory), ("prior", settings.prior)].into_iter();
        let idle = online.filter(|(_, value)| value.is_some() && settings.adapt == Adapt::Recording);
        let idle = idle
            .map(|(key, _)| Error::at(key, format!("`{key}` has no effect with `adapt: recording`")).help("remove it"));
        idle.chain(settings.metric.with(settings.alpha).err()).collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, space) = (plan.input(0).clone(), plan_space(plan, settings.metric.with(settings.alpha)?));
        let endless = input.end.is_none() && plan.context.duration.is_none();
        if settings.adapt == Adapt::Recording && (plan.context.is_realtime() || endless) {
            return Err(Error::at(
                "adapt",
                "`adapt: recording` gives nothing until the recording ends, so it cannot run live",
            )
            .help("set `adapt: online`, and train with that"));
        }
        if settings.prior.is_some() {
            plan.learn(Learning::Unsupervised);
        }
        plan.adapts();
        plan.output(Spec { unit: String::new(), ..input.clone() });
        Ok(Self { settings, space, input, running: RunningMean::default(), held: Buffer::new(space.size) })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let mean = self.space.mean(&training_matrices(self.space, recordings).1).map_err(explain)?;
        State::new(&Learned { mean: mean.view().into() })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let mean = stored(self.space, &state.read::<Learned>()?.mean, "the mean")?;
        self.running = RunningMean { mean: Some(mean), count: self.settings.prior.unwrap_or(0) };
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, space) = (io.input(0), self.space);
        let whitener = |mean: &Array2<f64>| space.whitener(mean.view()).map_err(explain);
        if self.settings.adapt == Adapt::Online {
            for (item, values) in input.iter() {
                if space.is_flat(values) {
                    self.whiten(io, item, values, None)?;
                    continue;
                }
                self.running.add(space, space.view(values), self.settings.memory).map_err(explain)?;
                self.whiten(io, item, values, self.running.mean.as_ref().map(whitener).transpose()?.as_ref())?;
            }
            return Ok(());
        }
        self.held.append(input, &self.input);
        if input.watermark != END {
            io.output(0).set_watermark(SampleIndex::MIN);
            return Ok(());
        }
        let (_, matrices) = training_matrices(space, &[self.held.chunk()]);
        let mean = (!matrices.is_empty()).then(|| space.mean(&matrices)).transpose().map_err(explain)?;
        let whitener = mean.as_ref().map(whitener).transpose()?;
        self.held.chunk().iter().try_for_each(|(item, values)| self.whiten(io, item, values, whitener.as_ref()))
    }
}

impl Recenter {
    /// A flat matrix needs no whitener, and stays as it is.
    fn whiten(&self, io: &mut Io, item: &Item, values: &[f64], whitener: Option<&Array2<f64>>) -> Result<()> {
        match whitener {
            Some(whitener) => give(io, item, &self.space.congruence(whitener.view(), self.space.view(values))?),
            None => io.output(0).push(*item, self.space.size).copy_from_slice(values),
        }
        Ok(())
    }
}
