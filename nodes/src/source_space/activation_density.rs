use brainloom_math::separate::density::{Density, repeat};
use brainloom_math::separate::{self, Reduction};
use brainloom_math::source::{DipoleFit, Point};
use brainloom_node::prelude::*;
use ndarray::{ArrayView2, Axis};

use super::head::{Head, HeadSettings};
use super::{MILLIMETRE, millimetres};
use crate::classifiers::learning::{Rows, same_classes, training, untrained};
use crate::separation::explain;

const CUBIC_CENTIMETRE: f64 = 1e-6;

/// Shows where the sources of an epoch lie that are not Gaussian, from the dipoles of repeated ICA.
///
/// The activation density of Grosse-Wentrup (2008). Infomax runs many times, each from a random start and on samples
/// drawn anew, and a dipole is fitted to every pattern. True sources recur and pile up, while mixtures of Gaussian noise
/// scatter. A dipole that leaves a third of its pattern unexplained counts half. Give it an `average` of many trials, or
/// one long window: it is far too slow to run live.
///
/// `map` has the density in each voxel, per cm³, in the order of `source-map`. `peak` has the `x`, `y` and `z` of the
/// densest dipole in millimetres, and its `density`.
#[derive(Deserialize, JsonSchema)]
pub struct Settings {
    /// How often ICA is run on each epoch. The default is 50.
    #[schemars(range(min = 1, max = 1000))]
    runs: Option<usize>,
    /// How many components each run finds. By default, as many as the rank allows.
    #[schemars(range(min = 1, max = 4096))]
    components: Option<usize>,
    /// The standard deviation of the kernel, in millimetres. The default is √20.
    #[schemars(range(min = 0.1, max = 100))]
    width: Option<f64>,
    /// Chooses the starts and the samples. The default is 1.
    seed: Option<u64>,
    /// Learns where each class's density peaks. `map` then has the density at those places, a feature for each class,
    /// from which `argmax` decides.
    #[serde(default)]
    templates: bool,
    #[serde(flatten)]
    head: HeadSettings,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    peaks_mm: Rows,
}

pub struct ActivationDensity {
    settings: Settings,
    head: Head,
    fit: Option<DipoleFit>,
    classes: Vec<String>,
    /// Where the density is given.
    places: Vec<Point>,
}

impl Node for ActivationDensity {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("activation-density", "Source space")
            .input("epochs", &[Kind::Epochs])
            .output("map", &[Kind::Features])
            .output("peak", &[Kind::Features])
            .learns_from(&[Kind::Epochs])
            .example("runs: 1, components: 1, voxel: 30")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        settings.head.check()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let head = Head::for_dipoles(&settings.head, input, &mut plan.planned.warnings)?;
        let (classes, features) = (
            if settings.templates { training(plan)?.classes.clone() } else { Vec::new() },
            input.as_kind(Kind::Features),
        );
        let shortest = plan.train.map_or(input.length, |train| train.length.min(input.length));
        if shortest < 2 * head.columns.len() {
            return Err(Error::new(format!(
                "epochs of {shortest} samples are too short to separate {} channels",
                head.columns.len()
            ))
            .help("cut longer ones"));
        }
        let map = if settings.templates { features.with_derived(&classes) } else { head.voxel_features(input) };
        plan.independent();
        plan.output(Spec { unit: "1/cm³".into(), ..map });
        plan.output(Spec { unit: String::new(), ..features.with_derived(["x", "y", "z", "density"]) });
        let places = if settings.templates { Vec::new() } else { head.voxels.clone() };
        Ok(Self { settings, head, fit: None, classes, places })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let mut densities = vec![Density::default(); self.classes.len()];
        for chunk in recordings {
            for (item, class) in chunk.items.iter().filter_map(|item| Some((item, item.class()?))) {
                densities[class].0.extend(self.density(chunk.matrix(item))?.0);
            }
        }
        let peak = |density: &Density| {
            density.peak(self.width()).map(millimetres).ok_or_else(|| explain(separate::Error::Flat))
        };
        let peaks = densities.iter().map(peak).collect::<Result<Vec<_>>>()?;
        State::new(&Learned { classes: self.classes.clone(), peaks_mm: ndarray::aview2(&peaks).into() })
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let Learned { classes, peaks_mm } = state.read()?;
        same_classes(&classes, &self.classes)?;
        let peaks = peaks_mm.matrix("the peaks", (classes.len(), 3))? * MILLIMETRE;
        self.places = peaks.outer_iter().map(|peak| [peak[0], peak[1], peak[2]]).collect();
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        if self.places.is_empty() {
            return Err(untrained());
        }
        let (input, width) = (io.input(0), self.width());
        for item in input.items {
            let density = self.density(input.matrix(item))?;
            let at = |place: Point| density.at(place, width) * CUBIC_CENTIMETRE;
            io.output(0).push(*item, 1).iter_mut().zip(&self.places).for_each(|(to, place)| *to = at(*place));
            let peak = density.peak(width).unwrap_or(self.head.center);
            let [x, y, z] = millimetres(peak);
            io.output(1).push(*item, 1).copy_from_slice(&[x, y, z, at(peak)]);
        }
        Ok(())
    }
}

impl ActivationDensity {
    fn width(&self) -> f64 {
        self.settings.width.unwrap_or(20_f64.sqrt()) * MILLIMETRE
    }

    /// A flat epoch has no dipoles.
    fn density(&mut self, epoch: ArrayView2<f64>) -> Result<Density> {
        let Settings { runs, components, seed, .. } = self.settings;
        let eeg = epoch.select(Axis(1), &self.head.columns);
        let against_mean = &eeg - &(eeg.sum_axis(Axis(1)) / eeg.ncols() as f64).insert_axis(Axis(1));
        let reduction = components.map_or(Reduction::NONE, Reduction::to);
        match repeat(against_mean.view(), runs.unwrap_or(50), reduction, seed.unwrap_or(1)) {
            Ok(runs) => Ok(Density::of(&runs, self.fit.get_or_insert_with(|| self.head.dipole_fit()))),
            Err(separate::Error::Flat) => Ok(Density::default()),
            Err(error) => Err(explain(error)),
        }
    }
}
