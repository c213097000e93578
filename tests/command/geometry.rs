//! The nodes that take covariances, on recordings whose covariances are known.

use std::f64::consts::LN_2;

use serde_json::Value;

use crate::support::{HANDS, Lab, Recording, assert_says, number, numbers, planted};

/// A trial's class, and the binary logarithm of the amplitude of each of its two channels.
pub type Trial = (&'static str, [f64; 2]);

/// Writes one trial a second. Its channels `x` and `y` are orthogonal square waves, so its covariance is diagonal.
pub fn record(lab: &Lab, file: &str, trials: &[Trial]) {
    let events = trials.iter().enumerate().map(|(at, (class, _))| (at as f64, class.to_string())).collect();
    let recording = Recording { events, ..Recording::new(16, trials.len(), &["x", "y"]) };
    recording
        .save(lab.path(file), |sample, at| [1.0, -1.0][sample >> at & 1] * trials[sample / 16].1[at].exp2().round());
}

/// Writes a graph that cuts those `trials` and gives their covariances as `cov`, with further nodes.
pub fn on_covariances(lab: &Lab, nodes: &[&str]) {
    let first = [
        "eeg: {type: acquisition, source: x.bdf}",
        "trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0s, to: 1s, classes: {a: a, b: b}}",
        "cov: {type: covariance, in: trials, estimator: sample}",
    ];
    lab.graph(&[&first, nodes].concat());
}

/// The items of `out` in a command.
pub fn out(lab: &Lab, command: &str) -> Vec<Value> {
    lab.ok(&format!("{command} --tap out=out.jsonl"));
    lab.items("out.jsonl")
}

/// The two logarithms of each item's covariance, as in a [`Trial`].
pub fn places(items: &[Value]) -> Vec<f64> {
    items.iter().flat_map(|item| [0, 1].map(|at| number(&item["data"][at][at]).log2() / 2.0)).collect()
}

/// The affine-invariant distance between trials whose logarithms differ by 1.
pub const STEP: f64 = 2.0 * LN_2;

#[track_caller]
pub fn assert_all_near(found: &[f64], expected: &[f64]) {
    let near = found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 1e-6);
    assert!(near && found.len() == expected.len(), "{found:?}, not {expected:?}");
}

const TRAIN: &str = "train graph.yaml --model model.json";
const RUN: &str = "run graph.yaml --model model.json";
/// The classes' means are at (2, 5) and (8, 5).
pub const SQUARE: [Trial; 4] = [("a", [1.0, 3.0]), ("b", [7.0, 7.0]), ("a", [3.0, 7.0]), ("b", [9.0, 3.0])];

#[test]
fn tangent_vectors_are_the_logarithms_about_the_mean_and_flat_trials_are_counted() {
    let lab = Lab::new();
    record(&lab, "x.bdf", &[&SQUARE[..], &[("a", [-9.0; 2])]].concat());
    on_covariances(&lab, &["out: {type: tangent-space, in: cov}"]);
    assert_says(&lab.ok("check graph.yaml").out, &["x×x, x×y, y×y"]);
    let items = out(&lab, TRAIN);
    assert_eq!(items.len(), 4);
    assert_all_near(&numbers(&items[0]["data"]), &[-4.0 * STEP, 0.0, -2.0 * STEP]);
    assert_says(&lab.ok(RUN).err, &["1 trial", "every channel is flat"]);
}

#[test]
fn the_geodesic_filter_keeps_only_the_direction_between_the_classes() {
    let lab = Lab::new();
    record(&lab, "x.bdf", &SQUARE);
    on_covariances(&lab, &["out: {type: geodesic-filter, in: cov}"]);
    assert_all_near(&places(&out(&lab, TRAIN)), &[1.0, 5.0, 7.0, 5.0, 3.0, 5.0, 9.0, 5.0]);
}

