//! Writes GDF 2.20 with 64-bit floats. A record holds one sample, so that any length and any rate are exact.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use super::{MICROVOLT, SPARSE_SAMPLE};
use crate::edf::{Signal, ascii};
use crate::error::{Fault, Result, fail};
use crate::{Error, Rate};

const FLOAT64: u32 = 17;
const DIMENSIONLESS: u16 = 512;

/// The event code that a label spells, if the format can hold it.
pub fn code_of(label: &str) -> Option<u16> {
    label.parse().ok().filter(|code: &u16| *code != SPARSE_SAMPLE && code.to_string() == label)
}

/// Writes a GDF file whose length is known. It must not exist.
pub struct Writer {
    path: PathBuf,
    file: BufWriter<File>,
    rate: Rate,
}

impl Writer {
    /// Writes the header. The signals' ranges only inform: no value is clipped.
    pub fn create(path: &Path, rate: Rate, signals: &[Signal], samples: u64) -> Result<Self, Error> {
        let count = signals.len();
        let mut header = vec![0; 256 * (count + 1)];
        let mut put = |offset: usize, bytes: &[u8]| header[offset..][..bytes.len()].copy_from_slice(bytes);
        put(0, b"GDF 2.20X X");
        put(184, &(count as u16 + 1).to_le_bytes());
        put(236, &samples.to_le_bytes());
        put(244, &(rate.terms().1 as u32).to_le_bytes());
        put(248, &(rate.terms().0 as u32).to_le_bytes());
        put(252, &(count as u16).to_le_bytes());
        for (channel, Signal { name, unit, range }) in signals.iter().enumerate() {
            // Each field is given for all channels before the next.
            let mut field =
                |before: usize, width: usize, bytes: &[u8]| put(256 + before * count + channel * width, bytes);
            field(0, 16, format!("{:16}", ascii(name, 16)).as_bytes());
            field(96, 6, ascii(unit, 6).as_bytes());
            field(102, 2, &if unit == "uV" { MICROVOLT } else { DIMENSIONLESS }.to_le_bytes());
            for (before, limit) in [104, 112, 120, 128].into_iter().zip(range.iter().cycle()) {
                field(before, 8, &limit.to_le_bytes());
            }
            // The low-pass, the high-pass and the notch are unknown.
            [204, 208, 212].into_iter().for_each(|before| field(before, 4, &f32::NAN.to_le_bytes()));
            field(216, 4, &1_u32.to_le_bytes());
            field(220, 4, &FLOAT64.to_le_bytes());
        }
        let create = || -> Result<Self> {
            let mut file = BufWriter::new(crate::output::create(path, false)?);
            file.write_all(&header)?;
            Ok(Self { path: path.into(), file, rate })
        };
        create().map_err(|fault| fault.in_file(path))
    }

    /// Adds samples, a row a sample and a column a channel. NaN stands for a sample that is missing.
    pub fn write(&mut self, rows: &[f64]) -> Result<(), Error> {
        let written = rows.iter().try_for_each(|value| self.file.write_all(&value.to_le_bytes()));
        written.map_err(|error| Fault::from(error).in_file(&self.path))
    }

    /// Completes the file with its events: each one's first sample, length and code.
    pub fn finish(mut self, events: &[(u32, u32, u16)]) -> Result<(), Error> {
        let mut write = || -> Result<()> {
            if events.len() >= 1 << 24 {
                fail!("{} events are more than the format holds", events.len());
            }
            let mut table = ((events.len() as u32) << 8 | 3).to_le_bytes().to_vec();
            table.extend((self.rate.hertz() as f32).to_le_bytes());
            table.extend(events.iter().flat_map(|event| event.0.saturating_add(1).to_le_bytes()));
            table.extend(events.iter().flat_map(|event| event.2.to_le_bytes()));
            table.extend(events.iter().flat_map(|_| [0; 2]));
            table.extend(events.iter().flat_map(|event| event.1.to_le_bytes()));
            self.file.write_all(&table)?;
            Ok(self.file.flush()?)
        };
        write().map_err(|fault| fault.in_file(&self.path))
    }
}
