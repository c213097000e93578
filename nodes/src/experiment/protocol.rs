use std::collections::VecDeque;

use brainloom_node::description::Cues;
use brainloom_node::prelude::*;
use brainloom_node::{CalibrationState, Rate};

use super::script::{Matrix, Script, Task, Timing};

const SYMBOLS: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZ123456789_";

/// Cues the subject: seeded, balanced trials on the signal's own clock.
///
/// A trial is `baseline`, then its class for the length of the `task`, then `relax`. Between blocks comes `pause`, and
/// after the last `end`. Within a block, the classes' counts differ by one at most.
///
/// For `p300`, a trial is one symbol. It begins with `attend:A`, which lasts for the `baseline`. Then groups of symbols
/// flash, each as `flash:ABCDEF` with `target` or `nontarget` on the same sample. `task` is the time from one flash to
/// the next, and each lasts half of it. An event on the `stop` input, such as a `speller`'s choice, ends the flashes of
/// the trial in which it falls.
///
/// When the signal is a recording, its cues were shown long ago, so the `events` input is passed on instead. The same
/// graph therefore runs live, replays and trains. A model does not depend on its settings.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-incidental" = true))]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The kind of experiment, which sets the defaults below.
    #[serde(default)]
    paradigm: Paradigm,
    /// The labels of the cues. By default `left` and `right`, or for `ssvep`: `rest`, `13Hz`, `17Hz` and `21Hz`.
    classes: Option<List<Label>>,
    /// The trials in each block. By default 40, or 32 for `ssvep`, or the length of `text` or 10 for `p300`.
    #[schemars(range(min = 1, max = 100_000))]
    trials: Option<u64>,
    /// How many blocks. By default 1.
    #[schemars(range(min = 1, max = 1000))]
    blocks: Option<u64>,
    /// The time before the first trial. By default 3 s.
    lead: Option<Duration>,
    /// The time before each cue. By default 2 s, or 1 s for `ssvep`.
    baseline: Option<Duration>,
    /// How long the subject does the task. By default 4 s, or 6 s for `ssvep`, or 0.25 s for `p300`.
    task: Option<Duration>,
    /// The least time from a task to the next trial. By default 1.5 s.
    relax: Option<Duration>,
    /// The most that is added to `relax` at random. By default 1 s.
    jitter: Option<Duration>,
    /// The time between blocks. By default 30 s.
    pause: Option<Duration>,
    /// Seeds the order of the trials and the jitter.
    #[serde(default)]
    seed: u64,
    /// For `p300`: the matrix, row after row. By default A to Z, 1 to 9 and `_`.
    symbols: Option<Label>,
    /// For `p300`: the symbols in a row. By default 6.
    #[schemars(range(min = 2, max = 64))]
    columns: Option<usize>,
    /// For `p300`: which symbols flash together.
    groups: Option<Groups>,
    /// For `p300`: how often each group flashes in a trial. By default 10.
    #[schemars(range(min = 1, max = 1000))]
    repetitions: Option<u64>,
    /// For `p300`: the mean of an exponential wait that is added after each flash, as in Brain Invaders. By default none.
    #[serde(rename = "flash-jitter")]
    flash_jitter: Option<Duration>,
    /// For `p300`: the symbols to attend to, in order. By default they are random.
    text: Option<Label>,
    /// For `p300`: how many random symbols come first in a run that has no model, for `calibrate` to learn from.
    #[schemars(range(min = 0, max = 100_000))]
    practice: Option<u64>,
}

#[derive(Clone, Copy, Default, PartialEq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Paradigm {
    /// Cued trials, as in the Graz experiment.
    #[default]
    MotorImagery,
    /// Cues to look at one of several lights.
    Ssvep,
    /// Flashing groups of symbols.
    P300,
}

#[derive(Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Groups {
    /// The rows and the columns. This is the default.
    RowsColumns,
    /// As many groups, drawn anew for each repetition, as in Brain Invaders.
    Random,
}

pub enum Protocol {
    Cueing(Box<Cueing>),
    Replaying,
}

