use std::ops::Range;

use brainloom_math::separate::{Reduction, evoked};
use brainloom_node::prelude::*;

use super::stored::{Filtering, Stored, give_components, numbered};
use super::training_data::TrainingData;
use super::{FAMILY, KINDS, explain};
use crate::features::{band_bins, check_band};

/// Learns the sources of a phase-locked response and of an induced rhythm that differ between the classes.
///
/// The separation that Congedo (2013) made for error potentials, whose settings are the defaults. It diagonalises
/// jointly each class's mean epoch in each `evoked` window, each class's `band` in the `induced` window, and the
/// cospectra of the second before the event, from 2 to 20 Hz in steps of 2. Each matrix gets a trace of 1.
///
/// The thesis picks two sources by eye. Here `Evoked1` is the one whose mean epochs differ most between the classes,
/// against its variance, and `Induced1` the other one whose power in the band tells most about the class.
///
/// It learns from epochs. Given those on its `train` input, it can filter a continuous signal.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// How far into the training epochs their event lies: 0.5 s or more. The windows count from it.
    event: Duration,
    /// The windows of the phase-locked response, each as `[from, to]`. The default is 320 to 400, 450 to 550 and 650 to
    /// 775 ms.
    evoked: Option<List<[Duration; 2]>>,
    /// The window of the induced rhythm. The default is 350 to 600 ms.
    induced: Option<[Duration; 2]>,
    /// Its band. The default is 5 to 8 Hz.
    band: Option<[Hertz; 2]>,
    /// How many sources of each kind to give. The default is 1.
    #[schemars(range(min = 1, max = 2048))]
    sources: Option<usize>,
    /// How many components to choose them from. By default, as many as the rank allows.
    #[schemars(range(min = 2, max = 4096))]
    components: Option<usize>,
    /// Also uses the channels that are not EEG, such as EOG. A stream with no EEG is always used whole.
    #[serde(default)]
    all_channels: bool,
}

pub struct ErpSeparate {
    training: TrainingData,
    design: evoked::Design,
    components: usize,
    names: Vec<String>,
    filtering: Filtering,
}

impl Node for ErpSeparate {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("erp-separate", FAMILY)
            .maps("signal", KINDS)
            .learns_from(&[Kind::Epochs])
            .example("event: 1s, components: 5")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        settings.band.and_then(|band| check_band("band", band)).into_iter().collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let training = TrainingData::plan(plan, Learning::Supervised, settings.all_channels)?;
        let (epochs, rate) = (&training.stream, training.stream.rate());
        if epochs.kind != Kind::Epochs {
            return Err(Error::new("it learns from epochs, and is given a signal")
                .help("give it both, as in `in: {signal: NODE, train: NODE}`"));
        }
        let (event, length) = (settings.event.at(rate).round(), (rate.hertz() / 2.0).round().max(2.0) as i64);
        if !(length..epochs.length as i64).contains(&event) {
            return Err(Error::at(
                "event",
                format!("an event at sample {event} does not suit epochs of {}", epochs.length),
            )
            .help("cut them from 1 s before the event, and write `event: 1s`"));
        }
        let window = |key: &str, [from, to]: [Duration; 2]| -> Result<Range<usize>> {
            let [start, end] = [from, to].map(|time| event.saturating_add(time.at(rate).round()));
            if 0 <= start && start < end && end <= epochs.length as i64 {
                return Ok(start as usize..end as usize);
            }
            Err(Error::at(
                key,
                format!("the `{key}` window from {from} to {to} is empty, or does not lie within the epochs"),
            )
            .help("it counts from the event: move it, or cut longer epochs"))
        };
        let default = [[320, 400], [450, 550], [650, 775]].map(|ends| ends.map(Duration::milliseconds));
        let evoked = settings.evoked.as_ref().map_or(&default[..], |windows| windows);
        let design = evoked::Design {
            evoked: evoked.iter().map(|ends| window("evoked", *ends)).collect::<Result<_>>()?,
            induced: window("induced", settings.induced.unwrap_or([350, 600].map(Duration::milliseconds)))?,
            band: band_bins("band", settings.band.unwrap_or([5.0, 8.0].map(Hertz)), epochs.length, epochs)?,
            background: (event - 2 * length).max(0) as usize..event as usize,
            length: length as usize,
            bins: 1..1 + (length as usize / 2).min(10),
        };
        let (components, sources) = (training.count(settings.components, usize::MAX)?, settings.sources.unwrap_or(1));
        if 2 * sources > components {
            return Err(Error::at("sources", format!("{} sources cannot be chosen from {components}", 2 * sources))
                .help("lower `sources`, or give it more channels"));
        }
        let names = [numbered("Evoked", sources), numbered("Induced", sources)].concat();
        give_components(plan, &names);
        Ok(Self { training, design, components, names, filtering: Filtering::default() })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let samples = self.training.samples(recordings)?;
        let found = self.design.fit(&samples, Reduction::to(self.components)).map_err(explain)?;
        let best = found.best(self.names.len() / 2);
        let mut stored = Stored::new(&self.training, &samples, &found.components.select(&best), self.names.clone())?;
        for (name, values) in [("evoked", &found.evoked), ("information", &found.induced)] {
            stored.measure(name, best.iter().map(|&at| values[at]).collect());
        }
        State::new(&stored)
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let [filters, _] = state.read::<Stored>()?.matrices((self.names.len(), self.training.stream.width()))?;
        self.filtering = Filtering::of_components(filters.view(), &self.names);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        self.filtering.process(io)
    }
}
