//! The files that a comparison is written to.

use std::path::{Path, PathBuf};

use brainloom_engine::{Failure, OutputKind, Problem, Protection, replace_file};

use crate::Comparison;

/// The files that a comparison is written to.
#[derive(Clone, Debug, Default)]
pub struct Outputs {
    /// See [`Comparison::report`].
    pub report: Option<PathBuf>,
    /// See [`Comparison::csv`].
    pub csv: Option<PathBuf>,
}

impl Outputs {
    /// Whether there is a file to write.
    pub fn any(&self) -> bool {
        self.report.is_some() || self.csv.is_some()
    }

    /// Refuses, before any work, files that cannot be written.
    pub fn claim(&self, protection: &mut Protection) -> Result<(), Problem> {
        self.files().try_for_each(|(path, kind)| protection.claim(path, kind))
    }

    pub(crate) fn files(&self) -> impl Iterator<Item = (&Path, OutputKind)> {
        let (report, csv) = (self.report.as_deref(), self.csv.as_deref());
        report.zip(Some(OutputKind::Report)).into_iter().chain(csv.zip(Some(OutputKind::Scores)))
    }

    /// Writes each file, even if the other fails, and tells `wrote` of it.
    pub fn save(&self, comparison: &Comparison, wrote: impl Fn(&Path)) -> Result<(), Failure> {
        let write = |path: &Option<PathBuf>, text: fn(&Comparison) -> String| {
            path.as_deref().map_or(Ok(()), |path| replace_file(path, &text(comparison)).map(|()| wrote(path)))
        };
        write(&self.report, Comparison::report).and(write(&self.csv, Comparison::csv))
    }
}
