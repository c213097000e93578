//! Raw FIF, and its event file.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| brainloom_fuzz::recording(&["x_raw.fif", "x-eve.fif"], bytes));
