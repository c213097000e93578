//! The recordings of a study, each with what the fixed steps make of it.

use std::collections::{BTreeMap, HashMap};
use std::num::NonZero;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use brainloom_node::{Buffer, Kind, Role, SampleIndex, State, names};

use super::folds::{Labels, TrialClasses};
use super::parallel;
use super::recording::{FixedOutput, Outlet, Recording, agree, downstream};
use super::scheme::Scheme;
use super::study::Study;
use crate::audit::Auditor;
use crate::pipeline::StreamId;
use crate::schedule::{Pass, collect_into};
use crate::{Control, Failure, Input, Model, Options, Problem, Report, Tap, files};

/// The length of a round on streams that are in memory.
const SAMPLES_PER_ROUND: SampleIndex = 1024;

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

pub(super) struct Dataset<'a> {
    pub study: Setup<'a>,
    pub recordings: Vec<Recording>,
    /// Whether each step learns or follows one that does.
    pub fitted: Vec<bool>,
    /// Whether each step is a sink or follows one.
    pub off: Vec<bool>,
    pub tapped: Vec<Outlet>,
    /// Whether each step is a fixed one that may be run again, so that its inputs are kept.
    pub repeated: Vec<bool>,
    /// What each step has learned, where a model is scored as it is.
    pub frozen: Option<Vec<Option<State>>>,
}

