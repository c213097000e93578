use brainloom_math::mix::Mixer;
use brainloom_math::source::{Sphere, laplacian};
use brainloom_node::prelude::*;
use ndarray::{Array2, Axis};

use super::find_all;
use crate::source_space::montage::{Montage, eeg_columns};

/// Applies the surface Laplacian, which subtracts from each electrode what it shares with its neighbours.
///
/// The surface Laplacian needs only the channels' names or positions, and is the same for any reference. It gives the
/// EEG channels alone, under their own names. Distances are measured on a scalp of 90 mm. An estimate at the edge of the
/// cap is poor, since its neighbours all lie on one side.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["csd", "current-source-density", "surface-laplacian", "hjorth"]))]
pub struct Settings {
    /// How it is estimated.
    #[serde(default)]
    method: Method,
    /// The channels to give. The default is all EEG channels.
    at: Option<List<Label>>,
    /// For `hjorth`: the number of nearest electrodes to subtract. Ties are included. The default is 4.
    #[schemars(range(min = 1, max = 4096))]
    neighbors: Option<usize>,
    /// For `hjorth`: skips the electrodes within this distance, in millimetres. 45 gives the large Laplacian on a 10-10
    /// cap.
    #[schemars(range(min = 0))]
    beyond: Option<f64>,
    /// For `spline`: the order of the spline. The default is 4.
    #[schemars(range(min = 2, max = 7))]
    stiffness: Option<u32>,
    /// For `spline`: the regularisation λ. The default is 0.00001.
    #[schemars(range(min = 0, max = 1))]
    smoothing: Option<f64>,
    /// A file of electrode positions. Without it they come from the recording, or else from the channels' names.
    electrodes: Option<FilePath>,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// The electrode minus the mean of its neighbours, weighted by inverse distance (Hjorth 1975; McFarland et al. 1997).
    #[default]
    Hjorth,
    /// The current source density of a spherical spline, per cm² (Perrin et al. 1989), as MNE computes it.
    Spline,
}

pub struct Laplacian(Mixer);

impl Node for Laplacian {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("laplacian", "Spatial filters")
            .maps("signal", &[Kind::Signal, Kind::Epochs])
            .example("at: [C3, C4]")
            .example("method: spline")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let unused = match settings.method {
            Method::Hjorth => {
                [("stiffness", settings.stiffness.is_some()), ("smoothing", settings.smoothing.is_some())]
            }
            Method::Spline => [("neighbors", settings.neighbors.is_some()), ("beyond", settings.beyond.is_some())],
        };
        let mistake = |key| Error::at(key, format!("`{key}` belongs to the other `method`")).help("remove it");
        unused.into_iter().filter(|(_, given)| *given).map(|(key, _)| mistake(key)).collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, radius) = (plan.input(0), Sphere::three_shells().scalp());
        let columns = eeg_columns(input, 2)?;
        let montage = Montage::plan(input, &columns, settings.electrodes.as_ref(), &mut plan.planned.warnings)?;
        let electrodes = montage.directions(input, &columns)?;
        let kept = settings.at.as_ref().map_or(Ok(columns.clone()), |names| find_all(input, names, "at"))?;
        let among_eeg = |column: &usize| {
            let fault = || Error::at("at", format!("`{}` is not an EEG channel", input.channels[*column].name));
            columns.iter().position(|eeg| eeg == column).ok_or_else(fault)
        };
        let rows = kept.iter().map(among_eeg).collect::<Result<Vec<_>>>()?;
        let mut weights = Array2::zeros((rows.len(), columns.len()));
        let mut unit = input.unit.clone();
        if settings.method == Method::Spline {
            let all =
                laplacian::spline(&electrodes, settings.stiffness.unwrap_or(4), settings.smoothing.unwrap_or(1e-5));
            let all = all.map_err(|error| {
                Error::at("smoothing", format!("no spline fits: {error}")).help("raise `smoothing`")
            })?;
            weights = all.select(Axis(0), &rows) / (100.0 * radius).powi(2);
            unit += "/cm²";
        }
        for (&row, mut weights) in
            rows.iter().zip(weights.outer_iter_mut()).filter(|_| settings.method == Method::Hjorth)
        {
            let (count, beyond) = (settings.neighbors.unwrap_or(4), settings.beyond.unwrap_or(0.0) * 1e-3 / radius);
            let around = laplacian::neighbors(&electrodes, row, count, beyond);
            if around.len() < count {
                let name = &input.channels[columns[row]].name;
                return Err(Error::at(
                    "neighbors",
                    format!("`{name}` has {} of the {count} neighbours asked for", around.len()),
                )
                .help("lower `neighbors` or `beyond`"));
            }
            weights.assign(&laplacian::hjorth(&electrodes, row, &around));
        }
        let mut wide = Array2::zeros((rows.len(), input.width()));
        columns.iter().zip(weights.columns()).for_each(|(&at, weights)| wide.column_mut(at).assign(&weights));
        let channels =
            kept.iter().map(|&at| Channel { kind: ChannelKind::Derived, ..input.channels[at].clone() }).collect();
        plan.independent();
        plan.output(Spec { channels, unit, lost_rank: usize::from(rows.len() == columns.len()), ..input.clone() });
        Ok(Self(Mixer::new(wide.view())))
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        self.0.apply(input.values, io.output(0).mirror(input));
        Ok(())
    }
}
