//! The files that a comparison is written to.

use std::path::{Path, PathBuf};

use brainloom_engine::{Failure, Problem, Product, Protection, replace_file};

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
        let files = [self.report.as_ref().zip(Some(Product::Report)), self.csv.as_ref().zip(Some(Product::Scores))];
        files.into_iter().flatten().try_for_each(|(path, product)| protection.claim(path, product))
    }

    /// Writes each file, even if the other fails, and tells `wrote` of it.
    pub fn save(&self, comparison: &Comparison, wrote: impl Fn(&Path)) -> Result<(), Failure> {
        let write = |path: &Option<PathBuf>, text: fn(&Comparison) -> String| {
            path.as_deref().map_or(Ok(()), |path| replace_file(path, &text(comparison)).map(|()| wrote(path)))
        };
        write(&self.report, Comparison::report).and(write(&self.csv, Comparison::csv))
    }
}
