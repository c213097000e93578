//! Looks at the samples that a graph learns from or is scored on, for what would make its model or its score wrong.
//!
//! An [`Auditor`] listens to one source as it streams, before any filter has smeared a fault. What it has found
//! becomes [`Findings`], which stand beside the score.

mod contents;
mod findings;
mod fingerprint;
mod levels;
mod overlap;
mod recognition;
mod usage;

use std::ops::Range;

use brainloom_node::{ChannelKind, Chunk, Item, Kind, Rate, SampleIndex, Spec, names};
use serde_json::Value;

use self::contents::{Content, ContentMeter};
pub use self::findings::Findings;
pub(crate) use self::findings::{Concern, Finding};
pub(crate) use self::fingerprint::Fingerprint;
use self::fingerprint::Landmarks;
use self::levels::{Flat, Levels, Outlier};
pub(crate) use self::overlap::{Index, overlaps};
pub(crate) use self::recognition::training_data_listeners;
use crate::pipeline::StreamId;
use crate::schedule::Listener;
use crate::{Pipeline, Registry, Step};

/// An outlier so many seconds before an item still rings in it, after a filter.
const RINGING_SECONDS: f64 = 1.0;

/// A shorter dead stretch is not cut from a continuous signal: it weighs little there, and a cut adds two edges.
const MIN_CUT_SECONDS: f64 = 1.0;

/// The types of node that warnings recommend: those whose schema lists the fault under `x-removes`.
#[derive(Clone, Default)]
pub(crate) struct Remedies {
    outliers: String,
    channels: String,
}

impl Remedies {
    pub fn of(registry: &Registry) -> Self {
        let [outliers, channels] = ["outliers", "channels"].map(|fault| {
            let removes = |faults: &Value| faults.as_array().is_some_and(|all| all.iter().any(|own| own == fault));
            let types = registry.types().iter().filter(|node| removes(&node.schema["x-removes"]));
            let named = Vec::from_iter(types.map(|node| format!("`{}`", node.name())));
            if named.is_empty() { "a node".into() } else { format!("the node {}", named.join(" or ")) }
        });
        Self { outliers, channels }
    }
}

/// Measures the signal of one source.
pub(crate) struct Auditor {
    pub stream: StreamId,
    levels: Levels,
    contents: ContentMeter,
    landmarks: Landmarks,
    fingerprint: Fingerprint,
    /// How far it has seen the signal.
    pub watermark: SampleIndex,
}

impl Auditor {
    /// One for each signal of the pipeline's sources. The `first` pipeline of a study chooses the channels that are
    /// fingerprinted.
    pub fn of_sources(pipeline: &Pipeline, first: &Pipeline) -> Vec<Self> {
        let each = pipeline.signals().zip(first.signals()).map(|((step, spec), (first_step, first_spec))| {
            let used = usage::used_channels(first, first_step.outputs.start);
            let channels = fingerprint::choose_channels(first_spec, &measured(first_spec, &used));
            Self {
                stream: step.outputs.start,
                levels: Levels::new(spec),
                contents: ContentMeter::new(spec),
                landmarks: Landmarks::new(spec, &channels),
                fingerprint: Fingerprint::new(&step.name, step.source().unwrap_or(&step.name), channels),
                watermark: SampleIndex::MIN,
            }
        });
        each.collect()
    }

    pub fn feed(&mut self, chunk: Chunk) {
        self.levels.feed(chunk);
        self.contents.feed(chunk);
        self.landmarks.feed(chunk, |sighting| self.fingerprint.take(sighting));
        self.watermark = chunk.watermark;
    }

