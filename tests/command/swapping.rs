//! `run --watch`: a graph is edited while it runs in real time.
#![cfg(unix)]

use std::fs::{self, File};
use std::io::Write;
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use crate::support::{HANDS, Lab, Recording, assert_says, noise, number, planted, wait};

const EEG: &str = "eeg: {type: acquisition, source: a.bdf}";

/// A run whose messages are read one after another.
struct Run<'a> {
    lab: &'a Lab,
    child: Child,
    read: usize,
}

impl<'a> Run<'a> {
    /// Returns once the run has made the file `sign`.
    fn start(lab: &'a Lab, line: &str, sign: &str) -> Self {
        let (out, err) = (File::create(lab.path("out.log")).unwrap(), File::create(lab.path("err.log")).unwrap());
        let child = lab.command(&format!("run graph.yaml --watch {line}")).stdout(out).stderr(err).spawn().unwrap();
        let mut run = Self { lab, child, read: 0 };
        run.until(|| lab.path(sign).metadata().is_ok_and(|file| file.len() > 100));
        run
    }

    #[track_caller]
    fn until(&mut self, mut holds: impl FnMut() -> bool) {
        let began = Instant::now();
        while !holds() {
            let alive = self.child.try_wait().unwrap().is_none();
            assert!(alive && began.elapsed() < Duration::from_secs(90), "{}", self.lab.read("err.log"));
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    /// What it says next, up to the end of the line with `words`.
    #[track_caller]
    fn hear(&mut self, words: &str) -> String {
        let (lab, from) = (self.lab, self.read);
        let end = || {
            lab.read("err.log")[from..]
                .split_once(words)
                .and_then(|(before, after)| Some(before.len() + words.len() + after.find('\n')?))
        };
        self.until(|| end().is_some());
        self.read += end().unwrap();
        lab.read("err.log")[from..self.read].into()
    }

    /// The sample of the next swap, which must do `what`.
    #[track_caller]
    fn swapped(&mut self, what: &str) -> usize {
        let said = self.hear("Swapped at sample ");
        assert!(said.ends_with(&format!("s): {what}")), "{said}");
        said.rsplit_once("at sample ").unwrap().1.split(' ').next().unwrap().parse().unwrap()
    }

    #[track_caller]
    fn ignored(&mut self, words: &[&str]) {
        assert_says(&self.hear("The edit is ignored"), words);
    }

    /// Lets a tap grow by so many lines.
    fn go_on(&mut self, tap: &str, lines: usize) {
        let lab = self.lab;
        let enough = lab.read(tap).lines().count() + lines;
        self.until(|| lab.read(tap).lines().count() >= enough);
    }

    /// Ends it as Ctrl-C does.
    fn stop(mut self) -> Option<i32> {
        assert!(Command::new("kill").args(["-INT", &self.child.id().to_string()]).status().unwrap().success());
        wait(&mut self.child)
    }
}

impl Drop for Run<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn edit(lab: &Lab, name: &str, old: &str, new: &str) {
    let text = lab.read(name);
    assert!(text.contains(old), "{text}");
    lab.write("saving.tmp", text.replace(old, new));
    fs::rename(lab.path("saving.tmp"), lab.path(name)).unwrap();
}

/// Ten minutes in which channel 0 counts the samples.
fn counting(lab: &Lab) {
    let events = (0..6000).map(|tenth| (f64::from(tenth) / 10.0, format!("e{tenth}"))).collect();
    let value =
        |sample, channel| if channel == 0 { sample as f64 } else { (1000.0 * noise(1, sample, channel)).round() };
    Recording { events, ..Recording::new(200, 600, &["N", "C3"]) }.save(lab.path("a.bdf"), value);
}

fn swaps_lose_no_sample(lab: &Lab, flags: &str) {
    let gain = |factor: u8| {
        format!(
            "format: 1\ninputs: x\noutputs: {{y: by}}\nnodes:\n  by: {{type: expression, in: x, formula: x * {factor}}}\n"
        )
    };
    lab.write("gain.yaml", gain(2));
    lab.graph(&[
        EEG,
        "slow: {type: high-pass, in: eeg, cutoff: 0.1}",
        "gain: {type: gain.yaml, in: slow}",
        "windows: {type: windows, in: gain, length: 1s, step: 0.1s}",
        "record: {type: record, in: {signal: eeg, events: eeg.events}, path: kept.xdf}",
        "table: {type: record, in: eeg, path: kept.csv}",
    ]);
    let taps = "--tap slow=slow.csv --tap gain=gain.csv --tap windows=windows.jsonl";
    let mut run = Run::start(lab, &format!("{taps} {flags}"), "gain.csv");
    // A sub-graph is saved in pieces, of which the first is a sound graph too.
    let mut file = File::create(lab.path("gain.yaml")).unwrap();
    file.write_all(gain(3).as_bytes()).unwrap();
    std::thread::sleep(Duration::from_millis(30));
    file.write_all(b"  spare: {type: pass, in: x}\n").unwrap();
    let first = run.swapped("changed gain/by; added gain/spare");
    edit(lab, "graph.yaml", "cutoff: 0.1", "cutoff: 300");
    run.ignored(&["graph.yaml:4", "300"]);
    edit(lab, "graph.yaml", "cutoff: 300", "cutoff: 0.10");
    run.hear("The edit changes no node");
    edit(lab, "graph.yaml", "{type: gain.yaml, in: slow}", "{type: expression, in: slow, formula: x * 5}");
    let second = run.swapped("changed windows; added gain; removed gain/by, gain/spare");
    run.go_on("gain.csv", 100);
    assert_eq!(run.stop(), Some(0));

    lab.graph(&["eeg: {type: acquisition}", "slow: {type: high-pass, in: eeg, cutoff: 0.1}"]);
    lab.ok("run graph.yaml --input kept.xdf --tap eeg=raw.csv --tap slow=unswapped.csv --tap eeg.events=events.jsonl");
    let (raw, slow, gained) = (lab.rows("raw.csv"), lab.rows("slow.csv"), lab.rows("gain.csv"));
    assert!(0 < first && first < second && second + 50 < raw.len());
    assert!(raw.iter().enumerate().all(|(at, row)| row[..2] == [at as f64 / 200.0, raw[0][1] + at as f64]));
    assert!(lab.rows("kept.csv") == raw && slow == lab.rows("unswapped.csv") && gained.len() == raw.len());
    for (at, (slow, gained)) in slow.iter().zip(&gained).enumerate() {
        let factor = [2.0, 3.0, 5.0][usize::from(at >= first) + usize::from(at >= second)];
        assert_eq!(gained[..], [slow[0], factor * slow[1], factor * slow[2]], "sample {at}");
    }
    let windows = lab.items("windows.jsonl");
    assert_eq!(windows.len(), (raw.len() - 200) / 20 + 1);
    for (at, window) in windows.iter().enumerate() {
        assert!((0..200).all(|row| number(&window["data"][1][row]) == gained[20 * at + row][2]), "window {at}");
    }
    let (marks, cues): (Vec<_>, Vec<_>) =
        lab.events("events.jsonl", 200.0).into_iter().partition(|(_, label)| label.starts_with("swap"));
    assert_eq!(marks[0], (first as i64, "swap: changed gain/by; added gain/spare".into()));
    assert_eq!((marks.len(), marks[1].0), (2, second as i64));
    assert_says(&lab.read("kept_events.csv"), &[&format!("{},0,\"swap: changed gain/by", first as f64 / 200.0)]);
    assert!(cues.len() + 3 >= raw.len() / 20 && cues.windows(2).all(|pair| pair[1].0 - pair[0].0 == 20), "{cues:?}");
}

#[test]
fn a_stage_is_swapped_on_the_stated_sample_and_no_sample_is_lost() {
    let lab = Lab::new();
    counting(&lab);
    swaps_lose_no_sample(&lab, "--threads 1");
}

#[test]
fn nor_is_one_lost_from_a_live_stream_on_several_threads() {
    let lab = Lab::new();
    counting(&lab);
    let log = File::create(lab.path("play.log")).unwrap();
    let child = lab.command("play a.bdf --name amp").stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap();
    let _amplifier = Run { lab: &lab, child, read: 0 };
    swaps_lose_no_sample(&lab, "--threads 3 --input lsl:amp --set eeg.markers=lsl:amp-markers --set eeg.wait=2s");
}

#[test]
fn an_edit_that_would_harm_the_run_is_ignored_and_a_node_that_fails_is_done_without() {
    let lab = Lab::new();
    counting(&lab);
    lab.write("precious.xdf", "precious");
    lab.graph(&[
        EEG,
        "late: {type: delay, in: eeg, by: 1s}",
        "copy: {type: pass, in: late}",
        "wide: {type: high-pass, in: eeg, cutoff: 1}",
        "record: {type: record, in: wide, path: kept.csv}",
    ]);
    let (sound, mut run) = (lab.read("graph.yaml"), Run::start(&lab, "--tap copy=copy.csv", "copy.csv"));
    for (old, new, words) in [
        ("a.bdf}", "a.bdf, salvage: true}", "`eeg` cannot change during this run, since it is a source"),
        ("cutoff: 1", "cutoff: 2", "`wide` cannot change during this run, since `record` records"),
        ("  record: {type: record, in: wide, path: kept.csv}\n", "", "`record` cannot be removed"),
        ("  copy:", "  cues: {type: protocol, in: eeg}\n  copy:", "`cues` must be there from the start"),
        ("  copy:", "  more: {type: record, in: eeg, path: precious.xdf}\n  copy:", "precious.xdf: it exists"),
        ("pass, in: late", "channels, in: late, keep: C3", "`copy` must go on giving signal: 2 channels"),
    ] {
        lab.write("graph.yaml", sound.replace(old, new));
        run.ignored(&[words]);
    }
    // Without the delay, the next second of `copy` has been given already.
    let failing = "  x: {type: windows, in: eeg, length: 0.1s, step: 0.1s}\n  y: {type: flatten, in: x}\n  z: {type: baseline, in: y, duration: 0.1s, as: z-score}\n";
    lab.write("graph.yaml", sound.replace("pass, in: late", "pass, in: eeg") + failing);
    let at = run.swapped("changed copy; added x, y, z");
    assert_says(&run.hear("the run goes on without it"), &["`z` failed at"]);
    run.go_on("copy.csv", 50);
    assert_eq!(run.stop(), Some(1));
    assert_says(&lab.read("err.log"), &["ended without `z`"]);
    let (copy, kept) = (lab.rows("copy.csv"), lab.rows("kept.csv"));
    assert!(kept.len() > at + 200 && copy.len() + 200 == kept.len() && lab.read("precious.xdf") == "precious");
    for (row, sample) in copy.iter().zip(200..) {
        assert_eq!(row[..2], [sample as f64 / 200.0, if sample < at + 200 { sample - 200 } else { sample } as f64]);
    }
    lab.refused("run ssvep --watch", &["--watch needs a file"]);
}

#[test]
fn an_analysis_keeps_its_trials_and_gets_them_from_one_graph() {
    let lab = Lab::new();
    counting(&lab);
    lab.graph(&[
        EEG,
        "copy: {type: pass, in: eeg}",
        "wide: {type: high-pass, in: eeg, cutoff: 1}",
        "trials: {type: epochs, in: {signal: wide, events: eeg.events}, from: 0s, to: 0.1s, classes: {a: [e0, e1, e2]}}",
        "test: {type: permutation-test, in: trials, path: t.html}",
    ]);
    let (sound, mut run) = (lab.read("graph.yaml"), Run::start(&lab, "--tap copy=copy.csv", "copy.csv"));
    for (old, new, words) in [
        ("t.html", "t.html, seed: 2", "`test` cannot change during this run, since it holds the trials"),
        ("cutoff: 1", "cutoff: 2", "`wide` cannot change during this run, since `test` would mix trials"),
        ("  test:", "  # test:", "`test` cannot be removed"),
    ] {
        lab.write("graph.yaml", sound.replace(old, new));
        run.ignored(&[words]);
    }
    lab.write("graph.yaml", sound.replace("{type: pass, in: eeg", "{type: pass, in: wide"));
    run.swapped("changed copy");
    assert_eq!(run.stop(), Some(0));
    assert_says(&lab.read("t.html"), &["on 3 trials"]);
}

#[test]
fn a_learning_node_is_swapped_together_with_its_model_and_an_output_keeps_its_port() {
    let lab = Lab::new();
    Recording::with_trials(60, &HANDS).save(lab.path("a.bdf"), planted(1));
    let free = || TcpListener::bind("127.0.0.1:0").unwrap();
    let (taken, port) = (free(), free().local_addr().unwrap().port());
    lab.graph(&[
        EEG,
        "windows: {type: windows, in: {signal: eeg, events: eeg.events}, length: 0.5s, step: 0.125s, from: 0s, to: 3s,",
        "  classes: {left: left, right: right}}",
        "power: {type: log-variance, in: windows}",
        "classify: {type: lda, in: power}",
        &format!("game: {{type: tcp-out, in: classify, port: {port}}}"),
    ]);
    lab.ok("train graph.yaml --model model.json");
    lab.ok("run graph.yaml --model model.json --tap classify=lda.jsonl");
    let mut run = Run::start(&lab, "--model model.json --tap classify=live.jsonl", "live.jsonl");
    let mut reader = std::io::BufReader::new(TcpStream::connect(("127.0.0.1", port)).unwrap());
    edit(&lab, "graph.yaml", "type: lda", "type: qda");
    run.ignored(&["the model was trained with a `lda`", "as soon as model.json fits"]);
    lab.ok("train graph.yaml --model model.json");
    let at = run.swapped("changed classify") as f64 / 128.0;
    let mut decisions = std::io::BufRead::lines(&mut reader)
        .map(|line| serde_json::from_str::<serde_json::Value>(&line.unwrap()).unwrap());
    let (own, other) = (format!("port: {port}"), format!("port: {}", taken.local_addr().unwrap().port()));
    edit(&lab, "graph.yaml", &own, &other);
    run.ignored(&["`game`: cannot listen"]);
    let now = number(&lab.items("live.jsonl").last().unwrap()["end"]);
    assert!(decisions.any(|decision| number(&decision["end"]) > now.max(at) + 0.3));

    // Two outputs cannot both take over the port, so the first gets it back.
    let output = format!("{{type: tcp-out, in: classify, {own}}}");
    edit(
        &lab,
        "graph.yaml",
        &format!("game: {}", output.replace(&own, &other)),
        &format!("other: {output}\n  twin: {output}"),
    );
    run.ignored(&["`twin`: cannot listen"]);
    TcpStream::connect(("127.0.0.1", port)).unwrap();
    edit(&lab, "graph.yaml", "  twin:", "#");
    run.swapped("added other; removed game");
    TcpStream::connect(("127.0.0.1", port)).unwrap();
    assert_eq!(run.stop(), Some(0));
    lab.ok("run graph.yaml --model model.json --tap classify=qda.jsonl");
    let (before, after) = (lab.items("lda.jsonl"), lab.items("qda.jsonl"));
    for (index, decision) in lab.items("live.jsonl").iter().enumerate() {
        assert_ne!(before[index], after[index]);
        assert_eq!(decision, &if number(&decision["end"]) <= at { &before } else { &after }[index]);
    }
}

#[test]
fn a_closed_loop_and_its_calibration_go_on_through_swaps() {
    let lab = Lab::new();
    lab.graph(&[
        "eeg: {type: acquisition, source: 'simulate:motor-imagery', channels: 4, in: seen}",
        "cues: {type: protocol, in: eeg, trials: 900, lead: 0s, baseline: 0s, task: 0.3s, relax: 0s, jitter: 0s}",
        "seen: {type: delay, in: cues, by: 100ms}",
        "trials: {type: epochs, in: {signal: eeg, events: cues}, from: 0s, to: 0.3s, classes: {left: left, right: right}}",
        "calibrate: {type: calibrate, in: trials, trials: 16, pause: 0.3s}",
        "power: {type: log-variance, in: trials}",
        "classify: {type: lda, in: power}",
        "smooth: {type: smooth, in: classify, count: 2}",
    ]);
    let taps = |name: &str| format!("--tap eeg={name}.csv --tap classify={name}.jsonl");
    let mut run = Run::start(&lab, &taps("live"), "live.csv");
    edit(&lab, "graph.yaml", "count: 2", "count: 3");
    run.swapped("changed smooth");
    run.go_on("live.jsonl", 1);
    edit(&lab, "graph.yaml", "type: lda", "type: qda");
    run.ignored(&["`classify` cannot change", "calibration"]);
    edit(&lab, "graph.yaml", "type: qda, in: power}", "type: lda, in: power}\n  copy: {type: pass, in: cues}");
    run.swapped("added copy");
    run.go_on("live.jsonl", 2);
    assert_eq!(run.stop(), Some(0));
    lab.ok(&format!("run graph.yaml --duration '{} samples' {}", lab.rows("live.csv").len(), taps("plain")));
    assert!(lab.read("live.csv") == lab.read("plain.csv"));
    assert_eq!(lab.items("live.jsonl"), lab.items("plain.jsonl"));
}
