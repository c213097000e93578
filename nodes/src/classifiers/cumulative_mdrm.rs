use std::collections::VecDeque;

use brainloom_math::spd::{self, Space, Tangent};
use brainloom_node::prelude::*;

use super::learning::{Rows, by_class, damaged, plan_decisions, same_classes, untrained};
use super::nearest::NearestMean;
use crate::geometry::matrices::{explain, plan_space, stored};

/// Chooses the class from whose mean the latest covariances deviate least, once their deviations are averaged.
///
/// The cumulated distance of Congedo (2013, eq. 325). Deviations from the true mean point every way and cancel, which
/// summed distances do not. The scores are the lengths of the mean tangent vectors, so with one repetition it is `mdrm`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The maximum number of covariances that are averaged.
    #[schemars(range(min = 1, max = 1000))]
    #[serde(alias = "repetitions")]
    #[schemars(extend("x-aliases" = ["repetitions"]))]
    count: usize,
    /// Which covariances are averaged.
    #[serde(default)]
    group: Group,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Group {
    /// The latest, back to a gap or to the start of a separate trial.
    #[default]
    Latest,
    /// The latest of the item's own class. This reads each item's true class, so it suits a look at the distances,
    /// and `evaluate` refuses it.
    Class,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    means: Vec<Rows>,
}

pub struct CumulativeMdrm {
    settings: Settings,
    space: Space,
    classes: Vec<String>,
    tangents: Vec<Tangent>,
    /// For each group, its latest items, each with its vectors at all the means end to end.
    histories: Vec<VecDeque<Vec<f64>>>,
    end: SampleIndex,
    nearest_mean: NearestMean,
}

impl Node for CumulativeMdrm {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("cumulative-mdrm", "Classifiers")
            .input("covariances", &[Kind::Covariances])
            .output("decisions", &[Kind::Decisions])
            .learns_from(&[Kind::Covariances])
            .example("count: 4")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (classes, space) = (plan_decisions(plan)?.classes, plan_space(plan, spd::Metric::Riemann));
        plan.depends_on(brainloom_node::Dependence::History);
        if settings.group == Group::Class {
            plan.reads_labels();
        }
        let (histories, nearest_mean) = (vec![VecDeque::new(); classes.len() + 1], NearestMean::new(classes.len()));
        Ok(Self { settings, space, classes, tangents: Vec::new(), histories, end: 0, nearest_mean })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let mean = |items: &Vec<&[f64]>| {
            let usable: Vec<_> = items
                .iter()
                .filter(|values| !self.space.is_flat(values))
                .map(|values| self.space.view(values))
                .collect();
            Ok(self.space.mean(&usable).map_err(explain)?.view().into())
        };
        let means = by_class(recordings, &self.classes)?.iter().map(mean).collect::<Result<_>>()?;
        State::new(&Learned { classes: self.classes.clone(), means })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { classes, means } = state.read()?;
        same_classes(&classes, &self.classes)?;
        if means.len() != classes.len() {
            return Err(damaged(format!("it has {} means for {} classes", means.len(), classes.len())));
        }
        let tangent = |mean| Tangent::new(self.space, stored(self.space, mean, "a mean")?.view()).map_err(explain);
        self.tangents = means.iter().map(tangent).collect::<Result<_>>()?;
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let size = self.tangents.first().ok_or_else(untrained)?.dimensions();
        for (item, matrix) in io.input(0).iter() {
            let by_class = self.settings.group == Group::Class;
            let history = &mut self.histories[item.class().filter(|_| by_class).map_or(0, |class| class + 1)];
            if item.start > std::mem::replace(&mut self.end, item.end) && !by_class {
                history.clear();
            }
            if self.space.is_flat(matrix) {
                self.nearest_mean.leave_undecided(io, item);
                continue;
            }
            let full = history.len() == self.settings.count;
            let mut vectors = history.pop_front_if(|_| full).unwrap_or_else(|| vec![0.0; size * self.tangents.len()]);
            for (tangent, vector) in self.tangents.iter_mut().zip(vectors.chunks_exact_mut(size)) {
                tangent.project(matrix, vector).map_err(explain)?;
            }
            history.push_back(vectors);
            for (class, score) in self.nearest_mean.scores.iter_mut().enumerate() {
                let sums =
                    (class * size..(class + 1) * size).map(|at| history.iter().map(|vectors| vectors[at]).sum::<f64>());
                *score = sums.map(|sum| sum * sum).sum::<f64>().sqrt() / history.len() as f64;
            }
            self.nearest_mean.give(io, item);
        }
        Ok(())
    }
}
