use brainloom_math::covariance as math;
use brainloom_node::MAX_CHANNELS;
use brainloom_node::prelude::*;

use super::{Estimator, band_bins, check_bands, segment_length};

/// Estimates the covariance within each frequency band, from the Fourier transform.
///
/// A band's matrix is the real part of Welch's cross-spectral density, as SciPy's `csd` computes it, summed over the bins
/// from one edge to the other, times the width of a bin. Its diagonal is what `band-power` gives. The output is
/// block-diagonal, with a block for each band (Congedo 2013, eq. 266), and needs no `filter-bank`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["cross-spectrum", "cross-spectral-density"]))]
pub struct Settings {
    /// Each band's edges, as `[low, high]`.
    bands: List<[Hertz; 2]>,
    /// The length of the Hann segments, which overlap by half. The default is the whole epoch.
    segment: Option<Duration>,
    /// The shrinkage of each block towards a multiple of the identity. Without it a narrow band is singular, since each
    /// bin of each segment adds only 2 to the rank.
    #[serde(default = "default_shrinkage")]
    #[schemars(range(min = 0, max = 1))]
    shrinkage: f64,
}

fn default_shrinkage() -> f64 {
    0.01
}

pub struct Cospectra {
    cospectra: math::Cospectra,
    size: usize,
}

impl Node for Cospectra {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("cospectra", "Features")
            .eeg_only()
            .input("epochs", &[Kind::Epochs])
            .output("covariances", &[Kind::Covariances])
            .example("bands: [[8, 13], [13, 30]], segment: 1s")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        check_bands(&settings.bands)
    }

    fn plan(Settings { bands, segment, shrinkage }: Settings, plan: &mut Plan) -> Result<Self> {
        let epochs = plan.input(0);
        let (length, size) = (segment_length(segment, epochs)?, bands.len() * epochs.width());
        if size > MAX_CHANNELS {
            let message = format!("{size} rows, one for each band and channel, exceed the limit of {MAX_CHANNELS}");
            return Err(Error::at("bands", message).help("use fewer bands, or keep fewer channels with `channels`"));
        }
        let bins = bands.iter().map(|band| band_bins("bands", *band, length, epochs)).collect::<Result<_>>()?;
        let cospectra = math::Cospectra::new(epochs.width(), length, bins, shrinkage);
        let rank = if shrinkage > 0.0 {
            size
        } else {
            cospectra.ranks(epochs.length).map(|most| most.min(epochs.rank())).sum()
        };
        let channels = bands.iter().flat_map(|[low, high]| {
            let name = move |channel: &Channel| format!("{}@{}-{}Hz", channel.name, low.0, high.0);
            epochs.channels.iter().map(move |channel| Channel { name: name(channel), ..channel.clone() })
        });
        plan.independent();
        plan.output(Spec {
            channels: channels.collect(),
            unit: Estimator::Sample.unit(epochs),
            lost_rank: size - rank,
            bands: bands.iter().map(|[low, high]| [low.0, high.0]).collect(),
            blocks: bands.len(),
            ..epochs.as_kind(Kind::Covariances)
        });
        Ok(Self { cospectra, size })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        for (item, samples) in io.input(0).iter() {
            self.cospectra.estimate(samples, io.output(0).push(*item, self.size))?;
        }
        Ok(())
    }
}
