//! Lead fields, as FIF and as tables.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| brainloom_fuzz::with_files(&["x"], bytes, |path| drop(
    brainloom_formats::head::read_lead_field(path)
)));
