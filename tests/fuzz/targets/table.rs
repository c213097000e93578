//! Recordings as tables of text.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| brainloom_fuzz::recording(&["x.csv"], bytes));
