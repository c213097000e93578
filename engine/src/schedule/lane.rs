//! One thread's way through a round.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use brainloom_node::{END, State};

use super::crew::Turns;
use super::pace::Pacer;
use super::report::Latencies;
use super::slot::Slot;
use super::{Listener, Report, Shared, Stage};
use crate::pipeline::StreamId;
use crate::{Failure, Pipeline};

/// A stop that every round makes.
pub(super) enum Station<'a> {
    Stage(Stage<'a>),
    Listener(Listener<'a>),
}

/// What the lanes share: the pacer, and the stations in order.
pub(super) struct Line<'a> {
    pipeline: &'a Pipeline,
    pacer: Mutex<Pacer<'a>>,
    pub stations: Vec<Mutex<Station<'a>>>,
    pub shared: &'a Shared<'a>,
    /// The streams of the steps that take part.
    streams: Vec<StreamId>,
    decisions: Vec<StreamId>,
}

/// Only the lane whose turn it is takes a lock, so none is ever waited for.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Line<'a> {
    pub fn new(
        pipeline: &'a Pipeline,
        pacer: Pacer<'a>,
        stages: Vec<Stage<'a>>,
        mut listeners: Vec<Listener<'a>>,
        shared: &'a Shared<'a>,
    ) -> Self {
        let streams: Vec<StreamId> = stages.iter().flat_map(Stage::streams).collect();
        let mut stations = Vec::new();
        for stage in stages {
            let streams = stage.streams();
            stations.push(Mutex::new(Station::Stage(stage)));
            let heard = listeners.extract_if(.., |(stream, _)| streams.contains(stream));
            stations.extend(heard.map(|listener| Mutex::new(Station::Listener(listener))));
        }
        let mut decisions = pipeline.final_decisions();
        decisions.retain(|id| streams.contains(id));
        Self { pipeline, pacer: Mutex::new(pacer), stations, shared, streams, decisions }
    }

    pub fn pacer(&self) -> MutexGuard<'_, Pacer<'a>> {
        lock(&self.pacer)
    }

    pub fn into_stages(self) -> impl Iterator<Item = Stage<'a>> {
        self.stations.into_iter().filter_map(|station| {
            match station.into_inner().unwrap_or_else(PoisonError::into_inner) {
                Station::Stage(stage) => Some(stage),
                Station::Listener(_) => None,
            }
        })
    }
}

/// A buffer for every stream, and a thread's own copies of the independent stages.
pub(super) struct Lane<'a> {
    slots: Vec<Slot>,
    copies: Vec<Option<Stage<'a>>>,
    began: Instant,
    decisions: u64,
    latencies: Option<Latencies>,
}

impl<'a> Lane<'a> {
    pub fn new(line: &Line<'a>) -> Self {
        Self {
            slots: line.pipeline.streams.iter().map(|stream| Slot::new(stream.spec.width())).collect(),
            copies: line.stations.iter().map(|_| None).collect(),
            began: Instant::now(),
            decisions: 0,
            latencies: line.shared.timing.then(Latencies::default),
        }
    }

    /// When the samples of its latest round were due.
    pub fn began(&self) -> Instant {
        self.began
    }

    pub fn copy_independent(&mut self, line: &Line<'a>, states: &[Option<State>]) -> Result<(), Failure> {
        for (copy, station) in self.copies.iter_mut().zip(&line.stations) {
            if let Station::Stage(stage) = &*lock(station)
                && stage.is_independent()
            {
                copy.insert(Stage::new(line.pipeline, stage.steps.clone(), states)?).start()?;
            }
        }
        Ok(())
    }

    /// Takes the next round through every station, and says whether there are more. With other lanes at work,
    /// `turns` keeps the rounds in order at each station.
    pub fn round(&mut self, line: &Line<'a>, turns: Option<&Turns>) -> Result<bool, Failure> {
        let (shared, pacer_gate) = (line.shared, line.stations.len());
        let wait = |gate| turns.is_none_or(|turns| turns.wait(gate));
        let pass = |gate| turns.inspect(|turns| turns.pass(gate));
        if !wait(pacer_gate) {
            return Ok(false);
        }
        if shared.signals.is_some_and(|signals| signals.pause.load(SeqCst)) {
            shared.paused.store(true, SeqCst);
            return Ok(false);
        }
        let round = line.pacer().next(shared);
        self.began = Instant::now();
        pass(pacer_gate);
        let run = |stage: &mut Stage, slots: &mut [Slot]| {
            let (earlier, own) = slots[..stage.streams().end].split_at_mut(stage.streams().start);
            stage.run(|id| earlier[id].chunk(earlier), earlier, own, round, shared)
        };
        for (gate, (station, copy)) in line.stations.iter().zip(&mut self.copies).enumerate() {
            if let Some(copy) = copy {
                run(copy, &mut self.slots)?;
                continue;
            }
            if !wait(gate) {
                return Ok(false);
            }
            match &mut *lock(station) {
                Station::Stage(stage) => run(stage, &mut self.slots)?,
                Station::Listener((stream, listen)) => listen(self.slots[*stream].chunk(&self.slots))?,
            }
            pass(gate);
        }
        let decided = line.decisions.iter().map(|&id| self.slots[id].buffer.chunk().items.len() as u64).sum();
        self.decisions += decided;
        if let Some(latencies) = &mut self.latencies {
            let took = self.began.elapsed();
            shared.slowest.fetch_max(took.as_nanos() as u64, Relaxed);
            latencies.record(took, if line.decisions.is_empty() { 1 } else { decided });
        }
        Ok(line.streams.iter().any(|&id| self.slots[id].buffer.watermark != END))
    }

    /// Hands in its measurements, and gives its copies for closing.
    pub fn retire(self, report: &mut Report) -> Vec<Stage<'a>> {
        report.add_lane(self.decisions, self.latencies);
        self.copies.into_iter().flatten().collect()
    }
}
