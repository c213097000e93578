use std::collections::HashSet;

use brainloom_math::linalg;
use brainloom_math::mix::Mixer;
use brainloom_node::names::count;
use brainloom_node::prelude::*;
use ndarray::Array2;

use super::find_all;

/// Multiplies each sample by a given matrix.
///
/// Each row of the matrix makes one output channel, as a weighted sum of the input channels.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["bipolar", "montage", "projection"]))]
pub struct Settings {
    /// A row per output, and a column per input channel.
    matrix: List<List<f64>>,
    /// The channels that the columns stand for. By default all, in the order of the input.
    channels: Option<List<Label>>,
    /// The outputs' names. By default `F1`, `F2` and so on.
    names: Option<List<Label>>,
}

pub struct SpatialFilter(Mixer);

impl Node for SpatialFilter {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("spatial-filter", "Spatial filters")
            .maps("signal", &[Kind::Signal, Kind::Epochs])
            .example("channels: [C3, Cz, C4], matrix: [[1, -1, 0], [0, -1, 1]], names: [C3-Cz, C4-Cz]")
    }

    fn check(Settings { matrix, names, .. }: &Settings) -> Vec<Error> {
        let (Some(names), mut seen) = (names, HashSet::new()) else { return Vec::new() };
        if names.len() != matrix.len() {
            let message = format!("there are {} for {}", count(names.len(), "name"), count(matrix.len(), "row"));
            return vec![Error::at("names", message).help("give a name for each row of `matrix`")];
        }
        let repeated = names.iter().filter(|name| !seen.insert(&name.0));
        repeated.map(|name| Error::at("names", format!("`{}` is listed twice", name.0)).help("rename one")).collect()
    }

    fn plan(Settings { matrix, channels, names }: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let columns = match channels {
            Some(channels) => find_all(input, &channels, "channels")?,
            None => (0..input.width()).collect(),
        };
        let mut weights = Array2::zeros((matrix.len(), input.width()));
        for (output, row) in matrix.iter().enumerate() {
            if row.len() != columns.len() {
                let (given, wanted) = (count(row.len(), "weight"), count(columns.len(), "channel"));
                return Err(Error::at("matrix", format!("row {} has {given}, for {wanted}", output + 1)).help(
                    "write a list of rows, such as [[1, -1]], and list under `channels` what the columns stand for",
                ));
            }
            columns.iter().zip(row.iter()).for_each(|(&column, &weight)| weights[[output, column]] = weight);
        }
        let names: Vec<String> = match names {
            Some(names) => names.0.into_iter().map(|name| name.0).collect(),
            None => (1..=matrix.len()).map(|number| format!("F{number}")).collect(),
        };
        let lost_rank = matrix.len() - linalg::rank(weights.view()).min(input.rank());
        plan.independent();
        plan.output(Spec { lost_rank, ..input.with_derived(names) });
        Ok(Self(Mixer::new(weights.view())))
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        self.0.apply(input.values, io.output(0).mirror(input));
        Ok(())
    }
}
