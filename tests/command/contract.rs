//! The same bits from every node, however the run is scheduled.

use brainloom_engine::Registry;
use brainloom_engine::contract::Contract;
use brainloom_node::Role;
use brainloom_node::prelude::*;
use serde_json::Value;

use crate::support::Lab;

/// The sinks. They act on the outside world, so each has a test of its own that compares what it does.
const SINKS: [&str; 9] =
    ["feedback", "lsl-out", "osc-out", "permutation-test", "record", "serial-out", "stop", "tcp-out", "time-frequency"];
const PARTS: usize = 2;

fn hold_to_the_contract(part: usize) {
    let registry = Registry::new(brainloom_nodes::types()).unwrap();
    let contract = Contract::new(&registry, brainloom_graphs::CONTRACT).unwrap();
    let mut faults = Vec::new();
    for node in registry.types().iter().skip(part).step_by(PARTS) {
        if node.declaration.role == Role::Sink {
            assert!(SINKS.contains(&node.name()), "the sink `{}` needs a test of its own", node.name());
            continue;
        }
        let verdicts = contract.check(node);
        assert!(verdicts.iter().any(|verdict| verdict.outcome != Ok(0)), "`{}` gave nothing to compare", node.name());
        faults.extend(verdicts.into_iter().filter_map(|verdict| Some(verdict.case + ": " + &verdict.outcome.err()?)));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn the_first_half_of_the_nodes_keep_the_contract() {
    hold_to_the_contract(0);
}

#[test]
fn the_second_half_of_the_nodes_keep_the_contract() {
    hold_to_the_contract(1);
}

/// Takes each chunk's first sample from the chunk, which depends on where chunks begin.
struct Careless;

impl Node for Careless {
    type Settings = Value;

    fn declare() -> Declaration {
        Declaration::new("careless", "").passes("signal", &[Kind::Signal])
    }

    fn plan(_: Value, plan: &mut Plan) -> Result<Self> {
        plan.output(plan.input(0).clone());
        Ok(Self)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        io.output(0).map_values(input, |value| value - input.values[0]);
        Ok(())
    }
}

#[test]
fn the_harness_catches_a_node_that_depends_on_its_chunks() {
    let registry = Registry::new(brainloom_nodes::types().into_iter().chain([NodeType::of::<Careless>()])).unwrap();
    let verdicts =
        Contract::new(&registry, brainloom_graphs::CONTRACT).unwrap().check(registry.find("careless").unwrap());
    assert!(verdicts[0].outcome.as_ref().is_err_and(|why| why.contains("--chunk 32")), "{verdicts:?}");
}

#[test]
fn models_taps_scores_and_feedback_are_the_same_at_any_pace() {
    let lab = Lab::new();
    let results = |pace: &str| {
        let graph = format!("motor-imagery-live --set eeg.trials=8 {pace}");
        lab.ok(&format!("train {graph} --model model.json"));
        let scores = lab.ok(&format!("evaluate {graph} --cv 4 --json")).out;
        let shown = lab.ok(&format!("run {graph} --model model.json --duration 20s --tap classify=x.jsonl")).out;
        [lab.read("model.json"), scores, shown, lab.read("x.jsonl")]
    };
    let expected = results("");
    assert!(expected[2].lines().count() > 100 && expected[2].contains("score: "));
    for (chunk, threads) in [1, 7, 32, 4096].into_iter().flat_map(|chunk| [(chunk, 1), (chunk, 2)]) {
        assert!(results(&format!("--chunk {chunk} --threads {threads}")) == expected, "{chunk}, {threads}");
    }
}
