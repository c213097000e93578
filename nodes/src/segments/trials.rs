//! Turns events into trials: stretches of the signal's clock, each with a class.

use std::collections::{HashMap, VecDeque};

use brainloom_formats::openvibe::stimulations::{code, is_name, same};
use brainloom_node::description::TrialDefinition;
use brainloom_node::prelude::*;
use brainloom_node::{Rate, names};

/// Each class, with the labels of the events that start its trials.
pub type Classes = Named<List<Label>>;

#[derive(Clone, Copy)]
pub struct Trial {
    /// Its stretch, identity and class.
    pub item: Item,
    /// Whether a window was labelled with it.
    pub used: bool,
}

pub struct Trials {
    /// Each label, with its class.
    classes: Vec<(String, usize)>,
    rates: (Rate, Rate),
    from: SampleIndex,
    /// The samples in each trial.
    pub length: SampleIndex,
    /// The trials that are not dealt with yet, in order.
    pub open: VecDeque<Trial>,
    /// Every trial that starts before this has been seen.
    pub known: SampleIndex,
    /// The sample and class of each event on the latest sample.
    latest: Vec<(SampleIndex, usize)>,
}

/// The mistakes in a trial's definition that show without a signal.
pub fn check(classes: &Classes, from: Duration, to: Duration) -> Vec<Error> {
    let mut errors = Vec::new();
    if to.is_at_most(from) {
        errors.push(backwards(from, to));
    }
    let mut owners: HashMap<String, &str> = HashMap::new();
    for (class, label) in classes.0.iter().flat_map(|(class, labels)| labels.iter().map(move |label| (class, label))) {
        let spelled =
            code(&label.0).filter(|_| is_name(&label.0)).map_or_else(|| label.0.clone(), |code| code.to_string());
        if let Some(other) = owners.insert(spelled, class).filter(|other| other != class) {
            let message = format!("the label `{}` is in two classes, `{other}` and `{class}`", label.0);
            errors.push(Error::at("classes", message).help("keep it in one"));
        }
    }
    errors
}

fn backwards(from: Duration, to: Duration) -> Error {
    Error::at("to", format!("the trial ends at {to}, which is not after its start at {from}"))
        .help("both count from the event, so `to` must be later than `from`")
}

impl Trials {
    /// For a node whose first port takes the signal, and its second the events.
    pub fn plan(classes: &Classes, from: Duration, to: Duration, plan: &mut Plan) -> Result<Self> {
        let (rate, events) = (plan.input(0).rate(), plan.input(1));
        let length = to.at(rate).minus(from.at(rate));
        if length.value() <= 0.0 {
            return Err(backwards(from, to));
        }
        let occurs = |label: &Label| events.event_counts.iter().any(|(found, _)| same(found, &label.0));
        for (class, _) in classes.0.iter().filter(|(_, labels)| !labels.iter().any(occurs)) {
            let found: Vec<_> = events.event_counts.iter().map(|(label, count)| format!("{label} ({count})")).collect();
            if !found.is_empty() {
                plan.warn(format!("no event is of the class `{class}`; the events are {}", names::list(&found, 20)));
            }
        }
        let named =
            classes.0.iter().flat_map(|(class, labels)| labels.iter().map(|own| (own.0.clone(), class.clone())));
        plan.describe().trials =
            Some(TrialDefinition { from: rate.seconds(from.at(rate).round()), labels: named.collect() });
        let labels = classes.0.iter().enumerate();
        let labels = labels.flat_map(|(class, (_, labels))| labels.iter().map(move |label| (label.0.clone(), class)));
        Ok(Self {
            classes: labels.collect(),
            rates: (events.rate(), rate),
            from: from.at(rate).round(),
            length: length.round(),
            open: VecDeque::new(),
            known: SampleIndex::MIN,
            latest: Vec::new(),
        })
    }

    /// Adds a trial for each event of a class. Two such events on one sample are one trial.
    pub fn receive(&mut self, events: Chunk) {
        let (own, signal) = self.rates;
        for event in events.items {
            let Some(&(_, class)) = self.classes.iter().find(|(label, _)| same(label, events.label(event))) else {
                continue;
            };
            self.latest.retain(|(sample, _)| *sample == event.start);
            if !self.latest.contains(&(event.start, class)) {
                self.latest.push((event.start, class));
                let start = own.convert(event.start, signal).round() + self.from;
                let item = Item::new(start, start + self.length).in_trial(event.start, class);
                self.open.push_back(Trial { item, used: false });
            }
        }
        self.known = match events.watermark {
            END => END,
            watermark => own.convert_watermark(watermark, signal).saturating_add(self.from),
        };
    }
}
