//! The nodes and graphs for flickers and flashes.

use std::f64::consts::TAU;

use brainloom_needs::needs;
use serde_json::Value;

use crate::public::{assert_parity, ssvep_subjects};
use crate::support::{Lab, Recording, assert_says, noise, number, numbers, public};

const FILE: &str = "eeg: {type: acquisition, source: a.bdf}";
const TRIALS: &str = "trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0s, to: 1s, classes: {left: left, right: right}}";

type Matrix = Vec<Vec<f64>>;

fn data(item: &Value) -> Matrix {
    item["data"].as_array().unwrap().iter().map(numbers).collect()
}

/// The mean of matrices of one shape.
fn mean(all: &[Matrix]) -> Matrix {
    let entry = |row: usize, column: usize| all.iter().map(|one| one[row][column]).sum::<f64>() / all.len() as f64;
    (0..all[0].len()).map(|row| (0..all[0][0].len()).map(|column| entry(row, column)).collect()).collect()
}

fn covariance(rows: &Matrix) -> Matrix {
    let average = |values: &mut dyn Iterator<Item = f64>| values.sum::<f64>() / rows[0].len() as f64;
    let between = |a: &[f64], b: &[f64]| {
        let [first, second] = [a, b].map(|row| average(&mut row.iter().copied()));
        average(&mut a.iter().zip(b).map(|(a, b)| (a - first) * (b - second)))
    };
    rows.iter().map(|a| rows.iter().map(|b| between(a, b)).collect()).collect()
}

#[track_caller]
fn assert_close(found: &Matrix, expected: &Matrix) {
    let (found, expected) = (found.concat(), expected.concat());
    let largest = expected.iter().fold(0.0_f64, |most, value| most.max(value.abs()));
    assert_eq!(found.len(), expected.len());
    assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() <= 1e-9 * largest), "{found:?}\n{expected:?}");
}

fn of_class(items: &[Value], class: &str) -> Vec<Matrix> {
    items.iter().filter(|item| item["label"] == class).map(data).collect()
}

fn white(seed: u64) -> impl Fn(usize, usize) -> f64 {
    move |sample, channel| (1000.0 * noise(seed, sample, channel)).round()
}

#[test]
fn the_graphs_decode_the_simulated_subject() {
    let lab = Lab::new();
    for name in ["ssvep-best", "ssvep-cca", "ssvep-svm", "ssvep-online", "ssvep-online-best"] {
        let result = lab.json(&format!("evaluate {name} --cv 2 --json"));
        assert!(number(&result["accuracy"]) > number(&result["chance"]) + 0.1, "{name}: {result}");
    }
    for name in ["p300", "p300-best"] {
        let area = |snr| number(&lab.json(&format!("evaluate {name} --set eeg.snr={snr} --cv 2 --json"))["auc"]);
        let [responding, absent] = [1, 0].map(area);
        assert!(responding > 0.8 && (0.4..0.6).contains(&absent), "{name}: {responding}, {absent}");
    }
}

#[needs(public_data)]
#[test]
fn the_first_subjects_equal_the_reference() {
    let (lab, subjects) = (Lab::new(), &ssvep_subjects()[..2]);
    for (graph, reference) in
        [("ssvep-cca", [91.7, 50.0]), ("ssvep-online", [64.1, 70.3]), ("ssvep-best --score power", [82.8, 76.6])]
    {
        assert_parity(&lab, graph, subjects, &reference);
    }
    for (graph, reference) in [("p300", 0.847), ("p300-best --set filters=2 --score shape", 0.862)] {
        let result = lab.json(&format!("evaluate {graph} --json --input {}", public("p300/S3.bdf")));
        assert!((number(&result["auc"]) - reference).abs() <= 0.01, "{graph}: {result}");
    }
}

