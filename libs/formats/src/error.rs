//! What can be wrong with a file.

use std::path::{Path, PathBuf};

/// Why a recording cannot be read or written.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}: {cause}", printable(&path.to_string_lossy()))]
pub struct Error {
    /// The file.
    pub path: PathBuf,
    /// What is wrong with it.
    pub cause: String,
    /// What to do about it.
    pub help: Option<String>,
    /// Whether [`Options::salvage`](crate::Options::salvage) gets past this fault.
    pub salvageable: bool,
}

/// An [`Error`] that does not know its file yet.
#[derive(Debug)]
pub(crate) struct Fault {
    pub cause: String,
    pub help: Option<String>,
    pub salvageable: bool,
}

pub(crate) type Result<T, E = Fault> = std::result::Result<T, E>;

impl Fault {
    pub fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), help: None, salvageable: false }
    }

    /// The fault of a file that is like nothing that is read.
    pub fn unknown_format() -> Self {
        Self::new("the file does not start like a recording in any format that Brainloom reads").help(
            "Brainloom reads EDF, BDF, GDF, BrainVision, EEGLAB, raw FIF, XDF, OpenViBE, MAT, NumPy and tables of text",
        )
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    /// The same fault, found in a table's cell. Lines count from one, and columns from zero.
    pub fn at(self, line: u64, column: usize) -> Self {
        Self { cause: format!("line {line}, column {}: {}", column + 1, self.cause), ..self }
    }

    /// The same fault, found in a file that goes with the one that was opened.
    pub fn in_companion(self, role: &str, path: &Path) -> Self {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Self { cause: format!("its {role} `{}`: {}", printable(&name), self.cause), ..self }
    }

    pub fn in_file(self, path: &Path) -> Error {
        Error { path: path.into(), cause: self.cause, help: self.help, salvageable: self.salvageable }
    }
}

impl From<std::io::Error> for Fault {
    fn from(error: std::io::Error) -> Self {
        match error.kind() {
            std::io::ErrorKind::NotFound => Self::new("there is no such file"),
            std::io::ErrorKind::UnexpectedEof => Self::new("the file has become shorter since it was opened"),
            std::io::ErrorKind::StorageFull | std::io::ErrorKind::QuotaExceeded => Self::new("the disk is full"),
            _ => Self::new(error.to_string()),
        }
    }
}

/// Returns a [`Fault`] with a formatted cause.
macro_rules! fail {
    ($($cause:tt)*) => {
        return Err($crate::error::Fault::new(format!($($cause)*)))
    };
}
pub(crate) use fail;

/// Returns a [`Fault`] with a formatted cause, and after the semicolon what to do about it.
macro_rules! refuse {
    ($cause:literal $(, $argument:expr)*; $help:expr) => {
        return Err($crate::error::Fault::new(format!($cause $(, $argument)*)).help($help))
    };
}
pub(crate) use refuse;

/// Text from a file, with control characters spelled out so that a terminal does not obey them.
pub(crate) fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        if character.is_control() { shown.extend(character.escape_default()) } else { shown.push(character) }
    }
    shown
}

/// The start of a text from a file, to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    printable(&text.chars().take(60).collect::<String>())
}

/// The first few of some names, with commas between them.
pub(crate) fn listed(names: &[impl AsRef<str>]) -> String {
    const SHOWN: usize = 12;
    let shown = names.iter().take(SHOWN).map(|name| printable(name.as_ref())).collect::<Vec<_>>().join(", ");
    if names.len() > SHOWN { format!("{shown} and {} more", names.len() - SHOWN) } else { shown }
}
