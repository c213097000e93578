//! Electrode positions.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for name in ["x.elc", "x.locs", "x.tsv"] {
        brainloom_fuzz::with_files(&[name], bytes, |path| drop(brainloom_formats::head::read_positions(path)));
    }
});
