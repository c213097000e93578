use brainloom_math::filter::{Band, Cascade};
use brainloom_node::prelude::*;

use super::recursive::{Design, Recursive, butterworth, default_order, not_positive};

pub type BandPass = Recursive<Settings>;

/// Keeps the frequencies between two edges.
///
/// A causal Butterworth filter in second-order sections, equal to SciPy's `butter` with `sosfilt`. It starts in the
/// steady state of its first sample, so an offset causes no transient, and starts again after a gap.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["butterworth", "butter", "iir", "filter", "temporal-filter", "bpf"]))]
pub struct Settings {
    /// The lower edge, where the gain is −3 dB.
    #[schemars(extend("x-synonyms" = ["l-freq", "fmin", "lowcut"]))]
    low: Hertz,
    /// The upper edge, below half the sampling rate.
    #[schemars(extend("x-synonyms" = ["h-freq", "fmax", "highcut"]))]
    high: Hertz,
    /// The filter order, as in SciPy. Each edge rolls off by 6 dB per octave per order.
    #[serde(default = "default_order")]
    #[schemars(range(min = 1, max = 16))]
    order: usize,
}

impl Design for Settings {
    fn declare() -> Declaration {
        Declaration::new("band-pass", "Filters").passes("signal", &[Kind::Signal]).example("low: 8, high: 30")
    }

    fn check(&self) -> Vec<Error> {
        let Self { low, high, .. } = *self;
        let low_edge = not_positive("low", low).map(|error| error.help("for no lower edge, use `low-pass`"));
        let reversed = (low >= high).then(|| {
            Error::at("high", format!("`high` is {high}, which is not above `low`, {low}"))
                .help("put the lower edge in `low` and the upper in `high`")
        });
        low_edge.into_iter().chain(reversed).collect()
    }

    fn design(&self, signal: &mut Spec) -> Result<Vec<Cascade>> {
        Ok(vec![butterworth(Band::Between(self.low.0, self.high.0), self.order, ["low", "high"], signal)?])
    }
}
