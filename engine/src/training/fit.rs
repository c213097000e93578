//! Fits and applies the steps from the first learning node on, for one split of the data.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use brainloom_node::{Buffer, Chunk, Context, Error, Item, Learning, State, names};
use serde_json::Value;

use super::corpus::{Corpus, Outlet};
use super::folds::Split;
use super::rejections::Rejected;
use super::sharing::{self, Key, Shelf};
use crate::pipeline::{StreamId, guarded};
use crate::schedule::{Round, Shared, Slot, Stage};
use crate::{Failure, Problem, Report};

/// The time that a stage worked on a recording, and its items unless it saw them all.
pub(super) type Spent = (Duration, Option<usize>);

/// What a stage gave on each of its streams, and what that cost.
pub(super) type Given = (Vec<Arc<Buffer>>, Spent);

/// The outcome for one split.
pub(super) struct Fitted {
    /// What each step learned.
    pub states: Vec<Option<State>>,
    /// What the nodes that were fitted here warn of.
    pub doubts: Vec<String>,
    /// For each recording, the fitted streams that were asked for.
    pub streams: Vec<HashMap<StreamId, Arc<Buffer>>>,
    /// The trials of each class that the last supervised node learned from.
    pub trials: Vec<(String, usize)>,
    /// Counted for a fold of `evaluate` alone.
    pub rejected: Rejected,
    /// For each recording.
    pub reports: Vec<Report>,
    /// By the recording and a stage's first step.
    pub spent: HashMap<(usize, usize), Spent>,
}

/// Fits every learning node on what `split` allows, and computes the `wanted` streams: where `tested_only`, for the
/// tested items at least, and otherwise in full.
pub(super) fn fit(corpus: &Corpus, split: &Split, wanted: &[Outlet], tested_only: bool) -> Result<Fitted, Failure> {
    fit_sharing(corpus, split, wanted, tested_only, &mut Shelf::default())
}

/// Like [`fit`], where other graphs leave on the `shelf` what they have in common with this one.
pub(super) fn fit_sharing(
    corpus: &Corpus,
    split: &Split,
    wanted: &[Outlet],
    tested_only: bool,
    shelf: &mut Shelf,
) -> Result<Fitted, Failure> {
    let first = &corpus.recordings[0];
    let (pipeline, steps) = (&first.pipeline, &first.pipeline.steps);
    let learners: Vec<usize> =
        (0..steps.len()).filter(|&at| steps[at].learns_from().is_some() && !corpus.off[at]).collect();
    let feeds = |streams: Vec<StreamId>| feeding(corpus, streams);
    let teaches = feeds(learners.iter().filter_map(|&at| steps[at].learns_from()).collect());
    let needed = feeds(wanted.iter().map(|&outlet| first.id(outlet)).collect());
    // A step that depends on what came before must see it all, and so must the steps that feed it.
    let remembering = (0..steps.len()).filter(|&at| corpus.fitted[at] && needed[at] && !steps[at].planned.independent);
    let in_full = feeds(remembering.flat_map(|at| steps[at].outputs.clone()).collect());

    let mut fitted = Fitted {
        states: vec![None; steps.len()],
        streams: corpus.recordings.iter().map(|_| HashMap::new()).collect(),
        doubts: Vec::new(),
        trials: Vec::new(),
        rejected: Rejected::default(),
        reports: corpus.recordings.iter().map(|_| Report::new(pipeline, 1)).collect(),
        spent: HashMap::new(),
    };
    for stage in pipeline.stages.iter().filter(|stage| corpus.fitted[stage.start] && !corpus.off[stage.start]) {
        for &at in learners.iter().filter(|at| stage.contains(at)) {
            corpus.study.control.go_on()?;
            fitted.learn(corpus, split, at, shelf)?;
        }
        for recording in 0..corpus.recordings.len() {
            let for_training = teaches[stage.start] && split.trains_on(recording);
            if for_training || (needed[stage.start] && (!tested_only || split.tests_on(recording))) {
                corpus.study.control.go_on()?;
                let only = (tested_only && !for_training && !in_full[stage.start]).then_some(split);
                let applied = fitted.apply(corpus, recording, stage.clone(), only, shelf);
                applied.map_err(|failure| failure.during(&corpus.recordings[recording].name))?;
            }
        }
    }
    if tested_only {
        fitted.rejected = Rejected::count(corpus, split, &fitted, &teaches, &needed);
    }
    for (streams, recording) in fitted.streams.iter_mut().zip(&corpus.recordings) {
        streams.retain(|&id, _| wanted.iter().any(|&outlet| recording.id(outlet) == id));
    }
    Ok(fitted)
}

