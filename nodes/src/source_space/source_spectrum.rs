use std::ops::Range;

use brainloom_math::covariance::Overflow;
use brainloom_math::source::Inverse;
use brainloom_math::spectrum::Welch;
use brainloom_math::variance::take_logarithms;
use brainloom_node::MAX_CHANNELS;
use brainloom_node::prelude::*;

use super::head::{Head, HeadSettings};
use super::solution::{Drive, Solution};
use crate::classifiers::learning::untrained;
use crate::features::{band_bins, check_band, segment_length};

/// Gives the power spectral density of every voxel of the brain.
///
/// It is to `spectrum` what `source-map` is to a variance, with a channel for each voxel. `permutation-test` can then
/// search voxels and frequencies together (Congedo, Lotte and Lécuyer 2006). The inverse solution comes from the head
/// model alone, so it learns nothing.
#[derive(Deserialize, JsonSchema)]
pub struct Settings {
    /// The frequencies to keep, as `[low, high]`.
    band: [Hertz; 2],
    /// The length of the Hann segments, which overlap by half. The default is the whole epoch.
    segment: Option<Duration>,
    /// Gives the natural logarithm.
    #[serde(default)]
    log: bool,
    /// Divides by the geometric mean of all voxels at each frequency, so that a trial counts by where its power lies, and
    /// not by how much it has.
    #[serde(default)]
    relative: bool,
    #[serde(flatten)]
    solution: Solution,
    #[serde(flatten)]
    head: HeadSettings,
}

pub struct SourceSpectrum {
    settings: Settings,
    head: Head,
    inverse: Option<Inverse>,
    welch: Welch,
    bins: Range<usize>,
    /// The hertz from one bin to the next.
    spacing: f64,
}

impl Node for SourceSpectrum {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("source-spectrum", "Source space")
            .input("epochs", &[Kind::Epochs])
            .output("spectra", &[Kind::Spectra])
            .example("band: [8, 14], segment: 1s, voxel: 30, log: true, relative: true")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let learns = settings.solution.learns() || settings.solution.drive() != Drive::Model;
        let driven = learns.then(|| {
            Error::new("its inverse solution must come from the head model alone")
                .help("leave out `lcmv`, `driven-by` and `leave-one-out`, or use `source-map` on each band")
        });
        settings.head.check().into_iter().chain(check_band("band", settings.band)).chain(driven).collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let epochs = plan.input(0);
        let length = segment_length(settings.segment, epochs)?;
        let (bins, spacing) =
            (band_bins("band", settings.band, length, epochs)?, epochs.rate().hertz() / length as f64);
        let head = Head::for_inverse(&settings.head, epochs, &mut plan.planned.warnings)?;
        if head.voxels.len() > MAX_CHANNELS {
            let message = format!("{} voxels are over the limit of 4,096 channels", head.voxels.len());
            return Err(Error::at("voxel", message).help("make the voxels larger, or raise `inner`"));
        }
        let mut spectra =
            epochs.as_kind(Kind::Spectra).with_derived((1..=head.voxels.len()).map(|number| format!("v{number}")));
        spectra.channels.iter_mut().zip(&head.voxels).for_each(|(channel, voxel)| channel.position = Some(*voxel));
        spectra.frequencies = bins.clone().map(|bin| bin as f64 * spacing).collect();
        let bare = settings.log || settings.relative;
        spectra.unit = if bare { String::new() } else { format!("{}²/Hz", settings.solution.unit(epochs)) };
        plan.independent();
        plan.output(spectra);
        Ok(Self { settings, head, inverse: None, welch: Welch::new(length), bins, spacing })
    }

    fn start(&mut self) -> Result<()> {
        self.inverse = Some(self.settings.solution.solve(&self.head.lead_field(), None)?.0);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output, Settings { log, relative, .. }) = (io.input(0), io.output(0), &self.settings);
        let inverse = self.inverse.as_ref().ok_or_else(untrained)?;
        for (item, samples) in input.iter() {
            let densities = output.push(*item, self.bins.len());
            inverse.spectra(&mut self.welch, (samples, input.width, &self.head.columns), self.bins.clone(), densities);
            densities.iter_mut().for_each(|power| *power /= self.spacing);
            if *log || *relative {
                take_logarithms(densities)?;
            } else if !densities.iter().all(|density| density.is_finite()) {
                return Err(Overflow.into());
            }
            for volume in densities.chunks_exact_mut(inverse.voxels()).filter(|_| *relative) {
                let mean = volume.iter().sum::<f64>() / volume.len() as f64;
                volume.iter_mut().for_each(|value| *value = if *log { *value - mean } else { (*value - mean).exp() });
            }
        }
        Ok(())
    }
}
