//! Writes the core format: multiplexed 32-bit floats.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::{SEGMENT, UNTYPED};
use crate::error::{Fault, Result, fail, printable};
use crate::output::create;
use crate::{Channel, Error, Event, FILLER, Rate};

/// The files of a recording whose header is `path`: the header, the markers and the samples.
pub fn files_of(path: &Path) -> [PathBuf; 3] {
    [path.into(), path.with_extension("vmrk"), path.with_extension("eeg")]
}

/// Writes a BrainVision recording. None of its files may exist.
pub struct Writer {
    path: PathBuf,
    samples: BufWriter<File>,
}

fn field(text: &str) -> String {
    printable(text).replace(',', "\\1")
}

/// A label's type and description. `Stimulus/S  1` has both, as when it is read.
fn parts(label: &str) -> (&str, &str) {
    let is_type = |(kind, rest): &(&str, &str)| {
        ![UNTYPED, FILLER, ""].contains(kind)
            && !kind.eq_ignore_ascii_case(SEGMENT)
            && kind.trim() == *kind
            && rest.trim() == *rest
    };
    if label == FILLER { (FILLER, "") } else { label.split_once('/').filter(is_type).unwrap_or((UNTYPED, label)) }
}

impl Writer {
    /// Writes the header and the markers.
    pub fn create(path: &Path, rate: Rate, channels: &[Channel], events: &[Event]) -> Result<Self, Error> {
        let [header_path, marker_path, data_path] = files_of(path);
        let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let common = format!("\n\n[Common Infos]\nCodepage=UTF-8\nDataFile={}\n", name(&data_path));
        let (samples, seconds) = rate.terms();
        let mut header = format!(
            "Brain Vision Data Exchange Header File Version 1.0{common}MarkerFile={}\nDataFormat=BINARY\n\
             DataOrientation=MULTIPLEXED\nNumberOfChannels={}\nSamplingInterval={}\n\n\
             [Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n\n[Channel Infos]\n",
            name(&marker_path),
            channels.len(),
            1e6 * seconds as f64 / samples as f64
        );
        for (Channel { name, unit, .. }, number) in channels.iter().zip(1..) {
            let _ = writeln!(
                header,
                "Ch{number}={},,1,{}",
                field(name),
                if unit.is_empty() { "n/a".into() } else { field(unit) }
            );
        }
        let mut markers = format!(
            "Brain Vision Data Exchange Marker File, Version 1.0{common}\n[Marker Infos]\nMk1={SEGMENT},,1,1,0\n"
        );
        for (Event { label, start, end, .. }, number) in events.iter().zip(2_u64..) {
            let (kind, description) = parts(label);
            let _ =
                writeln!(markers, "Mk{number}={},{},{},{},0", field(kind), field(description), start + 1, end - start);
        }
        let write = || -> Result<Self> {
            for (path, text) in [(header_path, header), (marker_path, markers)] {
                create(&path, false)?.write_all(text.replace('\n', "\r\n").as_bytes())?;
            }
            Ok(Self { path: path.into(), samples: BufWriter::new(create(&data_path, false)?) })
        };
        write().map_err(|fault| fault.in_file(path))
    }

    /// Adds samples, a row a sample and a column a channel.
    pub fn write(&mut self, rows: &[f64]) -> Result<(), Error> {
        let write = |value: &f64| -> Result<()> {
            if value.is_finite() && (*value as f32).is_infinite() {
                fail!("the value {value:e} is too large for a 32-bit float");
            }
            Ok(self.samples.write_all(&(*value as f32).to_le_bytes())?)
        };
        rows.iter().try_for_each(write).map_err(|fault| fault.in_file(&self.path))
    }

    /// Completes the files.
    pub fn finish(mut self) -> Result<(), Error> {
        self.samples.flush().map_err(|error| Fault::from(error).in_file(&self.path))
    }
}
