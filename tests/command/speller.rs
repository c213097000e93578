//! The speller, alone and in the closed loop, and the other graph that acts on decisions.

use crate::support::{Lab, Recording, assert_says, noise, number, numbers};

/// What follows `prefix` in the labels of a tap, joined.
fn spelled(lab: &Lab, tap: &str, prefix: &str) -> String {
    lab.events(tap, 1.0).iter().filter_map(|(_, label)| label.strip_prefix(prefix)).collect()
}

fn flashes_of_each_trial(lab: &Lab) -> Vec<usize> {
    let cues = lab.events("cues.jsonl", 250.0);
    let trials = cues.split(|(_, label)| label.starts_with("attend:")).skip(1);
    trials.map(|trial| trial.iter().filter(|(_, label)| label.starts_with("flash:")).count()).collect()
}

const TAPS: &str = "--tap speller=chosen.jsonl --tap protocol=cues.jsonl";

#[test]
fn it_calibrates_and_spells_through_the_closed_loop_at_any_pace() {
    let lab = Lab::new();
    let run = |options: &str| {
        let shown = lab.ok(&format!("run p300-speller --set text=BRAIN {TAPS} {options}")).out;
        (shown, lab.read("chosen.jsonl"), lab.read("cues.jsonl"))
    };
    let expected = run("");
    assert_says(&expected.0, &["attend:N", "text:BRAIN"]);
    assert_eq!(spelled(&lab, "chosen.jsonl", "chose:"), "BRAIN");
    let counts = flashes_of_each_trial(&lab);
    assert!(counts[..5] == [120; 5] && counts.len() == 10 && counts[5..].iter().any(|count| *count < 60), "{counts:?}");
    // Flashes are 62 samples apart, and a choice takes 10 to come round. It cancels the very next one.
    let cues = lab.events("cues.jsonl", 250.0);
    let ends = cues.iter().filter(|(_, label)| label == "relax").skip(5);
    for (((chosen, _), (end, _)), count) in lab.events("chosen.jsonl", 250.0).iter().zip(ends).zip(&counts[5..]) {
        assert!((if *count < 120 { 10 } else { -200 }..72).contains(&(end - chosen)), "{chosen}, {end}");
    }
    for options in ["--chunk 1 --threads 1", "--chunk 4096 --threads 2"] {
        assert!(run(options) == expected, "{options}");
    }
}

#[test]
fn one_model_spells_any_text_with_either_grouping_and_a_replay_repeats_it() {
    let lab = Lab::new();
    let keep = "  record: {type: record, in: {signal: eeg, events: protocol}, path: a.xdf, replays: false}\n";
    lab.write("graph.yaml", lab.ok("new p300-speller").out + keep);
    lab.ok("train graph.yaml --model model.json");
    let run = |options: &str| {
        lab.ok(&format!(
            "run graph.yaml --model model.json --overwrite --set eeg.seed=2 --set text=ZEN_7 {TAPS} {options}"
        ));
        (spelled(&lab, "chosen.jsonl", "chose:"), flashes_of_each_trial(&lab), lab.read("chosen.jsonl"))
    };
    let (patient, quick) = (run("--set certainty=1"), run("--set groups=random"));
    assert_eq!((&*patient.0, &*quick.0, &patient.1[..]), ("ZEN_7", "ZEN_7", &[120; 5][..]));
    assert!(quick.1.iter().sum::<usize>() < 400, "{:?}", quick.1);
    assert_eq!(run("--input a.xdf"), quick);
    assert!(number(&lab.json("evaluate graph.yaml --input a.xdf --cv 2 --json")["auc"]) > 0.7);
    // With no response to go by, it cannot know the text, and does not pretend to be sure.
    let absent = run("--set eeg.snr=0");
    assert!(absent.0.len() == 5 && absent.0.chars().zip("ZEN_7".chars()).filter(|(a, b)| a == b).count() < 2);
    assert!(absent.1.iter().sum::<usize>() > 500, "{:?}", absent.1);
}

const GROUPS: [&str; 5] = ["ABC", "DEF", "AD", "BE", "CF"];

/// Two repetitions for each symbol of the `text`, a flash a second. The log-odds of each are `verdict(flash, target)`.
/// Every flash is labelled `nontarget`, as when nobody knows the text.
fn flashed(text: &str, verdict: impl Fn(usize, bool) -> f64, settings: &str) -> Lab {
    let (lab, mut recording) = (Lab::new(), Recording::new(10, 12 * text.len(), &["target", "nontarget"]));
    for trial in 0..text.len() {
        for flash in 0..10 {
            let time = (12 * trial + flash) as f64;
            recording = recording.event(time, &format!("flash:{}", GROUPS[flash % 5])).event(time, "nontarget");
        }
        recording = recording.event((12 * trial + 10) as f64, "relax");
    }
    recording.save(lab.path("a.bdf"), |sample, channel| {
        let (symbol, flash) = (text.as_bytes()[sample / 120] as char, sample / 10 % 12);
        if channel == 0 { verdict(sample / 10, GROUPS[flash % 5].contains(symbol)).round() } else { 0.0 }
    });
    lab.graph(&[
        "eeg: {type: acquisition, source: a.bdf}",
        "flashes: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0s, to: 0.5s, classes: {target: target, nontarget: nontarget}}",
        "level: {type: flatten, in: flashes, bin: 0.5s}",
        "classify: {type: argmax, in: level, classes: {target: target@0s, nontarget: nontarget@0s}}",
        &format!("speller: {{type: speller, in: {{decisions: classify, flashes: eeg.events}}, symbols: ABCDEF, {settings}}}"),
    ]);
    lab
}