impl<'a> Dataset<'a> {
    /// Plans the graph for the study's recordings, then for `more`. The `model`, or else the first, decides the channels.
    pub fn plan(study: Study<'a>, more: &[Vec<Input>], model: Option<&Model>) -> Result<Self, Failure> {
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
            let suit = |model: &Model| {
                let recording = Recording::plan(study, inputs, &model.channels())?;
                model.check(&recording.pipeline).map(|_| recording)
            };
            let planned = match (model, recordings.first()) {
                (Some(model), _) => suit(model),
                (None, Some(first)) => follow(first),
                (None, None) => Recording::plan(study, inputs, &[]),
            };
            let mut recording =
                planned.map_err(|failure| if recordings.is_empty() { failure } else { failure.during(&name) })?;
            recording.warn(study, all.len() == 1);
            seen.push(sources);
            recordings.push(recording);
        }
        let frozen = model.map(|model| model.states(&recordings[0].pipeline)).transpose()?;
        Ok(Self { frozen, ..Self::new(Setup::of(study), recordings)? })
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
        Ok(Self { study, recordings, repeated: vec![false; off.len()], fitted, off, tapped, frozen: None })
    }

    pub fn is_fixed(&self, step: usize) -> bool {
        !self.fitted[step] && !self.off[step]
    }

    /// The fixed streams of a recording that the fitted steps, the taps and `also` need.
    pub fn needed(&self, at: usize, also: &[Outlet]) -> Vec<StreamId> {
        let (recording, pipeline) = (&self.recordings[at], &self.recordings[at].pipeline);
        let later = pipeline
            .steps
            .iter()
            .enumerate()
            .filter(|&(at, _)| self.repeated[at] || (self.fitted[at] && !self.off[at]));
        let needed = later.flat_map(|(_, step)| step.inputs.iter().chain(&step.train).copied());
        let needed = needed.chain(also.iter().chain(&self.tapped).map(|&outlet| recording.id(outlet)));
        needed.filter(|&id| self.is_fixed(pipeline.streams[id].step)).collect()
    }

    /// Runs the fixed steps over a recording, and keeps some streams. A pass that runs `alone` has all the threads.
    pub fn pass(&self, at: usize, kept: &[StreamId], alone: bool) -> Result<(FixedOutput, Report), Failure> {
        let (Setup { options, control, .. }, recording) = (self.study, &self.recordings[at]);
        let pipeline = &recording.pipeline;
        let active: Vec<bool> = (0..pipeline.steps.len()).map(|step| self.is_fixed(step)).collect();
        let mut streams: HashMap<_, _> =
            kept.iter().map(|&id| (id, Buffer::new(pipeline.streams[id].spec.width()))).collect();
        let listeners = streams.iter_mut().map(|(&id, whole)| collect_into(id, &pipeline.streams[id].spec, whole));
        let mut auditors = Auditor::of_sources(pipeline, &self.recordings[0].pipeline);
        let listeners = listeners.chain(auditors.iter_mut().map(Auditor::listener));
        let (options, task) =
            if alone { (options, Some("Reading")) } else { (Options { threads: NonZero::new(1), ..options }, None) };
        let pass = Pass { pipeline, active: &active, states: &vec![None; active.len()], options, control, task };
        let report = pass.run(|| Ok(listeners.collect())).map_err(|failure| failure.during(&recording.name))?;
        control
            .go_on()
            .map(|()| (FixedOutput { auditors: auditors.into(), ..FixedOutput::of(streams, &report) }, report))
    }

    /// Runs some fixed `stages` on the streams of a recording that are `given`, whose sources ended at `reached`. It
    /// keeps those, and the streams among `kept` that it makes.
    pub fn pass_in_memory(
        &self,
        at: usize,
        stages: &[Range<usize>],
        given: HashMap<StreamId, Arc<Buffer>>,
        kept: &[StreamId],
        reached: SampleIndex,
    ) -> Result<FixedOutput, Failure> {
        let (Setup { options, control, .. }, pipeline) = (self.study, &self.recordings[at].pipeline);
        let mut active = vec![false; pipeline.steps.len()];
        stages.iter().for_each(|steps| active[steps.clone()].fill(true));
        let is_read = |id| pipeline.steps.iter().zip(&active).any(|(step, active)| *active && step.inputs.contains(id));
        let inputs =
            Vec::from_iter(given.iter().filter(|(id, _)| is_read(*id)).map(|(&id, whole)| (id, whole.chunk())));
        let own = kept.iter().filter(|&&id| active[pipeline.streams[id].step]);
        let mut made = Vec::from_iter(own.map(|&id| (id, Buffer::new(pipeline.streams[id].spec.width()))));
        let listeners = made.iter_mut().map(|(id, whole)| collect_into(*id, &pipeline.streams[*id].spec, whole));
        let pass = Pass { pipeline, active: &active, states: &vec![None; active.len()], options, control, task: None };
        let report = pass.run_chunked(&inputs, reached, SAMPLES_PER_ROUND, listeners.collect())?;
        let mut output = FixedOutput::of(made, &report);
        output.streams.extend(given);
        Ok(output)
    }

    pub fn adopt(&mut self, at: usize, FixedOutput { streams, losses, reached, busy, auditors }: FixedOutput) {
        let recording = &mut self.recordings[at];
        recording.audit(&auditors);
        losses.iter().for_each(|loss| self.study.control.warn(&format!("{}: {loss}", recording.name)));
        (recording.streams, recording.losses, recording.reached, recording.busy) = (streams, losses, reached, busy);
    }

    /// Runs the fixed steps, and keeps what the fitted steps, the taps and `also` need.
    pub fn read(&mut self, also: &[Outlet]) -> Result<Report, Failure> {
        let (count, threads) = (self.recordings.len(), self.study.options.max_threads());
        let read = |at: usize| self.pass(at, &self.needed(at, also), count == 1);
        let results = parallel::map(Some("Reading"), count, threads, self.study.control, read)?;
        let mut total = Report::new(&self.recordings[0].pipeline, threads);
        for (at, (output, report)) in results.into_iter().enumerate() {
            self.adopt(at, output);
            total.merge(report);
        }
        Ok(total)
    }

    /// Refuses a scheme that these recordings cannot serve.
    pub fn check(&self, scheme: &Scheme) -> Result<(), Problem> {
        scheme.check(&self.recordings.iter().map(Recording::subject).collect::<Vec<_>>())
    }

    /// What folds are made from, given the trials of each recording by its index.
    pub fn labels(&self, trials: impl Fn(usize) -> TrialClasses) -> Vec<Labels> {
        let each = self.recordings.iter().enumerate().map(|(at, recording)| Labels {
            name: recording.name.clone(),
            subject: recording.subject().map(String::from),
            trials: trials(at),
        });
        each.collect()
    }

    /// The event labels in the chosen recordings, with their counts, and where trials are lost to a dead signal.
    pub fn events_found(&self, chosen: impl Fn(usize) -> bool) -> String {
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for (_, Recording { pipeline, .. }) in self.recordings.iter().enumerate().filter(|(at, _)| chosen(*at)) {
            let streams = pipeline.sources().flat_map(|(step, _)| &pipeline.streams[step.outputs.clone()]);
            for (label, count) in streams.flat_map(|stream| &stream.spec.event_counts) {
                *counts.entry(label).or_default() += count;
            }
        }
        let counts: Vec<_> = counts.iter().map(|(label, count)| format!("{label} ({count})")).collect();
        let events = match counts[..] {
            [] => "no events were found".into(),
            _ => format!("the events found are {}", names::list(&counts, 60)),
        };
        let audits = (0..self.recordings.len()).filter(|&at| chosen(at)).flat_map(|at| &self.recordings[at].audits);
        match audits.filter_map(|audit| audit.describe_dead()).next() {
            Some(dead) => format!("{events}; dead trials are left out ({dead})"),
            None => events,
        }
    }
}
