//! Protocols, calibration within a run, and the nodes that shape events and decisions.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use serde_json::Value;

use crate::support::{Lab, Recording, assert_says, noise, number, numbers};

const SIMULATED: &str = r#"eeg: {type: acquisition, source: "simulate:motor-imagery?rate=100&channels=2"}"#;
const FILE: &str = "eeg: {type: acquisition, source: a.bdf}";

fn cues(settings: &str, seconds: u32) -> Vec<(i64, String)> {
    let lab = Lab::new();
    lab.graph(&[SIMULATED, &format!("cues: {{type: protocol, in: eeg, {settings}}}")]);
    lab.ok(&format!("run graph.yaml --duration {seconds}s --tap cues=x.jsonl"));
    lab.events("x.jsonl", 100.0)
}

#[test]
fn a_protocol_is_seeded_balanced_in_each_block_and_keeps_its_times() {
    let settings = "classes: [a, b, c], trials: 9, blocks: 2, lead: 1s, baseline: 0.5s, task: 2s, relax: 1s, pause: 7s";
    let found = cues(settings, 100);
    assert!(found == cues(settings, 100) && found != cues(&format!("{settings}, seed: 1"), 100));
    let blocks: Vec<_> = found.split_inclusive(|(_, label)| label == "pause" || label == "end").collect();
    assert_eq!((blocks.len(), found[0].0, blocks[1][0].0 - blocks[0][27].0, &*found[55].1), (2, 100, 700, "end"));
    for block in blocks {
        let (mut counts, mut rests) = (BTreeMap::new(), Vec::new());
        for trial in block.windows(4).step_by(3) {
            assert_eq!([&trial[0].1, &trial[2].1], ["baseline", "relax"]);
            assert_eq!([trial[1].0 - trial[0].0, trial[2].0 - trial[1].0], [50, 200]);
            *counts.entry(trial[1].1.as_str()).or_insert(0) += 1;
            rests.push(trial[3].0 - trial[2].0);
        }
        assert_eq!(counts, [("a", 3), ("b", 3), ("c", 3)].into());
        assert!(rests.iter().all(|rest| (100..=200).contains(rest)) && rests[0] != rests[1], "{rests:?}");
    }
}

#[test]
fn each_repetition_flashes_each_symbol_twice_and_tells_any_two_apart() {
    for groups in ["rows-columns", "random"] {
        let found = cues(&format!("paradigm: p300, text: HI, repetitions: 3, groups: {groups}"), 40);
        let trials: Vec<_> = found.split(|(_, label)| label == "relax").collect();
        for (trial, target) in trials.iter().zip(['H', 'I']) {
            assert_eq!((trial.len(), &trial[0].1), (73, &format!("attend:{target}")));
            for repetition in trial[1..].chunks(24) {
                let mut seen = BTreeMap::<char, Vec<usize>>::new();
                for (at, pair) in repetition.chunks(2).enumerate() {
                    let (flash, truth) = if pair[0].1.starts_with("flash:") { (0, 1) } else { (1, 0) };
                    let group = &pair[flash].1["flash:".len()..];
                    assert_eq!((pair[0].0, pair[truth].1 == "target"), (pair[1].0, group.contains(target)));
                    group.chars().for_each(|symbol| seen.entry(symbol).or_default().push(at));
                }
                let codes: std::collections::BTreeSet<_> = seen.values().filter(|code| code.len() == 2).collect();
                assert_eq!(codes.len(), 36, "{groups}: {seen:?}");
            }
        }
        let has_first_row = found.iter().any(|(_, label)| label == "flash:ABCDEF");
        assert_eq!((trials.len(), has_first_row), (3, groups == "rows-columns"));
    }
}

#[test]
fn a_protocol_that_cannot_be_shown_is_refused() {
    let lab = Lab::new();
    for (settings, words) in [
        ("paradigm: p300, text: hi", "'h' is not in the matrix"),
        ("paradigm: p300, symbols: ABCA, columns: 2", "'A' is in the matrix twice"),
        ("text: HI", "belongs to `paradigm: p300`"),
        ("relax: -1s", "relax"),
        ("classes: []", "classes"),
    ] {
        lab.graph(&[SIMULATED, &format!("cues: {{type: protocol, in: eeg, {settings}}}")]);
        lab.refused("check graph.yaml", &[words]);
    }
}

