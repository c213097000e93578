//! Classifiers of features, the nodes that prepare and join them, and the rules that act on decisions.

use serde_json::{Value, json};

use crate::support::{HANDS, Lab, Recording, assert_says, noise, number, numbers, planted};

const FILE: &str = "eeg: {type: acquisition, source: a.bdf}";
const TRIALS: &str = "trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0s, to: 4s, classes: {left: left, right: right}}";
const POWER: &str = "power: {type: log-variance, in: trials}";

fn planted_lab() -> Lab {
    let lab = Lab::new();
    Recording::with_trials(40, &HANDS[..4]).save(lab.path("a.bdf"), planted(1));
    lab
}

fn decided(lab: &Lab, tap: &str) -> String {
    lab.items(tap).iter().map(|item| item["class"].as_str().unwrap_or("-").to_owned()).collect()
}

#[test]
fn every_classifier_finds_a_planted_difference_and_survives_its_model_file() {
    let lab = planted_lab();
    for classifier in ["svm", "svm, kernel: linear", "qda", "knn", "knn, prune: true", "mlp, hidden: 8"] {
        let node = format!("classify: {{in: scaled, type: {classifier}}}");
        lab.graph(&[FILE, TRIALS, POWER, "scaled: {type: scale, in: power}", &node]);
        assert!(number(&lab.json("evaluate graph.yaml --json")["accuracy"]) > 0.85, "{classifier}");
        lab.ok("train graph.yaml --model model.json --tap classify=fitted.jsonl");
        lab.ok("run graph.yaml --model model.json --tap classify=loaded.jsonl");
        let scores = |tap| lab.items(tap).iter().map(|item| item["scores"].clone()).collect::<Vec<_>>();
        assert!(scores("fitted.jsonl") == scores("loaded.jsonl") && scores("loaded.jsonl").len() == 40);
    }
}

#[test]
fn what_a_classifier_cannot_do_is_refused_with_its_cure() {
    let lab = planted_lab();
    for (classifier, words) in [
        ("svm, kernel: linear, gamma: 2", "no `gamma`"),
        ("svm, degree: 2", "`kernel: polynomial`"),
        ("knn, neighbors: 40", "lower `neighbors`"),
        ("mlp, hidden: [0]", "from 1 to 4,096"),
        ("mlp, hidden: [4096, 4096]", "limit of a million"),
        ("qda, shrinkage: 2", "shrinkage"),
    ] {
        lab.graph(&[FILE, TRIALS, POWER, &format!("classify: {{in: power, type: {classifier}}}")]);
        lab.refused("train graph.yaml --model model.json", &[words]);
    }
    let twice = "twice: {type: concatenate, in: [power, power]}";
    lab.graph(&[FILE, TRIALS, POWER, twice, "classify: {type: qda, in: twice, shrinkage: 0}"]);
    lab.refused("train graph.yaml --model model.json", &["`left` is singular", "set `shrinkage`"]);
}

#[test]
fn branches_are_joined_item_by_item() {
    let lab = planted_lab();
    lab.graph(&[
        FILE,
        TRIALS,
        POWER,
        "scaled: {type: scale, in: power, method: range}",
        "both: {type: concatenate, in: [power, scaled]}",
        "one: {type: lda, in: power}",
        "two: {type: logistic, in: scaled}",
        "mean: {type: combine, in: [one, two], method: arithmetic, weights: [3, 1]}",
        "product: {type: combine, in: [one, two]}",
    ]);
    let names = ["power", "scaled", "both", "one", "two", "mean", "product"];
    lab.ok(&format!(
        "train graph.yaml --model m.json {}",
        names.map(|name| format!("--tap {name}={name}.jsonl")).join(" ")
    ));
    let [power, scaled, both, one, two, mean, product] = names.map(|name| lab.items(&format!("{name}.jsonl")));
    for at in 0..40 {
        assert_eq!(numbers(&both[at]["data"]), [numbers(&power[at]["data"]), numbers(&scaled[at]["data"])].concat());
        let [one, two, mean, product] = [&one, &two, &mean, &product]
            .map(|items| ["left", "right"].map(|class| number(&items[at]["probabilities"][class])));
        assert!((mean[0] - 0.75 * one[0] - 0.25 * two[0]).abs() < 1e-12);
        let [left, right] = [0, 1].map(|class| (one[class] * two[class]).sqrt());
        assert!((product[0] - left / (left + right)).abs() < 1e-12);
    }
    let mut first: Vec<f64> = scaled.iter().map(|item| number(&item["data"][0])).collect();
    first.sort_by(f64::total_cmp);
    assert_eq!((first[0], first[39]), (0.0, 1.0));
    assert_says(&lab.ok("check graph.yaml").out, &["1:C3"]);

    let short = TRIALS.replace("trials:", "short:").replace("4s", "2s");
    let both = "both: {type: concatenate, in: [power, other]}";
    lab.graph(&[FILE, TRIALS, POWER, &short, "other: {type: log-variance, in: short}", both]);
    lab.refused("check graph.yaml", &["512 samples", "256 samples", "same settings"]);
}