#[test]
fn the_prototypes_are_stacked_on_the_trial_and_shared_among_users() {
    let lab = Lab::new();
    Recording::with_trials(8, &["Cz", "Pz"]).save(lab.path("a.bdf"), white(1));
    Recording::with_trials(8, &["Cz", "Pz"]).save(lab.path("b.bdf"), white(2));
    let taps = "train graph.yaml --model model.json --tap trials=trials.jsonl --tap cov=cov.jsonl";
    let assert_stacked = |prototypes: &dyn Fn(&[Value]) -> Matrix| {
        let (trials, found) = (lab.items("trials.jsonl"), lab.items("cov.jsonl"));
        assert_eq!(found.len(), 8);
        for (trial, found) in trials.iter().zip(&found) {
            assert_close(&data(found), &covariance(&[prototypes(&trials), data(trial)].concat()));
        }
    };
    lab.graph(&[FILE, TRIALS, "cov: {type: erp-covariance, in: trials, estimator: sample}"]);
    lab.ok(taps);
    assert_stacked(&|trials| ["left", "right"].map(|class| mean(&of_class(trials, class))).concat());

    lab.graph(&[
        FILE,
        "friend: {type: acquisition, source: b.bdf}",
        "aligned: {type: align, in: {stream: friend, to: eeg}}",
        "both: {type: merge, in: [eeg, aligned]}",
        &TRIALS.replace("signal: eeg", "signal: both"),
        "cov: {type: erp-covariance, in: trials, estimator: sample, classes: right, users: 2}",
    ]);
    lab.ok(taps);
    assert_stacked(&|trials| mean(&mean(&of_class(trials, "right")).chunks(2).map(Vec::from).collect::<Vec<_>>()));
    lab.refused("check graph.yaml --set cov.users=4", &["one user has `1:Cz` where another has `1:Pz`"]);
    lab.refused("check graph.yaml --set cov.users=3", &["4 channels cannot be shared"]);
    lab.refused("check graph.yaml --set cov.classes=rihgt", &["did you mean `right`"]);
}

#[test]
fn merged_signals_keep_their_values_and_share_their_gaps() {
    let lab = Lab::new();
    Recording { runs: vec![(0, 2), (3, 6)], ..Recording::new(10, 0, &["a"]) }
        .save(lab.path("a.bdf"), |at, _| at as f64);
    let other = Recording { runs: vec![(0, 4), (5, 7)], ..Recording::new(10, 0, &["b", "c"]) };
    other.save(lab.path("b.bdf"), |at, channel| (100 * (channel + 1) + at) as f64);
    Recording::new(20, 1, &["d"]).save(lab.path("fast.bdf"), |_, _| 0.0);
    lab.graph(&[
        FILE,
        "other: {type: acquisition, source: b.bdf}",
        "aligned: {type: align, in: {stream: other, to: eeg}}",
        "both: {type: merge, in: [eeg, aligned]}",
    ]);
    let kept = (0..20).chain(30..40).chain(50..60).map(f64::from);
    let expected: Matrix = kept.map(|at| vec![at / 10.0, at, 100.0 + at, 200.0 + at]).collect();
    for chunk in [1, 7, 4096] {
        let said = lab.ok(&format!("run graph.yaml --chunk {chunk} --tap both=x.csv")).err;
        assert_says(&said, &["30 samples", "another input has none"]);
        assert!(lab.rows("x.csv") == expected && lab.read("x.csv").starts_with("time,a,b,c\n"));
    }
    lab.refused("check graph.yaml --input other=fast.bdf", &["10 Hz", "20 Hz", "`resample`"]);
}

#[test]
fn epochs_are_averaged_by_class_or_as_they_come() {
    let lab = Lab::new();
    Recording::with_trials(10, &["Cz", "Pz"]).save(lab.path("a.bdf"), white(1));
    let averages = |settings: &str| {
        lab.graph(&[FILE, TRIALS, &format!("mean: {{type: average, in: trials{settings}}}")]);
        lab.ok("run graph.yaml --tap trials=trials.jsonl --tap mean=x.jsonl");
        lab.items("x.jsonl")
    };
    let (whole, pairs, latest) = (averages(""), averages(", count: 2"), averages(", count: 3, group: latest"));
    let trials = lab.items("trials.jsonl");
    assert_eq!((whole.len(), pairs.len(), latest.len()), (2, 4, 8));
    for class in ["left", "right"] {
        assert_close(&of_class(&whole, class)[0], &mean(&of_class(&trials, class)));
        assert_close(&of_class(&pairs, class)[1], &mean(&of_class(&trials, class)[2..4]));
    }
    assert_close(&data(&latest[7]), &mean(&trials[7..].iter().map(data).collect::<Vec<_>>()));
    assert!(latest.iter().all(|item| item["label"].is_null()));
}

