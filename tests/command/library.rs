//! The job API, as a program that embeds Brainloom uses it.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use brainloom::node::prelude::*;
use brainloom::node::{Activity, Context};
use brainloom::{
    CompareOptions, EvaluateOptions, Event, Failure, GraphText, Job, JobHandle, NodeTypes, RunOptions, With,
};
use serde_json::json;

use crate::support::{HANDS, Lab, Recording, assert_says, planted};

fn files(lab: &Lab) -> [String; 2] {
    [1, 2].map(|seed| {
        let path = lab.path(&format!("{seed}.bdf"));
        Recording::with_trials(12, &HANDS).save(path.clone(), planted(seed));
        path.display().to_string()
    })
}

fn refusal<T>(outcome: Result<T, Failure>) -> String {
    match outcome {
        Err(failure @ Failure::Refused(_)) => failure.to_string(),
        _ => panic!("it was not refused"),
    }
}

#[test]
fn a_job_gives_the_results_of_the_command_and_tells_its_progress() {
    let (lab, (handle, events)) = (Lab::new(), JobHandle::channel());
    let [one, two] = files(&lab);
    let job = Job::new("motor-imagery").with([&one, &two], Job::input).handle(handle);
    let scores = job.evaluate(&EvaluateOptions::new().csv(lab.path("scores.csv"))).unwrap();
    assert_eq!(json!(scores), lab.json(&format!("evaluate motor-imagery --input '{one}' '{two}' --json")));
    let comparison = job.compare(&CompareOptions::new(EvaluateOptions::new()).vary("csp.filters=6,2")).unwrap();
    assert_eq!(comparison.variants[0].evaluation.confusion, scores.confusion);
    lab.ok(&format!("train motor-imagery --input '{one}' '{two}' --model model.json"));
    assert_eq!(job.train().unwrap().text(), lab.read("model.json"));
    assert_eq!(job.check().unwrap().recordings(), 2);
    drop(job);

    let name = |event: Event| match event {
        Event::Progress { task, done, total } if done == total => Some(task),
        Event::Evaluated(..) => Some("scores".into()),
        Event::Wrote(path) => Some(path.file_name()?.display().to_string()),
        _ => None,
    };
    let heard: Vec<String> = events.filter_map(name).collect();
    assert_eq!(heard[..4], ["Reading", "Cross-validating", "scores", "scores.csv"]);
}

#[test]
fn cancelling_ends_a_run_cleanly_and_abandons_training() {
    let (handle, decided) = (JobHandle::new(|_| {}), AtomicUsize::new(0));
    let job = Job::new("motor-imagery-live").input("simulate:motor-imagery?trials=12").handle(handle.clone());
    let running = job.clone().model(job.train().unwrap()).chunk(32.try_into().unwrap()).threads(1.try_into().unwrap());
    let run = running.plan_run(&RunOptions::new().quiet(true)).unwrap();
    let id = run.pipeline().stream("classify").unwrap();
    let report = run.execute_observed(&|stream, chunk| {
        if stream == id && decided.fetch_add(chunk.items.len(), SeqCst) >= 3 {
            handle.cancel();
        }
    });
    assert!((3..8).contains(&report.unwrap().decisions));
    assert!(matches!(job.train(), Err(Failure::Interrupted)));
    assert!(matches!(job.evaluate(&EvaluateOptions::new()), Err(Failure::Interrupted)));
}

#[test]
fn what_a_job_cannot_use_is_refused() {
    let job = Job::new("motor-imagery").input("simulate:motor-imagery?trials=8");
    let (trained, options) = (job.clone().model(job.train().unwrap()), EvaluateOptions::new());
    assert_says(&refusal(trained.train()), &["takes no model"]);
    assert_says(&refusal(trained.compare(&CompareOptions::new(options.clone()))), &["takes no model"]);
    assert_says(
        &refusal(job.compare(&CompareOptions::new(options.clone().permutations(99)))),
        &["use it with `evaluate`"],
    );
    assert_says(&refusal(job.run(&RunOptions::new())), &["must be trained"]);
    assert_says(&refusal(trained.run(&RunOptions::new().duration(Duration::milliseconds(0)))), &["longer than 0"]);
    let sharded = CompareOptions::new(options.report("a.html"));
    assert_says(&refusal(job.compare_shard(&sharded, "1/2".parse().unwrap())), &["writes no report"]);
}

