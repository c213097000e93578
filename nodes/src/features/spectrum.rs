use std::ops::Range;

use brainloom_math::covariance::Overflow;
use brainloom_math::spectrum::Welch;
use brainloom_math::variance::take_logarithms;
use brainloom_node::prelude::*;

use super::band_power::segment_length;
use super::{band_bins, check_band};

/// Gives each channel's power spectral density.
///
/// It is the estimate of Welch (1967), as SciPy's `welch` computes it. `flatten` turns it into features.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["psd", "welch", "fft", "periodogram", "power-spectrum", "spectral-analysis"]))]
pub struct Settings {
    /// The frequencies to keep, as `[low, high]`. By default, all up to half the rate.
    band: Option<[Hertz; 2]>,
    /// The length of the Hann segments, which overlap by half. The default is the whole epoch.
    #[schemars(extend("x-synonyms" = ["nperseg", "n-fft"]))]
    segment: Option<Duration>,
    /// Gives the natural logarithm.
    #[serde(default)]
    log: bool,
}

pub struct Spectrum {
    welch: Welch,
    bins: Range<usize>,
    /// The hertz from one bin to the next.
    spacing: f64,
    log: bool,
}

impl Node for Spectrum {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("spectrum", "Features")
            .input("epochs", &[Kind::Epochs])
            .output("spectra", &[Kind::Spectra])
            .example("band: [12, 45], segment: 1s, log: true")
            .example("")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        Vec::from_iter(settings.band.and_then(|band| check_band("band", band)))
    }

    fn plan(Settings { band, segment, log }: Settings, plan: &mut Plan) -> Result<Self> {
        let epochs = plan.input(0);
        let length = segment_length(segment, epochs)?;
        let bins = band.map_or(Ok(0..length / 2 + 1), |band| band_bins("band", band, length, epochs))?;
        let spacing = epochs.rate().hertz() / length as f64;
        let unit = if log || epochs.unit.is_empty() { String::new() } else { format!("{}²/Hz", epochs.unit) };
        let frequencies = bins.clone().map(|bin| bin as f64 * spacing).collect();
        plan.independent();
        plan.output(Spec { unit, frequencies, lost_rank: 0, ..epochs.as_kind(Kind::Spectra) });
        Ok(Self { welch: Welch::new(length), bins, spacing, log })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output) = (io.input(0), io.output(0));
        for (item, samples) in input.iter() {
            let densities = output.push(*item, self.bins.len());
            for channel in 0..input.width {
                let power = &self.welch.power(samples, input.width, channel)[self.bins.clone()];
                densities[channel..]
                    .iter_mut()
                    .step_by(input.width)
                    .zip(power)
                    .for_each(|(to, from)| *to = from / self.spacing);
            }
            if self.log {
                take_logarithms(densities)?;
            } else if !densities.iter().all(|density| density.is_finite()) {
                return Err(Overflow.into());
            }
        }
        Ok(())
    }
}
