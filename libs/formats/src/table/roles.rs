//! What each column of a table is for.

use crate::channels;
use crate::described::Described;
use crate::text::{is_number, seconds_in};

pub(super) const TIMES: &[&str] = &[
    "time",
    "t",
    "times",
    "timestamp",
    "timestamps",
    "seconds",
    "elapsed",
    "elapsedtime",
    "zeit",
    "temps",
    "tiempo",
    "tempo",
    "tijd",
];

#[derive(Default)]
pub(super) struct Roles {
    pub format: String,
    pub signals: Vec<Described>,
    pub time: Option<usize>,
    /// The seconds in the unit of its times, if the table says.
    pub time_unit: Option<f64>,
    pub time_of_day: bool,
    /// A column that counts the samples in one byte, and so shows those that were lost.
    pub counter: Option<usize>,
    pub markers: Vec<usize>,
    /// OpenViBE's columns of labels, dates and durations.
    pub stimulations: Option<[usize; 3]>,
    /// The rate that the file states, and that which its device usually has.
    pub stated: Option<f64>,
    pub nominal: Option<f64>,
    /// If some rows only hold an event: a column that is empty in those.
    pub present: Option<usize>,
    /// The columns that are known to hold no signal.
    pub spent: Vec<usize>,
}

/// A heading's name and unit. `C3 [mV]` has any unit, and `C3 (mV)` or `time_ms` one of voltage or time.
pub(crate) fn split_unit(heading: &str) -> (&str, &str) {
    let is_unit =
        |(_, unit): &(&str, &str)| channels::microvolts_in(unit.trim()).is_some() || seconds_in(unit).is_some();
    let square = heading.strip_suffix(']').and_then(|rest| rest.rsplit_once('[')).filter(|(_, unit)| !is_number(unit));
    let round = || heading.strip_suffix(')')?.rsplit_once('(').filter(is_unit);
    let bare = || {
        heading
            .rsplit_once(['_', '/', ' '])
            .filter(is_unit)
            .filter(|(name, unit)| unit.len() > 1 || TIMES.contains(&&*key(name)))
    };
    let found = square.or_else(round).or_else(bare).filter(|(name, _)| !name.trim().is_empty());
    found.map_or((heading, ""), |(name, unit)| (name.trim(), unit.trim()))
}

/// A name in lower case, with only its letters and digits.
pub(super) fn key(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
