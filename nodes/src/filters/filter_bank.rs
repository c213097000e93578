use std::collections::HashSet;

use brainloom_math::filter::{Band, Cascade};
use brainloom_node::MAX_CHANNELS;
use brainloom_node::prelude::*;

use super::recursive::{Design, Recursive, butterworth, default_order, not_positive};

pub type FilterBank = Recursive<Settings>;

/// Splits a signal into frequency bands, and stacks them as channels.
///
/// Give `centers` and `width`, or else `bands`. Each band is filtered as by `band-pass`. The output holds all channels
/// of the first band, then all of the second, with names such as `Oz@13Hz` or `C3@8-12Hz`. The covariance of such a
/// signal tells steady-state responses apart (Kalunga et al. 2016).
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["sub-bands"]))]
pub struct Settings {
    /// The middle of each band.
    centers: Option<List<Hertz>>,
    /// The distance between the edges of each band around a centre.
    width: Option<Hertz>,
    /// Each band's edges, as `[low, high]`.
    bands: Option<List<[Hertz; 2]>>,
    /// The order of each band-pass, as in SciPy.
    #[serde(default = "default_order")]
    #[schemars(range(min = 1, max = 16))]
    order: usize,
}

impl Settings {
    fn setting(&self) -> &'static str {
        if self.bands.is_some() { "bands" } else { "centers" }
    }

    /// The name and the edges of each band.
    fn bands(&self) -> Result<Vec<(String, [f64; 2])>> {
        let bare = |frequency: &Hertz| frequency.to_string().replace(" Hz", "");
        match (&self.centers, self.width, &self.bands) {
            (Some(centers), Some(Hertz(width)), None) => {
                not_positive("width", Hertz(width)).map_or(Ok(()), Err)?;
                let edges = |center: f64| [center - width / 2.0, center + width / 2.0];
                Ok(centers.iter().map(|center| (format!("{}Hz", bare(center)), edges(center.0))).collect())
            }
            (None, None, Some(bands)) => Ok(bands
                .iter()
                .map(|[low, high]| (format!("{}-{}Hz", bare(low), bare(high)), [low.0, high.0]))
                .collect()),
            (Some(_), None, None) => Err(Error::at("centers", "`centers` needs a `width`").help("add `width: 1`")),
            (_, _, Some(_)) => Err(Error::at("bands", "`bands` cannot be used with `centers` or `width`")
                .help("give `centers` and `width`, or else `bands`")),
            (None, _, None) => Err(Error::new("a filter bank needs `centers` or `bands`")
                .help("add `centers: [13, 17, 21], width: 1`, or `bands: [[8, 12], [16, 24]]`")),
        }
    }
}

impl Design for Settings {
    fn declare() -> Declaration {
        Declaration::new("filter-bank", "Filters")
            .maps("signal", &[Kind::Signal])
            .example("centers: [13, 17, 21], width: 0.5, order: 1")
            .example("bands: [[8, 12], [16, 24]]")
    }

    fn check(&self) -> Vec<Error> {
        let mut seen = HashSet::new();
        let mistake = |(name, [low, high]): (String, [f64; 2])| {
            let fault = match () {
                () if low <= 0.0 => "must start above 0 Hz",
                () if low >= high => "must end above its start",
                () if !seen.insert(name) => "is listed twice",
                () => return None,
            };
            Some(Error::at(self.setting(), format!("the band from {} to {} {fault}", Hertz(low), Hertz(high))))
        };
        self.bands().map_or_else(|error| vec![error], |bands| bands.into_iter().filter_map(mistake).collect())
    }

    fn design(&self, signal: &mut Spec) -> Result<Vec<Cascade>> {
        let (bands, setting, channels) = (self.bands()?, self.setting(), signal.width());
        if bands.len() * channels > MAX_CHANNELS {
            let message =
                format!("{} bands of {channels} channels exceed the limit of {MAX_CHANNELS} channels", bands.len());
            return Err(Error::at(setting, message).help("use fewer bands, or keep fewer channels with `channels`"));
        }
        let given = std::mem::take(&mut signal.channels);
        for (band, _) in &bands {
            let renamed = |channel: &Channel| Channel { name: format!("{}@{band}", channel.name), ..channel.clone() };
            signal.channels.extend(given.iter().map(renamed));
        }
        signal.lost_rank *= bands.len();
        signal.bands = bands.iter().map(|(_, edges)| *edges).collect();
        let design = |&[low, high]: &[f64; 2]| butterworth(Band::Between(low, high), self.order, [setting; 2], signal);
        signal.bands.iter().map(design).collect()
    }
}
