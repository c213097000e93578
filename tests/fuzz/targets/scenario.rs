//! OpenViBE's scenarios, with a file of settings and a classifier.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| brainloom_fuzz::with_files(
    &["x.xml", "filter.cfg", "lda.cfg"],
    bytes,
    |path| drop(brainloom_formats::openvibe::import(path))
));
