use brainloom_node::prelude::*;

use super::find_all;

/// Keeps or drops channels by name.
///
/// Letter case and vendors' prefixes and suffixes are ignored: `C3` finds `C3..` and `EEG C3-REF`, and `T7` finds `T3`.
/// `"#3"` is the third channel, and `"#3:5"` the third to the fifth.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["pick", "pick-channels", "select-channels", "drop-channels", "channel-selector"]))]
#[schemars(extend("x-removes" = ["channels"]))]
pub struct Settings {
    /// The channels to keep, in this order.
    #[schemars(extend("x-synonyms" = ["picks", "include"]))]
    keep: Option<List<Label>>,
    /// The channels to leave out.
    #[schemars(extend("x-synonyms" = ["exclude", "bads"]))]
    drop: Option<List<Label>>,
}

pub struct Channels {
    columns: Vec<usize>,
    /// Whether they are all of the input's, in its order.
    whole: bool,
}

impl Node for Channels {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("channels", "Spatial filters")
            .maps("signal", &[Kind::Signal, Kind::Epochs])
            .example("keep: [C3, C4]")
            .example("drop: Cz")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        match (&settings.keep, &settings.drop) {
            (None, None) => vec![Error::new("it names no channel").help("add `keep: [C3, C4]` or `drop: [Fp1]`")],
            (Some(_), Some(_)) => vec![Error::at("drop", "`drop` cannot be used with `keep`").help("give one of them")],
            _ => Vec::new(),
        }
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let columns = match &settings.keep {
            Some(keep) => find_all(input, keep, "keep")?,
            None => {
                let dropped = find_all(input, settings.drop.as_deref().unwrap_or_default(), "drop")?;
                (0..input.width()).filter(|column| !dropped.contains(column)).collect()
            }
        };
        plan.independent();
        plan.output(Spec {
            channels: columns.iter().map(|&column| input.channels[column].clone()).collect(),
            lost_rank: input.lost_rank.saturating_sub(input.width() - columns.len()),
            bands: if input.bands.len() > 1 { Vec::new() } else { input.bands.clone() },
            ..input.clone()
        });
        Ok(Self { whole: columns.iter().copied().eq(0..input.width()), columns })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output) = (io.input(0), io.output(0));
        if self.whole {
            output.forward(input, 0);
            return Ok(());
        }
        let rows = output.mirror(input).chunks_exact_mut(self.columns.len());
        for (to, from) in rows.zip(input.values.chunks_exact(input.width)) {
            to.iter_mut().zip(&self.columns).for_each(|(to, &column)| *to = from[column]);
        }
        Ok(())
    }
}
