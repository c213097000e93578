//! Computing once what several graphs have in common.
//!
//! A step's key follows from its type, its settings and the keys of what it takes, and not from any name. Steps with
//! one key give the same bits, however their input is cut into chunks.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use brainloom_node::{Buffer, Role, SampleIndex, State};

use super::corpus::{Corpus, Outlet, Reading};
use super::feed::feed;
use super::fit::Given;
use crate::pipeline::StreamId;
use crate::{Failure, Loss, Pipeline};

pub(super) type Key = u64;

pub(super) fn hash(value: impl Hash) -> Key {
    BuildHasherDefault::<DefaultHasher>::default().hash_one(value)
}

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

/// Tells each recording of each corpus which of its steps another corpus has too.
pub(super) fn find_common(corpora: &mut [&mut Corpus]) {
    for at in 0..corpora[0].recordings.len() {
        let all: Vec<Vec<Key>> = corpora.iter().map(|corpus| keys(&corpus.recordings[at].pipeline)).collect();
        let mut uses: HashMap<Key, usize> = HashMap::new();
        all.iter().flatten().for_each(|key| *uses.entry(*key).or_default() += 1);
        for (corpus, own) in corpora.iter_mut().zip(all) {
            corpus.recordings[at].common = own.into_iter().map(|key| (uses[&key] > 1).then_some(key)).collect();
        }
    }
}

/// What common steps have learned and given in one fold.
#[derive(Default)]
pub(super) struct Shelf {
    pub states: HashMap<Key, State>,
    /// By a stage's first step, and by whether it saw the tested items alone.
    pub outputs: HashMap<(Key, bool), Given>,
}

/// What common fixed steps have made of one recording.
#[derive(Default)]
struct Stock {
    streams: HashMap<(Key, usize), Arc<Buffer>>,
    steps: HashMap<Key, (Duration, Vec<Loss>)>,
    reached: SampleIndex,
}

/// One graph's work on a recording.
struct Share {
    /// The streams that it needs in the end.
    needed: Vec<StreamId>,
    /// The stages that it runs itself, unless it begins at the sources.
    stages: Option<Vec<Range<usize>>>,
    /// The streams that it takes from earlier graphs.
    taken: Vec<StreamId>,
}

/// Runs the fixed steps of every corpus over one recording, each common step once. Each corpus comes with the streams
/// to keep besides those that its fitted steps need. A failure comes with the index of its corpus.
pub(super) fn read(corpora: &[(&Corpus, Vec<Outlet>)], at: usize) -> Result<Vec<Reading>, (usize, Failure)> {
    let mut done = HashSet::new();
    let shares: Vec<Share> = corpora.iter().map(|(corpus, also)| share(corpus, at, also, &mut done)).collect();
    let stream_key = |corpus: &Corpus, id: StreamId| {
        let (step, port) = corpus.recordings[at].outlet(id);
        Some((corpus.recordings[at].common[step]?, port))
    };
    let each = corpora.iter().zip(&shares);
    let demanded: HashSet<_> = each
        .clone()
        .flat_map(|((corpus, _), share)| share.taken.iter().filter_map(|&id| stream_key(corpus, id)))
        .collect();
    let (mut stock, mut readings) = (Stock::default(), Vec::new());
    for (index, ((corpus, _), share)) in each.enumerate() {
        let (recording, pipeline) = (&corpus.recordings[at], &corpus.recordings[at].pipeline);
        let take = |&id: &StreamId| Some((id, stock.streams.get(&stream_key(corpus, id)?)?.clone()));
        let taken: Option<HashMap<_, _>> = share.taken.iter().map(take).collect();
        let wanted = |id: &StreamId| stream_key(corpus, *id).is_some_and(|key| demanded.contains(&key));
        let fixed = (0..pipeline.streams.len()).filter(|&id| corpus.is_fixed(pipeline.streams[id].step));
        let kept: Vec<StreamId> = fixed.filter(|id| share.needed.contains(id) || wanted(id)).collect();
        let mut reading = match share.stages.as_ref().zip(taken) {
            Some((stages, taken)) => feed(corpus, at, stages, taken, &kept, stock.reached).map(|mut reading| {
                stock.credit(&mut reading, corpus, at, stages);
                reading
            }),
            None => corpus.pass(at, &kept, false).map(|(reading, _)| reading),
        }
        .map_err(|failure| (index, failure.during(&recording.name)))?;
        // A node may have ended the pass early, which is no concern of the other graphs.
        let end = pipeline.sources().next().and_then(|(_, spec)| spec.end);
        if end.is_none_or(|end| reading.reached >= end) {
            stock.reached = reading.reached;
            let streams = reading.streams.iter().filter(|(id, _)| wanted(id));
            stock.streams.extend(streams.filter_map(|(&id, whole)| Some((stream_key(corpus, id)?, whole.clone()))));
            for (step, key) in recording.common.iter().enumerate().filter_map(|(step, key)| Some((step, (*key)?))) {
                let losses = reading.losses.iter().filter(|loss| loss.node == pipeline.steps[step].name).cloned();
                let ran = share.stages.as_ref().is_none_or(|stages| stages.iter().any(|stage| stage.contains(&step)));
                stock.steps.extend(ran.then(|| (key, (reading.busy[step], losses.collect()))));
            }
        }
        reading.streams.retain(|id, _| share.needed.contains(id));
        readings.push(reading);
    }
    Ok(readings)
}

/// Walks back from what a graph needs, as far as the steps that are `done`, and adds its own to those.
fn share(corpus: &Corpus, at: usize, also: &[Outlet], done: &mut HashSet<Key>) -> Share {
    let (recording, needed) = (&corpus.recordings[at], corpus.needed(at, also));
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
    let runs = |step: usize| corpus.is_fixed(step) && (from_source || own[step]);
    done.extend((0..own.len()).filter(|&step| runs(step)).filter_map(|step| recording.common[step]));
    let stages = pipeline.stages.iter().filter(|stage| own[stage.start]).cloned().collect();
    if from_source {
        Share { needed, stages: None, taken: Vec::new() }
    } else {
        Share { needed, stages: Some(stages), taken }
    }
}

impl Stock {
    /// Adds the time and the losses of the steps that others ran in place of a graph, which ran `stages` itself.
    fn credit(&self, reading: &mut Reading, corpus: &Corpus, at: usize, stages: &[Range<usize>]) {
        let recording = &corpus.recordings[at];
        for step in (0..recording.common.len()).filter(|step| !stages.iter().any(|stage| stage.contains(step))) {
            if let Some((busy, losses)) = recording.common[step].and_then(|key| self.steps.get(&key)) {
                let node = &recording.pipeline.steps[step].name;
                reading.busy[step] = *busy;
                reading.losses.extend(losses.iter().map(|loss| Loss { node: node.clone(), ..loss.clone() }));
            }
        }
    }
}
