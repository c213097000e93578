//! Rejecting items, and counting them.

use crate::geometry::{Trial, on_covariances, out, record};
use crate::support::{Lab, assert_says, number};

/// Classes around (6, 8) and (8, 6).
fn clean(count: usize) -> Vec<Trial> {
    let trial = |at: usize| {
        let (class, [x, y]) = [("a", [6.0, 8.0]), ("b", [8.0, 6.0])][at % 2];
        let (reach, angle) = (0.2 + 0.02 * (at % 5) as f64, 1.2 * at as f64);
        (class, [x + reach * angle.cos(), y + reach * angle.sin()])
    };
    (0..count).map(trial).collect()
}

/// The trials of a recording with `count` that `out` leaves out in a command.
fn missing(lab: &Lab, command: &str, count: usize) -> Vec<usize> {
    let kept: Vec<_> = out(lab, command).iter().map(|item| number(&item["start"]) as usize).collect();
    (0..count).filter(|at| !kept.contains(at)).collect()
}

#[test]
fn each_amplitude_limit_rejects_what_lies_beyond_it() {
    let lab = Lab::new();
    record(&lab, "x.bdf", &[[3.0, 3.0], [6.0, 3.0], [3.0, 5.0], [3.0, -9.0]].map(|place| ("a", place)));
    for (limits, rejected, reason) in [
        ("peak-to-peak: 64", &[1][..], "x exceeds `peak-to-peak`"),
        ("peak: 31", &[1, 2], "y exceeds `peak`"),
        ("peak: 31, channels: [y]", &[2], "y exceeds `peak`"),
        ("flat: 16", &[3], "y is flat"),
    ] {
        on_covariances(&lab, &[&format!("out: {{type: amplitude-rejection, in: trials, {limits}}}")]);
        assert_eq!(missing(&lab, "run graph.yaml", 4), rejected, "{limits}");
        assert_says(&lab.ok("run graph.yaml").err, &[reason]);
    }
    lab.refused("check graph.yaml --set out.peak-to-peak=1", &["nothing would pass"]);
}

#[test]
fn rejected_trials_are_counted_and_not_scored() {
    let (lab, mut trials) = (Lab::new(), clean(40));
    (trials[3].1, trials[30].1) = ([20.0, 7.0], [7.0, 21.0]);
    record(&lab, "x.bdf", &trials);
    let potato = ["out: {type: potato, in: cov}", "classify: {type: mdrm, in: out}"];
    let amplitude = [
        "out: {type: amplitude-rejection, in: trials, peak: 1000}",
        "kept: {type: covariance, in: out}",
        "classify: {type: mdrm, in: kept}",
    ];
    for nodes in [&potato[..], &amplitude] {
        on_covariances(&lab, nodes);
        assert_eq!(missing(&lab, "evaluate graph.yaml --cv 2", 40), [3, 30]);
        let result = lab.json("evaluate graph.yaml --cv 2 --json");
        assert_eq!(
            ["trials", "rejected", "dropped", "accuracy"].map(|key| number(&result[key])),
            [38.0, 2.0, 2.0, 1.0]
        );
        assert_eq!(result["folds"][0]["training_rejected"], 1);
        assert_says(&lab.ok("evaluate graph.yaml --cv 2").out, &["rejected", "not trained on"]);
    }
    record(&lab, "bad.bdf", &[("a", [20.0; 2]), ("b", [20.0; 2])]);
    lab.refused("evaluate graph.yaml --input x.bdf --test bad.bdf", &["all 2 items were rejected"]);
}

#[test]
fn a_potato_per_class_prunes_a_mislabelled_trial_in_training_but_never_a_tested_one() {
    let (lab, mut trials) = (Lab::new(), clean(60));
    trials[5].0 = "a";
    record(&lab, "x.bdf", &trials);
    on_covariances(&lab, &["out: {type: potato, in: cov, per-class: true}", "classify: {type: mdrm, in: out}"]);
    assert_eq!(missing(&lab, "train graph.yaml --model model.json", 60), [5]);
    assert!(missing(&lab, "run graph.yaml --model model.json", 60).is_empty());
    let result = lab.json("evaluate graph.yaml --cv 2 --json");
    assert!(result["trials"] == 60 && result["confusion"][0][1] == 1, "{result}");
    // In the first half alone, pyRiemann's potato prunes one trial of each class.
    assert_eq!([0, 1].map(|fold| number(&result["folds"][fold]["training_rejected"])), [0.0, 2.0]);
}

#[test]
fn an_adaptive_potato_follows_a_slow_drift_and_still_rejects_a_burst() {
    let (lab, mut drifting) = (Lab::new(), clean(400));
    record(&lab, "x.bdf", &clean(40));
    drifting.iter_mut().enumerate().for_each(|(at, (_, place))| *place = place.map(|x| x + 0.005 * at as f64));
    drifting[390].1[0] = 20.0;
    record(&lab, "drift.bdf", &drifting);
    let [frozen, adaptive] = [0.0, 0.02].map(|rate| {
        on_covariances(&lab, &[&format!("out: {{type: potato, in: cov, threshold: 3, learning-rate: {rate}}}")]);
        lab.ok("train graph.yaml --model model.json");
        missing(&lab, "run graph.yaml --model model.json --input drift.bdf", 400)
    });
    assert!(frozen.len() > 100 && adaptive == [390], "{frozen:?} {adaptive:?}");
}

#[test]
fn calibration_during_a_run_leaves_out_what_train_does() {
    let (lab, mut trials) = (Lab::new(), clean(70));
    (trials[5].0, trials[8].1) = ("a", [20.0, 7.0]);
    record(&lab, "x.bdf", &trials);
    record(&lab, "first.bdf", &trials[..60]);
    on_covariances(
        &lab,
        &[
            "calibrate: {type: calibrate, in: trials, trials: 60, model: live.json}",
            "small: {type: amplitude-rejection, in: trials, peak: 1000}",
            "kept: {type: covariance, in: small}",
            "typical: {type: potato, in: kept, per-class: true}",
            "out: {type: mdrm, in: typical}",
        ],
    );
    let live = out(&lab, "run graph.yaml");
    assert_says(&lab.read("live.json"), &["\"a\": 29"]);
    lab.ok("train graph.yaml --input first.bdf --model model.json");
    let trained = out(&lab, "run graph.yaml --model model.json");
    assert!(live.len() > 5 && trained.ends_with(&live));
}
