//! Writes a recording as CSV: a row for each sample, and its events in a second file.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use crate::Error;
use crate::error::Fault;

/// A file, and the lines that wait for it. Only whole lines are written.
struct Table {
    path: PathBuf,
    file: File,
    lines: Vec<u8>,
}

impl Table {
    fn create(path: &Path, headings: &str, overwrite: bool) -> Result<Self, Error> {
        let file = if overwrite { File::create(path) } else { File::create_new(path) };
        let file = file.map_err(|error| Fault::from(error).in_file(path))?;
        Ok(Self { path: path.into(), file, lines: format!("{headings}\n").into() })
    }

    fn flush(&mut self) -> Result<(), Error> {
        let written = self.file.write_all(&self.lines);
        self.lines.clear();
        written.map_err(|error| Fault::from(error).in_file(&self.path))
    }
}

/// Writes a table of samples and a table of events. Rows are held in memory until [`Writer::flush`].
pub struct Writer {
    samples: Table,
    events: Option<Table>,
}

impl Writer {
    /// Creates the table of samples, whose `headings` are that of the time and then the channels'. With `events`, it
    /// also creates the file at [`events_path`].
    pub fn create(
        path: &Path,
        headings: impl IntoIterator<Item = impl AsRef<str>>,
        events: bool,
        overwrite: bool,
    ) -> Result<Self, Error> {
        let headings: Vec<String> = headings.into_iter().map(|heading| cell(heading.as_ref())).collect();
        let samples = Table::create(path, &headings.join(","), overwrite)?;
        let events = events.then(|| Table::create(&events_path(path), "time,duration,label", overwrite)).transpose()?;
        Ok(Self { samples, events })
    }

    /// Adds one sample. Each number is the shortest that reads back exactly.
    pub fn add_sample(&mut self, seconds: f64, values: &[f64]) {
        let lines = &mut self.samples.lines;
        push_number(lines, seconds);
        for value in values {
            lines.push(b',');
            push_number(lines, *value);
        }
        lines.push(b'\n');
    }

    /// Adds an event, if there is a table of events. Its time and duration are in seconds.
    pub fn add_event(&mut self, time: f64, duration: f64, label: &str) {
        if let Some(table) = &mut self.events {
            table.lines.extend(format!("{time},{duration},{}\n", cell(label)).bytes());
        }
    }

    /// Writes the rows that have been added.
    pub fn flush(&mut self) -> Result<(), Error> {
        [&mut self.samples].into_iter().chain(&mut self.events).try_for_each(Table::flush)
    }
}

fn push_number(line: &mut Vec<u8>, value: f64) {
    // JSON has no NaN or infinity.
    if !value.is_finite() || serde_json::to_writer(&mut *line, &value).is_err() {
        line.extend(value.to_string().bytes());
    }
}

/// `run_events.csv` for `run.csv`.
pub fn events_path(path: &Path) -> PathBuf {
    let mut name = path.file_stem().unwrap_or_default().to_owned();
    name.push("_events.csv");
    path.with_file_name(name)
}

/// A cell that a spreadsheet shows as this text, and never runs as a formula.
pub fn cell(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', ';', '\t', '"', '\n', '\r']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_and_events_are_written_exactly_and_no_file_is_replaced_unasked() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("run.csv");
        let mut writer = Writer::create(&path, ["time", "=C3", "a,\"b"], true, false).unwrap();
        writer.add_sample(0.0, &[0.1 + 0.2, f64::NAN]);
        writer.add_event(0.5, 2.0, "go, now");
        writer.flush().unwrap();
        assert!(Writer::create(&path, ["time"], false, false).is_err());
        let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
        assert_eq!(read("run.csv"), "time,'=C3,\"a,\"\"b\"\n0.0,0.30000000000000004,NaN\n");
        assert_eq!(read("run_events.csv"), "time,duration,label\n0.5,2,\"go, now\"\n");
    }
}
