//! `compare`, `merge`, `diagram` and reports.

mod pages;
mod scores;
mod spreading;

use serde_json::Value;

use crate::support::{HANDS, Lab, Recording, planted};

/// What tells `s1-a.bdf` from `s2-a.bdf`.
const WHOSE: &str = r"--subjects 's(\d+)-'";
/// The second variant is deaf to the two channels that tell the classes apart.
const DEAF: &str = "--vary 'pick.keep=[C3,C4,Cz],[Cz,CP3,Pz]'";

/// With `graph.yaml`, and so many planted recordings of so many subjects. Gives the arguments that name them.
fn study(subjects: u64, runs: u64, trials: usize) -> (Lab, String) {
    let (lab, mut files) = (Lab::new(), Vec::new());
    lab.graph(&[
        "eeg: {type: acquisition, source: s1-a.bdf}",
        "pick: {type: channels, in: eeg, keep: [C3, C4, Cz]}",
        "band: {type: band-pass, in: pick, low: 2, high: 60}",
        "trials: {type: epochs, in: {signal: band, events: eeg.events}, from: 0.2s, to: 3.8s, classes: {left: left, right: right}}",
        "csp: {type: csp, in: trials, filters: 2}",
        "cov: {type: covariance, in: csp}",
        "classify: {type: mdrm, in: cov}",
    ]);
    for (subject, run) in (1..=subjects).flat_map(|subject| (0..runs).map(move |run| (subject, run))) {
        files.push(format!("s{subject}-{}.bdf", char::from(b'a' + run as u8)));
        Recording::with_trials(trials, &HANDS).save(lab.path(files.last().unwrap()), planted(10 * subject + run));
    }
    (lab, format!("--input {}", files.join(" ")))
}

fn variants(comparison: &Value) -> &[Value] {
    comparison["variants"].as_array().unwrap()
}

/// Without the times, which no two runs share.
fn timeless(mut comparison: Value) -> Value {
    for variant in comparison["variants"].as_array_mut().unwrap() {
        assert!(variant.as_object_mut().unwrap().remove("decision_us").unwrap().as_f64() > Some(0.0));
    }
    comparison
}
