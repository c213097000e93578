//! Records CSV.

use brainloom_formats::csv::Writer;
pub use brainloom_formats::csv::events_path;
use brainloom_node::Rate;
use brainloom_node::prelude::*;

use super::{Recorder, RecorderConfig, unwritable};

pub struct Csv {
    rate: Rate,
    writer: Writer,
}

impl Csv {
    pub fn create(RecorderConfig { path, signal, context, events, .. }: &RecorderConfig) -> Result<Self> {
        let headings = ["time"].into_iter().chain(signal.names());
        let writer = Writer::create(path, headings, events.is_some(), context.overwrite).map_err(unwritable)?;
        Ok(Self { rate: signal.rate(), writer })
    }
}

impl Recorder for Csv {
    fn add_signal(&mut self, signal: Chunk, _: &mut Io) -> Result<()> {
        for (run, values) in signal.iter() {
            for (at, row) in (run.start..).zip(values.chunks_exact(signal.width)) {
                self.writer.add_sample(self.rate.seconds(at), row);
            }
        }
        Ok(())
    }

    fn add_event(&mut self, start: SampleIndex, end: SampleIndex, label: &str, _: &mut Io) -> Result<()> {
        self.writer.add_event(self.rate.seconds(start), self.rate.seconds(end - start), label);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        self.writer.flush().map_err(unwritable)
    }

    fn close(mut self: Box<Self>) -> Result<()> {
        self.flush()
    }
}
