//! Calls one node, and holds it to the rules of its streams.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::time::{Duration, Instant};

use brainloom_node::{
    Activity, Buffer, Chunk, END, Error, Instance, Io, Item, Kind, Lost, Role, SampleIndex, Spec, State, SwapPolicy,
};

use super::host::NodeHost;
use super::slot::Slot;
use super::stage::Inputs;
use super::trimmer::InputTrimmer;
use super::{CarriedState, Report, Round, SegmentControl, Shared};
use crate::open_loop::NoOp;
use crate::pipeline::guarded;
use crate::{Control, Failure, Pipeline, Problem, Step};

/// An instance of a node, with how far its streams have come. It can pass from one pipeline to another in which it has
/// the same streams.
pub(crate) struct RunningNode {
    instance: Box<dyn Instance>,
    started: bool,
    ended: bool,
    /// Whether it has failed, and the run goes on without it.
    failed: bool,
    /// For each output, its watermark, and the earliest that its next item may start.
    fronts: Vec<(SampleIndex, SampleIndex)>,
    /// For a source: the end of its last sample.
    given: Option<SampleIndex>,
    /// In a run in segments: one for each input.
    trimmers: Vec<InputTrimmer>,
}

impl RunningNode {
    pub fn new(pipeline: &Pipeline, step: &Step, state: Option<&State>) -> Result<Self, Problem> {
        Ok(Self::of(pipeline.instantiate(step, state)?, step))
    }

    fn of(instance: Box<dyn Instance>, step: &Step) -> Self {
        let fronts = vec![(SampleIndex::MIN, SampleIndex::MIN); step.outputs.len()];
        Self { instance, started: false, ended: false, failed: false, fronts, given: None, trimmers: Vec::new() }
    }

    /// A placeholder for a node that could not be started again.
    pub fn failed(step: &Step, failure: &Failure, control: &Control, segments: &SegmentControl) -> Self {
        let mut node = Self::of(Box::new(NoOp), step);
        node.give_up(&step.name, failure, control, segments);
        node
    }

    fn give_up(&mut self, name: &str, failure: &Failure, control: &Control, segments: &SegmentControl) {
        self.failed = true;
        segments.failed.lock().unwrap_or_else(PoisonError::into_inner).insert(name.into());
        for Problem { message, help, .. } in failure.problems() {
            let help = help.as_ref().map(|help| format!(" ({help})")).unwrap_or_default();
            control.warn(&format!("{message}{help}; the run goes on without it until the graph is fixed"));
        }
    }

    /// For a source: its next sample.
    pub fn position(&self) -> SampleIndex {
        self.given.unwrap_or(0)
    }

    pub fn start(&mut self, name: &str) -> Result<(), Failure> {
        guarded(|| self.instance.start()).map_err(|error| Problem::from_node(format!("`{name}`"), error))?;
        self.started = true;
        Ok(())
    }

    pub fn close(&mut self, name: &str) -> Result<(), Failure> {
        if !std::mem::take(&mut self.started) {
            return Ok(());
        }
        guarded(|| self.instance.finish())
            .map_err(|error| Failure::Failed(Problem::from_node(format!("`{name}` failed to close"), error)))
    }
}

pub(super) struct Runner<'a> {
    pipeline: &'a Pipeline,
    pub step: &'a Step,
    index: usize,
    node: RunningNode,
    /// Whether the run goes on if it fails.
    may_fail: bool,
    losses: Vec<(Lost, String, u64)>,
    busy: Duration,
    calls: u64,
}

impl<'a> Runner<'a> {
    pub fn new(pipeline: &'a Pipeline, index: usize, state: Option<&State>) -> Result<Self, Problem> {
        Ok(Self::with(pipeline, index, RunningNode::new(pipeline, &pipeline.steps[index], state)?))
    }

    fn with(pipeline: &'a Pipeline, index: usize, node: RunningNode) -> Self {
        let step = &pipeline.steps[index];
        Self { pipeline, step, index, node, may_fail: false, losses: Vec::new(), busy: Duration::ZERO, calls: 0 }
    }

    /// Takes its node from the segment before.
    pub fn resume(pipeline: &'a Pipeline, index: usize, carried: &mut CarriedState) -> Self {
        let step = &pipeline.steps[index];
        let mut node = carried.nodes.remove(&step.name).expect("every step's node is started before its segment");
        if node.trimmers.is_empty() {
            node.trimmers = step.inputs.iter().map(|&id| InputTrimmer::new(&pipeline.streams[id].spec)).collect();
        }
        let may_fail = carried.swapped && step.role() != Role::Source && step.planned.swap != SwapPolicy::Recording;
        Self { may_fail, ..Self::with(pipeline, index, node) }
    }

