//! Accuracy on public recordings, against SciPy, MNE and pyRiemann under the same protocol
//! (docs/reference/results.md).

use brainloom_needs::needs;

use crate::sources::learned;
use crate::support::{Lab, assert_says, number, numbers, public, public_path};

/// The trials decided rightly, and all trials, when each file is tested by a model of the others.
pub fn by_file(lab: &Lab, graph: &str, files: &[String]) -> (f64, f64) {
    let files: Vec<_> = files.iter().map(|file| public(file)).collect();
    let result = lab.json(&format!("evaluate {graph} --cv by-file --json --input {}", files.join(" ")));
    assert_eq!(result["dropped"], 0);
    ((number(&result["accuracy"]) * number(&result["trials"])).round(), number(&result["trials"]))
}

/// The recordings of each SSVEP subject.
pub fn ssvep_subjects() -> Vec<Vec<String>> {
    let runs = |subject| (1..=5).map(move |run| format!("ssvep/subject{subject:02}/run{run}_raw.fif"));
    (1..=12).map(|subject| runs(subject).filter(|run| public_path(run).exists()).collect()).collect()
}

/// The recordings of each motor set.
pub fn motor_sets() -> Vec<Vec<String>> {
    let sets = [(1, [4, 8, 12]), (1, [3, 7, 11]), (1, [6, 10, 14]), (2, [4, 8, 12]), (2, [3, 7, 11])];
    sets.map(|(subject, runs)| runs.map(|run| format!("motor/S{subject:03}R{run:02}.edf")).to_vec()).to_vec()
}

/// Each subject is within one trial of the reference, given in percent.
pub fn assert_parity(lab: &Lab, graph: &str, subjects: &[Vec<String>], reference: &[f64]) {
    assert_eq!(subjects.len(), reference.len());
    for (files, percent) in subjects.iter().zip(reference) {
        let (right, trials) = by_file(lab, graph, files);
        let expected = (percent / 100.0 * trials).round();
        assert!((right - expected).abs() <= 1.0, "{graph} on {}: {right} right, not {expected}", files[0]);
    }
}

/// The mean accuracy over the subjects, in percent.
pub fn mean_accuracy(lab: &Lab, graph: &str, subjects: &[Vec<String>]) -> f64 {
    let each = subjects.iter().map(|files| by_file(lab, graph, files));
    each.map(|(right, trials)| 100.0 * right / trials).sum::<f64>() / subjects.len() as f64
}

#[needs(public_data)]
#[test]
fn ssvep_equals_the_reference() {
    let (lab, subjects) = (Lab::new(), ssvep_subjects());
    for (settings, reference) in [
        ("", [70.3, 81.2, 85.9, 84.4, 68.8, 87.5, 93.8, 84.4, 75.0, 71.1, 59.4, 95.8]),
        (
            "--set 'trials.classes={13Hz: 2, 17Hz: 4, 21Hz: 3}'",
            [87.5, 79.2, 93.8, 87.5, 83.3, 83.3, 100.0, 91.7, 95.8, 86.5, 68.8, 100.0],
        ),
        (
            "--set classify.metric=log-euclidean",
            [68.8, 79.7, 82.8, 87.5, 70.3, 85.9, 93.8, 82.8, 68.8, 68.8, 56.2, 94.8],
        ),
        ("--set classify.metric=euclidean", [50.0, 46.9, 65.6, 57.8, 39.1, 39.1, 59.4, 64.1, 64.1, 37.5, 43.8, 72.9]),
    ] {
        assert_parity(&lab, &format!("ssvep {settings}"), &subjects, &reference);
    }
}

#[needs(public_data)]
#[test]
fn motor_mdrm_equals_the_reference() {
    let lab = Lab::new();
    assert_parity(&lab, "motor-imagery --set cov.in=trials", &motor_sets(), &[73.3, 51.1, 86.7, 93.3, 46.7]);
}

#[needs(public_data)]
#[test]
fn motor_tangent_space_and_diagonal_mdrm_equal_the_reference_and_the_best_graph_beats_them() {
    let lab = Lab::new();
    lab.write("tangent.yaml", include_str!("../../benches/accuracy/motor-tangent.yaml"));
    assert_parity(&lab, "tangent.yaml", &motor_sets(), &[73.3, 60.0, 91.1, 93.3, 66.7]);
    let [diagonal, best] = ["motor-diagonal", "motor-best"].map(|graph| mean_accuracy(&lab, graph, &motor_sets()));
    assert!((diagonal - 67.1).abs() <= 3.0 && best >= 82.0, "{diagonal}, {best}");
}

