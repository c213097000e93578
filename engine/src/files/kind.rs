//! The kinds of file that jobs write, and how an earlier one is recognised.

use std::fs::File;
use std::io::Read;
use std::path::Path;

/// A kind of file that the engine writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputKind {
    /// What `train` learned.
    Model,
    /// A stream's contents.
    Tap,
    /// Timings.
    Stats,
    /// The page of an evaluation or a comparison.
    Report,
    /// The page of a model's components.
    Components,
    /// Scores in CSV.
    Scores,
}

impl OutputKind {
    /// Whether this file is empty, or was written by us as this kind of file.
    pub fn recognises(self, path: &Path) -> bool {
        let mut head = Vec::new();
        if File::open(path).and_then(|file| file.take(64).read_to_end(&mut head)).is_err() {
            return false;
        }
        let beginnings: &[&str] = match self {
            Self::Model => &["{\n  \"brainloom\": \"model\""],
            Self::Tap => &["time,", "{\"start\":"],
            Self::Stats => &["{\n  \"wall_s\""],
            Self::Report => &["<!doctype html>\n<!-- Brainloom report -->"],
            Self::Components => &["<!doctype html>\n<!-- Brainloom components -->"],
            Self::Scores => &["variant,subject,fold,"],
        };
        head.is_empty() || beginnings.iter().any(|beginning| head.starts_with(beginning.as_bytes()))
    }
}
