//! The recordings of a study, each with what the fixed steps make of it.

use std::collections::{BTreeMap, HashMap};
use std::num::NonZero;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use brainloom_node::{Buffer, Context, Kind, Role, SampleIndex, names};
use serde_json::Value;

use super::fit::Fitted;
use super::folds::Split;
use super::sharing::Key;
use super::{Study, parallel};
use crate::model::Shape;
use crate::pipeline::StreamId;
use crate::planning::Wanted;
use crate::schedule::{Listener, Pass};
use crate::tap::TapFile;
use crate::{Control, Failure, Input, Loss, Model, Options, Pipeline, Problem, Report, Tap, files};

/// A step and one of its output ports. Unlike a stream's index, it is the same in every recording's pipeline.
pub(super) type Outlet = (usize, usize);

pub(super) struct Recording {
    pub name: String,
    pub pipeline: Pipeline,
    /// The whole of each fixed stream that is needed later.
    pub streams: HashMap<StreamId, Arc<Buffer>>,
    pub losses: Vec<Loss>,
    /// Where its sources ended.
    pub reached: SampleIndex,
    /// The time that each fixed step worked, if that was measured.
    pub busy: Vec<Duration>,
    /// The key of each step that another graph has too.
    pub common: Vec<Option<Key>>,
}

/// What the fixed steps made of a recording. The fields are those of [`Recording`].
pub(super) struct Reading {
    pub streams: HashMap<StreamId, Arc<Buffer>>,
    pub losses: Vec<Loss>,
    pub reached: SampleIndex,
    pub busy: Vec<Duration>,
}

impl Reading {
    pub fn of(streams: impl IntoIterator<Item = (StreamId, Buffer)>, report: &Report) -> Self {
        let streams = streams.into_iter().map(|(id, whole)| (id, Arc::new(whole))).collect();
        Self { streams, losses: report.losses.clone(), reached: report.reached, busy: report.busy() }
    }
}

impl Recording {
    /// One that has not been read.
    pub fn new(name: String, pipeline: Pipeline) -> Self {
        let (busy, common) = (vec![Duration::ZERO; pipeline.steps.len()], vec![None; pipeline.steps.len()]);
        Self { name, pipeline, streams: HashMap::new(), losses: Vec::new(), reached: 0, busy, common }
    }

    /// Plans the graph for one recording, with its channels matched to those `wanted`.
    pub fn plan(study: Study, inputs: &[Input], wanted: &Wanted) -> Result<Self, Failure> {
        study.control.go_on()?;
        let name = study.graph.recording_name(inputs);
        let subject = study.subjects.map(|subjects| subjects.of(&name)).transpose()?;
        let context = Context { training: true, subject, ..Context::default() };
        let pipeline = study.graph.plan_matching(inputs, &context, wanted)?.opened();
        if pipeline.context.session.is_live() {
            return Err(Problem::new(format!("{name} is live, and this command reads recordings"))
                .help("record it with `brainloom run record` first, or add a `calibrate` node and use `run`")
                .into());
        }
        Ok(Self::new(name, pipeline))
    }

    /// Each source with its channels.
    pub fn channels(&self) -> Vec<(String, Vec<String>)> {
        let sources = self.pipeline.sources();
        sources.map(|(step, spec)| (step.name.clone(), spec.names().into_iter().map(String::from).collect())).collect()
    }

    /// Passes on what planning warned of. It is named, unless it is the only recording.
    pub fn warn(&self, study: Study, alone: bool) {
        for warning in &self.pipeline.warnings {
            let general = alone || study.graph.warnings.contains(warning) || warning.contains(&self.name);
            study.control.warn(&if general { warning.clone() } else { format!("{}: {warning}", self.name) });
        }
    }

    pub fn subject(&self) -> Option<&str> {
        self.pipeline.context.subject.as_deref()
    }

    pub fn id(&self, (step, port): Outlet) -> StreamId {
        self.pipeline.steps[step].outputs.start + port
    }

    pub fn outlet(&self, id: StreamId) -> Outlet {
        let step = self.pipeline.streams[id].step;
        (step, id - self.pipeline.steps[step].outputs.start)
    }
}

/// The parts of a [`Study`] that outlast planning.
#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub taps: &'a [Tap],
    pub options: Options,
    pub control: &'a Control,
}

impl<'a> Setup<'a> {
    pub fn of(Study { taps, options, control, .. }: Study<'a>) -> Self {
        Self { taps, options, control }
    }
}

pub(super) struct Corpus<'a> {
    pub study: Setup<'a>,
    pub recordings: Vec<Recording>,
    /// Whether each step learns or follows one that does.
    pub fitted: Vec<bool>,
    /// Whether each step is a sink or follows one.
    pub off: Vec<bool>,
    pub tapped: Vec<Outlet>,
}

