//! Taking sources out of the channels.

use std::f64::consts::{PI, TAU};

use brainloom_needs::needs;

use super::*;
use crate::support::{assert_says, public};

const BLINK: [f64; 9] = [150.0, 140.0, 50.0, 45.0, 15.0, 14.0, 3.0, 3.0, 300.0];

/// Eight electrodes and an eye channel, with and without a blink every 4 s.
fn blinking(lab: &Lab) {
    let mut sources: Vec<_> = (0..7).map(|at| rhythm(4, at, 4.0 + 4.0 * at as f64, 60 * RATE)).collect();
    sources.push((0..60 * RATE).map(|at| (PI * ((at % (4 * RATE)) as f64 / 40.0).min(1.0)).sin().powi(2)).collect());
    for (name, gain) in [("blinks.bdf", 1.0), ("still.bdf", 0.0)] {
        let weight = |channel, source| if source == 7 { gain * BLINK[channel] } else { mixing(4)(channel, source + 1) };
        save(lab, name, &[&CAP[..], &["VEOG"]].concat(), &sources, weight);
    }
}

fn differences(a: &[f64], b: &[f64]) -> f64 {
    size(&Vec::from_iter(a.iter().zip(b).map(|(a, b)| a - b)))
}

#[test]
fn blinks_go_and_the_channels_stay_as_they_were() {
    let lab = Lab::new();
    blinking(&lab);
    lab.ok("train remove-blinks --input still.bdf --model model.json --set clean.components=7");
    let said = lab.ok("run remove-blinks --input still.bdf --model model.json --set clean.components=7 --tap eeg=a.csv --tap clean=b.csv");
    assert_says(&said.err, &["no component of the training data looks like blinks"]);
    assert_eq!(lab.read("a.csv"), lab.read("b.csv"));
    let still = columns(&lab, "a.csv");
    for blinks in ["frontal", "VEOG", "Fp1"] {
        let line = format!("remove-blinks --input blinks.bdf --model model.json --set blinks={blinks}");
        lab.ok(&format!("train {line}"));
        lab.ok(&format!("run {line} --tap eeg=a.csv --tap clean=b.csv"));
        let (raw, clean) = (columns(&lab, "a.csv"), columns(&lab, "b.csv"));
        assert_eq!(lab.read("a.csv").lines().next(), lab.read("b.csv").lines().next());
        assert!(differences(&clean[0], &still[0]) < 0.05 * differences(&raw[0], &still[0]), "{blinks}");
        assert!(differences(&clean[6], &still[6]) < 0.05 * size(&still[6]), "{blinks}");
        assert_eq!(raw[8], clean[8]);
    }
}

#[test]
fn the_channels_come_in_the_recordings_order_though_the_model_has_another() {
    let lab = Lab::new();
    blinking(&lab);
    lab.ok("train remove-blinks --input blinks.bdf --model model.json");
    lab.ok("run remove-blinks --input blinks.bdf --model model.json --tap eeg=a.csv --tap clean=b.csv");
    let reverse = |name: &str| {
        let text = lab.read(name);
        let line = |line: &str| {
            let (time, rest) = line.split_once(',').unwrap();
            format!("{time},{}\n", Vec::from_iter(rest.rsplit(',')).join(","))
        };
        text.lines().map(line).collect::<String>()
    };
    lab.write("reversed.csv", reverse("a.csv"));
    lab.write("graph.yaml", "format: 1\nextends: remove-blinks\nnodes:\n  after: {type: pass, in: clean}\n");
    lab.ok("run graph.yaml --input reversed.csv --model model.json --tap clean=c.csv --tap after=d.csv");
    assert!(lab.read("c.csv") == reverse("b.csv") && lab.read("d.csv") == reverse("b.csv"));

    // A node that learns from it still gets the model's order.
    lab.write("graph.yaml", lab.read("graph.yaml").replace("pass,", "separate, method: pca, components: 3,"));
    lab.ok("train graph.yaml --input blinks.bdf reversed.csv --model model.json");
    lab.ok("run graph.yaml --input blinks.bdf --model model.json --tap after=e.csv");
    lab.ok("run graph.yaml --input reversed.csv --model model.json --tap after=f.csv");
    assert!(lab.read("e.csv") == lab.read("f.csv"));
}

#[test]
fn a_dead_electrode_hides_no_blink_and_training_warns_of_poor_data() {
    let lab = Lab::new();
    blinking(&lab);
    let train = |flags: &str| lab.ok(&format!("train remove-blinks --model model.json {flags}")).err;
    assert_says(&train("--input still.bdf --set clean.components=7"), &["`clean`: no component", "looks like blinks"]);
    lab.ok("convert blinks.bdf all.csv");
    let deaden = |(at, line): (usize, &str)| {
        let mut cells = Vec::from_iter(line.split(','));
        cells[1] = if at == 0 { cells[1] } else { "5" };
        cells.join(",") + "\n"
    };
    lab.write("dead.csv", lab.read("all.csv").lines().enumerate().map(deaden).collect::<String>());
    assert_says(&train("--input dead.csv"), &["only 7 of 8 components", "flat"]);
    assert_eq!(state(&lab, "clean")["removed"].as_array().unwrap().len(), 1);
    lab.write("short.csv", Vec::from_iter(lab.read("all.csv").lines().take(61)).join("\n"));
    assert_says(&train("--input short.csv"), &["60 samples are too few for 8 components"]);
    assert!(!train("--input blinks.bdf").contains("warning"));
}

