//! What runs as one within a round: a node, or all the nodes of a loop.

use std::ops::Range;
use std::sync::atomic::Ordering::SeqCst;

use brainloom_node::{Buffer, Chunk, Dependence, END, Role, State};
use smallvec::SmallVec;

use super::runner::Runner;
use super::slot::Slot;
use super::{CarriedState, Report, Round, Shared};
use crate::pipeline::StreamId;
use crate::{Failure, Pipeline, Problem};

pub(super) type Inputs<'a> = SmallVec<[Chunk<'a>; 2]>;

pub(crate) struct Stage<'a> {
    pipeline: &'a Pipeline,
    pub steps: Range<usize>,
    streams: Range<StreamId>,
    runners: Vec<Runner<'a>>,
    /// In a loop: what each stream gave in this iteration.
    iteration: Vec<Slot>,
    /// In a loop: the streams that lead back to a delay, with what they gave in the iteration before.
    feedback: Vec<(StreamId, Buffer)>,
}

impl<'a> Stage<'a> {
    pub fn new(pipeline: &'a Pipeline, steps: Range<usize>, states: &[Option<State>]) -> Result<Self, Problem> {
        let runners =
            steps.clone().map(|at| Runner::new(pipeline, at, states[at].as_ref())).collect::<Result<_, _>>()?;
        Ok(Self::with(pipeline, steps, runners))
    }

    /// Takes its nodes from the segment before, with what was on its way round their loop.
    pub(super) fn resume(pipeline: &'a Pipeline, steps: Range<usize>, carried: &mut CarriedState) -> Self {
        let runners = steps.clone().map(|at| Runner::resume(pipeline, at, carried)).collect();
        let mut stage = Self::with(pipeline, steps, runners);
        for (delay, (id, feedback)) in stage.delays().into_iter().zip(&mut stage.feedback) {
            if let Some((_, kept)) =
                carried.feedback.remove(delay).filter(|(spec, _)| *spec == pipeline.streams[*id].spec)
            {
                *feedback = kept;
            }
        }
        stage
    }

    pub(super) fn suspend(self, carried: &mut CarriedState, report: &mut Report) {
        for (delay, (id, feedback)) in self.delays().into_iter().zip(self.feedback) {
            carried.feedback.insert(delay.into(), (self.pipeline.streams[id].spec.clone(), feedback));
        }
        self.runners.into_iter().for_each(|runner| runner.suspend(carried, report));
    }

