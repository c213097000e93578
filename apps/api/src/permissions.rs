//! What a graph alone may not do.

use std::path::{Path, PathBuf};

use brainloom_engine::{Folder, Problem, Protection};

/// What the user allows a job. By default it replaces no file but an earlier result, and stays on this computer.
#[derive(Clone, Debug, Default)]
pub struct Permissions {
    pub(crate) overwrite: bool,
    pub(crate) network: bool,
    pub(crate) folder: Option<Folder>,
}

impl Permissions {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Lets outputs replace existing files, though never an input.
    #[must_use]
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Lets nodes send and listen beyond this computer.
    #[must_use]
    pub fn network(self, network: bool) -> Self {
        Self { network, ..self }
    }

    /// Refuses every file, to read or to write, that does not lie beneath a folder.
    #[must_use]
    pub fn within(self, folder: Folder) -> Self {
        Self { folder: Some(folder), ..self }
    }

    /// Refuses a file that may not be read.
    pub(crate) fn admit(&self, path: &Path) -> Result<(), Problem> {
        self.folder.as_ref().map_or(Ok(()), |folder| folder.admit(path).map(drop))
    }

    /// What decides on the outputs of work that reads these files.
    pub(crate) fn protection(&self, inputs: impl IntoIterator<Item = PathBuf>) -> Protection {
        Protection::new(inputs, self.overwrite).confine(self.folder.clone())
    }
}
