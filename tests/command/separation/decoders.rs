//! The decoders and analyses that build on separation, and the papers' smaller methods.

use super::*;
use crate::support::{HANDS, assert_says, planted};

const SIMULATED: &str = "eeg: {type: acquisition, source: \"simulate:motor-imagery?trials=24&snr=4\"}";
const BAND: &str = "band: {type: band-pass, in: eeg, low: 8, high: 30}";
const TRIALS: &str = "trials: {type: epochs, in: {signal: band, events: eeg.events}, from: 0.5, to: 3.5, classes: {left: left, right: right}}";
const COVARIANCE: &str = "cov: {type: covariance, in: trials}";

fn accuracy(lab: &Lab, nodes: &[&str]) -> f64 {
    lab.graph(&[&[SIMULATED, BAND, TRIALS], nodes].concat());
    number(&lab.json("evaluate graph.yaml --cv 2 --json")["accuracy"])
}

#[test]
fn errors_are_told_from_their_two_sources_and_not_from_noise() {
    let lab = Lab::new();
    let auc = |snr| {
        number(
            &lab.json(&format!("evaluate error-potentials --cv 2 --json --input simulate:error-potentials?snr={snr}"))
                ["auc"],
        )
    };
    let (present, absent) = (auc(1), auc(0));
    assert!(present > 0.85 && (0.3..0.7).contains(&absent), "{present} {absent}");
    lab.ok("train error-potentials --model model.json");
    let found = &lab.json("inspect model.json --node sources --json")["nodes"][0]["components"];
    // The simulator's lie 45 mm from the centre towards Fz, and 68 mm towards FCCz.
    for (at, planted) in [[0.0, 26.5, 36.4], [0.0, 10.6, 67.2]].into_iter().enumerate() {
        let apart = numbers(&found[at]["dipole"]["position"])
            .iter()
            .zip(planted)
            .map(|(a, b)| (a - b).powi(2))
            .sum::<f64>()
            .sqrt();
        assert!(apart < 15.0, "{apart} mm: {}", found[at]);
    }
}

#[test]
fn components_ranked_by_information_decode_the_hands() {
    let rest = [
        "best: {type: channels, in: found, keep: [S1, S2]}",
        "power: {type: log-variance, in: best}",
        "lda: {type: lda, in: power}",
    ];
    let found = "found: {type: separate, in: trials, components: 8, sort-by: information}";
    assert!(accuracy(&Lab::new(), &[&[found], &rest[..]].concat()) > 0.9);
}

#[test]
fn the_activation_density_finds_each_classs_source_and_decodes_from_it() {
    let (lab, names) = (Lab::new(), ["F3", "F4", "C3", "Cz", "C4", "P3", "P4", "Oz", "T7", "T8", "Fz", "Pz"]);
    // The simulator's hand areas give two dipolar patterns, with these channels.
    lab.graph(&[
        "eeg: {type: acquisition, source: \"simulate:motor-imagery?trials=24&snr=9&channels=64\"}",
        &format!("few: {{type: channels, in: eeg, keep: [{}]}}", names.join(", ")),
        "band: {type: band-pass, in: few, low: 8, high: 30}",
        TRIALS,
        "csp: {type: csp, in: trials, filters: 2}",
    ]);
    lab.ok("train graph.yaml --model model.json");
    let mut patterns = matrix(&state(&lab, "csp")["patterns"]);
    patterns.sort_by(|a, b| a[2].total_cmp(&b[2]));
    let recording = Recording { range: [-2000.0, 2000.0], ..Recording::with_trials(8, &names) };
    recording.save(lab.path("a.bdf"), |at, channel| {
        let class = (at.saturating_sub(128) / 512).div_ceil(2) % 2;
        10.0 * patterns[class][channel] * noise(1, at, 99).powi(5)
            + (0..6).map(|part| noise(2 + part, at, channel)).sum::<f64>()
    });
    lab.graph(&[
        SOURCE,
        "band: {type: pass, in: eeg}",
        TRIALS,
        "density: {type: activation-density, in: trials, runs: 4, components: 3, voxel: 20, templates: true}",
        "classify: {type: argmax, in: density}",
    ]);
    assert_eq!(number(&lab.json("evaluate graph.yaml --input a.bdf --cv 2 --json")["accuracy"]), 1.0);
    lab.ok("train graph.yaml --input a.bdf --model model.json");
    let peaks = matrix(&state(&lab, "density")["peaks_mm"]);
    assert!(peaks[0][0] > 25.0 && peaks[1][0] < -25.0 && peaks.iter().all(|peak| peak[1].abs() < 15.0), "{peaks:?}");
}

