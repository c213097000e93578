//! The options that a reader obeys, and the warnings that it gives.

use std::path::PathBuf;

use crate::Options;
use crate::error::{Fault, Result, listed};
use crate::timeline::Axis;

/// What a reader has to tell the user about a file that it can read.
#[derive(Default)]
pub(crate) struct Notes {
    /// A reader takes each option that it obeys, so that those left over can be reported.
    pub options: Options,
    /// The other files that belong to the recording.
    pub companions: Vec<PathBuf>,
    /// How the times in a table of events are to be understood.
    pub axis: Axis,
    /// The channels that were taken to be in microvolts, for want of a unit.
    pub without_unit: Vec<usize>,
    pub warnings: Vec<String>,
}

impl Notes {
    pub fn new(options: Options) -> Self {
        Self { options, ..Self::default() }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// One warning for all the channels that it concerns, if there are any.
    pub fn warn_of(&mut self, warning: &str, channels: &[String]) {
        if !channels.is_empty() {
            self.warn(format!("{warning}: {}", listed(channels)));
        }
    }

    /// Reports damage that leaves a part intact. It is an error unless the user has asked for that part.
    pub fn damage(&mut self, cause: impl Into<String>) -> Result<()> {
        self.damaged(Fault::new(cause))
    }

    /// Like [`Notes::damage`], for a fault that may have a hint of its own.
    pub fn damaged(&mut self, fault: Fault) -> Result<()> {
        if !self.options.salvage {
            let salvage = "to read the intact part, set `salvage: true` on the acquisition node";
            let help = fault.help.map_or(salvage.into(), |hint| format!("{hint}; or, {salvage}"));
            return Err(Fault { salvageable: true, help: Some(help), cause: fault.cause });
        }
        self.warn(format!("{}; only the intact part is read", fault.cause));
        Ok(())
    }
}
