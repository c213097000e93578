//! What it takes to repeat a result.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use brainloom_node::names;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

/// A file or an array, known by its contents.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hashed {
    /// Its path.
    pub name: String,
    /// As `sha256sum` prints it. It is empty if the file cannot be read.
    pub sha256: String,
}

impl Hashed {
    /// Reads a file.
    pub fn file(path: &Path) -> Self {
        let mut hasher = Sha256::new();
        let read = path.is_file() && File::open(path).and_then(|mut file| io::copy(&mut file, &mut hasher)).is_ok();
        Self {
            name: path.display().to_string(),
            sha256: if read { format!("{:x}", hasher.finalize()) } else { String::new() },
        }
    }
}

/// The SHA-256 of a value's JSON.
pub(crate) fn digest(value: &impl Serialize) -> String {
    let mut hasher = Sha256::new();
    // Neither can fail: a hasher takes all that it is given.
    let _ = (serde_json::to_writer(&mut hasher, value), hasher.flush());
    format!("{:x}", hasher.finalize())
}

/// Text as one word of a shell's command.
pub fn shell_word(text: &str) -> String {
    let text = names::printable(text);
    match !text.is_empty() && text.chars().all(|c| c.is_alphanumeric() || "/._-=,:".contains(c)) {
        true => text,
        false if cfg!(windows) => format!("\"{text}\""),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}
