use brainloom_math::variance::{take_logarithms, variances};
use brainloom_node::prelude::*;

use super::require_variance;

/// Gives the natural logarithm of each channel's variance.
///
/// After a band-pass this is log band power, the usual feature after `csp`. From epochs it is the variance about the
/// mean, divided by the number of samples; from covariances, the diagonal. A flat channel counts as 10⁻²⁰ of the
/// strongest, so every feature is finite.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["logvar", "variance", "log-power"]))]
pub struct Settings {}

pub struct LogVariance {
    from: Kind,
}

impl Node for LogVariance {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("log-variance", "Features")
            .input("epochs", &[Kind::Epochs, Kind::Covariances])
            .output("features", &[Kind::Features])
            .converts()
            .example("")
    }

    fn plan(_: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        if input.kind == Kind::Epochs {
            require_variance(input)?;
        }
        plan.independent();
        plan.output(Spec { unit: String::new(), lost_rank: 0, ..input.as_kind(Kind::Features) });
        Ok(Self { from: input.kind })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output) = (io.input(0), io.output(0));
        for (item, values) in input.iter() {
            let features = output.push(*item, 1);
            if self.from == Kind::Epochs {
                variances(values, features);
            } else {
                features.iter_mut().zip(values.iter().step_by(input.width + 1)).for_each(|(to, from)| *to = *from);
            }
            take_logarithms(features)?;
        }
        Ok(())
    }
}
