//! Graphs that extend others, and graphs that are used as nodes.

use brainloom_engine::{Graph, GraphText, Pipeline, Registry};
use brainloom_node::Context;
use serde_json::{Value, json};

use crate::support::{HANDS, Lab, Recording, assert_says, planted};

const DECODER: &str = "format: 1
params: {low: 8, high: 30}
inputs: [signal, events]
outputs: {decisions: classify, filtered: band}
nodes:
  band: {type: band-pass, in: signal, low: $low, high: $high}
  trials: {type: epochs, in: {signal: band, events: events}, from: 0s, to: 3s, classes: {left: left, right: right}}
  cov: {type: covariance, in: trials}
  classify: {type: mdrm, in: cov}
";
const EEG: &str = "eeg: {type: acquisition, source: a.bdf}";
const MU: &str = "mu: {type: parts/decoder.yaml, in: {signal: eeg, events: eeg.events}, high: 13}";

fn lab() -> Lab {
    let lab = Lab::new();
    Recording::with_trials(12, &HANDS).save(lab.path("a.bdf"), planted(1));
    lab.write("parts/decoder.yaml", DECODER);
    lab
}

fn registry() -> Registry {
    Registry::new(brainloom_nodes::types()).unwrap()
}

/// Each node's name, type, settings and inputs.
fn nodes(text: GraphText) -> Vec<Value> {
    let Pipeline { steps, streams, warnings, .. } =
        Graph::parse(text, &[], &registry()).unwrap().plan(&[], &Context::default()).unwrap();
    assert_eq!(warnings, [""; 0]);
    let describe = |step: &brainloom_engine::Step| {
        let from: Vec<_> = step.inputs.iter().chain(&step.train).map(|&id| &streams[id].name).collect();
        json!([step.name, step.node_type.name(), step.settings, from])
    };
    steps.iter().map(describe).collect()
}

#[test]
fn two_uses_of_a_sub_graph_give_the_bits_of_the_graph_written_out() {
    let lab = lab();
    let beta = "beta: {type: parts/decoder.yaml, in: {signal: eeg, events: eeg.events}, low: 13}";
    lab.graph(&[EEG, "both: {type: combine, in: [mu, beta.decisions]}", MU, beta]);
    let branch = |n: u8, low: u8, high: u8, order: u8| {
        format!(
            "  band{n}: {{type: band-pass, in: eeg, low: {low}, high: {high}, order: {order}}}
  trials{n}: {{type: epochs, in: {{signal: band{n}, events: eeg.events}}, from: 0s, to: 3s, classes: {{left: left, right: right}}}}
  cov{n}: {{type: covariance, in: trials{n}}}
  classify{n}: {{type: mdrm, in: cov{n}}}\n"
        )
    };
    let both = "both: {type: combine, in: [classify1, classify2]}";
    lab.write(
        "flat.yaml",
        format!("format: 1\nnodes:\n  {EEG}\n  {both}\n{}{}", branch(1, 8, 13, 2), branch(2, 13, 25, 4)),
    );
    let sets = "--set mu/band.order=2 --set beta.high=25";
    lab.ok(&format!("train graph.yaml {sets} --model nested.json"));
    lab.ok("train flat.yaml --model flat.json");
    let taps = "--tap both=1.jsonl --tap mu=2.jsonl --tap beta.filtered=3.csv --tap mu/cov=4.jsonl";
    lab.ok(&format!("run graph.yaml {sets} --model nested.json {taps}"));
    lab.ok("run flat.yaml --model flat.json --tap both=f1.jsonl --tap classify1=f2.jsonl --tap band2=f3.csv --tap cov1=f4.jsonl");
    assert_eq!(lab.items("1.jsonl").len(), 12);
    for name in ["1.jsonl", "2.jsonl", "3.csv", "4.jsonl"] {
        assert!(lab.read(name) == lab.read(&format!("f{name}")), "{name}");
    }
    assert_eq!(lab.json("evaluate graph.yaml --cv 3 --score beta --json")["scored"], "beta/classify");
    assert_says(&lab.ok("check graph.yaml").out, &["mu/classify", "mu.filtered"]);
    assert_says(&lab.ok("check parts/decoder.yaml").out, &["no mistakes", "4 nodes"]);
    lab.refused("run parts/decoder.yaml", &["runs only as a node", "decoder.yaml:3"]);

    lab.write("parts/decoder.yaml", DECODER.replace("to: 3s", "to: 2s"));
    lab.refused(&format!("run graph.yaml {sets} --model nested.json"), &["`mu/trials` has `to: 2s`"]);
    lab.refused("train graph.yaml --model parts/decoder.yaml --overwrite", &["is an input of this command"]);
}

