//! The files that a node writes.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

/// A file that a node will write.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OutputFile {
    /// Where.
    pub path: PathBuf,
    /// What happens if it exists, and the user has not allowed files to be replaced.
    #[serde(default)]
    pub existing: IfExists,
}

/// What happens if a node's file exists, and the user has not allowed files to be replaced.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum IfExists {
    /// The run is refused before it starts.
    #[default]
    Refuse,
    /// The node leaves the file as it is.
    Keep,
}
