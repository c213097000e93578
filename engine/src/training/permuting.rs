//! Cross-validating again, with the trials' labels exchanged.
//!
//! It is the events that are exchanged, so every node from those that cut the trials on sees what it would have seen of
//! such a recording. The steps before those are not run again.

use std::collections::HashMap;
use std::sync::Arc;

use brainloom_node::{Buffer, Chunk, Item, Kind, Role, SampleIndex};

use super::dataset::{Dataset, Setup};
use super::recording::{Outlet, Recording, downstream};
use super::variant::PlannedVariant;
use crate::{Control, Failure, Problem, Step};

/// A trial of a study, for a permutation test.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Trial<'a> {
    /// The number of its recording.
    pub recording: usize,
    /// That recording's subject.
    pub subject: Option<&'a str>,
    /// The sample of its event.
    pub at: SampleIndex,
    /// The index of its class.
    pub class: usize,
    /// The number of the fold that tests it, if one does.
    pub fold: Option<usize>,
}

/// Has the dataset keep what it takes to cut the trials again. Gives the streams of events that label them.
pub(super) fn prepare(dataset: &mut Dataset, cut: Outlet) -> Result<Vec<Outlet>, Problem> {
    let (first, pipeline) = (&dataset.recordings[0], &dataset.recordings[0].pipeline);
    let events = |step: &Step| step.inputs.iter().copied().find(|&id| pipeline.streams[id].spec.kind == Kind::Events);
    let scored = &pipeline.steps[cut.0];
    let refuse =
        |why: &str| Problem::new(format!("--permutations cannot exchange the labels of `{}`: {why}", scored.name));
    let clock = &pipeline.streams[events(scored).ok_or_else(|| refuse("it takes no events"))?].spec.clock;
    let cuts = |step: &Step| {
        (step.name == scored.name || step.planned.description.trials.is_some())
            && events(step).is_some_and(|id| pipeline.streams[id].spec.clock == *clock)
    };
    let mut labelling = Vec::from_iter(pipeline.steps.iter().filter(|step| cuts(step)).filter_map(events));
    labelling.sort_unstable();
    labelling.dedup();
    let again = downstream(pipeline, cuts);
    let is_repeated = |step: usize| again[step] || !dataset.is_fixed(step);
    if labelling.iter().any(|&id| is_repeated(pipeline.streams[id].step))
        || pipeline.steps.iter().zip(&again).any(|(step, again)| *again && step.role() == Role::Source)
    {
        return Err(refuse("its events depend on the graph's own decisions").help("take them from the recording"));
    }
    let labelling = labelling.into_iter().map(|id| first.outlet(id)).collect();
    dataset.repeated = (0..again.len()).map(|step| again[step] && dataset.is_fixed(step)).collect();
    Ok(labelling)
}

/// The events at one sample.
fn at_sample<'a>(events: Chunk<'a>, sample: SampleIndex) -> impl Iterator<Item = &'a Item> {
    let later = &events.items[events.items.partition_point(|event| event.start < sample)..];
    later.iter().take_while(move |event| event.start == sample)
}

/// The same study, in which each trial has the events of its donor. Both are given by their recording and their sample.
/// What it would warn of goes to `control`.
pub(super) fn relabelled<'a>(
    planned: &PlannedVariant<'a>,
    labelling: &[Outlet],
    donors: &HashMap<(usize, SampleIndex), (usize, SampleIndex)>,
    control: &'a Control,
) -> Result<PlannedVariant<'a>, Failure> {
    let original = &planned.dataset;
    let events = |at: usize, outlet| original.recordings[at].streams[&original.recordings[at].id(outlet)].chunk();
    let copy = |own: &Recording| Recording {
        audits: own.audits.clone(),
        reached: own.reached,
        ..Recording::new(own.name.clone(), own.pipeline.duplicate())
    };
    let study = Setup { taps: &[], control, ..original.study };
    let mut dataset = Dataset::new(study, original.recordings.iter().map(copy).collect())?;
    dataset.frozen.clone_from(&original.frozen);
    for (at, recording) in original.recordings.iter().enumerate() {
        let mut given = recording.streams.clone();
        for &outlet in labelling {
            let (own, spec) = (events(at, outlet), &recording.pipeline.streams[recording.id(outlet)].spec);
            let mut exchanged = Buffer::new(0);
            for sample in own.items.chunk_by(|a, b| a.start == b.start).map(|together| together[0].start) {
                let (donor, from) = donors.get(&(at, sample)).copied().unwrap_or((at, sample));
                for event in at_sample(events(donor, outlet), from) {
                    let moved = Item { start: sample, end: sample + (event.end - from), ..*event };
                    exchanged.append_item(events(donor, outlet), &moved, spec);
                }
            }
            exchanged.watermark = own.watermark;
            given.insert(recording.id(outlet), Arc::new(exchanged));
        }
        let kept = Vec::from_iter(given.keys().copied());
        given.retain(|&id, _| !original.repeated[recording.pipeline.streams[id].step]);
        let stages = recording.pipeline.stages.iter().filter(|stage| original.repeated[stage.start]);
        let output = dataset.pass_in_memory(at, &Vec::from_iter(stages.cloned()), given, &kept, recording.reached)?;
        dataset.recordings[at].streams = output.streams;
    }
    planned.on(dataset)
}
