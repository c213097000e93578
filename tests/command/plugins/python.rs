//! Python nodes.

use std::collections::BTreeSet;

use brainloom_needs::needs;

use super::{EEG, FEATURES};
use crate::support::{HANDS, Lab, Recording, assert_says, number, planted};

fn lab(file: &str) -> Lab {
    let lab = Lab::new();
    lab.copy(&format!("tests/plugins/{file}"), &format!("p/{file}"));
    Recording::with_trials(20, &HANDS).save(lab.path("a.bdf"), planted(1));
    lab
}

#[needs(numpy)]
#[test]
fn a_fault_is_an_error_with_the_time_and_a_traceback() {
    let lab = lab("nodes.py");
    lab.build_frozen();
    let node = |fault: &str| format!("type: py-faulty, fault: {fault}");
    let trace = [
        "ZeroDivisionError: division by zero",
        "Traceback (most recent call last):\n",
        "nodes.py\", line",
        "in go_wrong\n",
    ];
    assert!(!lab.fails_cleanly(&node("raise"), "", &trace).err.contains("worker.py"));
    lab.fails_cleanly(&node("shape"), "", &["the shape (1, 2), but its output has (2, 1): channels, samples"]);
    lab.fails_cleanly(&node("none"), "", &["gave None"]);
    lab.fails_cleanly(&node("nan"), "", &["NaN"]);
    lab.fails_cleanly(&node("exit"), "", &["SystemExit: 3"]);
    lab.fails_cleanly(&node("segfault"), "", &["the plugin `py-faulty`", "nodes.py", "segmentation fault"]);
    lab.fails_cleanly(&node("hang, watchdog: 2s"), "", &["the plugin `py-faulty`", "hung"]);
    lab.refused("check graph.yaml --plugins p --set bad.fault=refuse", &["`bad`: it will not", "help: ask nicely"]);
    lab.refused("check graph.yaml --plugins p --set bad.fault=rase", &["did you mean `raise`?"]);
}

#[needs(numpy)]
#[test]
fn printing_does_no_harm_and_nothing_comes_from_the_current_folder() {
    let lab = lab("nodes.py");
    for module in ["numpy", "json", "struct", "brainloom_plugin", "p/script"] {
        lab.write(&format!("{module}.py"), "open('ran', 'w')\n# import brainloom_plugin\n");
    }
    lab.write("site/sitecustomize.py", "print('a greeting at start-up', end='', flush=True)");
    lab.graph(&[EEG, "loud: {type: py-faulty, in: eeg, fault: print}"]);
    let mut command = lab.command("run graph.yaml --plugins p --tap eeg=in.csv --tap loud=out.csv");
    command.env("PYTHONPATH", lab.path("site"));
    let outcome = lab.finish(command);
    assert_says(&outcome.err, &["chatter\nfrom C\n", "a greeting at start-up"]);
    assert_eq!((outcome.code, outcome.out.as_str(), lab.read("in.csv")), (Some(0), "", lab.read("out.csv")));
    assert!(!lab.path("ran").exists() && !lab.path("p/__pycache__").exists());
}

#[needs(numpy)]
#[test]
fn a_file_that_cannot_be_loaded_is_named_with_the_reason() {
    let lab = Lab::new();
    for (text, words) in [
        ("class Broken(Node:\n", &["SyntaxError", "line 2"][..]),
        ("import no_such_library\n", &["No module named 'no_such_library'", "BRAINLOOM_PYTHON"]),
        ("", &["defines no node"]),
        ("class Odd(Node):\n    memory: set[int]\n", &["`Odd.memory` cannot be a setting", "`_`"]),
        ("class Odd(Node):\n    inputs = 'sound'\n", &["the node `odd`", "`sound`"]),
        ("class Notch(Node):\n    pass\n", &["the name of a built-in node"]),
    ] {
        lab.write("p/bad.py", format!("from brainloom_plugin import Node\n{text}"));
        lab.refused("nodes --plugins p", &[&["p/bad.py"], words].concat());
    }
    lab.write("no-numpy/numpy.py", "raise ImportError('it is not here')");
    let mut command = lab.command("nodes --plugins p");
    command.env("PYTHONPATH", lab.path("no-numpy"));
    assert_says(&lab.finish(command).err, &["cannot import NumPy: it is not here", "BRAINLOOM_PYTHON"]);
}

#[test]
fn a_missing_interpreter_is_named() {
    let lab = lab("nodes.py");
    for (interpreter, cause) in
        [("no-such-python", "cannot start Python as `no-such-python`"), ("false", "exited with the status 1")]
    {
        let mut command = lab.command("nodes --plugins p");
        command.env("BRAINLOOM_PYTHON", interpreter);
        let outcome = lab.finish(command);
        assert_eq!(outcome.code, Some(2));
        assert_says(&outcome.err, &["nodes.py", cause, "BRAINLOOM_PYTHON"]);
    }
}

#[needs(numpy)]
#[test]
fn a_node_with_a_memory_restarts_after_a_gap() {
    let lab = lab("nodes.py");
    lab.build_frozen();
    lab.graph(&["eeg: {type: v1-ramp, length: 400}", "sum: {type: running-sum, in: eeg}"]);
    lab.ok("run graph.yaml --plugins p --chunk 7 --tap sum=sum.csv");
    let sum_to = |at: i32| f64::from(at * (at + 1) / 2);
    let expected = (0..250).map(sum_to).chain((260..400).map(|at| sum_to(at) - sum_to(259)));
    assert_eq!(lab.rows("sum.csv").iter().map(|row| row[1]).collect::<Vec<_>>(), expected.collect::<Vec<_>>());
}

