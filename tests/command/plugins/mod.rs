//! Plugins, through the command. Each test has its own folder outside the checkout.

mod declaring;
mod examples;
mod faults;
mod finding;
mod frozen;
mod python;
mod scaffold;
mod twins;

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{Lab, Outcome, assert_says, built, checkout};

/// 250 Hz, and a little over 20 s.
const EEG: &str = r#"eeg: {type: acquisition, source: "simulate:motor-imagery", trials: 4, channels: 3}"#;

/// A graph up to `power`, for the files of [`Recording::with_trials`](crate::support::Recording::with_trials).
const FEATURES: [&str; 3] = [
    "eeg: {type: acquisition, source: a.bdf}",
    "trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0s, to: 3s, classes: {left: left, right: right}}",
    "power: {type: log-variance, in: trials}",
];

impl Lab {
    /// Compiles C with warnings as errors, against the header in the folder `include`.
    fn compile(&self, source: &Path, include: &str, library: &str, flags: &[&str]) {
        fs::create_dir_all(self.path(library).parent().unwrap()).unwrap();
        let mut command = Command::new("cc");
        command.args(["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Werror", "-O1", "-fPIC", "-shared"]);
        command.args(flags).arg("-I").arg(checkout(include)).arg(source).arg("-o").arg(self.path(library)).arg("-lm");
        let outcome = self.finish_any(&mut command);
        assert_eq!(outcome.code, Some(0), "{}", outcome.err);
    }

    /// Compiles a C file of the checkout.
    fn build(&self, source: &str, library: &str) {
        self.compile(&checkout(source), "plugins/include", library, &[]);
    }

    /// Puts the frozen plugin in `p`.
    fn build_frozen(&self) {
        self.compile(&checkout("tests/frozen/abi-1/plugin.c"), "tests/frozen/abi-1", "p/frozen.so", &[]);
    }

    /// Puts in `p` a Rust plugin that cargo has built beside this test.
    fn link(&self, name: &str) {
        fs::create_dir_all(self.path("p")).unwrap();
        std::os::unix::fs::symlink(built(name), self.path(&format!("p/{name}.so"))).unwrap();
    }

    /// The command exits with 1 and says all of `words`. A plugin may panic.
    #[track_caller]
    fn failed(&self, line: &str, words: &[&str]) -> Outcome {
        let outcome = self.finish_any(&mut self.command(line));
        assert_eq!(outcome.code, Some(1), "{line}: {}", outcome.err);
        assert_says(&format!("{}{}", outcome.out, outcome.err), words);
        outcome
    }

    /// Runs a node that fails after sample 1000. The error has the time, and all files are whole up to there.
    /// Each run of its input is one sample.
    #[track_caller]
    fn fails_cleanly(&self, node: &str, options: &str, words: &[&str]) -> Outcome {
        let journal = "journal: {type: v1-journal, in: eeg.events, file: journal.txt}";
        self.graph(&["eeg: {type: v1-ramp}", journal, &format!("bad: {{in: eeg, {node}}}")]);
        let line = format!("run graph.yaml --plugins p --chunk 100 --overwrite --tap bad=bad.csv {options}");
        let outcome = self.failed(&line, &[&["`bad` failed at 10.000 s (sample 1000)"], words].concat());
        assert_eq!(self.rows("bad.csv").last(), Some(&vec![9.99, 999.0, 40.0]));
        let journal = self.read("journal.txt");
        assert!(journal.contains("900-905 odd\n") && journal.ends_with("\nclosed\n"), "{journal}");
        outcome
    }
}
