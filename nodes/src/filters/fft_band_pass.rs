use brainloom_math::spectrum::BandPass;
use brainloom_node::prelude::*;

use crate::features::{band_bins, check_band};

/// Keeps a band of each epoch's Fourier transform.
///
/// Each epoch is filtered on its own, with no taper and no delay, so it suits recordings whose trials were cut and laid
/// end to end (Congedo, Lotte and Lécuyer 2006). Bins on either edge are kept. The epoch is treated as periodic, so a
/// drift leaks into the band.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["fft-filter"]))]
pub struct Settings {
    /// The lowest frequency kept.
    #[schemars(extend("x-synonyms" = ["l-freq", "fmin"]))]
    low: Hertz,
    /// The highest frequency kept.
    #[schemars(extend("x-synonyms" = ["h-freq", "fmax"]))]
    high: Hertz,
}

pub struct FftBandPass(BandPass);

impl Node for FftBandPass {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("fft-band-pass", "Filters").maps("epochs", &[Kind::Epochs]).example("low: 14, high: 26")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        Vec::from_iter(check_band("low", [settings.low, settings.high]))
    }

    fn plan(Settings { low, high }: Settings, plan: &mut Plan) -> Result<Self> {
        let epochs = plan.input(0);
        let kept = band_bins("high", [low, high], epochs.length, epochs)?;
        plan.independent();
        plan.output(Spec { plain_cuts: false, ..epochs.clone() });
        Ok(Self(BandPass::new(epochs.length, kept)))
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        for (item, samples) in io.input(0).iter() {
            self.0.apply(samples, io.output(0).push(*item, item.len));
        }
        Ok(())
    }
}