/// Noise, and in two channels a wave of 10 Hz whose phase tells the class.
fn phase_coded(sample: usize, channel: usize) -> f64 {
    let since = sample.saturating_sub(128);
    let phase = ((since / 512).div_ceil(2) % 2) as f64 / 4.0;
    let wave = (TAU * (10.0 * since as f64 / 128.0 + phase)).sin();
    ([600.0, -400.0, 0.0][channel] * wave + 1000.0 * noise(3, sample, channel)).round()
}

#[test]
fn templates_tell_phases_apart_where_sines_cannot() {
    let lab = Lab::new();
    Recording::with_trials(24, &["O1", "O2", "Oz"]).save(lab.path("a.bdf"), phase_coded);
    lab.graph(&[
        FILE,
        TRIALS,
        "cca: {type: cca, in: trials, references: templates}",
        "choose: {type: argmax, in: cca}",
    ]);
    assert_eq!(lab.json("evaluate graph.yaml --json")["accuracy"], 1.0);
    lab.graph(&[FILE, TRIALS, "cca: {type: cca, in: trials, frequencies: [10, 13], harmonics: 1}"]);
    lab.ok("run graph.yaml --tap cca=x.jsonl");
    let found: Matrix = lab.items("x.jsonl").iter().map(|item| numbers(&item["data"])).collect();
    assert!(found.len() == 24 && found.iter().all(|pair| pair[0] > 0.5 && pair[1] < 0.4), "{found:?}");
    for (setting, words) in [
        ("cca.frequencies=64", "half of this 128 Hz"),
        ("cca.frequencies=[10,10]", "listed twice"),
        ("cca.frequencies=0.5", "shorter than one cycle"),
        ("trials.to=30ms", "correlate perfectly"),
        ("cca.references=templates", "no `frequencies`"),
    ] {
        lab.refused(&format!("check graph.yaml --set {setting}"), &[words]);
    }
}

#[test]
fn a_spectrum_holds_a_sine_s_power_at_its_frequency() {
    let lab = Lab::new();
    let sine = |sample: usize, _| (1e6 * (TAU * 10.0 * sample as f64 / 128.0).sin()).round();
    Recording::with_trials(2, &["Oz"]).save(lab.path("a.bdf"), sine);
    let spectrum = "spectrum: {type: spectrum, in: trials, band: [6, 14], segment: 0.5s}";
    lab.graph(&[FILE, TRIALS, spectrum, "features: {type: flatten, in: spectrum}"]);
    assert_says(&lab.ok("check graph.yaml").out, &["Oz@6Hz, Oz@8Hz"]);
    lab.ok("run graph.yaml --tap features=x.jsonl");
    // A Hann window spreads the power, half the squared amplitude, as 1 : 4 : 1 over bins that are 2 Hz wide.
    let found = numbers(&lab.items("x.jsonl")[0]["data"]);
    let expected = [0.0, 1.0, 4.0, 1.0, 0.0].map(|share| share / 6.0 * 0.5e12 / 2.0);
    assert!(found.len() == 5 && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e6), "{found:?}");
}

#[test]
fn the_filter_and_svm_decide_after_three_seconds_and_then_twice_a_second() {
    let lab = Lab::new();
    lab.ok("train ssvep-svm --set eeg.trials=16 --model model.json");
    lab.ok("run ssvep-svm --model model.json --duration 5s --tap classify=x.jsonl");
    let ends: Vec<f64> = lab.items("x.jsonl").iter().map(|item| 256.0 * number(&item["end"])).collect();
    assert_eq!(ends, [768.0, 896.0, 1024.0, 1152.0, 1280.0]);
}
