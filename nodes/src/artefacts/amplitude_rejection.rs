use brainloom_node::names;
use brainloom_node::prelude::*;

use crate::geometry::matrices::counted_as;
use crate::spatial::find_all;

/// Rejects the epochs or windows in which a channel's amplitude is too large, or flat.
///
/// The limits are in the signal's unit, which for EEG is µV. Give one or more. What is left out is counted, by channel.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(extend("x-synonyms" = ["reject", "drop-bad", "artifact-rejection", "artefact-rejection"]))]
#[schemars(extend("x-removes" = ["outliers"]))]
pub struct Settings {
    /// The maximum peak-to-peak amplitude.
    #[schemars(range(min = 0))]
    #[schemars(extend("x-synonyms" = ["reject"]))]
    peak_to_peak: Option<f64>,
    /// The maximum absolute amplitude. It suits a signal that has been high-pass filtered.
    #[schemars(range(min = 0))]
    peak: Option<f64>,
    /// The minimum peak-to-peak amplitude.
    #[schemars(range(min = 0))]
    flat: Option<f64>,
    /// The channels to look at. By default all.
    channels: Option<List<Label>>,
}

pub struct AmplitudeRejection {
    settings: Settings,
    /// Each column to look at, and the reason to give for each of the three limits.
    columns: Vec<(usize, [String; 3])>,
    lost: Lost,
    kept: Vec<Item>,
}

impl Node for AmplitudeRejection {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("amplitude-rejection", "Artefacts")
            .passes("epochs", &[Kind::Epochs])
            .example("peak-to-peak: 100, flat: 1")
            .example("peak: 25, channels: [C3, C4]")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        match (settings.peak_to_peak, settings.peak, settings.flat) {
            (None, None, None) => vec![Error::new("it has no limit").help("add `peak-to-peak: 100`, `peak` or `flat`")],
            (Some(most), _, Some(least)) if least > most => {
                vec![Error::at("flat", "`flat` is above `peak-to-peak`, so nothing would pass").help("lower it")]
            }
            _ => Vec::new(),
        }
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let columns = match &settings.channels {
            Some(channels) => find_all(input, channels, "channels")?,
            None => (0..input.width()).collect(),
        };
        let reasons = |column: usize| {
            let name = names::printable(&input.channels[column].name);
            (column, ["exceeds `peak-to-peak`", "exceeds `peak`", "is flat"].map(|fault| format!("{name} {fault}")))
        };
        plan.independent();
        plan.rejects_items();
        plan.output(input.clone());
        Ok(Self {
            settings,
            columns: columns.into_iter().map(reasons).collect(),
            lost: counted_as(input),
            kept: Vec::new(),
        })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, Settings { peak_to_peak, peak, flat, .. }) = (io.input(0), &self.settings);
        self.kept.clear();
        for (item, samples) in input.iter() {
            let reason = self.columns.iter().find_map(|(column, reasons)| {
                let values = samples[*column..].iter().step_by(input.width);
                let (low, high) =
                    values.fold((f64::MAX, f64::MIN), |(low, high), value| (value.min(low), value.max(high)));
                let broken = [
                    peak_to_peak.is_some_and(|most| high - low > most),
                    peak.is_some_and(|most| high.max(-low) > most),
                    flat.is_some_and(|least| high - low < least),
                ];
                reasons.iter().zip(broken).find_map(|(reason, broken)| broken.then_some(reason))
            });
            match reason {
                Some(reason) => io.host().lose(self.lost, 1, reason),
                None => self.kept.push(*item),
            }
        }
        io.output(0).forward(Chunk { items: &self.kept, ..input }, 0);
        Ok(())
    }
}
