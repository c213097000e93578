mod report;

use brainloom_math::statistics::{self, Design, Lattice, Statistic, neighbours};
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::Array2;

use self::report::Report;
use super::analysis::{Analysis, AnalysisNode, Findings, LabelledItems};
use super::grid::{self, Grid, GridSettings, against_baseline, rank_over_time};
use super::observations::{Observation, Over};
use super::sites::Sites;
use super::{MAX_VALUES, tidy};

/// Finding neighbours takes every pair of places.
const MAX_SITES: usize = 20_000;

/// Tests where and when two classes differ, by permutations that control the family-wise error rate.
///
/// It takes Student's t at every point of its input: each channel or voxel, each frequency of a spectrum or band of a
/// filter bank, and each sample of an epoch. The same is done with permuted labels, and the maximum of each permutation
/// gives the null distribution. It writes a page, `NAME.csv` with every point and `NAME_clusters.csv`, once all
/// recordings are read. See [Statistics](../how-to/statistics.md).
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(extend("x-synonyms" = ["t-test", "cluster-test", "statistics"]))]
pub struct Settings {
    /// The page, which ends in `.html`. `{date}` and `{time}` are filled in. No file is replaced without `--overwrite`.
    path: FilePath,
    /// The test statistic.
    #[serde(default)]
    method: Method,
    /// Two classes, for the first minus the second, or one to compare with zero. By default those of the input.
    classes: Option<List<Label>>,
    /// What counts as one observation.
    #[serde(default)]
    over: Over,
    /// The differences to look for.
    #[serde(default)]
    tail: Tail,
    /// The significance level α: the family-wise probability of any finding if the classes do not differ.
    #[serde(default = "default_level")]
    #[schemars(range(min = 0.000001, max = 0.5))]
    #[serde(alias = "level")]
    #[schemars(extend("x-aliases" = ["level"]))]
    #[schemars(extend("x-synonyms" = ["alpha"]))]
    significance: f64,
    /// The number of permutations. If no more than that are possible, each is used once, and the test is exact.
    #[serde(default = "default_permutations")]
    #[schemars(range(min = 1, max = 1_000_000))]
    #[schemars(extend("x-synonyms" = ["n-permutations"]))]
    permutations: usize,
    /// Seeds the permutations.
    #[serde(default = "default_seed")]
    seed: u64,
    /// The cluster-forming threshold on t. By default the t with an uncorrected p of 0.05.
    #[schemars(range(min = 0, max = 1000))]
    threshold: Option<f64>,
    /// Each channel's neighbours in a cluster. By default two channels are adjacent within one and a half times the
    /// distance from either to its nearest.
    #[serde(alias = "neighbours")]
    #[schemars(extend("x-aliases" = ["neighbours"]))]
    adjacency: Option<Named<List<Label>>>,
    /// For epochs: tests their power in decibels over time and frequency, on this grid, in place of their samples.
    time_frequency: Option<GridSettings>,
    /// For epochs: the length of the baseline, which starts with the epoch. Each trial is taken against its mean in it.
    baseline: Option<Duration>,
    /// The time of an epoch's first sample. It is needed only for an axis that counts from the event after `resample`.
    from: Option<Duration>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// The largest t (Holmes et al. 1996). Each point that it finds is significant by itself.
    #[default]
    TMax,
    /// The largest cluster mass: the sum of t over adjacent points (Congedo 2013). It finds weaker, wider effects, but
    /// does not show where within a cluster they lie.
    Cluster,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Tail {
    /// Either sign.
    #[default]
    Both,
    /// Only where the first class is greater.
    Greater,
    /// Only where it is less.
    Less,
}

fn default_level() -> f64 {
    0.05
}

fn default_permutations() -> usize {
    5000
}

fn default_seed() -> u64 {
    1
}

pub type PermutationTest = AnalysisNode<Test>;

pub struct Test {
    settings: Settings,
    input: Spec,
    classes: Vec<usize>,
    sites: Sites,
    lattice: Lattice,
    /// Those of the lattice, if it has such an axis. Times are samples of the epoch.
    frequencies: Vec<f64>,
    times: Vec<usize>,
    grid: Option<Grid>,
    /// The times that make up the baseline.
    baseline: Option<usize>,
}

impl Analysis for Test {
    type Settings = Settings;
    const TABLES: &[&str] = &[".csv", "_clusters.csv"];

