//! The header and the event table of a GDF file.

use super::{MICROVOLT, SPARSE_SAMPLE};
use crate::described::{Described, choose_signals, take_triggers};
use crate::draft::{Draft, intact_records};
use crate::error::{Result, fail, printable};
use crate::input::{ChannelTable, Input, array, field};
use crate::notes::Notes;
use crate::storage::{Coding, Column, Records, Slot};
use crate::timeline::Timeline;
use crate::{Event, MAX_CHANNELS, Rate};

pub(crate) fn parse(mut input: Input, notes: &mut Notes) -> Result<Draft> {
    let fixed = input.bytes(0, 256, "its header")?;
    let format = field(&fixed[..8]);
    let Some(version) = field(&fixed[4..8]).parse::<f64>().ok().filter(|version| (1.0..3.0).contains(version)) else {
        fail!("`{}` is not a version of GDF that Brainloom reads; it reads 1 and 2", printable(&format));
    };
    let second = version >= 1.9;
    let word = |offset| u32::from_le_bytes(array(&fixed, offset));
    let (start, count) = match second {
        true => (256 * u64::from(word(184) & 0xffff), word(252) as usize & 0xffff),
        false => (u64::from_le_bytes(array(&fixed, 184)), word(252) as usize),
    };
    if !(1..=MAX_CHANNELS).contains(&count) {
        fail!("the header gives {count} channels; there must be 1 to {MAX_CHANNELS}");
    }
    let table = ChannelTable::read(&mut input, count)?;
    if start < 256 * (count as u64 + 1) || start > input.size {
        fail!("the header gives its size as {start} bytes, which does not fit {count} channels in this file");
    }
    let (mut described, sizes): (Vec<_>, Vec<_>) =
        (0..count).map(|index| describe(&table, index, second)).collect::<Result<_>>()?;
    let (slots, size) = Slot::pack(sizes);
    let promised = match i64::from_le_bytes(array(&fixed, 236)) {
        -1 => None,
        count @ 0.. => Some(count as u64),
        count => fail!("the header is corrupt: the number of records is {count}"),
    };
    let records = intact_records(promised, size, input.size - start, notes)?;
    let triggers = take_triggers(&mut described, records, false, notes)?;

    // From version 2.21 on, a record's duration is a float in place of a fraction.
    let fraction = (version < 2.21).then(|| (u128::from(word(244)), u128::from(word(248))));
    let seconds = fraction.map_or(f64::from_le_bytes(array(&fixed, 244)), |(above, below)| above as f64 / below as f64);
    let fastest = slots.iter().map(|slot| slot.samples).max().unwrap_or_default();
    let (signals, per_record) = choose_signals(described, seconds, notes)?;
    let rate_of = |samples: u64| match fraction {
        Some((above, below)) => Rate::new(u128::from(samples) * below, above),
        None => Rate::from_hertz(samples as f64 / seconds),
    };
    let rate = rate_of(per_record)?;

    let mut events = Vec::new();
    if promised == Some(records) {
        let table = EventTable { start: start + records * size, version, default_rate: rate_of(fastest)? };
        events = table.read(&mut input, rate, notes)?;
    } else {
        notes.warn("the events are lost: GDF keeps them after the last record");
    }
    let mut timeline = Timeline::default();
    timeline.extend(records * per_record);
    let storage = Box::new(Records::new(input, start, size, records, slots));
    Ok(Draft { format, rate, signals, triggers, events, timeline, knots: Vec::new(), storage })
}

