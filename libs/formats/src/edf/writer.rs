//! Writes EDF+ and BDF+ as the samples come.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use super::annotations::{DURATION, END_OF_TEXT};
use crate::FILLER;
use crate::error::{Result, fail, printable};
use crate::{Error, MAX_CHANNELS, Rate};

/// Room for a record's time stamp, on top of [`Layout::annotation_bytes`].
const STAMP_BYTES: usize = 30;
const MAX_RECORDS: u64 = 99_999_999;
const LATEST_SECONDS: f64 = 1e10;

/// The size of a stored sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variant {
    /// EDF+: 16 bits.
    Edf,
    /// BDF+: 24 bits.
    Bdf,
}

/// A channel to write.
#[derive(Clone, Debug)]
pub struct Signal {
    /// At most 16 ASCII characters.
    pub name: String,
    /// At most 8 ASCII characters.
    pub unit: String,
    /// The lowest and highest value, each at most 8 characters long in decimal. Values beyond are clipped.
    pub range: [f64; 2],
}

/// All that is fixed before the first sample.
#[derive(Clone, Debug)]
pub struct Layout {
    /// EDF+ or BDF+.
    pub variant: Variant,
    /// The channels.
    pub signals: Vec<Signal>,
    /// The samples of each channel in a record.
    pub record_samples: usize,
    /// The duration of a record, at most 8 characters long in decimal.
    pub record_seconds: f64,
    /// The room for annotations in each record. One takes its label's bytes and about 20 more.
    pub annotation_bytes: usize,
    /// Whether the recording may have breaks.
    pub discontinuous: bool,
    /// The local time of the first sample: year, month, day, hour, minute, second.
    pub began: Option<[u16; 6]>,
    /// Whether an existing file may be replaced.
    pub overwrite: bool,
}

impl Layout {
    /// Continuous records of one second, with channels in microvolts: to ±3,200 in EDF+, to ±250,000 in BDF+.
    pub fn new(variant: Variant, hertz: usize, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let limit = if variant == Variant::Edf { 3200.0 } else { 250_000.0 };
        let signal = |name: String| Signal { name, unit: "uV".into(), range: [-limit, limit] };
        Self {
            variant,
            signals: names.into_iter().map(Into::into).map(signal).collect(),
            record_samples: hertz,
            record_seconds: 1.0,
            annotation_bytes: 480,
            discontinuous: false,
            began: None,
            overwrite: false,
        }
    }

    /// Sets the longest record of up to half a second that holds whole samples at `rate`, or else the shortest longer
    /// one. Says whether there is any.
    pub fn fit_records(&mut self, rate: Rate) -> bool {
        let half = (rate.hertz() / 2.0) as u64;
        self.choose_records(rate, (1..=half).rev().chain(half + 1..=1 << 21))
    }

    /// Sets a record of which `samples` make a whole number: the longest of up to a second, or else of up to ten. Says
    /// whether there is any.
    pub fn divide_records(&mut self, rate: Rate, samples: u64) -> bool {
        let second = rate.hertz().ceil() as u64;
        // Each record has its room for annotations, so a long file cannot have tiny ones.
        let divides = |count: &u64| samples.is_multiple_of(*count) && (*count >= 8 || samples / count <= 100_000);
        // Other readers divide the samples by the seconds in floats, and must not get 249.99999999999997 Hz.
        let gives_rate = |count: &u64| *count as f64 / rate.seconds(*count as i64) == rate.hertz();
        let counts = (1..=second).rev().chain(second + 1..=10 * second).filter(divides);
        self.choose_records(rate, counts.clone().filter(gives_rate).chain(counts))
    }

    /// Takes the first number of samples whose duration the header can hold exactly.
    fn choose_records(&mut self, rate: Rate, mut counts: impl Iterator<Item = u64>) -> bool {
        let (samples, seconds) = rate.terms();
        let exact = |&count: &u64| {
            (u128::from(count * seconds) * 1_000_000).is_multiple_of(samples.into())
                && rate.seconds(count as i64).to_string().len() <= 8
        };
        counts
            .find(exact)
            .inspect(|&count| (self.record_samples, self.record_seconds) = (count as usize, rate.seconds(count as i64)))
            .is_some()
    }

