//! Which data each fold tests, and which it may learn from.
//!
//! This knows trials and their times, and nothing of files or graphs.

#[cfg(test)]
mod tests;

use std::collections::BTreeSet;
use std::ops::Range;

use brainloom_node::{Chunk, END, Item, Kind, Rate, SampleIndex, Spec, names};

use super::scheme::Scheme;
use crate::Problem;

/// The most folds within a fold.
const INNER_FOLDS: usize = 5;

/// One recording's items with a class, and the rate that they are counted in.
pub(super) struct Trials {
    pub items: Vec<Item>,
    pub rate: Rate,
    /// All the items that were cut from it, with a class or not.
    pub cut: usize,
    /// The trials that were lost in cutting.
    pub lost: u64,
}

impl Trials {
    /// Each trial's identity, in order of time.
    pub fn ids(&self) -> BTreeSet<SampleIndex> {
        self.items.iter().map(|item| item.trial).collect()
    }

    pub fn classes(&self) -> TrialClasses {
        self.items.iter().filter_map(|item| Some((item.trial, item.class()?))).collect()
    }
}

/// Each trial of a recording with its class, in order of time.
pub(super) type TrialClasses = BTreeSet<(SampleIndex, usize)>;

/// All that folds need to know of a recording. They are made from these alone, so that they are the same for graphs
/// that cut the trials differently.
pub(super) struct Labels {
    pub name: String,
    pub subject: Option<String>,
    pub trials: TrialClasses,
}

/// What a fold does with one recording.
#[derive(Clone)]
enum Use {
    Train,
    Test,
    Neither,
    Partial(Partial),
}

/// A recording of which a fold may learn from a part.
#[derive(Clone, Default)]
struct Partial {
    tested: BTreeSet<SampleIndex>,
    /// The trials that nothing learned from may overlap: those tested, here or by an enclosing fold.
    held_out: BTreeSet<SampleIndex>,
    /// On a learning curve, the trials to learn from.
    only: Option<BTreeSet<SampleIndex>>,
    /// For one graph's way of cutting: the stretches not to learn from, and their rate.
    spans: Option<(Vec<Range<SampleIndex>>, Rate)>,
}

impl Use {
    fn as_partial(&self) -> Partial {
        if let Self::Partial(part) = self { part.clone() } else { Partial::default() }
    }

    fn testing(tested: BTreeSet<SampleIndex>) -> Self {
        if tested.is_empty() {
            Self::Train
        } else {
            Self::Partial(Partial { held_out: tested.clone(), tested, ..Partial::default() })
        }
    }
}

/// How one fold splits the data into a training set and a test set.
#[derive(Clone)]
pub struct FoldSplit {
    pub(super) name: String,
    /// Its entry in [`Scheme::keys`].
    pub(super) key: String,
    /// The folds that learn from what the others of them test, itself included.
    pub(super) overlapping: usize,
    uses: Vec<Use>,
}

/// The place of the first member of a block. As in scikit-learn's `KFold`, the first blocks take the remainder.
fn block_start(block: usize, blocks: usize, members: usize) -> usize {
    block * (members / blocks) + block.min(members % blocks)
}

