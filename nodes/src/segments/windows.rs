use brainloom_node::Samples;
use brainloom_node::prelude::*;

use super::history::History;
use super::trials::{self, Classes, Trials};

/// Slides a window along a signal.
///
/// Window *k* starts at sample `round(k × step × rate)`, so a fractional step never drifts. There is none until real
/// samples fill it, and none that spans a gap.
///
/// Given `events`, `classes`, `from` and `to`, it labels each window that lies wholly inside a trial, so the graph that
/// runs live is also the one that trains. A window inside trials of two classes gets no label.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["sliding-window", "windowing", "time-based-epoching", "buffer"]))]
pub struct Settings {
    /// The length of a window.
    #[schemars(extend("x-synonyms" = ["duration", "size"]))]
    length: Duration,
    /// The time from one window to the next.
    #[schemars(extend("x-synonyms" = ["stride", "hop"]))]
    step: Duration,
    /// Each class, with the label or labels of its events.
    classes: Option<Classes>,
    /// Where a trial starts, counted from its event.
    from: Option<Duration>,
    /// Where a trial ends, counted from its event.
    to: Option<Duration>,
    /// Where the grid of windows begins.
    #[serde(default)]
    align: Align,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Align {
    /// At the first sample.
    #[default]
    Stream,
    /// Anew at the start of each trial, so that every trial has the same windows.
    Trial,
}

pub struct Windows {
    history: History,
    trials: Option<Trials>,
    align: Align,
    length: SampleIndex,
    step: Samples,
    /// The grid's start, and the number of the next window on it.
    origin: SampleIndex,
    number: i64,
    /// The start of the last trial at which the grid began anew.
    restarted: SampleIndex,
}

const LABELLING: &str = "labelling takes all of the `events` input, `classes`, `from` and `to`";

impl Node for Windows {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("windows", "Segments")
            .input("signal", &[Kind::Signal])
            .optional_input("events", &[Kind::Events])
            .output("windows", &[Kind::Epochs])
            .example("length: 2s, step: 0.25s")
            .example("length: 1s, step: 0.13s, from: 0.5s, to: 3.5s, classes: {left: left, right: right}")
            .example("length: 1s, step: 0.7s, from: -1s, to: 3s, classes: {left: left, right: right}, align: trial")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let Settings { length, step, classes, from, to, align } = settings;
        let short = [("length", length), ("step", step)].into_iter().filter(|(_, value)| !value.is_positive());
        let mut errors: Vec<Error> = short
            .map(|(key, value)| Error::at(key, format!("`{key}` is {value}")).help("make it longer than 0"))
            .collect();
        match (classes, from, to) {
            (Some(classes), Some(from), Some(to)) => errors.extend(trials::check(classes, *from, *to)),
            (None, None, None) if *align == Align::Stream => {}
            _ => {
                let given = [("`classes`", classes.is_some()), ("`from`", from.is_some()), ("`to`", to.is_some())];
                let missing: Vec<_> = given.iter().filter(|(_, given)| !given).map(|(key, _)| *key).collect();
                errors.push(Error::new(format!("it lacks {} to find trials", missing.join(" and "))).help(LABELLING));
            }
        }
        errors
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (signal, rate) = (plan.input(0), plan.input(0).rate());
        let (length, step) = (settings.length.at(rate).round(), settings.step.at(rate));
        if step.floor() < 1 {
            let message = format!("a step of {} is less than a sample at {rate}", settings.step);
            plan.reject(Error::at("step", message).help("make it `1 sample` or more"));
        }
        let history = History::new(signal, length, "length")?;
        let trials = match (&settings.classes, settings.from.zip(settings.to), plan.inputs(1)) {
            (Some(classes), Some((from, to)), [_]) => Some(Trials::plan(classes, from, to, plan)?),
            (None, _, []) => None,
            (None, ..) => return Err(Error::new("it has events, but no `classes`").help(LABELLING)),
            (Some(_), ..) => {
                return Err(Error::at("classes", "it has classes, but no events")
                    .help("connect both, as in `in: {signal: band, events: eeg.events}`"));
            }
        };
        if let Some(trials) = trials.as_ref().filter(|trials| trials.length < length) {
            let message = format!("a window of {length} samples cannot lie inside a trial of {}", trials.length);
            plan.reject(Error::at("length", message).help("shorten the window, or widen `from` and `to`"));
        }
        plan.output(Spec {
            length: length as usize,
            step: Some(step.value()),
            classes: settings.classes.map(|classes| classes.names()).unwrap_or_default(),
            plain_cuts: true,
            ..signal.as_kind(Kind::Epochs)
        });
        let align = settings.align;
        Ok(Self { history, trials, align, length, step, origin: 0, number: 0, restarted: SampleIndex::MIN })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let signal = io.input(0);
        self.history.receive(signal);
        if let Some(trials) = &mut self.trials {
            trials.receive(io.input(1));
        }
        let known = self.trials.as_ref().map_or(END, |trials| trials.known);
        let next = loop {
            let start = self.start_of(self.number);
            if let Some(restart) = self.next_restart().filter(|&restart| restart <= start) {
                (self.origin, self.number, self.restarted) = (restart, 0, restart);
            } else if start >= known || start + self.length > self.history.end() {
                break start;
            } else {
                self.close_trials(start + self.length, io);
                self.cut(start, known, io);
            }
        };
        let earliest = if self.align == Align::Trial { next.min(known) } else { next };
        self.history.forget_before(earliest);
        let ended = signal.watermark == END && known == END;
        self.close_trials(if ended { END } else { earliest.saturating_add(self.length) }, io);
        // A window that is not held back by its label, and has not been given by now, lacks samples.
        let held_back = earliest.max(known).saturating_add(self.length - 1);
        io.output(0).set_watermark(signal.watermark.min(held_back));
        Ok(())
    }
}

