//! Fits and applies the steps from the first learning node on, for one split of the data.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use brainloom_node::{Buffer, Chunk, Context, Dependence, Item, Learning, State};

use super::cache::{self, Cost, FoldCache, Key, StageOutput};
use super::dataset::{Dataset, Setup};
use super::folds::FoldSplit;
use super::learning::{count_trials, fit_node, require_trials};
use super::recording::Outlet;
use super::rejections::Rejected;
use crate::audit::{Concern, Finding, Findings};
use crate::pipeline::StreamId;
use crate::schedule::Pass;
use crate::{Control, Failure, Model, Problem, Report};

/// The outcome for one split.
pub(super) struct Fitted {
    /// What each step learned.
    pub states: Vec<Option<State>>,
    /// What is wrong with the training data, and what the nodes warn of.
    pub findings: Findings,
    /// For each recording, the fitted streams that were asked for.
    pub streams: Vec<HashMap<StreamId, Arc<Buffer>>>,
    /// The trials of each class that the last supervised node learned from.
    pub trials: Vec<(String, usize)>,
    /// Counted for a fold of `evaluate` alone.
    pub rejected: Rejected,
    /// For each recording.
    pub reports: Vec<Report>,
    /// By the recording and a stage's first step.
    pub spent: HashMap<(usize, usize), Cost>,
}

/// Fits every learning node on what `split` allows, and computes the `wanted` streams: where `tested_only`, for the
/// tested items at least, and otherwise in full.
pub(super) fn fit(
    dataset: &Dataset,
    split: &FoldSplit,
    wanted: &[Outlet],
    tested_only: bool,
) -> Result<Fitted, Failure> {
    fit_cached(dataset, split, wanted, tested_only, &mut FoldCache::default())
}

/// Fits on all the recordings, and tells `control` what is wrong with them, whether or not the fit fails.
pub(super) fn fit_all(dataset: &Dataset, control: &Control) -> Result<Fitted, Failure> {
    let mut findings = dataset.find_copies(&[])?;
    dataset.recordings.iter().for_each(|recording| findings.merge(&recording.findings));
    let fitted = fit(dataset, &FoldSplit::train_on_all(dataset.recordings.len()), &dataset.tapped, false);
    fitted.iter().for_each(|fitted| findings.merge(&fitted.findings));
    findings.messages().iter().for_each(|message| control.warn(message));
    fitted
}

/// Like [`fit`], where other graphs leave in the `cache` what they have in common with this one.
pub(super) fn fit_cached(
    dataset: &Dataset,
    split: &FoldSplit,
    wanted: &[Outlet],
    tested_only: bool,
    cache: &mut FoldCache,
) -> Result<Fitted, Failure> {
    let first = &dataset.recordings[0];
    let (pipeline, steps) = (&first.pipeline, &first.pipeline.steps);
    let learners: Vec<usize> = (0..steps.len())
        .filter(|&at| steps[at].learns_from().is_some() && !dataset.off[at] && dataset.frozen.is_none())
        .collect();
    let feeds = |streams: Vec<StreamId>| pipeline.feeding(streams);
    let trains = feeds(learners.iter().filter_map(|&at| steps[at].learns_from()).collect());
    let needed = feeds(wanted.iter().map(|&outlet| first.id(outlet)).collect());
    // A step that depends on what came before must see it all, and so must the steps that feed it.
    let stateful = (0..steps.len())
        .filter(|&at| dataset.fitted[at] && needed[at] && steps[at].planned.dependence != Dependence::Independent);
    let in_full = feeds(stateful.flat_map(|at| steps[at].outputs.clone()).collect());

    let mut fitted = Fitted {
        states: dataset.frozen.clone().unwrap_or_else(|| vec![None; steps.len()]),
        streams: dataset.recordings.iter().map(|_| HashMap::new()).collect(),
        findings: Findings::default(),
        trials: Vec::new(),
        rejected: Rejected::default(),
        reports: dataset.recordings.iter().map(|_| Report::new(pipeline, 1)).collect(),
        spent: HashMap::new(),
    };
    for stage in pipeline.stages.iter().filter(|stage| dataset.fitted[stage.start] && !dataset.off[stage.start]) {
        for &at in learners.iter().filter(|at| stage.contains(at)) {
            dataset.study.control.go_on()?;
            fitted.learn(dataset, split, at, cache)?;
        }
        for recording in 0..dataset.recordings.len() {
            let for_training = trains[stage.start] && split.trains_on(recording);
            if for_training || (needed[stage.start] && (!tested_only || split.tests_on(recording))) {
                dataset.study.control.go_on()?;
                let only = (tested_only && !for_training && !in_full[stage.start]).then_some(split);
                let applied = fitted.apply(dataset, recording, stage.clone(), only, cache);
                applied.map_err(|failure| failure.during(&dataset.recordings[recording].name))?;
            }
        }
    }
    if tested_only {
        fitted.rejected = Rejected::count(dataset, split, |at, id| fitted.stream(dataset, at, id), &trains, &needed);
    }
    for (streams, recording) in fitted.streams.iter_mut().zip(&dataset.recordings) {
        streams.retain(|&id, _| wanted.iter().any(|&outlet| recording.id(outlet) == id));
    }
    Ok(fitted)
}

