//! The `.ov` file: a list of streams, then their chunks in the order in which they came.

use std::ops::Range;

use super::ebml::{self, Content};
use super::stream;
use crate::described::Described;
use crate::draft::Draft;
use crate::error::{Fault, Result, excerpt, fail, refuse};
use crate::input::{Input, field};
use crate::notes::Notes;
use crate::storage::{Coding, Column, Storage};
use crate::timeline::{Axis, Timeline};
use crate::{Event, MAX_CHANNELS, Rate};

/// Files begin with EBML's own header, or before OpenViBE 2 with the list of streams.
pub(crate) const SIGNATURES: [&[u8]; 2] = [b"\x1a\x45\xdf\xa3", b"\x00\x40\xf5\x95\x05\xab\x36\x84\xc8\xd8"];

const STREAMS: u64 = 0xf595_05ab_3684_c8d8;
const COMPRESSION: u64 = 0x4035_8769_1663_80d1;
const STREAM_TYPE: u64 = 0x732e_c1d1_fe90_4087;
const CHUNK: u64 = 0x2e60_ad18_87a2_9bdf;
const CHUNK_STREAM: u64 = 0x30a5_6d8a_b9c1_2238;
const CHUNK_START: u64 = 0x093e_6a0a_c5a9_467b;
const CHUNK_END: u64 = 0x8b5c_ccd9_c502_4f29;
const CHUNK_CONTENT: u64 = 0x8d4b_0be8_7051_265c;
const HEADER: u64 = 0x002b_395f_108a_dfae;
const RATE: [u64; 2] = [0x0078_55de_3748_d375, 0x0014_1c43_0c37_006b];
const MATRIX: u64 = 0x0072_f560_7ed2_cbed;
const DIMENSION: u64 = 0x0000_e3c0_3a7d_5141;
const DIMENSION_SIZE: u64 = 0x0013_02f7_36d8_438a;
const DIMENSION_LABEL: u64 = 0x0015_3e40_1902_27e0;
const BUFFER: u64 = 0x00cf_2101_0237_5310;
const SAMPLES: [u64; 3] = [BUFFER, 0x0012_0663_08fb_c165, 0x00b1_8c10_427d_098c];
const STIMULATIONS: [u64; 2] = [BUFFER, 0x006d_eabe_7fc0_5a20];
const STIMULATION: u64 = 0x0016_eac6_29fb_caa1;
/// A stimulation's code, date and duration.
const STIMULATION_FIELDS: [u64; 3] = [0x006f_a5db_4bac_31e9, 0x00b8_66d8_14da_5374, 0x14ee_055f_87fb_cc9c];

const LARGEST_CHUNK: u64 = 1 << 28;

/// Times are fixed-point numbers with 32 bits of fraction.
fn seconds(time: u64) -> f64 {
    time as f64 / (1_u64 << 32) as f64
}

/// The outermost elements, one at a time.
struct Chunks {
    input: Input,
    /// The type of each stream, and where the first chunk begins.
    types: Vec<u64>,
    first: u64,
    next: u64,
    bytes: Vec<u8>,
}

impl Chunks {
    fn open(input: Input) -> Result<Self> {
        let mut chunks = Self { input, types: Vec::new(), first: 0, next: 0, bytes: Vec::new() };
        // Only EBML's own header may come before the list.
        if !(chunks.element()? == Some(STREAMS) || chunks.element()? == Some(STREAMS)) {
            return Err(Fault::unknown_format());
        }
        let (list, mut types) = (Content(&chunks.bytes), Vec::new());
        if list.find(&[COMPRESSION])?.map_or(Ok(0), Content::value)? != 0 {
            refuse!("this OpenViBE file is compressed"; "write it again with `Use compression` off");
        }
        list.each(STREAM_TYPE, |content| content.value().map(|kind| types.push(kind)))?;
        Ok(Self { types, first: chunks.next, ..chunks })
    }

    /// Reads the next element into `bytes`, and gives its identifier.
    fn element(&mut self) -> Result<Option<u64>> {
        let (left, mut head) = (self.input.size - self.next, [0; ebml::MAX_HEAD_BYTES as usize]);
        if left == 0 {
            return Ok(None);
        }
        let head = &mut head[..left.min(ebml::MAX_HEAD_BYTES) as usize];
        self.input.fill(self.next, head)?;
        let mut rest = &*head;
        let (found, taken) = (ebml::head(&mut rest), (head.len() - rest.len()) as u64);
        let Some((id, size)) = found.filter(|(_, size)| *size <= (left - taken).min(LARGEST_CHUNK)) else {
            fail!("the file is cut short or corrupt: the chunk at byte {} does not fit in it", self.next)
        };
        self.bytes.resize(size as usize, 0);
        self.input.fill(self.next + taken, &mut self.bytes)?;
        self.next += taken + size;
        Ok(Some(id))
    }

