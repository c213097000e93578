use std::collections::VecDeque;

use brainloom_formats::openvibe::stimulations::same;
use brainloom_math::evoked::{Evidence, Weighing};
use brainloom_node::prelude::*;
use brainloom_node::{Rate, names};

use super::find_classes;
use crate::experiment::alphabet;

/// The most characters of the text that an event repeats.
const MAX_TEXT_LENGTH: usize = 64;

/// Runs a P300 speller with dynamic stopping: accumulates the decisions on flashes, and chooses a symbol once it is
/// sure.
///
/// An event such as `flash:ABCDEF` names the symbols that flashed. The decision on it is that of the epoch cut at the same
/// sample, whose class is never read. A symbol is chosen once its probability reaches `certainty` (Throckmorton et al.
/// 2013), or else after `max-flashes`, or one epoch's length after the `boundary`.
///
/// `choices` has an event such as `chose:H` for each, which a `delay` can take to the `stop` input of `protocol`. `text`
/// has the last 64 symbols so far, as in `text:HELLO`, and `probabilities` has those of all symbols after each flash.
#[derive(Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Settings {
    /// The symbols. By default those of `protocol`: A to Z, 1 to 9 and `_`.
    symbols: Option<Label>,
    /// For a stimulus program with codes of its own: each flash's label, with its symbols.
    groups: Option<Named<Label>>,
    /// The class of a flash that contains the attended symbol.
    target: Label,
    /// How the log-odds of that class become evidence.
    evidence: Method,
    /// The probability at which a symbol is chosen. At 1, none is chosen early.
    #[schemars(range(min = 0, max = 1))]
    certainty: f64,
    /// The minimum number of flashes before a symbol is chosen early.
    #[schemars(range(min = 1, max = 1_000_000))]
    #[serde(alias = "least")]
    #[schemars(extend("x-aliases" = ["least"]))]
    min_flashes: usize,
    /// The number of flashes after which the likeliest symbol is chosen, whatever its probability.
    #[schemars(range(min = 1, max = 1_000_000))]
    #[serde(alias = "most")]
    #[schemars(extend("x-aliases" = ["most"]))]
    max_flashes: Option<usize>,
    /// The events that end a symbol's flashes. After a choice, flashes are ignored until the next one. With no boundary,
    /// the next symbol begins with the first flash after the choice.
    boundary: Option<List<Label>>,
}

impl Default for Settings {
    fn default() -> Self {
        let (symbols, groups, max_flashes, boundary) = Default::default();
        let (target, evidence) = (Label("target".into()), Method::Regression);
        Self { symbols, groups, target, evidence, certainty: 0.99, min_flashes: 12, max_flashes, boundary }
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Method {
    /// By how well each symbol's flashes explain them, in a Bayesian regression. Their scale and offset do not matter,
    /// so the classifier need not be calibrated.
    Regression,
    /// By their sum over each symbol's flashes. After `mdrm` that sums squared distances (Congedo 2013). The
    /// probabilities are only as well calibrated as the classifier's.
    Sum,
}

/// A flash that awaits its decision.
struct Flash {
    sample: SampleIndex,
    /// How many boundaries came before it.
    round: usize,
    group: Vec<usize>,
}

pub struct Speller {
    settings: Settings,
    symbols: Vec<char>,
    groups: Vec<(String, Vec<usize>)>,
    target: usize,
    /// Those of the events and of the decisions.
    rates: (Rate, Rate),
    length: SampleIndex,
    flashes: VecDeque<Flash>,
    /// When each round that has met its boundary is over, from the present one on.
    deadlines: VecDeque<SampleIndex>,
    round: usize,
    /// Decisions that wait for the events before their end, each with its log-odds.
    verdicts: VecDeque<(Item, f64)>,
    evidence: Evidence,
    probabilities: Vec<f64>,
    /// When the present round last chose.
    chosen: Option<SampleIndex>,
    text: String,
    /// Whether any decision has come, and whether any was on a flash.
    heard: (bool, bool),
}

impl Node for Speller {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("speller", "Evoked responses")
            .input("decisions", &[Kind::Decisions])
            .input("flashes", &[Kind::Events])
            .output("choices", &[Kind::Events])
            .output("text", &[Kind::Events])
            .output("probabilities", &[Kind::Features])
            .example("symbols: ABC, groups: {left: AB, right: AC}, target: left, min-flashes: 2, max-flashes: 3")
            .example("symbols: YN, groups: {left: Y}, target: left, evidence: sum, boundary: right")
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        let (decisions, symbols) = (plan.input(0), alphabet(settings.symbols.as_ref())?);
        let target = find_classes(&decisions.classes, Some(std::slice::from_ref(&settings.target)), "target")?[0];
        if let Some(most) = settings.max_flashes.filter(|most| *most < settings.min_flashes) {
            return Err(Error::at(
                "max-flashes",
                format!("{most} flashes are fewer than `min-flashes`, {}", settings.min_flashes),
            ));
        }
        let mut groups = Vec::new();
        for (label, Label(group)) in settings.groups.iter().flat_map(|groups| &groups.0) {
            groups.push((label.clone(), places(group, &symbols, "groups")?));
        }
        let events = Spec::new(Kind::Events, decisions.clock.clone());
        plan.output(events.clone());
        plan.output(events);
        let names = symbols.iter().map(char::to_string);
        plan.output(Spec { step: None, ..decisions.as_kind(Kind::Features).with_derived(names) });
        plan.describe().speller =
            Some(brainloom_node::description::Speller { symbols: symbols.clone(), flashes_input: 1, text_output: 1 });
        let weighing = if settings.evidence == Method::Sum { Weighing::Sum } else { Weighing::Regression };
        Ok(Self {
            settings,
            groups,
            target,
            rates: (plan.input(1).rate(), decisions.rate()),
            length: decisions.length as SampleIndex,
            flashes: VecDeque::new(),
            deadlines: VecDeque::new(),
            round: 0,
            verdicts: VecDeque::new(),
            evidence: Evidence::new(weighing, symbols.len()),
            probabilities: vec![0.0; symbols.len()],
            symbols,
            chosen: None,
            text: String::new(),
            heard: (false, false),
        })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (decisions, events, (theirs, own)) = (io.input(0), io.input(1), self.rates);
        events.items.iter().try_for_each(|event| self.note(event.start, events.label(event)))?;
        for item in decisions.items.iter().filter(|item| item.class().is_some()) {
            let made = decisions.decision(item);
            self.verdicts.extend(made.class.map(|_| (*item, log_odds(made.probabilities, self.target))));
        }
        let complete = decisions.watermark.min(theirs.convert_watermark(events.watermark, own));
        loop {
            let next = self.verdicts.front().map_or(END, |(item, _)| item.end);
            if let Some(deadline) = self.deadlines.pop_front_if(|deadline| *deadline < next && *deadline < complete) {
                self.close_round(deadline, io);
            } else if let Some((item, verdict)) = self.verdicts.pop_front_if(|(item, _)| item.end <= complete) {
                self.weigh(item, verdict, io);
            } else {
                break;
            }
        }
        if complete == END && self.heard == (true, false) {
            io.host().warn("no decision was on a flash: it needs events such as `flash:ABCDEF`, or else `groups`");
        }
        Ok(())
    }
}

impl Speller {
    fn note(&mut self, sample: SampleIndex, label: &str) -> Result<()> {
        if crate::events::is_among(label, self.settings.boundary.as_deref().unwrap_or_default()) {
            self.deadlines.push_back(self.rates.0.convert(sample, self.rates.1).ceil() + self.length);
        }
        let group = match (self.groups.iter().find(|(known, _)| same(known, label)), label.strip_prefix("flash:")) {
            (Some((_, group)), _) => group.clone(),
            (None, Some(group)) => places(group, &self.symbols, "symbols")?,
            (None, None) => return Ok(()),
        };
        self.flashes.push_back(Flash { sample, round: self.round + self.deadlines.len(), group });
        Ok(())
    }

