//! Shows a schedule of cues to the simulated subject.

use std::collections::VecDeque;
use std::fmt::Display;
use std::iter::{Peekable, Take};
use std::ops::RangeInclusive;
use std::str::FromStr;

use brainloom_formats::openvibe::stimulations::same;
use brainloom_math::simulate::{self, Electrode, Paradigm, Schedule, Subject};
use brainloom_node::prelude::*;
use brainloom_node::{MAX_CHANNELS, Rate, names};

use super::markers::Markers;
use super::{Description, EVENTS, SIGNAL, Settings};

const KEYS: [&str; 8] = ["seed", "subject", "snr", "trials", "rate", "channels", "labels", "with"];
const MAX_TRIALS: u64 = 1_000_000;
/// A subject who follows cues leaves so many seconds after `end`, and so many after any other.
const STAYS_AFTER_END: f64 = 3.0;
const STAYS_AFTER_CUE: f64 = 900.0;

type Cue = (SampleIndex, String);

pub struct Simulation {
    subject: Subject,
    cues: Peekable<Take<Schedule>>,
    labels: Vec<String>,
    position: SampleIndex,
    end: SampleIndex,
    /// If it follows cues from outside: their rate, its own, and those that are still to be shown.
    following: Option<(Rate, Rate, VecDeque<Cue>)>,
    pub markers: Markers,
}

impl Simulation {
    /// `what` is all that follows `simulate:`.
    pub fn plan(what: &str, settings: &Settings, plan: &mut Plan) -> Result<Self> {
        let markers = if plan.context.realtime { Markers::plan(settings, plan)? } else { Markers::default() };
        let ((settings, trials), cues) = (resolve(what, settings)?, plan.inputs(0).first());
        let trials = if cues.is_some() { Some(0) } else { trials };
        let trials = trials.or(plan.context.duration.is_none().then_some(settings.paradigm.default_trials()));
        let (subject, schedule) = (Subject::new(&settings), Schedule::new(&settings));
        let query = Query::parse(what.split_once('?').map_or("", |(_, query)| query))?;
        let labels = query.labels(settings.paradigm)?;
        let (mut event_counts, mut end) = (labels.iter().map(|label| (label.to_string(), 0)).collect::<Vec<_>>(), None);
        for cue in schedule.clone().take(trials.unwrap_or(0) as usize) {
            event_counts[cue.class].1 += 1;
            end = Some(schedule.end_after(cue) as SampleIndex);
        }
        event_counts.retain(|(_, count)| *count > 0);
        let channel = |electrode: &Electrode| Channel {
            name: electrode.name.clone(),
            kind: ChannelKind::Eeg,
            position: Some(electrode.position),
        };
        let rate = Rate::from_hertz(settings.rate).ok_or_else(|| Error::at("rate", "this rate is not a fraction"))?;
        let mut channels: Vec<Channel> = subject.electrodes().iter().map(channel).collect();
        query.provide(&mut channels)?;
        Description { rate, channels, event_counts, end, replayed: false }.announce(plan);
        plan.describe().simulated = true;
        let following = cues.map(|cues| (cues.rate(), rate, VecDeque::new()));
        let end = end.or(cues.map(|_| (STAYS_AFTER_CUE * rate.hertz()) as SampleIndex));
        let cues = schedule.take(trials.map_or(usize::MAX, |trials| trials as usize)).peekable();
        Ok(Self { subject, cues, labels, position: 0, end: end.unwrap_or(END), following, markers })
    }

    /// Delivers what lies before `io.until()`, and gives the watermark.
    pub fn advance(&mut self, io: &mut Io) -> SampleIndex {
        let (position, mut heard) = (self.position, Vec::new());
        self.markers.collect(io, |marker| heard.push(marker.label));
        heard.iter().for_each(|label| io.output(EVENTS).push_event(position, position, label));
        let until = self.follow(io).min(self.end);
        while self.position < until {
            let cue = self.cues.next_if(|cue| (cue.sample as SampleIndex) < until);
            let stop = cue.map_or(until, |cue| cue.sample as SampleIndex);
            self.subject.fill(io.output(SIGNAL).push_samples(self.position, (stop - self.position) as usize));
            self.position = stop;
            if let Some(cue) = cue {
                self.subject.show(cue.class);
                io.output(EVENTS).push_event(stop, stop + cue.length as SampleIndex, &self.labels[cue.class]);
            }
        }
        if self.position == self.end { END } else { self.position }
    }

    /// Shows the cues from outside, with the samples before them. Gives the sample up to which no other can come.
    fn follow(&mut self, io: &mut Io) -> SampleIndex {
        let Some((theirs, rate, waiting)) = &mut self.following else { return io.until() };
        let cues = io.input(0);
        waiting.extend(cues.items.iter().map(|cue| (theirs.convert(cue.start, *rate).round(), cues.label(cue).into())));
        let until = io.until().min(theirs.convert_watermark(cues.watermark, *rate));
        while let Some((sample, label)) = waiting.pop_front_if(|(sample, _)| *sample < until.min(self.end)) {
            let count = (sample - self.position).max(0);
            self.subject.fill(io.output(SIGNAL).push_samples(self.position, count as usize));
            self.position += count;
            if let Some(class) = self.labels.iter().position(|known| same(known, &label)) {
                self.subject.show(class);
            }
            let stays = if label == "end" { STAYS_AFTER_END } else { STAYS_AFTER_CUE };
            self.end = self.position + (stays * rate.hertz()) as SampleIndex;
        }
        until
    }
}

