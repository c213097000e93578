use brainloom_node::prelude::*;

/// Clips every value to a range.
///
/// A value beyond a limit becomes that limit. To leave out an epoch that has one, use `amplitude-rejection`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-aliases" = ["crop"], "x-overridable" = true))]
#[schemars(extend("x-synonyms" = ["clamp", "limit", "saturate"]))]
pub struct Clip {
    /// The lowest value. By default there is none.
    min: Option<f64>,
    /// The highest value. By default there is none.
    max: Option<f64>,
}

impl Node for Clip {
    type Settings = Self;

    fn declare() -> Declaration {
        Declaration::new("clip", "Arithmetic").passes("values", super::NUMBERS).example("min: -5, max: 5")
    }

    fn check(settings: &Self) -> Vec<Error> {
        match (settings.min, settings.max) {
            (None, None) => vec![Error::new("it has no limit").help("add `min`, `max` or both")],
            (Some(min), Some(max)) if min > max => {
                vec![Error::at("max", format!("`max` is {max}, below `min`, {min}"))]
            }
            _ => Vec::new(),
        }
    }

    fn plan(settings: Self, plan: &mut Plan) -> Result<Self> {
        if plan.input(0).kind != Kind::Signal {
            plan.independent();
        }
        plan.output(plan.input(0).clone());
        Ok(settings)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, min, max) = (io.input(0), self.min.unwrap_or(f64::MIN), self.max.unwrap_or(f64::MAX));
        io.output(0).map_values(input, |value| value.clamp(min, max));
        Ok(())
    }
}