#[needs(numpy)]
#[test]
fn sources_sinks_ports_and_every_type_of_setting_work() {
    let lab = lab("nodes.py");
    let settings = "file: j.txt, span: 1.5s, edges: [8Hz, 1kHz], names: {left: 769}, loud: yes";
    lab.graph(&[
        "eeg: {type: py-ramp}",
        &format!("journal: {{type: journal, in: [eeg.marks, eeg.marks], {settings}}}"),
    ]);
    assert_says(&lab.ok("check graph.yaml --plugins p").out, &["2 channels (Cz, minus), 333.333333 Hz, µV"]);
    assert_says(&lab.ok("run graph.yaml --plugins p --chunk 64 --tap eeg=x.csv").err, &["2 trials", "they were dull"]);
    assert_eq!((lab.rows("x.csv").len(), &lab.rows("x.csv")[299]), (300, &vec![0.897, 299.0, -299.0]));
    assert_eq!(lab.read("j.txt"), "500 [8.0, 1000.0] {'left': ['769']} True 0\n7 9 sépt\n7 9 sépt\n");
}

#[needs(numpy)]
#[test]
fn items_of_other_kinds_have_their_channels_first() {
    let lab = lab("nodes.py");
    let more = [
        "spectrum: {type: periodogram, in: trials}",
        "centred: {type: centre, in: power}",
        "lda: {type: lda, in: centred}",
    ];
    lab.graph(&[&FEATURES[..], &more, &["journal: {type: journal, in: lda, file: j.txt}"]].concat());
    lab.ok("train graph.yaml --plugins p --model model.json");
    assert!(!lab.path("j.txt").exists());
    let taps = ["trials", "spectrum", "centred", "lda"].map(|name| format!("--tap {name}={name}.jsonl")).join(" ");
    lab.ok(&format!("run graph.yaml --plugins p --model model.json {taps}"));
    for (epoch, spectrum) in lab.items("trials.jsonl").iter().zip(lab.items("spectrum.jsonl")) {
        // The power at 0 Hz is the square of the sum.
        let sum: f64 = epoch["data"][5].as_array().unwrap().iter().map(number).sum();
        assert!((number(&spectrum["data"][5][0]) - sum * sum).abs() <= 1e-9 * sum * sum + 1e-6);
        assert_eq!((&spectrum["label"], spectrum["data"][5].as_array().unwrap().len()), (&epoch["label"], 193));
    }
    assert!(lab.items("centred.jsonl").iter().map(|item| number(&item["data"][2])).sum::<f64>().abs() < 1e-12);
    let class = |item: &serde_json::Value, key: &str| usize::from(item[key] == "right");
    let expected = lab
        .items("lda.jsonl")
        .iter()
        .map(|item| format!("({}, {})", class(item, "label"), class(item, "class")))
        .collect::<Vec<_>>();
    assert_eq!(lab.read("j.txt").lines().skip(1).map(|line| &line[line.len() - 6..]).collect::<Vec<_>>(), expected);
    assert_eq!(expected.len(), 20);
}

#[needs(sklearn)]
#[test]
fn a_classifier_is_refitted_in_each_fold_without_its_test_trials() {
    let lab = lab("classifiers.py");
    lab.graph(&[&FEATURES[..], &["pick: {type: learner, in: power, kind: lda}"]].concat());
    let outcome = lab.ok("evaluate graph.yaml --plugins p --cv 4 --json");
    let fits = outcome.err.lines().filter_map(|line| serde_json::from_str(line.strip_prefix("fitted on ")?).ok());
    let mut fits: Vec<Vec<usize>> = fits.collect();
    fits.sort();
    let without = |fold: usize| (0..20).filter(|trial| trial / 5 != fold).map(|trial| 128 + 512 * trial).collect();
    assert_eq!(fits, (0..4).map(without).collect::<BTreeSet<Vec<usize>>>().into_iter().collect::<Vec<_>>());
    assert!(number(&serde_json::from_str::<serde_json::Value>(&outcome.out).unwrap()["accuracy"]) >= 0.9);
}

#[needs(sklearn)]
#[test]
fn estimators_of_many_kinds_survive_the_model_file() {
    let lab = lab("classifiers.py");
    let kinds = lab.json("nodes learner --json --plugins p")["settings"]["properties"]["kind"]["enum"].clone();
    let kinds: Vec<String> = serde_json::from_value(kinds).unwrap();
    let nodes: Vec<_> =
        kinds.iter().map(|kind| format!("{kind}: {{type: learner, in: power, kind: {kind}}}")).collect();
    lab.graph(&FEATURES.into_iter().chain(nodes.iter().map(String::as_str)).collect::<Vec<_>>());
    // Each node compares its loaded estimator with the fitted one.
    lab.ok("train graph.yaml --plugins p --model model.json");
    lab.ok("check graph.yaml --plugins p --model model.json");
    assert!(kinds.len() == 12 && lab.read("model.json").contains("sklearn.svm._classes:SVC"));

    let unsealed: String = lab.read("model.json").lines().filter(|line| !line.contains("\"checksum\"")).collect();
    for (name, cause) in
        [("fractions:Fraction", "not of a trusted package"), ("sklearn.base:defaultdict", "does not have")]
    {
        lab.write("edited.json", unsealed.replace("sklearn.naive_bayes:GaussianNB", name));
        lab.refused("check graph.yaml --plugins p --model edited.json", &["`bayes` is not usable", cause]);
    }
}
