use brainloom_node::prelude::*;

use super::method::{MethodSettings, Separation};
use super::stored::{Filtering, Stored, give_components};
use super::{FAMILY, KINDS};

/// Separates the channels into components, by ICA, PCA or another blind source separation.
///
/// The components are `S1`, `S2` and so on. Each has a variance of 1 in the training data, except with `pca`. The model
/// holds their filters, patterns and spectra, and `brainloom inspect` shows them.
///
/// If referencing has lowered the rank, the number of components is lowered to match. If only the data show it, as with
/// a flat or duplicated channel, the last components are zero, with a warning.
///
/// Sources separate best in a signal without drift, so put a `high-pass` at 1 Hz before it, or before its `train` input.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-synonyms" = [
    "ica", "fastica", "infomax", "picard", "bss", "sobi", "amuse", "ajdc", "pca", "whitening"
]))]
pub struct Settings {
    #[serde(flatten)]
    method: MethodSettings,
}

pub struct Separate(Separation, Filtering);

impl Node for Separate {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("separate", FAMILY)
            .maps("signal", KINDS)
            .learns_from(KINDS)
            .example("method: infomax, components: 4")
            .example("method: ajdc, components: 6, rhythm: [8, 12]")
            .example("method: sobi, lag: 5 samples, components: 5, sort-by: information")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        settings.method.check()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let separation = Separation::plan(&settings.method, plan)?;
        give_components(plan, &separation.names);
        plan.planned.outputs[0].lost_rank = separation.names.len().saturating_sub(plan.input(0).rank());
        Ok(Self(separation, Filtering::default()))
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        let samples = self.0.training.samples(recordings)?;
        State::new(&self.0.fit(&samples)?.1)
    }

    fn fit_warnings(&self) -> Vec<String> {
        self.0.warnings.clone()
    }

    fn load(&mut self, state: &State) -> Result<()> {
        let [filters, _] = state.read::<Stored>()?.matrices(self.0.shape())?;
        self.1 = Filtering::of_components(filters.view(), &self.0.names);
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        self.1.process(io)
    }
}
