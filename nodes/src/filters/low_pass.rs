use brainloom_math::filter::{Band, Cascade};
use brainloom_node::prelude::*;

use super::recursive::{Design, Recursive, butterworth, default_order, not_positive};

pub type LowPass = Recursive<Settings>;

/// Removes the frequencies above a cutoff.
///
/// A causal Butterworth filter in second-order sections, equal to SciPy's `butter` with `sosfilt`. It starts in the
/// steady state of its first sample, so an offset causes no transient, and starts again after a gap.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["lpf"]))]
pub struct Settings {
    /// Where the gain is −3 dB.
    #[schemars(extend("x-synonyms" = ["h-freq", "frequency", "high"]))]
    cutoff: Hertz,
    /// The filter order. The roll-off is 6 dB per octave per order.
    #[serde(default = "default_order")]
    #[schemars(range(min = 1, max = 16))]
    order: usize,
}

impl Design for Settings {
    fn declare() -> Declaration {
        Declaration::new("low-pass", "Filters").passes("signal", &[Kind::Signal]).example("cutoff: 40, order: 5")
    }

    fn check(&self) -> Vec<Error> {
        Vec::from_iter(not_positive("cutoff", self.cutoff))
    }

    fn design(&self, signal: &mut Spec) -> Result<Vec<Cascade>> {
        Ok(vec![butterworth(Band::Below(self.cutoff.0), self.order, ["cutoff"; 2], signal)?])
    }
}