#[test]
fn graz_closes_the_loop_and_switches_to_feedback_on_one_sample_at_any_pace() {
    let results = |options: &str| {
        let lab = Lab::new();
        let taps = "--tap smooth=x.jsonl --tap events=cues.jsonl";
        lab.ok(&format!("run graz --set trials=16 --set path=a.xdf --set model=a.json {taps} {options}"));
        (lab.items("x.jsonl"), lab.events("cues.jsonl", 250.0), lab.read("a.json"), lab)
    };
    let (decisions, cues, model, lab) = results("");
    let at = |wanted: &str| cues.iter().find(|(_, label)| label == wanted).unwrap().0 as f64 / 250.0;
    assert!((at("pause") + 7.0..at("pause") + 10.0).contains(&at("feedback")), "{cues:?}");
    assert!((0.0..0.126).contains(&(number(&decisions[0]["start"]) - at("feedback"))), "{}", decisions[0]);
    assert!(number(&decisions.last().unwrap()["end"]) <= at("end") + 1.0);
    let cued: Vec<_> = decisions.iter().filter(|item| item["label"] != Value::Null).collect();
    let right = cued.iter().filter(|item| item["label"] == item["class"]).count();
    assert!(cued.len() >= 16 * 12 && right * 10 > cued.len() * 7, "{right} of {}", cued.len());
    for options in ["--chunk 1", "--chunk 4096 --threads 2"] {
        let other = results(options);
        assert!((&other.0, &other.1, &other.2) == (&decisions, &cues, &model), "{options}");
    }
    // The same graph scores its own recording.
    assert!(number(&lab.json("evaluate graz --input a.xdf --cv 4 --json")["accuracy"]) > 0.7);
}

#[test]
fn a_run_that_ends_before_its_calibration_says_so_and_keeps_the_recording() {
    let lab = Lab::new();
    let said = lab.ok("run graz --set path=a.xdf --set model=a.json --duration 30s").err;
    assert_says(&said, &["of 40 trials", "nothing was learned"]);
    assert!(!lab.path("a.json").exists());
    assert_eq!(number(&lab.json("info a.xdf --json")["samples"]), 7500.0);
}

#[test]
fn events_are_filtered_renamed_merged_and_stopped_on() {
    let lab = Lab::new();
    let labels = ["S 1", "S 2", "noise", "R 1", "halt", "S 1"];
    let events = labels.iter().zip(1..).map(|(label, at)| (f64::from(at), label.to_string())).collect();
    Recording { events, ..Recording::new(100, 9, &["C3"]) }.save(lab.path("a.bdf"), |_, _| 0.0);
    lab.graph(&[
        FILE,
        r#"some: {type: filter-events, in: eeg.events, keep: ["S *", R 1], drop: S 2}"#,
        r#"named: {type: rename-events, in: some, labels: {go: "S*"}}"#,
        "both: {type: merge-events, in: [named, some]}",
        "stop: {type: stop, in: eeg.events, on: halt, after: 0.37s}",
    ]);
    for options in ["--chunk 1", "--chunk 4096", "--threads 2"] {
        lab.ok(&format!("run graph.yaml --tap both=x.jsonl --tap eeg=x.csv --overwrite {options}"));
        assert_eq!(lab.events("x.jsonl", 100.0), [(100, "go".into()), (100, "S 1".into()), (400, "R 1".into())]);
        assert_eq!(lab.rows("x.csv").len(), 537, "{options}");
    }
}

#[test]
fn a_channel_gives_events_by_level_or_by_code() {
    let lab = Lab::new();
    Recording::new(100, 2, &["Light", "Port"]).save(lab.path("a.bdf"), |sample, channel| match (channel, sample) {
        (0, 0..5 | 30 | 32..50 | 120..130) => 900.0,
        (1, 60..70) => 256.0 + 3.0,
        (1, 70..72) => 256.0 + 4.0,
        (1, _) => 256.0,
        _ => 0.0,
    });
    lab.graph(&[
        FILE,
        "light: {type: trigger, in: eeg, channel: Light, level: 500, refractory: 50ms}",
        "port: {type: trigger, in: eeg, channel: Port, mask: 255}",
        "both: {type: merge-events, in: [light, port]}",
    ]);
    lab.ok("run graph.yaml --chunk 8 --tap both=x.jsonl");
    let expected = [(30, "Light"), (60, "3"), (70, "4"), (120, "Light")].map(|(at, label)| (at, label.to_string()));
    assert_eq!(lab.events("x.jsonl", 100.0), expected);
}