    fn sample_bytes(&self) -> usize {
        if self.variant == Variant::Edf { 2 } else { 3 }
    }

    fn digital_range(&self) -> [i32; 2] {
        let half = 1 << (8 * self.sample_bytes() - 1);
        [-half, half - 1]
    }

    fn annotation_samples(&self) -> usize {
        self.annotation_bytes.saturating_add(STAMP_BYTES).div_ceil(self.sample_bytes())
    }

    fn header(&self) -> Result<Vec<u8>> {
        if !(1..=MAX_CHANNELS).contains(&self.signals.len()) {
            fail!("a recording has 1 to {MAX_CHANNELS} channels, not {}", self.signals.len());
        }
        if self.record_samples == 0 || !(1e-6..LATEST_SECONDS).contains(&self.record_seconds) {
            fail!("a record needs samples and a duration");
        }
        let has_range = |signal: &Signal| (signal.range[1] - signal.range[0]).is_normal();
        if let Some(signal) = self.signals.iter().find(|signal| !has_range(signal)) {
            fail!("the range of channel `{}` is empty or not finite", printable(&signal.name));
        }
        let (mut header, family) = match self.variant {
            Variant::Edf => (b"0       ".to_vec(), "EDF"),
            Variant::Bdf => (b"\xffBIOSEMI".to_vec(), "BDF"),
        };
        let mut put = |width: usize, text: &str| {
            if text.len() > width || !text.bytes().all(|byte| (32..127).contains(&byte)) {
                fail!("`{}` does not fit a header field of {width} ASCII characters", printable(text));
            }
            Ok(write!(header, "{text:width$}")?)
        };
        let count = self.signals.len() + 1;
        put(80, "X X X X")?;
        let began = self.began.filter(|[year, month, ..]| (1985..2085).contains(year) && (1..=12).contains(month));
        let [year, month, day, hour, minute, second] = began.unwrap_or([1985, 1, 1, 0, 0, 0]);
        let name = &"JANFEBMARAPRMAYJUNJULAUGSEPOCTNOVDEC"[3 * usize::from(month - 1)..][..3];
        put(80, &format!("Startdate {} X X X", began.map_or("X".into(), |_| format!("{day:02}-{name}-{year}"))))?;
        put(16, &format!("{day:02}.{month:02}.{:02}{hour:02}.{minute:02}.{second:02}", year % 100))?;
        put(8, &(256 * (count + 1)).to_string())?;
        put(44, &format!("{family}+{}", if self.discontinuous { 'D' } else { 'C' }))?;
        // Until `finish` gives the count, readers take it from the file's size, so a crash leaves a readable file.
        put(8, "-1")?;
        put(8, &self.record_seconds.to_string())?;
        put(4, &count.to_string())?;
        let annotations = Signal { name: format!("{family} Annotations"), unit: String::new(), range: [-1.0, 1.0] };
        let describe = |signal: &Signal, samples: usize| {
            let [low, high] = signal.range.map(|limit| limit.to_string());
            let [lowest, highest] = self.digital_range().map(|limit| limit.to_string());
            let (name, unit, blank) = (signal.name.clone(), signal.unit.clone(), String::new);
            [name, blank(), unit, low, high, lowest, highest, blank(), samples.to_string(), blank()]
        };
        let mut channels: Vec<_> = self.signals.iter().map(|signal| describe(signal, self.record_samples)).collect();
        channels.push(describe(&annotations, self.annotation_samples()));
        for (field, width) in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32].into_iter().enumerate() {
            channels.iter().try_for_each(|channel| put(width, &channel[field]))?;
        }
        Ok(header)
    }
}

/// What a finished file holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Written {
    /// The number of records.
    pub records: u64,
    /// The values that lay outside their channel's range.
    pub clipped: u64,
}

/// Writes an EDF+ or BDF+ file, a record at a time.
///
/// A record that is left incomplete by a break or by the end is filled with its last sample. The filling is annotated
/// `BAD_ACQ_SKIP`, as MNE does it, and reads back as a gap.
pub struct Writer {
    file: File,
    path: PathBuf,
    layout: Layout,
    record: Vec<u8>,
    /// Where the annotations begin in a record.
    lists: usize,
    /// The current record's first sample, and how many it has so far.
    start: u64,
    filled: usize,
    waiting: VecDeque<Vec<u8>>,
    written: Written,
}

