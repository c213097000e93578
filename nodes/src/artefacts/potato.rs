use brainloom_math::spd::{self, Distances, Metric, Space};
use brainloom_node::prelude::*;

use crate::classifiers::learning::{Rows, damaged, training, untrained};
use crate::geometry::matrices::{
    FLAT, counted_as, explain, fingerprint, of_class, pick, plan_space, stored, training_matrices,
};

/// Rejects artefacts: the covariances that lie unusually far from the mean of clean ones.
///
/// The Riemannian potato (Barachant, Andreev and Congedo 2013), equal to pyRiemann's `Potato`. It z-scores the logarithm
/// of each matrix's distance to the mean. In training it leaves out those above the `threshold` and starts again, until
/// none is. It then judges every item by that mean and spread, without labels. What it leaves out is counted.
///
/// Kalunga's (2017) form, `per-class`, needs an item's class. It therefore prunes the training items alone, and passes
/// tested and live ones. For both effects use two nodes.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(extend("x-synonyms" = ["riemannian-potato", "outlier-rejection"]))]
pub struct Settings {
    /// The highest z-score that passes. The default is 2.5, or 2.2 with `per-class`.
    #[schemars(range(min = 0.1, max = 1000))]
    threshold: Option<f64>,
    /// Prunes each class's training items by a potato of its own.
    per_class: bool,
    /// The weight of each accepted item in the running mean and spread, or 1 minus the forgetting factor. Above 0 it
    /// adapts to a slow drift (Barthélemy et al. 2019). Keep it near 0.01: more makes the potato shrink. It does not
    /// follow a sudden change, since that is rejected.
    #[schemars(range(min = 0, max = 0.5))]
    #[serde(alias = "adaptation")]
    #[schemars(extend("x-aliases" = ["adaptation"]))]
    #[schemars(extend("x-synonyms" = ["adapt", "forgetting-factor"]))]
    learning_rate: f64,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    center: Rows,
    mean: f64,
    deviation: f64,
}

/// The fingerprints of the training items to leave out.
#[derive(Serialize, Deserialize)]
struct Pruned {
    pruned: Vec<String>,
}

enum Rejector {
    Distance(Box<(spd::Potato, Distances)>),
    List(Vec<String>),
}

pub struct Potato {
    space: Space,
    threshold: f64,
    learning_rate: f64,
    /// The classes, if each is pruned on its own.
    classes: Option<usize>,
    training: bool,
    lost: Lost,
    rejector: Option<Rejector>,
}

impl Node for Potato {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("potato", "Artefacts")
            .passes("covariances", &[Kind::Covariances])
            .learns_from(&[Kind::Covariances])
            .example("threshold: 2.5, learning-rate: 0.01")
            .example("threshold: 2")
            .example("per-class: true")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let error = || {
            Error::at("learning-rate", "`per-class` acts in training alone, so it has no learning rate")
                .help("use two nodes")
        };
        (settings.per_class && settings.learning_rate > 0.0).then(error).into_iter().collect()
    }

    fn plan(Settings { threshold, per_class, learning_rate }: Settings, plan: &mut Plan) -> Result<Self> {
        if per_class && plan.train.is_some() {
            return Err(Error::at(
                "per-class",
                "it prunes the items that it learns from, so it takes no `train` input",
            )
            .help("give it those items as `in`"));
        }
        let (input, space) = (plan.input(0), plan_space(plan, Metric::Riemann));
        plan.learn(Learning::Unsupervised);
        let classes = if per_class { Some(training(plan)?.classes.len()) } else { None };
        if learning_rate > 0.0 {
            plan.adapts()
        } else {
            plan.independent()
        }
        plan.rejects_items();
        plan.output(input.clone());
        let (threshold, training) = (threshold.unwrap_or(if per_class { 2.2 } else { 2.5 }), plan.context.training);
        Ok(Self { space, threshold, learning_rate, classes, training, lost: counted_as(input), rejector: None })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (items, matrices) = training_matrices(self.space, recordings);
        let Some(classes) = self.classes else {
            let (potato, _) = spd::Potato::fit(self.space, &matrices, self.threshold).map_err(explain)?;
            if !potato.has_spread() {
                return Err(Error::new("too few distinct covariances remain to show how much clean ones vary")
                    .help("raise `threshold`, or give it more to learn from"));
            }
            return State::new(&Learned {
                center: potato.center.view().into(),
                mean: potato.mean,
                deviation: potato.deviation,
            });
        };
        let mut pruned = Vec::new();
        for places in (0..classes).map(|class| of_class(&items, class)) {
            let (_, kept) = spd::Potato::fit(self.space, &pick(&matrices, &places), self.threshold).map_err(explain)?;
            let outliers = places.iter().enumerate().filter(|(member, _)| kept.binary_search(member).is_err());
            pruned.extend(outliers.map(|(_, &at)| fingerprint(items[at], matrices[at])));
        }
        State::new(&Pruned { pruned })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        if self.classes.is_some() {
            self.rejector = Some(Rejector::List(state.read::<Pruned>()?.pruned));
            return Ok(());
        }
        let Learned { center, mean, deviation } = state.read()?;
        let potato = spd::Potato { center: stored(self.space, &center, "the centre")?, mean, deviation };
        if !potato.has_spread() {
            return Err(damaged("the deviation is not positive".into()));
        }
        let distances = self.space.distances(&[potato.center.view()])?;
        self.rejector = Some(Rejector::Distance(Box::new((potato, distances))));
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        for (item, values) in io.input(0).iter() {
            match self.rejection_reason(item, values)? {
                Some(reason) => io.host().lose(self.lost, 1, reason),
                None => io.output(0).push(*item, self.space.size).copy_from_slice(values),
            }
        }
        Ok(())
    }
}

impl Potato {
    fn rejection_reason(&mut self, item: &Item, values: &[f64]) -> Result<Option<&'static str>> {
        let (space, matrix, mut distance) = (self.space, self.space.view(values), [0.0]);
        let (potato, distances) = match self.rejector.as_mut().ok_or_else(untrained)? {
            _ if space.is_flat(values) => return Ok(Some(FLAT)),
            Rejector::List(pruned) => {
                let listed = self.training && pruned.contains(&fingerprint(item, matrix));
                return Ok(listed.then_some("it is an outlier of its class"));
            }
            Rejector::Distance(rejector) => &mut **rejector,
        };
        match distances.measure(values, &mut distance) {
            // A singular matrix is infinitely far from all that were learned from.
            Err(spd::Error::Singular { .. }) => return Ok(Some("its covariance is singular")),
            other => other?,
        }
        if potato.z_score(distance[0]) > self.threshold {
            return Ok(Some("it lies outside the potato"));
        }
        if self.learning_rate > 0.0 {
            potato.adapt(space, matrix, distance[0], self.learning_rate).map_err(explain)?;
            *distances = space.distances(&[potato.center.view()]).map_err(explain)?;
        }
        Ok(None)
    }
}