#[test]
fn smooth_gives_the_mean_of_the_last_probabilities_and_events_mark_each_change() {
    let lab = Lab::new();
    let nodes =
        "smooth: {type: smooth, in: classify, count: 3}\n  said: {type: decision-events, in: smooth, changes: true}";
    lab.graph(&[
        r#"eeg: {type: acquisition, source: "simulate:motor-imagery?trials=8"}"#,
        "cut: {type: windows, in: {signal: eeg, events: eeg.events}, length: 1s, step: 0.5s, from: 0s, to: 3s, classes: {left: left, right: right}}",
        "power: {type: log-variance, in: cut}",
        "classify: {type: lda, in: power}",
        nodes,
    ]);
    lab.ok("train graph.yaml --model m.json");
    lab.ok("run graph.yaml --model m.json --tap classify=a.jsonl --tap smooth=b.jsonl --tap said=c.jsonl");
    let (raw, smooth) = (lab.items("a.jsonl"), lab.items("b.jsonl"));
    assert!(raw.len() == smooth.len() && raw.len() > 50);
    for (at, item) in smooth.iter().enumerate() {
        let last = &raw[at.saturating_sub(2)..=at];
        let mean = last.iter().map(|item| number(&item["probabilities"]["left"])).sum::<f64>() / last.len() as f64;
        assert!(
            (number(&item["probabilities"]["left"]) - mean).abs() < 1e-12 && (item["class"] == "left") == (mean > 0.5)
        );
    }
    let changes = smooth.chunk_by(|a, b| a["class"] == b["class"]).map(|run| (&run[0]["end"], &run[0]["class"]));
    assert!(changes.eq(lab.items("c.jsonl").iter().map(|event| (&event["start"], &event["label"]))));
}

#[test]
fn each_planted_fault_of_an_electrode_is_named() {
    let lab = Lab::new();
    Recording::new(500, 3, &["Fz", "Cz", "Pz", "Oz", "C3"]).save(lab.path("a.bdf"), |sample, channel| {
        let (time, hiss) = (sample as f64 / 500.0, noise(1, sample, channel));
        match channel {
            0 => 20_000.0 + 300.0 * time + 30.0 * hiss,
            1 if sample < 1000 => 70.0,
            2 => (90.0 * hiss).clamp(-60.0, 60.0),
            3 => 30.0 * hiss + 100.0 * (TAU * 60.0 * time).sin(),
            4 => 400.0 * hiss,
            _ => 30.0 * hiss,
        }
    });
    lab.graph(&[FILE, "quality: {type: signal-quality, in: eeg}"]);
    let said = lab.ok("run graph.yaml --tap quality=x.jsonl --tap quality.events=y.jsonl").err;
    assert_says(&said, &["`Cz` is flat", "`Pz` is clipped", "`Oz` has line noise", "`C3` is noisy"]);
    let labels: Vec<_> = lab.events("y.jsonl", 500.0).into_iter().map(|(_, label)| label).collect();
    assert_eq!(labels, ["Cz: flat", "Pz: clipped", "Oz: mains", "C3: noisy", "Cz: ok"]);
    // Uniform noise of ±30 has an amplitude of 30 / √3, whatever offset, trend or hum it rides on.
    let amplitudes = numbers(&lab.items("x.jsonl")[0]["data"]);
    assert!([0, 3].iter().all(|&channel| (amplitudes[channel] - 17.32).abs() < 1.0), "{amplitudes:?}");
}

#[test]
fn flashes_can_come_after_exponential_waits() {
    let lab = Lab::new();
    lab.graph(&[
        "eeg: {type: acquisition, source: \"simulate:p300?channels=1\"}",
        "cues: {type: protocol, in: eeg, paradigm: p300, trials: 1, repetitions: 50, task: 0.1s, flash-jitter: 0.2s}",
    ]);
    lab.ok("run graph.yaml --tap cues=x.jsonl");
    let flashes: Vec<_> =
        lab.events("x.jsonl", 250.0).into_iter().filter(|(_, label)| label.starts_with("flash:")).collect();
    let waits: Vec<f64> = flashes.windows(2).map(|pair| (pair[1].0 - pair[0].0 - 25) as f64).collect();
    let (mean, longer) = (waits.iter().sum::<f64>() / 599.0, waits.iter().filter(|wait| **wait > 100.0).count());
    // The mean is 50 samples, and e⁻² of 599 waits is 81.
    assert!(waits.len() == 599 && waits.iter().all(|wait| *wait >= 0.0), "{waits:?}");
    assert!((44.0..56.0).contains(&mean) && (56..106).contains(&longer), "{mean} {longer}");
}