#[test]
fn augmentation_adds_points_between_training_trials_and_never_to_tested_ones() {
    let lab = Lab::new();
    record(&lab, "x.bdf", &SQUARE);
    on_covariances(&lab, &["out: {type: geodesic-augment, in: cov, points: 3}", "classify: {type: mdrm, in: out}"]);
    let items = out(&lab, TRAIN);
    assert!(items.len() == 10 && items[..4].iter().all(|item| item["label"] == "a"));
    assert_all_near(&places(&items[..4]), &[1.0, 3.0, 1.5, 4.0, 2.0, 5.0, 2.5, 6.0]);
    assert_eq!(out(&lab, RUN).len(), 4);

    let uneven: Vec<_> = (0..12).map(|at| (["a", "a", "b"][at % 3], [at as f64, 2.0])).collect();
    record(&lab, "x.bdf", &uneven);
    assert_eq!(out(&lab, TRAIN).len(), 12 + 3 * (28 + 6));
    assert_eq!(out(&lab, "evaluate graph.yaml --cv 2").len(), 12);
    on_covariances(&lab, &["out: {type: geodesic-augment, in: cov, pairs: balance}"]);
    let items = out(&lab, TRAIN);
    assert_eq!((items.len(), items.iter().filter(|item| item["label"] == "b").count()), (16, 8));
}

#[test]
fn quantisation_gives_the_symbols_and_their_histogram() {
    let lab = Lab::new();
    record(&lab, "x.bdf", &[1.0, 2.0, 9.0, 1.0, 10.0].map(|x| ("a", [x, 3.0])));
    on_covariances(
        &lab,
        &[
            "windows: {type: windows, in: eeg, length: 1s, step: 1s}",
            "out: {type: spd-quantize, in: cov, prototypes: 2}",
        ],
    );
    let train = format!("{TRAIN} --set cov.in=windows");
    let items = out(&lab, &format!("{train} --set out.count=4 --tap out.symbols=symbols.jsonl"));
    let symbols: Vec<_> = lab.items("symbols.jsonl").iter().map(|event| event["label"].clone()).collect();
    assert_eq!(symbols, ["P1", "P1", "P2", "P1", "P2"]);
    assert_eq!(Vec::from_iter(items.iter().map(|item| numbers(&item["data"]))), [[0.75, 0.25], [0.5, 0.5]]);
    assert_says(&lab.run(&format!("{train} --set out.prototypes=5")).err, &["from 4 distinct covariances"]);
}

#[test]
fn coding_gives_the_weights_of_the_atoms() {
    let lab = Lab::new();
    let (a, b) = (("a", [4.0, 0.0]), ("b", [0.0, 4.0]));
    record(&lab, "x.bdf", &[a, b, a, b]);
    record(&lab, "new.bdf", &[("a", [5.0, 4.0])]);
    on_covariances(
        &lab,
        &[
            "diagonal: {type: common-eigenspace, in: cov}",
            "out: {type: spd-coding, in: diagonal, atoms: 1, per-class: true}",
        ],
    );
    lab.ok(TRAIN);
    let weights = numbers(&out(&lab, &format!("{RUN} --input new.bdf"))[0]["data"]);
    assert_all_near(&[256.0 * weights[0] + weights[1], weights[0] + 256.0 * weights[1]], &[1024.0, 256.0]);
    lab.refused("check graph.yaml --set out.in=cov", &["takes diagonal covariances", "common-eigenspace"]);
}

/// A graph on `x.bdf` with two bands of [`HANDS`] in `trials`, and further nodes.
fn on_bands(lab: &Lab, nodes: &[&str]) {
    Recording::with_trials(24, &HANDS).save(lab.path("x.bdf"), planted(1));
    let first = [
        "eeg: {type: acquisition, source: x.bdf}",
        "bank: {type: filter-bank, in: eeg, bands: [[4, 30], [30, 60]]}",
        "trials: {type: epochs, in: {signal: bank, events: eeg.events}, from: 0s, to: 4s, classes: {left: left, right: right}}",
    ];
    lab.graph(&[&first, nodes].concat());
}

