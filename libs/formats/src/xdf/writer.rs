//! Writes a signal and its events as they come.

use std::fmt::Write as _;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::description::{channels_xml, element};
use super::{BOUNDARY, FORMAT, SIGNATURE, tag};
use crate::error::Result;
use crate::{Channel, Error, Knot, Rate};

const SIGNAL: u32 = 1;
const MARKERS: u32 = 2;
/// Seconds from one boundary and clock offset to the next.
const LANDMARK_INTERVAL: f64 = 5.0;
const DECLARATION: &str = "<?xml version=\"1.0\"?>";

#[derive(Default)]
struct Stream {
    /// The samples that are still to be written, and how many those are.
    waiting: (Vec<u8>, u64),
    count: u64,
    /// The first and the last stamp.
    stamps: [f64; 2],
}

impl Stream {
    fn begin_sample(&mut self, stamp: f64) -> &mut Vec<u8> {
        self.stamps = [if self.count == 0 { stamp } else { self.stamps[0] }, stamp];
        (self.count, self.waiting.1) = (self.count + 1, self.waiting.1 + 1);
        self.waiting.0.push(8);
        self.waiting.0.extend(stamp.to_le_bytes());
        &mut self.waiting.0
    }
}

/// Writes an XDF file with a stream of 64-bit floats and a stream of markers. After each [`Writer::flush`], the file can
/// be read as it is.
pub struct Writer {
    file: File,
    path: PathBuf,
    rate: Rate,
    streams: [Stream; 2],
    notes: String,
    next: Option<i64>,
    knot: Option<Knot>,
    landmark: f64,
    bytes: Vec<u8>,
}

fn put_length(bytes: &mut Vec<u8>, length: u64) {
    let size = if length < 1 << 8 {
        1
    } else if length < 1 << 32 {
        4
    } else {
        8
    };
    bytes.push(size as u8);
    bytes.extend(&length.to_le_bytes()[..size]);
}

fn put_chunk(bytes: &mut Vec<u8>, tag: u16, parts: &[&[u8]]) {
    put_length(bytes, 2 + parts.iter().map(|part| part.len() as u64).sum::<u64>());
    bytes.extend(tag.to_le_bytes());
    parts.iter().for_each(|part| bytes.extend_from_slice(part));
}

impl Writer {
    /// Creates the file. `date` is when the recording began, in ISO 8601.
    pub fn create(
        path: &Path,
        name: &str,
        rate: Rate,
        channels: &[Channel],
        date: &str,
        overwrite: bool,
    ) -> Result<Self, Error> {
        let mut bytes = SIGNATURE.to_vec();
        let xml = format!("{DECLARATION}<info><version>1.0</version>{}</info>", element("datetime", date));
        put_chunk(&mut bytes, tag::FILE_HEADER, &[xml.as_bytes()]);
        let (samples, seconds) = rate.terms();
        let own = format!("<brainloom><format>{FORMAT}</format><rate>{samples}/{seconds}</rate></brainloom>");
        for (id, name, content, count, hertz, format, more) in [
            (SIGNAL, name.into(), "EEG", channels.len(), rate.hertz(), "double64", channels_xml(channels) + &own),
            (MARKERS, format!("{name}-markers"), "Markers", 1, 0.0, "string", String::new()),
        ] {
            let xml = format!(
                "{DECLARATION}<info>{}<type>{content}</type><channel_count>{count}</channel_count>\
                 <nominal_srate>{hertz}</nominal_srate><channel_format>{format}</channel_format>\
                 <created_at>0</created_at><desc>{more}</desc></info>",
                element("name", &name)
            );
            put_chunk(&mut bytes, tag::STREAM_HEADER, &[&id.to_le_bytes(), xml.as_bytes()]);
        }
        let file = crate::output::create(path, overwrite).map_err(|fault| fault.in_file(path))?;
        let (streams, notes, next, knot) = Default::default();
        let mut writer = Self { file, path: path.into(), rate, streams, notes, next, knot, landmark: f64::MIN, bytes };
        writer.flush().map(|()| writer)
    }

    fn stamp(&self, sample: i64, knot: Option<Knot>) -> f64 {
        let position = self.rate.seconds(sample);
        knot.map_or(position, |knot| knot.time + (position - knot.position) * knot.stretch)
    }

    /// Adds the sample at a position, which must not be negative. `knot` gives its time, if the device has a clock.
    pub fn add_sample(&mut self, position: i64, row: &[f64], knot: Option<Knot>) {
        if self.next.replace(position + 1) != Some(position) {
            let _ = writeln!(self.notes, "run {} {position}", self.streams[0].count);
        }
        if let Some(Knot { position, time, stretch }) = knot.filter(|_| knot != self.knot) {
            let _ = writeln!(self.notes, "knot {position} {time} {stretch}");
            self.knot = knot;
        }
        let stamp = self.stamp(position, knot);
        self.streams[0].begin_sample(stamp).extend(row.iter().flat_map(|value| value.to_le_bytes()));
    }

    /// Adds an event, stamped like its first sample.
    pub fn add_event(&mut self, start: i64, end: i64, label: &str, knot: Option<Knot>) {
        let _ = writeln!(self.notes, "event {start} {end}");
        let stamp = self.stamp(start, knot);
        let bytes = self.streams[1].begin_sample(stamp);
        put_length(bytes, label.len() as u64);
        bytes.extend(label.as_bytes());
    }

    /// Hands all that was added to the operating system.
    pub fn flush(&mut self) -> Result<(), Error> {
        if !self.notes.is_empty() {
            put_chunk(&mut self.bytes, tag::NOTES, &[self.notes.as_bytes()]);
            self.notes.clear();
        }
        for (id, Stream { waiting: (samples, count), .. }) in [SIGNAL, MARKERS].into_iter().zip(&mut self.streams) {
            if *count > 0 {
                put_chunk(&mut self.bytes, tag::SAMPLES, &[&id.to_le_bytes(), &[8], &count.to_le_bytes(), samples]);
                (_, *count) = (samples.clear(), 0);
            }
        }
        let now = self.streams[0].stamps[1];
        if self.streams[0].count > 0 && now >= self.landmark + LANDMARK_INTERVAL {
            self.landmark = now;
            // The stamps are on the recorder's clock already.
            for id in [SIGNAL, MARKERS] {
                put_chunk(&mut self.bytes, tag::CLOCK_OFFSET, &[&id.to_le_bytes(), &now.to_le_bytes(), &[0; 8]]);
            }
            put_chunk(&mut self.bytes, tag::BOUNDARY, &[&BOUNDARY]);
        }
        let written = self.file.write_all(&self.bytes);
        self.bytes.clear();
        written.map_err(|error| crate::error::Fault::from(error).in_file(&self.path))
    }

    /// Completes the file.
    pub fn finish(mut self) -> Result<(), Error> {
        self.flush()?;
        for (id, Stream { count, stamps: [first, last], .. }) in [SIGNAL, MARKERS].into_iter().zip(&self.streams) {
            let xml = format!(
                "{DECLARATION}<info><first_timestamp>{first}</first_timestamp><last_timestamp>{last}</last_timestamp>\
                 <sample_count>{count}</sample_count></info>"
            );
            put_chunk(&mut self.bytes, tag::STREAM_FOOTER, &[&id.to_le_bytes(), xml.as_bytes()]);
        }
        self.flush()
    }
}