#[test]
fn an_extension_changes_replaces_adds_and_removes_nodes() {
    let lab = Lab::new();
    lab.write(
        "base/first.yaml",
        "format: 1\nextends: motor-imagery\nparams: {low: 10}\nnodes: {band: {order: 2}, eeg: {trials: 12}}",
    );
    let changes = "  band: {order: null, high: 20}\n  cov: null\n  power: {type: log-variance, in: csp}
  classify: {type: lda, in: power}\n  csp: {type: csp}\n";
    lab.write("second.yaml", format!("format: 1\nextends: base/first.yaml\nnodes:\n{changes}"));
    lab.graph(&[
        "eeg: {type: acquisition, source: 'simulate:motor-imagery', trials: 12}",
        "band: {type: band-pass, in: eeg, low: 10, high: 20}",
        "trials: {type: epochs, in: {signal: band, events: eeg.events}, from: 0.5s, to: 3.5s,",
        "  classes: {left: [left, T1, 769], right: [right, T2, 770]}}",
        "csp: {type: csp, in: trials}",
        "power: {type: log-variance, in: csp}",
        "classify: {type: lda, in: power}",
        "feedback: {type: feedback, in: classify}",
    ]);
    let read = |name| GraphText::read(&lab.path(name)).unwrap();
    assert_eq!(nodes(read("second.yaml")), nodes(read("graph.yaml")));
    let graph = Graph::parse(read("second.yaml"), &[], &registry()).unwrap();
    let texts: Vec<_> = graph.texts().iter().map(|text| (text.path().is_some(), text.text())).collect();
    let (second, first) = (lab.read("second.yaml"), lab.read("base/first.yaml"));
    assert_eq!(texts, [(true, &*second), (true, &*first), (false, brainloom_graphs::find("motor-imagery").unwrap())]);
    assert_eq!(graph.name, "Left or right hand");
    lab.ok("check second.yaml --set low=9 --set classify.shrinkage=0.1");
    lab.refused("check second.yaml --set high=25", &["no param `high`"]);
}

#[test]
fn a_built_in_graph_is_printed_whole_and_equals_its_source() {
    let mut extending = 0;
    for &(name, source) in brainloom_graphs::ALL.iter().filter(|(_, source)| source.contains("\nextends:")) {
        let printed = GraphText::built_in(name).unwrap();
        assert!(!printed.text().contains("extends:"), "{name}");
        source
            .lines()
            .filter(|line| line.trim().starts_with('#'))
            .for_each(|line| assert_says(printed.text(), &[line.trim()]));
        assert_eq!(nodes(printed), nodes(GraphText::new(name, source)), "{name}");
        extending += 1;
    }
    assert!(extending > 5);
}

#[test]
fn each_path_is_relative_to_the_file_that_holds_it() {
    let lab = Lab::new();
    for (at, name) in ["top/a.bdf", "top/parts/a.bdf", "top/parts/deep/a.bdf", "a.bdf"].into_iter().enumerate() {
        lab.write(name, "");
        Recording::new(100, 1, &["C3"]).save(lab.path(name), |_, _| at as f64);
    }
    let source =
        "format: 1\nparams: {file: a.bdf}\noutputs: {signal: eeg}\nnodes: {eeg: {type: acquisition, source: $file}}";
    lab.write("top/parts/deep/source.yaml", source);
    lab.write("top/parts/own.yaml", "format: 1\nextends: deep/source.yaml\nparams: {file: a.bdf}");
    lab.write("top/parts/same.YML", "format: 1\nextends: deep/source.yaml");
    let uses = "a: {type: parts/own.yaml, file: a.bdf}, b: {type: parts/own.yaml}, c: {type: parts/same.YML}, d: {type: parts/own.yaml}";
    lab.write("top/graph.yaml", format!("format: 1\nnodes: {{{uses}}}"));
    lab.ok("run top/graph.yaml --set d.file=a.bdf --tap a=0.csv --tap b=1.csv --tap c=2.csv --tap d=3.csv");
    assert_eq!([0, 1, 2, 3].map(|at| lab.rows(&format!("{at}.csv"))[0][1]), [0.0, 1.0, 2.0, 3.0]);
    lab.ok("run top/graph.yaml --input c/eeg=a.bdf --tap c=2.csv");
    assert_eq!(lab.rows("2.csv")[0][1], 3.0);
}

