//! Converts to CSV, and writes tables of events.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use brainloom_engine::Failure;
use brainloom_formats::{Channel, Header, MICROVOLTS, event_tables_of};
use brainloom_node::text::{csv_cell, csv_row};

use super::rows::{Piece, Source};
use super::{events, failed};

/// Below so many hertz, a column of times could be taken for milliseconds.
const SLOW: f64 = 20.0;

fn unwritable(path: &Path) -> impl Fn(io::Error) -> Failure {
    move |error| failed(format!("{}: {error}", path.file_name().unwrap_or_default().display()))
}

/// `run_events.csv` for `run.csv`.
pub fn events_path(path: &Path) -> PathBuf {
    event_tables_of(path).swap_remove(1)
}

pub fn write(source: &mut Source, path: &Path) -> Result<(), Failure> {
    let header = source.header();
    let heading = |Channel { name, unit, .. }: &Channel| match unit.as_str() {
        MICROVOLTS | "" => csv_cell(name),
        unit => csv_cell(&format!("{name} [{unit}]")),
    };
    let (time, names) =
        (if header.rate.hertz() < SLOW { "time (s)" } else { "time" }, header.channels.iter().map(heading));
    let mut file = BufWriter::new(File::create_new(path).map_err(unwritable(path))?);
    writeln!(file, "{time},{}", names.collect::<Vec<_>>().join(",")).map_err(unwritable(path))?;
    source.each(|piece| {
        let Piece::Rows(first, rows) = piece else { return Ok(()) };
        let mut rows = (first as i64..).zip(rows.chunks_exact(header.channels.len()));
        rows.try_for_each(|(at, row)| csv_row(&mut file, header.rate.seconds(at), row)).map_err(unwritable(path))
    })?;
    file.flush().map_err(unwritable(path))?;
    write_events(&events_path(path), &header, "time,duration,label", ',', |_| String::new())
}

/// A row for each event: its time, its duration, its label, and what `more` gives for that label.
pub fn write_events(
    path: &Path,
    header: &Header,
    headings: &str,
    mark: char,
    more: impl Fn(&str) -> String,
) -> Result<(), Failure> {
    let rows = events(header).map(|event| {
        format!("{}{mark}{}{mark}{}{}\n", event.time, event.duration, csv_cell(&event.label), more(&event.label))
    });
    std::fs::write(path, format!("{headings}\n{}", rows.collect::<String>())).map_err(unwritable(path))
}
