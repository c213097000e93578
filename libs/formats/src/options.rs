//! What the user says about a file that does not say it itself.

use std::path::PathBuf;

use crate::error::{Fault, Result, excerpt, listed};

/// How to open a recording. An option that a file has no use for gives a warning.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Read the intact part of a damaged file, with a warning in place of the error.
    pub salvage: bool,
    /// In a file with several signals: the name of the one to read, `type=TYPE` or `source_id=ID`; or its number.
    pub stream: Option<String>,
    /// The rate of a table or an array. In a file with several rates, that of the channels to read.
    pub rate: Option<f64>,
    /// The unit of the channels that have none.
    pub unit: Option<String>,
    /// A name for each channel, or the one variable that holds the names.
    pub names: Option<Vec<String>>,
    /// The channel, column or variable that holds event codes: its name, or its number from 1.
    pub trigger: Option<String>,
    /// A table's column of times: its name, its number from 1, or `none`.
    pub time: Option<String>,
    /// The variable that holds the samples.
    pub variable: Option<String>,
    /// The variable that holds the rate.
    pub rate_variable: Option<String>,
    /// Which axis of an array is which.
    pub layout: Option<Layout>,
    /// The board that a BrainFlow file comes from.
    pub board: Option<String>,
    /// A table of events, to use in place of the recording's own.
    pub events: Option<PathBuf>,
    /// That table's column of labels.
    pub event_column: Option<String>,
    /// Do not look for tables of events and channels beside the file.
    pub no_sidecars: bool,
}

/// The shape of an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Channels × samples.
    ChannelsFirst,
    /// Samples × channels.
    SamplesFirst,
}

impl Options {
    /// The names of the options that have a value.
    pub(crate) fn given(&self) -> Vec<&'static str> {
        let all = [
            ("stream", self.stream.is_some()),
            ("rate", self.rate.is_some()),
            ("unit", self.unit.is_some()),
            ("names", self.names.is_some()),
            ("trigger", self.trigger.is_some()),
            ("time", self.time.is_some()),
            ("variable", self.variable.is_some()),
            ("rate-variable", self.rate_variable.is_some()),
            ("layout", self.layout.is_some()),
            ("board", self.board.is_some()),
            ("event-column", self.event_column.is_some()),
        ];
        all.into_iter().filter(|(_, given)| *given).map(|(name, _)| name).collect()
    }
}

/// The place of the name that the user gave for `option`, in any letter case, or else of its number from 1.
pub(crate) fn find(option: &str, given: &str, names: &[&str]) -> Result<usize> {
    let exact = names.iter().position(|name| *name == given);
    let alike = || names.iter().position(|name| name.to_lowercase() == given.to_lowercase());
    let numbered = || given.parse::<usize>().ok()?.checked_sub(1).filter(|at| *at < names.len());
    exact.or_else(alike).or_else(numbered).ok_or_else(|| {
        let known: Vec<_> = names.iter().filter(|name| !name.is_empty()).collect();
        let named = if known.is_empty() { String::new() } else { format!(", or one of {}", listed(&known)) };
        Fault::new(format!("`{option}` is `{}`, which the file does not have", excerpt(given)))
            .help(format!("give a number from 1 to {}{named}", names.len()))
    })
}
