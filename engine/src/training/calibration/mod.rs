//! Training during a run.
//!
//! What the fixed steps give is collected until the calibrating node says that there is enough, and is then fitted on
//! another thread exactly as `train` would. Meanwhile each learning node is wrapped in a [`PendingNode`]. The sample at
//! which the model takes over follows from the data alone, so the time that fitting takes cannot change a decision.

mod pending;
mod phase;

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use brainloom_node::{Buffer, Calibration, Chunk, Dependence, END, Role, State};
use crossbeam::channel::{Sender, bounded};

use self::pending::PendingNode;
use self::phase::{Phase, Progress};
use super::dataset::{Dataset, Setup};
use super::recording::{Recording, downstream};
use crate::audit::Auditor;
use crate::pipeline::StreamId;
use crate::schedule::Listener;
use crate::{Control, Failure, Model, Options, Pipeline, Problem, Report, Step};

/// Trials that never come must not fill the memory.
const MAX_VALUES: usize = 1 << 28;

type TrainingData = Result<(HashMap<StreamId, Buffer>, Vec<Auditor>, Calibration), Problem>;

/// Keeps the fixed streams until all have reached the end of the training data.
struct Collector<'a> {
    pipeline: &'a Pipeline,
    progress: &'a Progress,
    control: &'a Control,
    streams: HashMap<StreamId, Buffer>,
    auditors: Vec<Auditor>,
    /// `None` once they have been handed over.
    fitter: Option<Sender<TrainingData>>,
}

impl Collector<'_> {
    fn collect(&mut self, id: StreamId, chunk: Chunk) {
        if self.fitter.is_none() {
            return;
        }
        self.auditors.iter_mut().filter(|auditor| auditor.stream == id).for_each(|auditor| auditor.feed(chunk));
        let full = self.streams.get_mut(&id).is_some_and(|whole| {
            whole.append(chunk, &self.pipeline.streams[id].spec);
            whole.chunk().values.len() > MAX_VALUES
        });
        let complete = |calibration: &Calibration| {
            let audited = self.auditors.iter().map(|auditor| (auditor.stream, auditor.watermark));
            self.streams.iter().map(|(&id, whole)| (id, whole.watermark)).chain(audited).all(|(id, watermark)| {
                let rate = self.pipeline.streams[id].spec.rate();
                rate.convert_watermark(watermark, calibration.rate) >= calibration.end.unwrap_or(END)
            })
        };
        let training_data =
            match self.pipeline.context.session.calibration.progress().filter(|so_far| so_far.end.is_some()) {
                Some(calibration) if complete(&calibration) => {
                    Ok((std::mem::take(&mut self.streams), std::mem::take(&mut self.auditors), calibration))
                }
                _ if full => Err(Problem::new("2 GiB of signal have passed, and the trials are still not complete")),
                _ => return,
            };
        self.streams.clear();
        self.progress.set(Phase::Fitting);
        if self.fitter.take().is_none_or(|fitter| fitter.send(training_data).is_err()) {
            self.progress.set(Phase::Failed);
        }
        // A run that is ahead of real time would leave the fit too little of the pause.
        let playhead = self.control.transport.playhead();
        drop(self.progress.get(playhead.paused || playhead.speed > 1.0 || playhead.position < playhead.target));
    }
}

impl Pipeline {
    /// The learning nodes then know in each round all that the fixed steps do, unless they feed those through a loop.
    pub(crate) fn order_learners_last(&mut self) {
        let late = downstream(self, |step| step.learns_from().is_some());
        self.stages.sort_by_key(|stage| late[stage.start]);
    }
}

