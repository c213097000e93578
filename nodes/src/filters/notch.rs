use brainloom_math::filter::Cascade;
use brainloom_node::prelude::*;

use super::recursive::{Design, Recursive, below_half_rate, not_positive, refused};

pub type Notch = Recursive<Settings>;

/// Removes line noise (mains hum).
///
/// A causal second-order notch, equal to SciPy's `iirnotch`, and one more for each harmonic. It starts in the steady
/// state of its first sample, and starts again after a gap. The line noise then fades with a time constant of
/// `quality / (π · frequency)`: 0.19 s by default.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["line-noise", "powerline", "mains", "band-stop"]))]
pub struct Settings {
    /// The power line frequency: 50 Hz in most of the world, 60 Hz in most of the Americas.
    #[schemars(extend("x-synonyms" = ["freqs", "line-freq"]))]
    frequency: Hertz,
    /// The quality factor Q: a notch's frequency divided by its width at −3 dB.
    #[schemars(range(min = 1, max = 10_000))]
    #[schemars(extend("x-synonyms" = ["q"]))]
    quality: f64,
    /// How many harmonics to remove besides the fundamental: with 2, a 50 Hz notch also takes 100 and 150 Hz.
    #[schemars(range(min = 0, max = 64))]
    harmonics: usize,
}

impl Default for Settings {
    fn default() -> Self {
        Self { frequency: Hertz(50.0), quality: 30.0, harmonics: 0 }
    }
}

impl Design for Settings {
    fn declare() -> Declaration {
        Declaration::new("notch", "Filters")
            .passes("signal", &[Kind::Signal])
            .example("frequency: 50")
            .example("frequency: 60, quality: 20, harmonics: 1")
    }

    fn check(&self) -> Vec<Error> {
        Vec::from_iter(not_positive("frequency", self.frequency))
    }

    fn design(&self, signal: &mut Spec) -> Result<Vec<Cascade>> {
        below_half_rate("frequency", self.frequency, "notch", signal)?;
        let frequencies: Vec<f64> = (1..=self.harmonics + 1).map(|times| times as f64 * self.frequency.0).collect();
        for (fitting, harmonic) in frequencies[1..].iter().enumerate() {
            below_half_rate("harmonics", Hertz(*harmonic), "harmonic", signal)
                .map_err(|error| error.help(format!("set `harmonics` to {fitting}")))?;
        }
        let notches = Cascade::notches(&frequencies, self.quality, signal.rate().hertz());
        Ok(vec![notches.map_err(|error| refused("frequency", error, signal))?])
    }
}
