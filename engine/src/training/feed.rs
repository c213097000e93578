//! Runs some fixed stages on streams that are already in memory. It goes in rounds, so that what lies between the
//! stages never has to be held whole.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use brainloom_node::{Buffer, END, Item, SampleIndex, Spec};

use super::corpus::{Corpus, Reading};
use crate::pipeline::StreamId;
use crate::schedule::{Round, Shared, Slot, Stage};
use crate::{Failure, Report};

const SAMPLES_PER_ROUND: SampleIndex = 1024;

/// A whole stream, and how much of it has been handed out.
struct Supply<'a> {
    id: StreamId,
    spec: &'a Spec,
    whole: &'a Buffer,
    /// The items that are still to come, last first. Each has the latest watermark that may go before it.
    rest: Vec<(Item, SampleIndex)>,
}

/// The least watermark with which an item, or a part of it, is handed out.
fn due(item: &Item, spec: &Spec) -> SampleIndex {
    if spec.kind.is_segmented() { item.end } else { item.start + 1 }
}

impl<'a> Supply<'a> {
    fn new(id: StreamId, spec: &'a Spec, whole: &'a Buffer) -> Self {
        let with_bound = |bound: &mut SampleIndex, item: &Item| {
            *bound = (*bound).min(due(item, spec) - 1);
            Some((*item, *bound))
        };
        Self { id, spec, whole, rest: whole.chunk().items.iter().rev().scan(END, with_bound).collect() }
    }

    fn hand_out(&mut self, until: SampleIndex, into: &mut Buffer) {
        into.clear();
        while let Some(&(item, _)) = self.rest.last()
            && let Some(part) = item.before(until, self.spec.kind)
        {
            into.append_item(self.whole.chunk(), &part, self.spec);
            self.rest.pop();
            let left = item.after(until, self.spec.kind).filter(|_| part != item);
            self.rest.extend(left.map(|left| (left, until)));
        }
        into.watermark = self.rest.last().map_or(until, |(_, bound)| until.min(*bound));
    }
}

/// Runs `stages` on the streams that are `given`, whose sources ended at `reached`. It keeps those among `kept` that
/// it is given or makes.
pub(super) fn feed(
    corpus: &Corpus,
    at: usize,
    stages: &[Range<usize>],
    given: HashMap<StreamId, Arc<Buffer>>,
    kept: &[StreamId],
    reached: SampleIndex,
) -> Result<Reading, Failure> {
    let (pipeline, control) = (&corpus.recordings[at].pipeline, corpus.study.control);
    let (spec, states) = (|id: StreamId| &pipeline.streams[id].spec, vec![None; pipeline.steps.len()]);
    let shared = Shared::new(pipeline, 1, control, corpus.study.options.timing);
    let mut running: Vec<Stage> =
        stages.iter().map(|steps| Stage::new(pipeline, steps.clone(), &states)).collect::<Result<_, _>>()?;
    let mut slots: Vec<Slot> = pipeline.streams.iter().map(|stream| Slot::new(stream.spec.width())).collect();
    let is_read = |id: &StreamId| {
        stages.iter().flat_map(|steps| &pipeline.steps[steps.clone()]).any(|step| step.inputs.contains(id))
    };
    let mut supplies: Vec<Supply> =
        given.iter().filter(|(id, _)| is_read(id)).map(|(&id, whole)| Supply::new(id, spec(id), whole)).collect();
    let own = kept.iter().filter(|id| running.iter().any(|stage| stage.streams().contains(id)));
    let mut made: Vec<(StreamId, Buffer)> = own.map(|&id| (id, Buffer::new(spec(id).width()))).collect();

    let (mut outcome, mut until, mut last) = (running.iter_mut().try_for_each(Stage::start), 0, false);
    while outcome.is_ok() && !last {
        let next = supplies.iter().filter_map(|supply| {
            Some(supply.spec.rate().convert(due(&supply.rest.last()?.0, supply.spec), shared.rate).ceil())
        });
        until = next.min().unwrap_or(reached).max(until).saturating_add(SAMPLES_PER_ROUND).min(reached);
        last = until >= reached;
        shared.reached.store(until, SeqCst);
        shared.open_sources.store(usize::from(!last), SeqCst);
        for supply in &mut supplies {
            let until = if last { END } else { shared.rate.convert(until, supply.spec.rate()).ceil() };
            supply.hand_out(until, &mut slots[supply.id].buffer);
        }
        let mut run = |stage: &mut Stage| {
            let (earlier, rest) = slots.split_at_mut(stage.streams().start);
            let (earlier, outputs) = (&*earlier, &mut rest[..stage.streams().len()]);
            stage.run(|id| earlier[id].chunk(earlier), earlier, outputs, Round { until, last, limit: reached }, &shared)
        };
        outcome = control.go_on().and_then(|()| running.iter_mut().try_for_each(&mut run));
        for (id, whole) in made.iter_mut().filter(|_| outcome.is_ok()) {
            whole.append(slots[*id].chunk(&slots), spec(*id));
        }
    }
    let mut report = Report::new(pipeline, 1);
    running.iter_mut().fold(outcome, |outcome, stage| outcome.and(stage.finish(&mut report)))?;
    let mut reading = Reading { reached, ..Reading::of(made, &report) };
    reading.streams.extend(given);
    Ok(reading)
}