pub struct Cueing {
    script: Script,
    practice: u64,
    calibration: CalibrationState,
    rate: Rate,
    /// The rate of the `stop` input, and its events that the signal has not reached.
    stops: (Rate, VecDeque<SampleIndex>),
    /// The end of the signal so far.
    reached: SampleIndex,
}

/// The symbols of a speller, each once.
pub fn alphabet(given: Option<&Label>) -> Result<Vec<char>> {
    let symbols: Vec<char> = given.map_or(SYMBOLS, |symbols| &symbols.0).chars().collect();
    if !(2..=4096).contains(&symbols.len()) {
        return Err(Error::at("symbols", format!("a matrix has from 2 to 4,096 symbols, not {}", symbols.len())));
    }
    match (0..symbols.len()).find(|&at| symbols[..at].contains(&symbols[at])) {
        Some(twice) => Err(Error::at("symbols", format!("{:?} is in the matrix twice", symbols[twice]))),
        None => Ok(symbols),
    }
}

/// The classes that a `protocol` node with these settings cues. A speller has none.
#[deprecated(note = "use the `cues` of the planned node's description")]
pub fn cued_classes(settings: &serde_json::Value) -> Vec<String> {
    match Settings::deserialize(settings).ok().and_then(|settings| settings.task().ok()) {
        Some((Task::Cued(classes), ..)) => classes,
        _ => Vec::new(),
    }
}

impl Settings {
    fn matrix(&self) -> Result<Matrix> {
        let (symbols, columns) = (alphabet(self.symbols.as_ref())?, self.columns.unwrap_or(6));
        if symbols.len() <= columns {
            return Err(Error::at(
                "symbols",
                format!("{} symbols do not make a matrix of {columns} columns", symbols.len()),
            ));
        }
        let place = |wanted: char| {
            let found = symbols.iter().position(|symbol| *symbol == wanted);
            found.ok_or_else(|| {
                Error::at("text", format!("{wanted:?} is not in the matrix")).help("add it to `symbols`")
            })
        };
        let text = self.text.iter().flat_map(|text| text.0.chars()).map(place).collect::<Result<_>>()?;
        let (scattered, repetitions) = (self.groups == Some(Groups::Random), self.repetitions.unwrap_or(10));
        Ok(Matrix { symbols, columns, scattered, repetitions, text })
    }

    /// The task, its usual number of trials, and its usual baseline and length in milliseconds.
    fn task(&self) -> Result<(Task, u64, i64, i64)> {
        let classes = |usual: &[&str]| match &self.classes {
            Some(classes) => Task::Cued(classes.iter().map(|class| class.0.clone()).collect()),
            None => Task::Cued(usual.iter().map(|&class| class.into()).collect()),
        };
        let flashing = [
            self.symbols.is_some(),
            self.columns.is_some(),
            self.groups.is_some(),
            self.repetitions.is_some(),
            self.text.is_some(),
            self.practice.is_some(),
            self.flash_jitter.is_some(),
        ];
        let misplaced = ["symbols", "columns", "groups", "repetitions", "text", "practice", "flash-jitter"]
            .into_iter()
            .zip(flashing)
            .find(|(_, given)| *given);
        match (self.paradigm, misplaced) {
            (Paradigm::P300, _) if self.classes.is_some() => {
                Err(Error::at("classes", "`p300` has `symbols`, and no `classes`"))
            }
            (Paradigm::P300, _) => self.matrix().map(|matrix| {
                let trials = if matrix.text.is_empty() { 10 } else { matrix.text.len() as u64 };
                (Task::Flashes(matrix), trials, 2000, 250)
            }),
            (_, Some((setting, _))) => Err(Error::at(setting, format!("`{setting}` belongs to `paradigm: p300`"))),
            (Paradigm::MotorImagery, _) => Ok((classes(&["left", "right"]), 40, 2000, 4000)),
            (Paradigm::Ssvep, _) => Ok((classes(&["rest", "13Hz", "17Hz", "21Hz"]), 32, 1000, 6000)),
        }
    }
}

