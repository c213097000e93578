use brainloom_math::reference::Referencer;
use brainloom_node::Reference;
use brainloom_node::prelude::*;

use super::find_all;

/// Re-references the EEG to the common average, or to the mean of some channels.
///
/// Channels of other kinds, such as EOG, pass unchanged. A single reference channel stays in the signal, as zeros.
/// Re-referencing lowers the rank by one, and later nodes take that into account.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["car", "common-average", "average-reference", "rereference", "set-eeg-reference"]))]
pub struct Settings {
    /// `average`, or the channels whose mean is the new reference.
    #[schemars(extend("x-synonyms" = ["ref-channels"]))]
    to: List<Label>,
}

pub struct Rereference(Referencer);

impl Node for Rereference {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("reference", "Spatial filters")
            .maps("signal", &[Kind::Signal, Kind::Epochs])
            .example("to: average")
            .example("to: [C3, C4]")
    }

    fn plan(Settings { to }: Settings, plan: &mut Plan) -> Result<Self> {
        let input = plan.input(0);
        let eeg: Vec<usize> = (0..input.width()).filter(|&at| input.channels[at].kind == ChannelKind::Eeg).collect();
        if input.bands.len() > 1 {
            return Err(Error::new("its input has several bands from a filter bank")
                .help("put `reference` before the filter bank"));
        }
        if eeg.is_empty() {
            return Err(Error::new("its input has no EEG channel").help("put `reference` before any spatial filter"));
        }
        let columns = match &to[..] {
            [Label(word)] if word.eq_ignore_ascii_case("average") => eeg.clone(),
            names => find_all(input, names, "to")?,
        };
        if eeg.len() == 1 && columns == eeg {
            return Err(Error::at("to", "the only EEG channel would be all zeros").help("keep more channels"));
        }
        let among_eeg = columns.iter().all(|column| eeg.contains(column));
        plan.independent();
        plan.output(Spec {
            reference: Reference::Mean(columns.iter().map(|&at| input.channels[at].name.clone()).collect()),
            lost_rank: input.lost_rank.max(usize::from(among_eeg)),
            ..input.clone()
        });
        Ok(Self(Referencer::new(input.width(), &columns, &eeg)))
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        self.0.apply(input.values, io.output(0).mirror(input));
        Ok(())
    }
}
