use std::path::PathBuf;

use brainloom_node::prelude::*;
use brainloom_node::{Calibration, Context, IfExists, Rate};

use crate::naming;

/// Trains the graph on the first trials of a run, and then lets the model take over.
///
/// Connect it to the labelled epochs or windows from which the graph learns. `run` then needs no `--model`. Fitting
/// happens on another thread, and holds up neither acquisition nor recording. The model takes over `pause` after the
/// last trial: that sample has the event `feedback`, and the first decision is on the first item that starts there or
/// later. If fitting takes longer, the same decisions come late.
///
/// With `--model` nothing is learned, and `feedback` falls on the first sample.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// How many trials to learn from, of all classes together.
    #[schemars(range(min = 2, max = 1_000_000))]
    trials: u32,
    /// The time left for fitting.
    #[serde(default = "default_pause")]
    pause: Duration,
    /// Where to save the model. `{date}` and `{time}` are filled in.
    model: Option<FilePath>,
}

fn default_pause() -> Duration {
    Duration::milliseconds(2000)
}

pub struct Calibrate {
    context: Context,
    model: Option<PathBuf>,
    rate: Rate,
    wanted: u32,
    pause: SampleIndex,
    /// Whether a trial has several items.
    slides: bool,
    /// The trials so far, and the last of their items.
    seen: (u32, Option<Item>),
    takeover: Option<SampleIndex>,
    announced: bool,
}

impl Node for Calibrate {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("calibrate", "Experiments")
            .input("trials", &[Kind::Epochs, Kind::Covariances, Kind::Spectra, Kind::Features])
            .output("events", &[Kind::Events])
            .example("trials: 40")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        crate::negative("pause", settings.pause).into_iter().collect()
    }

    fn plan(Settings { trials, pause, model }: Settings, plan: &mut Plan) -> Result<Self> {
        let (input, context) = (plan.input(0), plan.context.clone());
        if (trials as usize) < 2 * input.classes.len() {
            let message = format!("{trials} trials are too few for {} classes", input.classes.len());
            return Err(Error::at("trials", message).help("each class needs two at the very least"));
        } else if input.classes.is_empty() {
            return Err(Error::new("its input has no classes, so it has no trials")
                .help("list `classes` where the signal is cut"));
        }
        let (rate, model) = (input.rate(), model.map(|path| naming::expand(&path, &context)));
        plan.calibrates(model.clone());
        // A replay finds the model that its live run saved, and leaves it.
        let existing = if input.replayed { IfExists::Keep } else { IfExists::Refuse };
        model.iter().for_each(|path| plan.writes(path, existing));
        plan.output(Spec::new(Kind::Events, input.clock.clone()));
        let (pause, slides) = (pause.at(rate).round(), input.step.is_some());
        Ok(Self {
            context,
            model,
            rate,
            wanted: trials,
            pause,
            slides,
            seen: (0, None),
            takeover: None,
            announced: false,
        })
    }

    fn start(&mut self) -> Result<()> {
        let calibrating = self.context.session.calibration.is_enabled();
        self.takeover = (!calibrating).then_some(0);
        self.model.as_deref().filter(|_| calibrating).map_or(Ok(()), naming::prepare)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        if self.takeover.is_none() {
            let known = input.items.iter().find_map(|item| self.count(item));
            let ended = self.seen.1.filter(|_| input.watermark == END && self.seen.0 == self.wanted);
            self.takeover = known.or(ended.map(|last| last.end)).map(|known| known + self.pause);
            let end = self.takeover.and(self.seen.1).map(|last| last.end);
            let takeover = self.takeover.unwrap_or(input.watermark.min(END - 1));
            self.context.session.calibration.set_progress(Calibration { rate: self.rate, end, takeover });
            self.announced = known.is_none() && input.watermark == END;
            if end.is_none() && input.watermark == END {
                io.host().warn(&format!(
                    "the run ended after {} of {} trials, so nothing was learned",
                    self.seen.0, self.wanted
                ));
            }
        }
        if let Some(takeover) = self.takeover.filter(|&takeover| takeover < input.watermark && !self.announced) {
            io.output(0).push_event(takeover, takeover, "feedback");
            self.announced = true;
        }
        Ok(())
    }
}

impl Calibrate {
    /// Counts an item. Once that shows the last trial to be complete, gives the sample at which it did.
    fn count(&mut self, item: &Item) -> Option<SampleIndex> {
        let (count, last) = &mut self.seen;
        let same = last.is_some_and(|last| (last.trial, last.label) == (item.trial, item.label));
        if *count == self.wanted && !same {
            return Some(item.end);
        }
        item.class()?;
        (*count, *last) = (*count + u32::from(!same), Some(*item));
        (*count == self.wanted && !self.slides).then_some(item.end)
    }
}
