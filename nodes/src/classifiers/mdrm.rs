use brainloom_math::spd::{self, DirectMean, Distances, RunningMean, Space};
use brainloom_node::prelude::*;

use super::adapt::Adapt;
use super::learning::{Rows, by_class, damaged, plan_decisions, same_classes, untrained};
use super::nearest::{NearestMean, OpenTrial, count_trials, plan_updates};
use crate::geometry::batches::Batches;
use crate::geometry::matrices::{explain, plan_space, stored};
use crate::geometry::metric::Metric;

/// Chooses the class whose mean covariance is nearest.
///
/// Minimum distance to Riemannian mean (Barachant et al. 2012), equal to pyRiemann's `MDM`. The scores are the
/// distances or divergences, and the probabilities are proportional to exp(−score²). Block-diagonal and diagonal
/// matrices cost only what their blocks do.
///
/// Except with `euclidean`, the matrices must be positive definite: no eigenvalue may be below 10⁻¹³ of the largest.
/// The default estimator of `covariance` ensures that. A window in which every channel is flat is left undecided, with
/// equal probabilities and scores of 0.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["mdm", "riemann", "minimum-distance-to-mean", "riemannian-classifier"]))]
pub struct Settings {
    /// The geometry of the means and the distances.
    #[serde(default)]
    metric: Metric,
    /// For `metric: alpha-log-det`. At 0 that is 4 times `s-divergence`, and at 1 twice `kullback-leibler`. The default
    /// is 0.6.
    #[schemars(range(min = -1, max = 1))]
    alpha: Option<f64>,
    /// How each class's mean is found.
    #[serde(default)]
    mean: Mean,
    /// For `mean: power`: the exponent. 1 gives the arithmetic mean, −1 the harmonic, and 0 the log-Euclidean.
    #[schemars(range(min = -1, max = 1))]
    power: Option<f64>,
    /// Supervised adaptation: after its nth labelled trial, a class's mean moves 1/n of the way to that trial. The
    /// model file does not change.
    #[serde(default)]
    #[serde(alias = "update")]
    #[schemars(extend("x-aliases" = ["update"]))]
    adapt: Adapt,
    /// With `adapt: online`: the effective number of trials in each mean, so that it follows a drift. The forgetting
    /// factor is 1 − 1/`memory`. By default nothing is forgotten.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    #[schemars(extend("x-synonyms" = ["forgetting-factor"]))]
    memory: Option<usize>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Mean {
    /// That of the `metric`.
    #[default]
    Exact,
    /// The geometric mean of the diagonals, in the basis that diagonalises the class best (Congedo 2013, eq. 311). It is
    /// near the affine-invariant mean, and equal to it for two matrices.
    Ajd,
    /// The log-Euclidean mean in that basis (eq. 316), which is nearer still.
    AjdLogarithms,
    /// The root of the mean of the matrices' `power` (Kalunga 2017, eq. 5.3.8).
    Power,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    means: Vec<Rows>,
    /// With `adapt: online`, the trials behind each mean.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    trials: Vec<usize>,
}

pub struct Mdrm {
    settings: Settings,
    space: Space,
    decisions: Spec,
    means: Vec<RunningMean>,
    distances: Option<Distances>,
    batches: Batches,
    open: OpenTrial,
    nearest_mean: NearestMean,
}

impl Node for Mdrm {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("mdrm", "Classifiers")
            .input("covariances", &[Kind::Covariances])
            .output("decisions", &[Kind::Decisions])
            .learns_from(&[Kind::Covariances])
            .converts()
            .example("metric: riemann")
            .example("metric: log-euclidean")
            .example("metric: euclidean")
            .example("metric: jeffreys")
            .example("metric: alpha-log-det, alpha: 0.5")
            .example("metric: wasserstein")
            .example("mean: power, power: 0.5")
            .example("adapt: online, memory: 20")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let idle = || Error::at("memory", "`memory` has no effect without `adapt: online`").help("add `adapt: online`");
        let idle = (settings.memory.is_some() && !settings.adapt.is_online()).then(idle);
        let unpaired = || Error::at("power", "`power` and `mean: power` go together").help("write both, or neither");
        let unpaired = (settings.power.is_some() != (settings.mean == Mean::Power)).then(unpaired);
        idle.into_iter().chain(unpaired).chain(settings.metric.with(settings.alpha).err()).collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (decisions, space) = (plan_decisions(plan)?, plan_space(plan, settings.metric.with(settings.alpha)?));
        if settings.adapt.is_online() {
            plan_updates(plan);
        }
        let (nearest_mean, batches) =
            (NearestMean::new(decisions.classes.len()), Batches::new(space, decisions.classes.len()));
        Ok(Self {
            settings,
            space,
            decisions,
            means: Vec::new(),
            distances: None,
            batches,
            open: OpenTrial::default(),
            nearest_mean,
        })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (space, classes) = (self.space, self.decisions.classes.clone());
        let flat = recordings.iter().flat_map(Chunk::iter).find(|(_, matrix)| space.is_flat(matrix));
        if let Some((item, _)) = flat.filter(|_| space.metric != spd::Metric::Euclidean) {
            let (seconds, size) = (self.decisions.rate().seconds(item.start), space.size);
            return Err(Error::new(format!(
                "every channel is flat in the training epoch at {seconds:.3} s: rank 0 of {size}"
            ))
            .help("check that the amplifier was recording, and leave that trial or recording out"));
        }
        let mut means = Vec::new();
        for items in by_class(recordings, &classes)? {
            let matrices: Vec<_> = items.iter().map(|values| space.view(values)).collect();
            let mean = match (self.settings.mean, self.settings.power.filter(|power| power.abs() > 1e-7)) {
                (Mean::Exact, _) => space.mean(&matrices),
                (Mean::Ajd, _) => DirectMean::Diagonal.of(space, &matrices),
                (Mean::AjdLogarithms, _) => DirectMean::Logarithms.of(space, &matrices),
                (Mean::Power, Some(power)) => DirectMean::Power(power).of(space, &matrices),
                (Mean::Power, None) => Space { metric: spd::Metric::LogEuclidean, ..space }.mean(&matrices),
            };
            means.push(mean.map_err(explain)?.view().into());
        }
        let trials =
            (0..classes.len()).filter(|_| self.settings.adapt.is_online()).map(|class| count_trials(recordings, class));
        State::new(&Learned { trials: trials.collect(), classes, means })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { classes, means, trials } = state.read()?;
        same_classes(&classes, &self.decisions.classes)?;
        if means.len() != classes.len() {
            return Err(damaged(format!("it has {} means for {} classes", means.len(), classes.len())));
        } else if self.settings.adapt.is_online() && trials.len() != classes.len() {
            return Err(damaged("it lacks the number of trials of each class".into()));
        }
        for (at, (mean, class)) in means.iter().zip(&classes).enumerate() {
            let mean = stored(self.space, mean, &format!("the mean of `{class}`"))?;
            self.means.push(RunningMean { mean: Some(mean), count: trials.get(at).copied().unwrap_or(0) });
        }
        self.prepare()
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        self.batches.forget();
        for (at, (item, matrix)) in input.iter().enumerate() {
            if let Some((class, trial)) = self.open.close(item) {
                self.means[class].add(self.space, trial.view(), self.settings.memory).map_err(explain)?;
                self.prepare()?;
            }
            if self.space.is_flat(matrix) {
                self.nearest_mean.leave_undecided(io, item);
                continue;
            }
            let distances = self.distances.as_mut().ok_or_else(untrained)?;
            let scores = self.batches.result(input, at, |matrices, rows| distances.measure_all(matrices, rows))?;
            self.nearest_mean.scores.copy_from_slice(scores);
            self.nearest_mean.give(io, item);
            if self.settings.adapt.is_online() {
                self.open.add(self.space, item, matrix)?;
            }
        }
        Ok(())
    }
}

impl Mdrm {
    fn prepare(&mut self) -> Result<()> {
        let means: Vec<_> = self.means.iter().flat_map(|running| &running.mean).map(|mean| mean.view()).collect();
        self.distances = Some(self.space.distances(&means).map_err(explain)?);
        self.batches.forget();
        Ok(())
    }
}
