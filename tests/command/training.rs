//! `train` and `evaluate`.

use serde_json::{Value, json};

use crate::support::{HANDS, Lab, Recording, assert_says, noise, number, planted};

const SOURCE: &str = "eeg: {type: acquisition}";
const TRIALS: &str =
    "in: {signal: ready, events: eeg.events}, from: 0.5s, to: 3.5s, classes: {left: left, right: right}";

/// Writes a graph that runs from the node `ready`, through epochs, `stages` and covariances, to MDRM.
fn graph(lab: &Lab, ready: &str, csp: bool) {
    let input = if csp { "csp" } else { "trials" };
    lab.graph(&[
        SOURCE,
        &format!("ready: {{in: eeg, {ready}}}"),
        &format!("trials: {{type: epochs, {TRIALS}}}"),
        if csp { "csp: {type: csp, in: trials, filters: 4}" } else { "" },
        &format!("cov: {{type: covariance, in: {input}}}"),
        "classify: {type: mdrm, in: cov}",
    ]);
}

fn decided(lab: &Lab, arguments: &str) -> (f64, Vec<Value>) {
    let result = lab.json(&format!("evaluate graph.yaml --json --tap classify=x.jsonl {arguments}"));
    let items = lab.items("x.jsonl");
    assert!(items.iter().all(|item| item["scores"].as_object().unwrap().values().all(Value::is_f64)));
    (number(&result["accuracy"]), items.iter().map(|item| item["class"].clone()).collect())
}

#[test]
fn the_result_counts_what_was_tested() {
    let lab = Lab::new();
    Recording::with_trials(12, &HANDS).save(lab.path("a.bdf"), planted(1));
    Recording::with_trials(10, &HANDS).event(40.0, "left").save(lab.path("b.bdf"), planted(2));
    let evaluate = |scheme: &str| lab.json(&format!("evaluate motor-imagery --json --tap classify=x.jsonl {scheme}"));
    let folds = |result: &Value| {
        result["folds"].as_array().unwrap().iter().map(|fold| number(&fold["trials"])).collect::<Vec<_>>()
    };

    assert_eq!(folds(&evaluate("--input a.bdf --test b.bdf")), [10.0]);
    assert_eq!(folds(&evaluate("--input a.bdf b.bdf --cv 4")), [6.0, 6.0, 5.0, 5.0]);
    let result = evaluate("--input a.bdf b.bdf --cv by-file");
    assert_eq!(folds(&result), [12.0, 10.0]);
    assert_eq!(
        [&result["trials"], &result["dropped"], &result["classes"]],
        [&json!(22), &json!(1), &json!(["left", "right"])]
    );
    let mut confusion = [[0; 2]; 2];
    for item in lab.items("x.jsonl") {
        confusion[usize::from(item["label"] == "right")][usize::from(item["class"] == "right")] += 1;
    }
    assert_eq!(result["confusion"], json!(confusion));
    assert_eq!(number(&result["accuracy"]), f64::from(confusion[0][0] + confusion[1][1]) / 22.0);
    // scipy.stats.binom.ppf(0.95, 22, 0.5)
    assert_eq!(number(&result["chance"]), 15.0 / 22.0);
    assert!(["balanced_accuracy", "kappa", "auc", "itr"].iter().all(|key| result[key].is_number()));
    let shown = lab.ok("evaluate motor-imagery --input a.bdf b.bdf");
    assert_says(&shown.out, &["b.bdf", "of 22 trials", "true \\ decided", "dropped"]);
    let words = Vec::from_iter(shown.out.split_whitespace()).join(" ");
    assert_says(&words, &["chance level 50.0% significant above 68.2% (p < 0.05)"]);
    assert_says(&shown.err, &["b.bdf: `trials` dropped 1 trial: the recording ends inside it"]);
}

#[test]
fn evaluate_decides_as_train_and_run_do() {
    let lab = Lab::new();
    Recording::with_trials(12, &HANDS).save(lab.path("a.bdf"), planted(1));
    Recording::with_trials(8, &HANDS).save(lab.path("b.bdf"), planted(2));
    lab.ok("evaluate motor-imagery-live --input a.bdf --test b.bdf --tap classify=tested.jsonl");
    lab.ok("train motor-imagery-live --input a.bdf --model model.json");
    lab.ok("run motor-imagery-live --input b.bdf --model model.json --tap classify=run.jsonl");
    let scores = |name: &str| {
        let labelled = lab.items(name).into_iter().filter(|item| !item["label"].is_null());
        labelled.map(|item| (item["start"].clone(), item["scores"].clone())).collect::<Vec<_>>()
    };
    assert_eq!(scores("run.jsonl").len(), 8 * 13);
    assert_eq!(scores("run.jsonl"), scores("tested.jsonl"));
    assert_says(&lab.ok("run motor-imagery-live --input a.bdf --model model.json").err, &["was trained on a.bdf"]);
}

#[test]
fn a_node_can_learn_from_epochs_and_decide_on_windows() {
    let lab = Lab::new();
    Recording::with_trials(20, &HANDS).save(lab.path("a.bdf"), planted(1));
    let trials = TRIALS.replace("ready", "eeg");
    lab.graph(&[
        SOURCE,
        &format!("trials: {{type: epochs, {trials}}}"),
        "csp: {type: csp, in: {epochs: eeg, train: trials}, filters: 2}",
        &format!("windows: {{type: windows, {}, length: 2.5s, step: 0.5s}}", TRIALS.replace("ready", "csp")),
        "power: {type: log-variance, in: windows}",
        "classify: {type: lda, in: power}",
    ]);
    let result = lab.json("evaluate graph.yaml --input a.bdf --json");
    assert_eq!((number(&result["trials"]), number(&result["items"])), (20.0, 40.0));
    assert!(number(&result["accuracy"]) > 0.9, "{result}");
}

