use brainloom_math::evoked::{Canonical, Reference, mean_epoch};
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::s;

use super::{flicker, require_same_length};
use crate::classifiers::learning::{Rows, by_class, damaged, same_classes, training, untrained};

/// Correlates each epoch with each SSVEP stimulus, by canonical correlation analysis.
///
/// With `frequencies` it compares with sines and cosines, and needs no training (Lin et al. 2007). The features are named
/// as in `13Hz`, so `argmax` can choose among classes of those names. With `references: templates` it learns each class's
/// mean epoch, and the features are named after the classes (Nakanishi et al. 2015). That needs a flicker whose phase is
/// locked to the events.
///
/// After `filter-bank`, each band is correlated alone. Flat channels, and those that depend on others, are ignored.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["canonical-correlation", "fbcca"]))]
pub struct Settings {
    /// What each epoch is compared with.
    #[serde(default)]
    references: References,
    /// The stimulation frequencies.
    frequencies: Option<List<Hertz>>,
    /// The number of harmonics of each frequency, the fundamental included. By default 2. Those at half the rate or
    /// above are left out.
    #[schemars(range(min = 1, max = 32))]
    harmonics: Option<usize>,
    /// The line frequencies. A harmonic that an epoch cannot resolve from a multiple of one is left out, with a warning.
    /// By default 50 and 60 Hz; 0 keeps every harmonic.
    #[schemars(extend("x-synonyms" = ["line-frequency", "line-freq"]))]
    mains: Option<List<Hertz>>,
    /// How the correlations in a filter bank's bands are combined.
    #[serde(default)]
    #[serde(alias = "bands")]
    #[schemars(extend("x-aliases" = ["bands"]))]
    combine: Bands,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum References {
    /// Sines and cosines at the `frequencies`.
    #[default]
    Sines,
    /// The mean training epoch of each class.
    Templates,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Bands {
    /// The root of the mean squared correlation, in which band *n* weighs *n*^−1.25 + 0.25: the filter-bank CCA of
    /// Chen et al. (2015).
    #[default]
    Weighted,
    /// A feature for each band and flicker, as in `13Hz@10-90Hz`, for a classifier to weigh.
    Separate,
}

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    templates: Vec<Rows>,
}

pub struct Cca {
    /// The samples in an epoch, and the channels in each of its bands.
    length: usize,
    channels: usize,
    /// The name of each reference.
    names: Vec<String>,
    weights: Vec<f64>,
    separate: bool,
    /// One for each band.
    correlators: Vec<Canonical>,
    correlations: Vec<f64>,
}

impl Node for Cca {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("cca", "Evoked responses")
            .eeg_only()
            .input("epochs", &[Kind::Epochs])
            .output("correlations", &[Kind::Features])
            .learns_from(&[Kind::Epochs])
            .example("frequencies: [13, 17, 21], harmonics: 3")
            .example("references: templates")
    }

    fn check(Settings { references, frequencies, harmonics, mains, .. }: &Settings) -> Vec<Error> {
        Vec::from_iter(match (references, frequencies) {
            (References::Sines, None) => {
                Some(Error::new("it needs `frequencies`").help("add `frequencies: [13, 17, 21]`"))
            }
            (References::Sines, Some(all)) => {
                let twice = (1..all.len()).find(|&at| all[..at].contains(&all[at]));
                twice.map(|at| Error::at("frequencies", format!("{} is listed twice", all[at])))
            }
            (References::Templates, _) => (frequencies.is_some() || harmonics.is_some() || mains.is_some())
                .then(|| Error::at("references", "templates have no `frequencies` or `harmonics`, and no `mains`")),
        })
    }

