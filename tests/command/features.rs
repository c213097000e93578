//! Features and untrained rules, on signals whose right result is known.

use std::f64::consts::TAU;

use crate::support::{Lab, Recording, number, numbers};

const EEG: &str = "eeg: {type: acquisition, source: x.bdf}";

/// Runs nodes after `power`, which has the squares of these pairs as `a` and `b`, one pair a second. Gives `out`.
fn after_powers(lab: &Lab, amplitudes: &[[f64; 2]], nodes: &[&str]) -> Vec<serde_json::Value> {
    let recording = Recording::new(10, amplitudes.len(), &["a", "b"]);
    recording.save(lab.path("x.bdf"), |sample, channel| amplitudes[sample / 10][channel]);
    lab.graph(&[&[EEG, "power: {type: running-variance, in: eeg, step: 1s, time-constant: 1 sample}"], nodes].concat());
    lab.ok("run graph.yaml --tap out=x.jsonl");
    lab.items("x.jsonl")
}

fn classes(items: &[serde_json::Value]) -> String {
    items.iter().map(|item| item["class"].as_str().unwrap_or("?")).collect()
}

#[test]
fn a_sine_has_half_its_squared_amplitude_in_its_band_and_none_once_filtered_out() {
    let lab = Lab::new();
    let sine = |hertz: f64, sample: usize| (TAU * hertz * sample as f64 / 100.0).sin();
    Recording { range: [-20.0, 20.0], ..Recording::new(100, 1, &["a", "b"]) }.save(lab.path("x.bdf"), |sample, at| {
        [4.0, 6.0][at] * sine(10.0, sample) + [2.0, 8.0][at] * sine(20.0, sample)
    });
    lab.graph(&[
        EEG,
        "windows: {type: windows, in: eeg, length: 1s, step: 1s}",
        "beta: {type: fft-band-pass, in: windows, low: 14, high: 26}",
        "power: {type: band-power, in: windows, bands: [[8, 12], [16, 24]]}",
    ]);
    for (flags, expected) in [
        ("", [8.0, 18.0, 2.0, 32.0]),
        ("--set power.in=beta", [0.0, 0.0, 2.0, 32.0]),
        ("--set power.segment=0.5s --set 'power.relative-to=[1, 40]'", [0.8, 0.36, 0.2, 0.64]),
    ] {
        lab.ok(&format!("run graph.yaml --tap power=x.jsonl {flags}"));
        let found = numbers(&lab.items("x.jsonl")[0]["data"]);
        assert!((0..4).all(|at| (found[at] - expected[at]).abs() < 1e-4), "{flags}: {found:?}");
    }
    lab.refused("check graph.yaml --set beta.high=60", &["above half"]);
    lab.refused("check graph.yaml --set 'power.bands=[[8.2, 8.4]]'", &["no bin lies"]);
}

#[test]
fn the_running_variance_is_the_mean_square_since_the_cue_and_the_trial_rule_waits() {
    let lab = Lab::new();
    // In the first trial `a` leads from the start; in the second `b` never leads by much.
    let value = |sample: usize, at: usize| [[sample as f64, 1.0], [2.0, 3.0]][sample / 50][at];
    Recording::new(10, 10, &["a", "b"]).event(1.0, "a").event(6.0, "b").save(lab.path("x.bdf"), value);
    lab.graph(&[
        EEG,
        "power: {type: running-variance, in: {signal: eeg, events: eeg.events}, step: 0.5s, from: 0s, to: 3s, classes: {a: a, b: b}}",
        "most: {type: argmax, in: power}",
        "out: {type: trial-rule, in: most, earliest: 1s, timeout: 2.5s}",
    ]);
    lab.ok("run graph.yaml --tap power=power.jsonl --tap out=x.jsonl");
    let items = lab.items("power.jsonl");
    assert_eq!((items.len(), numbers(&items[6]["data"])), (12, vec![4.0, 9.0]));
    for (item, count) in items[..6].iter().zip((5..).step_by(5)) {
        let expected = (10..10 + count).map(|sample| f64::from(sample * sample)).sum::<f64>() / f64::from(count);
        assert!((number(&item["data"][0]) / expected - 1.0).abs() < 1e-12, "{item}");
    }
    let ended = lab.items("x.jsonl");
    assert_eq!((&*classes(&ended), [0, 1].map(|at| number(&ended[at]["end"]))), ("ab", [2.0, 8.5]));
}

#[test]
fn argmax_gives_shares_of_power_and_leaves_a_tie_undecided() {
    let (lab, amplitudes) = (Lab::new(), [[2.0, 1.0], [1.0, 3.0], [2.0, 2.0]]);
    let items = after_powers(&lab, &amplitudes, &["out: {type: argmax, in: power}"]);
    assert!(classes(&items) == "ab?" && (number(&items[0]["probabilities"]["a"]) - 0.8).abs() < 1e-12);
    assert_eq!(classes(&after_powers(&lab, &amplitudes, &["out: {type: argmax, in: power, smallest: true}"])), "ba?");
}

#[test]
fn the_threshold_keeps_its_state_within_the_hysteresis_and_until_the_dwell_time_is_over() {
    let (lab, amplitudes) = (Lab::new(), [1, 6, 9, 1, 9, 9, 9, 4, 4, 1, 1, 1].map(|value| [f64::from(value), 0.0]));
    for (settings, expected) in [
        ("", ".**.***....."),
        ("when: below", "*..*...*****"),
        ("hysteresis: 30", "..*.*****..."),
        ("dwell: 2s", "......***..."),
    ] {
        let node =
            format!("out: {{type: threshold, in: power, feature: a, level: 25, classes: ['.', '*'], {settings}}}");
        assert_eq!(classes(&after_powers(&lab, &amplitudes, &[&node])), expected, "{settings}");
    }
    lab.ok("run graph.yaml --tap out.events=events.jsonl");
    assert_eq!(lab.items("events.jsonl").iter().map(|event| number(&event["start"])).collect::<Vec<_>>(), [7.0, 10.0]);
}

#[test]
fn a_baseline_compares_with_the_mean_of_the_first_items() {
    let lab = Lab::new();
    for (scale, expected) in [
        ("decibels", 10.0 * 20_f64.log10()),
        ("ratio", 20.0),
        ("percent", 1900.0),
        ("difference", 95.0),
        ("z-score", 95.0 / 32_f64.sqrt()),
    ] {
        let node = format!("out: {{type: baseline, in: power, duration: 2s, as: {scale}}}");
        let items = after_powers(&lab, &[[1.0; 2], [3.0; 2], [10.0; 2]], &[&node]);
        assert!(items.len() == 1 && (number(&items[0]["data"][0]) - expected).abs() < 1e-9, "{scale}: {items:?}");
    }
}
