//! What is wrong with the training data is left out or named, and so is line noise on a harmonic.

use std::f64::consts::TAU;

use brainloom_needs::needs;
use serde_json::Value;

use super::{assert_warns, warnings};
use crate::support::{HANDS, Lab, Recording, assert_says, noise, number, planted};

/// Twenty planted trials, the first at 1 s and the others every 4 s. `fault` may replace a value, given its time.
fn faulty(lab: &Lab, name: &str, fault: impl Fn(f64, usize) -> Option<f64>) {
    let signal = planted(1);
    let value = |at: usize, channel| fault(at as f64 / 128.0, channel).unwrap_or(signal(at, channel));
    Recording::with_trials(20, &HANDS).save(lab.path(name), value);
}

fn states(lab: &Lab, model: &str) -> Value {
    serde_json::from_str::<Value>(&lab.read(model)).unwrap()["nodes"].take()
}

#[test]
fn a_dead_trial_is_left_out_and_counted() {
    let lab = Lab::new();
    Recording::with_trials(20, &HANDS).save(lab.path("other.bdf"), planted(2));
    // Zeros, a held value, a line across the dropout, and the amplifier's own noise.
    for value in [
        |_| 0.0,
        |_| 700.0,
        |time: f64| (300.0 * time).round(),
        |time: f64| (30.0 * noise(5, (128.0 * time) as usize, 0)).round(),
    ] {
        faulty(&lab, "a.bdf", |time, _| (9.0..12.75).contains(&time).then(|| value(time)));
        let said = lab.ok("train motor-imagery --input a.bdf --model model.json");
        assert_says(&said.err, &["a.bdf: the signal is flat from 9.0 s to 12.6 s; left out as dead: 1 trial"]);

        // It learns what it would without that trial's event.
        let mut recording = Recording::with_trials(20, &HANDS);
        recording.events.remove(2);
        let signal = planted(1);
        recording.save(lab.path("less.bdf"), |at, channel| {
            if (1152..1632).contains(&at) { value(at as f64 / 128.0) } else { signal(at, channel) }
        });
        lab.ok("train motor-imagery --input less.bdf --model less.json");
        assert_eq!(states(&lab, "model.json"), states(&lab, "less.json"));
    }
    assert_warns(&lab, "motor-imagery --input a.bdf --test other.bdf", &["flat from 9.0 s", "dead: 1 trial"]);
    let result = lab.json("evaluate motor-imagery --input a.bdf other.bdf --json");
    assert_eq!([&result["trials"], &result["dropped"], &result["folds"][1]["training_trials"]], [39, 1, 19]);
    let windows = warnings(&lab.json("evaluate motor-imagery-live --input a.bdf --json"));
    assert_says(&windows, &["the dead windows of 1 trial"]);

    faulty(&lab, "a.bdf", |time, _| (time > 80.5).then_some(0.0));
    assert_eq!(warnings(&lab.json("evaluate motor-imagery --input a.bdf --json")), "");
    faulty(&lab, "a.bdf", |time, _| (time > 9.0).then_some(0.0));
    lab.refused("train motor-imagery --input a.bdf --model model.json", &["has 1 trial", "dead trials are left out"]);
}

#[test]
fn outliers_and_flat_channels_are_named_with_their_times_and_their_remedy() {
    let lab = Lab::new();
    faulty(&lab, "a.bdf", |time, channel| (time == 22.5 && channel == 1).then_some(3e5));
    assert_warns(&lab, "motor-imagery --input a.bdf", &["a.bdf: outliers", "C4 at 22.4 s", "`amplitude-rejection`"]);
    let nodes = "{clean: {type: amplitude-rejection, in: trials, peak: 20000}, csp: {in: clean}}";
    lab.write("own.yaml", format!("format: 1\nextends: motor-imagery\nnodes: {nodes}"));
    assert_eq!(warnings(&lab.json("evaluate own.yaml --input a.bdf --json")), "");

    faulty(&lab, "a.bdf", |time, channel| {
        (channel == 7 || (channel == 2 && (20.0..30.0).contains(&time))).then_some(5.0)
    });
    let words = ["the channel Pz is flat throughout a.bdf", "Cz from 20.0 s to 29.9 s", "`channels`"];
    assert_warns(&lab, "motor-imagery --input a.bdf", &words);
    assert_eq!(lab.json("evaluate motor-imagery --input a.bdf --json")["trials"], 20);
}

