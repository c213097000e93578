//! The header.

use super::sections::Sections;
use super::{ascii, markers};
use crate::described::Described;
use crate::draft::Draft;
use crate::error::{Result, excerpt, fail, refuse};
use crate::input::Input;
use crate::notes::Notes;
use crate::storage::{Coding, Column, Matrix};
use crate::timeline::Axis;
use crate::{MAX_CHANNELS, MICROVOLTS, Rate, companions};

const COMMON: &str = "Common Infos";
const BINARY: &str = "Binary Infos";
const EXPORT: &str = "export it again as binary, multiplexed data in the time domain";

pub(crate) fn parse(input: Input, notes: &mut Notes) -> Result<Draft> {
    let path = input.path.clone();
    if input.extension() == "ahdr" {
        refuse!("this is the protected form of BrainVision, which Brainloom does not read"; EXPORT);
    }
    let header = Sections::read(input, "a BrainVision header")?;
    if header.title.contains("marker") {
        refuse!("this is a BrainVision marker file"; "open the `.vhdr` file that goes with it");
    }
    let content = header.word(COMMON, "DataType", "TIMEDOMAIN");
    if content != "TIMEDOMAIN" {
        refuse!("the file holds {}, not a signal", excerpt(&content); EXPORT);
    }
    let (Some(interval), Some(stated)) =
        (header.number::<f64>(COMMON, "SamplingInterval")?, header.text(COMMON, "DataFile"))
    else {
        fail!("the header lacks `SamplingInterval` or `DataFile` under [{COMMON}]")
    };
    let (rate, described) = (rate_of(interval)?, channels(&header)?);
    // `$b` stands for the header's own name.
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let locate = |name: &str, notes: &mut Notes| companions::locate(&path, &name.replace("$b", &stem), notes);
    let data = locate(stated, notes);
    let (input, matrix) = Input::open(&data)
        .and_then(|input| samples(input, &header, described.len(), notes))
        .map_err(|fault| fault.in_companion("data file", &data))?;
    let mut marks = Vec::new();
    if let Some(path) = header.text(COMMON, "MarkerFile").map(|name| locate(name, notes)) {
        match Input::open(&path).and_then(markers::read) {
            Ok(found) => marks = found,
            Err(fault) => notes.damaged(fault.in_companion("marker file", &path))?,
        }
    }
    let segmented = header.word(COMMON, "SegmentationType", "NOTSEGMENTED") != "NOTSEGMENTED";
    let (timeline, events) = markers::place(marks, matrix.samples, segmented, rate);
    notes.axis = Axis::Stored;
    Ok(Draft { events, ..Draft::new("BrainVision", rate, described, timeline, matrix.storage(input)?, notes)? })
}

/// Writers round the microseconds between samples, so that 256 Hz stays exact and 300 Hz becomes 3333.33.
fn rate_of(interval: f64) -> Result<Rate> {
    let hertz = 1e6 / interval;
    let is_rounded = interval.fract() != 0.0 && (hertz.round() / hertz - 1.0).abs() < 2e-6;
    Rate::from_hertz(if is_rounded { hertz.round() } else { hertz })
}

fn channels(header: &Sections) -> Result<Vec<Described>> {
    let count = header.number::<usize>(COMMON, "NumberOfChannels")?.unwrap_or(0);
    if !(1..=MAX_CHANNELS).contains(&count) {
        fail!("the header gives {count} channels; there must be 1 to {MAX_CHANNELS}");
    }
    let entries = header.entries("channel infos", "ch")?;
    if !entries.iter().map(|entry| entry.0).eq(1..=count as u64) {
        fail!(
            "the header gives {count} channels, but its {} entries under [Channel Infos] are not those",
            entries.len()
        );
    }
    let describe = |(index, (_, fields)): (usize, &(u64, Vec<String>))| {
        let field = |at: usize, default| {
            fields.get(at).map(String::as_str).filter(|field| !field.is_empty()).unwrap_or(default)
        };
        let (name, unit) = (field(0, ""), field(3, MICROVOLTS));
        // A decimal comma would put the resolution's decimals in the place of the unit.
        let gain = field(2, "1")
            .parse::<f64>()
            .ok()
            .filter(|gain| gain.is_finite() && !(field(2, "").parse::<i64>().is_ok() && unit.parse::<u64>().is_ok()));
        let Some(gain) = gain else {
            refuse!("channel `{}` has the resolution `{}` and the unit `{}`", excerpt(name), excerpt(field(2, "")), excerpt(unit); "write the resolution with a decimal point")
        };
        Ok(Described {
            column: (gain != 0.0).then_some(Column { index, gain, offset: 0.0 }),
            ..Described::plain(index, name, unit)
        })
    };
    entries.iter().enumerate().map(describe).collect()
}

/// The file that holds the samples as binary numbers, and where they lie in it.
fn samples(input: Input, header: &Sections, channels: usize, notes: &mut Notes) -> Result<(Input, Matrix)> {
    let interleaved = match header.word(COMMON, "DataOrientation", "MULTIPLEXED").as_str() {
        "MULTIPLEXED" => true,
        "VECTORIZED" => false,
        other => fail!("the header gives the unknown orientation `{}`", excerpt(other)),
    };
    let (input, coding, [offset, trailer]) = match header.word(COMMON, "DataFormat", "ASCII").as_str() {
        "ASCII" => (ascii::to_binary(input, header, channels, interleaved)?, Coding::F64, [0; 2]),
        "BINARY" => {
            let bytes = |key| header.number::<u64>(BINARY, key).map(Option::unwrap_or_default);
            if bytes("SegmentHeaderSize")? > 0 || bytes("ChannelOffset")? > 0 {
                refuse!("its segments or channels have headers of their own"; EXPORT);
            }
            (input, coding(header)?, [bytes("DataOffset")?, bytes("TrailerSize")?])
        }
        other => fail!("the header gives the unknown format `{}`", excerpt(other)),
    };
    let (bytes, row) = (input.size.saturating_sub(offset).saturating_sub(trailer), (channels * coding.size()) as u64);
    let (samples, promised) = (bytes / row, header.number::<u64>(COMMON, "DataPoints")?.filter(|count| *count > 0));
    let fault = match promised {
        Some(promised) if promised != samples => Some(format!("it holds {samples} samples, but the header promises {promised}")),
        _ => (bytes % row > 0).then(|| format!("it is cut short, or has another format: its size fits no whole number of samples of {channels} channels")),
    };
    match fault {
        // With one channel after another, a wrong length would shift every channel but the first.
        Some(fault) if !interleaved => fail!("{fault}"),
        Some(fault) => notes.damage(fault)?,
        None => {}
    }
    Ok((input, Matrix { offset, coding, channels, samples, interleaved }))
}

fn coding(header: &Sections) -> Result<Coding> {
    let big = header.word(BINARY, "UseBigEndianOrder", "NO") == "YES";
    Ok(match (header.word(BINARY, "BinaryFormat", "INT_16").as_str(), big) {
        ("INT_16", false) => Coding::I16,
        ("INT_16", true) => Coding::BigI16,
        ("UINT_16", false) => Coding::U16,
        ("UINT_16", true) => Coding::BigU16,
        ("INT_32", false) => Coding::I32,
        ("INT_32", true) => Coding::BigI32,
        ("IEEE_FLOAT_32", false) => Coding::F32,
        ("IEEE_FLOAT_64", false) => Coding::F64,
        (other, _) => {
            refuse!("its numbers are {}{}, which Brainloom does not read", excerpt(other), if big { " in big-endian order" } else { "" }; EXPORT)
        }
    })
}