    fn declare() -> Declaration {
        Declaration::new("permutation-test", "Statistics")
            .input("trials", &[Kind::Epochs, Kind::Spectra, Kind::Features])
            .example("method: cluster, path: differences.html")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let unused = (settings.method == Method::TMax && settings.threshold.is_some())
            .then(|| Error::at("threshold", "only clusters have a `threshold`").help("add `method: cluster`"));
        let few = (settings.significance * (settings.permutations as f64 + 1.0) < 1.0 - 1e-9).then(|| {
            let message =
                format!("{} permutations cannot give a p of {}", settings.permutations, settings.significance);
            Error::at("permutations", message).help(format!("use {:.0} or more", 10.0 / settings.significance))
        });
        unused.into_iter().chain(few).collect()
    }

    fn path(settings: &Settings) -> &FilePath {
        &settings.path
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0).clone();
        let given = [
            ("time-frequency", settings.time_frequency.is_some()),
            ("baseline", settings.baseline.is_some()),
            ("from", settings.from.is_some()),
        ];
        if let Some((key, _)) = given.iter().find(|(_, given)| *given && input.kind != Kind::Epochs) {
            return Err(Error::at(key, format!("`{key}` is for epochs, and it takes {}", input.kind)).help("remove it"));
        }
        let (classes, baseline) =
            (compared(settings.classes.as_ref(), &input)?, grid::baseline(settings.baseline, &input)?);
        if let ([_], Some(_), None) = (&classes[..], settings.time_frequency, baseline) {
            return Err(Error::at("time-frequency", "one class's power has nothing to be compared with")
                .help("add `baseline`, or list two `classes`"));
        }
        let grid = settings.time_frequency.map(|grid| grid.plan("time-frequency", &input, baseline)).transpose()?;
        let centres: Vec<f64> = input.bands.iter().map(|[low, high]| tidy((low + high) / 2.0)).collect();
        let stacked = grid.is_none()
            && input.kind != Kind::Spectra
            && centres.len() > 1
            && centres.is_sorted_by(|a, b| a < b)
            && input.width().is_multiple_of(centres.len());
        let sites = Sites::of(&input, if stacked { centres.len() } else { 1 });
        let (times, frequencies) = match (&grid, input.kind) {
            (Some(grid), _) => (grid.times.clone(), grid.frequencies.clone()),
            (None, Kind::Spectra) => (Vec::new(), input.frequencies.iter().copied().map(tidy).collect()),
            (None, kind) => (
                Vec::from_iter((0..input.length).filter(|_| kind == Kind::Epochs)),
                if stacked { centres } else { Vec::new() },
            ),
        };
        let lattice = Lattice {
            times: times.len().max(1),
            frequencies: frequencies.len().max(1),
            sites: touching(&settings, &sites, plan)?,
        };
        let baseline = baseline.map(|end| times.partition_point(|&time| time < end));
        Ok(Self { settings, input, classes, sites, lattice, frequencies, times, grid, baseline })
    }

