//! Computing once what several graphs have in common.
//!
//! A step's key follows from its type, its settings and the keys of what it takes, and not from any name. Steps with
//! one key give the same bits, however their input is cut into chunks.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use brainloom_node::{Buffer, Role, SampleIndex};

use super::cache::{Key, hash};
use super::dataset::Dataset;
use super::recording::{FixedOutput, Outlet};
use crate::audit::Auditor;
use crate::pipeline::StreamId;
use crate::{Failure, Loss, Pipeline};

/// The key of each step.
fn keys(pipeline: &Pipeline) -> Vec<Key> {
    // Where a pass ends depends on all of its sources.
    let sources = hash(pipeline.sources().map(|(step, _)| step.settings.to_string()).collect::<Vec<_>>());
    let mut keys = vec![0; pipeline.steps.len()];
    for stage in &pipeline.stages {
        let origin = |&id: &StreamId| {
            let (step, port) = outlet(pipeline, id);
            if stage.contains(&step) { (None, step - stage.start, port) } else { (Some(keys[step]), 0, port) }
        };
        let members = pipeline.steps[stage.clone()].iter().map(|step| {
            let links = (Vec::from_iter(step.inputs.iter().map(origin)), step.train.as_ref().map(origin));
            (step.node_type.name(), step.settings.to_string(), links, &step.ports, &step.matched)
        });
        let whole = hash((sources, members.collect::<Vec<_>>()));
        stage.clone().for_each(|at| keys[at] = hash((whole, at - stage.start)));
    }
    keys
}

fn outlet(pipeline: &Pipeline, id: StreamId) -> Outlet {
    let step = pipeline.streams[id].step;
    (step, id - pipeline.steps[step].outputs.start)
}

/// Tells each recording of each dataset which of its steps another dataset has too.
pub(super) fn find_common(datasets: &mut [&mut Dataset]) {
    for at in 0..datasets[0].recordings.len() {
        let all: Vec<Vec<Key>> = datasets.iter().map(|dataset| keys(&dataset.recordings[at].pipeline)).collect();
        let mut uses: HashMap<Key, usize> = HashMap::new();
        all.iter().flatten().for_each(|key| *uses.entry(*key).or_default() += 1);
        for (dataset, own) in datasets.iter_mut().zip(all) {
            dataset.recordings[at].common = own.into_iter().map(|key| (uses[&key] > 1).then_some(key)).collect();
        }
    }
}

/// What common fixed steps have made of one recording.
#[derive(Default)]
struct StreamCache {
    streams: HashMap<(Key, usize), Arc<Buffer>>,
    steps: HashMap<Key, (Duration, Vec<Loss>)>,
    reached: SampleIndex,
    auditors: Arc<Vec<Auditor>>,
}

/// One graph's work on a recording.
struct Workload {
    /// The streams that it needs in the end.
    needed: Vec<StreamId>,
    /// The stages that it runs itself, unless it begins at the sources.
    stages: Option<Vec<Range<usize>>>,
    /// The streams that it takes from earlier graphs.
    taken: Vec<StreamId>,
}

