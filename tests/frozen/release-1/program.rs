//! A program written against the first release. It names every item that a crate exports at its root, and uses the
//! node interface, the engine and comparisons as an embedder would.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use brainloom_engine::contract::{Contract, Verdict};
use brainloom_engine::plugins::{
    Folder, HostCommand, Language, Origin, PATH_VARIABLE, PYTHON_VARIABLE, Plugin, Plugins, serve, user_folder,
};
use brainloom_engine::schema::{alternatives, describe, of_graphs, plain};
use brainloom_engine::{
    Attempt, Contender, Control, Edge, Edit, Evaluation, Examination, Failure, Fold, Graph, GraphText, Input, Lineup,
    Loss, Model, Observer, Options, Outline, OutlineNode, Part, Pipeline, Playhead, Problem, Product, Protection,
    Registry, Report, Scheme, Scoring, Skipped, Split, Status, Step, Stream, Study, SubjectScore, Subjects, Swap, Tap,
    Tested, TestedRecording, TestedTrial, Transport, Watch, Watcher, analyse, evaluate, examine, in_parallel,
    replace_file, run, run_watching, train, watch,
};
use brainloom_experiments::diagram::{dot, mermaid};
use brainloom_experiments::{
    Comparison, CurvePoint, Experiment, Hashed, Measure, Nested, Outputs, Request, Resuming, Shard, Standing, Unit,
    shell_word,
};
use brainloom_figures::{
    Block, Chart, Electrode, HeatMap, Html, Page, Scale, Series, code, counts, details, escape, figure, flow, row,
    scalp_map, table, volume_map,
};
use brainloom_formats::{
    Event, FILLER, Header, Layout, MICROVOLTS, Recording, brainvision, edf, event_table_of, event_tables_of, gdf, head,
    open, open_with, openvibe, xdf,
};
use brainloom_network::{Fanout, Leash, Worker, lsl, now, tagging};
use brainloom_node::prelude::*;
use brainloom_node::{
    Buffer, Calibration, Clock, Context, Decision, Host, Instance, Knot, MAX_CHANNELS, MAX_RATE, Mark, Planned, Port,
    Presence, Rate, Reference, Role, Samples, Session, Source, Timeline, names, text,
};
use brainloom_nodes::{
    Display, HeadFiles, Location, Locator, Stimuli, Voxel, alphabet, cued_classes, electrode_directions,
    electrode_states, types, voxels,
};
use brainloom_plugin::{Exported, abi};
use brainloom_plugin_kit::{HEADER, Template, python};
use brainloom_studio::{Opening, Settings, Streaming, Studio};
use serde_json::{Value, json};

const GRAPH: &str = "
format: 1
extends: motor-imagery
nodes:
  eeg:   {source: 'simulate:motor-imagery?trials=12&channels=8'}
  shift: {type: shift, in: cov}
  tally: {type: tally, in: trials}
  classify: {in: shift}";

static TALLIED: AtomicUsize = AtomicUsize::new(0);

/// Learns nothing, with a doubt.
#[derive(Deserialize, JsonSchema)]
struct Shift {}

impl Node for Shift {
    type Settings = Self;

    fn declare() -> Declaration {
        Declaration::new("shift", "Tests").passes("matrices", &[Kind::Covariances]).learns_from(&[Kind::Covariances])
    }

    fn plan(settings: Self, plan: &mut Plan) -> Result<Self> {
        plan.learn(Learning::Unsupervised);
        plan.independent();
        plan.planned.independent = false;
        plan.planned.adapts = true;
        plan.lasts();
        plan.output(plan.input(0).clone());
        Ok(settings)
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        State::new(&recordings.len())
    }

    fn doubts(&self) -> Vec<String> {
        vec!["it has its doubts".into()]
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        io.output(0).forward(input, 0);
        Ok(())
    }
}

/// An analysis that counts its trials.
#[derive(Deserialize, JsonSchema)]
struct Tally {}

impl Node for Tally {
    type Settings = Self;

    fn declare() -> Declaration {
        Declaration::new("tally", "Tests").role(Role::Sink).input("epochs", &[Kind::Epochs])
    }

    fn plan(settings: Self, plan: &mut Plan) -> Result<Self> {
        plan.analyses();
        Ok(settings)
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        TALLIED.store(recordings.iter().map(|chunk| chunk.items.len()).sum(), SeqCst);
        Ok(State::default())
    }

    fn process(&mut self, _: &mut Io) -> Result<()> {
        Ok(())
    }
}

#[derive(Clone, Default)]
struct Heard(Arc<Mutex<Vec<String>>>);

impl Observer for Heard {
    fn warn(&self, message: &str) {
        self.0.lock().unwrap().push(message.into());
    }

    fn progress(&self, _: &str, _: u64, _: u64) {}
    fn status(&self, Status { seconds: _, sources: _, gaps: _, latency: _, busy: _ }: &Status) {}
    fn learned(&self, _: &[Option<State>]) {}
}