#[test]
fn a_perfect_classifier_needs_one_repetition_and_no_label() {
    let perfect = |_, target| if target { 9.0 } else { -9.0 };
    for evidence in ["sum, certainty: 0.99", "regression, certainty: 0"] {
        let lab = flashed("FACE", perfect, &format!("min-flashes: 5, boundary: relax, evidence: {evidence}"));
        lab.ok("run graph.yaml --tap speller=x.jsonl");
        let expected =
            [(45, "F"), (165, "A"), (285, "C"), (405, "E")].map(|(at, symbol)| (at, format!("chose:{symbol}")));
        assert_eq!(lab.events("x.jsonl", 10.0), expected, "{evidence}");
    }
    let lab = flashed("FACE", perfect, "min-flashes: 1, max-flashes: 5, certainty: 1");
    lab.ok("run graph.yaml --tap speller.text=x.jsonl");
    assert_eq!(lab.events("x.jsonl", 10.0)[7], (455, "text:FFAACCEE".into()));
}

#[test]
fn the_probabilities_are_those_of_the_sum_and_of_the_regression() {
    let verdict = |flash, target| (3.0 * noise(1, flash, 0) + if target { 5.5 } else { 4.0 }).round();
    let verdicts: Vec<f64> = (0..10).map(|flash| verdict(flash, GROUPS[flash % 5].contains('E'))).collect();
    let member = |symbol| (0..10).map(|flash| f64::from(GROUPS[flash % 5].contains(symbol))).collect::<Vec<_>>();
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let centred = |a: &[f64], b: &[f64]| dot(a, b) - a.iter().sum::<f64>() * b.iter().sum::<f64>() / 10.0;
    let sum = |own: &[f64]| dot(own, &verdicts).exp();
    let regression = |own: &[f64]| {
        let correlation = centred(own, &verdicts) / (centred(own, own) * centred(&verdicts, &verdicts)).sqrt();
        (1.0 + 10.0 * (1.0 - correlation.max(0.0).powi(2))).powf(-4.5)
    };
    for (evidence, likelihood) in [("sum", &sum as &dyn Fn(&[f64]) -> f64), ("regression", &regression)] {
        let lab = flashed("E", verdict, &format!("certainty: 1, boundary: relax, evidence: {evidence}"));
        lab.ok("run graph.yaml --tap speller=chosen.jsonl --tap speller.probabilities=x.jsonl");
        let expected: Vec<f64> = "ABCDEF".chars().map(|symbol| likelihood(&member(symbol))).collect();
        for (found, own) in numbers(&lab.items("x.jsonl")[9]["data"]).iter().zip(&expected) {
            assert!((found - own / expected.iter().sum::<f64>()).abs() < 1e-9, "{evidence}: {found}");
        }
        assert_eq!(lab.events("chosen.jsonl", 10.0)[0].0, 105);
    }
}

#[test]
fn flashes_that_it_cannot_read_are_reported() {
    let lab = flashed("A", |_, _| 1.0, "boundary: relax");
    let outcome = lab.run("run graph.yaml --set speller.symbols=ABCDE");
    assert_eq!(outcome.code, Some(1));
    assert_says(&outcome.err, &["`DEF` has 'F', which is not a symbol"]);
    lab.refused("check graph.yaml --set speller.target=awaited", &["no class `awaited`"]);
    lab.refused("check graph.yaml --set speller.max-flashes=3", &["fewer than `min-flashes`"]);
    Recording::new(10, 2, &["target", "nontarget"]).event(0.0, "target").save(lab.path("a.bdf"), |_, at| at as f64);
    assert_says(&lab.ok("run graph.yaml").err, &["no decision was on a flash"]);
}

#[test]
fn a_node_that_would_learn_from_its_own_decisions_is_refused() {
    let lab = Lab::new();
    lab.graph(&[
        r#"eeg: {type: acquisition, source: "simulate:motor-imagery"}"#,
        "trials: {type: epochs, in: {signal: eeg, events: cues}, from: 0s, to: 1s, classes: {left: left, right: right}}",
        "power: {type: log-variance, in: trials}",
        "classify: {type: lda, in: power}",
        "echo: {type: delay, in: classify, by: 2s}",
        "guesses: {type: decision-events, in: echo}",
        "cues: {type: merge-events, in: [eeg.events, guesses]}",
    ]);
    lab.refused("check graph.yaml", &["`classify` would learn from its own output", "close the loop with events"]);
}

#[test]
fn the_hybrid_graph_gives_no_move_while_the_device_is_off() {
    let lab = Lab::new();
    lab.ok("train hybrid --set eeg.trials=32 --model model.json");
    lab.ok("run hybrid --set eeg.seed=2 --set eeg.trials=24 --model model.json --tap control=x.jsonl");
    let (commands, mut on) = (lab.events("x.jsonl", 256.0), true);
    for (_, command) in &commands {
        on = command == "device-on" || (on && command != "device-off");
        assert!(on || !["left", "right", "up", "down"].contains(&command.as_str()), "{commands:?}");
    }
    assert_says(&spelled(&lab, "x.jsonl", ""), &["device-off", "device-on", "table", "mouth", "up"]);
}
