//! Training, evaluating and running, each on a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use brainloom_engine::{
    Control, Failure, Graph, Input, Model, Options, Pipeline, Problem, Product, Protection, Report, Scheme, Scoring,
    Study, Tap, evaluate, train, watch,
};
use brainloom_node::{Chunk, Context, Source, names};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::Desk;
use crate::board::{Kind, Relay};
use crate::checking::{Draft, admit_companions};
use crate::scope::Scope;

/// All that a run is given apart from its pipeline.
#[derive(Clone, Copy)]
pub struct Streaming<'a> {
    /// What the pipeline was planned with.
    pub model: Option<&'a Model>,
    /// The streams to write out.
    pub taps: &'a [Tap],
    /// How to schedule.
    pub options: Options,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Task {
    Train {
        model: PathBuf,
    },
    /// In so many blocks of trials, or else as the command would.
    Evaluate {
        blocks: Option<usize>,
        score: Option<String>,
    },
    /// A graph that needs a model and has none is trained first.
    Run {
        model: Option<PathBuf>,
    },
}

/// Starts a job, and gives its number.
pub fn start(desk: &Arc<Desk>, draft: Draft, task: Task) -> Result<u64, Failure> {
    let control = Arc::new(Control::new(Relay { board: desk.board.clone(), other: None }));
    let kind = match task {
        Task::Train { .. } => Kind::Train,
        Task::Evaluate { .. } => Kind::Evaluate,
        Task::Run { .. } => Kind::Run,
    };
    let (number, own) = (desk.board.begin(kind, &control)?, desk.clone());
    let work = move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| perform(&own, &draft, task, &control)));
        let fault = |_| Err(Failure::Failed(Problem::new("a fault in Brainloom itself; the terminal has the details")));
        own.board.end(outcome.unwrap_or_else(fault));
    };
    // As much stack as the command has.
    if let Err(error) = std::thread::Builder::new().name("job".into()).stack_size(8 << 20).spawn(work) {
        desk.board.end(Err(Failure::Failed(Problem::new(format!("cannot start a thread: {error}")))));
    }
    Ok(number)
}

fn perform(desk: &Desk, draft: &Draft, task: Task, control: &Control) -> Result<String, Failure> {
    let (graph, recordings) = draft.read(desk)?;
    for inputs in recordings.iter().map(Vec::as_slice).chain(recordings.is_empty().then_some(&[][..])) {
        if graph.sources(inputs).into_iter().any(|input| Source(input.source).scheme().is_none()) {
            // Planning finds a recording's other files. Any mistake is reported by the job itself.
            let context = Context::default();
            drop(graph.plan(inputs, &context));
            admit_companions(desk, &context)?;
        }
    }
    let study = Study {
        graph: &graph,
        recordings: &recordings,
        subjects: None,
        taps: &[],
        options: Options::default(),
        control,
    };
    match task {
        Task::Train { model: path } => {
            desk.folder.make_room(&path)?;
            let mut protection = Protection::new(graph.files(&recordings.concat()), desk.settings.overwrite);
            protection.claim(&path, Product::Model)?;
            let (model, _) = train(study)?;
            model.save(&path)?;
            Ok(format!(
                "Trained on {}, and wrote {}",
                names::count(model.recordings.len(), "recording"),
                path.display()
            ))
        }
        Task::Evaluate { blocks: Some(..2), .. } => Err(Problem::new("cross-validation takes 2 blocks or more").into()),
        Task::Evaluate { blocks, score } => {
            let scheme = blocks.map_or_else(|| Scheme::default_for(recordings.len()), Scheme::Blocks);
            let (found, _) = evaluate(study, &scheme, Scoring { node: score.as_deref(), ..Scoring::default() })?;
            let sources = recordings.first().map_or_else(|| graph.sources(&[]), |_| recordings.concat());
            let sources: Value = sources.into_iter().map(|input| input.source).collect();
            desk.board
                .set_evaluation(json!({"graph": graph.name, "text": draft.text, "sources": sources, "scores": found}));
            Ok(format!("Accuracy {:.1}% on {}", 100.0 * found.accuracy, names::count(found.trials, "trial")))
        }
        Task::Run { model } => run(desk, study, model.as_deref()),
    }
}

