//! Events from the codes on a trigger channel.

use std::ops::Range;

use crate::error::{Result, printable};
use crate::notes::Notes;
use crate::storage::{Column, Storage, scan};

/// A channel that changes more often than this is taken for an analogue input.
const MAX_CHANGES: usize = 1_000_000;

pub(crate) struct Trigger {
    pub name: String,
    pub column: Column,
    /// The bits that belong to the code.
    pub mask: i64,
    /// How many samples it has in the file.
    pub samples: u64,
}

impl Trigger {
    /// Each code that the channel changes to, with the channel's own samples for which it is held.
    pub fn pulses(&self, storage: &mut dyn Storage, notes: &mut Notes) -> Result<Vec<(i64, Range<u64>)>> {
        let mut levels: Vec<(i64, Range<u64>)> = Vec::new();
        scan(storage, vec![self.column], self.samples, |sample, row| {
            let code = row[0].round() as i64 & self.mask;
            match levels.last_mut() {
                Some((held, span)) if *held == code => span.end = sample + 1,
                _ => levels.push((code, sample..sample + 1)),
            }
            levels.len() <= MAX_CHANGES
        })?;
        let name = printable(&self.name);
        if levels.len() > MAX_CHANGES {
            notes.warn(format!("the trigger channel {name} changes more than {MAX_CHANGES} times and is ignored"));
            return Ok(Vec::new());
        }
        let Some(&(initial, _)) = levels.first() else { return Ok(levels) };
        // Unconnected lines of a trigger port stay high, so that the channel rests on a code other than zero.
        let rest = if levels.iter().all(|(code, _)| code & initial == initial) { initial } else { 0 };
        if initial != rest {
            notes.warn(format!("the trigger channel {name} starts on code {initial}, which has no onset and no event"));
        }
        levels.retain(|(code, span)| *code != rest && span.start > 0);
        Ok(levels)
    }
}