    /// Reads the next chunk, and gives the number of its stream.
    fn advance(&mut self) -> Result<Option<usize>> {
        let at = self.next;
        match self.element()? {
            None => Ok(None),
            Some(CHUNK) => match Content(&self.bytes).integer(&[CHUNK_STREAM]) {
                Ok(stream) if stream < self.types.len() as u64 => Ok(Some(stream as usize)),
                _ => fail!("the file is corrupt: the chunk at byte {at} belongs to no stream"),
            },
            Some(_) => fail!("the file is corrupt: there is no chunk at byte {at}"),
        }
    }

    /// An element of the current chunk's content.
    fn find(&self, path: &[u64]) -> Result<Option<Content<'_>>> {
        Content(&self.bytes).find(&[CHUNK_CONTENT])?.map_or(Ok(None), |content| content.find(path))
    }

    fn add_stimulations(&self, found: &mut Vec<(u64, f64, f64)>) -> Result<()> {
        self.find(&STIMULATIONS)?.unwrap_or(Content(&[])).each(STIMULATION, |stimulation| {
            let [code, date, duration] = STIMULATION_FIELDS.map(|id| stimulation.integer(&[id]));
            found.push((code?, seconds(date?), seconds(duration?)));
            Ok(())
        })
    }
}

/// Every stimulation in a file: its code, and its time and duration in seconds.
pub(crate) fn read_stimulations(input: Input) -> Result<Vec<(u64, f64, f64)>> {
    let (mut chunks, mut found) = (Chunks::open(input)?, Vec::new());
    while let Some(number) = chunks.advance()? {
        if chunks.types[number] == stream::STIMULATIONS {
            chunks.add_stimulations(&mut found)?;
        }
    }
    Ok(found)
}

/// What the chunks of the signal have said so far.
#[derive(Default)]
struct Signal {
    hertz: f64,
    names: Vec<String>,
    /// The samples in a chunk, and in all.
    length: u64,
    stored: u64,
    /// From the start of the first chunk to the end of the last, and the time within chunks.
    span: Range<f64>,
    covered: f64,
    /// The seconds that are missing before a stored sample.
    pauses: Vec<(u64, f64)>,
}

impl Signal {
    fn describe(&mut self, header: Content) -> Result<()> {
        let mut axes = Vec::new();
        header
            .find(&[MATRIX])?
            .unwrap_or(Content(&[]))
            .each(DIMENSION, |axis| axis.integer(&[DIMENSION_SIZE]).map(|size| axes.push((size, axis))))?;
        let [(channels @ 1.., labels), (length @ 1..=LARGEST_CHUNK, _)] = axes[..] else {
            fail!("the signal is not channels × samples")
        };
        if channels > MAX_CHANNELS as u64 {
            fail!("the file has {channels} channels, and the limit is {MAX_CHANNELS}");
        } else if self.length > 0 {
            fail!("the signal has a second header");
        }
        labels.each(DIMENSION_LABEL, |label| {
            self.names.push(field(label.0));
            Ok(())
        })?;
        self.names.resize(channels as usize, String::new());
        (self.hertz, self.length) = (header.integer(&RATE)? as f64, length);
        Ok(())
    }

    fn add(&mut self, chunks: &Chunks) -> Result<()> {
        chunks.find(&[HEADER])?.map_or(Ok(()), |header| self.describe(header))?;
        let Some(samples) = chunks.find(&SAMPLES)? else { return Ok(()) };
        if self.length == 0 || samples.0.len() as u64 != 8 * self.length * self.names.len() as u64 {
            fail!("a chunk's {} bytes do not fit the signal's header", samples.0.len());
        }
        let [start, end] = [CHUNK_START, CHUNK_END].map(|id| Content(&chunks.bytes).integer(&[id]).map(seconds));
        let (start, end) = (start?, end?);
        let (pause, period) = (start - self.span.end, (end - start) / self.length as f64);
        if self.stored == 0 {
            self.span.start = start;
        } else if pause < -period.max(0.0) {
            refuse!("the signal's chunks overlap at {start:.3} s, as epochs do"; "write the continuous signal to a file");
        } else if pause > 0.5 * period {
            self.pauses.push((self.stored, pause));
        }
        (self.stored, self.span.end, self.covered) = (self.stored + self.length, end, self.covered + end - start);
        Ok(())
    }

    /// The header holds a whole number, which is wrong after some boxes. The chunks' times then know better.
    fn rate(&self, notes: &mut Notes) -> Result<Rate> {
        let measured = (1e3 * self.stored as f64 / self.covered).round() / 1e3;
        if !(measured.is_normal() && measured > 0.0) || (measured / self.hertz - 1.0).abs() < 1e-4 {
            return Rate::from_hertz(self.hertz);
        }
        notes.warn(format!(
            "the header says {} Hz, but the chunks' times show {measured} Hz, which is used",
            self.hertz
        ));
        Rate::from_hertz(measured)
    }
}

