//! No tested decision depends on its own label, and designs in which the class can be told from something else.

use brainloom_engine::Registry;
use brainloom_engine::contract::Contract;
use brainloom_node::Dependence;
use brainloom_node::prelude::*;
use serde_json::Value;

use super::{assert_warns, warnings};
use crate::support::{HANDS, Lab, Recording, assert_says, noise, number, planted};

const NOISE: [&str; 4] = [
    "eeg: {type: acquisition, source: 'simulate:motor-imagery?snr=0&trials=40&channels=4'}",
    "trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0s, to: 1s, classes: {left: left, right: right}}",
    "power: {type: log-variance, in: trials}",
    "cov: {type: covariance, in: trials}",
];

#[test]
fn a_graph_that_pools_tested_items_by_their_class_is_refused() {
    let lab = Lab::new();
    let lda = "classify: {type: lda, in: mean}";
    for (nodes, culprit) in [
        (["mean: {type: average, in: power, group: so-far}", lda], "`mean`"),
        (["mean: {type: average, in: power, count: 2}", lda], "`mean`"),
        (["classify: {type: cumulative-mdrm, in: cov, count: 9, group: class}", ""], "`classify`"),
    ] {
        lab.graph(&[&NOISE[..], &nodes].concat());
        for command in ["evaluate", "compare", "evaluate --test simulate:motor-imagery?seed=2&channels=4 --"] {
            lab.refused(&format!("{command} graph.yaml"), &["label leakage", culprit]);
        }
        lab.ok("train graph.yaml --model model.json");
        lab.refused("evaluate graph.yaml --model model.json --set eeg.seed=2", &["label leakage"]);
        for command in ["check graph.yaml", "run graph.yaml --model model.json"] {
            assert_says(&lab.ok(command).err, &["label leakage", culprit]);
        }
    }
}

#[test]
fn averages_by_class_may_train_a_model_or_be_looked_at() {
    let lab = Lab::new();
    let mean = "mean: {type: average, in: power, count: 2}";
    lab.graph(&[&NOISE[..], &[mean, "classify: {type: lda, in: power}"]].concat());
    assert_eq!(lab.json("evaluate graph.yaml --json")["trials"], 40);
    lab.graph(&[&NOISE[..], &[mean, "classify: {type: lda, in: {features: power, train: mean}}"]].concat());
    lab.refused("evaluate graph.yaml", &["`mean` would pass the classes of tested trials on", "--cv by-file"]);
    let result = lab.json("evaluate graph.yaml --test simulate:motor-imagery?snr=0&seed=2&channels=4 --json");
    assert_eq!((&result["significant"], &result["adaptive"]), (&false.into(), &serde_json::json!([])));
}

/// Adds an item's class to its features, or that of the trial before.
struct Peeking(Value, Option<Item>, i64);

impl Node for Peeking {
    type Settings = Value;

    fn declare() -> Declaration {
        Declaration::new("peeking", "").maps("features", &[Kind::Features])
    }

    fn plan(settings: Value, plan: &mut Plan) -> Result<Self> {
        plan.depends_on(serde_json::from_value::<Dependence>(settings["says"].clone())?);
        plan.output(plan.input(0).clone());
        Ok(Self(settings, None, 0))
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        for (item, values) in io.input(0).iter().filter(|(item, _)| item.class().is_some()) {
            self.2 = self.1.replace(*item).filter(|last| last.trial != item.trial).map_or(self.2, |last| last.label);
            let label = if self.0["own"] == true { item.label } else { self.2 };
            io.output(0).push(*item, 1).iter_mut().zip(values).for_each(|(to, value)| *to = value + label as f64);
        }
        Ok(())
    }
}

#[test]
fn the_contract_catches_a_node_that_uses_labels_and_does_not_say_so() {
    let mut node = NodeType::of::<Peeking>();
    node.schema = serde_json::json!({"properties": {"says": {"type": "string"}, "own": {"type": "boolean"}}});
    let registry = Registry::new(brainloom_nodes::types().into_iter().chain([node.clone()])).unwrap();
    let contract = Contract::new(&registry, brainloom_graphs::CONTRACT).unwrap();
    for (settings, fault) in [
        ("says: history, own: true", Some("must declare")),
        ("says: adapts, own: false", Some("must declare")),
        ("says: follows-labels, own: true", Some("before that trial is over")),
        ("says: follows-labels, own: false", None),
        ("says: reads-labels, own: true", None),
    ] {
        node.declaration.examples = vec![settings.into()];
        let outcome = contract.check(&node).remove(0).outcome;
        match fault {
            Some(words) => assert_says(&outcome.unwrap_err(), &["label leakage", words]),
            None => assert!(outcome.unwrap() > 20),
        }
    }
}