    /// The node that each feedback stream leads to.
    fn delays(&self) -> Vec<&'a str> {
        let members = self.pipeline.steps[self.steps.clone()].iter();
        members
            .flat_map(|step| step.inputs.iter().filter(|&&id| id >= step.outputs.start).map(|_| &*step.name))
            .collect()
    }

    fn with(pipeline: &'a Pipeline, steps: Range<usize>, runners: Vec<Runner<'a>>) -> Self {
        let members = &pipeline.steps[steps.clone()];
        let streams = members[0].outputs.start..members[members.len() - 1].streams().end;
        let width = |id: StreamId| pipeline.streams[id].spec.width();
        let backward = members.iter().flat_map(|step| step.inputs.iter().filter(|&&id| id >= step.outputs.start));
        let feedback: Vec<_> = backward.map(|&id| (id, Buffer::new(width(id)))).collect();
        let iteration = streams.clone().filter(|_| !feedback.is_empty()).map(width).map(Slot::new).collect();
        Self { pipeline, steps, streams, runners, iteration, feedback }
    }

    pub fn streams(&self) -> Range<StreamId> {
        self.streams.clone()
    }

    /// Whether copies of it may work on different rounds at once.
    pub fn is_independent(&self) -> bool {
        let step = self.runners[0].step;
        self.feedback.is_empty()
            && step.planned.dependence == Dependence::Independent
            && step.role() == Role::Processor
            && step.inputs.len() == 1
    }

    pub fn start(&mut self) -> Result<(), Failure> {
        self.runners.iter_mut().try_for_each(Runner::start)
    }

    /// Closes every node, even after one fails to.
    pub fn finish(&mut self, report: &mut Report) -> Result<(), Failure> {
        let outcomes: Vec<_> = self.runners.iter_mut().map(|runner| runner.finish(report)).collect();
        outcomes.into_iter().collect()
    }

    /// Fills `outputs`, one for each of its streams, from the chunks of earlier streams. Where those lie in the `earlier`
    /// slots, it may borrow their rows.
    pub fn run<'c>(
        &mut self,
        chunk: impl Fn(StreamId) -> Chunk<'c>,
        earlier: &[Slot],
        outputs: &mut [Slot],
        round: Round,
        shared: &Shared,
    ) -> Result<(), Failure> {
        if !self.feedback.is_empty() {
            return self.run_loop(&chunk, outputs, round, shared);
        }
        let runner = &mut self.runners[0];
        match runner.step.inputs[..] {
            [only] => runner.run(&[chunk(only)], earlier, outputs, round, shared),
            ref all => runner.run(&all.iter().copied().map(chunk).collect::<Inputs>(), earlier, outputs, round, shared),
        }
    }

    /// Goes round until the loop has caught up with the sources. Once they have ended, so does the loop: what would
    /// come round after their last sample does not.
    fn run_loop<'c>(
        &mut self,
        earlier: &dyn Fn(StreamId) -> Chunk<'c>,
        outputs: &mut [Slot],
        round: Round,
        shared: &Shared,
    ) -> Result<(), Failure> {
        outputs.iter_mut().for_each(|slot| slot.buffer.clear());
        let mut outside =
            self.runners.iter().flat_map(|runner| &runner.step.inputs).filter(|&&id| id < self.streams.start);
        let outside_ended = outside.all(|&id| earlier(id).watermark == END);
        let mut fresh = true;
        loop {
            self.run_iteration(earlier, std::mem::take(&mut fresh), round, shared)?;
            for (id, (total, iteration)) in self.streams().zip(outputs.iter_mut().zip(&self.iteration)) {
                total.buffer.append(iteration.buffer.chunk(), &self.pipeline.streams[id].spec);
            }
            if self.feedback.iter().all(|(_, feedback)| feedback.watermark == END) {
                self.feedback.iter_mut().for_each(|(_, feedback)| feedback.clear());
                return Ok(());
            }
            let closing = outside_ended && shared.open_sources.load(SeqCst) == 0;
            let reached = shared.reached.load(SeqCst);
            let target = if closing || self.pipeline.context.session.control.is_live() { reached } else { round.until };
            let mut catching_up = false;
            for (id, feedback) in &mut self.feedback {
                let (spec, iteration) =
                    (&self.pipeline.streams[*id].spec, self.iteration[*id - self.streams.start].buffer.chunk());
                let target = shared.rate.convert(target, spec.rate()).ceil();
                catching_up |= feedback.watermark < iteration.watermark && iteration.watermark < target;
                feedback.clear();
                for item in
                    iteration.items.iter().filter_map(|item| item.before(if closing { target } else { END }, spec.kind))
                {
                    feedback.append_item(iteration, &item, spec);
                }
                feedback.watermark = iteration.watermark.min(END - 1);
            }
            match (catching_up && !shared.control.is_stopped(), closing) {
                (true, _) => {}
                (false, true) => self.feedback.iter_mut().for_each(|(_, feedback)| feedback.watermark = END),
                (false, false) => return Ok(()),
            }
        }
    }

    /// Calls each node of the loop once. What comes from outside is delivered in a round's `first` iteration.
    fn run_iteration<'c>(
        &mut self,
        earlier: &dyn Fn(StreamId) -> Chunk<'c>,
        first: bool,
        round: Round,
        shared: &Shared,
    ) -> Result<(), Failure> {
        let base = self.streams.start;
        for runner in &mut self.runners {
            let own = runner.step.streams();
            let (done, rest) = self.iteration.split_at_mut(own.start - base);
            let chunk = |&id: &StreamId| match self.feedback.iter().find(|(stream, _)| *stream == id) {
                Some((_, feedback)) if id >= own.start => feedback.chunk(),
                _ if id >= base => done[id - base].buffer.chunk(),
                _ if first => earlier(id),
                _ => Chunk { items: &[], values: &[], text: "", ..earlier(id) },
            };
            let inputs: Inputs = runner.step.inputs.iter().map(chunk).collect();
            runner.run(&inputs, &[], &mut rest[..own.len()], round, shared)?;
        }
        Ok(())
    }
}
