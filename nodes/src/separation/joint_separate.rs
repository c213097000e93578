use std::ops::Range;

use brainloom_math::linalg;
use brainloom_math::separate::{self, Decomposition, joint};
use brainloom_node::prelude::*;
use ndarray::{Array2, s};

use super::method::idle;
use super::stored::{Filtering, Stored, give_components, numbered};
use super::training_data::TrainingData;
use super::{FAMILY, KINDS, explain};
use crate::features::check_band;
use crate::spatial::{Solver, find_all};

/// Learns the sources that people who are recorded together have in common, or any other sets of channels.
///
/// Put the recordings side by side with `merge` first. Each person gets filters of their own, and `a:S1` then goes with
/// `b:S1`, and so on. The components that correlate most come first, and the model holds those correlations. They are
/// measured on the training data, and so too high: judge them on another recording.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["jbss", "hyperscanning"]))]
pub struct Settings {
    /// What the components are to have in common.
    #[serde(default)]
    method: Method,
    /// The channels of each set, under its name. By default, a set is the EEG with one prefix, such as `a` in `a:Cz`.
    sets: Option<Named<List<Label>>>,
    /// How many components each set gets. By default, as many as the smallest has channels.
    #[schemars(range(min = 1, max = 2048))]
    components: Option<usize>,
    /// For `ajdc`: the frequencies of the cospectra, as `[low, high]`. The default is 1 to 28 Hz.
    band: Option<[Hertz; 2]>,
    /// For `ajdc`: the length of Welch's segments. The default is 1 s.
    segment: Option<Duration>,
    /// For `ajdc`: the kind of basis. The default is `non-orthogonal`.
    solver: Option<JointSolver>,
    /// For `ajdc`: the number of sources that the sets share. They are found from what lies between the sets,
    /// and the others from what lies within each. At 0, each set is separated on its own.
    #[schemars(range(max = 2048))]
    shared: Option<usize>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// Diagonal cospectra within and between any number of sets: the joint source separation of Congedo (2013).
    #[default]
    Ajdc,
    /// The most correlation between two sets: canonical correlation analysis.
    Cca,
    /// The most covariance between two sets, with orthonormal filters: maximum covariance analysis.
    Mca,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum JointSolver {
    /// Rotations of the whitened sets, by Congedo's OJLSD, later named OJoB.
    Orthogonal,
    /// Any invertible bases, by his IJLSD, later named NOJoB.
    NonOrthogonal,
}

pub struct JointSeparate {
    training: TrainingData,
    /// Where each set lies among the separated columns.
    sets: Vec<Range<usize>>,
    method: joint::Method,
    names: Vec<String>,
    filtering: Filtering,
}

impl Node for JointSeparate {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("joint-separate", FAMILY)
            .maps("signal", KINDS)
            .learns_from(KINDS)
            .example("method: cca, sets: {left: [C3, FC3, CP3], right: [C4, FC4, CP4]}")
            .example("sets: {a: \"#1:2\", b: \"#3:4\", c: \"#5:6\"}, band: [8, 12], solver: orthogonal")
    }