/// Runs `pipeline`, whose step `calibrator` says when to train. `pass` streams the pipeline and listeners that it gets.
pub(crate) fn calibrate(
    pipeline: &Pipeline,
    calibrator: usize,
    control: &Control,
    pass: impl for<'p> FnOnce(&'p Pipeline, Vec<Listener<'p>>) -> Result<Report, Failure>,
) -> Result<Report, Failure> {
    let (closed, mut pending, pipeline) = (pipeline, pipeline.duplicate(), &pipeline.duplicate().opened());
    let fitted = downstream(pipeline, |step| step.learns_from().is_some());
    if fitted[calibrator] {
        let message = format!("`{}` counts trials that a learning node gives", pipeline.steps[calibrator].name);
        return Err(Problem::new(message).help("connect it to trials from before the first learning node").into());
    }
    pipeline.context.session.calibration.enable();
    let progress = Arc::new(Progress::default());
    pending.order_learners_last();
    for (at, (step, own)) in closed.steps.iter().zip(&mut pending.steps).enumerate() {
        let mut instance = closed.instantiate(step, None)?;
        if step.learns_from().is_some() {
            instance = Box::new(PendingNode::new(pipeline, at, instance, progress.clone()));
            own.planned.dependence = own.planned.dependence.max(Dependence::History);
        }
        own.spare = Mutex::new(Some(instance));
    }
    let later = pipeline.steps.iter().zip(&fitted).filter(|(step, fitted)| **fitted && step.role() != Role::Sink);
    let needed = later.flat_map(|(step, _)| step.inputs.iter().chain(&step.train).copied());
    let needed =
        needed.chain(pipeline.steps[calibrator].outputs.clone()).filter(|&id| !fitted[pipeline.streams[id].step]);
    let streams: HashMap<_, _> = needed.map(|id| (id, Buffer::new(pipeline.streams[id].spec.width()))).collect();

    let (fitter, training_data) = bounded(1);
    let auditors = Auditor::of_sources(pipeline, pipeline);
    let ids = BTreeSet::from_iter(streams.keys().copied().chain(auditors.iter().map(|auditor| auditor.stream)));
    let collector =
        Mutex::new(Collector { pipeline, progress: &progress, control, streams, auditors, fitter: Some(fitter) });
    let collector = || collector.lock().unwrap_or_else(PoisonError::into_inner);
    let listen = |id: StreamId| -> Listener {
        let collector = &collector;
        let collect = move |chunk: Chunk| {
            collector().collect(id, chunk);
            Ok(())
        };
        (id, Box::new(collect))
    };
    std::thread::scope(|scope| {
        let fit = || {
            training_data
                .recv()
                .map_or(Ok(()), |training_data| learn(pipeline, calibrator, training_data, &progress, control))
        };
        let thread = std::thread::Builder::new().name("calibration".into()).spawn_scoped(scope, fit);
        let thread =
            thread.map_err(|error| Failure::Failed(Problem::new(format!("cannot start a thread: {error}"))))?;
        let report = pass(&pending, ids.into_iter().map(listen).collect());
        collector().fitter = None;
        let learned = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        report.and_then(|report| learned.map(|()| report))
    })
}

/// Fits, hands the model to the pending nodes, and saves the model. A failure leaves the run going, so that its
/// recording is not lost.
fn learn(
    pipeline: &Pipeline,
    calibrator: usize,
    training_data: TrainingData,
    progress: &Progress,
    control: &Control,
) -> Result<(), Failure> {
    let step = &pipeline.steps[calibrator];
    let learned = training_data
        .map_err(Failure::from)
        .and_then(|(streams, auditors, calibration)| fit(pipeline, streams, auditors, calibration, control));
    progress.set(learned.as_ref().map_or(Phase::Failed, |(_, states)| Phase::Ready(states.clone())));
    learned.iter().for_each(|(_, states)| control.learned(states));
    let outcome = learned.and_then(|(model, _)| save(&model, step, pipeline, control));
    outcome.map_err(|failure| {
        let first = failure.problems().first().cloned().unwrap_or_else(|| Problem::new("it was interrupted"));
        let problem = Problem { message: format!("calibration failed: {}", first.message), ..first };
        control.warn(&format!("{}; the run goes on", problem.message));
        Failure::Failed(problem)
    })
}

fn fit(
    pipeline: &Pipeline,
    mut streams: HashMap<StreamId, Buffer>,
    mut auditors: Vec<Auditor>,
    calibration: Calibration,
    control: &Control,
) -> Result<(Model, Vec<Option<State>>), Failure> {
    let end = |rate| calibration.rate.convert(calibration.end.unwrap_or(0), rate).ceil();
    for (&id, whole) in &mut streams {
        let spec = &pipeline.streams[id].spec;
        let (all, end) = (std::mem::replace(whole, Buffer::new(spec.width())), end(spec.rate()));
        for item in all.chunk().items.iter().filter_map(|item| item.before(end, spec.kind)) {
            whole.append_item(all.chunk(), &item, spec);
        }
        whole.watermark = END;
    }
    let sources = pipeline.sources().map(|(step, _)| step.source().unwrap_or(&step.name));
    let name = format!("the first trials of {}", sources.collect::<Vec<_>>().join(" + "));
    let streams = streams.into_iter().map(|(id, whole)| (id, Arc::new(whole))).collect();
    let mut recording =
        Recording { streams, reached: end(pipeline.rate()), ..Recording::new(name, pipeline.duplicate()) };
    recording.pipeline.context.training = true;
    auditors.iter_mut().for_each(|auditor| auditor.truncate(end(pipeline.streams[auditor.stream].spec.rate())));
    recording.audit(&auditors);
    // Stopping the run does not stop this, so that a finished calibration is always saved.
    let setup = Setup { taps: &[], options: Options::default(), control: &Control::default() };
    let dataset = Dataset::new(setup, vec![recording])?;
    let fitted = super::fit::fit_all(&dataset, control)?;
    Ok((fitted.model(&dataset), fitted.states))
}

fn save(model: &Model, step: &Step, pipeline: &Pipeline, control: &Control) -> Result<(), Failure> {
    let Some(path) = step.planned.model.as_deref() else { return Ok(()) };
    if path.exists() && !pipeline.context.overwrite {
        control.warn(&format!("the model is not saved, since {} exists", path.display()));
        return Ok(());
    }
    let folder = std::fs::create_dir_all(path.parent().unwrap_or(Path::new("")));
    folder.map_err(|error| crate::files::write_failure(path, error))?;
    model.save(path)
}