impl<'a> Corpus<'a> {
    /// Plans the graph for the study's recordings, then for `more`. The first decides the channels.
    pub fn plan(study: Study<'a>, more: &[Vec<Input>]) -> Result<Self, Failure> {
        let own = [Vec::new()];
        let all: Vec<&Vec<Input>> =
            (if study.recordings.is_empty() { &own } else { study.recordings }).iter().chain(more).collect();
        let (mut recordings, mut seen): (Vec<Recording>, Vec<Vec<Input>>) = Default::default();
        for inputs in &all {
            let (sources, name) = (study.graph.sources(inputs), study.graph.recording_name(inputs));
            let same = |a: &Input, b: &Input| files::same_file(Path::new(&a.source), Path::new(&b.source));
            if seen.iter().any(|earlier| earlier.iter().zip(&sources).all(|(a, b)| same(a, b))) {
                return Err(Problem::new(format!("{name} is given twice"))
                    .help("name each recording once: a model must not be tested on what it was trained on")
                    .into());
            }
            let follow = |first: &Recording| {
                let recording = Recording::plan(study, inputs, &first.channels())?;
                agree(first, &recording.pipeline)?;
                Ok(recording)
            };
            let recording = match recordings.first() {
                Some(first) => follow(first).map_err(|failure: Failure| failure.during(&name))?,
                None => Recording::plan(study, inputs, &[])?,
            };
            recording.warn(study, all.len() == 1);
            seen.push(sources);
            recordings.push(recording);
        }
        Self::new(Setup::of(study), recordings)
    }

    pub fn new(study: Setup<'a>, recordings: Vec<Recording>) -> Result<Self, Failure> {
        let first = &recordings[0];
        let fitted = downstream(&first.pipeline, |step| step.learns_from().is_some());
        let off = downstream(&first.pipeline, |step| step.role() == Role::Sink);
        let mut tapped = Vec::new();
        for tap in study.taps {
            let id = tap.resolve(&first.pipeline)?;
            let refuse = |why: &str| {
                Err(Problem::new(format!("cannot tap `{}`: {why}", tap.stream))
                    .help("tap it with `brainloom run`")
                    .into())
            };
            if first.pipeline.streams[id].spec.kind == Kind::Signal && recordings.len() > 1 {
                return refuse("a CSV file holds the signal of one recording");
            } else if off[first.outlet(id).0] {
                return refuse("sinks are off in training");
            }
            tapped.push(first.outlet(id));
        }
        Ok(Self { study, recordings, fitted, off, tapped })
    }

    pub fn is_fixed(&self, step: usize) -> bool {
        !self.fitted[step] && !self.off[step]
    }

    /// The fixed streams of a recording that the fitted steps, the taps and `also` need.
    pub fn needed(&self, at: usize, also: &[Outlet]) -> Vec<StreamId> {
        let (recording, pipeline) = (&self.recordings[at], &self.recordings[at].pipeline);
        let later = pipeline.steps.iter().enumerate().filter(|&(at, _)| self.fitted[at] && !self.off[at]);
        let needed = later.flat_map(|(_, step)| step.inputs.iter().chain(&step.train).copied());
        let needed = needed.chain(also.iter().chain(&self.tapped).map(|&outlet| recording.id(outlet)));
        needed.filter(|&id| self.is_fixed(pipeline.streams[id].step)).collect()
    }

    /// Runs the fixed steps over a recording, and keeps some streams. A pass that runs `alone` has all the threads.
    pub fn pass(&self, at: usize, kept: &[StreamId], alone: bool) -> Result<(Reading, Report), Failure> {
        let (Setup { options, control, .. }, recording) = (self.study, &self.recordings[at]);
        let pipeline = &recording.pipeline;
        let active: Vec<bool> = (0..pipeline.steps.len()).map(|step| self.is_fixed(step)).collect();
        let mut streams: HashMap<_, _> =
            kept.iter().map(|&id| (id, Buffer::new(pipeline.streams[id].spec.width()))).collect();
        let listeners = streams.iter_mut().map(|(&id, whole)| -> Listener {
            let keep = move |chunk: brainloom_node::Chunk| {
                whole.append(chunk, &pipeline.streams[id].spec);
                Ok(())
            };
            (id, Box::new(keep))
        });
        let (options, task) =
            if alone { (options, Some("Reading")) } else { (Options { threads: NonZero::new(1), ..options }, None) };
        let pass = Pass { pipeline, active: &active, states: &vec![None; active.len()], options, control, task };
        let report = pass.run(|| Ok(listeners.collect())).map_err(|failure| failure.during(&recording.name))?;
        control.go_on().map(|()| (Reading::of(streams, &report), report))
    }