    fn check(Settings { method, band, segment, solver, shared, .. }: &Settings) -> Vec<Error> {
        let given = [
            ("band", band.is_some()),
            ("segment", segment.is_some()),
            ("solver", solver.is_some()),
            ("shared", shared.is_some()),
        ];
        let idle = idle(given.map(|(key, given)| (key, given && *method != Method::Ajdc)));
        idle.into_iter().chain(band.and_then(|band| check_band("band", band))).collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let mut training = TrainingData::plan(plan, Learning::Unsupervised, false)?;
        let sets = find_sets(settings.sets.as_ref(), &training)?;
        if sets.len() > 2 && settings.method != Method::Ajdc {
            return Err(Error::at("method", format!("this method relates two sets, and there are {}", sets.len()))
                .help("choose `ajdc`, or name two under `sets`"));
        }
        training.columns = sets.iter().flat_map(|(_, columns)| columns.clone()).collect();
        // A stream does not say in which set it has lost rank. People who are referenced alike lose alike.
        let smallest = sets.iter().map(|(_, columns)| columns.len()).min().unwrap_or(0);
        let count =
            settings.components.unwrap_or(smallest.saturating_sub(training.stream.lost_rank / sets.len()).max(1));
        if count > smallest {
            return Err(Error::at(
                "components",
                format!("{count} components cannot be made from a set of {smallest} channels"),
            )
            .help(format!("set `components` to {smallest} or fewer")));
        } else if let Some(shared) = settings.shared.filter(|shared| *shared > count) {
            return Err(
                Error::at("shared", format!("{shared} of {count} components cannot be shared")).help("lower it")
            );
        }
        let method = match settings.method {
            Method::Mca => joint::Method::Mca,
            Method::Cca => joint::Method::Cca,
            Method::Ajdc => {
                let (length, bins) = training.bins(settings.segment, 1, settings.band, [1.0, 28.0])?;
                let solver = if settings.solver == Some(JointSolver::Orthogonal) {
                    Solver::Orthogonal
                } else {
                    Solver::NonOrthogonal
                };
                joint::Method::Ajdc { length, bins, solver: solver.into(), shared: settings.shared }
            }
        };
        let names: Vec<String> = sets.iter().flat_map(|(name, _)| numbered(&format!("{name}:S"), count)).collect();
        give_components(plan, &names);
        let sets = Io::ranges(sets.iter().map(|(_, columns)| columns.len()));
        Ok(Self { training, sets, method, names, filtering: Filtering::default() })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (samples, count) = (self.training.samples(recordings)?, self.names.len() / self.sets.len());
        let found = self.method.fit(&samples, &self.sets, count).map_err(|error| match error {
            separate::Error::Linalg(linalg::Error::Singular) => collapsed(),
            other => explain(other),
        });
        let joint::Joint { sets, mut correlations } = found?;
        let zeros = Array2::zeros((self.names.len(), self.training.columns.len()));
        let mut all = Decomposition { filters: zeros.clone(), patterns: zeros, settled: sets[0].settled };
        for (at, (own, columns)) in sets.iter().zip(&self.sets).enumerate() {
            let block = s![at * count..at * count + own.count(), columns.clone()];
            all.filters.slice_mut(block).assign(&own.filters);
            all.patterns.slice_mut(block).assign(&own.patterns);
        }
        let mut stored = Stored::new(&self.training, &samples, &all, self.names.clone())?;
        // Two filters that have nearly met have huge patterns, which cancel.
        if stored.measures["variance"].iter().any(|share| *share > 100.0) {
            return Err(collapsed());
        }
        correlations.resize(count, 0.0);
        stored.measure("correlation", correlations.repeat(sets.len()));
        State::new(&stored)
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let [filters, _] = state.read::<Stored>()?.matrices((self.names.len(), self.training.stream.width()))?;
        self.filtering = Filtering::of_components(filters.view(), &self.names);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        self.filtering.process(io)
    }
}

fn collapsed() -> Error {
    Error::new("two filters converged to the same source, as when the sets have fewer in common than it looks for")
        .help("lower `shared` or `components`, or choose `solver: orthogonal`")
}

/// Each set's name and columns. There are two or more, and no column is in two.
fn find_sets(given: Option<&Named<List<Label>>>, training: &TrainingData) -> Result<Vec<(String, Vec<usize>)>> {
    let (stream, mut sets) = (&training.stream, Vec::<(String, Vec<usize>)>::new());
    for (name, channels) in given.iter().flat_map(|given| &given.0) {
        let columns = find_all(stream, channels, "sets")?;
        if let Some(&twice) = columns.iter().find(|at| sets.iter().any(|(_, earlier)| earlier.contains(at))) {
            return Err(Error::at("sets", format!("the channel `{}` is in two sets", stream.channels[twice].name))
                .help("list it once"));
        }
        sets.push((name.clone(), columns));
    }
    for &at in training.columns.iter().filter(|_| given.is_none()) {
        let Some((prefix, _)) = stream.channels[at].name.split_once(':') else { continue };
        match sets.iter_mut().find(|(name, _)| name == prefix) {
            Some((_, columns)) => columns.push(at),
            None => sets.push((prefix.into(), vec![at])),
        }
    }
    if sets.len() < 2 {
        return Err(Error::at("sets", format!("it needs two sets of channels or more, and finds {}", sets.len()))
            .help("join the signals with `merge` and its `prefixes`, or list each set's channels under `sets`"));
    }
    Ok(sets)
}