    pub fn suspend(self, carried: &mut CarriedState, report: &mut Report) {
        report.add(self.index, self.busy, self.calls, self.losses);
        carried.nodes.insert(self.step.name.clone(), self.node);
    }

    fn spec(&self, stream: usize) -> &'a Spec {
        &self.pipeline.streams[stream].spec
    }

    pub fn start(&mut self) -> Result<(), Failure> {
        self.node.start(&self.step.name)
    }

    pub fn finish(&mut self, report: &mut Report) -> Result<(), Failure> {
        report.add(self.index, self.busy, self.calls, self.losses.drain(..));
        self.node.close(&self.step.name)
    }

    /// Fills `outputs`, one for each of the step's streams. They may borrow rows from the `earlier` slots.
    #[inline]
    pub fn run(
        &mut self,
        inputs: &[Chunk],
        earlier: &[Slot],
        outputs: &mut [Slot],
        round: Round,
        shared: &Shared,
    ) -> Result<(), Failure> {
        let Some(segments) = shared.segments else { return self.call(inputs, earlier, outputs, round, shared) };
        let mut trimmers = std::mem::take(&mut self.node.trimmers);
        let each = trimmers.iter_mut().zip(inputs).zip(&self.step.inputs);
        let inputs: Inputs = each.map(|((trimmer, chunk), &id)| trimmer.admit(*chunk, self.spec(id))).collect();
        let mut outcome = self.call(&inputs, earlier, outputs, round, shared);
        if let Some(failure) = outcome.as_ref().err().filter(|_| self.may_fail) {
            self.node.give_up(&self.step.name, failure, shared.control, segments);
            outcome = self.call(&inputs, earlier, outputs, round, shared);
        }
        drop(inputs);
        self.node.trimmers = trimmers;
        outcome
    }

    fn call(
        &mut self,
        inputs: &[Chunk],
        earlier: &[Slot],
        outputs: &mut [Slot],
        round: Round,
        shared: &Shared,
    ) -> Result<(), Failure> {
        let (step, is_source) = (self.step, self.step.role() == Role::Source);
        for (port, Slot { buffer, lender }) in outputs.iter_mut().enumerate() {
            *lender = None;
            let rate = self.spec(step.outputs.start + port).rate();
            let each = inputs
                .iter()
                .zip(&step.inputs)
                .map(|(input, &id)| self.spec(id).rate().convert_watermark(input.watermark, rate));
            buffer.clear();
            buffer.watermark = match (self.node.ended, is_source) {
                (true, _) => END,
                (false, true) if step.planned.activity == Activity::Live => {
                    shared.rate.convert_watermark(round.limit, rate)
                }
                (false, true) => shared.rate.convert(round.until, rate).ceil(),
                (false, false) => each.min().unwrap_or(END),
            };
        }
        if self.node.ended || self.node.failed {
            return Ok(());
        }
        let until = outputs.first().map_or(round.until, |first| first.buffer.watermark);
        let (declared, matched) = outputs.split_at_mut(step.outputs.len());
        let began = shared.timing.then(Instant::now);
        let mut host = NodeHost { step, earlier, outputs: declared, losses: &mut self.losses, shared };
        let result = guarded(|| self.node.instance.process(&mut Io::new(inputs, &step.ports, until, &mut host)));
        if let Some(took) = began.map(|began| began.elapsed()) {
            self.busy += took;
            shared.busy[self.index].fetch_add(took.as_nanos() as u64, Relaxed);
        }
        self.calls += 1;
        let result = result.and_then(|()| self.inspect(earlier, declared));
        result.map_err(|error| self.failure(error, inputs, declared.first().map(|slot| slot.chunk(earlier))))?;

        self.node.ended = if is_source {
            let last = if step.planned.activity == Activity::Live {
                self.pipeline.context.session.control.is_ending()
            } else {
                round.last
            };
            last || declared.iter().all(|slot| slot.buffer.watermark == END)
        } else {
            inputs.iter().all(|input| input.watermark == END)
        };
        if self.node.ended {
            declared.iter_mut().for_each(|slot| slot.buffer.watermark = END);
        }
        if is_source {
            self.tell_position(declared.first().map(|slot| slot.chunk(earlier)), shared);
        }
        if let (Some(columns), [matched]) = (&step.matched, matched) {
            select(declared[0].chunk(earlier), columns, &mut matched.buffer);
        }
        Ok(())
    }

    fn tell_position(&mut self, first: Option<Chunk>, shared: &Shared) {
        if let Some(first) = first {
            let rate = self.spec(self.step.outputs.start).rate();
            for run in
                first.items.iter().filter(|_| self.pipeline.streams[self.step.outputs.start].spec.kind == Kind::Signal)
            {
                if self.node.given.replace(run.end).is_some_and(|end| end != run.start) {
                    shared.gaps.fetch_add(1, Relaxed);
                }
            }
            if let Some(last) = first.items.last() {
                shared.reached.fetch_max(rate.convert(last.end, shared.rate).ceil(), SeqCst);
            }
            if shared.lone_source && !self.node.ended {
                shared.complete.store(rate.convert_watermark(first.watermark, shared.rate).min(END - 1), SeqCst);
            }
        }
        if self.node.ended {
            shared.open_sources.fetch_sub(1, SeqCst);
        }
    }

    /// Keeps a faulty node from making the nodes after it fail or misread.
    fn inspect(&mut self, earlier: &[Slot], outputs: &mut [Slot]) -> Result<(), Error> {
        for (port, slot) in outputs.iter_mut().enumerate() {
            let (spec, chunk) = (self.spec(self.step.outputs.start + port), slot.chunk(earlier));
            let (watermark, earliest) = &mut self.node.fronts[port];
            for item in chunk.items {
                if let Some(fault) = fault(item, chunk, spec, *watermark, *earliest) {
                    return Err(Error::new(format!("it gave {fault}")).help("report this to the node's author"));
                }
                *earliest = if spec.kind == Kind::Signal { item.end } else { item.start };
            }
            *watermark = chunk.watermark.max(*watermark);
            slot.buffer.watermark = *watermark;
        }
        Ok(())
    }

    fn failure(&self, error: Error, inputs: &[Chunk], output: Option<Chunk>) -> Failure {
        // What it gave before the first item of a wrong shape.
        let given = output.map_or(&[][..], |chunk| {
            let (spec, any) = (self.spec(self.step.outputs.start), SampleIndex::MIN);
            &chunk.items[..chunk.items.iter().take_while(|item| fault(item, chunk, spec, any, any).is_none()).count()]
        });
        let position = match inputs.first() {
            // The first item that it did not pass on, if it was passing them on one for one.
            Some(input) => {
                let item = input.items.get(given.len()).or(input.items.last());
                item.map(|item| item.start).or(Some(input.watermark)).zip(self.step.inputs.first().copied())
            }
            None => self
                .node
                .fronts
                .first()
                .map(|front| (given.last().map_or(front.0.max(0), |run| run.end), self.step.outputs.start)),
        };
        let when = match position {
            Some((END, _)) | None => "at the end".into(),
            Some((at, stream)) => format!("at {:.3} s (sample {at})", self.spec(stream).rate().seconds(at)),
        };
        Failure::Failed(Problem::from_node(format!("`{}` failed {when}", self.step.name), error))
    }
}