    pub fn listener(&mut self) -> Listener<'_> {
        let stream = self.stream;
        let listen = move |chunk: Chunk| {
            self.feed(chunk);
            Ok(())
        };
        (stream, Box::new(listen))
    }

    /// Forgets what it has seen from the sample `end` on.
    pub fn truncate(&mut self, end: SampleIndex) {
        self.levels.truncate(end);
        self.fingerprint.landmarks.retain(|landmark| landmark.at + self.landmarks.reach() < end);
    }

    /// What it has found on the channels that this pipeline uses, which may be another graph's on the same source.
    pub fn conclude(&self, pipeline: &Pipeline, source: &Step) -> Audit {
        let stream = source.outputs.start;
        let (spec, used) = (&pipeline.streams[stream].spec, usage::used_channels(pipeline, stream));
        let name = |column: usize| spec.channels[column].name.clone();
        let coded = Vec::from_iter(used.iter().filter_map(|&column| Some((column, self.contents.content(column)?))));
        let mut analogue = measured(spec, &used);
        analogue.retain(|column| coded.iter().all(|(other, _)| other != column));
        let faults = self.levels.faults(&analogue);
        Audit {
            device: spec.clock.device.clone(),
            rate: spec.rate(),
            dead: faults.dead,
            flat: faults.flat.into_iter().map(|(column, flat)| (name(column), flat)).collect(),
            outliers: faults.outliers.into_iter().map(|outlier| (name(outlier.column), outlier)).collect(),
            coded: coded.into_iter().map(|(column, content)| (name(column), content)).collect(),
            fingerprint: Fingerprint { digest: self.levels.digest(), ..self.fingerprint.clone() },
            remedies: pipeline.remedies.clone(),
        }
    }
}

/// Of the `used` columns, the EEG if there is any. Other sensors may well be still, or jump.
fn measured(spec: &Spec, used: &[usize]) -> Vec<usize> {
    let eeg = Vec::from_iter(used.iter().copied().filter(|&column| spec.channels[column].kind == ChannelKind::Eeg));
    if eeg.is_empty() { used.to_vec() } else { eeg }
}

/// What is wrong with the signal of one source, and what it is known by.
#[derive(Clone)]
pub(crate) struct Audit {
    device: String,
    rate: Rate,
    /// Where most channels are flat, in order.
    dead: Vec<Range<SampleIndex>>,
    flat: Vec<(String, Flat)>,
    outliers: Vec<(String, Outlier)>,
    coded: Vec<(String, Content)>,
    pub fingerprint: Fingerprint,
    remedies: Remedies,
}

impl Audit {
    fn name(&self) -> &str {
        &self.fingerprint.name
    }

    fn times(&self, spans: &[Range<SampleIndex>]) -> String {
        let show = |span: &Range<SampleIndex>| {
            format!("from {:.1} s to {:.1} s", self.rate.seconds(span.start), self.rate.seconds(span.end))
        };
        names::list(&Vec::from_iter(spans.iter().map(show)), 4)
    }

    /// The samples of the source that an item covers, if its stream is on the source's clock.
    fn span(&self, item: &Item, spec: &Spec) -> Option<Range<SampleIndex>> {
        let convert = |sample| spec.rate().convert(sample, self.rate);
        (spec.clock.device == self.device).then(|| convert(item.start).floor()..convert(item.end).ceil())
    }

    /// Where its signal is dead, in words.
    pub fn describe_dead(&self) -> Option<String> {
        (!self.dead.is_empty()).then(|| format!("{}: the signal is flat {}", self.name(), self.times(&self.dead)))
    }

    /// What concerns any use of the recording.
    pub fn findings(&self, findings: &mut Findings) {
        let (name, remedy) = (self.name(), &self.remedies.channels);
        for (channel, content) in &self.coded {
            let advice = format!(", which can give the class away; drop it with {remedy}");
            let finding = Finding::new(Concern::Design, format!("the channel {channel} holds {content}, not EEG"));
            findings.add(finding.listing(" (in ", [(0, name.into())], &format!("){advice}")));
        }
        for (channel, flat) in &self.flat {
            let (message, before, part, after) = match flat {
                Flat::Throughout => {
                    (format!("the channel {channel} is flat"), " throughout ", (0, name.into()), "; drop it")
                }
                Flat::Faint => (
                    format!("the channel {channel} has under 0.1% of the others' amplitude"),
                    " in ",
                    (0, name.into()),
                    ", so it is flat, or it is no EEG and can give the class away; drop it",
                ),
                Flat::During(spans) => {
                    let part = (spans[0].start, format!("{channel} {}", self.times(spans)));
                    (format!("{name}: flat channels"), ": ", part, "; drop them")
                }
            };
            findings.add(Finding::new(Concern::Samples, message).listing(
                before,
                [part],
                &format!("{after} with {remedy}"),
            ));
        }
    }

