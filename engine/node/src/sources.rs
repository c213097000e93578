//! This crate's own text, so that a new plugin builds with no checkout and no published crate.

/// Each file's name with its text. The names are relative to the file that uses this.
#[doc(hidden)]
#[macro_export]
macro_rules! embed {
    ($($file:literal),* $(,)?) => { &[$(($file, include_str!($file))),*] };
}

/// This crate's files under `src`, which `brainloom plugin new` copies into a new plugin.
pub const SOURCES: &[(&str, &str)] = embed![
    "analysis.rs",
    "buffer.rs",
    "chunk.rs",
    "declaration.rs",
    "description.rs",
    "eeg_only.rs",
    "error.rs",
    "io.rs",
    "learned.rs",
    "lib.rs",
    "names.rs",
    "node.rs",
    "plan/behaviour.rs",
    "plan/deprecated.rs",
    "plan/files.rs",
    "plan/mod.rs",
    "session/calibration.rs",
    "session/clocks.rs",
    "session/control.rs",
    "session/deprecated.rs",
    "session/mod.rs",
    "session/screen.rs",
    "session/swaps.rs",
    "sources.rs",
    "spec.rs",
    "text.rs",
    "time.rs",
    "timeline.rs",
    "units.rs",
];
