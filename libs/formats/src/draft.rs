//! What a format's parser finds.

use crate::described::{Described, choose_signals, take_triggers};
use crate::error::{Result, fail};
use crate::notes::Notes;
use crate::storage::{Column, Storage};
use crate::timeline::Timeline;
use crate::triggers::Trigger;
use crate::{Channel, Event, Knot, Rate};

pub(crate) struct Draft {
    pub format: String,
    pub rate: Rate,
    pub signals: Vec<(Channel, Column)>,
    pub triggers: Vec<Trigger>,
    pub events: Vec<Event>,
    pub timeline: Timeline,
    pub knots: Vec<Knot>,
    pub storage: Box<dyn Storage>,
}

impl Draft {
    /// A recording with no events yet, whose channels all have one rate.
    pub fn new(
        format: &str,
        rate: Rate,
        mut described: Vec<Described>,
        timeline: Timeline,
        storage: Box<dyn Storage>,
        notes: &mut Notes,
    ) -> Result<Self> {
        let triggers = take_triggers(&mut described, timeline.stored, false, notes)?;
        let (signals, _) = choose_signals(described, rate.seconds(1), notes)?;
        Ok(Self {
            format: format.into(),
            rate,
            signals,
            triggers,
            events: Vec::new(),
            timeline,
            knots: Vec::new(),
            storage,
        })
    }
}

/// How many of the `promised` records of `size` bytes can be read, when the file has so many `bytes` for them.
/// `None` stands for a count that the recorder never filled in.
pub(crate) fn intact_records(promised: Option<u64>, size: u64, bytes: u64, notes: &mut Notes) -> Result<u64> {
    if size == 0 {
        fail!("the header is corrupt: it gives every channel zero samples in a record");
    }
    let (whole, rest) = (bytes / size, bytes % size);
    match promised {
        _ if whole == 0 => fail!("the file is cut short: it has no whole record of {size} bytes after its header"),
        Some(promised) if promised <= whole => return Ok(promised),
        Some(promised) => notes.damage(format!(
            "the file is cut short: its header promises {promised} records, but it holds {whole} whole records"
        ))?,
        None if rest > 0 => notes.warn(format!("the file was not closed; half a record ({rest} bytes) is left out")),
        None => {}
    }
    Ok(whole)
}