fn describe(table: &ChannelTable, index: usize, second: bool) -> Result<(Described, (u32, Coding))> {
    let name = field(table.get(index, 0, 16));
    let word = |before| u32::from_le_bytes(array(table.get(index, before, 4), 0));
    let float = |before| f64::from_le_bytes(array(table.get(index, before, 8), 0));
    let integer = |before| i64::from_le_bytes(array(table.get(index, before, 8), 0)) as f64;
    let coding = match word(220) {
        1 => Coding::I8,
        2 => Coding::U8,
        3 => Coding::I16,
        4 => Coding::U16,
        5 => Coding::I32,
        6 => Coding::U32,
        7 => Coding::I64,
        8 => Coding::U64,
        16 => Coding::F32,
        17 => Coding::F64,
        279 => Coding::I24,
        535 => Coding::U24,
        other => fail!("channel `{}` has the sample type {other}, which Brainloom does not read", printable(&name)),
    };
    let mut unit = field(table.get(index, 96, if second { 6 } else { 8 }));
    if second {
        // The codes of ISO/IEEE 11073-10101: the volt is 4256, and the low five bits are a decimal prefix.
        unit = match u16::from_le_bytes(array(table.get(index, 102, 2), 0)) {
            4256 => "V".into(),
            4274 => "mV".into(),
            MICROVOLT => "uV".into(),
            4276 => "nV".into(),
            code if code != 0 && unit.is_empty() => format!("unit {code}"),
            _ => unit,
        };
    }
    let digital = if second { [120, 128].map(float) } else { [120, 128].map(integer) };
    let column = Column::calibrated(index, digital, [104, 112].map(float));
    Ok((Described { index, name, unit, per_record: word(216).into(), column, kind: None }, (word(216), coding)))
}

struct EventTable {
    start: u64,
    version: f64,
    /// What positions count if the table does not say.
    default_rate: Rate,
}

impl EventTable {
    fn read(&self, input: &mut Input, rate: Rate, notes: &mut Notes) -> Result<Vec<Event>> {
        let Some(available) = (input.size - self.start).checked_sub(8) else {
            match input.size - self.start {
                0 => notes.warn("the file ends after its last record, with no event table"),
                _ => notes.damage("the file is cut short at the start of its event table")?,
            }
            return Ok(Vec::new());
        };
        let head = input.bytes(self.start, 8, "its event table")?;
        let (mode, short, long) = (head[0], u32::from_le_bytes(array(&head, 0)) >> 8, array(&head, 4));
        let (count, hertz) = match self.version < 1.94 {
            true => (u32::from_le_bytes(long) as usize, short as f32),
            false => (short as usize, f32::from_le_bytes(long)),
        };
        let clock = if hertz == 0.0 { Ok(self.default_rate) } else { Rate::from_single(hertz) };
        let (1 | 3 | 5 | 7, Ok(clock)) = (mode, clock) else {
            notes.damage(format!("the event table is corrupt: it has the mode {mode} and a rate of {hertz:?} Hz"))?;
            return Ok(Vec::new());
        };
        // The table gives all positions, then all types, then in modes 3 and 7 all channels and all durations.
        let needed = count as u64 * if mode & 2 == 0 { 6 } else { 12 };
        if needed > available {
            notes.damage(format!(
                "the file is cut short: its {count} events need {needed} bytes, but {available} are left"
            ))?;
        } else if mode < 4 && available - needed >= 6 {
            notes.warn(format!("{} bytes after the event table are ignored", available - needed));
        }
        let table = input.bytes(self.start + 8, needed.min(available), "its event table")?;
        let word = |offset| table.get(offset..offset + 4).map_or(0, |bytes| u32::from_le_bytes(array(bytes, 0)).into());
        let (ticks, seconds) = clock.terms();
        let sample = |position: i64| rate.nearest(0, i128::from(position) * i128::from(seconds), ticks.into());
        let codes = table.get(count.saturating_mul(4)..).unwrap_or_default().as_chunks().0.iter().take(count);
        let codes = codes.map(|code| u16::from_le_bytes(*code)).enumerate().filter(|(_, code)| *code != SPARSE_SAMPLE);
        let event = |(index, code): (usize, u16)| {
            // Positions count from one.
            let (position, length): (i64, i64) = (word(4 * index) - 1, word(8 * count + 4 * index));
            let (time, duration) = (clock.seconds(position), clock.seconds(length));
            Event { time, duration, label: code.to_string(), start: sample(position), end: sample(position + length) }
        };
        Ok(codes.map(event).collect())
    }
}
