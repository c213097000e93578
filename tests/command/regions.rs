//! CSP's back-projection, and the chain from it through sLORETA regions to MDRM.

use crate::support::{Lab, assert_says, number, numbers};

const TRIALS: &str =
    "in: {signal: band, events: eeg.events}, from: 0.5s, to: 1.5s, classes: {left: left, right: right}";

/// The values of a tap's last item, channel by channel.
fn last(lab: &Lab, name: &str) -> Vec<Vec<f64>> {
    lab.items(name).last().unwrap()["data"].as_array().unwrap().iter().map(numbers).collect()
}

#[track_caller]
fn assert_close(found: &[Vec<f64>], expected: &[Vec<f64>]) {
    let (found, expected) = (found.concat(), expected.concat());
    assert!(found.len() == expected.len() && expected.iter().any(|value| value.abs() > 0.1));
    assert!(
        found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-8 * b.abs().max(1.0)),
        "{found:?} {expected:?}"
    );
}

#[test]
fn the_back_projection_is_a_projector_that_keeps_the_reference() {
    let lab = Lab::new();
    lab.graph(&[
        r#"eeg: {type: acquisition, source: "simulate:motor-imagery", trials: 12, channels: 8}"#,
        "car: {type: reference, in: eeg, to: average}",
        "band: {type: band-pass, in: car, low: 8, high: 30}",
        &format!("trials: {{type: epochs, {TRIALS}}}"),
        "all: {type: csp, in: trials, filters: 7, output: channels}",
        "few: {type: csp, in: trials, filters: 3, estimator: sample, output: channels}",
        "direct: {type: csp, in: trials, filters: 3, estimator: sample}",
        "again: {type: csp, in: {epochs: few, train: trials}, filters: 3, estimator: sample}",
        "stream: {type: csp, in: {epochs: band, train: trials}, filters: 3, estimator: sample, output: channels}",
        &format!("cut: {{type: epochs, {}}}", TRIALS.replace("band", "stream")),
        "cov: {type: covariance, in: trials, estimator: sample}",
        "before: {type: csp, in: cov, filters: 3, output: channels}",
        "after: {type: covariance, in: few, estimator: sample}",
    ]);
    lab.refused("check graph.yaml --set again.in=few --set again.filters=4", &["8 channels of rank 3"]);
    assert_says(&lab.ok("check graph.yaml").out, &["against the mean of", "rank 3"]);
    lab.ok("train graph.yaml --model model.json");
    let taps = ["trials", "all", "few", "direct", "again", "cut", "before", "after"];
    lab.ok(&format!(
        "run graph.yaml --model model.json {}",
        taps.map(|name| format!("--tap {name}={name}.jsonl")).join(" ")
    ));
    let [trials, all, few, direct, again, cut, before, after] = taps.map(|name| last(&lab, &format!("{name}.jsonl")));
    // With every filter nothing is lost, and with a few their components are kept as they were.
    assert_close(&all, &trials);
    assert_close(&again, &direct);
    assert_close(&cut, &few);
    assert_close(&before, &after);
    assert!((0..few[0].len()).all(|at| few.iter().map(|channel| channel[at]).sum::<f64>().abs() < 1e-9));
}

#[test]
fn regions_refuse_components_and_name_the_setting_that_projects_them_back() {
    Lab::new().refused("check motor-regions --set csp.output=components", &["CSP1", "`output: channels`"]);
}

#[test]
fn each_imagined_hand_weakens_the_opposite_region() {
    let lab = Lab::new();
    let graph = "motor-regions --input simulate:motor-imagery?trials=20";
    lab.ok(&format!("train {graph} --model model.json"));
    lab.ok(&format!("run {graph}&seed=2 --model model.json --tap cov=x.jsonl"));
    // The logarithm of the left region's power over the right one's.
    let [left, right] = ["left", "right"].map(|hand| {
        let ratio = |item: &serde_json::Value| {
            let power = |first: usize| (first..first + 3).map(|at| number(&item["data"][at][at])).sum::<f64>();
            (power(0) / power(3)).ln()
        };
        let ratios: Vec<f64> = lab.items("x.jsonl").iter().filter(|item| item["label"] == hand).map(ratio).collect();
        ratios.iter().sum::<f64>() / ratios.len() as f64
    });
    assert!(left > right + 0.2, "{left}, {right}");
}

#[test]
fn motor_regions_decodes_with_few_and_with_many_electrodes() {
    for channels in [8, 32] {
        let result = Lab::new().json(&format!("evaluate motor-regions --set eeg.channels={channels} --cv 3 --json"));
        assert!(number(&result["accuracy"]) > number(&result["chance"]), "{channels}: {result}");
    }
}
