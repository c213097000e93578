use brainloom_node::prelude::*;

use crate::flow::{Zip, distinct_channels};

/// Joins the features of several branches into one vector.
///
/// The branches must have the same epochs or windows. Items are paired by the samples that they cover, and one that a
/// branch lacks is dropped and counted. If two inputs share a name, every feature gets its input's number, as in
/// `2:C3`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["feature-aggregator", "feature-union", "stack"]))]
pub struct Settings {}

pub struct Concatenate(Zip);

impl Node for Concatenate {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("concatenate", "Features")
            .many_inputs("features", &[Kind::Features])
            .output("features", &[Kind::Features])
    }

    fn plan(_: Settings, plan: &mut Plan) -> Result<Self> {
        let (inputs, first) = (plan.inputs(0), plan.input(0));
        let unit = if inputs.iter().all(|input| input.unit == first.unit) { first.unit.clone() } else { String::new() };
        plan.output(Spec {
            channels: distinct_channels(inputs, None),
            unit,
            lost_rank: 0,
            bands: Vec::new(),
            ..first.clone()
        });
        Zip::new(inputs).map(Self)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        self.0.pair(io, |item, row, output| output.push(item, 1).copy_from_slice(row));
        Ok(())
    }
}
