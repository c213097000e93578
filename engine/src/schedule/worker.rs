//! The tasks of a round, and the worker that does them on one thread.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use brainloom_node::{END, State};

use super::feed::Feed;
use super::report::Latencies;
use super::slot::Slot;
use super::threads::OrderingRing;
use super::{Listener, Report, Shared, Stage, lock};
use crate::pipeline::StreamId;
use crate::{Failure, Pipeline};

/// One thing to do in every round.
pub(super) enum Task<'a> {
    Stage(Stage<'a>),
    Listener(Listener<'a>),
}

/// What the workers share: the feed, and the tasks in order.
pub(super) struct Schedule<'a, F> {
    pipeline: &'a Pipeline,
    pub feed: &'a F,
    pub tasks: Vec<Mutex<Task<'a>>>,
    pub shared: &'a Shared<'a>,
    /// The streams of the steps that take part.
    streams: Vec<StreamId>,
    decisions: Vec<StreamId>,
}

impl<'a, F: Feed> Schedule<'a, F> {
    pub fn new(
        pipeline: &'a Pipeline,
        feed: &'a F,
        stages: Vec<Stage<'a>>,
        mut listeners: Vec<Listener<'a>>,
        shared: &'a Shared<'a>,
    ) -> Self {
        let streams: Vec<StreamId> = stages.iter().flat_map(Stage::streams).collect();
        let mut tasks = Vec::new();
        for stage in stages {
            let streams = stage.streams();
            tasks.push(Mutex::new(Task::Stage(stage)));
            let own = listeners.extract_if(.., |(stream, _)| streams.contains(stream));
            tasks.extend(own.map(|listener| Mutex::new(Task::Listener(listener))));
        }
        let mut decisions = if F::IN_MEMORY { Vec::new() } else { pipeline.final_decisions() };
        decisions.retain(|id| streams.contains(id));
        Self { pipeline, feed, tasks, shared, streams, decisions }
    }

    pub fn into_stages(self) -> impl Iterator<Item = Stage<'a>> {
        self.tasks.into_iter().filter_map(|task| match task.into_inner().unwrap_or_else(PoisonError::into_inner) {
            Task::Stage(stage) => Some(stage),
            Task::Listener(_) => None,
        })
    }
}

/// A buffer for every stream, and a thread's own copies of the independent stages.
pub(super) struct Worker<'a> {
    pub slots: Vec<Slot>,
    copies: Vec<Option<Stage<'a>>>,
    began: Instant,
    decisions: u64,
    latencies: Option<Latencies>,
}

impl<'a> Worker<'a> {
    pub fn new<F: Feed>(schedule: &Schedule<'a, F>) -> Self {
        Self {
            slots: schedule.pipeline.streams.iter().map(|stream| Slot::new(stream.spec.width())).collect(),
            copies: schedule.tasks.iter().map(|_| None).collect(),
            began: Instant::now(),
            decisions: 0,
            latencies: (schedule.shared.timing && !F::IN_MEMORY).then(Latencies::default),
        }
    }

    /// When the samples of its latest round were due.
    pub fn began(&self) -> Instant {
        self.began
    }

    pub fn copy_independent<F>(&mut self, schedule: &Schedule<'a, F>, states: &[Option<State>]) -> Result<(), Failure> {
        for (copy, task) in self.copies.iter_mut().zip(&schedule.tasks) {
            if let Task::Stage(stage) = &*lock(task)
                && stage.is_independent()
            {
                copy.insert(Stage::new(schedule.pipeline, stage.steps.clone(), states)?).start()?;
            }
        }
        Ok(())
    }

    /// Takes the next round through every task, and says whether there are more. With other workers at work,
    /// `ring` keeps the rounds in order at each task.
    pub fn round<F: Feed>(&mut self, schedule: &Schedule<'a, F>, ring: Option<&OrderingRing>) -> Result<bool, Failure> {
        let (shared, feed_index) = (schedule.shared, schedule.tasks.len());
        let wait = |index| ring.is_none_or(|ring| ring.wait(index));
        let pass = |index| ring.inspect(|ring| ring.pass(index));
        if !wait(feed_index) {
            return Ok(false);
        }
        if shared.segments.is_some_and(|segments| segments.pause.load(SeqCst)) {
            shared.paused.store(true, SeqCst);
            return Ok(false);
        }
        let round = schedule.feed.next(shared, &mut self.slots)?;
        self.began = Instant::now();
        pass(feed_index);
        let run = |stage: &mut Stage, slots: &mut [Slot]| {
            let (earlier, own) = slots[..stage.streams().end].split_at_mut(stage.streams().start);
            stage.run(
                |id| schedule.feed.borrowed(id).unwrap_or_else(|| earlier[id].chunk(earlier)),
                earlier,
                own,
                round,
                shared,
            )
        };
        for (index, (task, copy)) in schedule.tasks.iter().zip(&mut self.copies).enumerate() {
            if let Some(copy) = copy {
                run(copy, &mut self.slots)?;
                continue;
            }
            if !wait(index) {
                return Ok(false);
            }
            match &mut *lock(task) {
                Task::Stage(stage) => run(stage, &mut self.slots)?,
                Task::Listener((stream, listen)) => listen(self.slots[*stream].chunk(&self.slots))?,
            }
            pass(index);
        }
        if F::IN_MEMORY {
            return Ok(!round.last);
        }
        let decided = schedule.decisions.iter().map(|&id| self.slots[id].buffer.chunk().items.len() as u64).sum();
        self.decisions += decided;
        if let Some(latencies) = &mut self.latencies {
            let took = self.began.elapsed();
            shared.slowest.fetch_max(took.as_nanos() as u64, Relaxed);
            latencies.record(took, if schedule.decisions.is_empty() { 1 } else { decided });
        }
        Ok(schedule.streams.iter().any(|&id| self.slots[id].buffer.watermark != END))
    }

    /// Adds its measurements to the report, and gives its copies for closing.
    pub fn finish(self, report: &mut Report) -> Vec<Stage<'a>> {
        report.add_worker(self.decisions, self.latencies);
        self.copies.into_iter().flatten().collect()
    }
}
