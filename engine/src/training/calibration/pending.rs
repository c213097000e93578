//! A learning node that has no model yet.

use std::ops::Range;
use std::sync::Arc;

use brainloom_node::{Buffer, Chunk, Context, END, Error, Instance, Io, Rate, Result, SampleIndex, Spec, State};

use super::phase::{Phase, Progress};
use crate::Pipeline;

/// Drops what comes before the model takes over, and keeps what comes after until the model is ready.
pub(super) struct PendingNode {
    node: Box<dyn Instance>,
    step: usize,
    progress: Arc<Progress>,
    context: Context,
    ports: Vec<Range<usize>>,
    /// Each input's description, and what is kept of it.
    inputs: Vec<(Spec, Buffer)>,
    outputs: Vec<Rate>,
    loaded: bool,
}

impl PendingNode {
    pub fn new(pipeline: &Pipeline, step: usize, node: Box<dyn Instance>, progress: Arc<Progress>) -> Self {
        let (own, context) = (&pipeline.steps[step], pipeline.context.clone());
        let specs = own.inputs.iter().map(|&id| &pipeline.streams[id].spec);
        let inputs = specs.map(|spec| (spec.clone(), Buffer::new(spec.width()))).collect();
        let outputs = pipeline.streams[own.outputs.clone()].iter().map(|stream| stream.spec.rate()).collect();
        Self { node, step, progress, context, ports: own.ports.clone(), inputs, outputs, loaded: false }
    }

    /// Where the model takes over, or the earliest that it may.
    fn takeover(&self, rate: Rate) -> SampleIndex {
        let calibration = self.context.session.calibration.progress();
        calibration.map_or(SampleIndex::MIN, |so_far| so_far.rate.convert(so_far.takeover, rate).ceil())
    }

    fn keep(&mut self, input: usize, chunk: Chunk) {
        let takeover = self.takeover(self.inputs[input].0.rate());
        let (spec, kept) = &mut self.inputs[input];
        let stale = kept.chunk().items.first().is_some_and(|item| item.start < takeover);
        let earlier = stale.then(|| std::mem::replace(kept, Buffer::new(spec.width())));
        for chunk in earlier.as_ref().map(Buffer::chunk).into_iter().chain([chunk]) {
            for item in chunk.items.iter().filter_map(|item| item.after(takeover, spec.kind)) {
                kept.append_item(chunk, &item, spec);
            }
        }
        kept.watermark = chunk.watermark;
    }
}

impl Instance for PendingNode {
    fn process(&mut self, io: &mut Io) -> Result<()> {
        let chunks = (0..self.ports.len()).flat_map(|port| io.inputs(port));
        chunks.enumerate().for_each(|(input, chunk)| self.keep(input, *chunk));
        if !self.loaded {
            let ended = self.inputs.iter().all(|(_, kept)| kept.watermark == END);
            match &*self.progress.get(ended || !self.context.is_realtime()) {
                Phase::Ready(states) => {
                    states[self.step].iter().try_for_each(|state| self.node.load(state))?;
                    self.node.start()?;
                    self.loaded = true;
                }
                Phase::Failed => self.inputs.iter_mut().for_each(|(_, kept)| kept.clear()),
                Phase::Collecting | Phase::Fitting => {}
            }
        }
        if self.loaded {
            let chunks: smallvec::SmallVec<[Chunk; 2]> = self.inputs.iter().map(|(_, kept)| kept.chunk()).collect();
            self.node.process(&mut Io::new(&chunks, &self.ports, io.until(), io.host()))?;
            drop(chunks);
            self.inputs.iter_mut().for_each(|(_, kept)| kept.clear());
            return Ok(());
        }
        for (port, &rate) in self.outputs.iter().enumerate() {
            let each = self.inputs.iter().map(|(spec, kept)| {
                let first = kept.chunk().items.first().map_or(END, |item| item.start);
                spec.rate().convert_watermark(kept.watermark.min(first), rate)
            });
            io.output(port).set_watermark(each.min().unwrap_or(END));
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        if self.loaded { self.node.finish() } else { Ok(()) }
    }

    fn fit(&mut self, _: &[Chunk]) -> Result<State> {
        Err(Error::new("a node cannot be fitted while it runs"))
    }

    fn load(&mut self, _: &State) -> Result<()> {
        Ok(())
    }

    fn start(&mut self) -> Result<()> {
        Ok(())
    }
}
