//! The time-stamped annotation lists of EDF+, which give both the events and each record's onset.

use super::SECOND;
use crate::error::{Result, fail};
use crate::input::{Input, text};
use crate::notes::Notes;
use crate::storage::Slot;
use crate::timeline::Timeline;
use crate::{Event, Rate};

/// Ends a list's time stamp, and each of its texts.
pub(super) const END_OF_TEXT: u8 = 20;
/// Stands between an onset and a duration.
pub(super) const DURATION: u8 = 21;

/// A decimal number of seconds below 10¹¹, exactly.
pub(super) fn picoseconds(decimal: &[u8]) -> Option<i128> {
    let (sign, digits) = match decimal {
        [b'-', digits @ ..] => (-1, digits),
        [b'+', digits @ ..] | digits => (1, digits),
    };
    let mut parts = digits.splitn(2, |byte| *byte == b'.');
    let (whole, fraction) = (parts.next()?, parts.next().unwrap_or_default());
    if whole.len() + fraction.len() == 0 || !whole.iter().chain(fraction).all(u8::is_ascii_digit) {
        return None;
    }
    let mut digits = whole.iter().chain(fraction.iter().chain(std::iter::repeat(&b'0')).take(12));
    let within = |value: &i128| *value < SECOND * 100_000_000_000;
    Some(sign * digits.try_fold(0, |value, digit| Some(10 * value + i128::from(digit - b'0')).filter(within))?)
}

struct Annotation {
    onset: i128,
    duration: i128,
    label: String,
}

pub(super) struct Annotations {
    rate: Rate,
    per_record: u64,
    discontinuous: bool,
    timeline: Timeline,
    /// The onset and the first sample of each run of records.
    anchors: Vec<(i128, i64)>,
    found: Vec<Annotation>,
    /// The first record whose onset contradicts a header that says the file is continuous.
    misplaced: Option<u64>,
}

impl Annotations {
    pub fn new(rate: Rate, per_record: u64, discontinuous: bool) -> Self {
        let (timeline, anchors, found) = Default::default();
        Self { rate, per_record, discontinuous, timeline, anchors, found, misplaced: None }
    }

    /// Goes through the records that start at the bytes `records`, and gives how many of them can be placed in time.
    pub fn read(
        &mut self,
        input: &mut Input,
        records: impl Iterator<Item = u64>,
        slots: &[Slot],
        notes: &mut Notes,
    ) -> Result<u64> {
        if self.discontinuous && slots.is_empty() {
            fail!("the header says that the recording has breaks, but no annotation channel says where");
        }
        let (mut bytes, mut count, mut corrupt) = (Vec::new(), 0, false);
        for start in records {
            let mut onset = None;
            for (place, slot) in slots.iter().enumerate() {
                bytes.resize(slot.size() as usize, 0);
                input.fill(start + slot.offset, &mut bytes)?;
                let used = bytes.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1);
                for (order, list) in bytes[..used].split(|byte| *byte == 0).filter(|list| !list.is_empty()).enumerate()
                {
                    match self.parse(list) {
                        Some((time, true)) if (place, order) == (0, 0) => onset = Some(time),
                        None if !std::mem::replace(&mut corrupt, true) => {
                            notes.damage(format!("the annotations of record {} are corrupt", count + 1))?;
                        }
                        _ => {}
                    }
                }
            }
            if let Err(cause) = self.place(count, onset) {
                notes.damage(format!("record {} {cause}", count + 1))?;
                break;
            }
            count += 1;
        }
        if let Some(record) = self.misplaced {
            notes.warn(format!(
                "the header says that the recording is continuous, but the time stamp of record {} disagrees; only \
                 jumps ahead by a whole record or more become gaps",
                record + 1
            ));
        }
        Ok(count)
    }

    /// Takes the annotations in a list. Gives its onset and whether its first text is empty, as a record's stamp is.
    fn parse(&mut self, list: &[u8]) -> Option<(i128, bool)> {
        let mut parts = list.strip_suffix(&[END_OF_TEXT])?.split(|byte| *byte == END_OF_TEXT).peekable();
        let mut times = parts.next()?.splitn(2, |byte| *byte == DURATION);
        let onset = picoseconds(times.next().filter(|onset| matches!(onset, [b'+' | b'-', ..]))?)?;
        let duration = times.next().filter(|digits| !digits.is_empty()).map_or(Some(0), picoseconds)?.max(0);
        let stamp = parts.peek().is_none_or(|first| first.is_empty());
        let labels = parts.filter(|label| !label.is_empty()).map(text);
        self.found.extend(labels.map(|label| Annotation { onset, duration, label }));
        Some((onset, stamp))
    }

    fn place(&mut self, record: u64, onset: Option<i128>) -> Result<(), &'static str> {
        match (onset, self.anchors.last()) {
            (None, _) if self.discontinuous => return Err("has no time stamp, which a recording with breaks needs"),
            (_, None) => self.anchors.push((onset.unwrap_or(0), 0)),
            (None, _) => {}
            (Some(onset), Some(&(anchor, origin))) => {
                let due = self.timeline.end as i64;
                let late = self.rate.nearest(origin - due, onset - anchor, SECOND);
                if late < -1 && self.discontinuous {
                    return Err("starts before the one before it ends");
                }
                if late.abs() > 1 && !self.discontinuous {
                    self.misplaced.get_or_insert(record);
                }
                if late >= if self.discontinuous { 1 } else { self.per_record.max(2) as i64 } {
                    // Counting from the first sample keeps the roundings of many breaks from adding up.
                    let start = self.rate.nearest(0, onset - self.anchors[0].0, SECOND).max(due);
                    self.timeline.end = start as u64;
                    self.anchors.push((onset, start));
                }
            }
        }
        self.timeline.extend(self.per_record);
        Ok(())
    }

    /// A break need not last a whole number of samples, so each event is placed from the start of its own run.
    pub fn finish(self) -> (Timeline, Vec<Event>) {
        let Some(&(first, _)) = self.anchors.first() else { return (self.timeline, Vec::new()) };
        let sample = |time: i128| {
            let (anchor, origin) = self.anchors[self.anchors.partition_point(|(onset, _)| *onset <= time).max(1) - 1];
            self.rate.nearest(origin, time - anchor, SECOND)
        };
        let event = |Annotation { onset, duration, label }| Event {
            time: (onset - first) as f64 / SECOND as f64,
            duration: duration as f64 / SECOND as f64,
            label,
            start: sample(onset),
            end: sample(onset + duration).max(sample(onset)),
        };
        (self.timeline, self.found.into_iter().map(event).collect())
    }
}
