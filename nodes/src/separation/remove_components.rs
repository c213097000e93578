use brainloom_math::linalg::matmul;
use brainloom_math::separate::traits::{self, EYES};
use brainloom_math::source::point::angle;
use brainloom_node::prelude::*;
use ndarray::{Array2, Axis};

use super::method::{MethodSettings, Separation};
use super::stored::{Filtering, Stored};
use super::{FAMILY, KINDS};
use crate::classifiers::learning::damaged;
use crate::electrode_directions;

/// Blinks are rare and large. A frontal rhythm, which could have their pattern, has an excess kurtosis below this.
const MIN_KURTOSIS: f64 = 1.0;
/// Fz lies 54° from the eyes, and F3 and F4 a little more.
const FARTHEST_DEGREES: f64 = 65.0;
/// An electrode with so small a share of the mean variance is dead.
const DEAD: f64 = 1e-5;
const NO_BLINKS: &str =
    "no component of the training data looks like blinks, so none is removed as such; see `brainloom inspect`";

/// Removes ICA or other components from the channels: blinks, those that you choose, or all but the first few.
///
/// It finds components as `separate` does, and gives its input's channels, in their order, rate and reference. Channels
/// that are not EEG pass unchanged. With nothing chosen, so do all.
///
/// `brainloom inspect` shows each component with its number. `remove`, `keep` and `threshold` can then be changed
/// without training again, unless a later node has learned from the output.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-synonyms" = [
    "artifact-removal", "artefact-removal", "blink-removal", "eog-correction", "apply-ica"
]))]
pub struct Settings {
    /// The numbers of the components to remove, counted from 1.
    #[schemars(extend("x-after-fitting" = true))]
    remove: Option<List<usize>>,
    /// Keeps only this many components, from the first on. With `sort-by: non-gaussianity` and epochs, this denoises an
    /// evoked response (Grosse-Wentrup 2008).
    #[schemars(range(min = 1, max = 4096), extend("x-after-fitting" = true))]
    keep: Option<usize>,
    /// Removes blinks. `frontal` finds them by a pattern that fades from the eyes backwards, with an excess kurtosis
    /// above 1. Channels, such as `[VEOG, HEOG]` or `Fp1`, find the components that correlate with one of them.
    blinks: Option<List<Label>>,
    /// The correlation, of the pattern or with the channel, from which a component counts as a blink. The default is
    /// 0.8 with `frontal`, and 0.6 with channels.
    #[schemars(range(min = 0, max = 1), extend("x-after-fitting" = true))]
    threshold: Option<f64>,
    #[serde(flatten)]
    method: MethodSettings,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    /// By the settings of the training. Only `inspect` reads it.
    removed: Vec<usize>,
    #[serde(flatten)]
    components: Stored,
}

enum Blinks {
    Frontal,
    Channels(Vec<usize>),
}

pub struct RemoveComponents {
    settings: Settings,
    separation: Separation,
    blinks: Option<Blinks>,
    filtering: Filtering,
}

