//! From the channels that a file lists to those of the signal: names, triggers, rates and units.

use std::collections::BTreeMap;

use crate::error::{Result, excerpt, fail, printable, refuse};
use crate::notes::Notes;
use crate::storage::Column;
use crate::triggers::Trigger;
use crate::{Channel, ChannelKind, MICROVOLTS, channels, options};

/// A channel as its file describes it.
pub(crate) struct Described {
    pub index: usize,
    pub name: String,
    pub unit: String,
    pub per_record: u64,
    /// `None` if its ranges give no calibration.
    pub column: Option<Column>,
    /// What it measures, if the format says more than its name does.
    pub kind: Option<ChannelKind>,
}

impl Described {
    /// A channel whose stored numbers are its values, in a file with one rate.
    pub fn plain(index: usize, name: impl Into<String>, unit: &str) -> Self {
        Self {
            index,
            name: name.into(),
            unit: unit.into(),
            per_record: 1,
            column: Some(Column::raw(index)),
            kind: None,
        }
    }
}

/// The samples in a record of the channels to read: as the user asks, or else the commonest number, or the highest of those.
fn choose_rate(described: &[Described], record_seconds: f64, notes: &mut Notes) -> Result<u64> {
    let mut counts = BTreeMap::<u64, usize>::new();
    for channel in described.iter().filter(|channel| channel.per_record > 0 && channel.column.is_some()) {
        *counts.entry(channel.per_record).or_default() += 1;
    }
    let asked = |samples: u64| {
        notes.options.rate.is_some_and(|hertz| (samples as f64 / record_seconds / hertz - 1.0).abs() < 1e-4)
    };
    match (counts.into_iter().max_by_key(|(samples, count)| (asked(*samples), *count)), described.first()) {
        (Some((per_record, _)), _) => Ok(per_record),
        (None, None) => fail!("the file has no signal channel, only annotations or triggers"),
        (None, Some(first)) => fail!(
            "no channel can be read: each, from `{}` on, has no samples or an empty digital or physical range",
            printable(&first.name)
        ),
    }
}

/// The channels that make up the signal, and their samples in a record.
pub(crate) fn choose_signals(
    described: Vec<Described>,
    record_seconds: f64,
    notes: &mut Notes,
) -> Result<(Vec<(Channel, Column)>, u64)> {
    let per_record = choose_rate(&described, record_seconds, notes)?;
    let any_blank = described.iter().any(|channel| channel.unit.is_empty());
    let given = notes.options.unit.take_if(|_| any_blank);
    if let Some(unit) = given.as_ref().filter(|unit| channels::microvolts_in(unit).is_none()) {
        refuse!("`unit` is `{}`, which is no voltage", excerpt(unit); "give V, mV, uV or nV");
    }
    let (mut signals, [mut dummies, mut other_rates, mut blank, mut unknown]) = (Vec::new(), [const { Vec::new() }; 4]);
    for Described { name, unit, per_record: samples, column, kind, .. } in described {
        let Some(mut column) = column else {
            dummies.push(name);
            continue;
        };
        if samples != per_record {
            other_rates.push(format!("{name} ({} Hz)", (samples as f64 / record_seconds) as f32));
            continue;
        }
        let found = kind.unwrap_or_else(|| channels::kind_of(&name));
        let mut channel = Channel { kind: found, name, unit: MICROVOLTS.into(), position: None };
        let unit = given.clone().filter(|_| unit.is_empty() && found != ChannelKind::Other).unwrap_or(unit);
        match channels::microvolts_in(&unit) {
            Some(scale) => (column.gain, column.offset) = (column.gain * scale, column.offset * scale),
            None if kind == Some(ChannelKind::Other) => channel.unit = unit,
            None if unit.is_empty() => {
                blank.push(channel.name.clone());
                notes.without_unit.push(column.index);
            }
            None => {
                unknown.push(format!("{} ({unit})", channel.name));
                (channel.unit, channel.kind) = (unit, ChannelKind::Other);
            }
        }
        signals.push((channel, column));
    }
    let hertz = (per_record as f64 / record_seconds) as f32;
    notes.warn_of("channels with an empty digital or physical range are left out", &dummies);
    notes.warn_of(&format!("channels whose rate is not {hertz} Hz are left out"), &other_rates);
    notes.warn_of("channels with no unit are taken to be in microvolts", &blank);
    notes.warn_of("channels whose unit is unknown or not a voltage are read unconverted", &unknown);
    Ok((signals, per_record))
}

/// Gives the channels the user's names, and takes the trigger channels out of them. In a BDF file, `Status` has its codes
/// in the low 16 raw bits.
pub(crate) fn take_triggers(
    described: &mut Vec<Described>,
    records: u64,
    biosemi: bool,
    notes: &mut Notes,
) -> Result<Vec<Trigger>> {
    let mut asked = None;
    if let Some(given) = notes.options.trigger.take() {
        let names: Vec<_> = described.iter().map(|channel| channel.name.as_str()).collect();
        asked = Some(described[options::find("trigger", &given, &names)?].index);
    }
    let is_trigger = |channel: &Described| channels::is_trigger(&channel.name) || asked == Some(channel.index);
    if let Some(names) = notes.options.names.take() {
        let (all, mut named) = (names.len() == described.len(), Vec::from_iter(described.iter_mut()));
        named.retain(|channel| all || !is_trigger(channel));
        if names.len() != named.len() {
            refuse!("`names` lists {}, but the file has {} channels", names.len(), named.len(); "give a name for each, in order");
        }
        named.into_iter().zip(names).for_each(|(channel, name)| channel.name = name);
    }
    let describe = |Described { index, name, per_record, column, .. }| {
        let status = biosemi && name.eq_ignore_ascii_case("status");
        let column = column.filter(|_| !status).unwrap_or(Column::raw(index));
        Trigger { name, column, mask: if status { 0xffff } else { -1 }, samples: per_record * records }
    };
    Ok(described.extract_if(.., |channel| is_trigger(channel)).map(describe).collect())
}