#[test]
fn block_forms_keep_each_bands_covariance_and_nothing_between_them() {
    let lab = Lab::new();
    on_bands(&lab, &["out: {type: covariance, in: trials, estimator: sample}"]);
    let first = |form: &str| out(&lab, &format!("run graph.yaml --set out.form={form}"))[0]["data"].clone();
    let full = first("full");
    for blocks in [first("block-diagonal"), first("per-band")] {
        for (row, column) in (0..256).map(|at| (at / 16, at % 16)) {
            let expected = if row / 8 == column / 8 { number(&full[row][column]) } else { 0.0 };
            assert_all_near(&[number(&blocks[row][column])], &[expected]);
        }
    }
    lab.refused("check graph.yaml --set out.form=per-band --set trials.in.signal=eeg", &["not split into bands"]);
}

#[test]
fn filter_bank_csp_equals_csp_in_each_band_and_keeps_the_most_informative_filters() {
    let lab = Lab::new();
    on_bands(&lab, &["csp: {type: csp, in: trials, filters: 3, per-band: true}", "out: {type: log-variance, in: csp}"]);
    let first = |flags: &str| numbers(&out(&lab, &format!("{TRAIN} {flags}"))[0]["data"]);
    let alone = |band: &str| first(&format!("--set csp.per-band=false --set 'bank.bands=[{band}]'"));
    let all = first("");
    assert_all_near(&all, &[alone("[4, 30]"), alone("[30, 60]")].concat());
    // Two channels carry the class, in both bands.
    let (mut best, mut planted) = (first("--set csp.best=4"), [0, 1, 3, 4].map(|at| all[at]));
    best.sort_by(f64::total_cmp);
    planted.sort_by(f64::total_cmp);
    assert_all_near(&best, &planted);
}

#[test]
fn the_rebuilt_form_is_as_far_from_each_class_as_the_diagonal_one() {
    let lab = Lab::new();
    on_bands(
        &lab,
        &[
            "cov: {type: covariance, in: trials, form: per-band}",
            "diagonal: {type: common-eigenspace, in: cov}",
            "out: {type: mdrm, in: diagonal}",
        ],
    );
    let [diagonal, rebuilt] = ["diagonal", "rebuilt"].map(|form| {
        let items = out(&lab, &format!("{TRAIN} --set diagonal.form={form}"));
        Vec::from_iter(items.iter().map(|item| number(&item["scores"]["left"])))
    });
    assert_all_near(&diagonal, &rebuilt);
}

#[test]
fn every_metric_and_estimator_decodes_planted_classes() {
    let lab = Lab::new();
    on_bands(
        &lab,
        &[
            "cov: {type: covariance, in: trials, form: per-band}",
            "plain: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0s, to: 4s, classes: {left: left, right: right}}",
            "cospectra: {type: cospectra, in: plain, bands: [[4, 30], [31, 60]], segment: 0.5s}",
            "out: {type: mdrm, in: cov}",
        ],
    );
    let metrics = "harmonic kullback-leibler jeffreys s-divergence bhattacharyya alpha-log-det wasserstein".split(' ');
    let estimators = "blankertz oas normalized fixed-point".split(' ').map(|name| format!("cov.estimator={name}"));
    for setting in metrics.map(|name| format!("out.metric={name}")).chain(estimators).chain(["out.in=cospectra".into()])
    {
        let result = lab.json(&format!("evaluate graph.yaml --cv 2 --json --set {setting}"));
        assert!(number(&result["accuracy"]) > number(&result["chance"]), "{setting}: {result}");
    }
    lab.refused("check graph.yaml --set out.alpha=0.5", &["`alpha` has no effect"]);
}

#[test]
fn the_motor_graphs_decode_the_simulated_subject() {
    for name in ["motor-best", "motor-multiclass", "motor-diagonal"] {
        let result = Lab::new().json(&format!("evaluate {name} --json"));
        assert!(number(&result["accuracy"]) > number(&result["chance"]), "{name}: {result}");
    }
}