#[test]
fn calibration_is_audited_as_training_is() {
    let lab = Lab::new();
    faulty(&lab, "a.bdf", |time, channel| {
        let spike = (time == 22.5 && channel == 1).then_some(3e5);
        ((9.0..12.75).contains(&time) || time > 70.0).then_some(0.0).or(spike)
    });
    let nodes = "{calibrate: {type: calibrate, in: trials, trials: 12, pause: 1s, model: model.json}}";
    lab.write("own.yaml", format!("format: 1\nextends: motor-imagery\nnodes: {nodes}"));
    let models = [7, 4096].map(|chunk| {
        let said = lab.ok(&format!("run own.yaml --input a.bdf --overwrite --chunk {chunk}")).err;
        assert_says(&said, &["flat from 9.0 s to 12.6 s; left out as dead: 1 trial", "C4 at 22.4 s"]);
        lab.read("model.json")
    });
    assert_eq!(models[0], models[1]);
    assert_eq!(
        serde_json::from_str::<Value>(&models[0]).unwrap()["trials"],
        serde_json::json!({"left": 6, "right": 5})
    );
}

#[needs(numpy)]
#[test]
fn a_warning_from_a_fit_stands_beside_the_score() {
    let lab = Lab::new();
    faulty(&lab, "a.bdf", |_, _| None);
    lab.copy("tests/plugins/declaring.py", "p/declaring.py");
    let nodes = "{doubt: {type: wary, in: trials}}";
    lab.write("own.yaml", format!("format: 1\nextends: motor-imagery\nnodes: {nodes}"));
    assert_warns(&lab, "own.yaml --input a.bdf --plugins p", &["`doubt`: 8 channels are few"]);
    // A fit that variants share warns for each.
    let shared = lab.json("compare own.yaml --input a.bdf --plugins p --vary csp.filters=2,4 --json");
    assert_eq!(warnings(&shared), "`doubt`: 8 channels are few");
    let one = lab.json("compare motor-imagery own.yaml --input a.bdf --plugins p --json");
    assert_eq!(warnings(&one), "in `own.yaml`, `doubt`: 8 channels are few");
}

#[test]
fn a_harmonic_on_the_line_frequency_is_left_out() {
    let (lab, channels) = (Lab::new(), ["O1", "O2", "Oz", "Pz"]);
    let events = (0..24).map(|trial| (1.0 + 2.0 * f64::from(trial), ["10Hz", "15Hz"][trial as usize % 2].into()));
    Recording { events: events.collect(), ..Recording::new(256, 50, &channels) }.save(
        lab.path("a.bdf"),
        |at, channel| {
            let (time, flicker) = (at as f64 / 256.0, [10.0, 15.0][(at.max(256) - 256) / 512 % 2]);
            let hum = 3e3 * (channel as f64 + 1.0) * (TAU * 60.02 * time).sin();
            (hum + 400.0 * (TAU * flicker * time).sin() + 1e3 * noise(1, at, channel)).round()
        },
    );
    let trials = "trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0s, to: 1.8s, \
                  classes: {10Hz: 10Hz, 15Hz: 15Hz}}";
    let said = ["harmonics on the line frequency are left out: 60 Hz (4 × 15 Hz)"];
    let source = "eeg: {type: acquisition, source: a.bdf}";
    lab.graph(&[
        source,
        trials,
        "cca: {type: cca, in: trials, frequencies: [10, 15], harmonics: 4}",
        "classify: {type: argmax, in: cca}",
    ]);
    assert_warns(&lab, "graph.yaml", &said);
    let accuracy = |flags: &str| number(&lab.json(&format!("evaluate graph.yaml {flags} --json"))["accuracy"]);
    assert_eq!(
        ["", "--set cca.mains=60", "--set cca.mains=50", "--set cca.mains=0"].map(accuracy),
        [1.0, 1.0, 0.5, 0.5]
    );
    let checked = lab.ok("check graph.yaml --set cca.frequencies=[10,15,60]").err;
    assert_says(&checked, &["60 Hz lies on the line frequency"]);

    // The filter that `cca-filter` learns passes the flicker, and not the hum.
    lab.graph(&[
        source,
        trials,
        "cca: {type: cca-filter, in: trials, frequencies: {10Hz: 10, 15Hz: 15}, harmonics: 4}",
    ]);
    let hum = |flags: &str| {
        let err = lab.ok(&format!("train graph.yaml --model model.json {flags}")).err;
        let filter = crate::support::numbers(&states(&lab, "model.json")[1]["state"]["filters"][0]);
        let gain =
            |weight: fn(f64) -> f64| filter.iter().zip(1..).map(|(own, at)| own * weight(f64::from(at))).sum::<f64>();
        (err, (gain(|at| at) / gain(|_| 1.0)).abs())
    };
    let ((err, without), (_, with)) = (hum(""), hum("--set cca.mains=0"));
    assert_says(&err, &said);
    assert!(without < 0.05 && with > 1.0, "{without} {with}");
}
