//! Records XDF.

use std::sync::Arc;

use brainloom_formats as formats;
use brainloom_node::prelude::*;
use brainloom_node::{Knot, Rate, Timeline};

use super::{Recorder, RecorderConfig, unwritable};

pub struct Xdf {
    writer: formats::xdf::Writer,
    rate: Rate,
    timeline: Arc<Timeline>,
}

impl Xdf {
    pub fn create(RecorderConfig { path, signal, context, .. }: &RecorderConfig) -> Result<Self> {
        let (rate, device) = (signal.rate(), &signal.clock.device);
        let stored =
            formats::Rate::from_terms(rate.terms()).ok_or_else(|| Error::new(format!("{rate} cannot be stored")))?;
        let (channels, date) =
            (super::super::described(signal), crate::naming::began(context).strftime("%FT%T%z").to_string());
        let writer = formats::xdf::Writer::create(path, device, stored, &channels, &date, context.overwrite)
            .map_err(unwritable)?;
        Ok(Self { writer, rate, timeline: context.session.clocks.timeline(device) })
    }

    fn knot(&self, sample: SampleIndex) -> Option<formats::Knot> {
        let Knot { position, time, stretch } = self.timeline.knot_at(self.rate.seconds(sample))?;
        Some(formats::Knot { position, time, stretch })
    }
}

impl Recorder for Xdf {
    fn add_signal(&mut self, signal: Chunk, _: &mut Io) -> Result<()> {
        for (at, row) in signal.iter().flat_map(|(run, rows)| (run.start..).zip(rows.chunks_exact(signal.width))) {
            self.writer.add_sample(at, row, self.knot(at));
        }
        Ok(())
    }

    fn add_event(&mut self, start: SampleIndex, end: SampleIndex, label: &str, _: &mut Io) -> Result<()> {
        self.writer.add_event(start, end, label, self.knot(start));
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.writer.flush().map_err(unwritable)
    }

    fn close(self: Box<Self>) -> Result<()> {
        self.writer.finish().map_err(unwritable)
    }
}
