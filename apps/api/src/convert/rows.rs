//! The samples of the recording that is being converted.

use std::ops::Range;

use brainloom_engine::{Failure, Problem};
use brainloom_formats::edf::{Signal, ascii};
use brainloom_formats::{Event, FILLER, Header, Recording};
use brainloom_node::names;

use crate::JobHandle;

/// How many values are read at a time.
const BLOCK: usize = 1 << 15;
/// Gaps are filled with so many values at most.
const MAX_FILLING: u64 = 1 << 31;

pub enum Piece<'a> {
    /// The first sample's position, and a row for each.
    Rows(u64, &'a [f64]),
    Gap(Range<u64>),
}

pub struct Source {
    recording: Recording,
    pub handle: JobHandle,
}

/// A mark for each gap that is filled.
pub fn fillers(header: &Header) -> impl Iterator<Item = Event> {
    header.gaps.iter().map(|gap| {
        let (start, end) = (gap.start as i64, gap.end as i64);
        Event {
            time: header.rate.seconds(start),
            duration: header.rate.seconds(end - start),
            label: FILLER.into(),
            start,
            end,
        }
    })
}

fn unreadable(error: brainloom_formats::Error) -> Problem {
    error.help.iter().fold(Problem::new(&error), Problem::help)
}

impl Source {
    pub fn new(recording: Recording, handle: &JobHandle) -> Self {
        Self { recording, handle: handle.clone() }
    }

    pub fn header(&self) -> Header {
        self.recording.header().clone()
    }

    /// For the formats that store something for every moment.
    pub fn require_fillable(&self) -> Result<(), Problem> {
        let Header { gaps, channels, rate, .. } = self.recording.header();
        let missing: u64 = gaps.iter().map(|gap| gap.end - gap.start).sum();
        if missing.saturating_mul(channels.len() as u64) <= MAX_FILLING {
            return Ok(());
        }
        Err(Problem::new(format!("gaps of {:.0} s are too long to fill", rate.seconds(missing as i64)))
            .help("write XDF or CSV"))
    }

    /// Shows `visit` the whole recording, in order.
    pub fn each(&mut self, mut visit: impl FnMut(Piece) -> Result<(), Failure>) -> Result<(), Failure> {
        let (width, end) = (self.recording.header().channels.len(), self.recording.header().samples);
        let (mut rows, mut position) = (vec![0.0; BLOCK / width * width], 0);
        self.recording.rewind();
        loop {
            let start = self.recording.next_run().map_or(end, |run| run.start);
            if self.handle.is_cancelled() {
                return Err(Failure::Interrupted);
            } else if start > position {
                visit(Piece::Gap(position..start))?;
            }
            match self.recording.read(&mut rows).map_err(unreadable)? {
                0 => return Ok(()),
                count => visit(Piece::Rows(start, &rows[..count * width])).map(|()| position = start + count as u64)?,
            }
        }
    }

    /// The channels for the header of EDF or GDF, each with the range of its finite values, and the number of stretches in
    /// which a value is not finite.
    pub fn survey(&mut self) -> Result<(Vec<Signal>, usize), Failure> {
        let channels = self.recording.header().channels.clone();
        let (mut ranges, mut holes, mut whole) = (vec![[f64::MAX, f64::MIN]; channels.len()], 0, true);
        self.each(|piece| {
            let Piece::Rows(_, rows) = piece else { return Ok(()) };
            for row in rows.chunks_exact(channels.len()) {
                let was_whole = std::mem::replace(&mut whole, true);
                for (value, [low, high]) in row.iter().zip(&mut ranges) {
                    if value.is_finite() { (*low, *high) = (low.min(*value), high.max(*value)) } else { whole = false }
                }
                holes += usize::from(was_whole && !whole);
            }
            Ok(())
        })?;
        let mut signals: Vec<Signal> = Vec::new();
        for (channel, [low, high]) in channels.iter().zip(ranges) {
            // Names that differ only after the 16th character must still differ.
            let numbered =
                (2..).map(|number: usize| format!("{}~{number}", ascii(&channel.name, 15 - number.to_string().len())));
            let mut candidates =
                [ascii(&channel.name, 16)].into_iter().chain(numbered).map(|name| name.trim().to_owned());
            let name = candidates.find(|name| signals.iter().all(|signal| signal.name != *name)).unwrap_or_default();
            let range = if low < high {
                [low, high]
            } else if low == high {
                [low, low + low.abs().max(1.0)]
            } else {
                [0.0, 1.0]
            };
            signals.push(Signal { name, unit: ascii(&channel.unit, 8), range });
        }
        let changed = channels.iter().zip(&signals).filter(|(channel, signal)| channel.name != signal.name);
        let changed: Vec<_> = changed.map(|(channel, signal)| format!("{} to {}", channel.name, signal.name)).collect();
        if !changed.is_empty() {
            self.handle.warn(&format!(
                "this format holds 16 ASCII characters of a name, so these change: {}",
                names::list(&changed, 12)
            ));
        }
        Ok((signals, holes))
    }
}