    /// Takes from `items` what lies in dead stretches: those samples of a signal, and any other item of which they make
    /// up a quarter. The trials that lose an item are added to `findings`.
    pub fn remove_dead(&self, items: &mut Vec<Item>, spec: &Spec, findings: &mut Findings) {
        let Some(message) = self.describe_dead() else { return };
        // Files are often padded with zeros, which is of no concern where no item lies.
        let (mut kept, mut trials, mut concerned) = (Vec::new(), Vec::new(), spec.clock.device != self.device);
        for item in items.iter() {
            let span = self.span(item, spec).unwrap_or_default();
            let later = &self.dead[self.dead.partition_point(|dead| dead.end <= span.start)..];
            let met = later.iter().take_while(|dead| dead.start < span.end);
            let met = met.filter(|dead| {
                spec.kind != Kind::Signal || self.rate.seconds(dead.end - dead.start) >= MIN_CUT_SECONDS
            });
            concerned |= met.clone().next().is_some();
            if spec.kind == Kind::Signal {
                let (mut rest, own) = (Some(*item), |sample| self.rate.convert(sample, spec.rate()));
                for dead in met {
                    kept.extend(rest.and_then(|run| run.before(own(dead.start).floor(), spec.kind)));
                    rest = rest.and_then(|run| run.after(own(dead.end).ceil(), spec.kind));
                }
                kept.extend(rest);
            } else if 4 * met.map(|dead| dead.end.min(span.end) - dead.start.max(span.start)).sum::<SampleIndex>()
                < (span.end - span.start).max(1)
            {
                kept.push(*item);
            } else {
                trials.extend(item.class().map(|_| item.trial));
            }
        }
        let what = if spec.step.is_some() { "; left out: the dead windows of " } else { "; left out as dead: " };
        findings.extend(concerned.then(|| Finding::new(Concern::Samples, message).counting(what, trials, "trial")));
        *items = kept;
    }

    /// Adds the outliers that a node would learn from in these items.
    pub fn find_outliers(&self, items: &[Item], spec: &Spec, findings: &mut Findings) {
        if self.outliers.is_empty() {
            return;
        }
        let ringing = (RINGING_SECONDS * self.rate.hertz()) as SampleIndex;
        let met = items.iter().filter_map(|item| self.span(item, spec)).flat_map(|span| {
            let later = self.outliers.partition_point(|(_, outlier)| outlier.span.end + ringing <= span.start);
            self.outliers[later..].iter().take_while(move |(_, outlier)| outlier.span.start < span.end)
        });
        let once = std::collections::BTreeMap::from_iter(met.map(|own| (own.1.span.start, own)));
        let parts = Vec::from_iter(once.into_iter().map(|(start, (channel, Outlier { ratio, others, .. }))| {
            let others =
                if *others > 0 { format!(", and {}", names::count(*others, "more channel")) } else { String::new() };
            (
                start,
                format!("{channel} at {:.1} s ({ratio:.0} times its usual activity{others})", self.rate.seconds(start)),
            )
        }));
        if !parts.is_empty() {
            let finding = Finding::new(Concern::Samples, format!("{}: outliers in the training data", self.name()));
            findings.add(finding.listing(
                ": ",
                parts,
                &format!("; reject them with {}, before the first node that learns", self.remedies.outliers),
            ));
        }
    }
}