pub fn main(folder: &Path) {
    planning();
    session(folder);
    let registry = Registry::new([types(), vec![NodeType::of::<Shift>(), NodeType::of::<Tally>()]].concat()).unwrap();
    engine(&registry, folder);
    experiment(&registry, folder);
    let worker = Worker::spawn("old", |leash: Leash| while leash.holds() && leash.sleep(Default::default()) {});
    drop(worker.unwrap());
}

fn planning() {
    let context = Context { realtime: true, ..Context::default() };
    let planned = Planned { independent: true, ..Planned::default() };
    let mut plan = Plan { name: "old", context: &context, ports: &[], train: None, planned };
    plan.adapts();
    plan.follows_labels();
    plan.asynchronous();
    plan.rejects_items();
    plan.keeps_order();
    plan.lasts();
    plan.records();
    plan.live();
    plan.stops(3);
    plan.delays(2);
    let Planned { independent, adapts, follows_labels, asynchronous, rejects_items, keeps_order, .. } = plan.planned;
    assert!(!independent && adapts && follows_labels && asynchronous && rejects_items && keeps_order);
    let Planned { lasts, records, live, calibrates, analyses, notice, delay, .. } = plan.planned;
    assert!(lasts && records && live && !calibrates && !analyses && (notice, delay) == (Some(3), 2));
    let said = json!(plan.planned);
    for key in ["adapts", "follows_labels", "asynchronous", "rejects_items", "live"] {
        assert_eq!(said[key], true, "{key}");
    }
    plan.planned = Planned::default();
    plan.calibrates(Some("model.json".into()));
    assert!(plan.planned.calibrates && plan.planned.model == Some("model.json".into()));
    assert!(serde_json::from_value::<Planned>(json!({"independent": true})).unwrap().independent);
}

fn session(folder: &Path) {
    let (session, rate) = (Session::default(), Rate::new(100, 1).unwrap());
    assert!(Arc::ptr_eq(&session.timeline("eeg"), &session.clone().timeline("eeg")));
    assert!(!session.is_live() && !session.is_ending() && session.may_begin());
    session.ring();
    session.wait(std::time::Duration::from_secs(60));
    session.end();
    session.begin_when(|| false);
    assert!(session.is_ending() && !session.may_begin());
    session.stop_at(rate, 7);
    session.limit_rounds(0.5);
    assert_eq!((session.stop(rate), session.longest_round()), (Some(7), Some(0.5)));
    session.protect(folder);
    session.guard(|path| if path.ends_with("taken") { Err("it is taken".into()) } else { Ok(()) });
    assert_eq!(session.protected(), [folder]);
    assert!(session.reserve(Path::new("free")).is_ok() && session.reserve(Path::new("taken")).is_err());
    assert_eq!(session.began(), session.began());
    let calibration = Calibration { rate, end: None, takeover: 3 };
    session.set_calibrating();
    session.set_calibration(calibration);
    assert!(session.is_calibrating() && session.calibration() == Some(calibration));
    let drawn = Heard::default();
    let witness = drawn.clone();
    session.add_screen();
    assert!(session.on_drawn(move |label, _| witness.warn(label)));
    session.drawn("left", 1.0);
    assert_eq!(*drawn.0.lock().unwrap(), ["left"]);
    let mark = Mark { clock: Clock { device: "eeg".into(), rate }, sample: 1, label: "swap".into() };
    session.set_swappable();
    session.mark(mark.clone());
    session.set_quiet();
    assert!(session.is_swappable() && session.is_quiet() && session.mark_after(0) == Some(mark));
}