impl Node for Protocol {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("protocol", "Experiments")
            .input("signal", &[Kind::Signal])
            .optional_input("events", &[Kind::Events])
            .optional_input("stop", &[Kind::Events])
            .output("cues", &[Kind::Events])
            .example("trials: 4, blocks: 2, pause: 10s")
            .example("paradigm: ssvep, seed: 3")
            .example("paradigm: p300, text: HI, groups: random, repetitions: 3, flash-jitter: 50ms")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let Settings { lead, baseline, task, relax, jitter, pause, .. } = *settings;
        let lengths = [
            ("lead", lead),
            ("baseline", baseline),
            ("task", task),
            ("relax", relax),
            ("jitter", jitter),
            ("flash-jitter", settings.flash_jitter),
            ("pause", pause),
        ];
        let negative = lengths.into_iter().filter_map(|(setting, length)| crate::negative(setting, length?));
        negative.chain(settings.task().err()).collect()
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (signal, (task, trials, baseline, length)) = (plan.input(0), settings.task()?);
        plan.pinned();
        plan.describe().cues = Some(match &task {
            Task::Cued(classes) => Cues::Classes(classes.clone()),
            Task::Flashes(Matrix { symbols, columns, .. }) => {
                Cues::Flashes { symbols: settings.symbols.as_ref().map(|_| symbols.clone()), columns: *columns }
            }
        });
        match plan.inputs(1).first() {
            Some(events) if signal.replayed => {
                plan.output(events.clone());
                return Ok(Self::Replaying);
            }
            None if signal.replayed => {
                plan.warn("its cues are made anew, and need not be those of the recording; connect `events`")
            }
            _ => {}
        }
        let samples =
            |given: Option<Duration>, usual| given.unwrap_or(Duration::milliseconds(usual)).at(signal.rate()).round();
        let timing = Timing {
            lead: samples(settings.lead, 3000),
            baseline: samples(settings.baseline, baseline),
            task: samples(settings.task, length).max(1),
            relax: samples(settings.relax, 1500),
            jitter: samples(settings.jitter, 1000),
            flash_jitter: samples(settings.flash_jitter, 0),
            pause: samples(settings.pause, 30_000),
            trials: settings.trials.unwrap_or(trials),
            blocks: settings.blocks.unwrap_or(1),
        };
        plan.output(Spec::new(Kind::Events, signal.clock.clone()));
        let (script, rate) = (Script::new(task, timing, settings.seed), signal.rate());
        let stops = (plan.inputs(2).first().map_or(rate, Spec::rate), VecDeque::new());
        let (practice, calibration) = (settings.practice.unwrap_or(0), plan.context.session.calibration.clone());
        Ok(Self::Cueing(Box::new(Cueing { script, practice, calibration, rate, stops, reached: 0 })))
    }

    fn start(&mut self) -> Result<()> {
        if let Self::Cueing(cueing) = self
            && cueing.calibration.is_enabled()
        {
            cueing.script.practice = cueing.practice;
        }
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let Self::Cueing(cueing) = self else {
            let (events, mut output) = (io.input(1), io.output(0));
            output.set_watermark(events.watermark);
            output.forward(events, 0);
            return Ok(());
        };
        let (Cueing { script, rate, stops: (theirs, stops), reached, .. }, signal) = (&mut **cueing, io.input(0));
        // A signal's last chunk does not say how far it went, other than by its samples.
        let given =
            if signal.watermark == END { signal.items.last().map_or(0, |run| run.end) } else { signal.watermark };
        *reached = given.max(*reached);
        let mut complete = signal.watermark;
        for input in io.inputs(2) {
            stops.extend(input.items.iter().map(|event| theirs.convert(event.start, *rate).ceil()));
            complete = complete.min(theirs.convert_watermark(input.watermark, *rate));
        }
        let (until, mut output) = (complete.min(*reached), io.output(0));
        output.set_watermark(complete);
        loop {
            let stop = stops.pop_front_if(|stop| *stop < until);
            while let Some((start, end, label)) = script.next_before(stop.unwrap_or(until)) {
                output.push_event(start, end, &label);
            }
            match stop {
                Some(_) => script.stop_flashing(),
                None => return Ok(()),
            }
        }
    }
}