/// Marks the steps whose output goes into `streams`. What only trains a step on the way does not count.
pub(super) fn feeding(corpus: &Corpus, mut streams: Vec<StreamId>) -> Vec<bool> {
    let pipeline = &corpus.recordings[0].pipeline;
    let mut marked = vec![false; pipeline.steps.len()];
    while let Some(id) = streams.pop() {
        let at = pipeline.streams[id].step;
        if !std::mem::replace(&mut marked[at], true) {
            streams.extend(&pipeline.steps[at].inputs);
        }
    }
    marked
}

impl Fitted {
    /// The whole of a stream, fixed or fitted.
    pub fn stream<'s>(&'s self, corpus: &'s Corpus, recording: usize, id: StreamId) -> Chunk<'s> {
        corpus.recordings[recording].streams.get(&id).unwrap_or_else(|| &self.streams[recording][&id]).chunk()
    }

    fn learn(&mut self, corpus: &Corpus, split: &Split, at: usize, shelf: &mut Shelf) -> Result<(), Failure> {
        let pipeline = &corpus.recordings[0].pipeline;
        let step = &pipeline.steps[at];
        let supervised = step.planned.learning == Some(Learning::Supervised);
        let (mut lessons, mut subjects): (Vec<(Chunk, Vec<Item>)>, Vec<String>) = Default::default();
        for (index, recording) in corpus.recordings.iter().enumerate().filter(|(index, _)| split.trains_on(*index)) {
            let Some(id) = recording.pipeline.steps[at].learns_from() else { continue };
            let whole = self.stream(corpus, index, id);
            let mut items = split.teachable(index, whole, &recording.pipeline.streams[id].spec);
            items.retain(|item| !supervised || item.class().is_some());
            subjects.extend(recording.subject().filter(|_| !items.is_empty()).map(String::from));
            lessons.push((whole, items));
        }
        let classes = step.learns_from().map_or(&[][..], |id| &pipeline.streams[id].spec.classes);
        let trials = count_trials(classes, lessons.iter().map(|(_, items)| &items[..]));
        if supervised {
            require_trials(&trials, &step.name, || corpus.events_found(|index| split.trains_on(index)))?;
        }
        let keys: Option<Vec<Key>> = corpus.recordings.iter().map(|recording| recording.common[at]).collect();
        let key = keys.map(sharing::hash);
        if let Some(state) = key.and_then(|key| shelf.states.get(&key)) {
            self.keep(at, state.clone(), supervised.then_some(trials));
            return Ok(());
        }
        let chunks: Vec<Chunk> = lessons
            .iter()
            .map(|(whole, items)| Chunk { items, ..*whole })
            .filter(|chunk| !chunk.items.is_empty())
            .collect();
        let mut instance = match subjects.is_empty() {
            true => pipeline.instantiate(step, None)?,
            false => pipeline.plan_again(step, &Context { subject: None, subjects, ..pipeline.context.clone() })?,
        };
        let began = Instant::now();
        let state = guarded(|| match chunks.is_empty() {
            true => {
                Err(Error::new("there is no data to learn from").help("give it longer recordings, or more of them"))
            }
            false => instance.fit(&chunks).and_then(finite),
        });
        let state = state.map_err(|error| Problem::from_node(format!("`{}` cannot be trained", step.name), error))?;
        self.doubts.extend(instance.doubts().iter().map(|doubt| format!("`{}`: {doubt}", step.name)));
        self.reports[0].add(at, began.elapsed(), 0, []);
        shelf.states.extend(key.map(|key| (key, state.clone())));
        self.keep(at, state, supervised.then_some(trials));
        Ok(())
    }

    fn keep(&mut self, at: usize, state: State, trials: Option<Vec<(String, usize)>>) {
        self.states[at] = Some(state);
        trials.into_iter().for_each(|trials| self.trials = trials);
    }

