mod profile;

use brainloom_math::linalg::views;
use brainloom_math::spd::transfer::{Dissimilarity, share_of_others};
use brainloom_math::spd::{self, Distances, Metric, Space};
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::Array2;

use self::profile::{Profile, Stored};
use super::adapt::Adapt;
use super::learning::{damaged, plan_decisions, same_classes, untrained};
use super::nearest::{NearestMean, OpenTrial, plan_updates};
use crate::geometry::matrices::{explain, plan_space};

/// Starts from other people's class means, and moves to the user's own as trials come in.
///
/// It is `mdrm` for a user with little or no calibration. The model holds each subject's class means: `--subjects`
/// gives each recording's subject, and without it each recording stands for a subject. The user's own means come from
/// their training recordings, if there are any, and from each trial once it has been decided.
///
/// With n trials in the user's smallest class, the others' share is λ = 1 / (1 + exp(`slope` · (n − `midpoint`))), and 1
/// while n is 0 (Kalunga 2017, eq. 6.3.5, whose a·z is `slope`).
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["transfer-learning", "mdwm"]))]
pub struct Settings {
    /// How the others and the user are combined.
    method: Method,
    /// How much each other subject counts: the inverse of this measure between their mean covariance and the user's,
    /// both scaled to determinant 1. It needs no labels, and is taken anew whenever the user's items have doubled.
    similarity: Similarity,
    /// A fixed λ, in place of the schedule.
    #[schemars(range(min = 0, max = 1))]
    lambda: Option<f64>,
    /// The trials of each class at which the user counts as much as all others.
    #[schemars(range(min = 0, max = 1_000_000))]
    midpoint: f64,
    /// How fast the others' share falls.
    #[schemars(range(min = 0, max = 1000))]
    slope: f64,
    /// Supervised adaptation: the user's means learn from each labelled trial, once it is over.
    #[serde(alias = "update")]
    #[schemars(extend("x-aliases" = ["update"]))]
    adapt: Adapt,
    /// For `run`: which of the model's subjects the user is. By default the user is new. It may differ from training.
    #[schemars(extend("x-incidental" = true))]
    subject: Option<Label>,
}

