//! The tables of events and channels beside a recording.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| brainloom_fuzz::recording(
    &["x_eeg.csv", "x_events.tsv", "x_channels.tsv"],
    bytes
));
