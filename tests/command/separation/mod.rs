//! Source separation, from recordings with planted sources to the page that shows them.

mod cleaning;
mod decoders;
mod inspect;
mod people;

use serde_json::Value;

use crate::support::{Lab, Recording, noise, number, numbers};

const RATE: usize = 128;
const CAP: [&str; 8] = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2"];
const SOURCE: &str = "eeg: {type: acquisition}";

/// A rhythm of about variance 1 that waxes and wanes, so that it is neither white, nor Gaussian, nor stationary.
fn rhythm(seed: u64, source: usize, hertz: f64, samples: usize) -> Vec<f64> {
    let (turn, mut past) = (1.8 * (std::f64::consts::TAU * hertz / RATE as f64).cos(), [0.0; 2]);
    let sample = |at: usize| {
        past = [turn * past[0] - 0.81 * past[1] + noise(seed, at, source), past[0]];
        past[0] * noise(seed, at / 200, 100 + source).powi(2)
    };
    let values: Vec<f64> = (0..samples).map(sample).collect();
    let size = size(&values);
    values.into_iter().map(|value| value / size).collect()
}

/// The root mean square.
fn size(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let [a, b] = [a, b].map(|values| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Vec::from_iter(values.iter().map(|value| value - mean))
    });
    a.iter().zip(&b).map(|(a, b)| a * b).sum::<f64>() / (a.len() as f64 * size(&a) * size(&b))
}

/// The channels of a tap.
fn columns(lab: &Lab, name: &str) -> Vec<Vec<f64>> {
    let rows = lab.rows(name);
    (1..rows[0].len()).map(|at| rows.iter().map(|row| row[at]).collect()).collect()
}

fn state(lab: &Lab, node: &str) -> Value {
    let model: Value = serde_json::from_str(&lab.read("model.json")).unwrap();
    model["nodes"].as_array().unwrap().iter().find(|each| each["name"] == node).unwrap()["state"].clone()
}

fn matrix(rows: &Value) -> Vec<Vec<f64>> {
    rows.as_array().unwrap().iter().map(numbers).collect()
}

/// Writes a recording with no events, in which `weight(channel, source)` mixes the sources.
fn save(lab: &Lab, name: &str, channels: &[&str], sources: &[Vec<f64>], weight: impl Fn(usize, usize) -> f64) {
    let recording = Recording { range: [-2000.0, 2000.0], ..Recording::new(RATE, sources[0].len() / RATE, channels) };
    recording.save(lab.path(name), |at, channel| {
        sources.iter().enumerate().map(|(source, own)| weight(channel, source) * own[at]).sum()
    });
}

fn mixing(seed: u64) -> impl Fn(usize, usize) -> f64 {
    move |channel, source| 10.0 * f64::from(channel == source) + 6.0 * noise(seed, channel, source)
}

/// Trains `graph.yaml` on a recording, and gives the channels of a node in a run on it.
fn apply(lab: &Lab, recording: &str, node: &str) -> Vec<Vec<f64>> {
    lab.ok(&format!("train graph.yaml --input {recording} --model model.json"));
    lab.ok(&format!("run graph.yaml --input {recording} --model model.json --tap {node}=out.csv"));
    columns(lab, "out.csv")
}

/// How well the least well found source is found.
fn recovery(found: &[Vec<f64>], sources: &[Vec<f64>]) -> f64 {
    let best = |source: &Vec<f64>| found.iter().map(|own| correlation(own, source).abs()).fold(0.0, f64::max);
    sources.iter().map(best).fold(1.0, f64::min)
}

fn four_rhythms(seed: u64) -> Vec<Vec<f64>> {
    [4.0, 10.0, 17.0, 26.0].iter().enumerate().map(|(at, hertz)| rhythm(seed, at, *hertz, 60 * RATE)).collect()
}

#[test]
fn each_method_learns_from_a_recording_without_events_and_gives_the_sources() {
    let (lab, sources) = (Lab::new(), four_rhythms(1));
    save(&lab, "a.bdf", &CAP[..4], &sources, mixing(1));
    for (method, separates) in [
        ("infomax", true),
        ("complete-ica", true),
        ("ajdc", true),
        ("ajdc, weights: riemannian, intervals: 3", true),
        ("sobi", true),
        ("amuse", true),
        ("nonstationary, intervals: 30", true),
        ("pca", false),
        ("whitening", false),
        ("sphering", false),
    ] {
        lab.graph(&[SOURCE, &format!("found: {{type: separate, in: eeg, method: {method}}}")]);
        let found = apply(&lab, "a.bdf", "found");
        assert_eq!(recovery(&found, &sources) > 0.99, separates, "{method}: {}", recovery(&found, &sources));
        assert!(correlation(&found[0], &found[1]).abs() < if separates { 0.1 } else { 1e-9 }, "{method}");
        assert_eq!((size(&found[0]) - 1.0).abs() < 0.01, method != "pca", "{method}");
    }
}