#[test]
fn the_choice_can_change_after_training_unless_a_later_node_learned_from_it() {
    let lab = Lab::new();
    save(&lab, "a.bdf", &CAP[..4], &four_rhythms(5), mixing(5));
    let nodes = [
        SOURCE,
        "mean: {type: reference, in: eeg, to: average}",
        "clean: {type: remove-components, in: mean, method: sobi}",
    ];
    lab.graph(&nodes);
    lab.ok("train graph.yaml --input a.bdf --model model.json");
    assert_says(&lab.ok("check graph.yaml --input a.bdf --set clean.remove=2").out, &["against the mean", "rank 2"]);
    let run = "run graph.yaml --input a.bdf --model model.json --set clean.remove=[1,3] --tap clean=x.csv";
    lab.ok(run);
    let (pattern, rows) = (numbers(&state(&lab, "clean")["patterns"][1]), lab.rows("x.csv"));
    assert!(rows.iter().skip(1).all(|row| correlation(&row[1..], &pattern).abs() > 1.0 - 1e-9 && row[1..].iter().sum::<f64>().abs() < 1e-9));
    lab.graph(&[&nodes[..], &["later: {type: separate, in: clean, method: pca}"]].concat());
    lab.ok("train graph.yaml --input a.bdf --model model.json");
    lab.refused(run, &["`clean` has `remove:", "train again"]);
}

#[test]
fn ranking_by_non_gaussianity_denoises_an_evoked_response() {
    let (lab, names) = (Lab::new(), CAP);
    let events = (0..20).map(|trial| (f64::from(trial), "tone".into())).collect();
    let response = |at: usize, channel: usize| {
        let time = (at % RATE) as f64 / RATE as f64 - 0.2;
        40.0 * noise(6, 0, channel) * (-(time / 0.05).powi(2)).exp() * (TAU * 6.0 * time).cos()
    };
    // Twelve nearly Gaussian sources, of which five are stronger than the response.
    let background = |at, channel| -> f64 {
        let source = |source: usize| {
            (0..6).map(|part| noise(7 + part, at, source)).sum::<f64>() * if source < 5 { 25.0 } else { 1.0 }
        };
        (0..12).map(|at| source(at) * noise(20, at, channel)).sum()
    };
    let recording = Recording { events, range: [-2000.0, 2000.0], ..Recording::new(RATE, 20, &names) };
    recording.save(lab.path("a.bdf"), |at, channel| response(at, channel) + background(at, channel));
    let decibels = |settings: &str| {
        lab.graph(&[
            SOURCE,
            "trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0, to: 1, classes: {tone: tone}}",
            &format!("clean: {{type: remove-components, in: trials{settings}}}"),
            "mean: {type: average, in: clean}",
        ]);
        lab.ok("train graph.yaml --input a.bdf --model model.json --tap mean=x.jsonl");
        let found = matrix(&lab.items("x.jsonl")[0]["data"]).concat();
        let truth: Vec<f64> = (0..8 * RATE).map(|at| response(at % RATE, at / RATE)).collect();
        20.0 * (size(&truth) / differences(&found, &truth)).log10()
    };
    let (raw, by_variance) = (decibels(""), decibels(", keep: 1"));
    for method in ["infomax", "complete-ica"] {
        let ranked = decibels(&format!(", method: {method}, keep: 1, sort-by: non-gaussianity"));
        assert!(
            ranked > raw + 6.0 && ranked > by_variance + 6.0,
            "{method}: {ranked} dB, from {raw} and {by_variance}"
        );
    }
}

#[needs(public_data)]
#[test]
fn real_blinks_fall_by_four_fifths_and_occipital_alpha_stays() {
    let (lab, line) = (Lab::new(), format!("remove-blinks --input {} --model model.json", public("motor/S001R01.edf")));
    lab.ok(&format!("train {line}"));
    lab.ok(&format!("run {line} --tap eeg=raw.csv --tap clean=clean.csv"));
    lab.graph(&[
        SOURCE,
        "front: {type: channels, in: eeg, keep: [Fp1, Fp2]}",
        "wide: {type: band-pass, in: front, low: 0.5, high: 40, order: 2}",
        "back: {type: channels, in: eeg, keep: [O1, Oz, O2]}",
        "alpha: {type: band-pass, in: back, low: 8, high: 12}",
    ]);
    let [(raw, alpha_before), (clean, alpha_after)] = ["raw", "clean"].map(|name| {
        lab.ok(&format!("run graph.yaml --input {name}.csv --tap wide={name}-wide.csv --tap alpha={name}-alpha.csv"));
        let front: Vec<f64> = lab.rows(&format!("{name}-wide.csv")).iter().map(|row| (row[1] + row[2]) / 2.0).collect();
        (front, size(&columns(&lab, &format!("{name}-alpha.csv")).concat()).powi(2))
    });
    let is_peak = |&at: &usize| raw[at] > 150.0 && raw[at - 40..at + 40].iter().all(|other| *other <= raw[at]);
    let blinks: Vec<usize> = (40..raw.len() - 40).filter(is_peak).collect();
    let [before, after] = [&raw, &clean].map(|signal| blinks.iter().map(|&at| signal[at].abs()).sum::<f64>());
    assert!(blinks.len() > 5 && after < 0.2 * before, "{} blinks: {before} to {after}", blinks.len());
    assert!((alpha_after / alpha_before - 1.0).abs() < 0.15, "{alpha_before} to {alpha_after}");
}
