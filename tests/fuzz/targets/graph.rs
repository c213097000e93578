//! Graph files, as far as they are checked without opening a source.

#![no_main]

use brainloom_engine::{Graph, GraphText};
use brainloom_fuzz::{NODES, with_files};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| with_files(&["x.yaml"], bytes, |path| {
    if let Ok(text) = GraphText::read(&path)
        && let Err(failure) = Graph::parse(text, &[], &NODES)
    {
        assert!(!failure.render(false).is_empty());
    }
}));
