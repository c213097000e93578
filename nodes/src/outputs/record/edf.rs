//! Records BDF+ and EDF+.

use brainloom_formats::edf::{Layout, Variant, Writer, ascii, storable_label};
use brainloom_node::prelude::*;
use brainloom_node::{Rate, names};

use super::{Recorder, RecorderConfig, unwritable};

/// A gap is filled with so many values at most.
const MAX_FILLING: u64 = 1 << 31;

pub struct Edf {
    writer: Writer,
    rate: Rate,
    /// The next sample, and the row with which a gap is filled.
    next: SampleIndex,
    last: Vec<f64>,
}

/// The file's layout, and what it cannot hold.
pub fn layout(
    RecorderConfig { signal, context, range, .. }: &RecorderConfig,
    variant: Variant,
) -> Result<(Layout, Option<String>)> {
    let mut layout = Layout::new(variant, 1, signal.names().into_iter().map(|name| ascii(name, 16)));
    if !brainloom_formats::Rate::from_terms(signal.rate().terms()).is_some_and(|rate| layout.fit_records(rate)) {
        return Err(
            Error::at("path", format!("this format cannot hold the rate {} exactly", signal.rate())).help("record XDF")
        );
    }
    for channel in &mut layout.signals {
        channel.unit = ascii(&signal.unit, 8);
        channel.range = range.map_or(channel.range, |range| [-f64::from(range), f64::from(range)]);
    }
    let at = crate::naming::began(context);
    layout.began = Some(
        [at.year(), at.month().into(), at.day().into(), at.hour().into(), at.minute().into(), at.second().into()]
            .map(|part| part as u16),
    );
    (layout.annotation_bytes, layout.overwrite) = (1000 * layout.record_seconds.ceil() as usize, context.overwrite);
    let changed: Vec<_> = signal.names().into_iter().filter(|name| ascii(name, 16) != *name).collect();
    let warning =
        format!("this format holds 16 ASCII characters of a name, so these change: {}", names::list(&changed, 12));
    Ok((layout, (!changed.is_empty()).then_some(warning)))
}

impl Edf {
    pub fn create(config: &RecorderConfig, variant: Variant) -> Result<Self> {
        let writer = Writer::create(&config.path, layout(config, variant)?.0).map_err(unwritable)?;
        Ok(Self { writer, rate: config.signal.rate(), next: 0, last: vec![0.0; config.signal.width()] })
    }
}

impl Recorder for Edf {
    fn add_signal(&mut self, signal: Chunk, io: &mut Io) -> Result<()> {
        for (run, rows) in signal.iter() {
            if ((run.start - self.next) as u64).saturating_mul(signal.width as u64) > MAX_FILLING {
                let seconds = self.rate.seconds(run.start - self.next);
                return Err(Error::new(format!("a gap of {seconds:.0} s is too long to fill")).help("record XDF"));
            }
            self.writer
                .fill_to(run.start as u64, &self.last)
                .and_then(|()| self.writer.write(rows))
                .map_err(unwritable)?;
            self.last.copy_from_slice(&rows[rows.len() - signal.width..]);
            self.next = run.end;
        }
        if self.writer.clipped() > 0 {
            io.host().warn("values lie beyond the file's range, and are clipped; raise `range`, or record XDF");
        }
        Ok(())
    }

    fn add_event(&mut self, start: SampleIndex, end: SampleIndex, label: &str, io: &mut Io) -> Result<()> {
        let stored = storable_label(label);
        if stored != label {
            io.host().warn("this format cannot hold every label as it is, so some are shortened or escaped");
        }
        self.writer.annotate(self.rate.seconds(start), self.rate.seconds(end - start), &stored).map_err(unwritable)
    }

    /// Each record is written as soon as it is full.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }

    fn close(self: Box<Self>) -> Result<()> {
        self.writer.finish().map(drop).map_err(unwritable)
    }
}
