//! One node at a time, through the harness.

use std::f64::consts::TAU;

use brainloom_engine::{Failure, Harness, Registry};
use brainloom_node::prelude::*;
use brainloom_node::{Buffer, Clock, Context, Rate};
use serde_json::json;

fn spec(kind: Kind, channels: &[&str]) -> Spec {
    let clock = Clock { device: "eeg".into(), rate: Rate::new(100, 1).unwrap() };
    Spec::new(kind, clock).with_derived(channels.iter().copied())
}

fn built_in(name: &str) -> NodeType {
    Registry::new(brainloom_nodes::types()).unwrap().find(name).unwrap().clone()
}

/// A feature for each trial, with its class if it has one.
fn features(trials: &[(f64, Option<usize>)]) -> Buffer {
    let mut whole = Buffer::new(1);
    for (at, &(value, class)) in (0..).zip(trials) {
        let (offset, row) = whole.add_rows(1);
        row[0] = value;
        let item = Item { offset, len: 1, ..Item::new(10 * at, 10 * at + 10) };
        whole.add_item(class.map_or(item, |class| item.in_trial(10 * at, class)));
    }
    whole
}

#[track_caller]
fn assert_fails<T>(outcome: Result<T, Failure>, words: &str) {
    let said = outcome.err().expect("it should fail").to_string();
    assert!(said.contains(words), "{said}");
}

/// Gives each sample the length of the chunk that it came in, or misbehaves.
#[derive(Deserialize, JsonSchema)]
struct Probe {
    #[serde(default)]
    fault: String,
}

impl Node for Probe {
    type Settings = Self;

    fn declare() -> Declaration {
        Declaration::new("probe", "").passes("signal", &[Kind::Signal])
    }