impl Node for RemoveComponents {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("remove-components", FAMILY)
            .maps("signal", KINDS)
            .learns_from(KINDS)
            .example("blinks: frontal, components: 4")
            .example("method: amuse, remove: [1, 3], blinks: C3")
            .example("method: complete-ica, components: 3, sort-by: non-gaussianity, keep: 2")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let idle =
            || Error::at("threshold", "`threshold` has no effect without `blinks`").help("add `blinks: frontal`");
        let idle = (settings.threshold.is_some() && settings.blinks.is_none()).then(idle);
        settings.method.check().into_iter().chain(idle).collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let separation = Separation::plan(&settings.method, plan)?;
        let (input, count) = (plan.input(0), separation.names.len());
        let listed = settings.remove.iter().flat_map(|list| list.iter().map(|number| ("remove", *number)));
        if let Some((key, number)) =
            listed.chain(settings.keep.map(|keep| ("keep", keep))).find(|(_, number)| !(1..=count).contains(number))
        {
            return Err(Error::at(key, format!("there is no component {number}"))
                .help(format!("they are numbered from 1 to {count}")));
        }
        let blinks =
            settings.blinks.as_ref().map(|names| Blinks::plan(names, &separation.training.stream)).transpose()?;
        let node = Self { settings, separation, blinks, filtering: Filtering::default() };
        let kept = (0..count).filter(|&at| !node.is_chosen(at)).count();
        let lost_rank = match node.settings.keep {
            Some(_) => node.separation.training.columns.len() - kept,
            None => input.lost_rank + count - kept,
        };
        if kept == 0 {
            return Err(Error::at("remove", "no component is left").help("remove fewer"));
        }
        plan.output(Spec { lost_rank, ..input.clone() });
        plan.keeps_order();
        Ok(node)
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let samples = self.separation.training.samples(recordings)?;
        let (found, mut components) = self.separation.fit(&samples)?;
        let training = &self.separation.training;
        match &self.blinks {
            Some(Blinks::Frontal) => {
                let patterns = training.widen(found.patterns.view(), found.count());
                // A dead electrode shows no blink, wherever it lies.
                let (variances, mut directions) = (samples.covariance().into_diag(), vec![None; patterns.ncols()]);
                let (least, all) = (DEAD * variances.mean().unwrap_or(0.0), electrode_directions(&training.stream));
                for (&at, _) in training.columns.iter().zip(variances).filter(|(_, variance)| *variance > least) {
                    directions[at] = all[at];
                }
                components.measure("blink", traits::frontality(patterns.view(), &directions));
            }
            Some(Blinks::Channels(columns)) => {
                let (eyes, sources) =
                    (training.samples_of(recordings, columns)?, samples.filtered(found.filters.view()));
                let closest = |source| {
                    eyes.values()
                        .columns()
                        .into_iter()
                        .map(|eye| traits::correlation(source, eye).abs())
                        .fold(0.0, f64::max)
                };
                components.measure("blink", sources.values().columns().into_iter().map(closest).collect());
            }
            None => {}
        }
        let blinks = self.find_blinks(&components)?;
        self.separation.warnings.extend((self.blinks.is_some() && blinks.is_empty()).then(|| NO_BLINKS.into()));
        let removed = (0..components.names.len()).filter(|at| self.is_chosen(*at) || blinks.contains(at));
        State::new(&Learned { removed: removed.map(|at| at + 1).collect(), components })
    }

    fn fit_warnings(&self) -> Vec<String> {
        self.separation.warnings.clone()
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let (stored, (count, width)) = (state.read::<Stored>()?, self.separation.shape());
        let ([filters, patterns], blinks) = (stored.matrices((count, width))?, self.find_blinks(&stored)?);
        let (removed, kept): (Vec<usize>, Vec<usize>) =
            (0..count).partition(|at| self.is_chosen(*at) || blinks.contains(at));
        let projection =
            |rows: &[usize]| matmul(patterns.select(Axis(0), rows).t(), filters.select(Axis(0), rows).view());
        // Subtracting leaves alone whatever the components do not span (Congedo 2013, eq. 218).
        let mut weights = Array2::eye(width);
        if self.settings.keep.is_some() {
            let separated = (0..width).filter(|&at| filters.column(at).iter().any(|weight| *weight != 0.0));
            separated.for_each(|at| weights[[at, at]] = 0.0);
            weights += &projection(&kept);
        } else {
            weights -= &projection(&removed);
        }
        self.filtering = Filtering::new(weights.view());
        self.filtering.warning = (self.blinks.is_some() && blinks.is_empty()).then(|| NO_BLINKS.into());
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        self.filtering.process(io)
    }
}

impl RemoveComponents {
    /// Whether `remove` or `keep` takes out the component at this place.
    fn is_chosen(&self, at: usize) -> bool {
        self.settings.remove.as_ref().is_some_and(|list| list.contains(&(at + 1)))
            || self.settings.keep.is_some_and(|keep| at >= keep)
    }

    fn find_blinks(&self, stored: &Stored) -> Result<Vec<usize>> {
        let Some(blinks) = &self.blinks else { return Ok(Vec::new()) };
        let count = self.separation.names.len();
        let [likeness, kurtosis] = ["blink", "kurtosis"].map(|name| {
            let values = stored.measures.get(name).filter(|values| values.len() == count);
            values.ok_or_else(|| damaged(format!("it lacks the measure `{name}` of some component")))
        });
        let (likeness, kurtosis, frontal) = (likeness?, kurtosis?, matches!(blinks, Blinks::Frontal));
        let threshold = self.settings.threshold.unwrap_or(if frontal { 0.8 } else { 0.6 });
        Ok((0..count).filter(|&at| likeness[at] >= threshold && (!frontal || kurtosis[at] > MIN_KURTOSIS)).collect())
    }
}

impl Blinks {
    fn plan(names: &[Label], stream: &Spec) -> Result<Self> {
        if !matches!(names, [Label(only)] if only.eq_ignore_ascii_case("frontal")) {
            return crate::spatial::find_all(stream, names, "blinks").map(Self::Channels);
        }
        let angles: Vec<f64> =
            electrode_directions(stream).into_iter().flatten().map(|at| angle(at, EYES).to_degrees()).collect();
        let near = angles.iter().filter(|angle| **angle < FARTHEST_DEGREES).count();
        if near == 0 || angles.len() < 4 || near == angles.len() {
            return Err(Error::at("blinks", "a frontal pattern takes 4 electrodes of known position, some on the forehead and some behind it")
                .help("name a channel near the eyes instead, as in `blinks: Fp1`, or give standard names with `rename-channels`"));
        }
        Ok(Self::Frontal)
    }
}