impl FoldSplit {
    /// What it tests.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn train_on_all(recordings: usize) -> Self {
        Self { name: String::new(), key: String::new(), overlapping: 1, uses: vec![Use::Train; recordings] }
    }

    /// A fold for each recording, which learns from none.
    pub(super) fn test_each(all: &[Labels]) -> Vec<Self> {
        let uses = |own: usize| (0..all.len()).map(|at| if at == own { Use::Test } else { Use::Neither }).collect();
        let each = all.iter().map(|recording| &recording.name).enumerate();
        each.map(|(own, name)| Self { name: name.clone(), key: name.clone(), overlapping: 1, uses: uses(own) })
            .collect()
    }

    /// The folds of a scheme. The recordings of [`Scheme::Test`] come last.
    pub(super) fn all(scheme: &Scheme, all: &[Labels]) -> Result<Vec<Self>, Problem> {
        let (count, recordings) = (all.len(), all.iter().map(|recording| &*recording.name).collect::<Vec<_>>());
        let fold = |name: &str, overlapping: usize, tests: &dyn Fn(usize) -> bool, trains: &dyn Fn(usize) -> bool| {
            let usage = |at| match (tests(at), trains(at)) {
                (true, _) => Use::Test,
                (_, true) => Use::Train,
                _ => Use::Neither,
            };
            Self { name: name.into(), key: name.into(), overlapping, uses: (0..count).map(usage).collect() }
        };
        match scheme {
            Scheme::ByFile | Scheme::WithinSubject => {
                let peers = |a: usize, b: usize| {
                    *scheme == Scheme::ByFile || all[a].subject.as_deref() == all[b].subject.as_deref()
                };
                let overlapping = |own: usize| (0..count).filter(|&at| peers(at, own)).count();
                let fold = |own| fold(recordings[own], overlapping(own), &|at| at == own, &|at| peers(at, own));
                Ok((0..count).map(fold).collect())
            }
            Scheme::BySubject => {
                let mut seen = BTreeSet::new();
                let subjects = all.iter().filter_map(|recording| recording.subject.as_deref());
                let subjects = Vec::from_iter(subjects.filter(|subject| seen.insert(*subject)));
                let is_of = |subject, at: usize| all[at].subject.as_deref() == Some(subject);
                Ok(subjects.iter().map(|&own| fold(own, subjects.len(), &|at| is_of(own, at), &|_| true)).collect())
            }
            Scheme::Test(tested) => {
                let first = count - tested.len();
                let fold = fold(&names::list(&recordings[first..], 3), 1, &|at| at >= first, &|_| true);
                Ok(vec![Self { key: "1".into(), ..fold }])
            }
            Scheme::Blocks(blocks) => Self::blocks(*blocks, all),
            Scheme::WithinFile(blocks) => {
                let mut splits = Vec::new();
                for (own, recording) in recordings.iter().enumerate() {
                    let named =
                        |problem: Problem| Problem { message: format!("{recording}: {}", problem.message), ..problem };
                    for Self { name, key, overlapping, mut uses } in
                        Self::blocks(*blocks, &all[own..=own]).map_err(named)?
                    {
                        let mut all = vec![Use::Neither; count];
                        all[own] = uses.remove(0);
                        splits.push(Self { name: format!("{recording}, {name}"), key, overlapping, uses: all });
                    }
                }
                Ok(splits)
            }
        }
    }

    fn blocks(blocks: usize, all: &[Labels]) -> Result<Vec<Self>, Problem> {
        let each = all.iter().enumerate().flat_map(|(at, own)| own.trials.iter().map(move |&(id, _)| (at, id)));
        let mut trials: Vec<(usize, SampleIndex)> = each.collect();
        trials.dedup();
        if trials.len() < blocks {
            let message = format!("{} cannot make {blocks} blocks", names::count(trials.len(), "trial"));
            return Err(Problem::new(message).help("give --cv a smaller number"));
        }
        let split = |block: usize| {
            let [start, end] = [block, block + 1].map(|block| block_start(block, blocks, trials.len()));
            let uses = (0..all.len()).map(|at| Use::testing(of_recording(&trials[start..end], at)));
            Self {
                name: format!("trials {}-{end}", start + 1),
                key: (block + 1).to_string(),
                overlapping: blocks,
                uses: uses.collect(),
            }
        };
        Ok((0..blocks).map(split).collect())
    }

    /// For each class, the recording and the identity of each trial that it may learn from, in order.
    fn training_trials(&self, all: &[Labels]) -> Vec<Vec<(usize, SampleIndex)>> {
        let classes = all.iter().flat_map(|own| &own.trials).map(|(_, class)| class + 1).max().unwrap_or(0);
        let mut trials = vec![Vec::new(); classes];
        for at in (0..all.len()).filter(|&at| self.trains_on(at)) {
            let held_out = self.uses[at].as_partial().held_out;
            for &(id, class) in all[at].trials.iter().filter(|(id, _)| !held_out.contains(id)) {
                trials[class].push((at, id));
            }
        }
        trials
    }

    /// The same fold, learning from the first `count` trials of each class. Subjects give theirs in turn. `None` if it
    /// has too few.
    pub(super) fn limited(&self, count: usize, all: &[Labels]) -> Option<Self> {
        let mut kept = Vec::new();
        for trials in self.training_trials(all) {
            let mut given = std::collections::HashMap::new();
            let mut turn =
                |at: usize| *given.entry(all[at].subject.as_deref()).and_modify(|turn| *turn += 1).or_insert(0);
            let mut ordered: Vec<_> = trials.into_iter().map(|trial| (turn(trial.0), trial)).collect();
            ordered.sort_unstable();
            kept.extend(ordered.get(..count)?.iter().map(|(_, trial)| *trial));
        }
        let limit = |(at, usage): (usize, &Use)| match of_recording(&kept, at) {
            only if self.trains_on(at) => Use::Partial(Partial { only: Some(only), ..usage.as_partial() }),
            _ => usage.clone(),
        };
        Some(Self { uses: self.uses.iter().enumerate().map(limit).collect(), ..self.clone() })
    }

    /// Folds within its training data, which never see what it tests. They hold out subjects if it does, and recordings
    /// if it does; where there is one of those, they hold out consecutive trials of each class.
    pub(super) fn inner(&self, scheme: &Scheme, all: &[Labels]) -> Vec<Self> {
        let trained: Vec<usize> =
            (0..all.len()).filter(|&at| self.trains_on(at) && !all[at].trials.is_empty()).collect();
        let base = |at: usize| match &self.uses[at] {
            Use::Test => Use::Neither,
            Use::Partial(part) => Use::Partial(Partial { tested: BTreeSet::new(), ..part.clone() }),
            other => other.clone(),
        };
        let fold = |number: usize, usage: &dyn Fn(usize) -> Use| Self {
            name: format!("{}, inner fold {}", self.name, number + 1),
            key: self.key.clone(),
            overlapping: self.overlapping,
            uses: (0..all.len()).map(usage).collect(),
        };
        // A unit goes by its first recording.
        let by_subject = |at: usize| {
            trained.iter().copied().find(|&first| all[first].subject.as_deref() == all[at].subject.as_deref())
        };
        type Unit<'a> = &'a dyn Fn(usize) -> Option<usize>;
        let ways: [(bool, Unit); 2] = [(*scheme == Scheme::BySubject, &by_subject), (!self.divides(), &Some)];
        for (_, unit) in ways.into_iter().filter(|(applies, _)| *applies) {
            let units = Vec::from_iter(trained.iter().filter_map(|&at| unit(at)).collect::<BTreeSet<_>>());
            let count = units.len().min(INNER_FOLDS);
            let held = |number: usize, at: usize| {
                let [start, end] = [number, number + 1].map(|block| block_start(block, count, units.len()));
                self.trains_on(at) && unit(at).is_some_and(|unit| units[start..end].contains(&unit))
            };
            if count > 1 {
                return (0..count)
                    .map(|number| fold(number, &|at| if held(number, at) { Use::Test } else { base(at) }))
                    .collect();
            }
        }
        let trials = self.training_trials(all);
        let count = trials.iter().map(Vec::len).fold(INNER_FOLDS, usize::min);
        let hold_out = |number: usize, at: usize| {
            let share = |own: &[(usize, SampleIndex)]| {
                of_recording(&own[block_start(number, count, own.len())..block_start(number + 1, count, own.len())], at)
            };
            match trials.iter().flat_map(|own| share(own)).collect::<BTreeSet<_>>() {
                tested if tested.is_empty() => base(at),
                tested => Use::Partial(Partial {
                    held_out: &base(at).as_partial().held_out | &tested,
                    tested,
                    ..Partial::default()
                }),
            }
        };
        (0..count).map(|number| fold(number, &|at| hold_out(number, at))).collect()
    }

    /// The same fold, knowing where one graph's items lie.
    pub(super) fn placed(&self, trials: &[Trials]) -> Self {
        let mut placed = self.clone();
        for (usage, Trials { items, rate, .. }) in placed.uses.iter_mut().zip(trials) {
            let Use::Partial(part) = usage else { continue };
            let held_out = items.iter().filter(|item| part.held_out.contains(&item.trial));
            let mut all: Vec<_> = held_out.map(|item| item.start..item.end).collect();
            if let Some(only) = &part.only {
                let last = items.iter().filter(|item| only.contains(&item.trial)).map(|item| item.end).max();
                all.push(last.unwrap_or(0)..END);
                all.sort_by_key(|span| span.start);
            }
            let mut spans: Vec<Range<SampleIndex>> = Vec::new();
            for span in all {
                match spans.last_mut() {
                    Some(last) if span.start <= last.end => last.end = last.end.max(span.end),
                    _ => spans.push(span),
                }
            }
            part.spans = Some((spans, *rate));
        }
        placed
    }

    /// Whether it learns from a recording of which it, or an enclosing fold, tests a part.
    pub(super) fn divides(&self) -> bool {
        self.uses.iter().any(|usage| matches!(usage, Use::Partial(part) if !part.held_out.is_empty()))
    }

    pub(super) fn trains_on(&self, recording: usize) -> bool {
        match &self.uses[recording] {
            Use::Partial(part) => part.only.as_ref().is_none_or(|only| !only.is_empty()),
            usage => matches!(usage, Use::Train),
        }
    }

    pub(super) fn tests_on(&self, recording: usize) -> bool {
        match &self.uses[recording] {
            Use::Partial(part) => !part.tested.is_empty(),
            usage => matches!(usage, Use::Test),
        }
    }

    pub(super) fn tests(&self, recording: usize, trial: SampleIndex) -> bool {
        match &self.uses[recording] {
            Use::Partial(part) => part.tested.contains(&trial),
            usage => matches!(usage, Use::Test),
        }
    }

    /// The items that are scored.
    pub(super) fn test_items(&self, recording: usize, chunk: Chunk) -> Vec<Item> {
        chunk.items.iter().filter(|item| item.class().is_some() && self.tests(recording, item.trial)).copied().collect()
    }

    /// What a node may learn from: no item of a tested trial, and nothing that overlaps a tested item in time.
    pub(super) fn training_items(&self, recording: usize, chunk: Chunk, spec: &Spec) -> Vec<Item> {
        let (part, spans, rate) = match &self.uses[recording] {
            Use::Train => return chunk.items.to_vec(),
            Use::Partial(part @ Partial { spans: Some((spans, rate)), .. }) => (part, spans, rate),
            _ => return Vec::new(),
        };
        let convert = |sample| rate.convert(sample, spec.rate());
        let end = |span: &Range<SampleIndex>| if span.end == END { END } else { convert(span.end).ceil() };
        let spans: Vec<Range<SampleIndex>> = spans.iter().map(|span| convert(span.start).floor()..end(span)).collect();
        let allowed = |id| !part.held_out.contains(id) && part.only.as_ref().is_none_or(|only| only.contains(id));
        let mut kept = Vec::new();
        for item in chunk.items.iter().filter(|item| item.class().is_none() || allowed(&item.trial)) {
            let later = &spans[spans.partition_point(|span| span.end <= item.start)..];
            let mut met = later.iter().take_while(|span| span.start < item.end.max(item.start + 1));
            if spec.kind != Kind::Signal {
                kept.extend(met.next().is_none().then_some(*item));
                continue;
            }
            let mut start = item.start;
            for span in met.cloned().chain(std::iter::once(item.end..item.end)) {
                if start < span.start {
                    let (offset, len) = (item.offset + (start - item.start) as usize, (span.start - start) as usize);
                    kept.push(Item { start, end: span.start, offset, len, ..*item });
                }
                start = span.end;
            }
        }
        kept
    }
}

fn of_recording(trials: &[(usize, SampleIndex)], recording: usize) -> BTreeSet<SampleIndex> {
    trials.iter().filter(|(at, _)| *at == recording).map(|(_, id)| *id).collect()
}
