//! Being watched, paused or sought changes nothing in a run.

use std::io::{Read, Write};
use std::process::Command;
use std::time::Duration;

use brainloom_needs::needs;
use serde_json::{Value, json};

use super::{Server, until};
use crate::support::{Lab, assert_says, number, wait};

fn give(server: &Server, order: Value) -> Result<Value, String> {
    until(|| (server.state()["running"] == true).then_some(()));
    server.call(json!({"call": "transport", "order": order}))
}

/// A short text as a WebSocket frame, masked with zeros.
fn frame(text: &str) -> Vec<u8> {
    [&[0x81, 0x80 | text.len() as u8, 0, 0, 0, 0], text.as_bytes()].concat()
}

#[needs(npm)]
#[test]
fn pausing_stepping_and_seeking_change_no_bit() {
    let lab = Lab::new();
    lab.ok("train motor-imagery-live --set eeg.trials=8 --model model.json");
    let run = "run motor-imagery-live --model model.json --duration 200s";
    lab.ok(&format!("{run} --tap classify=plain.jsonl"));
    let mut server = Server::start(&lab, "", &format!("{run} --tap classify=sought.jsonl --ui"));
    give(&server, json!({"pause": true})).unwrap();
    for (order, position) in [(json!({"seek": 150}), 150.0), (json!({"seek": 20}), 20.0), (json!({"step": 1}), 21.0)] {
        give(&server, order).unwrap();
        let is_there = || (0.0..0.02).contains(&(number(&server.state()["position"]) - position));
        until(|| is_there().then_some(()));
        std::thread::sleep(Duration::from_millis(100));
        assert!(is_there(), "it stays at {position} s");
    }
    assert_says(&give(&server, json!({"speed": 0})).unwrap_err(), &["out of range"]);
    assert_says(&server.call(json!({"call": "files"})).unwrap_err(), &["only shows a run"]);
    give(&server, json!({"speed": 1000})).unwrap();
    give(&server, json!({"pause": false})).unwrap();
    assert_eq!(wait(&mut server.child), Some(0));
    assert!(lab.items("plain.jsonl").len() > 1500 && lab.read("plain.jsonl") == lab.read("sought.jsonl"));
}

#[needs(npm)]
#[test]
fn a_seek_past_calibration_in_a_closed_loop_arrives() {
    let lab = Lab::new();
    let server = Server::start(&lab, "", "run p300-speller --ui");
    give(&server, json!({"step": 205})).unwrap();
    until(|| (number(&server.state()["position"]) >= 205.0).then_some(()));
}

#[needs(npm)]
#[test]
fn tabs_that_never_read_or_that_close_hold_up_no_cue_and_no_recording() {
    let lab = Lab::new();
    lab.graph(&[
        "eeg: {type: acquisition, source: \"simulate:motor-imagery\", channels: 64}",
        // Far more cues than a socket holds.
        &format!("cues: {{type: protocol, in: eeg, classes: {}, baseline: 0s, task: 8ms, relax: 0s, jitter: 0s, trials: 99999}}", "x".repeat(3000)),
        "record: {type: record, in: eeg, path: watched.bdf}",
    ]);
    lab.ok("run graph.yaml --duration 60s --set record.path=plain.bdf --tap cues=plain.jsonl");
    let mut server = Server::start(&lab, "", "run graph.yaml --duration 60s --ui --tap cues=watched.jsonl");
    give(&server, json!({"step": 10})).unwrap();
    until(|| (number(&server.state()["position"]) >= 10.0).then_some(()));
    let (mut stuck, _deaf, mut closed) = (server.socket("/view"), server.socket("/screen"), server.socket("/view"));
    let ask = frame(r#"{"scope": 1, "view": "trace", "per": 1, "columns": 2000, "first": 0, "count": 64}"#);
    [&mut stuck, &mut closed].into_iter().for_each(|socket| socket.write_all(&ask.repeat(200)).unwrap());
    let mut head = [0; 2];
    closed.read_exact(&mut head).unwrap();
    assert_eq!(head, [0x82, 127], "each answer is large");
    drop(closed);
    assert_says(&give(&server, json!({"seek": 0})).unwrap_err(), &["records cannot go back"]);
    give(&server, json!({"speed": 100})).unwrap();
    give(&server, json!({"pause": false})).unwrap();
    assert_eq!(wait(&mut server.child), Some(0));
    assert!(lab.read("plain.jsonl") == lab.read("watched.jsonl"));
    // The head of each file has the time at which it was made.
    let [plain, watched] =
        ["plain.bdf", "watched.bdf"].map(|name| std::fs::read(lab.path(name)).unwrap().split_off(256));
    assert!(plain.len() > 60 * 250 * 64 * 3 && plain == watched);
}

#[needs(npm)]
#[test]
fn one_job_runs_at_a_time_and_ctrl_c_closes_its_recording() {
    let lab = Lab::new();
    let mut server = Server::start(&lab, "", "studio");
    let draft = json!({"text": brainloom_graphs::find("record").unwrap().replace("recordings/{date}_{time}", "kept")});
    let start = || server.call(json!({"call": "start", "draft": draft, "task": {"kind": "run"}}));
    start().unwrap();
    assert_says(&start().unwrap_err(), &["busy"]);
    give(&server, json!({"step": 30})).unwrap();
    until(|| (number(&server.state()["position"]) >= 30.0).then_some(()));
    assert!(Command::new("kill").args(["-INT", &server.child.id().to_string()]).status().unwrap().success());
    assert_eq!(wait(&mut server.child), Some(0));
    let info = lab.ok("info kept.xdf --json");
    assert_eq!(info.err, "");
    assert!(number(&serde_json::from_str::<Value>(&info.out).unwrap()["samples"]) >= 7500.0);
}

#[needs(npm)]
#[test]
fn a_screen_that_would_show_its_own_markers_is_refused() {
    Lab::new().refused("run record --set markers=screen --ui", &["has no other cues", "`protocol`"]);
}

#[test]
fn markers_and_media_that_no_screen_could_give_or_show_are_refused() {
    let lab = Lab::new();
    lab.refused("run record --set markers=screen --realtime", &["this run has none", "--ui"]);
    let media = "check monitor --set feedback.images.left=absent.png --set feedback.sounds.left=a.png";
    lab.refused(media, &["there is no file absent.png", "cannot play a.png", "wav"]);
}

#[needs(npm, make)]
#[test]
fn a_plugins_node_is_in_the_palette_with_its_form_and_runs() {
    let lab = Lab::new();
    lab.ok("plugin new mine --lang c");
    assert_eq!(lab.finish_any(lab.confine(Command::new("make").args(["-C", "mine"]))).code, Some(0));
    let server = Server::start(&lab, "", "studio --plugins mine");
    let hello = server.call(json!({"call": "hello"})).unwrap();
    let gain = hello["nodes"].as_array().unwrap().iter().find(|node| node["name"] == "gain").unwrap();
    assert_eq!((&gain["fields"][0]["name"], &gain["fields"][0]["form"]["shape"]), (&json!("factor"), &json!("text")));
    let draft = json!({"text": lab.read("mine/graph.yaml")});
    server.call(json!({"call": "start", "draft": draft, "task": {"kind": "run"}})).unwrap();
    until(|| (number(&server.state()["position"]) > 0.0).then_some(()));
}