    fn conclude(&self, labelled: LabelledItems) -> Result<Findings> {
        let Settings { method, over, tail, significance: level, permutations, seed, threshold, from, .. } =
            self.settings;
        let (mut observations, mut warnings) =
            (labelled.observations(over, &self.classes, &self.input, 2)?, Vec::new());
        let design = self.design(&mut observations, &mut warnings)?;
        let points = self.lattice.points();
        if observations.len().saturating_mul(points) > MAX_VALUES {
            return Err(Error::new(format!(
                "{} of {points} points are over 1 GiB",
                names::count(observations.len(), over.noun())
            ))
            .help("keep fewer channels, frequencies or times, or test `over: subjects`"));
        }
        let mut data = vec![0.0; observations.len() * points];
        for (row, observation) in data.chunks_exact_mut(points).zip(&observations) {
            observation.mean(row, |item, values| self.measure(item, values, self.takes_ranks()));
        }
        if !data.iter().all(|value| value.is_finite()) {
            return Err(Error::new("the values are too large to compute with").help("check the unit of the recording"));
        }
        let statistic = if method == Method::TMax { Statistic::Maximum } else { Statistic::Cluster(threshold) };
        let tail = match tail {
            Tail::Both => statistics::Tail::Both,
            Tail::Greater => statistics::Tail::Greater,
            Tail::Less => statistics::Tail::Less,
        };
        let data = Array2::from_shape_vec((observations.len(), points), data)?;
        let mut outcome =
            statistics::Test { statistic, tail, level, permutations, seed }.run(data, &design, &self.lattice);
        if outcome.t.iter().all(|t| *t == 0.0) {
            return Err(Error::new("nothing varies, so there is nothing to test")
                .help("check that the amplifier was recording"));
        } else if self.takes_ranks() {
            outcome.effect = self.mean_decibels(&observations);
        }
        // A labelling and its opposite give the same |t| in a balanced design.
        let balanced = |block: &Vec<bool>| 2 * block.iter().filter(|&&first| first).count() == block.len();
        let mirrored = tail == statistics::Tail::Both
            && !matches!(&design, Design::Difference(blocks) if !blocks.iter().all(balanced));
        if outcome.exact && level * (outcome.labellings as f64) < if mirrored { 2.0 } else { 1.0 } {
            warnings
                .push(format!("With only {} ways to label them, no result can reach p ≤ {level}.", outcome.labellings));
        }
        let (origin, axis) = labelled.origin(from, self.input.rate());
        let times = self.times.iter().map(|&sample| tidy(origin + self.input.rate().seconds(sample as i64))).collect();
        let count = |&class: &usize| observations.iter().filter(|one| one.class == class).count();
        let counts = self.classes.iter().map(count).collect();
        Ok(Report { test: self, design, outcome, times, axis, counts, warnings }.findings())
    }
}

impl Test {
    /// Whether a point has a value. The taper of a low frequency does not fit near the ends of an epoch.
    fn has(&self, point: usize) -> bool {
        let [time, frequency, _] = self.lattice.locate(point);
        self.grid.as_ref().is_none_or(|grid| grid.transform.start(time, frequency).is_some())
    }

    /// Whether it flips the signs of single trials' power against their baseline. In decibels that is skewed, and noise
    /// would show rises far more often than `significance`. Its rank among the times of its trial is symmetric.
    fn takes_ranks(&self) -> bool {
        self.classes.len() == 1 && self.grid.is_some() && self.settings.over == Over::Trials
    }

    fn mean_decibels(&self, observations: &[Observation]) -> Vec<f64> {
        let [mut mean, mut own] = [(); 2].map(|()| vec![0.0; self.lattice.points()]);
        for observation in observations {
            observation.mean(&mut own, |item, values| self.measure(item, values, false));
            mean.iter_mut().zip(&own).for_each(|(mean, value)| *mean += value / observations.len() as f64);
        }
        mean
    }

    /// Writes an item's value at each point, and 0 where it has none.
    fn measure(&self, item: &[f64], values: &mut [f64], ranked: bool) {
        match &self.grid {
            None => values.copy_from_slice(item),
            Some(grid) => {
                grid.transform.power(item, values);
                let decibels = |power: f64| 10.0 * power.max(f64::MIN_POSITIVE).log10();
                values.iter_mut().filter(|power| !power.is_nan()).for_each(|power| *power = decibels(*power));
            }
        }
        if ranked {
            rank_over_time(values, values.len() / self.lattice.times);
        }
        if let Some(rows) = self.baseline {
            against_baseline(values, values.len() / self.lattice.times, rows, |value, level| value - level);
        }
        for (layer, values) in values.chunks_exact_mut(self.sites.names.len()).enumerate() {
            if !self.has(layer * values.len()) {
                values.fill(0.0);
            }
        }
    }

