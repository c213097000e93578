use std::ops::Range;

use brainloom_math::covariance::Overflow;
use brainloom_math::spectrum::{Welch, bins};
use brainloom_math::variance::take_logarithms;
use brainloom_node::prelude::*;

use super::require_variance;

/// Gives each channel's power in frequency bands.
///
/// It is the spectral density of Welch (1967), as SciPy's `welch` computes it, summed over the bins from one edge of the
/// band to the other, both included, times the width of a bin. A sine of amplitude A well inside a band gives A²/2. The
/// features are all channels of the first band, then all of the second, with names such as `C3@8-12Hz`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Each band's edges, as `[low, high]`.
    bands: List<[Hertz; 2]>,
    /// The length of the Hann segments, which overlap by half. The default is the whole epoch.
    #[schemars(extend("x-synonyms" = ["nperseg", "n-fft"]))]
    segment: Option<Duration>,
    /// Divides by the channel's power in this band, as `[low, high]`.
    #[serde(rename = "relative-to")]
    relative_to: Option<[Hertz; 2]>,
    /// Gives the natural logarithm.
    #[serde(default)]
    log: bool,
}

/// The mistake in a band's edges.
pub fn check_band(setting: &str, [low, high]: [Hertz; 2]) -> Option<Error> {
    let fault = if low.0 < 0.0 { "must not start below 0 Hz" } else { "must not end below its start" };
    (low.0 < 0.0 || high < low).then(|| Error::at(setting, format!("the band from {low} to {high} {fault}")))
}

/// The mistakes in the setting `bands`.
pub fn check_bands(bands: &[[Hertz; 2]]) -> Vec<Error> {
    let mut errors: Vec<Error> = bands.iter().filter_map(|band| check_band("bands", *band)).collect();
    let twice = (1..bands.len()).find(|&at| bands[..at].contains(&bands[at])).map(|at| bands[at]);
    errors
        .extend(twice.map(|[low, high]| Error::at("bands", format!("the band from {low} to {high} is listed twice"))));
    errors
}

/// The bins of a band in a transform of `length` samples, of which there must be one.
pub fn band_bins(setting: &str, [low, high]: [Hertz; 2], length: usize, input: &Spec) -> Result<Range<usize>> {
    let rate = input.rate();
    if high.0 > rate.hertz() / 2.0 {
        return Err(Error::at(setting, format!("a {high} edge is above half of this {rate} signal"))
            .help(format!("keep it at or below {}", Hertz(rate.hertz() / 2.0))));
    }
    let found = bins([low.0, high.0], length, rate.hertz());
    if found.is_empty() {
        let apart = rate.hertz() / length as f64;
        return Err(Error::at(
            setting,
            format!("no bin lies from {low} to {high}: {length} samples give one every {apart:.3} Hz"),
        )
        .help("widen the band, or use more samples"));
    }
    Ok(found)
}

/// The samples in each of Welch's segments.
pub fn segment_length(segment: Option<Duration>, epochs: &Spec) -> Result<usize> {
    require_variance(epochs)?;
    let length = segment.map_or(epochs.length as i64, |segment| segment.at(epochs.rate()).round());
    if !(2..=epochs.length as i64).contains(&length) {
        return Err(Error::at(
            "segment",
            format!("a segment of {length} samples does not suit epochs of {}", epochs.length),
        )
        .help("make it at least 2 samples, and no longer than an epoch"));
    }
    Ok(length as usize)
}

pub struct BandPower {
    welch: Welch,
    bands: Vec<Range<usize>>,
    whole: Option<Range<usize>>,
    log: bool,
}

impl Node for BandPower {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("band-power", "Features")
            .input("epochs", &[Kind::Epochs])
            .output("features", &[Kind::Features])
            .example("bands: [[8, 12], [16, 24]], log: true")
            .example("bands: [[8, 12]], segment: 0.5s, relative-to: [1, 40]")
    }

    fn check(Settings { bands, relative_to, .. }: &Settings) -> Vec<Error> {
        let mut errors = check_bands(bands);
        errors.extend(relative_to.and_then(|band| check_band("relative-to", band)));
        errors
    }

    fn plan(Settings { bands, segment, relative_to, log }: Settings, plan: &mut Plan) -> Result<Self> {
        let epochs = plan.input(0);
        let length = segment_length(segment, epochs)?;
        let names = bands.iter().flat_map(|[low, high]| {
            epochs.channels.iter().map(move |channel| format!("{}@{}-{}Hz", channel.name, low.0, high.0))
        });
        let unit = if log || relative_to.is_some() || epochs.unit.is_empty() {
            String::new()
        } else {
            format!("{}²", epochs.unit)
        };
        plan.independent();
        plan.output(Spec { unit, ..epochs.as_kind(Kind::Features).with_derived(names) });
        let whole = relative_to.map(|band| band_bins("relative-to", band, length, epochs)).transpose()?;
        let bands = bands.iter().map(|band| band_bins("bands", *band, length, epochs)).collect::<Result<_>>()?;
        Ok(Self { welch: Welch::new(length), bands, whole, log })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output) = (io.input(0), io.output(0));
        for (item, samples) in input.iter() {
            let features = output.push(*item, 1);
            for channel in 0..input.width {
                let power = self.welch.power(samples, input.width, channel);
                let sum = |band: &Range<usize>| power[band.clone()].iter().sum::<f64>();
                let whole = self.whole.as_ref().map_or(1.0, sum);
                for (feature, band) in features[channel..].iter_mut().step_by(input.width).zip(&self.bands) {
                    *feature = if whole == 0.0 { 0.0 } else { sum(band) / whole };
                }
            }
            if self.log {
                take_logarithms(features)?;
            } else if !features.iter().all(|feature| feature.is_finite()) {
                return Err(Overflow.into());
            }
        }
        Ok(())
    }
}