    fn weigh(&mut self, item: Item, verdict: f64, io: &mut Io) {
        self.heard.0 = true;
        while self.flashes.pop_front_if(|flash| flash.sample < item.trial).is_some() {}
        let Some(Flash { sample, round, mut group }) = self.flashes.pop_front_if(|flash| flash.sample == item.trial)
        else {
            return;
        };
        // Groups that flash together are one flash.
        while let Some(more) = self.flashes.pop_front_if(|flash| flash.sample == sample) {
            group.extend(more.group);
        }
        group.sort_unstable();
        group.dedup();
        self.heard.1 = true;
        while self.round < round && self.deadlines.pop_front().is_some() {
            self.close_round(item.end, io);
        }
        let Settings { certainty, min_flashes, max_flashes, boundary, .. } = &self.settings;
        let shown = self.rates.0.convert(sample, self.rates.1).round();
        if round < self.round || self.chosen.is_some_and(|chosen| boundary.is_some() || shown < chosen) {
            return;
        }
        self.evidence.add(&group, verdict);
        let (best, count) = (self.evidence.probabilities(&mut self.probabilities), self.evidence.count());
        io.output(2).push(item, 1).copy_from_slice(&self.probabilities);
        if (count >= *min_flashes && *certainty < 1.0 && self.probabilities[best] >= *certainty)
            || Some(count) == *max_flashes
        {
            self.choose(item.end, io);
        }
    }

    fn close_round(&mut self, time: SampleIndex, io: &mut Io) {
        if self.evidence.count() > 0 {
            self.choose(time, io);
        }
        (self.round, self.chosen) = (self.round + 1, None);
    }

    fn choose(&mut self, time: SampleIndex, io: &mut Io) {
        let symbol = self.symbols[self.evidence.probabilities(&mut self.probabilities)];
        if self.text.chars().count() == MAX_TEXT_LENGTH {
            self.text.remove(0);
        }
        self.text.push(symbol);
        io.output(0).push_event(time, time, &format!("chose:{symbol}"));
        io.output(1).push_event(time, time, &format!("text:{}", self.text));
        self.evidence.clear();
        self.chosen = Some(time);
    }
}

/// Where the symbols of a group are among all.
fn places(group: &str, symbols: &[char], setting: &str) -> Result<Vec<usize>> {
    let place = |wanted: char| {
        symbols.iter().position(|symbol| *symbol == wanted).ok_or_else(|| {
            Error::at(setting, format!("the group `{}` has {wanted:?}, which is not a symbol", names::printable(group)))
                .help("give `symbols` the whole matrix")
        })
    };
    group.chars().map(place).collect()
}

/// Summing the other classes, rather than taking from 1, keeps the odds of a sure decision.
fn log_odds(probabilities: &[f64], class: usize) -> f64 {
    let others: f64 = probabilities.iter().enumerate().filter(|(at, _)| *at != class).map(|(_, other)| other).sum();
    probabilities[class].max(f64::MIN_POSITIVE).ln() - others.max(f64::MIN_POSITIVE).ln()
}