#[test]
fn each_mean_decodes_and_the_ajd_means_lie_near_the_exact_one() {
    let lab = Lab::new();
    let means = ["exact", "ajd-logarithms", "ajd", "power, power: 1"].map(|mean| {
        assert!(
            accuracy(&lab, &[COVARIANCE, &format!("classify: {{type: mdrm, in: cov, mean: {mean}}}")]) > 0.9,
            "{mean}"
        );
        lab.ok("train graph.yaml --model model.json");
        matrix(&state(&lab, "classify")["means"][0]).concat()
    });
    let off = means.each_ref().map(|mean| size(&Vec::from_iter(mean.iter().zip(&means[0]).map(|(a, b)| a - b))));
    assert!(0.0 < off[1] && off.is_sorted(), "{off:?}");
}

#[test]
fn one_repetition_is_mdrm_and_more_bring_the_true_mean_nearer() {
    let lab = Lab::new();
    let classifiers = [
        "plain: {type: mdrm, in: cov}",
        "one: {type: cumulative-mdrm, in: cov, count: 1}",
        "all: {type: cumulative-mdrm, in: cov, count: 12, group: class}",
    ];
    lab.graph(&[&[SIMULATED, BAND, TRIALS, COVARIANCE], &classifiers[..]].concat());
    lab.ok("train graph.yaml --model model.json --tap plain=a.jsonl --tap one=b.jsonl --tap all=c.jsonl");
    for (plain, one) in lab.items("a.jsonl").iter().zip(lab.items("b.jsonl")) {
        assert!((number(&plain["scores"]["left"]) - number(&one["scores"]["left"])).abs() < 1e-6);
    }
    // The logarithms of a whole class sum to zero at its mean.
    let last = lab.items("c.jsonl").pop().unwrap();
    assert!(number(&last["scores"][last["label"].as_str().unwrap()]) < 1e-5, "{last}");
}

#[test]
fn a_geodesic_map_parts_the_classes_and_places_its_landmarks_where_the_model_does() {
    let lab = Lab::new();
    assert!(accuracy(&lab, &[COVARIANCE, "map: {type: geodesic-map, in: cov}", "lda: {type: lda, in: map}"]) > 0.9);
    lab.ok("train graph.yaml --model model.json --tap map=x.jsonl");
    let (stored, items) = (state(&lab, "map"), lab.items("x.jsonl"));
    let placed = items.iter().filter(|item| item["label"] == "left").flat_map(|item| numbers(&item["data"]));
    assert!(placed.zip(matrix(&stored["places"]["left"]).concat()).all(|(a, b)| (a - b).abs() < 1e-6));
    assert!((0.0..0.5).contains(&number(&stored["entropy"]["left"])));
    lab.ok("inspect model.json");
    assert_says(&lab.read("model.html"), &["cloud entropy", "M1", "no spatial patterns"]);
}

#[test]
fn counting_symbols_gives_the_commonest_class_of_each() {
    let lab = Lab::new();
    Recording::with_trials(40, &HANDS[..2]).save(lab.path("a.bdf"), planted(1));
    let nodes = ["power: {type: log-variance, in: trials}", "classify: {type: plug-in-bayes, in: power, levels: 2}"];
    lab.graph(&[&[SOURCE, "band: {type: pass, in: eeg}", TRIALS], &nodes[..]].concat());
    assert!(number(&lab.json("evaluate graph.yaml --input a.bdf --json")["accuracy"]) > 0.8);
    lab.ok("train graph.yaml --input a.bdf --model model.json");
    // The symbols are low-low, low-high, high-low and high-high. Each level holds half of the trials.
    let counts = matrix(&state(&lab, "classify")["counts"]);
    assert!(
        counts[2][0] > 15.0 && counts[1][1] > 15.0 && counts[..2].concat().iter().sum::<f64>() == 20.0,
        "{counts:?}"
    );
    lab.refused(
        "check graph.yaml --input simulate:motor-imagery --set classify.levels=3",
        &["16 features of 3 levels"],
    );
}

#[test]
fn the_mean_of_a_control_condition_is_taken_from_each_epoch() {
    let lab = Lab::new();
    Recording::new(10, 6, &["Cz"])
        .event(0.0, "rest")
        .event(2.0, "rest")
        .event(4.0, "move")
        .save(lab.path("a.bdf"), |at, _| (at * at) as f64);
    let cut = |class| {
        format!(
            "{class}: {{type: epochs, in: {{signal: eeg, events: eeg.events}}, from: 0, to: 0.2, classes: {{{class}: {class}}}}}"
        )
    };
    lab.graph(&[SOURCE, &cut("rest"), &cut("move"), "task: {type: subtract-average, in: {epochs: move, train: rest}}"]);
    lab.ok("train graph.yaml --input a.bdf --model model.json --tap task=x.jsonl");
    assert_eq!(matrix(&lab.items("x.jsonl")[0]["data"]), [[1600.0 - 200.0, 1681.0 - 221.0]]);
}
