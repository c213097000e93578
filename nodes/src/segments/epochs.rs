use brainloom_node::prelude::*;

use super::history::History;
use super::trials::{self, Classes, Trials};

/// Cuts an epoch around each event of a class.
///
/// An epoch starts `round(from × rate)` samples after its event and holds `round((to − from) × rate)` samples. It does
/// not matter whether the event arrives before or after its signal. A trial that would span a gap, or either end of the
/// recording, is dropped and counted.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["epoching", "trials", "segment", "stimulation-based-epoching"]))]
pub struct Settings {
    /// Where an epoch starts, counted from its event. It may be negative.
    #[schemars(extend("x-synonyms" = ["tmin", "start"]))]
    from: Duration,
    /// Where it ends, counted from its event.
    #[schemars(extend("x-synonyms" = ["tmax", "end", "stop"]))]
    to: Duration,
    /// Each class, with the label or labels of its events.
    #[schemars(extend("x-synonyms" = ["event-id", "labels"]))]
    classes: Classes,
}

pub struct Epochs {
    history: History,
    trials: Trials,
}

impl Node for Epochs {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("epochs", "Segments")
            .input("signal", &[Kind::Signal])
            .input("events", &[Kind::Events])
            .output("epochs", &[Kind::Epochs])
            .converts()
            .example("from: 0.5s, to: 3.5s, classes: {left: [left, T1], right: [right, T2]}")
            .example("from: -8s, to: 2s, classes: {cue: [left, right]}")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        trials::check(&settings.classes, settings.from, settings.to)
    }

    fn plan(Settings { from, to, classes }: Settings, plan: &mut Plan) -> Result<Self> {
        let (signal, trials) = (plan.input(0), Trials::plan(&classes, from, to, plan)?);
        let history = History::new(signal, trials.length, "to")?;
        let (length, classes) = (trials.length as usize, classes.names());
        plan.output(Spec { length, classes, plain_cuts: true, ..signal.as_kind(Kind::Epochs) });
        Ok(Self { history, trials })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (Self { history, trials }, signal) = (self, io.input(0));
        history.receive(signal);
        trials.receive(io.input(1));
        while let Some(item) = trials.open.front().map(|trial| trial.item).filter(|item| item.end <= signal.watermark) {
            trials.open.pop_front();
            if !history.cut(item, &mut io.output(0)) {
                let why = match signal.watermark {
                    _ if item.start < history.first() => "the recording starts inside it",
                    END if item.end > history.end() => "the recording ends inside it",
                    _ => "it spans a gap",
                };
                io.host().lose(Lost::Trials, 1, why);
            }
        }
        history.forget_before(trials.open.front().map_or(trials.known, |trial| trial.item.start.min(trials.known)));
        io.output(0).set_watermark(signal.watermark.min(trials.known.saturating_add(trials.length - 1)));
        Ok(())
    }
}
