//! The settings that choose a decomposition, and the order of its components.

use std::ops::Range;

use brainloom_math::separate::{self, Decomposition, Reduction, Samples, ajdc, descending, traits};
use brainloom_node::prelude::*;
use ndarray::{Axis, s};

use super::explain;
use super::stored::{Stored, numbered};
use super::training_data::TrainingData;
use crate::features::{band_bins, check_band};

#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub struct MethodSettings {
    /// The separation method, and the property of the sources that it uses.
    #[serde(default)]
    method: Method,
    /// How many components to find, among the strongest principal ones. By default, as many as the rank allows.
    #[schemars(range(min = 1, max = 4096))]
    #[schemars(extend("x-synonyms" = ["n-components"]))]
    components: Option<usize>,
    /// Keeps just enough principal components to explain this fraction of the variance, such as 0.99.
    #[schemars(range(min = 0.01, max = 1))]
    explained: Option<f64>,
    /// Which components come first. The default is `variance`.
    #[serde(alias = "order")]
    #[schemars(extend("x-aliases" = ["order"]))]
    sort_by: Option<Order>,
    /// In place of `sort-by`: puts first the components with most of their power in this band, as `[low, high]`.
    rhythm: Option<[Hertz; 2]>,
    /// For `amuse` the lag, by default 1 sample. For `sobi` the longest of up to 50 lags, by default 0.2 s.
    lag: Option<Duration>,
    /// For `ajdc`: the frequencies of the cospectra, as `[low, high]`. The default is 1 to 28 Hz.
    band: Option<[Hertz; 2]>,
    /// For `ajdc`: the length of Welch's segments. The default is 1 s, which gives a cospectrum every 1 Hz.
    segment: Option<Duration>,
    /// For `ajdc`: how much each cospectrum counts. The default is `non-diagonality`.
    weights: Option<Weights>,
    /// For `ajdc` and `nonstationary`: cuts the signal, or else each epoch, into this many intervals. Each interval,
    /// and each class of epochs, gets its own matrices. The default is 1 for `ajdc`, and 2 for `nonstationary`.
    #[schemars(range(min = 1, max = 1000))]
    intervals: Option<usize>,
    /// For `complete-ica`: the diagonal loading of the covariance, as a fraction of the mean variance. At 0 the result
    /// is nearly that of `infomax`. The default is 0.01.
    #[schemars(range(min = 0, max = 1000))]
    #[serde(alias = "loading")]
    #[schemars(extend("x-aliases" = ["loading"]))]
    regularization: Option<f64>,
    /// For `infomax` and `complete-ica`: chooses the random start. The default is 1.
    #[schemars(extend("x-synonyms" = ["random-state"]))]
    seed: Option<u64>,
    /// Also uses the channels that are not EEG, such as EOG. A stream with no EEG is always used whole.
    #[serde(default)]
    all_channels: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// Independence: the extended Infomax ICA of Lee et al. (1999). At most one source may be Gaussian.
    #[default]
    Infomax,
    /// The patterns of `infomax`, each with its LCMV beamformer as its filter (Grosse-Wentrup 2008).
    CompleteIca,
    /// Their spectra, and changes of their power: the joint diagonalisation of cospectra (Congedo 2013).
    Ajdc,
    /// Their autocorrelations at many lags (Belouchrani et al. 1997).
    Sobi,
    /// Their autocorrelations at one lag (Tong et al. 1991).
    Amuse,
    /// Their power in several `intervals` or classes. With two, this is the non-stationary form of AMUSE.
    Nonstationary,
    /// Their variance, with orthonormal filters: principal components.
    Pca,
    /// The same, with a variance of 1.
    Whitening,
    /// The symmetric whitener, with a component for each channel that stays as like it as can be.
    Sphering,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Order {
    /// Those that add most variance to the channels.
    Variance,
    /// Those whose values are least Gaussian. Epochs are averaged first, so evoked responses lead.
    NonGaussianity,
    /// Those whose variance has the most mutual information with the class (Grosse-Wentrup 2008).
    Information,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Weights {
    /// By its squares off the diagonal against those on it, so that sensor noise counts little.
    #[default]
    NonDiagonality,
    /// By its affine-invariant distance from its diagonal.
    Riemannian,
    /// All alike.
    Equal,
}

impl From<Weights> for ajdc::Weights {
    fn from(weights: Weights) -> Self {
        match weights {
            Weights::NonDiagonality => Self::NonDiagonality,
            Weights::Riemannian => Self::Riemannian,
            Weights::Equal => Self::Equal,
        }
    }
}

/// The error for each setting that is given and has no effect.
pub fn idle<const N: usize>(settings: [(&str, bool); N]) -> Vec<Error> {
    let error =
        |key| Error::at(key, format!("`{key}` has no effect on this method")).help("remove it, or change `method`");
    settings.into_iter().filter(|(_, idle)| *idle).map(|(key, _)| error(key)).collect()
}

impl MethodSettings {
    pub fn check(&self) -> Vec<Error> {
        let not = |methods: &[Method]| !methods.contains(&self.method);
        let (cospectral, whole) = (self.method == Method::Ajdc, self.method == Method::Sphering);
        let mut errors = idle([
            ("components", self.components.is_some() && whole),
            ("lag", self.lag.is_some() && not(&[Method::Amuse, Method::Sobi])),
            ("band", self.band.is_some() && !cospectral),
            ("segment", self.segment.is_some() && !cospectral),
            ("weights", self.weights.is_some() && !cospectral),
            ("intervals", self.intervals.is_some() && not(&[Method::Ajdc, Method::Nonstationary])),
            ("regularization", self.regularization.is_some() && not(&[Method::CompleteIca])),
            ("seed", self.seed.is_some() && not(&[Method::Infomax, Method::CompleteIca])),
        ]);
        errors.extend(
            [("band", self.band), ("rhythm", self.rhythm)].into_iter().filter_map(|(key, band)| check_band(key, band?)),
        );
        if self.sort_by.is_some() && self.rhythm.is_some() {
            errors.push(
                Error::at("rhythm", "`sort-by` and `rhythm` both order the components").help("remove one of them"),
            );
        }
        errors
    }
}

enum Ranking {
    By(Order),
    /// The samples in a segment, and the bins.
    Rhythm(usize, Range<usize>),
}

/// A decomposition that is ready to be fitted.
pub struct Separation {
    pub training: TrainingData,
    pub names: Vec<String>,
    method: separate::Method,
    reduction: Reduction,
    ranking: Ranking,
    /// What the last fit gave cause to warn of.
    pub warnings: Vec<String>,
}

impl Separation {
    pub fn plan(settings: &MethodSettings, plan: &mut Plan) -> Result<Self> {
        let learning =
            if settings.sort_by == Some(Order::Information) { Learning::Supervised } else { Learning::Unsupervised };
        let training = TrainingData::plan(plan, learning, settings.all_channels)?;
        let (stream, seed) = (&training.stream, settings.seed.unwrap_or(1));
        let room = if stream.kind == Kind::Epochs { stream.length } else { 1 << 30 };
        let lag = |default: f64| match settings
            .lag
            .map_or((default as usize).clamp(1, room / 2) as i64, |lag| lag.at(stream.rate()).round())
        {
            lag if (1..room as i64).contains(&lag) => Ok(lag as usize),
            lag => Err(Error::at("lag", format!("a lag of {lag} samples does not suit {stream}"))
                .help("make it at least 1 sample, and shorter than an epoch")),
        };
        let method = match settings.method {
            Method::Infomax => separate::Method::Infomax { seed, loading: None },
            Method::CompleteIca => separate::Method::Infomax { seed, loading: settings.regularization.or(Some(0.01)) },
            Method::Ajdc => {
                let (intervals, weights) =
                    (settings.intervals.unwrap_or(1), settings.weights.unwrap_or_default().into());
                let (length, bins) = training.bins(settings.segment, intervals, settings.band, [1.0, 28.0])?;
                separate::Method::Ajdc(ajdc::Design { length, bins, intervals, weights })
            }
            Method::Sobi => separate::Method::Sobi { longest: lag(0.2 * stream.rate().hertz())? },
            Method::Amuse => separate::Method::Amuse { lag: lag(1.0)? },
            Method::Nonstationary if settings.intervals == Some(1) && stream.classes.len() < 2 => {
                return Err(Error::at("intervals", "`nonstationary` needs more than one interval or class")
                    .help("raise `intervals`, or let it learn from epochs of two classes or more"));
            }
            Method::Nonstationary => separate::Method::Nonstationary { intervals: settings.intervals.unwrap_or(2) },
            Method::Pca => separate::Method::Pca,
            Method::Whitening => separate::Method::Whitening,
            Method::Sphering => separate::Method::Sphering,
        };
        let count = match settings.method {
            Method::Sphering => training.columns.len(),
            _ => training.count(settings.components, usize::MAX)?,
        };
        let length = (stream.rate().hertz().round() as usize).clamp(2, room);
        let ranking = match settings.rhythm {
            Some(band) => Ranking::Rhythm(length, band_bins("rhythm", band, length, stream)?),
            None => Ranking::By(settings.sort_by.unwrap_or(Order::Variance)),
        };
        let reduction = Reduction { most: count, explained: settings.explained.unwrap_or(1.0) };
        Ok(Self { training, names: numbered("S", count), method, reduction, ranking, warnings: Vec::new() })
    }

    /// The components in their order, and how a model holds them.
    pub fn fit(&mut self, samples: &Samples) -> Result<(Decomposition, Stored)> {
        let mut found = self.method.fit(samples, self.reduction).map_err(explain)?;
        let (count, rows) = (found.count(), samples.values().nrows());
        let empty = (count < self.names.len() && self.reduction.explained >= 1.0).then(|| {
            let cause = "a channel is flat or duplicated, or the recording has an average reference";
            format!("the data give only {count} of {} components, as when {cause}", self.names.len())
        });
        let short = (matches!(self.method, separate::Method::Infomax { .. }) && rows < count * count).then(|| {
            format!("{rows} samples are too few for {count} components; record for longer, or lower `components`")
        });
        self.warnings = empty.into_iter().chain(short).collect();
        let components = || samples.filtered(found.filters.view());
        let merit = match &self.ranking {
            Ranking::By(Order::Variance) => None,
            Ranking::By(Order::NonGaussianity) => Some(("non-gaussianity", traits::non_gaussianity(&components()))),
            Ranking::By(Order::Information) => Some(("information", traits::information(&components()))),
            Ranking::Rhythm(length, bins) => {
                let spectra = traits::spectra(&components(), *length, length / 2 + 1).map_err(explain)?;
                let whole = spectra.sum_axis(Axis(1)).mapv(|power| power.max(f64::MIN_POSITIVE));
                Some(("rhythm", (spectra.slice(s![.., bins.clone()]).sum_axis(Axis(1)) / whole).to_vec()))
            }
        };
        if let Some((_, values)) = &merit {
            found = found.select(&descending(values));
        }
        let mut stored = Stored::new(&self.training, samples, &found, self.names.clone())?;
        if let Some((name, values)) = merit {
            stored.measure(name, descending(&values).into_iter().map(|at| values[at]).collect());
        }
        Ok((found, stored))
    }

    /// That of the filters and the patterns in a model.
    pub fn shape(&self) -> (usize, usize) {
        (self.names.len(), self.training.stream.width())
    }
}
