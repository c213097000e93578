//! The same samples on both sides are found by their content.

use brainloom_needs::needs;

use super::warnings;
use crate::support::{HANDS, Lab, Recording, assert_says, noise, planted, public};

/// The trials from `first` to `end` of one planted recording, with each value changed.
fn cut(lab: &Lab, name: &str, [first, end]: [usize; 2], change: impl Fn(f64) -> f64) {
    let signal = planted(1);
    Recording::with_trials(end - first, &HANDS)
        .save(lab.path(name), |at, channel| change(signal(at + 512 * first, channel)));
}

#[test]
fn a_copy_is_refused_when_renamed_converted_rescaled_or_cut() {
    let lab = Lab::new();
    cut(&lab, "a.bdf", [0, 32], |value| value);
    std::fs::copy(lab.path("a.bdf"), lab.path("renamed.bdf")).unwrap();
    let converted = ["x.edf", "x.vhdr", "x.xdf", "x.gdf", "x.csv"];
    converted.iter().for_each(|name| _ = lab.ok(&format!("convert a.bdf {name}")));
    cut(&lab, "coarse.bdf", [0, 32], |value| (value / 20.0).round() + 30_000.0);
    cut(&lab, "middle.bdf", [12, 16], |value| value);
    cut(&lab, "later.bdf", [28, 48], |value| value);
    let (reversed, signal) = (Vec::from_iter(HANDS.into_iter().rev()), planted(1));
    Recording::with_trials(20, &reversed).save(lab.path("reordered.bdf"), |at, channel| signal(at + 37, 7 - channel));
    lab.ok("train motor-imagery --input a.bdf --model model.json");

    for copy in ["renamed.bdf", "coarse.bdf", "middle.bdf", "later.bdf", "reordered.bdf"].into_iter().chain(converted) {
        for line in [
            format!("evaluate motor-imagery --input a.bdf {copy}"),
            format!("evaluate motor-imagery --input {copy} --test a.bdf"),
            format!("evaluate motor-imagery --input {copy} --model model.json"),
            format!("compare motor-imagery --input a.bdf {copy} --cv 4 --vary csp.filters=2,4"),
        ] {
            lab.refused(&line, &[copy, "a.bdf", "the same samples"]);
        }
        let said = lab.ok(&format!("run motor-imagery --input {copy} --model model.json")).err;
        assert_says(&said, &[copy, "a.bdf", "which the model was trained on"]);
    }
    assert_says(&lab.ok("run motor-imagery --input ./a.bdf --model model.json").err, &["was trained on"]);
    lab.refused("evaluate motor-imagery --input a.bdf middle.bdf", &["(at 1 s, and there at 49 s)"]);
    let line = r"compare motor-imagery --input a.bdf x.edf middle.bdf later.bdf --subjects '^(.)?' --cv by-subject";
    lab.refused(line, &["the same samples"]);

    // The model knows its samples, and not their path.
    cut(&lab, "a.bdf", [32, 48], |value| value);
    assert!(!lab.ok("run motor-imagery --input a.bdf --model model.json").err.contains("trained on"));
    assert_eq!(warnings(&lab.json("evaluate motor-imagery --input renamed.bdf a.bdf --json")), "");
}

#[test]
fn a_copy_on_one_side_counts_twice_and_a_recording_that_repeats_itself_is_refused() {
    let (lab, signal) = (Lab::new(), planted(1));
    cut(&lab, "a.bdf", [0, 16], |value| value);
    cut(&lab, "b.bdf", [0, 12], |value| value);
    Recording::with_trials(32, &HANDS).save(lab.path("twice.bdf"), |at, channel| signal(at % (16 * 512), channel));
    Recording::with_trials(16, &HANDS).save(lab.path("other.bdf"), planted(2));
    let result = lab.json("evaluate motor-imagery --input other.bdf --test a.bdf b.bdf --json");
    assert_says(&warnings(&result), &["b.bdf is a copy of a.bdf", "count twice"]);
    assert_says(&lab.ok("train motor-imagery --input a.bdf b.bdf --model model.json").err, &["count twice"]);
    lab.refused("evaluate motor-imagery --input twice.bdf", &["twice.bdf repeats its own samples"]);
}

#[test]
fn what_all_subjects_have_in_common_is_no_copy() {
    let lab = Lab::new();
    for seed in [1, 2] {
        // Line noise, a stimulator's artefact and a test signal dwarf the EEG, and are the same in both.
        let value = |at: usize, channel: usize| match channel {
            0 => 1e4 * noise(0, at, 0),
            _ => 2e4 * (at as f64 * 2.4544).sin() + 1e5 * noise(0, at % 512, 1) + 1e3 * noise(seed, at, channel),
        };
        Recording::with_trials(40, &HANDS[..3])
            .save(lab.path(&format!("{seed}.bdf")), |at, channel| value(at, channel).round());
    }
    assert_eq!(lab.json("evaluate motor-imagery --input 1.bdf 2.bdf --set csp.filters=2 --json")["trials"], 80);
}

#[needs(public_data)]
#[test]
fn public_recordings_are_told_apart_and_found_in_their_copies() {
    let lab = Lab::new();
    let runs = ["S001R04", "S001R08", "S001R12", "S002R04", "S002R08", "S002R12"];
    let files = runs.map(|run| public(&format!("motor/{run}.edf")));
    assert!(
        !warnings(&lab.json(&format!("evaluate motor-imagery --input {} --json", files.join(" ")))).contains("same")
    );
    lab.ok(&format!("convert {} copy.bdf", files[3]));
    lab.refused(
        &format!("evaluate motor-imagery --input {} --test copy.bdf", files.join(" ")),
        &["is a copy of", "S002R04"],
    );
    let (fif, gdf) = (public("ssvep/subject01/run1_raw.fif"), public("ssvep/subject01/run1.gdf"));
    lab.refused(&format!("evaluate ssvep --input {fif} {gdf}"), &["the same samples"]);
}
