//! MAT and EEGLAB.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| brainloom_fuzz::recording(&["x.set", "x.fdt"], bytes));