    fn plan(Settings { frequencies, harmonics, mains, combine, .. }: Settings, plan: &mut Plan) -> Result<Self> {
        let (epochs, harmonics) = (plan.input(0), harmonics.unwrap_or(flicker::DEFAULT_HARMONICS));
        let (count, length) = (epochs.bands.len().max(1), epochs.length);
        let channels = epochs.width() / count;
        let signals = if frequencies.is_some() { 2 * harmonics } else { channels };
        if length <= channels + signals {
            let epochs = format!("{} of {}", names::count(length, "sample"), names::count(channels, "channel"));
            return Err(Error::new(format!("{epochs} correlate perfectly with any {signals} signals"))
                .help("make the epochs longer"));
        }
        let (names, correlators): (Vec<String>, _) = if let Some(frequencies) = frequencies {
            let references =
                flicker::references(frequencies.iter().copied(), (harmonics, mains.as_deref()), epochs, plan)?;
            let correlators = (0..count).map(|_| Canonical::new(references.clone(), channels)).collect();
            (frequencies.iter().map(|hertz| format!("{}Hz", hertz.0)).collect(), correlators)
        } else {
            let training = training(plan)?;
            require_same_length(epochs, training)?;
            (training.classes.clone(), Vec::new())
        };
        let separate = combine == Bands::Separate && !epochs.bands.is_empty();
        let in_bands =
            epochs.bands.iter().flat_map(|[low, high]| names.iter().map(move |name| format!("{name}@{low}-{high}Hz")));
        let features = if separate { in_bands.collect() } else { names.clone() };
        plan.independent();
        plan.output(Spec { unit: String::new(), ..epochs.as_kind(Kind::Features).with_derived(features) });
        let weights = (1..=count).map(|band| (band as f64).powf(-1.25) + 0.25).collect();
        Ok(Self {
            length,
            channels,
            correlations: vec![0.0; count * names.len()],
            names,
            weights,
            separate,
            correlators,
        })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (classes, width) = (by_class(recordings, &self.names)?, self.channels * self.weights.len());
        let templates = classes.iter().map(|epochs| mean_epoch(epochs, width).view().into()).collect();
        let state = State::new(&Learned { classes: self.names.clone(), templates })?;
        self.load(&state).map(|()| state)
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let (Learned { classes, templates }, channels) = (state.read()?, self.channels);
        same_classes(&classes, &self.names)?;
        if templates.len() != classes.len() {
            return Err(damaged(format!("it has {} templates for {} classes", templates.len(), classes.len())));
        }
        let shape = (self.length, channels * self.weights.len());
        let reference = |band: usize, (template, class): (&Rows, &String)| {
            let template = template.matrix(&format!("the template of `{class}`"), shape)?;
            Reference::new(template.slice(s![.., band * channels..(band + 1) * channels])).map_err(|_| {
                Error::new(format!("the template of `{class}` is flat")).help("check that the amplifier was recording")
            })
        };
        let correlator = |band| {
            let references = templates.iter().zip(&classes).map(|template| reference(band, template));
            Ok(Canonical::new(references.collect::<Result<_>>()?, channels))
        };
        self.correlators = (0..self.weights.len()).map(correlator).collect::<Result<_>>()?;
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output, count) = (io.input(0), io.output(0), self.names.len());
        if self.correlators.is_empty() {
            return Err(untrained());
        }
        for item in input.items {
            for (band, (correlator, found)) in
                self.correlators.iter_mut().zip(self.correlations.chunks_mut(count)).enumerate()
            {
                let columns = band * self.channels..(band + 1) * self.channels;
                correlator
                    .correlate(input.matrix(item), columns, found)
                    .map_err(|_| brainloom_math::covariance::Overflow)?;
            }
            let features = output.push(*item, 1);
            if self.separate || self.weights.len() == 1 {
                features.copy_from_slice(&self.correlations);
                continue;
            }
            for (at, feature) in features.iter_mut().enumerate() {
                let bands = self.correlations[at..].iter().step_by(count).zip(&self.weights);
                *feature = (bands.map(|(found, weight)| weight * found * found).sum::<f64>()
                    / self.weights.iter().sum::<f64>())
                .sqrt();
            }
        }
        Ok(())
    }
}