#[needs(public_data)]
#[test]
fn motor_csp_is_within_three_points_of_the_reference() {
    let lab = Lab::new();
    let graph =
        lab.ok("new motor-imagery").out.replace("covariance, in: csp, estimator: ledoit-wolf", "log-variance, in: csp");
    lab.write("lda.yaml", graph.replace("mdrm, in: cov, metric: riemann", "lda, in: cov"));
    for (graph, reference) in [("motor-imagery", 72.9), ("lda.yaml", 72.0)] {
        let found = mean_accuracy(&lab, graph, &motor_sets());
        assert!((found - reference).abs() <= 3.0, "{graph}: {found}");
    }
}

#[needs(public_data)]
#[test]
fn motor_regions_is_at_most_three_points_below_the_same_graph_without_regions() {
    let lab = Lab::new();
    let mean = |graph: &str| {
        let accuracy = |files: &Vec<String>| {
            let files: Vec<_> = files.iter().map(|file| public(file)).collect();
            number(&lab.json(&format!("evaluate {graph} --cv by-file --json --input {}", files.join(" ")))["accuracy"])
        };
        100.0 * motor_sets().iter().map(accuracy).sum::<f64>() / motor_sets().len() as f64
    };
    let [regions, electrodes] = ["motor-regions", "motor-imagery-live"].map(mean);
    assert!(regions >= electrodes - 3.0, "{regions} against {electrodes}");
}

#[needs(public_data)]
#[test]
fn a_trial_that_the_recording_cuts_short_is_dropped_and_reported() {
    let lab = Lab::new();
    let ends_early = |file: &&String| {
        let info = lab.json(&format!("info {} --json", public(file)));
        number(&info["events"][31]["time"]) + 6.0 > number(&info["samples"]) / 256.0
    };
    let file = public(ssvep_subjects().concat().iter().find(ends_early).unwrap());
    let outcome = lab.ok(&format!("evaluate ssvep --set to=6s --cv 8 --json --input {file}"));
    assert_says(&outcome.out, &["\"trials\": 31", "\"dropped\": 1"]);
    assert_says(&outcome.err, &["dropped 1 trial: the recording ends inside it"]);
}

#[needs(public_data)]
#[test]
fn the_beamformers_are_within_three_points_of_the_reference() {
    let found = mean_accuracy(&Lab::new(), "motor-beamformer", &motor_sets());
    assert!((found - 76.4).abs() <= 3.0, "{found}");
}

#[needs(public_data)]
#[test]
fn movement_intention_is_decoded_from_the_voxels_that_the_reference_finds() {
    let (lab, [train, test]) = (Lab::new(), ["finger/train.bdf", "finger/test.bdf"].map(public));
    let result = lab.json(&format!("evaluate movement-intention --input {train} --test {test} --json"));
    assert!(result["trials"] == 100 && number(&result["accuracy"]) >= 0.8, "{result}");
    lab.ok(&format!("train movement-intention --input {train} --model model.json"));
    // The first lies between C3 and CP3, and the second beneath C4.
    let centers: Vec<_> = learned(&lab, "center_mm").iter().map(numbers).collect();
    assert_eq!(centers, [[-35.0, -14.0, 63.0], [49.0, 0.0, 56.0]]);
}

#[needs(public_data)]
#[test]
fn closing_the_eyes_raises_alpha_at_the_back_of_the_head() {
    let (lab, [open, closed]) = (Lab::new(), ["motor/S001R01.edf", "motor/S001R02.edf"].map(public));
    let [power_open, power_closed] = [&open, &closed].map(|file| {
        lab.ok(&format!("run neurofeedback --input {file} --tap power=x.jsonl"));
        let items = lab.items("x.jsonl");
        items.iter().map(|item| number(&item["data"][0])).sum::<f64>() / items.len() as f64
    });
    assert!(power_closed > 4.0 * power_open, "{power_closed} against {power_open}");
    lab.ok(&format!("run source-map --input {closed} --set length=60s --tap map.peak=x.jsonl"));
    let peak = numbers(&lab.items("x.jsonl")[0]["data"]);
    assert!(peak[1] < -35.0 && peak[0].abs() < -peak[1], "{peak:?}");
}
