//! The header of an EDF or BDF file.

use std::str::FromStr;

use super::SECOND;
use super::annotations::{Annotations, picoseconds};
use crate::described::{Described, choose_signals, take_triggers};
use crate::draft::{Draft, intact_records};
use crate::error::{Fault, Result, fail, printable};
use crate::input::{ChannelTable, Input, field};
use crate::notes::Notes;
use crate::storage::{Coding, Column, Records, Slot};
use crate::{MAX_CHANNELS, Rate};

/// Annotation and trigger channels come on top of the limit.
const MAX_STORED: usize = MAX_CHANNELS + 64;

pub(crate) fn parse(mut input: Input, notes: &mut Notes) -> Result<Draft> {
    let fixed = input.bytes(0, 256, "its header")?;
    let biosemi = fixed[0] == 0xff;
    let (family, coding) = if biosemi { ("BDF", Coding::I24) } else { ("EDF", Coding::I16) };
    let count: usize = number(&fixed[252..256], "the number of channels")?;
    if !(1..=MAX_STORED).contains(&count) {
        fail!("the header gives {count} channels; there must be 1 to {MAX_CHANNELS}");
    }
    let start = 256 * (count as u64 + 1);
    let stated: u64 = number(&fixed[184..192], "the header's size")?;
    if stated != start {
        fail!("the header is corrupt: it gives its size as {stated} bytes, but {count} channels need {start}");
    }
    let table = ChannelTable::read(&mut input, count)?;
    let (mut described, mut annotation_channels, mut sizes) = (Vec::new(), Vec::new(), Vec::new());
    for index in 0..count {
        let name = field(table.get(index, 0, 16));
        let of = |what: &str| format!("the {what} of channel `{}`", printable(&name));
        let samples: u32 = number(table.get(index, 216, 8), &of("number of samples in a record"))?;
        sizes.push((samples, coding));
        if matches!(name.as_str(), "EDF Annotations" | "BDF Annotations") {
            annotation_channels.push(index);
            continue;
        }
        let limit = |before, what| number::<f64>(table.get(index, before, 8), &of(what));
        let physical = [limit(104, "physical minimum")?, limit(112, "physical maximum")?];
        let digital = [limit(120, "digital minimum")?, limit(128, "digital maximum")?];
        let (unit, column) = (field(table.get(index, 96, 8)), Column::calibrated(index, digital, physical));
        described.push(Described { index, name, unit, per_record: samples.into(), column, kind: None });
    }
    let (slots, size) = Slot::pack(sizes);
    let records = count_records(&fixed[236..244], size, input.size - start, notes)?;
    let mut triggers = take_triggers(&mut described, records, biosemi, notes)?;

    let seconds: f64 = number(&fixed[244..252], "the duration of a record")?;
    let (signals, per_record) = choose_signals(described, seconds, notes)?;
    let Some(duration @ 1..) = picoseconds(seconds.to_string().as_bytes()) else {
        fail!("the header is corrupt: it gives a record a duration of {seconds:?} s");
    };
    let rate = Rate::new(u128::from(per_record) * SECOND as u128, duration as u128)?;

    let plus = &fixed[193..196] == b"DF+";
    let mut annotations = Annotations::new(rate, per_record, plus && fixed[196] == b'D');
    let places: Vec<Slot> = annotation_channels.iter().map(|index| slots[*index]).collect();
    let intact = annotations.read(&mut input, (0..records).map(|record| start + record * size), &places, notes)?;
    for trigger in &mut triggers {
        trigger.samples = trigger.samples / records * intact;
    }
    let (timeline, events) = annotations.finish();
    let format = format!("{family}{}", if plus { "+" } else { "" });
    let storage = Box::new(Records::new(input, start, size, intact, slots));
    Ok(Draft { format, rate, signals, triggers, events, timeline, knots: Vec::new(), storage })
}

fn number<T: FromStr>(bytes: &[u8], what: &str) -> Result<T> {
    let text = field(bytes);
    // Some recorders write the decimal comma of their locale.
    let parsed = text.replace(',', ".").parse();
    parsed.map_err(|_| Fault::new(format!("the header is corrupt: {what} is `{}`", printable(&text))))
}

fn count_records(stated: &[u8], size: u64, bytes: u64, notes: &mut Notes) -> Result<u64> {
    let promised = match number::<i64>(stated, "the number of records")? {
        -1 | 0 => None,
        count @ 1.. => Some(count as u64),
        count => fail!("the header is corrupt: the number of records is {count}"),
    };
    let records = intact_records(promised, size, bytes, notes)?;
    let extra = bytes - records * size;
    if promised != Some(records) || extra == 0 {
        return Ok(records);
    }
    if extra.is_multiple_of(size) {
        notes.warn(format!("the header counts {records} records, but the file holds {}; all are read", bytes / size));
        return Ok(bytes / size);
    }
    if records > 2 && extra.is_multiple_of(records) {
        notes.damage(format!(
            "the header gives a record {size} bytes, but the file's size fits {records} records of {} bytes",
            bytes / records
        ))?;
    } else {
        notes.warn(format!("{extra} bytes after the last of the {records} records are ignored"));
    }
    Ok(records)
}