/// Passes epochs on, and says that it has learned little.
#[derive(Deserialize, JsonSchema)]
struct Modest {}

impl Node for Modest {
    type Settings = Self;

    fn declare() -> Declaration {
        Declaration::new("modest", "Tests").passes("epochs", &[Kind::Epochs]).learns_from(&[Kind::Epochs]).eeg_only()
    }

    fn plan(settings: Self, plan: &mut Plan) -> Result<Self> {
        let taught = plan.learn(Learning::Unsupervised);
        plan.output(taught.clone());
        Ok(settings)
    }

    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        State::new(&recordings[0].width)
    }

    fn fit_warnings(&self) -> Vec<String> {
        vec!["it has learned little".into()]
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        io.output(0).forward(input, 0);
        Ok(())
    }
}

#[test]
fn the_fit_warnings_of_a_node_of_ones_own_reach_every_job_that_fits_it() {
    let lab = Lab::new();
    let channels = [&HANDS[..], &["EOG"]].concat();
    Recording::with_trials(12, &channels).save(lab.path("a.bdf"), planted(1));
    let graph = "format: 1\nextends: motor-imagery\nnodes: {own: {type: modest, in: trials}, csp: {in: own}}";
    let calibrating = graph.replace("{own:", "{learn: {type: calibrate, in: trials, trials: 8, pause: 1s}, own:");
    let job = |graph: &str| {
        let types = NodeTypes::built_in().with(NodeType::of::<Modest>()).unwrap();
        Job::new(GraphText::new("own", graph)).input(lab.path("a.bdf").display().to_string()).node_types(types)
    };
    let works: [(&str, &dyn Fn(Job)); 4] = [
        (graph, &|job| assert_eq!(job.train().unwrap().learned().next().unwrap().state.0, HANDS.len())),
        (graph, &|job| drop(job.evaluate(&EvaluateOptions::new()).unwrap())),
        (graph, &|job| drop(job.compare(&CompareOptions::default()).unwrap())),
        (&calibrating, &|job| drop(job.run(&RunOptions::new().quiet(true)).unwrap())),
    ];
    for (at, (graph, work)) in works.into_iter().enumerate() {
        let (handle, mut events) = JobHandle::channel();
        work(job(graph).handle(handle));
        let is_own = |event| matches!(event, Event::Warning(said) if said.contains("`own`: it has learned little"));
        assert!(events.any(is_own), "{at}");
    }
}

#[test]
fn planning_a_node_changes_nothing() {
    let lab = Lab::new();
    lab.copy("tests/frozen/recording-1.xdf", "a.xdf");
    let nodes = json!({"eeg": {"type": "acquisition", "source": lab.path("a.xdf")},
        "file": {"type": "record", "in": "eeg", "path": lab.path("new/b.xdf")}, "band": {"type": "band-pass"}});
    let job = Job::new(GraphText::new("faulty", &json!({"format": 1, "nodes": nodes}).to_string()));
    let context = Context::default();
    assert!(job.graph().unwrap().plan(&[], &context).is_err());
    assert!(!context.session.clocks.timeline("eeg").is_stamped() && !lab.path("new").exists());

    let check = Job::new("graz").check().unwrap();
    let calibrates = |step: &&brainloom_engine::Step| step.planned.activity == Activity::Calibration;
    let pipeline = check.pipeline().unwrap();
    assert!(pipeline.steps.iter().find(calibrates).is_some() && !pipeline.context.session.calibration.is_enabled());
}

#[test]
fn every_node_that_declares_spatial_filters_stores_them() {
    for graph in ["motor-imagery", "p300-best", "remove-blinks", "component-neurofeedback"] {
        let job = Job::new(graph).handle(JobHandle::new(|_| {}));
        let check =
            job.model_file(crate::support::checkout(&format!("tests/frozen/release-1/{graph}.json"))).check().unwrap();
        let mut found = 0;
        for (at, step) in check.pipeline().unwrap().steps.iter().enumerate() {
            let stored = check.state(at).and_then(State::spatial_filters).map(|own| own.unwrap().patterns[0].len());
            assert_eq!(stored, step.planned.description.spatial_filters.as_ref().map(Vec::len), "{}", step.name);
            found += usize::from(stored.is_some());
        }
        assert!(found > 0, "{graph}");
    }
}