/// The simulator's settings and the number of trials, from the node's settings and the query in its source.
fn resolve(what: &str, node: &Settings) -> Result<(simulate::Settings, Option<u64>)> {
    let (name, query) = what.split_once('?').unwrap_or((what, ""));
    let Some(paradigm) = Paradigm::ALL.into_iter().find(|paradigm| paradigm.name() == name) else {
        return Err(Error::at("source", format!("there is no simulated paradigm `{}`", names::printable(name)))
            .help(names::suggest(name, Paradigm::ALL.map(Paradigm::name), "paradigms")));
    };
    let query = Query::parse(query)?;
    let usual = simulate::Settings::new(paradigm);
    let (slowest, fastest) = simulate::Settings::RATES.into_inner();
    let settings = simulate::Settings {
        paradigm,
        seed: query.get("seed", Some(node.seed), 0..=u64::MAX)?.unwrap_or(usual.seed),
        subject: query.get("subject", Some(node.subject), 0..=u64::MAX)?.unwrap_or(usual.subject),
        snr: query.get("snr", Some(node.snr), 0.0..=simulate::Settings::MAX_SNR)?.unwrap_or(usual.snr),
        rate: query.get("rate", node.rate, Hertz(slowest)..=Hertz(fastest))?.map_or(usual.rate, |rate| rate.0),
        channels: query.get("channels", node.channels, 1..=MAX_CHANNELS)?.unwrap_or(usual.channels),
    };
    Ok((settings, query.get("trials", node.trials, 1..=MAX_TRIALS)?))
}

/// The `key=value` pairs after the question mark.
struct Query<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Query<'a> {
    fn parse(text: &'a str) -> Result<Self> {
        let mut pairs: Vec<(&str, &str)> = Vec::new();
        for pair in text.split('&').filter(|pair| !pair.is_empty()) {
            let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
            if !KEYS.contains(&key) {
                return Err(Error::at("source", format!("the simulator has no setting `{}`", names::printable(key)))
                    .help(names::suggest(key, KEYS, "settings")));
            }
            if pairs.iter().any(|(earlier, _)| *earlier == key) {
                return Err(Error::at("source", format!("`{key}` is given twice")).help("keep one"));
            }
            pairs.push((key, value));
        }
        Ok(Self(pairs))
    }

    fn list(&self, key: &str) -> Option<Vec<&'a str>> {
        self.0.iter().find(|(given, _)| *given == key).map(|(_, text)| text.split(',').map(str::trim).collect())
    }

    /// The label of each class's cue.
    fn labels(&self, paradigm: Paradigm) -> Result<Vec<String>> {
        let (usual, labels) = (paradigm.classes(), self.list("labels").unwrap_or_else(|| paradigm.classes().into()));
        if labels.len() != usual.len() || labels.contains(&"") {
            return Err(Error::at("source", format!("`labels` needs one for each of {}", usual.join(", "))));
        }
        Ok(labels.into_iter().map(String::from).collect())
    }

    /// Gives each name under `with` that is missing to one of the last channels that are not asked for.
    fn provide(&self, channels: &mut [Channel]) -> Result<()> {
        let wanted = self.list("with").unwrap_or_default();
        let alike = |channel: &Channel, name: &str| names::electrode(&channel.name) == names::electrode(name);
        for name in &wanted {
            if !channels.iter().any(|channel| alike(channel, name)) {
                let spare = channels.iter_mut().rfind(|channel| !wanted.iter().any(|name| alike(channel, name)));
                let crowded =
                    || Error::at("source", "`with` lists more channels than there are").help("raise `channels`");
                spare.ok_or_else(crowded)?.name = (*name).into();
            }
        }
        Ok(())
    }

    /// The value under `key`, or else the node's `setting` of that name.
    fn get<T>(&self, key: &str, setting: Option<T>, range: RangeInclusive<T>) -> Result<Option<T>>
    where
        T: FromStr + PartialOrd + Display,
    {
        let (at, text, value) = match (self.0.iter().find(|(given, _)| *given == key), setting) {
            (Some((_, text)), _) => ("source", names::printable(text), text.parse().ok()),
            (None, Some(value)) => (key, value.to_string(), Some(value)),
            (None, None) => return Ok(None),
        };
        let whole = if matches!(key, "snr" | "rate") { "" } else { " whole" };
        value.filter(|value| range.contains(value)).map(Some).ok_or_else(|| {
            Error::at(at, format!("the simulator's `{key}` cannot be `{text}`")).help(format!(
                "give a{whole} number from {} to {}",
                range.start(),
                range.end()
            ))
        })
    }
}
