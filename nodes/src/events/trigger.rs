use brainloom_node::prelude::*;

/// Makes events from a channel: a photodiode, a button, or codes on a channel that is not marked as a trigger.
///
/// With a `level`, an event falls on each sample that rises above it. Without, values are codes, and each change
/// to a code other than zero is an event with that label. The first sample, and the first after a gap, is never one.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["find-events", "stim-channel", "photodiode"]))]
pub struct Settings {
    /// The channel.
    channel: Label,
    /// The level, in the channel's unit.
    #[serde(alias = "above")]
    #[schemars(extend("x-aliases" = ["above"]))]
    level: Option<f64>,
    /// With `level`: the label. By default, the channel's name.
    label: Option<Label>,
    /// The bits that belong to the code. By default, all.
    mask: Option<u32>,
    /// The debounce time: how long after an event no other is given.
    refractory: Option<Duration>,
}

pub struct Trigger {
    column: usize,
    level: Option<(f64, String)>,
    mask: i64,
    refractory: SampleIndex,
    /// The next sample, and the code before it.
    last: Option<(SampleIndex, i64)>,
    ready: SampleIndex,
}

impl Node for Trigger {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("trigger", "Events")
            .input("signal", &[Kind::Signal])
            .output("events", &[Kind::Events])
            .example("channel: Fp1, level: 60, label: blink, refractory: 300ms")
            .example("channel: Fp1, mask: 64")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let Settings { channel, level, label, mask, refractory } = settings;
        let input = plan.input(0);
        let column = input.find(&channel.0).map_err(|error| Error { setting: Some("channel".into()), ..error })?;
        match (level, &label, mask) {
            (None, Some(_), _) => {
                return Err(Error::at("label", "`label` has no effect on codes, each of which is its own label")
                    .help("add `level`, or remove `label`"));
            }
            (Some(_), _, Some(_)) => {
                return Err(
                    Error::at("mask", "`mask` applies to codes, not to a `level`").help("keep `level` or `mask`")
                );
            }
            _ => refractory.and_then(|length| crate::negative("refractory", length)).map_or(Ok(()), Err)?,
        }
        plan.output(Spec::new(Kind::Events, input.clock.clone()));
        let (level, mask) = (level.map(|level| (level, label.unwrap_or(channel).0)), mask.map_or(-1, i64::from));
        let refractory = refractory.map_or(0, |length| length.at(input.rate()).round());
        Ok(Self { column, level, mask, refractory, last: None, ready: SampleIndex::MIN })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        for (at, row) in input.iter().flat_map(|(run, rows)| (run.start..).zip(rows.chunks_exact(input.width))) {
            let value = row[self.column];
            let code =
                self.level.as_ref().map_or(value.round() as i64 & self.mask, |(level, _)| (value > *level).into());
            let changed = self.last.replace((at + 1, code)).is_some_and(|last| last.0 == at && last.1 != code);
            if changed && code != 0 && at >= self.ready {
                let label = self.level.as_ref().map_or_else(|| code.to_string(), |(_, label)| label.clone());
                io.output(0).push_event(at, at, &label);
                self.ready = at + self.refractory;
            }
        }
        Ok(())
    }
}