#[test]
fn a_channel_of_codes_or_a_counter_is_named_beside_the_score_whatever_it_is_called() {
    let (lab, channels) = (Lab::new(), ["C3", "C4", "Cz", "Pz"]);
    let recording = Recording::with_trials(40, &channels);
    let code = |sample: usize| {
        let event = recording.events.iter().find(|(time, _)| (64..70).contains(&(sample as i64 - *time as i64 * 128)));
        event.map_or(0.0, |(_, label)| if label == "left" { 1e3 } else { 1e4 })
    };
    let with = |odd: &dyn Fn(usize) -> f64| {
        let value =
            |sample, channel| if channel == 3 { odd(sample) } else { (100.0 * noise(1, sample, channel)).round() };
        recording.save(lab.path("a.bdf"), value);
    };
    with(&code);
    assert_eq!(lab.json("evaluate motor-imagery --input a.bdf --set csp.filters=2 --json")["accuracy"], 1.0);
    let arguments = "motor-imagery --input a.bdf --set csp.filters=2";
    assert_warns(&lab, arguments, &["the channel Pz holds event codes, not EEG (in a.bdf)", "`channels`"]);
    assert_says(&lab.ok(&format!("train {arguments} --model model.json")).err, &["Pz holds event codes"]);

    let dropped = |first: &str| {
        let pick = "pick: {type: channels, in: first, drop: Pz}";
        lab.write(
            "own.yaml",
            format!("format: 1\nextends: motor-imagery\nnodes: {{{first}, {pick}, band: {{in: pick}}}}"),
        );
        warnings(&lab.json("evaluate own.yaml --input a.bdf --set csp.filters=2 --json"))
    };
    assert_eq!(dropped("first: {type: high-pass, in: eeg, cutoff: 1}"), "");
    assert_says(&dropped("first: {type: reference, in: eeg, to: average}"), &["Pz holds event codes"]);

    for counter in
        [&(|sample: usize| (sample % 256) as f64) as &dyn Fn(usize) -> f64, &|sample: usize| (sample * 7 / 100) as f64]
    {
        with(counter);
        assert_says(&warnings(&lab.json(&format!("evaluate {arguments} --json"))), &["Pz holds a counter or a clock"]);
    }
}

#[test]
fn a_class_that_is_confounded_with_time_or_with_the_file_is_named() {
    let lab = Lab::new();
    let save = |name: &str, seed: u64, class: &dyn Fn(usize) -> bool| {
        let mut recording = Recording::with_trials(20, &HANDS);
        let labels = recording.events.iter_mut().enumerate();
        labels.for_each(|(trial, (_, label))| *label = if class(trial) { "left" } else { "right" }.into());
        // Each file has a gain of its own on one channel.
        recording.save(lab.path(name), |at, channel| {
            (noise(seed, at, channel) * if channel as u64 == seed { 3e3 } else { 1e3 }).round()
        });
    };
    save("blocks.bdf", 1, &|trial| trial < 10);
    assert_warns(
        &lab,
        "motor-imagery --input blocks.bdf",
        &["class is confounded with time", "blocks.bdf (left, right)"],
    );

    save("left.bdf", 2, &|_| true);
    save("right.bdf", 3, &|_| false);
    let arguments = "motor-imagery --input left.bdf right.bdf --cv 5";
    assert_warns(&lab, arguments, &["class is confounded with the file"]);
    let result = lab.json(&format!("evaluate {arguments} --json"));
    assert!(number(&result["accuracy"]) == 1.0 && result["significant"] == false, "{result}");
    lab.refused("evaluate motor-imagery --input left.bdf right.bdf", &["confounded with the file", "has 0 trials"]);

    Recording::with_trials(20, &HANDS).save(lab.path("mixed.bdf"), planted(1));
    assert_eq!(warnings(&lab.json("evaluate motor-imagery --input mixed.bdf --json")), "");
}
