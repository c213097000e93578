//! A plugin declares what a built-in node can: an analysis, its files, fit warnings, EEG alone, and a swap policy.

use brainloom::node::SwapPolicy;
use brainloom::{HostCommand, Job, JobHandle, NodeTypes};
use brainloom_needs::needs;

use super::FEATURES;
use crate::support::{Lab, Recording, assert_says, planted};

/// `more` are settings for both nodes.
fn holds_for(lab: &Lab, more: &str) {
    for (trials, name) in [(6, "a.bdf"), (8, "b.bdf")] {
        Recording::with_trials(trials, &["C3", "C4", "EOG"]).save(lab.path(name), planted(1));
    }
    lab.graph(&[FEATURES[0], FEATURES[1], &format!("own: {{type: tally, in: trials, file: counts.txt{more}}}")]);
    lab.ok("run graph.yaml --plugins p --input a.bdf b.bdf");
    assert_eq!(lab.read("counts.txt"), "6 8 ");
    lab.refused("run graph.yaml --plugins p", &["cannot write counts.txt: it exists"]);
    lab.refused("run graph.yaml --plugins p --set own.out=a.bdf --overwrite", &["a.bdf: it is an input"]);
    // In real time it concludes at the end, on the one trial that is whole by then.
    lab.ok("run graph.yaml --plugins p --set trials.to=0.2s --realtime --duration 1.3s --overwrite");
    assert_eq!(lab.read("counts.txt"), "1 ");

    lab.graph(&[FEATURES[0], FEATURES[1], &format!("own: {{type: wary, in: trials{more}}}")]);
    let train = "train graph.yaml --plugins p --model model.json";
    assert_says(&lab.ok(train).err, &["warning: `own`: 2 channels are few", "not EEG are left out"]);
    assert_says(&lab.ok(&format!("{train} --set own.all-channels=true")).err, &["3 channels are few"]);
    let host = HostCommand {
        program: env!("CARGO_BIN_EXE_brainloom").into(),
        arguments: vec!["plugin".into(), "host".into()],
    };
    let types = NodeTypes::with_plugins(&[lab.path("p")], &host, |_| {}).unwrap();
    let check = Job::new(lab.path("graph.yaml")).node_types(types).handle(JobHandle::new(|_| {})).check().unwrap();
    assert_eq!(check.pipeline().unwrap().steps[2].planned.swap, SwapPolicy::Pinned);
}

#[test]
fn in_c_in_this_process_and_isolated() {
    for more in ["", ", isolate: true"] {
        let lab = Lab::new();
        lab.build("tests/plugins/declaring.c", "p/declaring.so");
        holds_for(&lab, more);
    }
}

#[needs(numpy)]
#[test]
fn checking_a_plugin_leaves_the_file_that_it_writes_by_default() {
    let lab = Lab::new();
    lab.copy("tests/plugins/declaring.py", "p/declaring.py");
    lab.write(
        "p/declaring.py",
        lab.read("p/declaring.py").replace("setting(aliases", "setting(Path('notes.txt'), aliases"),
    );
    lab.write("notes.txt", "mine");
    assert_says(&lab.ok("plugin check p").out, &["2 nodes passed"]);
    assert_eq!(lab.read("notes.txt"), "mine");
}

#[needs(numpy)]
#[test]
fn in_python() {
    let lab = Lab::new();
    lab.copy("tests/plugins/declaring.py", "p/declaring.py");
    holds_for(&lab, "");
}
