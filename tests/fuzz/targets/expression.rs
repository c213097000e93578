//! Formulas.

#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(mut formula) = brainloom_math::formula::Formula::parse(text) {
        formula.apply(&vec![0.5; 3 * formula.inputs()], &mut [0.0; 3]);
    }
});