/// Holds a whole stream that comes from outside the engine to the rules that every node's output keeps.
pub(crate) fn check_stream(whole: Chunk, spec: &Spec) -> Result<(), String> {
    if whole.width != spec.width() {
        return Err(format!("rows of {} values, where its description has {}", whole.width, spec.width()));
    }
    let mut earliest = SampleIndex::MIN;
    for item in whole.items {
        fault(item, whole, spec, SampleIndex::MIN, earliest).map_or(Ok(()), Err)?;
        earliest = if spec.kind == Kind::Signal { item.end } else { item.start };
    }
    Ok(())
}

fn fault(item: &Item, chunk: Chunk, spec: &Spec, watermark: SampleIndex, earliest: SampleIndex) -> Option<String> {
    let end = item.offset.saturating_add(item.len);
    let rows = spec.rows().map_or(item.end.wrapping_sub(item.start), |rows| rows as i64);
    let late = if spec.kind.is_segmented() { item.end <= watermark } else { item.start < watermark };
    if item.start < earliest || item.end < item.start || late {
        Some(format!("an item for samples {} to {} out of order", item.start, item.end))
    } else if spec.kind == Kind::Events {
        chunk.text.get(item.offset..end).is_none().then(|| "an event with no label".into())
    } else if item.len as i64 != rows || end.saturating_mul(chunk.width) > chunk.values.len() {
        Some(format!("an item of {} rows, where the shape of its stream has {rows}", item.len))
    } else {
        let chosen = (spec.kind == Kind::Decisions).then(|| chunk.decision(item).class).flatten();
        item.class()
            .max(chosen)
            .filter(|&class| class >= spec.classes.len())
            .map(|class| format!("the unknown class {class}"))
    }
}

fn select(from: Chunk, columns: &[usize], into: &mut Buffer) {
    let (_, rows) = into.add_rows(from.values.len() / from.width);
    for (to, from) in rows.chunks_exact_mut(columns.len()).zip(from.values.chunks_exact(from.width)) {
        to.iter_mut().zip(columns).for_each(|(to, &column)| *to = from[column]);
    }
    from.items.iter().for_each(|item| into.add_item(*item));
    into.watermark = from.watermark;
}
