//! `plugin new`, then all that its README says.

use std::path::Path;
use std::process::Command;

use brainloom_needs::needs;

use crate::support::{Lab, assert_says};

const FOLDER: &str = "my plugin";

fn make(lab: &Lab) {
    let make = |offline: &str| {
        let mut command = Command::new("make");
        command.arg("-C").arg(lab.path(FOLDER)).env("CFLAGS", "-O2 -Wpedantic -Werror");
        // The SDK's dependencies are cached, since the workspace has them too. Optimising them would take a minute.
        command.env("CARGO_TARGET_DIR", Path::new(env!("CARGO_TARGET_TMPDIR")).join("scaffold"));
        command.env("CARGO_PROFILE_RELEASE_OPT_LEVEL", "0").env("CARGO_NET_OFFLINE", offline);
        lab.finish_any(&mut command)
    };
    let outcome = Some(make("true")).filter(|outcome| outcome.code == Some(0)).unwrap_or_else(|| make("false"));
    assert!(outcome.code == Some(0) && !outcome.err.contains("warning"), "{}", outcome.err);
}

fn works_from_new(language: &str) {
    let lab = Lab::new();
    let said = lab.ok(&format!("plugin new '{FOLDER}' --lang {language}")).out;
    assert_says(&said, &["brainloom plugin check 'my plugin'"]);
    assert_says(&lab.read(&format!("{FOLDER}/README.md")), &["`factor`"]);
    if language != "python" {
        lab.refused(&format!("plugin check '{FOLDER}'"), &["there is no plugin in", "make -C"]);
        make(&lab);
    }
    let with = |line: &str| format!("{line} --plugins '{FOLDER}'");
    assert_says(&lab.ok(&with("plugin list")).out, &["gain", FOLDER, "--plugins"]);
    assert_says(&lab.ok(&with("nodes")).out, &["gain", "Multiplies every sample by a constant."]);
    assert_says(&lab.ok(&with("nodes gain")).out, &["factor: a number; required", "The multiplier.", "isolate"]);
    let schema = lab.json(&with("schema"));
    assert_eq!(schema["definitions"]["gain"]["required"], serde_json::json!(["factor"]));
    // It needs `in` too, unless the graph extends another.
    assert_says(&schema["then"]["properties"]["nodes"]["additionalProperties"]["if"].to_string(), &["\"gain\""]);

    let graph = format!("'{FOLDER}/graph.yaml'");
    lab.refused(&format!("check {graph}"), &["no type of node called `gain`", "--plugins"]);
    lab.refused(&with(&format!("check {graph} --set louder.factor=loud")), &["`factor` cannot be", "a number"]);
    lab.refused(&with(&format!("check {graph} --set louder.facter=3")), &["did you mean `factor`?"]);
    lab.refused(&with(&format!("check {graph} --set louder.in=eeg.events")), &["takes a signal"]);
    for isolate in [false, true] {
        let set = format!("--set louder.factor=0.3 --set louder.isolate={isolate}");
        lab.ok(&with(&format!("run {graph} {set} --tap eeg=in.csv --tap louder=out.csv --overwrite")));
        let scaled = |row: &Vec<f64>| [row[0]].into_iter().chain(row[1..].iter().map(|value| value * 0.3)).collect();
        let expected: Vec<Vec<f64>> = lab.rows("in.csv").iter().map(scaled).collect();
        assert!(expected.len() > 5000 && lab.rows("out.csv") == expected);
    }
    assert_says(&lab.ok(&format!("plugin check '{FOLDER}'")).out, &["the same bits", "1 node passed"]);
}

#[needs(make)]
#[test]
fn a_new_rust_plugin_works() {
    works_from_new("rust");
}

#[needs(make)]
#[test]
fn a_new_c_plugin_works() {
    works_from_new("c");
}

#[needs(numpy)]
#[test]
fn a_new_python_plugin_works() {
    works_from_new("python");
}

#[test]
fn a_new_plugin_replaces_no_file() {
    let lab = Lab::new();
    lab.write("mine/README.md", "my notes");
    lab.refused("plugin new mine --lang c", &["README.md exists"]);
    assert_eq!(lab.read("mine/README.md"), "my notes");
    assert!(!lab.path("mine/gain.c").exists());
    lab.refused("plugin new mine/README.md --lang c", &["cannot write"]);
}
