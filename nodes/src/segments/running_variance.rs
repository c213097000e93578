use brainloom_math::covariance::Overflow;
use brainloom_math::variance::{MeanSquares, take_logarithms};
use brainloom_node::Samples;
use brainloom_node::prelude::*;

use super::history::History;
use super::trials::{self, Classes, Trials};

/// Gives each channel's cumulative variance since the start of the trial, at regular steps.
///
/// It is the mean square since the trial's start, for a signal whose mean a band-pass has removed (Grosse-Wentrup 2008,
/// eq. 6.18, without its bias). An item spans the trial up to that moment, and the last one spans all of it. A gap ends
/// a trial.
///
/// With no `events`, `classes`, `from` and `to` it runs from the first sample, and starts again after a gap.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// The time from one item to the next; `1 sample` for every sample.
    step: Duration,
    /// Each class, with the label or labels of its events.
    classes: Option<Classes>,
    /// Where a trial starts, counted from its event.
    from: Option<Duration>,
    /// Where a trial ends, counted from its event.
    to: Option<Duration>,
    /// The time constant of exponential forgetting, which begins once this much time has passed. By default all samples
    /// have equal weight.
    #[serde(alias = "memory")]
    #[schemars(extend("x-aliases" = ["memory"]))]
    time_constant: Option<Duration>,
    /// Gives the natural logarithm.
    #[serde(default)]
    log: bool,
}

pub struct RunningVariance {
    trials: Option<(Trials, History)>,
    squares: MeanSquares,
    step: Samples,
    log: bool,
    /// The samples taken so far, and the number of the next item.
    taken: Item,
    number: i64,
}

const LABELLING: &str = "trials take all of the `events` input, `classes`, `from` and `to`";

impl Node for RunningVariance {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("running-variance", "Segments")
            .input("signal", &[Kind::Signal])
            .optional_input("events", &[Kind::Events])
            .output("features", &[Kind::Features])
            .example("step: 0.13s, from: 0.5s, to: 4s, classes: {left: left, right: right}")
            .example("step: 0.9s, from: -1s, to: 8s, classes: {left: left, right: right}, log: true")
            .example("step: 0.25s, time-constant: 2s")
    }

    fn check(settings: &Settings) -> Vec<Error> {
        match (&settings.classes, settings.from, settings.to) {
            (Some(classes), Some(from), Some(to)) => trials::check(classes, from, to),
            (None, None, None) => Vec::new(),
            _ => vec![Error::new("it lacks `classes`, `from` or `to` to find trials").help(LABELLING)],
        }
    }

    fn plan(Settings { step, classes, from, to, time_constant, log }: Settings, plan: &mut Plan) -> Result<Self> {
        let (signal, rate) = (plan.input(0), plan.input(0).rate());
        for (key, value) in [("step", Some(step)), ("time-constant", time_constant)] {
            if let Some(value) = value.filter(|value| value.at(rate).floor() < 1) {
                plan.reject(
                    Error::at(key, format!("{value} is less than a sample at {rate}"))
                        .help("make it `1 sample` or more"),
                );
            }
        }
        let trials = match (&classes, from.zip(to), plan.inputs(1)) {
            (Some(classes), Some((from, to)), [_]) => {
                let trials = Trials::plan(classes, from, to, plan)?;
                let history = History::new(signal, trials.length, "to")?;
                Some((trials, history))
            }
            (None, _, []) => None,
            _ => return Err(Error::new("it has only one of the `events` input and `classes`").help(LABELLING)),
        };
        plan.output(Spec {
            unit: if log || signal.unit.is_empty() { String::new() } else { format!("{}²", signal.unit) },
            lost_rank: 0,
            length: trials.as_ref().map_or(0, |(trials, _)| trials.length as usize),
            step: Some(step.at(rate).value()),
            classes: classes.map(|classes| classes.names()).unwrap_or_default(),
            ..signal.as_kind(Kind::Features)
        });
        let squares = MeanSquares::new(
            signal.width(),
            time_constant.map_or(f64::INFINITY, |time_constant| time_constant.at(rate).value()),
        );
        let taken = Item::new(SampleIndex::MIN, SampleIndex::MIN);
        Ok(Self { trials, squares, step: step.at(rate), log, taken, number: 0 })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let Some((mut trials, mut history)) = self.trials.take() else { return self.follow(io) };
        let outcome = self.follow_trials(&mut trials, &mut history, io);
        self.trials = Some((trials, history));
        outcome
    }
}

impl RunningVariance {
    fn begin(&mut self, item: Item) {
        self.squares.clear();
        (self.taken, self.number) = (Item { end: item.start, ..item }, 1);
    }

    fn next_end(&self) -> SampleIndex {
        self.taken.start + self.step.times(self.number).round()
    }

    fn give(&mut self, io: &mut Io) -> Result<()> {
        let mut output = io.output(0);
        let features = output.push(self.taken, 1);
        features.copy_from_slice(self.squares.values());
        self.number += 1;
        if !features.iter().all(|feature| feature.is_finite()) {
            return Err(Overflow.into());
        }
        Ok(if self.log { take_logarithms(features) } else { Ok(()) }?)
    }

    fn follow(&mut self, io: &mut Io) -> Result<()> {
        let signal = io.input(0);
        for (run, values) in signal.iter() {
            if run.start != self.taken.end {
                self.begin(Item::new(run.start, run.start));
            }
            while self.taken.end < run.end {
                let (due, offset) = (self.next_end(), |sample| (sample - run.start) as usize * signal.width);
                self.squares.add(&values[offset(self.taken.end)..offset(due.min(run.end))]);
                self.taken.end = due.min(run.end);
                if self.taken.end == due {
                    self.give(io)?;
                }
            }
        }
        Ok(())
    }

    /// Trials are dealt with one after another, so one that is under way never waits for events.
    fn follow_trials(&mut self, trials: &mut Trials, history: &mut History, io: &mut Io) -> Result<()> {
        let signal = io.input(0);
        history.receive(signal);
        trials.receive(io.input(1));
        while let Some(trial) = trials.open.front_mut() {
            if !std::mem::replace(&mut trial.used, true) {
                self.begin(trial.item);
            }
            let due = self.next_end().min(trial.item.end);
            match history.rows(self.taken.end..due) {
                Some(rows) => {
                    self.squares.add(rows);
                    self.taken.end = due;
                    self.give(io)?;
                    if due < trial.item.end {
                        continue;
                    }
                }
                None if signal.watermark.max(history.end()) < due => break,
                None if self.number == 1 => io.host().lose(Lost::Trials, 1, "its first samples are missing"),
                None => {
                    let left = ((trial.item.end - self.taken.end) as f64 / self.step.value()).ceil();
                    io.host().lose(Lost::Windows, left as u64, "a gap or the end of the signal cuts its trial short");
                }
            }
            trials.open.pop_front();
        }
        // The earliest sample that a trial not yet begun can need.
        let waiting = trials.open.get(1).map_or(trials.known, |trial| trial.item.start);
        history.forget_before(if trials.open.is_empty() { waiting } else { waiting.min(self.taken.end) });
        io.output(0).set_watermark(signal.watermark.min(waiting));
        Ok(())
    }
}
