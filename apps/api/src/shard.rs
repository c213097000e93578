//! Some or all of the folds of a comparison, as a shard prints them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::str::FromStr;

use brainloom_engine::{FoldDetails, FoldResult, Outline, Problem, Skipped};
use brainloom_node::names;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::patterns::Patterns;
use crate::{Hashed, Measure};

const KIND: &str = "shard";
const MAX_SHARDS: usize = 1_000_000;

/// One of several shares of the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    number: usize,
    of: usize,
}

/// Reads `I/N`.
impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(argument: &str) -> Result<Self, Self::Err> {
        let read = || {
            let (number, of) = argument.split_once('/')?;
            Some(Self { number: number.trim().parse().ok()?, of: of.trim().parse().ok()? })
        };
        read().filter(Self::is_sound).ok_or("write I/N, with I from 1 to N, such as 1/4")
    }
}

impl Shard {
    fn is_sound(&self) -> bool {
        (1..=self.of).contains(&self.number) && self.of <= MAX_SHARDS
    }

    /// Whether a fold is its own. Neighbouring folds stay together, since they read the same recordings.
    pub(crate) fn has(self, fold: usize, folds: usize) -> bool {
        fold as u128 * self.of as u128 / folds as u128 + 1 == self.number as u128
    }
}

/// What all shards of one comparison agree on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Design {
    pub version: String,
    /// The words that repeat it.
    pub command: Vec<String>,
    /// What is tested by what.
    pub scheme: String,
    /// Whether no subject's recordings train the model of another.
    pub subjects_apart: bool,
    pub measure: Measure,
    pub curve: Vec<usize>,
    pub nested: bool,
    pub variants: Vec<VariantDesign>,
    pub graphs: Vec<GraphFile>,
    pub plugins: Vec<Hashed>,
    #[serde(rename = "tasks")]
    pub folds: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct VariantDesign {
    pub name: String,
    pub set: Vec<String>,
    pub outline: Outline,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct GraphFile {
    pub name: String,
    pub text: String,
}

/// Recordings that are read together, because the same folds use them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Group {
    pub number: usize,
    pub files: Vec<Hashed>,
    pub skipped: Vec<Skipped>,
    /// The names of those that were read, and whether any comes from the simulator.
    #[serde(default)]
    pub recordings: Vec<String>,
    #[serde(default)]
    pub simulated: bool,
}

/// One fold, for every variant.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct ComparedFold {
    pub number: usize,
    pub name: String,
    /// For each variant, or else why it failed. There are none if what the fold tests was left out.
    pub outcomes: Vec<Result<Outcome, String>>,
}

/// One fold, for one variant.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub tested: FoldResult,
    /// A result that was put together from scores alone has none.
    #[serde(default)]
    pub details: Option<FoldDetails>,
    /// At each point of the learning curve, unless there were too few trials.
    pub curve: Vec<Option<FoldResult>>,
    /// Its score on the folds within the training data.
    pub inner: Option<f64>,
    pub patterns: Vec<Patterns>,
}

/// Some or all of the folds of a comparison.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ShardResult {
    brainloom: String,
    shard: Option<Shard>,
    pub(crate) design: Design,
    /// The system and the processor family of each machine that did some of it.
    pub(crate) platforms: BTreeSet<String>,
    pub(crate) groups: Vec<Group>,
    #[serde(rename = "tasks")]
    pub(crate) folds: Vec<ComparedFold>,
    /// How many of its folds an earlier run had done.
    #[serde(skip)]
    pub resumed: usize,
    /// The file of its progress, to be removed once the result is safe. It is not named while it may still be of use.
    #[serde(skip)]
    pub journal: Option<PathBuf>,
}

impl ComparedFold {
    pub fn is_sound(&self, design: &Design) -> bool {
        let sound = |outcome: &Outcome| {
            let mut all = outcome.curve.iter().flatten().chain([&outcome.tested]);
            outcome.curve.len() == design.curve.len()
                && outcome.details.iter().all(|details| details.fits(&outcome.tested))
                && all.all(|fold| fold.is_sound() && fold.classes == outcome.tested.classes)
        };
        self.number < design.folds
            && [0, design.variants.len()].contains(&self.outcomes.len())
            && self.outcomes.iter().flatten().all(sound)
    }
}

impl ShardResult {
    pub(crate) fn new(design: Design, shard: Option<Shard>, groups: Vec<Group>, folds: Vec<ComparedFold>) -> Self {
        let platforms = [format!("{} on {}", std::env::consts::OS, std::env::consts::ARCH)].into();
        Self { brainloom: KIND.into(), shard, design, platforms, groups, folds, resumed: 0, journal: None }
    }

    /// How many folds it has.
    pub fn folds(&self) -> usize {
        self.folds.len()
    }