impl Windows {
    fn start_of(&self, number: i64) -> SampleIndex {
        self.origin + self.step.times(number).round()
    }

    fn next_restart(&self) -> Option<SampleIndex> {
        let trials = self.trials.as_ref().filter(|_| self.align == Align::Trial)?;
        trials.open.iter().map(|trial| trial.item.start).find(|&start| start > self.restarted)
    }

    /// Gives the window at `start`, or else passes all the windows that the same gap spoils.
    fn cut(&mut self, start: SampleIndex, known: SampleIndex, io: &mut Io) {
        let window = Item::new(start, start + self.length);
        let open = self.trials.iter_mut().flat_map(|trials| &mut trials.open);
        let (mut around, mut disputed) = (None, false);
        for trial in open.take_while(|trial| trial.item.start <= start) {
            let label = trial.item.label;
            disputed |= around.replace(trial).is_some_and(|earlier| earlier.item.label != label);
        }
        let around = around.filter(|_| !disputed);
        let labelled = around.as_ref().map_or(window, |trial| Item { start, end: window.end, ..trial.item });
        if self.history.cut(labelled, &mut io.output(0)) {
            around.into_iter().for_each(|trial| trial.used = true);
            self.number += 1;
            return;
        }
        let limits = [self.history.resumes_after(start), self.next_restart(), Some(known)];
        let resume = limits.into_iter().flatten().min().unwrap_or(start);
        let mut number = (((resume - self.origin) as f64 / self.step.value()) as i64 - 2).max(self.number + 1);
        while self.start_of(number) < resume {
            number += 1;
        }
        if start >= self.history.first() {
            io.host().lose(Lost::Windows, (number - self.number) as u64, "it spans a gap");
        }
        self.number = number;
    }

    /// Closes the trials that end too early to hold a window that ends at `end`.
    fn close_trials(&mut self, end: SampleIndex, io: &mut Io) {
        let Some(trials) = &mut self.trials else { return };
        while let Some(trial) = trials.open.front().filter(|trial| trial.item.end < end) {
            if !trial.used {
                io.host().lose(Lost::Trials, 1, "no whole window lies inside it alone");
            }
            trials.open.pop_front();
        }
    }
}
