//! Adapting to a session or a user, and `--subjects`.

use serde_json::{Value, json};

use crate::geometry::{SQUARE, STEP, Trial, assert_all_near, on_covariances, out, places, record};
use crate::support::{Lab, assert_says, number};

/// Trials of the classes `a` and `b` in turn, with these logarithms in the first channel.
fn along(values: &[f64]) -> Vec<Trial> {
    values.iter().enumerate().map(|(at, x)| (["a", "b"][at % 2], [*x, 3.0])).collect()
}

/// Each item's distance to the class `a`, in steps of the logarithms.
fn to_a(items: &[Value]) -> Vec<f64> {
    items.iter().map(|item| number(&item["scores"]["a"]) / STEP).collect()
}

#[test]
fn recentring_takes_away_the_mean_of_the_recording_or_of_the_trials_so_far() {
    let lab = Lab::new();
    record(&lab, "x.bdf", &along(&[2.0, 4.0, 9.0]));
    record(&lab, "earlier.bdf", &along(&[7.0, 9.0]));
    for (settings, model, expected) in [
        ("adapt: recording", "", [-3.0, -1.0, 4.0]),
        ("adapt: online", "", [0.0, 1.0, 4.0]),
        ("memory: 2", "", [0.0, 1.0, 3.0]),
        ("prior: 2", "--model model.json", [-4.0, -1.5, 2.8]),
    ] {
        on_covariances(&lab, &[&format!("out: {{type: recenter, in: cov, {settings}}}")]);
        if !model.is_empty() {
            lab.ok(&format!("train graph.yaml --input earlier.bdf {model}"));
        }
        let found = places(&out(&lab, &format!("run graph.yaml {model}")));
        assert_all_near(&found, &expected.map(|x| [x, 0.0]).concat());
    }
    on_covariances(&lab, &["out: {type: recenter, in: cov, adapt: recording}"]);
    lab.refused("run graph.yaml --realtime", &["cannot run live", "adapt: online"]);
}

#[test]
fn recentring_rescues_a_session_with_other_gains_and_is_reported() {
    let lab = Lab::new();
    record(&lab, "x.bdf", &SQUARE);
    record(&lab, "louder.bdf", &SQUARE.map(|(class, [x, y])| (class, [x + 10.0, y])));
    on_covariances(&lab, &["centered: {type: recenter, in: cov, adapt: recording}", "out: {type: mdrm, in: centered}"]);
    for (input, accuracy, adaptive) in [("cov", 0.5, json!([])), ("centered", 1.0, json!(["centered"]))] {
        let result = lab.json(&format!("evaluate graph.yaml --input x.bdf louder.bdf --json --set out.in={input}"));
        assert_eq!((number(&result["accuracy"]), &result["adaptive"]), (accuracy, &adaptive));
        assert_eq!(result["supervised"], json!([]));
    }
}

#[test]
fn mdrm_moves_a_mean_towards_each_trial_after_deciding_on_it() {
    let lab = Lab::new();
    record(&lab, "x.bdf", &along(&[2.0, 12.0, 2.0, 12.0]));
    record(&lab, "new.bdf", &along(&[5.0, 12.0, 7.0, 12.0]));
    for (settings, expected) in [("", [3.0, 9.0, 4.0, 8.0]), ("memory: 1", [3.0, 7.0, 2.0, 5.0])] {
        on_covariances(&lab, &[&format!("out: {{type: mdrm, in: cov, adapt: online, {settings}}}")]);
        assert_all_near(&to_a(&out(&lab, "evaluate graph.yaml --input x.bdf --test new.bdf")), &expected);
    }
    assert_eq!(lab.json("evaluate graph.yaml --input x.bdf --test new.bdf --json")["supervised"], json!(["out"]));
}