#[test]
fn lost_rank_gives_fewer_components_or_empty_ones() {
    let (lab, sources) = (Lab::new(), four_rhythms(2));
    // The fifth channel repeats the first, and the sixth is flat.
    save(
        &lab,
        "a.bdf",
        &CAP[..6],
        &sources,
        |channel, source| if channel == 5 { 0.0 } else { mixing(2)(channel % 4, source) },
    );
    lab.graph(&[SOURCE, "mean: {type: reference, in: eeg, to: average}", "found: {type: separate, in: mean}"]);
    let found = apply(&lab, "a.bdf", "found");
    assert!(found.len() == 5 && size(&found[4]) == 0.0 && recovery(&found[..4], &sources) > 0.99);
    let said = lab.ok("run graph.yaml --input a.bdf --model model.json").err;
    assert!(said.contains("only 4 components") && said.contains("S5"), "{said}");
    lab.ok("inspect model.json");
    save(&lab, "flat.bdf", &CAP[..6], &sources, |_, _| 0.0);
    lab.refused("train graph.yaml --input flat.bdf --model flat.json", &["every channel is flat"]);
}

#[test]
fn neurofeedback_follows_the_source_with_the_chosen_rhythm() {
    let (lab, sources) = (Lab::new(), four_rhythms(3));
    save(&lab, "a.bdf", &CAP[..4], &sources, mixing(3));
    for (band, source) in [("--set low=8 --set high=12", 1), ("--set low=24 --set high=28", 3)] {
        let line = format!("component-neurofeedback --input a.bdf --model model.json {band}");
        lab.ok(&format!("train {line}"));
        lab.ok(&format!("run {line} --tap reward=r.jsonl"));
        // The graph's high-pass shifts the phase, so the filter is judged, and not the samples.
        let filter = numbers(&state(&lab, "sources")["filters"][0]);
        let gains = [0, 1, 2, 3].map(|source| (0..4).map(|at| filter[at] * mixing(3)(at, source)).sum::<f64>());
        assert!(gains[source].abs() > 0.99 * 2.0 * size(&gains), "{gains:?}");
        let decisions = lab.items("r.jsonl");
        let rewarded =
            decisions.iter().filter(|item| item["class"] == "reward").count() as f64 / decisions.len() as f64;
        assert!((0.4..0.8).contains(&rewarded), "{rewarded}");
        let stored = state(&lab, "sources");
        let spectrum = numbers(&stored["spectra"][0]);
        let peak = (0..spectrum.len()).max_by(|&a, &b| spectrum[a].total_cmp(&spectrum[b])).unwrap();
        assert!((number(&stored["frequencies"][peak]) - [4.0, 10.0, 17.0, 26.0][source]).abs() <= 1.5);
    }
}

#[test]
fn each_faulty_setting_is_refused_with_its_cause() {
    let lab = Lab::new();
    let cut =
        "cut: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0, to: 1, classes: {a: left, b: right}}";
    for (node, words) in [
        ("separate, in: eeg, components: 17", "16 channels of rank 16"),
        ("separate, in: eeg, lag: 1s", "`lag` has no effect"),
        ("separate, in: cut, method: sobi, lag: 2s", "a lag of 500 samples"),
        ("separate, in: eeg, method: amuse, lag: -1s", "a lag of -250 samples"),
        ("separate, in: eeg, method: ajdc, band: [10, 10]", "one frequency"),
        ("separate, in: eeg, method: ajdc, band: [1, 200]", "above half"),
        ("separate, in: cut, method: ajdc, intervals: 200", "a segment of 1 samples"),
        ("separate, in: eeg, method: nonstationary, intervals: 1", "one interval"),
        ("separate, in: eeg, sort-by: information", "learns from classes"),
        ("remove-components, in: eeg, remove: [0]", "no component 0"),
        ("remove-components, in: eeg, keep: 1, remove: 1", "no component is left"),
        ("remove-components, in: eeg, blinks: VEOG", "no channel `VEOG`"),
        ("remove-components, in: eeg, threshold: 0.5", "without `blinks`"),
        ("joint-separate, in: eeg", "two sets of channels"),
        ("joint-separate, in: eeg, sets: {a: [C3, Cz], b: [Cz]}", "`Cz` is in two sets"),
        ("joint-separate, in: eeg, method: cca, sets: {a: C3, b: Cz, c: C4}", "relates two sets"),
        ("joint-separate, in: eeg, shared: 2, sets: {a: C3, b: Cz}", "2 of 1 components"),
        ("group-separate, in: cut, refine: 30s", "continuous signal"),
        ("group-separate, in: eeg, refine: 1s", "do not suit a refinement"),
        ("erp-separate, in: cut, event: 0s", "an event at sample 0"),
        ("erp-separate, in: cut, event: 0.5s", "does not lie within the epochs"),
        ("erp-separate, in: eeg, event: 1s", "learns from epochs"),
    ] {
        lab.graph(&[
            "eeg: {type: acquisition, source: \"simulate:motor-imagery\"}",
            cut,
            &format!("node: {{type: {node}}}"),
        ]);
        lab.refused("check graph.yaml", &[words, "graph.yaml:5:", "help:"]);
    }
    lab.refused("check remove-blinks --input simulate:ssvep", &["some on the forehead", "blinks: Fp1"]);
}
