//! What a graph alone may not do.

use brainloom_engine::Folder;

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
}