/// The user's class means are at 4 and 14, and the other subject's at 2 and 12.
#[test]
fn transfer_blends_the_users_means_with_the_others() {
    let lab = Lab::new();
    record(&lab, "other-1.bdf", &along(&[2.0, 12.0, 2.0, 12.0]));
    record(&lab, "user-1.bdf", &along(&[4.0, 14.0, 4.0, 14.0]));
    record(&lab, "user-2.bdf", &along(&[3.0]));
    let share = 1.0 / (1.0 + (-1_f64).exp());
    for (settings, expected) in [
        ("lambda: 0", 1.0),
        ("lambda: 0.25", 0.5),
        ("midpoint: 2", 0.0),
        ("midpoint: 4, slope: 0.5", 2.0 * share - 1.0),
        ("lambda: 0.5, method: generic-to-individual", 1.0),
        ("lambda: 0.5, method: composite", 136_f64.log2() / 2.0 - 3.0),
    ] {
        on_covariances(&lab, &[&format!("out: {{type: transfer-mdrm, in: cov, {settings}}}")]);
        let files = "--input other-1.bdf user-1.bdf --subjects (.*)-";
        assert_all_near(&to_a(&out(&lab, &format!("evaluate graph.yaml {files} --test user-2.bdf"))), &[expected]);
        lab.ok(&format!("train graph.yaml {files} --model model.json"));
        let run = "run graph.yaml --model model.json --input user-2.bdf --set out.subject=user";
        assert_all_near(&to_a(&out(&lab, run)), &[expected]);
    }
    let outcome = lab.run("run graph.yaml --model model.json --input user-2.bdf --set out.subject=usr");
    assert!(outcome.code == Some(2) && outcome.err.contains("its subjects are other, user"), "{outcome:?}");
}

#[test]
fn a_new_user_starts_on_the_others_means_and_the_more_similar_count_more() {
    let lab = Lab::new();
    record(&lab, "near.bdf", &along(&[2.0, 8.0, 2.0, 8.0]));
    record(&lab, "far.bdf", &along(&[6.0, 12.0, 6.0, 12.0]));
    record(&lab, "new.bdf", &along(&[6.0, 6.0, 6.0]));
    for (settings, expected) in [
        ("lambda: 0", [2.0, 2.0, 0.0]),
        ("lambda: 1", [2.0; 3]),
        ("lambda: 0, method: generic-to-individual", [2.0, 2.0, 0.0]),
        ("lambda: 1, method: generic-to-individual", [2.0; 3]),
        ("similarity: riemann, adapt: off", [3.0; 3]),
    ] {
        on_covariances(&lab, &[&format!("out: {{type: transfer-mdrm, in: cov, {settings}}}")]);
        assert_all_near(&to_a(&out(&lab, "evaluate graph.yaml --input near.bdf far.bdf --test new.bdf")), &expected);
    }
}

/// Gives one tested trial the other class. No decision may change until that trial is over.
#[test]
fn no_node_sees_a_tested_label_before_it_has_decided_on_that_trial() {
    let lab = Lab::new();
    let mut trials = along(&Vec::from_iter((0..24).map(|at| [4.0, 8.0][at % 2] + (at * at % 7) as f64 / 3.0)));
    trials.iter_mut().enumerate().for_each(|(at, trial)| trial.1[1] += (at % 5) as f64);
    record(&lab, "x.bdf", &[&trials[..], &[("none", [1.0; 2])]].concat());
    record(&lab, "true.bdf", &trials);
    trials[20].0 = "b";
    record(&lab, "false.bdf", &trials);
    let windows = "windows: {type: windows, in: {signal: eeg, events: eeg.events}, length: 0.5s, step: 0.25s, \
                   from: 0s, to: 1s, classes: {a: a, b: b}}";
    for (stage, classifier, follows_labels) in [
        ("recenter, prior: 2", "mdrm, adapt: online", true),
        ("recenter, adapt: recording", "transfer-mdrm, similarity: jeffreys", true),
        ("common-eigenspace", "transfer-mdrm, method: generic-to-individual", true),
        ("potato, per-class: true, threshold: 1.2", "mdrm", false),
        ("potato, learning-rate: 0.01", "mdrm", false),
        ("geodesic-augment", "mdrm", false),
        ("geodesic-filter", "mdrm", false),
        ("csp, filters: 1", "mdrm", false),
        ("spd-quantize, prototypes: 2, per-class: true", "logistic", false),
        ("tangent-space", "lda", false),
    ] {
        let nodes = [format!("stage: {{in: cov, type: {stage}}}"), format!("out: {{in: stage, type: {classifier}}}")];
        on_covariances(&lab, &[windows, &nodes[0], &nodes[1]]);
        for scheme in ["--input x.bdf --test", "--cv 3 --input"] {
            let [honest, altered] = ["true.bdf", "false.bdf"].map(|file| {
                let items = out(&lab, &format!("evaluate graph.yaml --set cov.in=windows {scheme} {file}"));
                let last_fold = items.iter().filter(|item| number(&item["start"]) >= 16.0);
                Vec::from_iter(last_fold.map(|item| (number(&item["end"]), item["scores"].clone())))
            });
            let decided = honest.partition_point(|(end, _)| *end <= 21.0);
            assert!(decided > 3 && honest[..decided] == altered[..decided], "{nodes:?} {scheme}");
            assert_eq!(honest != altered, follows_labels, "{nodes:?} {scheme}");
        }
    }
}