/// The number of the signal to read.
fn choose(types: &[u64], notes: &mut Notes) -> Result<usize> {
    let signals: Vec<usize> = (0..types.len()).filter(|&at| types[at] == stream::SIGNAL).collect();
    let numbers = || crate::error::listed(&signals.iter().map(|at| (at + 1).to_string()).collect::<Vec<_>>());
    match (notes.options.stream.take(), &signals[..]) {
        (_, []) => {
            refuse!("the file has no signal stream"; "if it holds stimulations, name it as `events` beside their recording")
        }
        (Some(asked), _) => signals.iter().copied().find(|at| (at + 1).to_string() == asked).ok_or_else(|| {
            Fault::new(format!("`stream` is `{}`, but the signals are the streams {}", excerpt(&asked), numbers()))
        }),
        (None, [first, others @ ..]) => {
            if !others.is_empty() {
                notes.warn(format!(
                    "the streams {} are signals; the first is read, and `stream` can choose another",
                    numbers()
                ));
            }
            Ok(*first)
        }
    }
}

pub(crate) fn parse(input: Input, notes: &mut Notes) -> Result<Draft> {
    let mut chunks = Chunks::open(input)?;
    let (chosen, mut signal, mut stimulations) = (choose(&chunks.types, notes)?, Signal::default(), Vec::new());
    let mut scan = || {
        while let Some(number) = chunks.advance()? {
            match chunks.types[number] {
                stream::STIMULATIONS => chunks.add_stimulations(&mut stimulations)?,
                _ if number == chosen => signal.add(&chunks)?,
                _ => {}
            }
        }
        Ok(())
    };
    match scan() {
        Err(fault) if signal.stored > 0 => notes.damaged(fault)?,
        Ok(()) if signal.stored == 0 => {
            refuse!("its signal stream is empty: it holds {} stimulations and no samples", stimulations.len(); "name it as `events` beside their recording")
        }
        scanned => scanned?,
    }
    let rate = signal.rate(notes)?;
    let breaks = signal.pauses.iter().map(|&(at, pause)| (at, (pause * rate.hertz()).round() as u64));
    let timeline = Timeline::with_breaks(signal.stored, breaks.collect());
    notes.axis = Axis::Stamps { origin: signal.span.start, unit: 1.0, hertz: rate.hertz() };
    let event = |(code, time, duration): (u64, f64, f64)| {
        Event::at(notes.axis.position_of_stamp(time, None, rate), duration * rate.hertz(), code.to_string(), rate)
    };
    let events = stimulations.into_iter().map(event).collect();
    let name = |(index, name): (usize, String)| {
        Described::plain(index, if name.is_empty() { format!("channel {}", index + 1) } else { name }, "")
    };
    let described = signal.names.into_iter().enumerate().map(name).collect();
    chunks.next = chunks.first;
    let storage =
        Samples { chunks, chosen, length: signal.length, columns: Vec::new(), held: 0..0, values: Vec::new() };
    Ok(Draft { events, ..Draft::new("OpenViBE", rate, described, timeline, Box::new(storage), notes)? })
}

/// The signal's samples, found by walking through the chunks again.
struct Samples {
    chunks: Chunks,
    chosen: usize,
    length: u64,
    columns: Vec<Column>,
    /// The samples of the latest chunk, and their values, one channel after another.
    held: Range<u64>,
    values: Vec<f64>,
}

impl Samples {
    fn load(&mut self, sample: u64) -> Result<()> {
        if sample < self.held.start {
            (self.chunks.next, self.held) = (self.chunks.first, 0..0);
        }
        while self.held.end <= sample {
            let Some(number) = self.chunks.advance()? else { fail!("the file has become shorter since it was opened") };
            if number == self.chosen
                && let Some(Content(bytes)) = self.chunks.find(&SAMPLES)?
            {
                if !self.values.is_empty() && bytes.len() != 8 * self.values.len() {
                    fail!("the file has changed since it was opened");
                }
                self.values.resize(bytes.len() / 8, 0.0);
                Coding::F64.decode(bytes, 8, Column::raw(0), &mut self.values);
                self.held = self.held.end..self.held.end + self.length;
            }
        }
        Ok(())
    }
}

impl Storage for Samples {
    fn select(&mut self, columns: Vec<Column>) {
        self.columns = columns;
    }

    fn read(&mut self, first: u64, rows: &mut [f64]) -> Result<()> {
        for (sample, row) in (first..).zip(rows.chunks_exact_mut(self.columns.len())) {
            self.load(sample)?;
            let values = &self.values[(sample - self.held.start) as usize..];
            for (value, column) in row.iter_mut().zip(&self.columns) {
                *value = values[column.index * self.length as usize] * column.gain;
            }
        }
        Ok(())
    }
}