#[test]
fn pure_noise_is_at_chance_though_the_model_can_memorise_it() {
    let lab = Lab::new();
    let names: Vec<String> = (1..=64).map(|number| format!("E{number}")).collect();
    let recording = Recording::with_trials(60, &names.iter().map(String::as_str).collect::<Vec<_>>());
    recording.save(lab.path("noise.bdf"), |sample, channel| (1e4 * noise(7, sample, channel)).round());
    let graph = "motor-imagery-live --input noise.bdf --set windows.step=0.25s";
    let result = lab.json(&format!("evaluate {graph} --cv 5 --json"));
    assert!((number(&result["accuracy"]) - 0.5).abs() <= number(&result["chance"]) - 0.5, "{result}");

    lab.ok(&format!("train {graph} --model model.json"));
    lab.ok(&format!("run {graph} --model model.json --tap classify=x.jsonl"));
    let seen: Vec<_> = lab.items("x.jsonl").into_iter().filter(|item| !item["label"].is_null()).collect();
    assert!(10 * seen.iter().filter(|item| item["label"] == item["class"]).count() > 9 * seen.len());
}

#[test]
fn a_class_with_no_trial_or_one_is_refused_with_the_events_found() {
    let lab = Lab::new();
    let lefts = Recording::new(128, 30, &HANDS).event(1.0, "left").event(5.0, "left").event(9.0, "Right");
    lefts.save(lab.path("none.bdf"), planted(1));
    lefts.event(13.0, "right").save(lab.path("one.bdf"), planted(1));
    for command in ["train --model model.json", "evaluate --cv 2"] {
        lab.refused(
            &format!("{command} motor-imagery --input none.bdf"),
            &["`right` has 0 trials", "Right (1), left (2)"],
        );
        lab.refused(
            &format!("{command} motor-imagery --input one.bdf"),
            &["`right` has 1 trial", "left (2), right (1)"],
        );
    }
    assert!(!lab.path("model.json").exists());
}

#[test]
fn a_test_on_the_training_data_or_an_impossible_split_is_refused() {
    let lab = Lab::new();
    Recording::with_trials(8, &HANDS).save(lab.path("a.bdf"), planted(1));
    lab.refused("evaluate motor-imagery --input a.bdf --test ./a.bdf", &["given twice"]);
    lab.refused("evaluate motor-imagery --input a.bdf --cv by-file", &["two recordings or more"]);
    lab.refused("evaluate motor-imagery --input a.bdf --cv 9", &["8 trials cannot make 9 blocks"]);
    lab.refused("evaluate motor-imagery --input a.bdf --cv 1", &["from 2 up"]);
    lab.refused("run motor-imagery", &["must be trained", "--model"]);
}

#[test]
fn lost_rank_is_cured_by_default_and_named_with_the_sample_estimator() {
    let (lab, signal) = (Lab::new(), planted(1));
    let recording = Recording::with_trials(20, &HANDS);
    recording.save(lab.path("sound.bdf"), &signal);
    recording.save(lab.path("flat.bdf"), |sample, channel| if channel == 7 { 5.0 } else { signal(sample, channel) });
    recording.save(lab.path("twin.bdf"), |sample, channel| signal(sample, channel.min(6)));
    let unchanged = "type: high-pass, cutoff: 1";
    for (ready, input) in [("type: reference, to: average", "sound"), (unchanged, "flat"), (unchanged, "twin")] {
        let input = format!("--input {input}.bdf");
        graph(&lab, ready, true);
        assert!(
            decided(&lab, &format!("{input} --set csp.estimator=sample --set cov.estimator=sample")).0 > 0.9,
            "{input}"
        );
        graph(&lab, ready, false);
        assert!(decided(&lab, &input).0 > 0.8, "{input}");
        lab.refused(
            &format!("evaluate graph.yaml {input} --set cov.estimator=sample"),
            &["rank 7 of 8", "ledoit-wolf"],
        );
    }
    let short = "--input sound.bdf --set 'trials.to=69 samples'";
    assert_eq!(decided(&lab, short).1.len(), 20);
    lab.refused(&format!("evaluate graph.yaml {short} --set cov.estimator=sample"), &["rank 4 of 8", "ledoit-wolf"]);
}

#[test]
fn decisions_do_not_depend_on_the_unit() {
    let lab = Lab::new();
    Recording::with_trials(30, &HANDS).save(lab.path("a.bdf"), planted(3));
    let scaled = |factor: f64, csp: bool, estimator: &str| {
        let matrix: Vec<Vec<f64>> =
            (0..8).map(|row| (0..8).map(|at| if at == row { factor } else { 0.0 }).collect()).collect();
        graph(&lab, &format!("type: spatial-filter, matrix: {matrix:?}"), csp);
        decided(&lab, &format!("--input a.bdf --set trials.to=1s --set cov.estimator={estimator}"))
    };
    for (csp, estimator) in [(true, "ledoit-wolf"), (false, "schaefer"), (false, "sample")] {
        let expected = scaled(1.0, csp, estimator);
        assert!(expected.0 < 1.0, "some trials must be near the boundary");
        assert_eq!([scaled(1e-6, csp, estimator), scaled(1e6, csp, estimator)], [expected.clone(), expected]);
    }
}
