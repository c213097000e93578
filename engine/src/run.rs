//! Streaming a graph over its sources.

use brainloom_node::{Activity, Chunk, State};

use crate::audit::training_data_listeners;
use crate::schedule::{Listener, Pass};
use crate::tap::TapFile;
use crate::training::calibrate;
use crate::{Control, Failure, HotReload, Model, Options, Pipeline, Problem, Report, Tap, swap};

/// Is shown each chunk of each stream, with the stream's index, on the threads of the run. It must not block.
pub type StreamObserver<'a> = &'a (dyn Fn(usize, Chunk) + Sync);

/// Runs a pipeline until its sources end, its duration is over, or `control` stops it.
///
/// A pipeline with learning nodes needs the `model` that [`Model::plan`] planned it with, or a node that calibrates.
pub fn run(
    pipeline: &Pipeline,
    model: Option<&Model>,
    taps: &[Tap],
    options: Options,
    control: &Control,
) -> Result<Report, Failure> {
    run_observed(pipeline, model, taps, options, control, None)
}

/// Like [`run`], and shows every stream to the `observer`.
pub fn run_observed(
    pipeline: &Pipeline,
    model: Option<&Model>,
    taps: &[Tap],
    options: Options,
    control: &Control,
    observer: Option<StreamObserver>,
) -> Result<Report, Failure> {
    Pipeline::require_protection(&[pipeline], model.is_some())?;
    stream(pipeline, model, taps, options, control, (observer, None))
}

/// Like [`run`], and whenever a file of the graph or its model is saved, checks the graph and goes on with it.
pub fn run_hot_reload(
    pipeline: &Pipeline,
    model: Option<&Model>,
    taps: &[Tap],
    options: Options,
    control: &Control,
    watch: HotReload,
) -> Result<Report, Failure> {
    Pipeline::require_protection(&[pipeline], model.is_some())?;
    stream(pipeline, model, taps, options, control, (None, Some(watch)))
}

/// The mistake of running these nodes without a model.
pub(crate) fn untrained(nodes: &[String]) -> Problem {
    Problem::new(format!("{} must be trained before the graph can run", nodes.join(" and ")))
        .help("make a model with `brainloom train GRAPH --model FILE`, then run with --model FILE")
}

/// Runs a pipeline whose files have been checked.
pub(crate) fn stream(
    pipeline: &Pipeline,
    model: Option<&Model>,
    taps: &[Tap],
    options: Options,
    control: &Control,
    (observer, edits): (Option<StreamObserver>, Option<HotReload>),
) -> Result<Report, Failure> {
    let states: Vec<Option<State>> = match model {
        Some(model) => model.states(pipeline)?,
        None => vec![None; pipeline.steps.len()],
    };
    let untrained =
        pipeline.steps.iter().zip(&states).filter(|(step, state)| step.learns_from().is_some() && state.is_none());
    let untrained: Vec<String> = untrained.map(|(step, _)| format!("`{}`", step.name)).collect();
    let calibrators: Vec<usize> =
        (0..states.len()).filter(|&at| pipeline.steps[at].planned.activity == Activity::Calibration).collect();
    let tapped = taps.iter().map(|tap| tap.resolve(pipeline)).collect::<Result<Vec<_>, _>>()?;
    let recognising = || model.map(|model| training_data_listeners(pipeline, model, control)).unwrap_or_default();
    if let Some(leak) = pipeline.label_leak(&pipeline.final_decisions()) {
        control.warn(&leak.message);
    }
    let stream = Stream { states: &states, taps, tapped: &tapped, options, control, observer, edits };
    match calibrators[..] {
        _ if untrained.is_empty() => stream.through(pipeline, recognising()),
        [calibrator] => calibrate(pipeline, calibrator, control, |gated, listeners| stream.through(gated, listeners)),
        [] => Err(self::untrained(&untrained).into()),
        _ => Err(Problem::new("several nodes calibrate, and a run learns one model").help("keep one").into()),
    }
}

struct Stream<'a> {
    states: &'a [Option<State>],
    taps: &'a [Tap],
    tapped: &'a [usize],
    options: Options,
    control: &'a Control,
    observer: Option<StreamObserver<'a>>,
    edits: Option<HotReload<'a>>,
}

impl Stream<'_> {
    fn through(&self, pipeline: &Pipeline, listeners: Vec<Listener>) -> Result<Report, Failure> {
        let Self { states, taps, tapped, options, control, observer, edits } = *self;
        let mut listeners: Vec<Listener> = listeners;
        if let Some(observer) = observer {
            for stream in pipeline.steps.iter().flat_map(|step| step.outputs.clone()) {
                let show = move |chunk: Chunk| {
                    observer(stream, chunk);
                    Ok(())
                };
                listeners.push((stream, Box::new(show)));
            }
        }
        pipeline.warnings.iter().for_each(|warning| control.warn(warning));
        let listen = |(tap, &stream): (_, &usize)| -> Result<Listener, Failure> {
            let mut file = TapFile::create(tap, &pipeline.streams[stream].spec)?;
            Ok((stream, Box::new(move |chunk| file.write(chunk, ""))))
        };
        let active = vec![true; pipeline.steps.len()];
        let pass = Pass { pipeline, active: &active, states, options, control, task: Some("Running") };
        let others = listeners.iter().map(|(stream, _)| &pipeline.streams[*stream].name);
        let names: Vec<String> = taps.iter().map(|tap| &tap.stream).chain(others).cloned().collect();
        let all = || taps.iter().zip(tapped).map(listen).chain(listeners.into_iter().map(Ok)).collect();
        let report = match edits {
            None => pass.run(all)?,
            Some(watch) => {
                let named = || all().map(|all: Vec<Listener>| names.into_iter().zip(all).collect());
                swap::stream(pipeline, states, named, (options, control, watch))?
            }
        };
        report.losses.iter().for_each(|loss| control.warn(&loss.to_string()));
        Ok(report)
    }
}