#[test]
fn adaptive_neighbours_follow_a_drift_without_any_label() {
    let lab = Lab::new();
    let graph =
        [FILE, TRIALS, "level: {type: flatten, in: trials, bin: 4s}", "classify: {type: knn, in: level, neighbors: 3}"];
    lab.graph(&graph);
    // The classes lie 1,000 apart, and both move by `drift` in each trial.
    let level = |drift: f64| {
        move |sample: usize, _| {
            let trial = sample.saturating_sub(128) / 512;
            (1000.0 * (trial.div_ceil(2) % 2) as f64 + drift * trial as f64 + 50.0 * noise(1, trial, 0)).round()
        }
    };
    Recording::with_trials(12, &["x"]).save(lab.path("a.bdf"), level(0.0));
    let mut drifting = Recording::with_trials(80, &["x"]);
    drifting.save(lab.path("b.bdf"), level(25.0));
    drifting.events.iter_mut().for_each(|event| event.1 = "right".into());
    drifting.save(lab.path("mislabelled.bdf"), level(25.0));
    let test = |file: &str, adapt: bool| {
        let flags = format!("--test {file} --set classify.adapt={adapt} --tap classify=x.jsonl");
        (lab.json(&format!("evaluate graph.yaml --input a.bdf --json {flags}")), decided(&lab, "x.jsonl"))
    };
    let ((frozen, _), (adaptive, decisions)) = (test("b.bdf", false), test("b.bdf", true));
    assert!(number(&frozen["accuracy"]) < 0.7 && adaptive["accuracy"] == 1.0, "{frozen} {adaptive}");
    assert_eq!((&frozen["adaptive"], &adaptive["adaptive"]), (&json!([]), &json!(["classify"])));
    assert_eq!(test("mislabelled.bdf", true).1, decisions);
}

/// A graph in which `nearest` decides at each sample of a 10 Hz file, whose channels are the distances to `a`, `b`, `c`.
fn scripted(recording: Recording, distances: &[[i32; 3]], labelling: &str, more: &[&str]) -> Lab {
    let lab = Lab::new();
    recording.save(lab.path("a.bdf"), |sample, class| distances[sample.min(distances.len() - 1)][class].into());
    let input = if labelling.is_empty() { "eeg" } else { "{signal: eeg, events: eeg.events}" };
    let windows = format!("windows: {{type: windows, length: 1 sample, step: 1 sample, in: {input}{labelling}}}");
    let nearest = "nearest: {type: argmax, in: distances, smallest: true}";
    lab.graph(&[&[FILE, &windows, "distances: {type: flatten, in: windows}"], &[nearest][..], more].concat());
    let graph = lab.read("graph.yaml");
    lab.write("graph.yaml", graph.replace("smallest: true", "smallest: true, classes: {a: a@0s, b: b@0s, c: c@0s}"));
    lab
}

fn script(seconds: usize) -> Recording {
    Recording::new(10, seconds, &["a", "b", "c"])
}

#[test]
fn the_curve_rule_needs_four_votes_of_five_and_a_falling_distance() {
    let rule = |distances: &[[i32; 3]], settings: &str| {
        let lab = scripted(script(1), distances, "", &[&format!("rule: {{type: curve-rule, in: nearest{settings}}}")]);
        lab.ok("run graph.yaml --tap rule=x.jsonl");
        decided(&lab, "x.jsonl")
    };
    let mut nearing: Vec<_> = (0..10).map(|at| [20 - at, 30, 40]).collect();
    let leaving: Vec<_> = (0..10).map(|at| [10 + at, 30, 40]).collect();
    // All three distances fall, but the first falls least, so that its share grows.
    let shrinking: Vec<_> = (0..10).map(|at| [20 - at, 90 - 8 * at, 99 - 8 * at]).collect();
    assert_eq!(rule(&nearing, ""), "----aaaaaa");
    assert_eq!(rule(&nearing, ", restart: decision"), "----a----a");
    assert_eq!(rule(&nearing, ", share: 1"), "----------");
    assert_eq!([rule(&leaving, ""), rule(&shrinking, "")], ["----------"; 2]);
    assert_eq!(rule(&leaving, ", curve: none"), "----aaaaaa");
    (nearing[1], nearing[3]) = ([50, 30, 40], [50, 30, 40]);
    assert_eq!(rule(&nearing, ""), "------aaaa");
}

