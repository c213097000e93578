//! The examples in plugins/examples, each with its graph.

use brainloom_needs::needs;

use super::FEATURES;
use crate::support::{HANDS, Lab, Recording, assert_says, noise, number, planted};

const MEDIAN: &str = "plugins/examples/running-median/running-median.c";

fn decodes_and_keeps_the_contract(lab: &Lab, example: &str) {
    lab.copy(&format!("plugins/examples/{example}/graph.yaml"), "graph.yaml");
    let scores = lab.json("evaluate graph.yaml --plugins p --cv 3 --json");
    assert!(number(&scores["accuracy"]) > number(&scores["chance"]), "{scores}");
    assert_says(&lab.ok("plugin check p").out, &[example, "the same bits", "1 node passed"]);
}

#[test]
fn the_rust_example_works() {
    let lab = Lab::new();
    lab.link("brainloom_naive_bayes");
    decodes_and_keeps_the_contract(&lab, "naive-bayes");
}

#[test]
fn the_c_example_works() {
    let lab = Lab::new();
    lab.build(MEDIAN, "p/median.so");
    decodes_and_keeps_the_contract(&lab, "running-median");
    lab.refused("check graph.yaml --plugins p --set clean.length=1ms", &["`length` is 0 samples at 250 Hz"]);
}

#[needs(sklearn)]
#[test]
fn the_python_example_works() {
    let lab = Lab::new();
    lab.copy("plugins/examples/random-forest/random_forest.py", "p/random_forest.py");
    decodes_and_keeps_the_contract(&lab, "random-forest");
}

#[test]
fn the_running_median_is_the_middle_of_the_sorted_window() {
    let lab = Lab::new();
    lab.build(MEDIAN, "p/median.so");
    // Few values, so that there are ties.
    let value = |sample, channel| (4.0 * noise(1, sample, channel)).round();
    Recording { runs: vec![(0, 2), (3, 5)], ..Recording::new(100, 5, &["a", "b"]) }.save(lab.path("a.bdf"), value);
    lab.graph(&[FEATURES[0], "clean: {type: running-median, in: eeg, length: 60ms}"]);
    lab.ok("run graph.yaml --plugins p --tap clean=x.csv");
    let row = |sample: usize| {
        let median = |channel| {
            let first = if sample < 200 { 0 } else { 300 };
            let mut window: Vec<f64> =
                (0..7).map(|back| value(sample.saturating_sub(back).max(first), channel)).collect();
            window.sort_by(f64::total_cmp);
            window[3]
        };
        vec![sample as f64 / 100.0, median(0), median(1)]
    };
    assert_eq!(lab.rows("x.csv"), (0..200).chain(300..500).map(row).collect::<Vec<_>>());
}

#[needs(sklearn)]
#[test]
fn naive_bayes_equals_that_of_scikit_learn() {
    let lab = Lab::new();
    lab.link("brainloom_naive_bayes");
    lab.copy("tests/plugins/classifiers.py", "p/classifiers.py");
    Recording::with_trials(15, &HANDS).save(lab.path("a.bdf"), planted(1));
    Recording::with_trials(15, &HANDS).save(lab.path("b.bdf"), planted(2));
    let both =
        ["ours: {type: naive-bayes, in: power, smoothing: 0.001}", "theirs: {type: learner, in: power, kind: bayes}"];
    lab.graph(&[&FEATURES[..], &both].concat());
    lab.ok("train graph.yaml --plugins p --model model.json");
    lab.ok("run graph.yaml --plugins p --model model.json --input b.bdf --tap ours=a.jsonl --tap theirs=b.jsonl");
    assert_eq!([lab.items("a.jsonl").len(), lab.items("b.jsonl").len()], [15, 15]);
    for (ours, theirs) in lab.items("a.jsonl").iter().zip(lab.items("b.jsonl")) {
        assert_eq!(ours["class"], theirs["class"]);
        for class in ["left", "right"] {
            assert!(
                (number(&ours["probabilities"][class]) / number(&theirs["probabilities"][class]) - 1.0).abs() < 1e-9
            );
        }
    }
}
