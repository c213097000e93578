use brainloom_math::source::{Inverse, LeadField, Mapper, Point, point_spread};
use brainloom_math::variance::take_logarithms;
use brainloom_node::prelude::*;
use ndarray::Array2;
use serde_json::Value;

use super::head::{Head, HeadSettings};
use super::scalp::{Scalp, is_flat};
use super::solution::{Drive, Solution};
use super::{MILLIMETRE, millimetres};
use crate::classifiers::learning::{Rows, untrained};

/// Estimates the power in every voxel of the brain.
///
/// `map` has a feature for each voxel: the variance of its current, summed over its orientations. `brainloom voxels`
/// lists where they lie, in the same order. `peak` has the `x`, `y` and `z` of the strongest voxel in millimetres, and
/// its `power`. The result is the same for any reference. It learns only with `leave-one-out`, or if it is driven by
/// the training data.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-synonyms" = ["source-localization", "source-imaging"]))]
pub struct Settings {
    #[serde(flatten)]
    solution: Solution,
    /// Gives the natural logarithm of the power.
    #[serde(default)]
    log: bool,
    #[serde(flatten)]
    head: HeadSettings,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    regularization: f64,
    covariance: Rows,
}

pub struct SourceMap {
    settings: Settings,
    head: Head,
    scalp: Scalp,
    training_scalp: Option<Scalp>,
    /// The mean covariance of the training data.
    learned: Option<Array2<f64>>,
    /// The one solution, or the lead field if each item has its own.
    inverse: Option<Inverse>,
    field: Option<LeadField>,
    mapper: Mapper,
}

impl Node for SourceMap {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("source-map", "Source space")
            .input("epochs", &[Kind::Epochs, Kind::Covariances])
            .output("map", &[Kind::Features])
            .output("peak", &[Kind::Features])
            .learns_from(&[Kind::Epochs, Kind::Covariances, Kind::Signal])
            .example("method: sloreta, voxel: 15")
            .example("method: eloreta, regularization: leave-one-out, log: true, voxel: 30")
            .example("method: lcmv, driven-by: item, shells: four, voxel: 30")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        settings.head.check().into_iter().chain(settings.solution.check()).collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let head = Head::for_inverse(&settings.head, input, &mut plan.planned.warnings)?;
        let training_scalp =
            settings.solution.learns().then(|| Scalp::new(plan.learn(Learning::Unsupervised), &head.columns));
        let mut map = head.voxel_features(input);
        let peak = Spec { unit: String::new(), ..map.with_derived(["x", "y", "z", "power"]) };
        map.unit = if settings.log { String::new() } else { format!("{}²", settings.solution.unit(input)) };
        plan.independent();
        plan.output(map);
        plan.output(peak);
        plan.describe().voxel_map = true;
        let (scalp, training_scalp, mapper) =
            (Scalp::new(input, &head.columns)?, training_scalp.transpose()?, Mapper::default());
        Ok(Self { settings, head, scalp, training_scalp, learned: None, inverse: None, field: None, mapper })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let covariance = self.training_scalp.as_mut().ok_or_else(untrained)?.mean(recordings, None)?;
        let (_, regularization) = self.settings.solution.solve(&self.head.lead_field(), Some(covariance.view()))?;
        State::new(&Learned { regularization, covariance: covariance.view().into() })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        self.learned = Some(learned_covariance(state, &self.head)?);
        Ok(())
    }

    fn start(&mut self) -> Result<()> {
        let (solution, field) = (self.settings.solution, self.head.lead_field());
        match solution.drive() {
            Drive::Item => self.field = Some(field),
            _ => self.inverse = Some(solution.solve(&field, self.learned.as_ref().map(|matrix| matrix.view()))?.0),
        }
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        for (item, values) in io.input(0).iter() {
            let (covariance, mut output) = (self.scalp.covariance(values)?, io.output(0));
            let map = output.push(*item, 1);
            if is_flat(covariance) {
                map.fill(0.0);
            } else {
                if let Some(field) = &self.field {
                    self.inverse = Some(self.settings.solution.solve(field, Some(covariance))?.0);
                }
                self.mapper.power(self.inverse.as_ref().ok_or_else(untrained)?, covariance, map);
            }
            if self.settings.log {
                take_logarithms(map)?;
            }
            let best = (0..map.len()).fold(0, |best, at| if map[at] > map[best] { at } else { best });
            let ([x, y, z], power) = (millimetres(self.head.voxels[best]), map[best]);
            io.output(1).push(*item, 1).copy_from_slice(&[x, y, z, power]);
        }
        Ok(())
    }
}

fn learned_covariance(state: &State, head: &Head) -> Result<Array2<f64>> {
    state.read::<Learned>()?.covariance.matrix("the covariance", (head.columns.len(), head.columns.len()))
}

/// A voxel of a `source-map` node.
#[derive(Clone, Debug, PartialEq)]
pub struct Voxel {
    /// In millimetres.
    pub position: Point,
    /// The channel that lies most nearly above it.
    pub beneath: Option<String>,
    /// For a noiseless dipole here: the localisation error and the dispersion in millimetres, the spread, and the gain.
    pub point_spread: Option<[f64; 4]>,
}

/// The voxels of a `source-map` node with these settings and this input. `spread` asks for their point spread too,
/// which takes the node's `state` if it learns.
pub fn voxels(settings: &Value, input: &Spec, spread: bool, state: Option<&State>) -> Result<Vec<Voxel>> {
    let Settings { solution, head, .. } = Settings::deserialize(settings)?;
    let head = Head::for_inverse(&head, input, &mut Vec::new())?;
    let mut spreads = Vec::new();
    if spread {
        if solution.drive() == Drive::Item {
            return Err(Error::new("with `driven-by: item` there is no single point-spread function"));
        }
        let learned = solution.learns().then(|| learned_covariance(state.ok_or_else(untrained)?, &head)).transpose()?;
        let field = head.lead_field();
        spreads = point_spread(&field, &solution.solve(&field, learned.as_ref().map(|matrix| matrix.view()))?.0);
    }
    let voxel = |(at, position): (usize, &Point)| Voxel {
        position: millimetres(*position),
        beneath: head.channel_above(*position).map(String::from),
        point_spread: spreads.get(at).map(|of| [of.error / MILLIMETRE, of.dispersion / MILLIMETRE, of.spread, of.gain]),
    };
    Ok(head.voxels.iter().enumerate().map(voxel).collect())
}
