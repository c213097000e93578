//! One run as the browser sees it.
//!
//! The run copies each chunk to its stream's inbox, which is locked only for that and for a swap. A thread of its
//! own moves the inboxes into the histories, and views read those. So no view can hold up the run.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use brainloom_engine::{Failure, Pipeline, Problem};
use brainloom_node::{Buffer, Chunk, Kind, Role, Spec, State, SwapPolicy};

use crate::history::History;
use crate::lock;
use crate::protocol::editor::Stream;
use crate::protocol::run::{Feed, Montage, Point, Scope};
use crate::screen::SubjectScreen;

const COLLECT_INTERVAL: Duration = Duration::from_millis(8);
/// The values that all streams together may keep, and that one may. Its inbox may hold as many again.
const ALL_VALUES: usize = 1 << 25;
const STREAM_VALUES: usize = 1 << 22;

pub struct LiveStream {
    pub spec: Spec,
    /// The step that gives it, and those that take it.
    pub step: usize,
    pub takers: Vec<usize>,
    /// The streams of events that are drawn on it.
    pub marks: Vec<usize>,
    inbox: Mutex<Buffer>,
    pub history: Mutex<History>,
}

pub struct LiveRun {
    pub description: Scope,
    pub streams: Vec<LiveStream>,
    pub screen: SubjectScreen,
    /// Whether a node writes a recording.
    pub records: bool,
    /// The seconds of signal, and the time that each step has worked on them.
    pub busy: Mutex<(f64, Vec<Duration>)>,
    states: Mutex<Arc<Vec<Option<State>>>>,
    max_values: usize,
    running: AtomicBool,
}

impl LiveRun {
    pub fn new(number: u64, pipeline: &Pipeline) -> Result<Self, Problem> {
        let Pipeline { steps, streams, .. } = pipeline;
        let (screen, max_values) =
            (SubjectScreen::new(pipeline)?, (ALL_VALUES / streams.len().max(1)).min(STREAM_VALUES));
        let from_source = |id: usize| steps[streams[id].step].role() == Role::Source;
        let is_mark =
            |&id: &usize| streams[id].spec.kind == Kind::Events && (from_source(id) || screen.cues == Some(id));
        let marks: Vec<usize> = (0..streams.len()).filter(is_mark).collect();
        let mut kept: Vec<LiveStream> = (streams.iter())
            .map(|stream| LiveStream {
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
            step.inputs.iter().for_each(|&id| kept[id].takers.push(at));
        }
        let (clock, live) = ((0..streams.len()).find(|&id| from_source(id)).unwrap_or(0), pipeline.is_live());
        let records = steps.iter().any(|step| step.planned.swap == SwapPolicy::Recording);
        let Spec { end, clock: timing, .. } = &streams[clock].spec;
        let asked = pipeline.context.duration.map(|duration| duration.at(timing.rate).round());
        // A simulated subject who follows cues stays for as long as they come.
        let end = end.filter(|_| streams[clock].spec.replayed || steps[streams[clock].step].inputs.is_empty());
        let description = Scope {
            number,
            name: pipeline.name.clone(),
            live,
            length: end.into_iter().chain(asked).min().map(|end| timing.rate.seconds(end)),
            steps: steps.iter().map(|step| step.name.clone()).collect(),
            streams: steps.iter().flat_map(|step| step.outputs.clone()).map(|id| describe(pipeline, id)).collect(),
            signal: clock,
            decisions: pipeline.final_decisions().pop(),
            stage: screen.description.clone(),
        };
        let (busy, running) = (Mutex::new((0.0, vec![Duration::ZERO; steps.len()])), AtomicBool::new(true));
        Ok(Self { description, streams: kept, screen, records, busy, states: Mutex::default(), max_values, running })
    }

    /// Takes a chunk from the run. If the inbox is full, what waits there is never shown.
    pub fn post(&self, stream: usize, chunk: Chunk) {
        let LiveStream { inbox, spec, .. } = &self.streams[stream];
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
        /// Ends the collecting even if the run panics.
        struct Running<'a>(&'a AtomicBool);
        impl Drop for Running<'_> {
            fn drop(&mut self) {
                self.0.store(false, SeqCst);
            }
        }
        std::thread::scope(|threads| {
            let _running = Running(&self.running);
            let spawned = std::thread::Builder::new().name("views".into()).spawn_scoped(threads, || self.collect());
            spawned.map_err(|error| Failure::Failed(Problem::new(format!("cannot start a thread: {error}"))))?;
            run()
        })
    }

    fn collect(&self) {
        let mut spares: Vec<_> = self.streams.iter().map(|stream| Buffer::new(stream.spec.width())).collect();
        loop {
            let last = !self.is_running();
            for (stream, spare) in self.streams.iter().zip(&mut spares) {
                std::mem::swap(&mut *lock(&stream.inbox), spare);
                lock(&stream.history).add(spare.chunk(), &stream.spec);
                spare.clear();
            }
            if last {
                return;
            }
            std::thread::sleep(COLLECT_INTERVAL);
        }
    }

    pub fn is_running(&self) -> bool {
        self.running.load(SeqCst)
    }

    /// The seconds of signal so far.
    pub fn now(&self) -> f64 {
        let LiveStream { spec, history, .. } = &self.streams[self.description.signal];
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

fn electrodes(spec: &Spec) -> Vec<Option<Point>> {
    brainloom_nodes::electrode_directions(spec).into_iter().map(|direction| direction.map(Point)).collect()
}

fn describe(pipeline: &Pipeline, id: usize) -> Feed {
    let (stream, step) = (&pipeline.streams[id], &pipeline.steps[pipeline.streams[id].step]);
    let (spec, said, is_first) = (&stream.spec, &step.planned.description, id == step.outputs.start);
    let patterns = said.spatial_filters.as_ref().zip(step.learns_from()).map(|(names, taught)| {
        let mut on = pipeline.streams[taught].spec.clone();
        on.channels.retain(|channel| names.contains(&channel.name));
        Montage { channels: on.names().into_iter().map(String::from).collect(), electrodes: electrodes(&on) }
    });
    let voxels = || spec.channels.iter().map(|voxel| voxel.position.map(Point)).collect();
    Feed {
        stream: Stream::new(&stream.name, spec),
        id,
        rate: spec.rate().hertz(),
        unit: spec.unit.clone(),
        channels: spec.names().into_iter().map(String::from).collect(),
        classes: spec.classes.clone(),
        sliding: spec.step.is_some(),
        from: said.trials.as_ref().filter(|_| spec.step.is_none()).map(|trials| trials.from),
        electrodes: spec.bands.is_empty().then(|| electrodes(spec)),
        voxels: (said.voxel_map && is_first).then(voxels).flatten(),
        patterns,
    }
}