impl Writer {
    /// Creates the file and writes its header.
    pub fn create(path: impl AsRef<Path>, layout: Layout) -> Result<Self, Error> {
        let path = path.as_ref();
        let create = || -> Result<Self> {
            let header = layout.header()?;
            let mut file = crate::output::create(path, layout.overwrite)?;
            file.write_all(&header)?;
            let lists = layout.signals.len() * layout.record_samples * layout.sample_bytes();
            let record = vec![0; lists + layout.annotation_samples() * layout.sample_bytes()];
            let (waiting, written) = Default::default();
            Ok(Self { file, path: path.into(), layout, record, lists, start: 0, filled: 0, waiting, written })
        };
        create().map_err(|fault| fault.in_file(path))
    }

    /// Adds finite samples, a row a sample and a column a channel.
    pub fn write(&mut self, rows: &[f64]) -> Result<(), Error> {
        self.add_rows(rows).map_err(|fault| fault.in_file(&self.path))
    }

    /// Adds an event at `time` seconds from the first sample. Events may come at any point and in any order.
    pub fn annotate(&mut self, time: f64, duration: f64, label: &str) -> Result<(), Error> {
        self.add_annotation(time, duration, label).map_err(|fault| fault.in_file(&self.path))
    }

    /// Makes a break, so that the next row is the sample `next`. It cannot lie within the record under way.
    pub fn skip_to(&mut self, next: u64) -> Result<(), Error> {
        self.add_break(next).map_err(|fault| fault.in_file(&self.path))
    }

    /// Fills up to the sample `next` with `row`. The filling reads back as a gap, also in programs that know no breaks.
    pub fn fill_to(&mut self, next: u64, row: &[f64]) -> Result<(), Error> {
        let from = self.start + self.filled as u64;
        if next > from {
            self.annotate(self.seconds(from), self.seconds(next - from), FILLER)?;
        }
        (from..next).try_for_each(|_| self.write(row))
    }

    /// How many values so far lay outside their channel's range.
    pub fn clipped(&self) -> u64 {
        self.written.clipped
    }

    /// Completes the file.
    pub fn finish(mut self) -> Result<Written, Error> {
        self.close().map_err(|fault| fault.in_file(&self.path))
    }

    fn seconds(&self, samples: u64) -> f64 {
        samples as f64 * self.layout.record_seconds / self.layout.record_samples as f64
    }

    fn add_rows(&mut self, rows: &[f64]) -> Result<()> {
        let (width, size) = (self.layout.signals.len(), self.layout.sample_bytes());
        if !rows.len().is_multiple_of(width) {
            fail!("{} values do not make whole rows of {width} channels", rows.len());
        }
        if !rows.iter().all(|value| value.is_finite()) {
            fail!("the format cannot hold NaN or an infinity");
        }
        let [lowest, highest] = self.layout.digital_range().map(f64::from);
        for row in rows.chunks(width) {
            let channels = self.record.chunks_mut(self.layout.record_samples * size);
            for ((value, Signal { range: [low, high], .. }), bytes) in
                row.iter().zip(&self.layout.signals).zip(channels)
            {
                let digital = ((value - low) / (high - low) * (highest - lowest) + lowest).round();
                self.written.clipped += u64::from(!(lowest..=highest).contains(&digital));
                let digital = digital.clamp(lowest, highest) as i32;
                bytes[self.filled * size..][..size].copy_from_slice(&digital.to_le_bytes()[..size]);
            }
            self.filled += 1;
            if self.filled == self.layout.record_samples {
                self.write_record()?;
            }
        }
        Ok(())
    }