    pub fn adopt(&mut self, at: usize, Reading { streams, losses, reached, busy }: Reading) {
        let recording = &mut self.recordings[at];
        losses.iter().for_each(|loss| self.study.control.warn(&format!("{}: {loss}", recording.name)));
        (recording.streams, recording.losses, recording.reached, recording.busy) = (streams, losses, reached, busy);
    }

    /// Runs the fixed steps, and keeps what the fitted steps, the taps and `also` need.
    pub fn read(&mut self, also: &[Outlet]) -> Result<Report, Failure> {
        let (count, threads) = (self.recordings.len(), self.study.options.max_threads());
        let read = |at: usize| self.pass(at, &self.needed(at, also), count == 1);
        let results = parallel::map(Some("Reading"), count, threads, self.study.control, read)?;
        let mut total = Report::new(&self.recordings[0].pipeline, threads);
        for (at, (reading, report)) in results.into_iter().enumerate() {
            self.adopt(at, reading);
            total.merge(report);
        }
        Ok(total)
    }

    /// The model that a fit on all the recordings has given.
    pub fn model(&self, fitted: &Fitted) -> Model {
        let names = self.recordings.iter().map(|recording| recording.name.clone()).collect();
        let mut model = Model::new(&self.recordings[0].pipeline, &fitted.states, names);
        model.trials = fitted.trials.iter().map(|(class, count)| (class.clone(), (*count).into())).collect();
        model
    }

    /// The event labels in the chosen recordings, with their counts.
    pub fn events_found(&self, chosen: impl Fn(usize) -> bool) -> String {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for (_, Recording { pipeline, .. }) in self.recordings.iter().enumerate().filter(|(at, _)| chosen(*at)) {
            let streams = pipeline.sources().flat_map(|(step, _)| &pipeline.streams[step.outputs.clone()]);
            for (label, count) in streams.flat_map(|stream| &stream.spec.event_counts) {
                *counts.entry(label).or_default() += count;
            }
        }
        let counts: Vec<_> = counts.iter().map(|(label, count)| format!("{label} ({count})")).collect();
        if counts.is_empty() {
            "no events were found".into()
        } else {
            format!("the events found are {}", names::list(&counts, 60))
        }
    }

    /// Writes the tapped streams: a fixed one whole, and of a fitted one what each of the `splits` tested.
    pub fn write_taps(&self, folds: &[Fitted], splits: Option<&[Split]>) -> Result<(), Failure> {
        for (tap, &outlet) in self.study.taps.iter().zip(&self.tapped) {
            let first = &self.recordings[0];
            let mut file = TapFile::create(tap, &first.pipeline.streams[first.id(outlet)].spec)?;
            for (at, recording) in self.recordings.iter().enumerate() {
                let (id, origin) = (recording.id(outlet), format!(",\"recording\":{}", Value::from(&*recording.name)));
                let spec = &recording.pipeline.streams[id].spec;
                file.describe(spec);
                if let Some(whole) = recording.streams.get(&id) {
                    file.write(whole.chunk(), &origin)?;
                }
                for (fold, whole) in
                    folds.iter().enumerate().filter_map(|(fold, fitted)| Some((fold, fitted.streams[at].get(&id)?)))
                {
                    match splits {
                        Some(splits) => {
                            let tested = splits[fold].tested(at, whole.chunk());
                            let chunk = brainloom_node::Chunk { items: &tested, ..whole.chunk() };
                            file.write(chunk, &format!("{origin},\"fold\":{}", fold + 1))?;
                        }
                        None => file.write(whole.chunk(), &origin)?,
                    }
                }
            }
        }
        Ok(())
    }
}

/// Checks that a recording gives each learning node what the first one does.
pub(super) fn agree(first: &Recording, pipeline: &Pipeline) -> Result<(), Problem> {
    let shape = |pipeline: &Pipeline, at: usize| {
        pipeline.steps[at].learns_from().map(|id| Shape::of(&pipeline.streams[id].spec))
    };
    let difference = |at| shape(&first.pipeline, at)?.difference(&shape(pipeline, at)?, &first.name);
    (0..pipeline.steps.len()).find_map(difference).map_or(Ok(()), Err)
}

/// Marks the steps that pass `test`, and every step that they feed.
pub(super) fn downstream(pipeline: &Pipeline, test: impl Fn(&crate::Step) -> bool) -> Vec<bool> {
    let mut marked = vec![false; pipeline.steps.len()];
    for stage in &pipeline.stages {
        let fed =
            |step: &crate::Step| step.inputs.iter().chain(&step.train).any(|&id| marked[pipeline.streams[id].step]);
        let found = pipeline.steps[stage.clone()].iter().any(|step| test(step) || fed(step));
        marked[stage.clone()].fill(found);
    }
    marked
}