fn engine(registry: &Registry, folder: &Path) {
    let (graph, heard) = (Graph::parse(GraphText::new("old", GRAPH), &[], registry).unwrap(), Heard::default());
    let (control, options) = (&Control::new(heard.clone()), Options { chunk: None, threads: None, timing: true });
    let study = Study { graph: &graph, recordings: &[], subjects: None, taps: &[], options, control };
    assert!(options.most_threads() >= 1 && control.go_on().is_ok());

    let (model, _): (Model, Report) = train(study).unwrap();
    assert!(heard.0.lock().unwrap().iter().any(|warning| warning.contains("its doubts")));
    let path = folder.join("model.json");
    Protection::new(graph.files(&[]), false).claim(&path, Product::Model).unwrap();
    model.save(&path).unwrap();
    assert!(Product::Model.recognises(&path) && !Product::Tap.recognises(&path));

    let (evaluation, _): (Evaluation, _) = evaluate(study, &Scheme::usual(1), Scoring::default()).unwrap();
    let Fold { name: _, accuracy: _, auc: _, trials, .. } = evaluation.folds[0].clone();
    assert_eq!((evaluation.trials, trials, &evaluation.adaptive[..]), (12, 3, &["shift".to_owned()][..]));
    let Examination { folds, .. } = examine(study, &Scheme::Blocks(5), Scoring::default()).unwrap();
    let tested: Vec<&Tested> = folds.iter().map(|(tested, _)| tested).collect();
    assert_eq!(Evaluation::of(&tested).unwrap().accuracy, evaluation.accuracy);

    let contenders = [Contender { name: "old", study: Study { recordings: &[Vec::new()], ..study } }];
    Lineup::check(&contenders, &Scheme::Blocks(5), Scoring::default(), false).unwrap();
    let mut skipped: Vec<Skipped> = Vec::new();
    let mut lineup = Lineup::plan(&contenders, &Scheme::Blocks(5), Scoring::default(), &mut skipped).unwrap();
    lineup.read(None, &mut skipped).unwrap();
    let split: &Split = lineup.fold("1").unwrap();
    let attempts: Vec<Attempt> = lineup.test(split);
    assert_eq!((split.name(), &attempts[0].as_ref().unwrap().0.confusion), (&*tested[0].name, &tested[0].confusion));
    assert!(lineup.limited(split, 2).is_some() && !lineup.inner(split).unwrap().is_empty());

    let plan = |inputs: &[Input]| Model::read(&path)?.plan(&graph, inputs, &Context::default());
    let pipeline: Pipeline = plan(&[]).unwrap();
    let step = |name: &str| -> &Step { pipeline.steps.iter().find(|step| step.name == name).unwrap() };
    assert!(step("csp").planned.independent && step("shift").planned.adapts && step("shift").planned.lasts);
    assert!(step("tally").planned.analyses && pipeline.analyses() && pipeline.files().is_empty());
    pipeline.context.session.set_quiet();
    let (decided, id) = (AtomicUsize::new(0), pipeline.stream("classify").unwrap());
    let watcher: Watcher =
        &|stream, chunk| _ = decided.fetch_add(chunk.items.len() * usize::from(stream == id), SeqCst);
    let taps = [Tap { stream: "classify".into(), path: folder.join("decisions.jsonl") }];
    let report = watch(&pipeline, Some(&model), &taps, options, control, Some(watcher)).unwrap();
    assert_eq!((report.decisions, decided.load(SeqCst)), (12, 12));
    let quiet = |inputs: &[Input]| plan(inputs).inspect(|pipeline| pipeline.context.session.set_quiet());
    assert_eq!(run(&quiet(&[]).unwrap(), Some(&model), &[], options, control).unwrap().decisions, 12);
    let edits = Watch { graph: &graph, sets: &[], inputs: &[], model: Some(&path), tell: &|_: Edit| {} };
    assert_eq!(run_watching(&quiet(&[]).unwrap(), Some(&model), &[], options, control, edits).unwrap().decisions, 12);
    analyse(study, Some(&model), quiet).unwrap();
    assert_eq!(TALLIED.load(SeqCst), 12);
    assert_eq!(in_parallel(None, 3, 2, control, Ok).unwrap(), [0, 1, 2]);

    // A pipeline knows the files that it reads, and a guard is asked about those that it writes.
    let record = |source: &str, name: &str| {
        let nodes = json!({"eeg": {"type": "acquisition", "source": source},
            "file": {"type": "record", "in": "eeg", "path": folder.join(name)}});
        let text = GraphText::new("record", &json!({"format": 1, "nodes": nodes}).to_string());
        Graph::parse(text, &[], registry).unwrap().plan(&[], &Context::default()).unwrap()
    };
    run(&record("simulate:motor-imagery?trials=2", "a.xdf"), None, &[], options, control).unwrap();
    let (original, again) = (folder.join("a.xdf"), record(folder.join("a.xdf").to_str().unwrap(), "b.xdf"));
    assert!(again.files().contains(&original) && again.context.session.protected().contains(&original));
    again.context.session.guard(|_| Err("it is guarded".into()));
    assert!(run(&again, None, &[], options, control).err().unwrap().to_string().contains("it is guarded"));
    assert!(open(&original).unwrap().header().samples > 0 && !folder.join("b.xdf").exists());
}

fn experiment(registry: &Registry, folder: &Path) {
    let request = Request { vary: vec!["csp.filters=2,4".into()], cv: Some("2".into()), ..Request::default() };
    let (mut experiment, control) =
        (Experiment::new(&[GraphText::new("old", GRAPH)], request, registry).unwrap(), &Control::default());
    (experiment.plugins, experiment.arrays) = (Vec::<(String, PathBuf)>::new(), Vec::<Hashed>::new());
    assert_eq!((experiment.check(control).unwrap(), experiment.files().len()), (2, 0));
    let examination = experiment.evaluate(&[], Options::default(), control).unwrap();
    assert_eq!(experiment.part_of(&examination).unwrap().folds(), 2);
    let shard = |text: &str| {
        let part = experiment.compare(text.parse::<Shard>().ok(), None::<&Resuming>, Options::default(), control);
        (text.to_owned(), brainloom_experiments::Part::parse(&json!(part.unwrap()).to_string(), text).unwrap())
    };
    let comparison = Comparison::new(brainloom_experiments::Part::merge(vec![shard("1/2"), shard("2/2")]).unwrap());
    let (comparison, outputs) = (comparison.unwrap(), Outputs { report: Some(folder.join("a.html")), csv: None });
    assert_eq!(comparison.variants[0].evaluation.accuracy, examination.evaluation.accuracy);
    outputs.claim(&mut Protection::default()).unwrap();
    outputs.save(&comparison, |_| {}).unwrap();
    assert!(outputs.any() && Product::Report.recognises(&folder.join("a.html")));
}