impl Default for Settings {
    fn default() -> Self {
        let (method, similarity) = (Method::Geodesic, Similarity::Equal);
        Self { method, similarity, lambda: None, midpoint: 4.0, slope: 0.5, adapt: Adapt::Online, subject: None }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// Each class's mean lies on the geodesic from the user's to the others' affine-invariant mean.
    Geodesic,
    /// The composite mean as Kalunga has it: a weighted sum of the matrices (eq. 6.3.4).
    Composite,
    /// A generic and an individual classifier run side by side, and their distances are weighted (Congedo 2013).
    GenericToIndividual,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Similarity {
    /// All count alike. This suits matrices that `recenter` has moved.
    Equal,
    /// The affine-invariant distance.
    Riemann,
    /// The divergence from the other subject to the user.
    KullbackLeibler,
    /// That from the user to the other subject.
    ReverseKullbackLeibler,
    /// The square root of their sum.
    Jeffreys,
}

impl Similarity {
    fn measure(self) -> Option<Dissimilarity> {
        match self {
            Self::Equal => None,
            Self::Riemann => Some(Dissimilarity::Riemann),
            Self::KullbackLeibler => Some(Dissimilarity::Forward),
            Self::ReverseKullbackLeibler => Some(Dissimilarity::Reverse),
            Self::Jeffreys => Some(Dissimilarity::Symmetric),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    subjects: Vec<Stored>,
}

pub struct TransferMdrm {
    settings: Settings,
    space: Space,
    classes: Vec<String>,
    /// Whose the recording is, and whose those to learn from.
    whose: (Option<String>, Vec<String>),
    user: Profile,
    others: Vec<Profile>,
    /// The others' mean of each class, or the user's if none of them has that class.
    generic: Vec<Array2<f64>>,
    /// To each class, or to each generic mean and then to each of the user's.
    distances: Option<Distances>,
    measured: Vec<f64>,
    lambda: f64,
    open: OpenTrial,
    nearest_mean: NearestMean,
}

impl Node for TransferMdrm {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("transfer-mdrm", "Classifiers")
            .input("covariances", &[Kind::Covariances])
            .output("decisions", &[Kind::Decisions])
            .learns_from(&[Kind::Covariances])
            .example("method: generic-to-individual")
            .example("method: composite, similarity: jeffreys, lambda: 0.4")
            .example("adapt: off")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (classes, space) = (plan_decisions(plan)?.classes, plan_space(plan, Metric::Riemann));
        if settings.subject.is_some() && plan.context.subject.is_some() {
            return Err(Error::at("subject", "--subjects already gives each recording's subject")
                .help("set `subject` for `run` alone"));
        }
        if settings.adapt.is_online() {
            plan_updates(plan);
        } else if settings.similarity != Similarity::Equal {
            plan.adapts();
        }
        Ok(Self {
            settings,
            space,
            whose: (plan.context.subject.clone(), plan.context.subjects.clone()),
            user: Profile::empty(classes.len()),
            others: Vec::new(),
            generic: Vec::new(),
            distances: None,
            measured: Vec::new(),
            lambda: 1.0,
            open: OpenTrial::default(),
            nearest_mean: NearestMean::new(classes.len()),
            classes,
        })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let mut groups: Vec<(String, Vec<Chunk>)> = Vec::new();
        for (at, recording) in recordings.iter().enumerate() {
            let name = self.whose.1.get(at).cloned().unwrap_or_else(|| format!("recording {}", at + 1));
            match groups.iter_mut().find(|(known, _)| *known == name) {
                Some((_, own)) => own.push(*recording),
                None => groups.push((name, vec![*recording])),
            }
        }
        let subjects = groups.iter().map(|(name, own)| Stored::fit(name, self.space, own, &self.classes));
        State::new(&Learned { classes: self.classes.clone(), subjects: subjects.collect::<Result<_>>()? })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { classes, subjects } = state.read()?;
        same_classes(&classes, &self.classes)?;
        let (named, known) =
            (self.settings.subject.as_ref().map(|Label(name)| name), subjects.iter().map(|subject| &*subject.name));
        if let Some(name) = named.filter(|name| known.clone().all(|known| known != *name)) {
            return Err(Error::new(format!("the model has no subject `{name}`")).help(format!(
                "its subjects are {}; leave `subject` out for a new user",
                names::list(&known.collect::<Vec<_>>(), 40)
            )));
        }
        for subject in &subjects {
            let profile = subject.read(self.space, &classes)?;
            if named.or(self.whose.0.as_ref()) == Some(&subject.name) {
                self.user = profile
            } else {
                self.others.push(profile)
            }
        }
        let lacking =
            |class: &usize| self.others.iter().chain([&self.user]).all(|profile| profile.means[*class].mean.is_none());
        if let Some(class) = (0..classes.len()).find(lacking) {
            return Err(damaged(format!("no subject has a mean of `{}`", classes[class])));
        }
        self.weigh().map_err(explain)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        for (item, matrix) in io.input(0).iter() {
            if let Some((class, trial)) = self.open.close(item) {
                self.user.means[class].add(self.space, trial.view(), None).map_err(explain)?;
                // With nobody else, the user's means are the generic ones too.
                if self.others.is_empty() { self.weigh() } else { self.combine() }.map_err(explain)?;
            }
            if self.space.is_flat(matrix) {
                self.nearest_mean.leave_undecided(io, item);
                continue;
            }
            if self.settings.similarity != Similarity::Equal {
                self.user.center.add(self.space, self.space.view(matrix), None).map_err(explain)?;
                if self.user.center.count.is_power_of_two() {
                    self.weigh().map_err(explain)?;
                }
            }
            self.distances.as_mut().ok_or_else(untrained)?.measure(matrix, &mut self.measured).map_err(explain)?;
            let (first, own) = self.measured.split_at(self.classes.len());
            self.nearest_mean.scores.copy_from_slice(first);
            for (score, own) in self.nearest_mean.scores.iter_mut().zip(own) {
                *score = self.lambda * *score + (1.0 - self.lambda) * own;
            }
            self.nearest_mean.give(io, item);
            if self.settings.adapt.is_online() {
                self.open.add(self.space, item, matrix)?;
            }
        }
        Ok(())
    }
}

impl TransferMdrm {
    /// The space in which means are blended.
    fn blending(&self) -> Space {
        if self.settings.method == Method::Composite {
            Space { metric: Metric::Euclidean, ..self.space }
        } else {
            self.space
        }
    }

    /// Finds the others' weights and their mean of each class, and then combines.
    fn weigh(&mut self) -> Result<(), spd::Error> {
        let centers: Vec<_> = self.others.iter().flat_map(|other| &other.center.mean).map(|mean| mean.view()).collect();
        let weights = match self.settings.similarity.measure().zip(self.user.center.mean.as_ref()) {
            Some((measure, user)) => measure.weights(self.space, &centers, user.view())?,
            None => vec![1.0; centers.len()],
        };
        let mean = |class: usize| {
            let known = self
                .others
                .iter()
                .zip(&weights)
                .filter_map(|(other, weight)| Some((other.means[class].mean.as_ref()?.view(), *weight)));
            match (known.unzip::<_, _, Vec<_>, Vec<_>>(), &self.user.means[class].mean) {
                ((means, _), Some(own)) if means.is_empty() => Ok(own.clone()),
                ((means, weights), _) => self.blending().weighted_mean(&means, &weights),
            }
        };
        self.generic = (0..self.classes.len()).map(mean).collect::<Result<_, _>>()?;
        self.combine()
    }

    /// Prepares the distances for the user's present means.
    fn combine(&mut self) -> Result<(), spd::Error> {
        let Settings { lambda, midpoint, slope, method, .. } = self.settings;
        let trials = self.user.means.iter().map(|running| running.count).min().unwrap_or(0);
        let own = self.user.means.iter().map(|running| running.mean.clone()).collect::<Option<Vec<_>>>();
        self.lambda = lambda.unwrap_or(share_of_others(trials, midpoint, slope));
        let means = match own {
            None => self.generic.clone(),
            Some(own) if method == Method::GenericToIndividual => [self.generic.clone(), own].concat(),
            Some(own) => {
                let blend = |(own, generic): (&Array2<f64>, &Array2<f64>)| {
                    self.blending().geodesic(own.view(), generic.view(), self.lambda)
                };
                own.iter().zip(&self.generic).map(blend).collect::<Result<_, _>>()?
            }
        };
        self.measured.resize(means.len(), 0.0);
        self.distances = Some(self.space.distances(&views(&means))?);
        Ok(())
    }
}