#[test]
fn an_asynchronous_graph_is_scored_by_each_first_decision_with_its_delay() {
    // Six trials of 1 s, of the classes a, b, c, a, b, c. A dash is a tie.
    let decisions = ["--aabbbbbb", "cccabbbbbb", "----------", "aaaaaaaaaa", "----bbbbbb", "--cc------"].concat();
    let distances: Vec<_> =
        decisions.chars().map(|chosen| ['a', 'b', 'c'].map(|class| i32::from(class != chosen))).collect();
    let recording = (0..6).fold(script(6), |recording, at| recording.event(at as f64, ["a", "b", "c"][at % 3]));
    let rule = "rule: {type: curve-rule, in: nearest, count: 2, curve: none, restart: trial}";
    let lab = scripted(recording, &distances, ", from: 0s, to: 1s, classes: {a: a, b: b, c: c}", &[rule]);
    let score = |flags: &str| lab.json(&format!("evaluate graph.yaml --cv 2 --json {flags}"));
    let assert_delays = |result: &Value, tenths: [u8; 6]| {
        assert!((number(&result["delay"]) - f64::from(tenths.iter().sum::<u8>()) / 60.0).abs() < 1e-12, "{result}");
    };
    let first = score("");
    assert_eq!((&first["confusion"], &first["undecided"]), (&json!([[2, 0, 0], [0, 1, 1], [0, 0, 1]]), &json!(1)));
    assert_eq!((number(&first["accuracy"]), &first["items"]), (4.0 / 6.0, &json!(6)));
    assert_delays(&first, [4, 2, 10, 2, 6, 4]);
    let idle = score("--idle c");
    assert_eq!(idle["confusion"], json!([[2, 0, 0], [0, 2, 0], [0, 0, 1]]));
    assert_delays(&idle, [4, 6, 10, 2, 6, 4]);
    assert_delays(&score("--score nearest --decisions first"), [3, 1, 10, 1, 5, 3]);
    let all = score("--decisions all");
    assert_eq!((&all["items"], &all["delay"]), (&json!(60), &Value::Null));
    assert_says(&lab.ok("evaluate graph.yaml --cv 2").out, &["delay", "0.47 s"]);
    lab.refused("evaluate graph.yaml --idle rest", &["`rest`", "not a class"]);
    lab.refused("evaluate graph.yaml --idle c --decisions all", &["--idle"]);
}

#[test]
fn the_bci_switches_and_overrides_the_device_and_rest_does_nothing() {
    // A second each: rest, a long look at the switch, rest, the switch again, rest, and the shortcut.
    let looks = "caaaccacbccc".chars().flat_map(|chosen| [['a', 'b', 'c'].map(|class| i32::from(class != chosen)); 10]);
    let recording =
        (0..12).fold(script(12), |recording, at| recording.event(at as f64 + 0.5, "up")).event(0.7, "noise");
    let control = "control: {type: hybrid, in: {bci: nearest, device: eeg.events}, \
                   switch: a, shortcuts: {b: table}, commands: up, hold: 2s}";
    let lab = scripted(recording, &looks.collect::<Vec<_>>(), "", &[control]);
    lab.ok("run graph.yaml --tap control=x.jsonl");
    let told = |item: &Value| format!("{} {}", item["start"], item["label"].as_str().unwrap());
    let commands = lab.items("x.jsonl").iter().map(told).collect::<Vec<_>>().join(", ");
    assert_eq!(commands, "0.5 up, 1.1 device-off, 6.1 device-on, 6.5 up, 7.5 up, 8.1 table, 10.5 up, 11.5 up");
    lab.refused("check graph.yaml --set control.switch=b", &["both the switch and a shortcut"]);
    lab.refused("check graph.yaml --set control.switch=d", &["no class `d`"]);
}