    /// The graphs, plugins and recordings that it was made from.
    pub(crate) fn named_files(&self) -> impl Iterator<Item = &Path> {
        let hashed =
            self.groups.iter().flat_map(|group| &group.files).chain(&self.design.plugins).map(|file| &file.name);
        let skipped = self.groups.iter().flat_map(|group| &group.skipped).map(|own| &own.name);
        hashed
            .chain(skipped)
            .chain(self.design.graphs.iter().map(|graph| &graph.name))
            .map(Path::new)
            .filter(|path| path.is_file())
    }

    /// Reads what a shard printed, as a shell saved it.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        let name = path.display().to_string();
        let bytes = std::fs::read(path).map_err(|error| Problem::new(format!("cannot read {name}: {error}")))?;
        Self::parse(&encoding_rs::UTF_8.decode(&bytes).0, &name)
    }

    /// Reads what a shard printed, which errors call `name`.
    pub fn parse(text: &str, name: &str) -> Result<Self, Problem> {
        let damaged = |why: &str| Problem::new(format!("{name} {why}")).help("run that shard again");
        let foreign = || {
            Problem::new(format!("{name} is not the result of a shard"))
                .help("save what `brainloom compare ... --shard I/N` prints on standard output, and nothing else")
        };
        let value: Value = serde_json::from_str(text).map_err(|error| match error.is_eof() {
            true if text.trim().is_empty() => damaged("is empty, so its shard has not finished"),
            true => damaged("is cut short"),
            false => foreign(),
        })?;
        let (version, own) = (&value["design"]["version"], env!("CARGO_PKG_VERSION"));
        if value["brainloom"] != KIND {
            return Err(foreign());
        } else if version != own {
            return Err(Problem::new(format!("{name} was written by Brainloom {version}, and this is \"{own}\""))
                .help("merge with the version that ran the shards"));
        }
        let result = Self::deserialize(value).map_err(|error| damaged(&format!("is damaged: {error}")))?;
        let linked = |VariantDesign { outline, .. }: &VariantDesign| {
            outline.edges.iter().all(|edge| edge.from.max(edge.to) < outline.nodes.len())
        };
        let sound = result.shard.is_none_or(|shard| shard.is_sound())
            && !result.design.variants.is_empty()
            && result.design.variants.iter().all(linked)
            && result.folds.iter().all(|fold| fold.is_sound(&result.design));
        if sound { Ok(result) } else { Err(damaged("is damaged: its counts do not agree")) }
    }

    /// Puts shards together. Each comes with the name of its file.
    pub fn merge(results: Vec<(String, Self)>) -> Result<Self, Problem> {
        let Some((first_name, first)) = results.first() else { return Err(Problem::new("there is nothing to merge")) };
        let (mut groups, mut folds) = (BTreeMap::new(), BTreeMap::new());
        for (name, result) in &results {
            if result.design != first.design {
                let (own, other) = (&result.design, &first.design);
                let what = if own.command == other.command { "graphs, plugins or folders" } else { "commands" };
                return Err(Problem::new(format!(
                    "{name} and {first_name} belong to different comparisons: their {what} differ"
                ))
                .help("run every shard with the same command, but for --shard"));
            }
            for group in &result.groups {
                let (earlier_name, earlier): (&String, &Group) = *groups.entry(group.number).or_insert((name, group));
                let differing = earlier.files.iter().chain(&group.files);
                let mut differing =
                    differing.filter(|file| !earlier.files.contains(file) || !group.files.contains(file));
                if earlier != group {
                    let what = differing.next().map_or("which recordings could be used", |file| &file.name);
                    return Err(Problem::new(format!("{name} and {earlier_name} do not agree on {what}")).help(
                        "the recordings changed between the shards, or one could not read them: run them again",
                    ));
                }
            }
            folds.extend(result.folds.iter().map(|fold| (fold.number, fold.clone())));
        }
        if folds.len() < first.design.folds {
            let of = first.shard.map_or(1, |shard| shard.of);
            let given: BTreeSet<_> = results
                .iter()
                .filter_map(|(_, result)| result.shard)
                .filter(|shard| shard.of == of)
                .map(|shard| shard.number)
                .collect();
            let absent = Vec::from_iter(
                (1..=of).filter(|number| !given.contains(number)).map(|number| format!("{number}/{of}")),
            );
            let message =
                format!("{} of the {} folds are missing", first.design.folds - folds.len(), first.design.folds);
            return Err(Problem::new(message).help(match absent[..] {
                [] => "run the shards again".into(),
                _ => format!("add the results of --shard {}", names::list(&absent, 20)),
            }));
        }
        let mut classes =
            folds.values().flat_map(|fold| fold.outcomes.iter().flatten()).map(|outcome| &outcome.tested.classes);
        if classes.next().is_some_and(|first| classes.any(|other| other != first)) {
            return Err(Problem::new("the shards are damaged: their classes differ").help("run them again"));
        }
        Ok(Self {
            platforms: results.iter().flat_map(|(_, result)| result.platforms.clone()).collect(),
            ..Self::new(
                first.design.clone(),
                None,
                groups.into_values().map(|(_, group)| group.clone()).collect(),
                folds.into_values().collect(),
            )
        })
    }
}
