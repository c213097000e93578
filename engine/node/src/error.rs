//! What a node says when it cannot go on.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The result of a node's work.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What is wrong, where, and what to do, in the user's terms.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Error {
    /// What is wrong.
    pub message: String,
    /// The setting at fault, to which the engine points in the graph file.
    #[serde(default)]
    pub setting: Option<String>,
    /// What to do about it.
    #[serde(default)]
    pub help: Option<String>,
    /// Lines to show below the message, such as a traceback.
    #[serde(default)]
    pub details: Option<String>,
}

impl Error {
    /// An error that says what is wrong.
    pub fn new(message: impl fmt::Display) -> Self {
        Self { message: message.to_string(), setting: None, help: None, details: None }
    }

    /// An error in one of the node's settings.
    pub fn at(setting: &str, message: impl fmt::Display) -> Self {
        Self { setting: Some(setting.into()), ..Self::new(message) }
    }

    /// Adds a hint.
    #[must_use]
    pub fn help(self, help: impl fmt::Display) -> Self {
        Self { help: Some(help.to_string()), ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.message)?;
        self.help.as_ref().map_or(Ok(()), |help| write!(f, "\n  help: {help}"))
    }
}

/// Lets `?` pass on any standard error. For that to be possible, this type is not a [`std::error::Error`] itself.
impl<E: std::error::Error> From<E> for Error {
    fn from(error: E) -> Self {
        Self::new(error)
    }
}