impl Fitted {
    /// The whole of a stream, fixed or fitted.
    pub fn stream<'s>(&'s self, dataset: &'s Dataset, recording: usize, id: StreamId) -> Chunk<'s> {
        dataset.recordings[recording].streams.get(&id).unwrap_or_else(|| &self.streams[recording][&id]).chunk()
    }

    /// The model that a fit on all the recordings has given.
    pub fn model(&self, dataset: &Dataset) -> Model {
        let names = dataset.recordings.iter().map(|recording| recording.name.clone()).collect();
        let mut model = Model::new(&dataset.recordings[0].pipeline, &self.states, names);
        model.trials = self.trials.iter().map(|(class, count)| (class.clone(), (*count).into())).collect();
        let audits = dataset.recordings.iter().flat_map(|recording| &recording.audits);
        model.fingerprints = audits.map(|audit| audit.fingerprint.thinned()).collect();
        model
    }

    fn learn(&mut self, dataset: &Dataset, split: &FoldSplit, at: usize, cache: &mut FoldCache) -> Result<(), Failure> {
        let pipeline = &dataset.recordings[0].pipeline;
        let step = &pipeline.steps[at];
        let supervised = step.planned.learning == Some(Learning::Supervised);
        let (mut training_data, mut subjects): (Vec<(Chunk, Vec<Item>)>, Vec<String>) = Default::default();
        let mut findings = Findings::default();
        for (index, recording) in dataset.recordings.iter().enumerate().filter(|(index, _)| split.trains_on(*index)) {
            let Some(id) = recording.pipeline.steps[at].learns_from() else { continue };
            let whole = self.stream(dataset, index, id);
            let spec = &recording.pipeline.streams[id].spec;
            let mut items = split.training_items(index, whole, spec);
            items.retain(|item| !supervised || item.class().is_some());
            recording.remove_dead(id, &mut items, &mut findings);
            // A node that rejects outliers is meant to meet them.
            for audit in recording.audits.iter().filter(|_| !step.planned.selection.rejects()) {
                audit.find_outliers(&items, spec, &mut findings);
            }
            subjects.extend(recording.subject().filter(|_| !items.is_empty()).map(String::from));
            training_data.push((whole, items));
        }
        let classes = step.learns_from().map_or(&[][..], |id| &pipeline.streams[id].spec.classes);
        let trials = count_trials(classes, training_data.iter().map(|(_, items)| &items[..]));
        if supervised {
            let enough = require_trials(&trials, &step.name, || dataset.events_found(|index| split.trains_on(index)));
            enough.map_err(|problem| match (0..dataset.recordings.len()).any(|index| split.tests_on(index)) {
                true => problem.help(
                    "every fold must leave trials of each class to learn from: check the labels under `classes`, \
                     choose other folds, or give more recordings",
                ),
                false => problem,
            })?;
        }
        let keys: Option<Vec<Key>> = dataset.recordings.iter().map(|recording| recording.common[at]).collect();
        let key = keys.map(cache::hash);
        if let Some(learned) = key.and_then(|key| cache.states.get(&key)) {
            self.keep(at, learned.clone(), findings, supervised.then_some(trials));
            return Ok(());
        }
        let chunks: Vec<Chunk> = training_data
            .iter()
            .map(|(whole, items)| Chunk { items, ..*whole })
            .filter(|chunk| !chunk.items.is_empty())
            .collect();
        if let Some(dead) = findings.messages().pop().filter(|_| chunks.is_empty()) {
            let problem = Problem::new(format!("`{}` cannot be trained: {dead}", step.name));
            return Err(problem.help("check that the amplifier was recording").into());
        }
        let mut instance = match subjects.is_empty() {
            true => pipeline.instantiate(step, None)?,
            false => pipeline.plan_again(step, &Context { subject: None, subjects, ..pipeline.context.clone() })?,
        };
        let began = Instant::now();
        let learned = fit_node(&step.name, &mut *instance, &chunks)?;
        self.reports[0].add(at, began.elapsed(), 0, []);
        cache.states.extend(key.map(|key| (key, learned.clone())));
        self.keep(at, learned, findings, supervised.then_some(trials));
        Ok(())
    }

