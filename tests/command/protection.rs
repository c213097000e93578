//! No output replaces a file that a job reads, whichever node reads it and whichever flag or node writes.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use crate::support::{HANDS, Lab, Recording, planted};

/// `a.bdf` and `b.bdf`, the first also as `v.vhdr` and `y.csv`, and the second as `w.vhdr`.
fn recordings() -> Lab {
    let lab = Lab::new();
    for (seed, name) in [(1, "a.bdf"), (2, "b.bdf")] {
        Recording::with_trials(12, &HANDS).save(lab.path(name), planted(seed));
    }
    for line in ["a.bdf v.vhdr", "a.bdf y.csv", "b.bdf w.vhdr"] {
        lab.ok(&format!("convert {line}"));
    }
    lab
}

fn contents(lab: &Lab) -> BTreeMap<PathBuf, Vec<u8>> {
    let all = fs::read_dir(lab.path("")).unwrap().map(|entry| entry.unwrap().path());
    let shown = all.filter(|path| path.is_file() && !path.file_name().unwrap().to_string_lossy().starts_with('.'));
    shown.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

#[track_caller]
fn refused_and_unchanged(lab: &Lab, line: &str, words: &[&str]) {
    let before = contents(lab);
    lab.refused(line, words);
    assert!(contents(lab) == before, "{line}");
}

#[test]
fn no_flag_replaces_a_companion_of_an_input() {
    let lab = recordings();
    lab.ok("train motor-imagery --input v.vhdr --model model.json");
    lab.write("1.json", lab.ok("compare motor-imagery --input v.vhdr w.vhdr --shard 1/1").out);
    lab.write("sites.csv", "name,x,y,z\n");
    lab.write("broken.vhdr", "cut short");
    lab.write("broken.eeg", "all that is left");
    for (line, victim) in [
        ("train motor-imagery --input v.vhdr --model v.eeg", "v.eeg"),
        ("train motor-imagery --input y.csv --model new.json --tap eeg=y_events.csv", "y_events.csv"),
        ("evaluate motor-imagery --input y.csv --tap eeg=y_events.csv", "y_events.csv"),
        ("evaluate motor-imagery --input v.vhdr --test w.vhdr --report w.vmrk", "w.vmrk"),
        ("evaluate motor-imagery --input v.vhdr --stats ./v.eeg", "./v.eeg"),
        ("compare motor-imagery --input v.vhdr w.vhdr --csv w.eeg", "w.eeg"),
        ("compare motor-imagery --input v.vhdr w.vhdr broken.vhdr --report broken.eeg", "broken.eeg"),
        ("compare motor-imagery hand-areas --input v.vhdr --set eeg.events=sites.csv --csv sites.csv", "sites.csv"),
        ("merge 1.json --csv w.eeg", "w.eeg"),
        ("inspect model.json --output v.eeg", "v.eeg"),
        ("run monitor --input y.csv --tap eeg=y_events.csv", "y_events.csv"),
        ("run monitor --input a.bdf --set eeg.events=y_events.csv --tap eeg=y_events.csv", "y_events.csv"),
        ("run find-band --input v.vhdr w.vhdr --stats w.eeg", "w.eeg"),
        ("convert v.vhdr v.vhdr", "v."),
    ] {
        let words = [&format!("cannot write {victim}"), "it is an input"];
        refused_and_unchanged(&lab, &format!("{line} --overwrite"), &words);
    }
    // A table of events looks like an earlier tap, which needs no permission.
    refused_and_unchanged(&lab, "run monitor --input y.csv --tap eeg=y_events.csv", &["it is an input"]);
}

#[test]
fn no_output_becomes_the_events_of_an_input() {
    let lab = recordings();
    fs::remove_file(lab.path("y_events.csv")).unwrap();
    refused_and_unchanged(&lab, "run monitor --input y.csv --tap eeg=y_events.csv", &["would be read as part of"]);
    lab.graph(&["eeg: {type: acquisition, source: y.csv}", "file: {type: record, in: eeg, path: y_events.csv}"]);
    refused_and_unchanged(&lab, "run graph.yaml", &["`file`", "would be read as part of"]);
}

#[test]
fn the_files_of_nodes_are_checked_before_any_node_starts() {
    let lab = recordings();
    let record = |name: &str, path: &str| {
        format!("{name}: {{type: record, in: {{signal: eeg, events: eeg.events}}, path: {path}}}")
    };
    let source = "eeg: {type: acquisition, source: a.bdf}";
    lab.graph(&[source, &record("one", "new/x.xdf"), &record("two", "./new/x.xdf")]);
    refused_and_unchanged(&lab, "run graph.yaml", &["`two`", "named for two outputs"]);
    assert!(!lab.path("new").exists());
    lab.graph(&[source, &record("one", "x.csv")]);
    refused_and_unchanged(&lab, "run graph.yaml --tap eeg=x_events.csv", &["x_events.csv", "named for two outputs"]);
    lab.write("cue.png", "a picture");
    lab.graph(&[source, "show: {type: feedback, in: eeg.events, images: {left: cue.png}}"]);
    refused_and_unchanged(&lab, "run graph.yaml --stats cue.png --overwrite", &["cue.png", "it is an input"]);
}