#[test]
fn subjects_make_the_folds() {
    let lab = Lab::new();
    // The third subject's classes lie the other way round.
    for (subject, run) in (1..=3).flat_map(|subject| [(subject, 1), (subject, 2)]) {
        let pair = if subject == 3 { [7.0, 5.0] } else { [2.0, 10.0] };
        record(
            &lab,
            &format!("S{subject}R{run}.bdf"),
            &[along(&pair.repeat(2)), vec![("none", [subject, run].map(f64::from))]].concat(),
        );
    }
    on_covariances(&lab, &["out: {type: mdrm, in: cov}"]);
    let all = "evaluate graph.yaml --input S1R1.bdf S2R1.bdf S3R1.bdf S1R2.bdf S2R2.bdf S3R2.bdf";
    for (scheme, folds, training, last) in [("", 3, 16, 0.0), ("by-file", 6, 20, 0.0), ("within-subject", 6, 4, 1.0)] {
        let flags = if scheme.is_empty() { String::new() } else { format!("--cv {scheme}") };
        let result = lab.json(&format!(r"{all} --subjects S(\d+)R --json {flags}"));
        assert!(
            result["folds"].as_array().unwrap().len() == folds && result["folds"][0]["training_trials"] == training
        );
        let subject = |name: &str, accuracy: f64| json!({"name": name, "accuracy": accuracy, "trials": 8});
        assert_eq!(result["subjects"], json!([subject("1", 1.0), subject("2", 1.0), subject("3", last)]), "{scheme}");
    }
    for (flags, words) in [
        ("--cv by-subject", "add --subjects"),
        ("--subjects S(", "regular expression"),
        ("--subjects S[12]", "finds no name in S3R1.bdf"),
        ("--subjects bdf", "every recording is of `bdf`"),
        ("--subjects .* --cv within-subject", "two recordings of each subject"),
    ] {
        lab.refused(&format!("{all} {flags}"), &[words]);
    }
}

#[test]
fn a_simulated_stranger_is_decoded_without_calibration() {
    let lab = Lab::new();
    let people = [1, 2, 3].map(|subject| format!("simulate:ssvep?subject={subject}&trials=24"));
    lab.ok(&format!("train calibration-free --input {} {} --model model.json", people[0], people[1]));
    lab.ok(&format!("run calibration-free --input {} --model model.json --tap classify=x.jsonl", people[2]));
    let right = lab.items("x.jsonl").iter().filter(|item| item["class"] == item["label"]).count();
    // Luck gives more than 10 of 24 less than 5% of the time.
    assert!(right > 10, "{right}");
    assert_says(&lab.ok("evaluate calibration-free --set eeg.trials=24").out, &["after deciding on it: classify"]);
}