/// Runs the fixed steps of every dataset over one recording, each common step once. Each dataset comes with the streams
/// to keep besides those that its fitted steps need. A failure comes with the index of its dataset.
pub(super) fn read(datasets: &[(&Dataset, Vec<Outlet>)], at: usize) -> Result<Vec<FixedOutput>, (usize, Failure)> {
    let mut done = HashSet::new();
    let workloads: Vec<Workload> =
        datasets.iter().map(|(dataset, also)| workload(dataset, at, also, &mut done)).collect();
    let stream_key = |dataset: &Dataset, id: StreamId| {
        let (step, port) = dataset.recordings[at].outlet(id);
        Some((dataset.recordings[at].common[step]?, port))
    };
    let each = datasets.iter().zip(&workloads);
    let demanded: HashSet<_> = each
        .clone()
        .flat_map(|((dataset, _), workload)| workload.taken.iter().filter_map(|&id| stream_key(dataset, id)))
        .collect();
    let (mut cache, mut outputs) = (StreamCache::default(), Vec::new());
    for (index, ((dataset, _), workload)) in each.enumerate() {
        let (recording, pipeline) = (&dataset.recordings[at], &dataset.recordings[at].pipeline);
        let take = |&id: &StreamId| Some((id, cache.streams.get(&stream_key(dataset, id)?)?.clone()));
        let taken: Option<HashMap<_, _>> = workload.taken.iter().map(take).collect();
        let wanted = |id: &StreamId| stream_key(dataset, *id).is_some_and(|key| demanded.contains(&key));
        let fixed = (0..pipeline.streams.len()).filter(|&id| dataset.is_fixed(pipeline.streams[id].step));
        let kept: Vec<StreamId> = fixed.filter(|id| workload.needed.contains(id) || wanted(id)).collect();
        let mut output = match workload.stages.as_ref().zip(taken) {
            Some((stages, taken)) => {
                dataset.pass_in_memory(at, stages, taken, &kept, cache.reached).map(|mut output| {
                    cache.credit(&mut output, dataset, at, stages);
                    output
                })
            }
            None => dataset.pass(at, &kept, false).map(|(output, _)| output),
        }
        .map_err(|failure| (index, failure.during(&recording.name)))?;
        // A node may have ended the pass early, which is no concern of the other graphs.
        let end = pipeline.sources().next().and_then(|(_, spec)| spec.end);
        if end.is_none_or(|end| output.reached >= end) {
            (cache.reached, cache.auditors) = (output.reached, output.auditors.clone());
            let streams = output.streams.iter().filter(|(id, _)| wanted(id));
            cache.streams.extend(streams.filter_map(|(&id, whole)| Some((stream_key(dataset, id)?, whole.clone()))));
            for (step, key) in recording.common.iter().enumerate().filter_map(|(step, key)| Some((step, (*key)?))) {
                let losses = output.losses.iter().filter(|loss| loss.node == pipeline.steps[step].name).cloned();
                let ran =
                    workload.stages.as_ref().is_none_or(|stages| stages.iter().any(|stage| stage.contains(&step)));
                cache.steps.extend(ran.then(|| (key, (output.busy[step], losses.collect()))));
            }
        }
        output.streams.retain(|id, _| workload.needed.contains(id));
        outputs.push(output);
    }
    Ok(outputs)
}

/// Walks back from what a graph needs, as far as the steps that are `done`, and adds its own to those.
fn workload(dataset: &Dataset, at: usize, also: &[Outlet], done: &mut HashSet<Key>) -> Workload {
    let (recording, needed) = (&dataset.recordings[at], dataset.needed(at, also));
    let pipeline = &recording.pipeline;
    let (mut open, mut own, mut taken) = (needed.clone(), vec![false; pipeline.steps.len()], Vec::new());
    while let Some(id) = open.pop() {
        let step = pipeline.streams[id].step;
        if recording.common[step].is_some_and(|key| done.contains(&key)) {
            taken.push(id);
        } else if !own[step] {
            let stage = pipeline.stages.iter().find(|stage| stage.contains(&step)).cloned().unwrap_or(step..step + 1);
            open.extend(pipeline.steps[stage.clone()].iter().flat_map(|member| &member.inputs));
            own[stage].fill(true);
        }
    }
    let from_source = pipeline.steps.iter().zip(&own).any(|(step, own)| *own && step.role() == Role::Source);
    let runs = |step: usize| dataset.is_fixed(step) && (from_source || own[step]);
    done.extend((0..own.len()).filter(|&step| runs(step)).filter_map(|step| recording.common[step]));
    let stages = pipeline.stages.iter().filter(|stage| own[stage.start]).cloned().collect();
    if from_source {
        Workload { needed, stages: None, taken: Vec::new() }
    } else {
        Workload { needed, stages: Some(stages), taken }
    }
}

impl StreamCache {
    /// Adds the audit, the time and the losses of the steps that others ran in place of a graph, which ran `stages` itself.
    fn credit(&self, output: &mut FixedOutput, dataset: &Dataset, at: usize, stages: &[Range<usize>]) {
        let recording = &dataset.recordings[at];
        output.auditors = self.auditors.clone();
        for step in (0..recording.common.len()).filter(|step| !stages.iter().any(|stage| stage.contains(step))) {
            if let Some((busy, losses)) = recording.common[step].and_then(|key| self.steps.get(&key)) {
                let node = &recording.pipeline.steps[step].name;
                output.busy[step] = *busy;
                output.losses.extend(losses.iter().map(|loss| Loss { node: node.clone(), ..loss.clone() }));
            }
        }
    }
}