    fn add_annotation(&mut self, time: f64, duration: f64, label: &str) -> Result<()> {
        if !(time.abs() < LATEST_SECONDS && (0.0..LATEST_SECONDS).contains(&duration)) {
            fail!("an annotation cannot start at {time:?} s and last {duration:?} s");
        }
        if label.is_empty() || label.bytes().any(|byte| [0, END_OF_TEXT, DURATION].contains(&byte)) {
            fail!("the label `{}` is empty or holds a character that the format reserves", printable(label));
        }
        let mut list = format!("{:+}", to_nanoseconds(time)).into_bytes();
        if duration > 0.0 {
            write!(list, "{}{}", char::from(DURATION), to_nanoseconds(duration))?;
        }
        write!(list, "{0}{label}{0}\0", char::from(END_OF_TEXT))?;
        if list.len() > self.layout.annotation_bytes {
            fail!("an annotation of {} bytes exceeds a record's {}", list.len(), self.layout.annotation_bytes);
        }
        self.waiting.push_back(list);
        Ok(())
    }

    fn add_break(&mut self, next: u64) -> Result<()> {
        if next == self.start + self.filled as u64 {
            return Ok(());
        }
        if !self.layout.discontinuous {
            fail!("a continuous recording cannot have a break");
        }
        if self.start == 0 && self.filled == 0 {
            fail!("a recording cannot start with a break");
        }
        let earliest = self.start + self.filled.next_multiple_of(self.layout.record_samples) as u64;
        if next < earliest || self.seconds(next) >= LATEST_SECONDS {
            fail!("the next record cannot start at sample {next}: the earliest is {earliest}");
        }
        self.complete_record()?;
        self.start = next;
        Ok(())
    }

    fn complete_record(&mut self) -> Result<()> {
        if self.filled == 0 {
            return Ok(());
        }
        let (size, samples) = (self.layout.sample_bytes(), self.layout.record_samples);
        for channel in self.record[..self.lists].chunks_mut(samples * size) {
            for sample in self.filled..samples {
                channel.copy_within((sample - 1) * size..sample * size, sample * size);
            }
        }
        let (time, duration) = (self.start + self.filled as u64, (samples - self.filled) as u64);
        self.add_annotation(self.seconds(time), self.seconds(duration), FILLER)?;
        self.write_record()
    }

    fn write_record(&mut self) -> Result<()> {
        if self.written.records == MAX_RECORDS {
            fail!("the format holds at most {MAX_RECORDS} records");
        }
        let onset = to_nanoseconds(self.seconds(self.start));
        let mut lists = &mut self.record[self.lists..];
        lists.fill(0);
        write!(lists, "{onset:+}{0}{0}\0", char::from(END_OF_TEXT))?;
        move_annotations(&mut self.waiting, lists);
        self.file.write_all(&self.record)?;
        (self.start, self.filled) = (self.start + self.layout.record_samples as u64, 0);
        self.written.records += 1;
        Ok(())
    }

    fn close(&mut self) -> Result<Written> {
        let completed = self.complete_record();
        // Annotations that came too late for the last record go wherever there is room, from the end backwards.
        let (header, size) = (256 * (self.layout.signals.len() as u64 + 2), self.record.len() as u64);
        for record in (0..self.written.records).rev() {
            if self.waiting.is_empty() {
                break;
            }
            let (place, lists) =
                (SeekFrom::Start(header + record * size + self.lists as u64), &mut self.record[self.lists..]);
            self.file.seek(place)?;
            self.file.read_exact(lists)?;
            let used = lists.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 2);
            move_annotations(&mut self.waiting, lists.get_mut(used..).unwrap_or_default());
            self.file.seek(place)?;
            self.file.write_all(lists)?;
        }
        self.file.seek(SeekFrom::Start(236))?;
        self.file.write_all(format!("{:<8}", self.written.records).as_bytes())?;
        completed?;
        if !self.waiting.is_empty() {
            fail!("the samples are written, but {} annotations found no room in the records", self.waiting.len());
        }
        Ok(self.written)
    }
}

fn to_nanoseconds(seconds: f64) -> f64 {
    (seconds * 1e9).round() / 1e9
}

fn move_annotations(waiting: &mut VecDeque<Vec<u8>>, mut room: &mut [u8]) {
    while let Some(list) = waiting.front()
        && let Some(place) = room.split_off_mut(..list.len())
    {
        place.copy_from_slice(list);
        waiting.pop_front();
    }
}