fn run(desk: &Desk, study: Study, file: Option<&Path>) -> Result<String, Failure> {
    let Study { graph, recordings, control, .. } = study;
    let inputs = recordings.first().map_or(&[][..], Vec::as_slice);
    let context = || {
        let (overwrite, allow_network) = (desk.settings.overwrite, desk.settings.allow_network);
        let context = Context { realtime: true, overwrite, allow_network, ..Context::default() };
        let read = graph.files(&recordings.concat()).into_iter().chain(file.map(PathBuf::from));
        let (mut protection, folder) = (Protection::new(read, overwrite), desk.folder.clone());
        context.session.set_quiet();
        context.session.guard(move |path| {
            folder.admit(path).map_err(|problem| problem.message)?;
            protection.reserve(path).map_err(|why| format!("it {why}"))
        });
        context
    };
    let model = match file {
        Some(path) => Some(desk.folder.admit(path).and_then(|_| Model::read(path))?),
        None if needs_model(graph, inputs, &context())? => Some(train(study)?.0),
        None => None,
    };
    model.iter().flat_map(|model| model.overlap(&graph.sources(inputs))).for_each(|warning| control.warn(&warning));
    let plan = || match &model {
        Some(model) => model.plan(graph, inputs, &context()),
        None => graph.plan(inputs, &context()),
    };
    let streaming = Streaming { model: model.as_ref(), taps: &[], options: Options::default() };
    stream(desk, plan, streaming, control).map(|report| ran(&report))
}

fn needs_model(graph: &Graph, inputs: &[Input], context: &Context) -> Result<bool, Failure> {
    let steps = graph.plan(inputs, context)?.steps;
    let needs =
        steps.iter().any(|step| step.learns_from().is_some()) && !steps.iter().any(|step| step.planned.calibrates);
    if needs && context.session.is_live() {
        return Err(Problem::new("the graph learns, and a live stream cannot be trained on beforehand")
            .help("train on recordings and choose that model, or add a `calibrate` node")
            .into());
    }
    Ok(needs)
}

/// Runs a pipeline for the browser to watch. Seeking backwards runs it again from its start, so that every filter
/// holds what it would have held.
pub fn stream(
    desk: &Desk,
    plan: impl Fn() -> Result<Pipeline, Failure>,
    Streaming { model, taps, options }: Streaming,
    control: &Control,
) -> Result<Report, Failure> {
    loop {
        let pipeline = plan()?;
        let number = desk.board.scope().map_or(1, |earlier| earlier.number + 1);
        let scope = Arc::new(Scope::new(number, &pipeline)?);
        model.map(|model| model.states(&pipeline)).transpose()?.into_iter().for_each(|states| scope.set_states(states));
        pipeline.context.session.add_screen();
        desk.board.show(scope.clone());
        let see = |stream: usize, chunk: Chunk| {
            if scope.stage.cues == Some(stream) && !chunk.items.is_empty() {
                scope.stage.announce(number, chunk, &desk.board, control);
            }
            scope.post(stream, chunk);
        };
        let outcome = scope.collect_during(|| watch(&pipeline, model, taps, options, control, Some(&see)));
        scope.stage.conclude(control);
        if outcome.is_err() || control.is_stopped() || !control.transport.rewind() {
            return outcome;
        }
    }
}

/// What a run came to, in words.
pub fn ran(report: &Report) -> String {
    let decisions = names::count(report.decisions as usize, "decision");
    format!("Ran {:.1} s of signal, with {decisions}", report.signal_seconds)
}
