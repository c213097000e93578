//! One recording: the graph as it is planned for it, and what the fixed steps make of it.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use brainloom_node::{Buffer, Context, Item, SampleIndex};

use super::cache::Key;
use super::study::Study;
use crate::audit::{Audit, Auditor, Concern, Finding, Findings};
use crate::model::Shape;
use crate::pipeline::StreamId;
use crate::planning::Wanted;
use crate::{Failure, Input, Loss, Pipeline, Problem, Report};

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
    /// One for each source, once it has been read.
    pub audits: Vec<Audit>,
    /// The doubts about any use of it.
    pub findings: Findings,
}

/// What the fixed steps made of a recording. The fields are those of [`Recording`].
pub(super) struct FixedOutput {
    pub streams: HashMap<StreamId, Arc<Buffer>>,
    pub losses: Vec<Loss>,
    pub reached: SampleIndex,
    pub busy: Vec<Duration>,
    /// Those that listened to its sources.
    pub auditors: Arc<Vec<Auditor>>,
}

impl FixedOutput {
    pub fn of(streams: impl IntoIterator<Item = (StreamId, Buffer)>, report: &Report) -> Self {
        let streams = streams.into_iter().map(|(id, whole)| (id, Arc::new(whole))).collect();
        Self {
            streams,
            losses: report.losses.clone(),
            reached: report.reached,
            busy: report.busy(),
            auditors: Arc::default(),
        }
    }
}

impl Recording {
    /// One that has not been read.
    pub fn new(name: String, pipeline: Pipeline) -> Self {
        let (busy, common) = (vec![Duration::ZERO; pipeline.steps.len()], vec![None; pipeline.steps.len()]);
        Self {
            name,
            pipeline,
            streams: HashMap::new(),
            losses: Vec::new(),
            reached: 0,
            busy,
            common,
            audits: Vec::new(),
            findings: Findings::default(),
        }
    }

    /// Takes in what these have found. They may have listened to another graph's pass over the same sources.
    pub fn audit(&mut self, auditors: &[Auditor]) {
        let signals = self.pipeline.signals().zip(auditors);
        self.audits = signals.map(|((step, _), auditor)| auditor.conclude(&self.pipeline, step)).collect();
        self.audits.iter().for_each(|audit| audit.findings(&mut self.findings));
    }

    /// Takes from these items of a stream what lies where the signal is dead.
    pub fn remove_dead(&self, id: StreamId, items: &mut Vec<Item>, findings: &mut Findings) {
        self.audits.iter().for_each(|audit| audit.remove_dead(items, &self.pipeline.streams[id].spec, findings));
    }

    /// Plans the graph for one recording, with its channels matched to those `wanted`.
    pub fn plan(study: Study, inputs: &[Input], wanted: &Wanted) -> Result<Self, Failure> {
        study.control.go_on()?;
        let name = study.graph.recording_name(inputs);
        let subject = study.subjects.map(|subjects| subjects.of(&name)).transpose()?;
        let context = Context { training: true, subject, ..Context::default() };
        let pipeline = study.graph.plan_matching(inputs, &context, wanted)?.opened();
        if pipeline.context.session.control.is_live() {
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
    pub fn warn(&mut self, study: Study, alone: bool) {
        for warning in &self.pipeline.warnings {
            let general = alone || study.graph.warnings.contains(warning) || warning.contains(&self.name);
            let message = if general { warning.clone() } else { format!("{}: {warning}", self.name) };
            study.control.warn(&message);
            self.findings.add(Finding::new(Concern::Planning, message));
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
