//! BrainVision: header, markers and samples.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| brainloom_fuzz::recording(&["x.vhdr", "x.vmrk", "x.eeg"], bytes));
