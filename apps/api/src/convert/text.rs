//! Converts to CSV, and writes tables of events.

use std::path::Path;

use brainloom_engine::Failure;
pub use brainloom_formats::csv::events_path;
use brainloom_formats::csv::{Writer, cell};
use brainloom_formats::{Channel, Header, MICROVOLTS};

use super::rows::{Piece, Source};
use super::{events, failed};

/// Below so many hertz, a column of times could be taken for milliseconds.
const SLOW: f64 = 20.0;

pub fn write(source: &mut Source, path: &Path) -> Result<(), Failure> {
    let header = source.header();
    let heading = |Channel { name, unit, .. }: &Channel| match unit.as_str() {
        MICROVOLTS | "" => name.clone(),
        unit => format!("{name} [{unit}]"),
    };
    let time = if header.rate.hertz() < SLOW { "time (s)" } else { "time" };
    let headings = [time.into()].into_iter().chain(header.channels.iter().map(heading));
    let mut writer = Writer::create(path, headings, true, false).map_err(failed)?;
    source.each(|piece| {
        let Piece::Rows(first, rows) = piece else { return Ok(()) };
        for (at, row) in (first as i64..).zip(rows.chunks_exact(header.channels.len())) {
            writer.add_sample(header.rate.seconds(at), row);
        }
        writer.flush().map_err(failed)
    })?;
    events(&header).for_each(|event| writer.add_event(event.time, event.duration, &event.label));
    writer.flush().map_err(failed)
}

/// Writes the events as in BIDS, each with the `value` that its label has in the recording.
pub fn write_events(path: &Path, header: &Header, value: impl Fn(&str) -> String) -> Result<(), Failure> {
    let rows = events(header)
        .map(|event| format!("{}\t{}\t{}\t{}\n", event.time, event.duration, cell(&event.label), value(&event.label)));
    std::fs::write(path, format!("onset\tduration\ttrial_type\tvalue\n{}", rows.collect::<String>()))
        .map_err(|error| failed(format!("{}: {error}", path.file_name().unwrap_or_default().display())))
}