#[test]
fn an_optional_input_may_be_left_out_and_a_flat_text_is_the_same_graph() {
    let lab = lab();
    let nodes_of_part =
        "nodes: {all: {type: merge-events, in: [first, second]}, x: {type: filter-events, in: all, keep: $$a}}";
    lab.write(
        "both.yaml",
        format!("format: 1\ninputs: {{first: required, second: optional}}\noutputs: {{all: all}}\n{nodes_of_part}"),
    );
    let two = "two: {type: both.yaml, in: {first: one, second: eeg.events}}";
    lab.graph(&[EEG, "one: {type: both.yaml, in: eeg.events}", two, MU]);
    let text = GraphText::read(&lab.path("graph.yaml")).unwrap();
    let found = nodes(text.clone());
    let inputs = |name: &str| found.iter().find(|node| node[0] == name).unwrap()[3].clone();
    assert_eq!((inputs("one/all"), inputs("two/all")), (json!(["eeg.events"]), json!(["one/all", "eeg.events"])));
    assert_eq!(nodes(Graph::parse(text, &[], &registry()).unwrap().flat_text()), found);
}

#[test]
fn a_mistake_is_shown_once_in_the_file_that_holds_it() {
    let lab = lab();
    let check = |part: &str, node: &str, words: &[&str]| {
        lab.write("parts/decoder.yaml", part);
        lab.graph(&[EEG, node, "show: {type: feedback, in: mu}"]);
        let said = lab.refused("check graph.yaml", words).err;
        assert_eq!(said.matches("error:").count(), 1, "{said}");
    };
    let inside = |old: &str, new: &str, words: &[&str]| check(&DECODER.replace(old, new), MU, words);
    let outside = |old: &str, new: &str, words: &[&str]| check(DECODER, &MU.replace(old, new), words);
    inside("type: mdrm", "type: mdm", &["--> parts/decoder.yaml:9", "`mu/classify`", "used from graph.yaml:4"]);
    inside("in: signal", "in: eeg", &["--> parts/decoder.yaml:6", "no node `eeg`"]);
    inside("in: signal", "in: signal.events", &["--> parts/decoder.yaml:6", "`signal` is an input"]);
    inside("decisions: classify", "decisions: clasify", &["--> parts/decoder.yaml:4", "did you mean `classify`"]);
    inside("decisions: classify", "decisions: events", &["--> parts/decoder.yaml:4", "`pass` node"]);
    inside("outputs: {decisions: classify, filtered: band}", "", &["--> graph.yaml:5", "list its `outputs`"]);
    inside("in: cov}", "in: cov", &["--> parts/decoder.yaml:9", "invalid YAML"]);
    inside("format: 1", "format: 2", &["--> parts/decoder.yaml:1", "newer Brainloom"]);
    inside("high: 30", "high: 30, LOW: 1}\nParams: {", &["--> parts/decoder.yaml:3", "given twice"]);
    outside("high: 13", "high: 300", &["--> graph.yaml:4", "`mu/band`", "300"]);
    outside("high: 13", "high: much", &["--> graph.yaml:4", "`much`"]);
    outside("high: 13", "hihg: 13", &["--> graph.yaml:4", "no param `hihg`", "did you mean `high`"]);
    outside(", events: eeg.events", "", &["--> graph.yaml:4", "nothing is connected to its input `events`"]);
    outside("events: eeg.events", "event: eeg.events", &["--> graph.yaml:4", "did you mean `events`"]);
    outside("events: eeg.events", "events: eeg", &["--> graph.yaml:4", "`mu/trials`", "takes events"]);
    outside("signal: eeg,", "signal: mu.filtered,", &["--> graph.yaml:4", "a cycle with no delay"]);
    outside("parts/", "", &["--> graph.yaml:4", "cannot read the graph decoder.yaml"]);
    outside("13}", "13}\n  mu/cov: {type: pass, in: eeg}", &["--> graph.yaml:5", "two nodes are called `mu/cov`"]);
    lab.graph(&[EEG, MU]);
    lab.refused("check graph.yaml --set mu/bnad.order=2", &["did you mean `mu/band`"]);

    for (rest, words) in [
        ("motor-imagery\nnodes: {clasify: {metric: euclid}}", ["--> graph.yaml:3", "did you mean `classify`"]),
        ("motor-imagery\nnodes:\n  csp:\n", ["--> graph.yaml:4", "`null` to remove"]),
        ("motor-imagery\nnodes: {csp: null}", ["--> motor-imagery:16", "used from graph.yaml:2"]),
        ("motor-imagery\nparams: {high: 300}", ["--> graph.yaml:3", "`band`"]),
        ("motor-imagry", ["--> graph.yaml:2", "did you mean `motor-imagery`"]),
        ("[a.yaml, b.yaml]", ["--> graph.yaml:2", "cannot be a list"]),
        ("", ["graph.yaml:2", "cannot be nothing"]),
    ] {
        lab.write("graph.yaml", format!("format: 1\nextends: {rest}"));
        lab.refused("check graph.yaml", &words);
    }
}