    /// Labels are shuffled within each recording or subject. One that lacks a class has nothing to compare, and is left
    /// out, unless the classes are two groups of subjects.
    fn design(&self, observations: &mut Vec<Observation>, warnings: &mut Vec<String>) -> Result<Design> {
        let [first, _] = self.classes[..] else { return Ok(Design::Mean(observations.len())) };
        let labels = |block: &[Observation]| block.iter().map(|one| one.class == first).collect::<Vec<_>>();
        let blocks = observations.chunk_by(|a, b| a.block == b.block);
        let (whole, lacking): (Vec<_>, Vec<_>) =
            blocks.partition(|block| block.iter().any(|one| one.class != block[0].class));
        let design = match (whole.is_empty(), self.settings.over) {
            (true, Over::Subjects) => return Ok(Design::Difference(vec![labels(observations)])),
            (true, Over::Trials) => {
                return Err(Error::new("no recording has both classes, so their difference is that of the recordings")
                    .help("to compare two groups of recordings, write `over: subjects`"));
            }
            (false, _) => Design::Difference(whole.into_iter().map(labels).collect()),
        };
        let lacking: Vec<usize> = lacking.iter().map(|block| block[0].block).collect();
        let noun = if self.settings.over == Over::Trials { "recording" } else { "subject" };
        if design.freedom() == 0 {
            return Err(Error::new(format!("too few {}s have both classes beside them", self.settings.over.noun()))
                .help(format!("each {noun} needs both classes")));
        } else if !lacking.is_empty() {
            warnings.push(format!("Left out for lack of one class: {}.", names::count(lacking.len(), noun)));
        }
        observations.retain(|one| !lacking.contains(&one.block));
        Ok(design)
    }
}

/// The indices of the classes to compare.
fn compared(given: Option<&List<Label>>, input: &Spec) -> Result<Vec<usize>> {
    let find = |Label(name): &Label| {
        input.classes.iter().position(|class| class == name).ok_or_else(|| {
            Error::at("classes", format!("its input has no class `{name}`")).help(names::suggest(
                name,
                input.classes.iter().map(String::as_str),
                "classes",
            ))
        })
    };
    let classes =
        given.map_or_else(|| Ok(Vec::from_iter(0..input.classes.len())), |names| names.iter().map(find).collect())?;
    match classes[..] {
        [_] => Ok(classes),
        [first, second] if first != second => Ok(classes),
        _ => Err(Error::at("classes", "it compares two classes, or one with zero")
            .help(format!("list them as `classes: [A, B]`; its input has {}", names::list(&input.classes, 12)))),
    }
}

/// For each site, those that it touches.
fn touching(settings: &Settings, sites: &Sites, plan: &mut Plan) -> Result<Vec<Vec<usize>>> {
    let Some(Named(given)) = &settings.adjacency else {
        if sites.places.iter().flatten().count() > MAX_SITES {
            return Err(Error::new(format!("{} voxels are over its limit of 20,000", sites.names.len()))
                .help("make the voxels larger"));
        }
        let lone: Vec<_> =
            sites.names.iter().zip(&sites.places).filter(|(_, place)| place.is_none()).map(|(name, _)| name).collect();
        if settings.method == Method::Cluster && sites.names.len() > 1 && !lone.is_empty() {
            plan.warn(format!(
                "these channels have no known position, and join no other channel's cluster unless `adjacency` says so: {}",
                names::list(&lone, 8)
            ));
        }
        return Ok(neighbours(&sites.places));
    };
    let known = plan.input(0).with_derived(sites.names.clone());
    let find = |name: &str| known.find(name).map_err(|error| Error { setting: Some("adjacency".into()), ..error });
    let mut touching = vec![Vec::new(); sites.names.len()];
    for (name, Label(other)) in given.iter().flat_map(|(name, others)| others.iter().map(move |other| (name, other))) {
        let (one, other) = (find(name)?, find(other)?);
        touching[one].push(other);
        touching[other].push(one);
    }
    Ok(touching)
}
