//! Arrays and pushed chunks, as sources of the `acquisition` node.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use brainloom_engine::Problem;
use brainloom_node::prelude::*;
use brainloom_node::{Clock, Instance, Lost, Rate, RunControl};
use serde_json::Value;

use crate::live::Inlet;

const SIGNAL: usize = 0;
const EVENTS: usize = 1;
/// The most seconds of pushed signal in one round.
const LONGEST_ROUND: f64 = 0.25;
/// The settings that would change how a file is read.
const FOR_FILES: [&str; 5] = ["unit", "names", "trigger", "events", "event-column"];

/// Its first sample, the one after its last, and its label.
pub type Event = (SampleIndex, SampleIndex, String);

/// Samples in memory, or the place where they will arrive.
#[derive(Deserialize)]
pub struct Source {
    pub name: String,
    pub sha256: String,
    rate: f64,
    channels: Vec<Channel>,
    events: Vec<Event>,
    /// The samples are cut into equal runs, which begin here.
    starts: Vec<SampleIndex>,
    #[serde(skip)]
    runs: Vec<Run>,
    #[serde(skip)]
    pub inlet: Option<Arc<Inlet>>,
}

/// Consecutive samples, row after row.
#[derive(Clone)]
pub struct Run {
    pub start: SampleIndex,
    pub end: SampleIndex,
    values: Arc<[f64]>,
}

impl Run {
    pub fn new(start: SampleIndex, bytes: &[u8], width: usize) -> Self {
        let values: Arc<[f64]> = bytes.as_chunks().0.iter().map(|value| f64::from_ne_bytes(*value)).collect();
        Self { start, end: start + (values.len() / width.max(1)) as SampleIndex, values }
    }
}

impl Source {
    pub fn read(description: &str, samples: &[u8]) -> Result<Self, Problem> {
        let mut source: Self =
            serde_json::from_str(description).map_err(|error| Problem::new(format!("an array is wrong: {error}")))?;
        let pieces = samples.chunks((samples.len() / source.starts.len().max(1)).max(1)).zip(&source.starts);
        source.runs = pieces.map(|(bytes, &start)| Run::new(start, bytes, source.width())).collect();
        source.events.sort_by_key(|event| event.0);
        Ok(source)
    }

    pub fn width(&self) -> usize {
        self.channels.len()
    }

    fn plan(&self, settings: &Value, plan: &mut Plan) -> Result<Reader> {
        let rate =
            Rate::from_hertz(self.rate).ok_or_else(|| Error::new(format!("{} Hz is no usable rate", self.rate)))?;
        for setting in FOR_FILES.iter().filter(|setting| !settings[**setting].is_null()) {
            plan.warn(format!(
                "the setting `{setting}` of `{}` is for files, and has no effect on {}",
                plan.name, self.name
            ));
        }
        let mut counts = BTreeMap::new();
        for (.., label) in &self.events {
            *counts.entry((label.parse::<i64>().ok(), label)).or_default() += 1;
        }
        let event_counts = counts.into_iter().map(|((_, label), count)| (label.clone(), count)).collect();
        let (clock, end) = (Clock { device: plan.name.into(), rate }, self.runs.last().map(|run| run.end));
        let like = |kind| Spec { end, replayed: self.inlet.is_none(), ..Spec::new(kind, clock.clone()) };
        plan.output(Spec { channels: self.channels.clone(), unit: "µV".into(), ..like(Kind::Signal) });
        plan.output(Spec { event_counts, ..like(Kind::Events) });
        if self.inlet.is_some() {
            plan.live();
        }
        Ok(Reader {
            runs: self.runs.iter().cloned().collect(),
            events: self.events.iter().cloned().collect(),
            inlet: self.inlet.clone(),
            control: plan.context.session.control.clone(),
            position: 0,
            width: self.width(),
            rate,
        })
    }
}

/// A source node, made to read these sources too, by their names.
pub fn reading(node: NodeType, sources: Vec<Arc<Source>>) -> NodeType {
    let original = node.plan.clone();
    let plan = move |settings: &Value, plan: &mut Plan| match sources.iter().find(|own| settings["source"] == own.name)
    {
        Some(source) => Ok(Box::new(source.plan(settings, plan)?) as Box<dyn Instance>),
        None => original(settings, plan),
    };
    NodeType { plan: Arc::new(plan), ..node }
}

struct Reader {
    runs: VecDeque<Run>,
    events: VecDeque<Event>,
    inlet: Option<Arc<Inlet>>,
    control: RunControl,
    /// The next sample to give.
    position: SampleIndex,
    width: usize,
    rate: Rate,
}

impl Reader {
    /// Gives the samples before `until`. Those that are not finite become gaps.
    fn deliver(&mut self, until: SampleIndex, io: &mut Io) {
        while let Some(run) = self.runs.front() {
            self.position = self.position.max(run.start);
            let (first, count) = ((self.position - run.start) as usize, (run.end.min(until) - self.position).max(0));
            let rows = &run.values[first * self.width..][..count as usize * self.width];
            let is_finite = |row: &[f64]| row.iter().all(|value| value.is_finite());
            let good = rows.chunks(self.width).take_while(|row| is_finite(row)).count();
            let bad = rows.chunks(self.width).skip(good).take_while(|row| !is_finite(row)).count();
            io.output(SIGNAL).push_samples(self.position, good).copy_from_slice(&rows[..good * self.width]);
            if bad > 0 {
                io.host().lose(
                    Lost::Samples,
                    bad as u64,
                    "a channel is NaN or infinite, or MNE marks a join or a skip",
                );
            }
            self.position += (good + bad) as SampleIndex;
            if self.position == run.end {
                self.runs.pop_front();
            } else if self.position >= until {
                break;
            }
        }
    }
}

impl Instance for Reader {
    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (mut until, mut open) = (io.until(), false);
        if let Some(inlet) = &self.inlet {
            open = inlet.take(&mut self.runs, &mut self.events);
            let seconds = self.control.longest_round().map_or(LONGEST_ROUND, |own| own.min(LONGEST_ROUND));
            until = until.min(self.position + ((seconds * self.rate.hertz()) as SampleIndex).max(1));
            if !self.runs.is_empty() {
                self.control.wake();
            }
        }
        self.deliver(until, io);
        let over = (self.runs.is_empty() && !open) || (self.inlet.is_some() && self.position >= io.until());
        let watermark = if over { END } else { self.position };
        while let Some((start, end, label)) = self.events.pop_front_if(|event| event.0 < watermark) {
            io.output(EVENTS).push_event(start, end, &label);
        }
        io.output(SIGNAL).set_watermark(watermark);
        io.output(EVENTS).set_watermark(watermark);
        Ok(())
    }

    fn fit(&mut self, _: &[Chunk]) -> Result<State> {
        Err(Error::new("a source does not learn"))
    }

    fn load(&mut self, _: &State) -> Result<()> {
        Ok(())
    }

    fn start(&mut self) -> Result<()> {
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}