#[test]
fn cycles_and_runaway_graphs_are_refused() {
    let lab = Lab::new();
    let write = |name: &str, rest: &str| lab.write(name, format!("format: 1\n{rest}"));
    write("a.yaml", "extends: sub/b.yaml");
    write("sub/b.yaml", "nodes: {x: {type: ../sub/../a.yaml}}");
    lab.refused("check a.yaml", &["cannot use itself: a.yaml →", "--> sub/b.yaml:2"]);
    write("a.yaml", "extends: ./a.yaml");
    lab.refused("check a.yaml", &["cannot use itself"]);
    std::fs::create_dir(lab.path("folder.yaml")).unwrap();
    write("a.yaml", "extends: folder.yaml");
    lab.refused("check a.yaml", &["is not a file"]);

    let chain = |levels: usize, each: &str, last: &str| {
        (0..levels).for_each(|at| write(&format!("{at}.yaml"), &each.replace("NEXT", &format!("{}.yaml", at + 1))));
        write(&format!("{levels}.yaml"), last);
    };
    let source = "nodes: {eeg: {type: acquisition, source: 'simulate:ssvep'}}";
    for each in ["extends: NEXT", "nodes: {x: {type: NEXT}}"] {
        chain(64, each, source);
        lab.ok("check 1.yaml");
        lab.refused("check 0.yaml", &["deeper than the limit of 64"]);
    }
    let doubling = "nodes: {x: {type: NEXT}, y: {type: NEXT}}";
    chain(40, doubling, source);
    lab.refused("check 0.yaml", &["limit of 10,000 nodes"]);
    chain(40, doubling, &format!("{source}\n#{}", "-".repeat(1_000_000)));
    lab.refused("check 0.yaml", &["limit of 64 MiB"]);
    chain(40, "params: {p: x}\nnodes: {x: {type: NEXT, p: [$p, $p]}}", &format!("params: {{p: x}}\n{source}"));
    lab.refused("check 0.yaml", &["beyond the limit"]);
}

#[test]
fn a_param_that_set_overrides_is_reported_only_if_it_was_set_too() {
    let lab = lab();
    let part = "mu: {type: parts/decoder.yaml, in: {signal: wide, events: eeg.events}, low: $edge}";
    let wide = "wide: {type: band-pass, in: eeg, low: 1, high: $top}";
    let text = format!("format: 1\nparams: {{edge: 8, top: 40, spare: 1}}\nnodes:\n  {EEG}\n  {wide}\n  {part}\n");
    lab.write("g.yaml", text);
    let unused = |sets: &[&str]| {
        let sets = Vec::from_iter(sets.iter().map(ToString::to_string));
        let graph = Graph::parse(GraphText::find(&lab.path("g.yaml")).unwrap(), &sets, &registry()).unwrap();
        let warnings = graph.plan(&[], &Context::default()).unwrap().warnings;
        Vec::from_iter(warnings.iter().map(|warning| warning.split_once("uses the param ").unwrap().1.to_owned()))
    };
    assert_eq!(unused(&["wide.high=35", "mu/band.low=6"]), ["`spare`"]);
    assert_eq!(unused(&["wide.high=35", "top=30"]), ["`top`", "`spare`"]);
    assert_eq!(unused(&["mu/band.low=6", "edge=7"]), ["`low`", "`spare`"]);
}
