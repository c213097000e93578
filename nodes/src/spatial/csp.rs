use std::ops::Range;

use brainloom_math::covariance::gather_columns;
use brainloom_math::mix::Mixer;
use brainloom_math::spd::{Metric, Space};
use brainloom_math::{ajd, csp, linalg};
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::{Array2, Axis, s};

use crate::classifiers::learning::{Rows, by_class, damaged, same_classes, training, untrained};
use crate::features::{Estimator, require_variance};
use crate::geometry::matrices::give;

/// Learns the spatial filters whose output power differs most between the classes.
///
/// Common spatial patterns (Koles et al. 1990; Blankertz et al. 2008). Each class's covariance is the mean over its
/// items. With two classes, the filters kept are those whose eigenvalues lie farthest from ½, as in pyRiemann. With
/// more, the classes' covariances are jointly diagonalised, and the filters kept are those with the most mutual
/// information with the class (Grosse-Wentrup and Buss 2008). If referencing or flat channels have lowered the rank,
/// they are found in the subspace that the epochs span.
///
/// The model holds the filters, their patterns, their information in nats, and the eigenvalues: the second class's share
/// of each component's variance.
///
/// With `output: channels` it projects the components back to the electrodes through their patterns. What is left of
/// the EEG is the part that differs between the classes, which `sloreta-roi` and the other source-space nodes can
/// then localise (after Congedo, Lotte and Lécuyer 2006).
///
/// It filters epochs or covariances. Given either on its `train` input, it can filter a continuous signal instead.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(extend("x-synonyms" = ["common-spatial-patterns", "fbcsp"]))]
pub struct Settings {
    /// How many filters to keep: in all, or in each band.
    #[schemars(range(min = 1, max = 4096))]
    #[schemars(extend("x-synonyms" = ["n-components", "components", "nfilter"]))]
    filters: usize,
    /// How each epoch's covariance is estimated, when it learns from epochs.
    estimator: Estimator,
    /// After `filter-bank`, finds filters for each band on its own: filter-bank CSP (Ang et al. 2008).
    per_band: bool,
    /// With `per-band`, the number of filters to keep across all bands, chosen by mutual information.
    #[schemars(range(min = 1, max = 4096))]
    best: Option<usize>,
    /// How the mutual information between a filter's output and the class is estimated.
    information: Information,
    /// How three classes or more are diagonalised.
    solver: Solver,
    /// What it gives. It can be changed without training again, unless a later node has learned from the output.
    #[schemars(extend("x-after-fitting" = true))]
    output: Projection,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Projection {
    /// A channel for each filter: `CSP1`, `CSP2` and so on.
    Components,
    /// The back-projection of the components: the input's channels, unit and reference, with the rank of the filters.
    Channels,
}

impl Default for Settings {
    fn default() -> Self {
        let (information, solver) = (Information::Exact, Solver::NonOrthogonal);
        Self {
            filters: 6,
            estimator: Estimator::default(),
            per_band: false,
            best: None,
            information,
            solver,
            output: Projection::Components,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Information {
    /// By numerical integration.
    Exact,
    /// By the paper's formula, as in pyRiemann. It undervalues a filter that passes far more of one class than of the rest.
    Approximate,
    /// As `exact`, but three classes or more take turns to choose the filter in which their own variance stands out most.
    /// This is the paper's baseline.
    PerClass,
}

#[derive(Clone, Copy, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Solver {
    /// By rotations (Cardoso and Souloumiac 1996).
    Orthogonal,
    /// By any invertible basis (Pham 2001).
    NonOrthogonal,
}

impl From<Solver> for ajd::Solver {
    fn from(solver: Solver) -> Self {
        match solver {
            Solver::Orthogonal => Self::Orthogonal,
            Solver::NonOrthogonal => Self::NonOrthogonal,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    filters: Rows,
    patterns: Rows,
    eigenvalues: Vec<f64>,
    #[serde(default)]
    information: Vec<f64>,
}

/// Outputs × inputs, for covariances and for samples.
struct LinearMap {
    matrix: Array2<f64>,
    mixer: Mixer,
}

impl LinearMap {
    fn new(matrix: Array2<f64>) -> Self {
        Self { mixer: Mixer::new(matrix.view()), matrix }
    }
}

pub struct Csp {
    settings: Settings,
    /// The channels, in a block for each band that has its own filters.
    bands: Space,
    outputs: usize,
    /// What it learns from, and what it filters.
    kinds: [Kind; 2],
    classes: Vec<String>,
    filters: Option<LinearMap>,
    /// From the components back to the channels, if it gives those.
    patterns: Option<LinearMap>,
    components: Vec<f64>,
}

impl Node for Csp {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("csp", "Spatial filters")
            .eeg_only()
            .maps("epochs", &[Kind::Epochs, Kind::Signal, Kind::Covariances])
            .learns_from(&[Kind::Epochs, Kind::Covariances])
            .example("filters: 6")
            .example("filters: 3, estimator: sample")
            .example("filters: 4, output: channels")
            .example("filters: 2, per-band: true, best: 3")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let idle =
            || Error::at("best", "`best` chooses among the filters of several bands").help("add `per-band: true`");
        (settings.best.is_some() && !settings.per_band).then(idle).into_iter().collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, training) = (plan.input(0), training(plan)?);
        if training.kind == Kind::Epochs {
            require_variance(training)?;
        }
        if settings.per_band && training.bands.is_empty() {
            return Err(Error::at("per-band", "its input is not split into bands")
                .help("add a `filter-bank`, and choose channels before it rather than after"));
        }
        let blocks = if settings.per_band { training.bands.len() } else { 1 };
        let (rank, all) = (training.rank() / blocks, settings.filters * blocks);
        if settings.filters > rank {
            let channels = names::count(training.width() / blocks, "channel");
            return Err(too_many(
                format!("{} filters cannot be made from {channels} of rank {rank}", settings.filters),
                rank,
            ));
        }
        if let Some(best) = settings.best.filter(|best| *best > all) {
            return Err(
                Error::at("best", format!("the best {best} cannot be chosen from {all} filters")).help("lower it")
            );
        }
        if input.kind != Kind::Signal {
            plan.independent();
        }
        plan.learns_spatial_filters(training);
        let outputs = settings.best.unwrap_or(all);
        let kept_blocks = if input.blocks.is_multiple_of(blocks) { blocks } else { 1 };
        let mut components = input.with_derived((1..=outputs).map(|number| format!("CSP{number}")));
        if settings.per_band && settings.best.is_none() {
            let named = |&[low, high]: &[f64; 2]| {
                (1..=settings.filters).map(move |number| format!("CSP{number}@{low}-{high}Hz"))
            };
            components =
                Spec { bands: training.bands.clone(), ..input.with_derived(training.bands.iter().flat_map(named)) };
            components.blocks = kept_blocks;
        }
        plan.output(match settings.output {
            Projection::Components => Spec { unit: String::new(), ..components },
            // The patterns lie in the span of the training data, so they share its reference.
            Projection::Channels => Spec { lost_rank: input.width() - outputs, blocks: kept_blocks, ..input.clone() },
        });
        let (bands, classes) =
            (Space { metric: Metric::Euclidean, size: input.width(), blocks }, training.classes.clone());
        Ok(Self {
            settings,
            bands,
            outputs,
            kinds: [training.kind, input.kind],
            classes,
            filters: None,
            patterns: None,
            components: Vec::new(),
        })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (items, count) = (by_class(recordings, &self.classes)?, self.settings.filters);
        let [mut filters, mut patterns] = [(); 2].map(|()| Array2::zeros((count * self.bands.blocks, self.bands.size)));
        let (mut eigenvalues, mut information) = (Vec::new(), Vec::new());
        for band in 0..self.bands.blocks {
            let found = self.fit_band(&items, band).map_err(|error| {
                if let csp::Error::LowRank { rank, .. } = error {
                    too_many(error.to_string(), rank)
                } else {
                    error.into()
                }
            })?;
            let rows: Range<usize> = band * count..(band + 1) * count;
            filters.slice_mut(s![rows.clone(), self.bands.span(band)]).assign(&found.filters);
            patterns.slice_mut(s![rows, self.bands.span(band)]).assign(&found.patterns);
            eigenvalues.extend(found.eigenvalues);
            information.extend(found.information);
        }
        let mut order: Vec<usize> = (0..information.len()).collect();
        if self.settings.best.is_some() {
            order.sort_by(|&a, &b| information[b].total_cmp(&information[a]));
            order.truncate(self.outputs);
        }
        let [filters, patterns] = [filters, patterns].map(|all| all.select(Axis(0), &order).view().into());
        let (eigenvalues, information) = order.iter().map(|&at| (eigenvalues[at], information[at])).unzip();
        State::new(&Learned { classes: self.classes.clone(), filters, patterns, eigenvalues, information })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { classes, filters, patterns, eigenvalues, .. } = state.read()?;
        same_classes(&classes, &self.classes)?;
        let shape = (self.outputs, self.bands.size);
        let filters = filters.matrix("the filters", shape)?;
        let patterns = patterns.matrix("the patterns", shape)?;
        if eigenvalues.len() != shape.0 {
            return Err(damaged(format!("it has {} eigenvalues for {} filters", eigenvalues.len(), shape.0)));
        }
        self.filters = Some(LinearMap::new(filters));
        self.patterns = (self.settings.output == Projection::Channels)
            .then(|| LinearMap::new(patterns.t().as_standard_layout().into_owned()));
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, filters) = (io.input(0), self.filters.as_ref().ok_or_else(untrained)?);
        if self.kinds[1] == Kind::Covariances {
            for item in input.items {
                let mut matrix = linalg::congruence(filters.matrix.view(), input.matrix(item));
                if let Some(patterns) = &self.patterns {
                    matrix = linalg::congruence(patterns.matrix.view(), matrix.view());
                }
                give(io, item, &matrix);
            }
        } else if let Some(patterns) = &self.patterns {
            self.components.resize(input.values.len() / self.bands.size * self.outputs, 0.0);
            filters.mixer.apply(input.values, &mut self.components);
            patterns.mixer.apply(&self.components, io.output(0).mirror(input));
        } else {
            filters.mixer.apply(input.values, io.output(0).mirror(input));
        }
        Ok(())
    }
}

impl Csp {
    fn fit_band(&self, items: &[Vec<&[f64]>], band: usize) -> Result<csp::Csp, csp::Error> {
        let (bands, Settings { filters, estimator, information, solver, .. }) = (self.bands, &self.settings);
        let classes = if self.kinds[0] == Kind::Covariances {
            let blocks =
                items.iter().map(|class| class.iter().map(|matrix| bands.block(bands.view(matrix), band)).collect());
            csp::Classes::of_covariances(&blocks.collect::<Vec<_>>())?
        } else if bands.blocks == 1 {
            csp::Classes::of_epochs(items, bands.size, (*estimator).into())?
        } else {
            let narrow = |epoch: &&[f64]| {
                let mut samples = vec![0.0; epoch.len() / bands.blocks];
                gather_columns(epoch, bands.size, bands.span(band), &mut samples);
                samples
            };
            let copies: Vec<Vec<_>> = items.iter().map(|class| class.iter().map(narrow).collect()).collect();
            let epochs: Vec<_> = copies.iter().map(|class| class.iter().map(Vec::as_slice).collect()).collect();
            csp::Classes::of_epochs(&epochs, bands.block_size(), (*estimator).into())?
        };
        let measure = match information {
            Information::Exact => csp::Information::Exact,
            Information::Approximate => csp::Information::Approximate,
            Information::PerClass => csp::Information::PerClass,
        };
        csp::Csp::fit(&classes, *filters, (*solver).into(), measure)
    }
}

fn too_many(message: String, rank: usize) -> Error {
    Error::at("filters", message).help(match rank {
        0 => "every channel is flat: check that the amplifier was recording".into(),
        _ => format!("set `filters` to {rank} or fewer"),
    })
}