    /// Runs a stage over a whole recording, or `only` over what a split tests.
    fn apply(
        &mut self,
        corpus: &Corpus,
        index: usize,
        steps: Range<usize>,
        only: Option<&Split>,
        shelf: &mut Shelf,
    ) -> Result<(), Failure> {
        let recording = &corpus.recordings[index];
        let key = recording.common[steps.start].map(|key| (key, only.is_some()));
        let (outputs, spent) = match key.and_then(|key| shelf.outputs.get(&key)) {
            Some(done) => done.clone(),
            None => self.run(corpus, index, steps.clone(), only)?,
        };
        shelf.outputs.extend(key.map(|key| (key, (outputs.clone(), spent))));
        self.streams[index].extend((recording.id((steps.start, 0))..).zip(outputs));
        self.spent.insert((index, steps.start), spent);
        Ok(())
    }

    fn run(
        &mut self,
        corpus: &Corpus,
        index: usize,
        steps: Range<usize>,
        only: Option<&Split>,
    ) -> Result<Given, Failure> {
        let recording = &corpus.recordings[index];
        let pipeline = &recording.pipeline;
        let shared = Shared::new(pipeline, 0, corpus.study.control, corpus.study.options.timing);
        shared.reached.store(recording.reached, SeqCst);
        let mut stage = Stage::new(pipeline, steps.clone(), &self.states)?;
        let mut outputs: Vec<Slot> = stage.streams().map(|id| Slot::new(pipeline.streams[id].spec.width())).collect();
        let tested = match (only, &pipeline.steps[steps.start].inputs[..]) {
            (Some(split), &[id]) if pipeline.streams[id].spec.kind.is_segmented() => {
                let (whole, spec) = (self.stream(corpus, index, id), &pipeline.streams[id].spec);
                let mut part = Buffer::new(whole.width);
                part.append(Chunk { items: &split.tested(index, whole), ..whole }, spec);
                Some(part)
            }
            _ => None,
        };
        let input = |id| tested.as_ref().map_or_else(|| self.stream(corpus, index, id), Buffer::chunk);
        let round = Round { until: recording.reached, last: true, limit: recording.reached };
        let began = Instant::now();
        let ran = stage.start().and_then(|()| stage.run(input, &[], &mut outputs, round, &shared));
        let spent = (began.elapsed(), tested.map(|tested| tested.chunk().items.len()));
        ran.and(stage.finish(&mut self.reports[index]))?;
        Ok((outputs.into_iter().map(|slot| Arc::new(slot.buffer)).collect(), spent))
    }
}

/// Each class with its number of trials, over the items of several recordings.
pub(super) fn count_trials<'a>(
    classes: &[String],
    recordings: impl Iterator<Item = &'a [Item]>,
) -> Vec<(String, usize)> {
    let each = recordings
        .enumerate()
        .flat_map(|(at, items)| items.iter().filter_map(move |item| Some((item.class()?, at, item.trial))));
    let mut counts: Vec<_> = classes.iter().map(|class| (class.clone(), 0)).collect();
    for (class, _, _) in each.collect::<BTreeSet<_>>() {
        counts[class].1 += 1;
    }
    counts
}

/// Refuses classes with fewer than two trials.
pub(super) fn require_trials(
    trials: &[(String, usize)],
    node: &str,
    events: impl FnOnce() -> String,
) -> Result<(), Problem> {
    let scarce = trials.iter().filter(|(_, count)| *count < 2);
    let scarce: Vec<_> =
        scarce.map(|(class, count)| format!("`{class}` has {}", names::count(*count, "trial"))).collect();
    if scarce.is_empty() {
        return Ok(());
    }
    Err(Problem::new(format!(
        "`{node}` needs at least 2 trials of each class, but {}; {}",
        scarce.join(" and "),
        events()
    ))
    .help("list the right event labels under `classes`, or give more recordings"))
}

/// JSON has no NaN, and would store `null` in a list of numbers in its place.
fn finite(state: State) -> Result<State, Error> {
    fn holed(value: &Value) -> bool {
        match value {
            Value::Array(items) => items.iter().any(|item| item.is_null() || holed(item)),
            Value::Object(map) => map.values().any(holed),
            _ => false,
        }
    }
    if holed(&state.0) {
        return Err(Error::new("what it learned is not finite").help("look for extreme values in the recordings"));
    }
    Ok(state)
}
