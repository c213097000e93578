//! One run as the browser sees it.
//!
//! The run copies each chunk to its stream's inbox, which is locked only for that and for a swap. A thread of the
//! scope's own moves the inboxes into the histories, and views read those. So no view can hold up the run.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use brainloom_engine::{Failure, Pipeline, Problem};
use brainloom_node::{Buffer, Chunk, Kind, Role, Spec, State};
use serde_json::{Value, json};

use crate::history::History;
use crate::stage::Stage;
use crate::{checking, lock};

const PUMP_INTERVAL: Duration = Duration::from_millis(8);
/// The values that all streams together may keep, and that one may. Its inbox may hold as many again.
const ALL_VALUES: usize = 1 << 25;
const STREAM_VALUES: usize = 1 << 22;

pub struct Feed {
    pub spec: Spec,
    /// The step that gives it, and those that take it.
    pub step: usize,
    pub takers: Vec<usize>,
    /// The streams of events that are drawn on it.
    pub marks: Vec<usize>,
    inbox: Mutex<Buffer>,
    pub history: Mutex<History>,
}

pub struct Scope {
    pub number: u64,
    pub description: Value,
    pub feeds: Vec<Feed>,
    pub stage: Stage,
    pub live: bool,
    /// Whether a node writes a recording.
    pub records: bool,
    /// The seconds of signal, and the time that each step has worked on them.
    pub busy: Mutex<(f64, Vec<Duration>)>,
    states: Mutex<Arc<Vec<Option<State>>>>,
    /// The stream that tells the time.
    clock: usize,
    max_values: usize,
    running: AtomicBool,
}

impl Scope {
    pub fn new(number: u64, pipeline: &Pipeline) -> Result<Self, Problem> {
        let Pipeline { steps, streams, .. } = pipeline;
        let (stage, max_values) = (Stage::new(pipeline)?, (ALL_VALUES / streams.len().max(1)).min(STREAM_VALUES));
        let from_source = |id: usize| steps[streams[id].step].role() == Role::Source;
        let is_mark =
            |&id: &usize| streams[id].spec.kind == Kind::Events && (from_source(id) || stage.cues == Some(id));
        let marks: Vec<usize> = (0..streams.len()).filter(is_mark).collect();
        let mut feeds: Vec<Feed> = (streams.iter())
            .map(|stream| Feed {
                spec: stream.spec.clone(),
                step: stream.step,
                takers: Vec::new(),
                marks: marks
                    .iter()
                    .copied()
                    .filter(|&id| streams[id].spec.clock.device == stream.spec.clock.device)
                    .collect(),
                inbox: Mutex::new(Buffer::new(stream.spec.width())),
                history: Mutex::new(History::new(max_values)),
            })
            .collect();
        for (at, step) in steps.iter().enumerate() {
            step.inputs.iter().for_each(|&id| feeds[id].takers.push(at));
        }
        let (clock, live) =
            ((0..streams.len()).find(|&id| from_source(id)).unwrap_or(0), pipeline.context.session.is_live());
        let records = steps
            .iter()
            .filter(|step| step.node_type.name() == "record")
            .any(|step| step.settings["replays"] != false || !streams[step.inputs[0]].spec.replayed);
        let Spec { end, clock: timing, .. } = &streams[clock].spec;
        let asked = pipeline.context.duration.map(|duration| duration.at(timing.rate).round());
        // A simulated subject who follows cues stays for as long as they come.
        let end = end.filter(|_| streams[clock].spec.replayed || steps[streams[clock].step].inputs.is_empty());
        let description = json!({
            "number": number,
            "name": pipeline.name,
            "live": live,
            "length": end.into_iter().chain(asked).min().map(|end| timing.rate.seconds(end)),
            "steps": steps.iter().map(|step| &step.name).collect::<Vec<_>>(),
            "streams": steps.iter().flat_map(|step| step.outputs.clone()).map(|id| describe(pipeline, id)).collect::<Value>(),
            "signal": clock,
            "decisions": pipeline.final_decisions().last(),
            "stage": stage.description,
        });
        let (busy, running) = (Mutex::new((0.0, vec![Duration::ZERO; steps.len()])), AtomicBool::new(true));
        Ok(Self {
            number,
            description,
            feeds,
            stage,
            live,
            records,
            busy,
            states: Mutex::default(),
            clock,
            max_values,
            running,
        })
    }