    fn plan(settings: Self, plan: &mut Plan) -> Result<Self> {
        plan.warn("planned");
        plan.output(plan.input(0).clone());
        Ok(settings)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        io.host().warn("processed");
        match &*self.fault {
            "panic" => panic!("on purpose"),
            "order" => io.output(0).push_samples(0, 1).fill(0.0),
            _ => io.output(0).map_values(input, |_| input.values.len() as f64),
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        if self.fault == "close" { Err(Error::new("the disk is full")) } else { Ok(()) }
    }
}

fn probe(settings: &str) -> Harness {
    Harness::new(NodeType::of::<Probe>(), settings, &[("signal", spec(Kind::Signal, &["a"]))]).unwrap()
}

#[test]
fn a_node_gets_chunks_of_the_chosen_size_and_its_warnings_are_kept() {
    let (harness, signal) = (probe(""), Harness::signal(&[[0.0]; 7]));
    assert_eq!(harness.warnings(), ["`node`: planned"]);
    for (chunk, sizes) in [(1, [1.0; 7]), (3, [3.0, 3.0, 3.0, 3.0, 3.0, 3.0, 1.0]), (usize::MAX, [7.0; 7])] {
        let processed = harness.process(&[signal.chunk()], chunk).unwrap();
        assert_eq!(processed.outputs[0].chunk().values, sizes);
        assert_eq!(processed.warnings, ["`node`: processed"]);
    }
    let empty = harness.process(&[Harness::signal::<1>(&[]).chunk()], 4).unwrap();
    assert_eq!((empty.outputs[0].chunk().items.len(), empty.outputs[0].watermark), (0, END));
}

#[test]
fn a_node_that_breaks_the_rules_or_panics_is_an_error() {
    let signal = Harness::signal(&[[0.0]; 4]);
    for (fault, words) in [("order", "out of order"), ("panic", "on purpose"), ("close", "the disk is full")] {
        assert_fails(probe(&format!("fault: {fault}")).process(&[signal.chunk()], 2), words);
    }
}

#[test]
fn inputs_that_are_not_as_described_are_refused() {
    let (mut harness, signal) = (probe(""), Harness::signal(&[[0.0]; 4]));
    let whole = signal.chunk();
    assert_fails(harness.process(&[], 2), "has 1 input, but is given 0 streams");
    assert_fails(harness.process(&[whole], 0), "at least one sample");
    assert_fails(harness.process(&[Harness::signal(&[[0.0; 2]]).chunk()], 2), "`signal` has rows of 2 values");
    assert_fails(harness.process(&[Chunk { values: &[0.0], ..whole }], 2), "`signal` has an item of 4 rows");
    assert_fails(harness.process(&[Chunk { items: &[whole.items[0]; 2], ..whole }], 2), "out of order");
    assert_fails(harness.fit(&[whole]), "learns nothing");
    assert_fails(harness.load(State::default()), "learns nothing");
}

#[test]
fn settings_and_ports_are_read_and_checked_as_in_a_graph() {
    let plan =
        |settings: &str, port, kind| Harness::new(built_in("band-pass"), settings, &[(port, spec(kind, &["a"]))]);
    let json = json!({"low": 8, "high": "30Hz"});
    let block = "\n    low: 8  # alpha\n    high: 30\n";
    for settings in ["low: 8, high: 30", "{low: 8Hz, high: 30}", block, &json.to_string(), &format!("{json:#}")] {
        let harness = plan(settings, "signal", Kind::Signal).unwrap();
        let read = ["low", "high", "order"].map(|key| harness.step().settings[key].as_f64());
        assert_eq!(read, [8.0, 30.0, 4.0].map(Some), "{settings}");
    }
    assert_fails(plan("low: 8, hihg: 30", "signal", Kind::Signal), "unknown key `hihg`");
    assert_fails(plan("low: 8", "signal", Kind::Signal), "`high` is missing");
    assert_fails(plan("low: 8, high: 30, order: 99", "signal", Kind::Signal), "`order` cannot be");
    assert_fails(plan("low: 8, high: 30", "signal", Kind::Features), "takes a signal");
    assert_fails(plan("low: 8, high: 30", "sginal", Kind::Signal), "sginal");
}

#[test]
fn a_band_pass_has_the_gain_of_a_butterworth_filter() {
    let harness = Harness::new(built_in("band-pass"), "low: 8, high: 30", &[("signal", spec(Kind::Signal, &["a"]))]);
    let (harness, warp) = (harness.unwrap(), |hertz: f64| (TAU * hertz / 200.0).tan());
    for hertz in [4.0, 8.0, 15.0, 30.0, 40.0] {
        let sine = Harness::signal(&Vec::from_iter((0..1000).map(|at| [(TAU * hertz * f64::from(at) / 100.0).sin()])));
        let processed = harness.process(&[sine.chunk()], 7).unwrap();
        let power = processed.outputs[0].chunk().values[900..].iter().map(|value| value * value).sum::<f64>() / 50.0;
        let detuning = (warp(hertz).powi(2) - warp(8.0) * warp(30.0)) / (warp(hertz) * (warp(30.0) - warp(8.0)));
        assert!((power * (1.0 + detuning.powi(8)) - 1.0).abs() < 1e-9, "{hertz} Hz: {power}");
    }
}

#[test]
fn epochs_are_cut_at_their_events_and_one_past_the_end_is_a_loss() {
    let inputs = [("signal", spec(Kind::Signal, &["a"])), ("events", spec(Kind::Events, &[]))];
    let harness = Harness::new(built_in("epochs"), "from: 20ms, to: 50ms, classes: {l: l, r: r}", &inputs).unwrap();
    assert_eq!((harness.outputs()[0].kind, harness.outputs()[0].length), (Kind::Epochs, 3));
    let ramp = Harness::signal(&Vec::from_iter((0..40).map(|at| [f64::from(at)])));
    let events = Harness::events(&[(5, "r"), (12, "other"), (20, "l"), (37, "l")]);
    for chunk in [1, 6, 100] {
        let processed = harness.process(&[ramp.chunk(), events.chunk()], chunk).unwrap();
        let cut = Vec::from_iter(processed.outputs[0].chunk().iter().map(|(item, values)| (item.class(), values)));
        assert_eq!(cut, [(Some(1), &[7.0, 8.0, 9.0][..]), (Some(0), &[22.0, 23.0, 24.0])]);
        assert_eq!(Vec::from_iter(processed.losses.iter().map(|loss| (loss.what, loss.count))), [(Lost::Trials, 1)]);
    }
}

#[test]
fn scale_learns_the_mean_and_deviation_of_all_recordings_and_its_state_loads_elsewhere() {
    let plan = || Harness::new(built_in("scale"), "", &[("features", spec(Kind::Features, &["a"]))]).unwrap();
    let [first, second, test] = [&[2.0, 4.0, 4.0, 4.0][..], &[5.0, 5.0, 7.0, 9.0], &[5.0, 9.0, 2.0]]
        .map(|values| features(&Vec::from_iter(values.iter().map(|&value| (value, None)))));
    let (mut fitted, mut loaded) = (plan(), plan());
    assert_fails(fitted.process(&[test.chunk()], 10), "must be trained");
    assert_fails(fitted.fit(&[]), "no data to learn from");
    assert_fails(loaded.load(State(json!("nonsense"))), "not usable");
    loaded.load(fitted.fit(&[first.chunk(), second.chunk()]).unwrap()).unwrap();
    for harness in [fitted, loaded] {
        assert_eq!(harness.process(&[test.chunk()], 10).unwrap().outputs[0].chunk().values, [0.0, 2.0, -1.5]);
    }
}

#[test]
fn lda_learns_from_the_labelled_items_of_its_train_port_and_divides_halfway() {
    let applied = spec(Kind::Features, &["a"]);
    let train = Spec { classes: vec!["low".into(), "high".into()], ..applied.clone() };
    let mut harness = Harness::new(built_in("lda"), "", &[("train", train), ("features", applied)]).unwrap();
    let trials = [(0.0, Some(0)), (10.0, Some(1)), (2.0, Some(0)), (1000.0, None), (12.0, Some(1))];
    assert_fails(harness.fit(&[features(&trials[..4]).chunk()]), "`high` has 1 trial");
    harness.fit(&[features(&trials).chunk()]).unwrap();
    let processed = harness.process(&[features(&[(5.9, None), (6.1, None)]).chunk()], 10).unwrap();
    let decisions = processed.outputs[0].chunk();
    assert_eq!(Vec::from_iter(decisions.items.iter().map(|item| decisions.decision(item).class)), [Some(0), Some(1)]);
}

#[test]
fn a_port_takes_several_streams_in_the_order_given() {
    let (node, specs) = (built_in("concatenate"), ["a", "b"].map(|name| spec(Kind::Features, &[name])));
    let port = node.declaration.inputs[0].name.clone();
    let harness = Harness::new(node, "", &specs.map(|spec| (&*port, spec))).unwrap();
    let [a, b] = [1.0, 2.0].map(|value| features(&[(value, None), (-value, None)]));
    assert_eq!(harness.process(&[a.chunk(), b.chunk()], 3).unwrap().outputs[0].chunk().values, [1.0, 2.0, -1.0, -2.0]);
}

#[test]
fn a_source_runs_for_the_duration_of_its_context() {
    let context = Context { duration: Some(Duration::milliseconds(2000)), ..Context::default() };
    let settings = "source: 'simulate:motor-imagery?rate=128&channels=8'";
    let harness = Harness::with_context(built_in("acquisition"), settings, &[], context).unwrap();
    let [small, large] = [5, 1000].map(|chunk| harness.process(&[], chunk).unwrap().outputs.remove(0));
    assert_eq!((small.chunk().values.len(), small.chunk().values), (256 * 8, large.chunk().values));
}
