//! `evaluate --model`, and what a result says it was computed on.

use serde_json::json;

use super::warnings;
use crate::support::{HANDS, Lab, Recording, assert_says, planted};

#[test]
fn a_frozen_model_scores_as_a_held_out_test_does_and_fits_nothing() {
    let lab = Lab::new();
    for (seed, name) in [(1, "a.bdf"), (2, "b.bdf"), (3, "c.bdf")] {
        Recording::with_trials(12, &HANDS).save(lab.path(name), planted(seed));
    }
    let graph = "motor-imagery-live --set windows.length=0.25s --set windows.step=0.5s";
    lab.ok(&format!("train {graph} --input a.bdf --model model.json"));
    let held_out = lab.json(&format!("evaluate {graph} --input a.bdf --test b.bdf c.bdf --json"));
    assert_says(
        &lab.ok(&format!("evaluate {graph} --input a.bdf --test b.bdf")).out,
        &["trained on a.bdf; tested on b.bdf"],
    );
    std::fs::remove_file(lab.path("a.bdf")).unwrap();
    let (model, line) = (lab.read("model.json"), format!("evaluate {graph} --model model.json --input b.bdf c.bdf"));
    let frozen = lab.json(&format!("{line} --json --report report.html"));
    for key in ["confusion", "accuracy", "chance", "p_value", "variance_inflation"] {
        assert_eq!(frozen[key], held_out[key], "{key}");
    }
    assert_eq!([&frozen["recordings"], &frozen["trained_on"]], [&json!(["b.bdf", "c.bdf"]), &json!(["a.bdf"])]);
    assert_eq!((frozen["folds"].as_array().unwrap().len(), lab.read("model.json")), (2, model));
    assert_says(&lab.ok(&line).out, &["on b.bdf, c.bdf", "the model trained on a.bdf, with no refitting"]);
    assert_says(&lab.read("report.html"), &["--model model.json", "with no refitting"]);
    assert_eq!(lab.json(&format!("{line} --permutations 19 --json"))["p_value"], 0.05);

    lab.refused(&format!("{line} --cv 5"), &["cannot be used with --cv"]);
    lab.refused(&format!("{line} --set band.low=9"), &["trained with `low: 8`"]);
    lab.refused(&format!("{line} --csv model.json --overwrite"), &["model.json"]);
    Recording::with_trials(12, &HANDS[1..]).save(lab.path("c.bdf"), planted(3));
    lab.refused(&line, &["c.bdf", "missing: C3"]);

    // One trial can be scored, and proves nothing.
    Recording::with_trials(1, &HANDS).save(lab.path("c.bdf"), planted(3));
    let one = lab.json(&format!("evaluate {graph} --model model.json --input c.bdf --json"));
    assert_eq!([&one["trials"], &one["p_value"], &one["itr"]], [&json!(1), &json!(1.0), &json!(0.0)]);
}

#[test]
fn a_released_model_is_scored_and_says_that_it_cannot_tell_a_copy() {
    let lab = Lab::new();
    lab.copy("tests/frozen/release-1/motor-imagery.json", "model.json");
    let result = lab.json("evaluate motor-imagery --model model.json --set eeg.seed=2 --json");
    assert_says(&warnings(&result), &["the model has no fingerprints"]);
}

#[test]
fn a_score_from_the_simulator_says_so_in_its_first_line() {
    let lab = Lab::new();
    Recording::with_trials(12, &HANDS).save(lab.path("a.bdf"), planted(1));
    for command in ["evaluate", "compare"] {
        for (input, simulated, first) in [
            ("--set eeg.trials=12", true, "on simulated data (simulate:motor-imagery)"),
            ("--input a.bdf", false, "on a.bdf"),
        ] {
            let line = format!("{command} motor-imagery {input}");
            assert_says(lab.ok(&format!("{line} --report report.html")).out.lines().next().unwrap(), &[first]);
            assert_says(&lab.read("report.html"), &[first]);
            assert_eq!(lab.json(&format!("{line} --json"))["simulated"], simulated);
        }
    }
}