    /// Takes a chunk from the run. If the inbox is full, what waits there is never shown.
    pub fn post(&self, stream: usize, chunk: Chunk) {
        let Feed { inbox, spec, .. } = &self.feeds[stream];
        if !chunk.items.is_empty() {
            let mut inbox = lock(inbox);
            if inbox.chunk().values.len() + 8 * inbox.chunk().items.len() > self.max_values {
                inbox.clear();
            }
            inbox.append(chunk, spec);
        }
    }

    /// Keeps the histories up to date while `run` lasts.
    pub fn collect_during<T>(&self, run: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
        /// Ends the pump even if the run panics.
        struct Running<'a>(&'a AtomicBool);
        impl Drop for Running<'_> {
            fn drop(&mut self) {
                self.0.store(false, SeqCst);
            }
        }
        std::thread::scope(|threads| {
            let _running = Running(&self.running);
            let pump = std::thread::Builder::new().name("scope".into()).spawn_scoped(threads, || self.pump());
            pump.map_err(|error| Failure::Failed(Problem::new(format!("cannot start a thread: {error}"))))?;
            run()
        })
    }

    fn pump(&self) {
        let mut spares: Vec<_> = self.feeds.iter().map(|feed| Buffer::new(feed.spec.width())).collect();
        loop {
            let last = !self.is_running();
            for (feed, spare) in self.feeds.iter().zip(&mut spares) {
                std::mem::swap(&mut *lock(&feed.inbox), spare);
                lock(&feed.history).add(spare.chunk(), &feed.spec);
                spare.clear();
            }
            if last {
                return;
            }
            std::thread::sleep(PUMP_INTERVAL);
        }
    }

    pub fn is_running(&self) -> bool {
        self.running.load(SeqCst)
    }

    /// The seconds of signal so far.
    pub fn now(&self) -> f64 {
        let Feed { spec, history, .. } = &self.feeds[self.clock];
        let history = lock(history);
        let item = history.items.back().map(|(item, _)| item).or(history.events.back().map(|(event, _)| event));
        spec.rate().seconds(item.map_or(history.end, |item| item.end))
    }

    pub fn set_states(&self, states: Vec<Option<State>>) {
        *lock(&self.states) = Arc::new(states);
    }

    /// What each step has learned. It is empty until there is a model.
    pub fn states(&self) -> Arc<Vec<Option<State>>> {
        lock(&self.states).clone()
    }
}

/// All that the views need to know of a stream.
fn describe(pipeline: &Pipeline, id: usize) -> Value {
    let (stream, step) = (&pipeline.streams[id], &pipeline.steps[pipeline.streams[id].step]);
    let spec = &stream.spec;
    let is_map = step.node_type.name() == "source-map" && id == step.outputs.start;
    let learned_on = step.learns_from().map(|id| &pipeline.streams[id].spec).filter(|_| step.node_type.name() == "csp");
    let cut = step.settings["from"].as_str().and_then(|from| from.parse::<brainloom_node::Duration>().ok());
    let mut description = checking::stream(&stream.name, spec);
    let more = json!({
        "id": id,
        "rate": spec.rate().hertz(),
        "unit": spec.unit,
        "channels": spec.names(),
        "classes": spec.classes,
        "sliding": spec.step.is_some(),
        "from": cut.filter(|_| spec.step.is_none()).map(|from| spec.rate().seconds(from.at(spec.rate()).round())),
        "electrodes": spec.bands.is_empty().then(|| brainloom_nodes::electrode_directions(spec)),
        "voxels": is_map.then(|| spec.channels.iter().map(|voxel| voxel.position).collect::<Vec<_>>()),
        "patterns": learned_on.map(|on| json!({"channels": on.names(), "electrodes": brainloom_nodes::electrode_directions(on)})),
    });
    description.as_object_mut().into_iter().zip(more.as_object()).for_each(|(all, more)| all.extend(more.clone()));
    description
}
