use brainloom_node::prelude::*;

/// Gives its input as it is.
///
/// Put it in the place of a stage to leave that stage out, or use it to give a stream a second name. It copies nothing.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["identity", "passthrough"]))]
pub struct Settings {}

pub struct Pass;

impl Node for Pass {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("pass", "Flow").passes("stream", Kind::ALL)
    }

    fn plan(_: Settings, plan: &mut Plan) -> Result<Self> {
        plan.independent();
        plan.output(plan.input(0).clone());
        Ok(Self)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        io.output(0).forward(input, 0);
        Ok(())
    }
}
