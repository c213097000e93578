//! Training, evaluating and running, each on a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;

use brainloom_engine::{Control, Failure, Pipeline, Problem, Report, StreamObserver};
use brainloom_experiments::{EvaluateOptions, Job, JobHandle, Run, RunOptions, With};
use brainloom_node::{Chunk, State, names};

use crate::AppState;
use crate::live_run::LiveRun;
use crate::protocol::editor::Draft;
use crate::protocol::jobs::{Evaluated, Task, TaskKind};

/// Starts a job, and gives its number.
pub fn start(app: &Arc<AppState>, draft: Draft, task: Task) -> Result<u64, Failure> {
    let jobs = app.jobs.clone();
    let handle = JobHandle::new(move |event| jobs.hear(&event));
    let kind = match task {
        Task::Train { .. } => TaskKind::Train,
        Task::Evaluate { .. } => TaskKind::Evaluate,
        Task::Run { .. } => TaskKind::Run,
    };
    let (number, own) = (app.jobs.begin(kind, handle.control())?, app.clone());
    let work = move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| perform(&own, &draft, task, &handle)));
        let fault = |_| Err(Failure::Failed(Problem::new("a fault in Brainloom itself; the terminal has the details")));
        own.jobs.end(outcome.unwrap_or_else(fault));
    };
    // As much stack as the command has.
    if let Err(error) = std::thread::Builder::new().name("job".into()).stack_size(8 << 20).spawn(work) {
        app.jobs.end(Err(Failure::Failed(Problem::new(format!("cannot start a thread: {error}")))));
    }
    Ok(number)
}

/// Gives what the job came to, in words.
fn perform(app: &AppState, draft: &Draft, task: Task, handle: &JobHandle) -> Result<String, Failure> {
    let job = draft.job(app, handle.clone())?;
    match task {
        Task::Train { model: path } => {
            app.folder.make_room(&path)?;
            let recordings = names::count(job.train_to(&path)?.recordings.len(), "recording");
            Ok(format!("Trained on {recordings}, and wrote {}", path.display()))
        }
        Task::Evaluate { blocks: Some(_), cv: Some(_), .. } => {
            Err(Problem::new("give `blocks` or `cv`, not both").into())
        }
        Task::Evaluate { blocks, cv, score, model, permutations } => {
            let options = EvaluateOptions::new()
                .with(blocks, EvaluateOptions::cv)
                .with(cv, EvaluateOptions::cv)
                .with(score, EvaluateOptions::score)
                .with(permutations, EvaluateOptions::permutations);
            let scores = job.with(model, Job::model_file).evaluate(&options)?;
            let (trials, provenance) = (names::count(scores.trials, "trial"), scores.provenance());
            let simulated = if provenance.simulated { ", simulated" } else { "" };
            let summary = format!("Accuracy {:.1}% on {trials}{simulated}", 100.0 * scores.accuracy);
            let (graph, sources) = (provenance.graph.clone(), provenance.recordings.clone());
            app.jobs.set_evaluation(Evaluated { graph, text: draft.text.clone(), sources, scores });
            Ok(summary)
        }
        Task::Run { model } => run(app, job, model, handle).map(|report| ran(&report)),
    }
}

fn run(app: &AppState, job: Job, model: Option<PathBuf>, handle: &JobHandle) -> Result<Report, Failure> {
    let options = RunOptions::new().realtime(true).quiet(true).first_recording(true);
    let job = job.with(model, Job::model_file);
    let run = job.plan_run(&options)?;
    if !run.needs_model() {
        return show(app, run, handle);
    } else if run.pipeline().is_live() {
        return Err(Problem::new("the graph learns, and a live stream cannot be trained on beforehand")
            .help("train on recordings and choose that model, or add a `calibrate` node")
            .into());
    }
    drop(run);
    let model = job.train()?;
    show(app, job.model(model).plan_run(&options)?, handle)
}

/// Runs for the browser to watch. Seeking backwards runs it again from its start, so that every filter holds what it
/// would have held.
pub fn show(app: &AppState, mut run: Run, handle: &JobHandle) -> Result<Report, Failure> {
    loop {
        let execute = |observer: StreamObserver| run.execute_observed(observer);
        let report = show_once(app, run.pipeline(), run.states()?, handle.control(), execute)?;
        if handle.is_cancelled() || !handle.transport().rewind() {
            return Ok(report);
        }
        run = run.plan_again()?;
    }
}

/// Shows a pipeline while `execute` runs it.
pub fn show_once(
    app: &AppState,
    pipeline: &Pipeline,
    states: Vec<Option<State>>,
    control: &Control,
    execute: impl FnOnce(StreamObserver) -> Result<Report, Failure>,
) -> Result<Report, Failure> {
    let number = app.jobs.run().map_or(1, |earlier| earlier.description.number + 1);
    let run = Arc::new(LiveRun::new(number, pipeline)?);
    run.set_states(states);
    pipeline.context.session.screen.attach();
    app.jobs.show(run.clone());
    let observe = |stream: usize, chunk: Chunk| {
        if run.screen.cues == Some(stream) && !chunk.items.is_empty() {
            run.screen.announce(number, chunk, &app.jobs, control);
        }
        run.post(stream, chunk);
    };
    let outcome = run.collect_during(|| execute(&observe));
    run.screen.conclude(control);
    outcome
}

/// What a run came to, in words.
pub fn ran(report: &Report) -> String {
    let decisions = names::count(report.decisions as usize, "decision");
    format!("Ran {:.1} s of signal, with {decisions}", report.signal_seconds)
}
