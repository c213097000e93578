use brainloom_math::evoked::{Reference, sinusoid_filters};
use brainloom_node::prelude::*;

use super::components::Components;
use super::{find_classes, flicker};
use crate::classifiers::learning::{by_class, training};

/// Learns the spatial filters that enhance the SSVEP.
///
/// The CCA filter of Kalunga (2017, section 4.4.2), which `spectrum`, `flatten` and `svm` then follow. One set of filters
/// serves all the lights. It maximises the share of the output that each trial's own sinusoids explain, at whatever
/// phase. The model holds the filters, their patterns, and those shares.
///
/// It filters epochs. Given epochs on its `train` input, it can filter a continuous signal instead.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Each class that flickers, with its frequency.
    frequencies: Named<Hertz>,
    /// The number of harmonics of each frequency, the fundamental included. By default 2.
    #[schemars(range(min = 1, max = 32))]
    harmonics: Option<usize>,
    /// The line frequencies. A harmonic that an epoch cannot resolve from a multiple of one is left out, with a warning.
    /// By default 50 and 60 Hz; 0 keeps every harmonic.
    #[schemars(extend("x-synonyms" = ["line-frequency", "line-freq"]))]
    mains: Option<List<Hertz>>,
    /// How many filters to keep. By default 1.
    #[schemars(range(min = 1, max = 4096))]
    filters: Option<usize>,
}

pub struct CcaFilter {
    components: Components,
    /// Each class that flickers, with its sinusoids.
    references: Vec<(usize, Reference)>,
}

impl Node for CcaFilter {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("cca-filter", "Evoked responses")
            .eeg_only()
            .maps("epochs", &[Kind::Epochs, Kind::Signal])
            .learns_from(&[Kind::Epochs])
            .example("frequencies: {left: 13, right: 17}, harmonics: 2, filters: 2")
    }

    fn plan(Settings { frequencies, harmonics, mains, filters }: Settings, plan: &mut Plan) -> Result<Self> {
        let (training, filters, harmonics) =
            (training(plan)?, filters.unwrap_or(1), harmonics.unwrap_or(flicker::DEFAULT_HARMONICS));
        let names = (1..=filters).map(|number| format!("CCA{number}")).collect();
        let components = Components::plan(plan, training, filters, names)?;
        if training.kind != Kind::Epochs {
            // The engine refuses this, and names the `train` input.
            return Ok(Self { components, references: Vec::new() });
        }
        let named: Vec<Label> = frequencies.names().into_iter().map(Label).collect();
        let classes = find_classes(&training.classes, Some(&named), "frequencies")?;
        let frequencies = frequencies.0.into_iter().map(|(_, hertz)| hertz);
        let references = flicker::references(frequencies, (harmonics, mains.as_deref()), training, plan)?;
        Ok(Self { components, references: classes.into_iter().zip(references).collect() })
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let (epochs, (filters, channels)) = (by_class(recordings, &self.components.classes)?, self.components.shape);
        let classes: Vec<_> =
            self.references.iter().map(|(class, reference)| (reference, &epochs[*class][..])).collect();
        self.components.store(sinusoid_filters(&classes, channels, filters).map(|found| vec![found]))
    }

    fn load(&mut self, state: &State) -> Result<()> {
        self.components.load(state)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        self.components.process(io)
    }
}