    fn keep(
        &mut self,
        at: usize,
        (state, warnings): (State, Vec<String>),
        findings: Findings,
        trials: Option<Vec<(String, usize)>>,
    ) {
        self.findings.merge(&findings);
        self.findings.extend(warnings.into_iter().map(|warning| Finding::new(Concern::Fit, warning)));
        self.states[at] = Some(state);
        trials.into_iter().for_each(|trials| self.trials = trials);
    }

    /// Runs a stage over a whole recording, or `only` over what a split tests.
    fn apply(
        &mut self,
        dataset: &Dataset,
        index: usize,
        steps: Range<usize>,
        only: Option<&FoldSplit>,
        cache: &mut FoldCache,
    ) -> Result<(), Failure> {
        let recording = &dataset.recordings[index];
        let key = recording.common[steps.start].map(|key| (key, only.is_some()));
        let (outputs, spent) = match key.and_then(|key| cache.outputs.get(&key)) {
            Some(done) => done.clone(),
            None => self.run(dataset, index, steps.clone(), only)?,
        };
        cache.outputs.extend(key.map(|key| (key, (outputs.clone(), spent))));
        self.streams[index].extend((recording.id((steps.start, 0))..).zip(outputs));
        self.spent.insert((index, steps.start), spent);
        Ok(())
    }

    fn run(
        &mut self,
        dataset: &Dataset,
        index: usize,
        steps: Range<usize>,
        only: Option<&FoldSplit>,
    ) -> Result<StageOutput, Failure> {
        let recording = &dataset.recordings[index];
        let (Setup { options, control, .. }, pipeline) = (dataset.study, &recording.pipeline);
        let members = &pipeline.steps[steps.clone()];
        let own = members[0].outputs.start..members[members.len() - 1].streams().end;
        let tested = match (only, &pipeline.steps[steps.start].inputs[..]) {
            (Some(split), &[id]) if pipeline.streams[id].spec.kind.is_segmented() => {
                let (whole, spec) = (self.stream(dataset, index, id), &pipeline.streams[id].spec);
                let mut part = Buffer::new(whole.width);
                part.append(Chunk { items: &split.test_items(index, whole), ..whole }, spec);
                Some(part)
            }
            _ => None,
        };
        let fitted = &self.streams[index];
        let whole = |id| tested.as_ref().unwrap_or_else(|| recording.streams.get(&id).unwrap_or_else(|| &fitted[&id]));
        let outside = members.iter().flat_map(|step| &step.inputs).filter(|&&id| id < own.start);
        let given = Vec::from_iter(outside.map(|&id| (id, whole(id).chunk())));
        let active = Vec::from_iter((0..pipeline.steps.len()).map(|step| steps.contains(&step)));
        let pass = Pass { pipeline, active: &active, states: &self.states, options, control, task: None };
        let (mut outputs, time) = pass.run_whole(&given, recording.reached, &mut self.reports[index])?;
        Ok((outputs.drain(own).map(Arc::new).collect(), (time, tested.map(|tested| tested.chunk().items.len()))))
    }
}
