use brainloom_math::spd::{self, Space, Tangent};
use brainloom_node::prelude::*;

use super::matrices::{explain, give, of_class, pick, plan_space, stored, training_matrices};
use super::metric::TangentMetric;
use crate::classifiers::learning::{Rows, same_classes, training, untrained};

/// Keeps only the part of each covariance that tells the classes apart.
///
/// In the tangent space at the training mean, each matrix is projected on the directions that shrinkage LDA finds, one
/// fewer than there are classes, and mapped back (Barachant et al. 2010). It equals pyRiemann's `FGDA`, and with `mdrm`
/// after it, `FgMDM`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["fgda", "fgmdm"]))]
pub struct Settings {
    /// The geometry of the mean and the map.
    #[serde(default)]
    metric: TangentMetric,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    mean: Rows,
    directions: Rows,
}

pub struct GeodesicFilter {
    space: Space,
    classes: Vec<String>,
    filter: Option<spd::GeodesicFilter>,
}

impl Node for GeodesicFilter {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("geodesic-filter", "Geometry")
            .passes("covariances", &[Kind::Covariances])
            .learns_from(&[Kind::Covariances])
            .example("metric: riemann")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (classes, space) = (training(plan)?.classes.clone(), plan_space(plan, settings.metric.into()));
        plan.independent();
        plan.output(plan.input(0).clone());
        Ok(Self { space, classes, filter: None })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (items, matrices) = training_matrices(self.space, recordings);
        let mean = self.space.mean(&matrices).map_err(explain)?;
        let mut tangent = Tangent::new(self.space, mean.view()).map_err(explain)?;
        let classes: Vec<_> = (0..self.classes.len()).map(|class| pick(&matrices, &of_class(&items, class))).collect();
        let directions = spd::GeodesicFilter::directions(&mut tangent, &classes).map_err(explain)?;
        State::new(&Learned {
            classes: self.classes.clone(),
            mean: mean.view().into(),
            directions: directions.view().into(),
        })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { classes, mean, directions } = state.read()?;
        same_classes(&classes, &self.classes)?;
        let tangent = Tangent::new(self.space, stored(self.space, &mean, "the mean")?.view())?;
        let directions = directions.matrix("the directions", (classes.len() - 1, tangent.dimensions()))?;
        self.filter = Some(spd::GeodesicFilter::new(tangent, directions)?);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let filter = self.filter.as_mut().ok_or_else(untrained)?;
        for (item, matrix) in io.input(0).iter() {
            if self.space.is_flat(matrix) {
                io.output(0).push(*item, self.space.size).fill(0.0);
            } else {
                give(io, item, &filter.apply(matrix).map_err(explain)?);
            }
        }
        Ok(())
    }
}
