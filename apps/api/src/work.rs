//! Dividing a comparison into tasks, and doing them.

use std::collections::HashSet;
use std::num::NonZero;
use std::path::Path;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};

use brainloom_engine::{
    Contender, Control, Failure, Input, Lineup, Options, Problem, Scheme, Skipped, Split, Study, Tested, in_parallel,
};

use crate::journal::{Entry, Journal};
use crate::part::{Group, Outcome, Task};
use crate::provenance::digest;
use crate::{Experiment, Measure, Part, Resuming, Shard, patterns};

/// Recordings that no fold outside them uses, and their folds.
struct Batch {
    name: String,
    recordings: Vec<usize>,
    keys: Vec<String>,
    /// The number of its first task.
    first: usize,
}

/// What the threads of one run share.
struct Shift<'a> {
    journal: Journal,
    options: Options,
    control: &'a Control,
    /// Whether one batch is all that there is to do.
    alone: bool,
    done: AtomicU64,
    total: u64,
    resumed: AtomicUsize,
}

impl Shift<'_> {
    fn advance(&self, tasks: usize) {
        self.control.progress("Comparing", self.done.fetch_add(tasks as u64, SeqCst) + tasks as u64, self.total);
    }
}

impl Experiment {
    fn batches(&self) -> Result<Vec<Batch>, Problem> {
        let names = self.variants[0].names();
        let whose = names.iter().map(|name| self.subjects.as_ref().map(|subjects| subjects.of(name)).transpose());
        let whose: Vec<Option<String>> = whose.collect::<Result<_, _>>()?;
        // A subject with one recording is left out, and does not stop the others.
        if self.scheme != Scheme::WithinSubject || self.subjects.is_none() {
            self.scheme.check(&Vec::from_iter(whose.iter().map(Option::as_deref)))?;
        }
        let mut batches: Vec<Batch> = Vec::new();
        for (at, (recording, subject)) in names.iter().zip(&whose).enumerate() {
            let name = match (&self.scheme, subject) {
                (Scheme::WithinSubject, Some(subject)) => format!("subject {subject}"),
                (Scheme::WithinFile(_), _) => recording.clone(),
                _ => "every fold".into(),
            };
            match batches.iter_mut().find(|batch| batch.name == name) {
                Some(batch) => batch.recordings.push(at),
                None => batches.push(Batch { name, recordings: vec![at], keys: Vec::new(), first: 0 }),
            }
        }
        let mut next = 0;
        for batch in &mut batches {
            batch.keys = self
                .scheme
                .keys(&Vec::from_iter(batch.recordings.iter().map(|&at| (&*names[at], whose[at].as_deref()))));
            (batch.first, next) = (next, next + batch.keys.len());
        }
        Ok(batches)
    }

    fn contenders<'a>(
        &'a self,
        recordings: &'a [Vec<Vec<Input>>],
        options: Options,
        control: &'a Control,
    ) -> Vec<Contender<'a>> {
        let each = self.variants.iter().zip(recordings).map(|(variant, recordings)| {
            let study = Study {
                graph: &variant.graph,
                recordings,
                subjects: self.subjects.as_ref(),
                taps: &[],
                options,
                control,
            };
            Contender { name: &variant.name, study }
        });
        each.collect()
    }

    /// Refuses a comparison that cannot work. Gives the most shards that it is worth cutting it into.
    pub fn check(&self, control: &Control) -> Result<usize, Failure> {
        let (first, request) = (&self.variants[0], &self.request);
        let recordings = Vec::from_iter(self.variants.iter().map(|variant| variant.recordings.clone()));
        let contenders = self.contenders(&recordings, Options::default(), control);
        let classes = Lineup::check(&contenders, &self.scheme, request.scoring()?, request.nested)?;
        let (names, mut seen) = (first.names(), HashSet::new());
        let problem = if let Some(other) = self.variants.iter().find(|other| other.names() != names) {
            Problem::new(format!("`{}` and `{}` read different recordings", first.name, other.name))
                .help("name the recordings for all of them with --input")
        } else if let Some(name) =
            names.iter().find(|name| !seen.insert(Path::new(name).canonicalize().unwrap_or(name.into())))
        {
            Problem::new(format!("{name} is given twice"))
                .help("name each recording once: a model must not be tested on what it was trained on")
        } else if request.measure == Measure::Auc && classes.len() != 2 {
            Problem::new(format!("--measure auc needs two classes, and there are {}", classes.len()))
                .help("use balanced-accuracy")
        } else if request.curve.iter().any(|count| *count < 2) || !request.curve.is_sorted_by(|a, b| a < b) {
            Problem::new("--curve takes rising numbers of trials of each class, from 2 up").help("write it like 4,8,16")
        } else if request.nested && self.variants.len() < 2 {
            Problem::new("--nested chooses among variants, and there is one")
                .help("give more graphs, or --vary a setting")
        } else {
            let batches = self.batches()?;
            return Ok(if let [only] = &batches[..] { only.keys.len() } else { batches.len() });
        };
        Err(problem.into())
    }

    /// Tests every variant on every fold, or on those of one shard. A recording or a fold that fails is left out.
    pub fn compare(
        &self,
        shard: Option<Shard>,
        resuming: Option<&Resuming>,
        options: Options,
        control: &Control,
    ) -> Result<Part, Failure> {
        self.check(control)?;
        self.warnings.iter().for_each(|warning| control.warn(warning));
        let batches = self.batches()?;
        let design = self.design("compare", batches.iter().map(|batch| batch.keys.len()).sum())?;
        let is_own = |task: &usize| shard.is_none_or(|shard| shard.has(*task, design.tasks));
        let own =
            batches.iter().map(|batch| Vec::from_iter((batch.first..batch.first + batch.keys.len()).filter(is_own)));
        let own: Vec<(usize, Vec<usize>)> = own.enumerate().filter(|(_, tasks)| !tasks.is_empty()).collect();
        let threads = options.max_threads();
        let shift = Shift {
            journal: resuming.map(|resuming| Journal::open(resuming, &design, shard, control)).unwrap_or_default(),
            options: Options { threads: NonZero::new(threads.div_ceil(own.len().max(1))), timing: true, ..options },
            control,
            alone: own.len() == 1,
            done: AtomicU64::new(0),
            total: own.iter().map(|(_, tasks)| tasks.len() as u64).sum(),
            resumed: AtomicUsize::new(0),
        };
        let work = |at: usize| self.work(own[at].0, &batches[own[at].0], &own[at].1, &shift);
        let (groups, tasks): (Vec<Group>, Vec<Vec<Task>>) =
            in_parallel(None, own.len(), threads, control, work)?.into_iter().unzip();
        let mut part = Part::new(design, shard, groups, tasks.concat());
        part.resumed = shift.resumed.into_inner();
        // Once a bad file has been mended, the other subjects need not be done again.
        let failed = part.tasks.iter().any(|task| task.outcomes.iter().any(Result::is_err));
        if !failed && part.groups.iter().all(|group| group.skipped.is_empty()) {
            part.journal = shift.journal.close();
        }
        Ok(part)
    }

    /// Does some of a batch's tasks, but for those that the journal has.
    fn work(
        &self,
        number: usize,
        batch: &Batch,
        tasks: &[usize],
        shift: &Shift,
    ) -> Result<(Group, Vec<Task>), Failure> {
        let (Shift { journal, options, control, .. }, key) = (shift, |task: usize| &batch.keys[task - batch.first]);
        let pick = |all: &[Vec<Input>]| batch.recordings.iter().map(|&at| all[at].clone()).collect();
        let recordings: Vec<Vec<Vec<Input>>> = self.variants.iter().map(|variant| pick(&variant.recordings)).collect();
        let (contenders, mut group) =
            (self.contenders(&recordings, *options, control), Group { number, ..Group::default() });
        let planned = Lineup::plan(&contenders, &self.scheme, self.request.scoring()?, &mut group.skipped);
        if let Ok(lineup) = &planned {
            let pipelines = (0..contenders.len()).flat_map(|variant| lineup.pipelines(variant));
            group = Group { skipped: group.skipped, ..self.survey(number, pipelines, lineup.pipelines(0)) };
        }
        let files = digest(&group.files);
        let earlier = |task: usize, skipped: &[Skipped]| {
            journal
                .entries
                .iter()
                .find(|entry| entry.task.number == task && entry.files == files && entry.skipped == skipped)
        };
        let lineup =
            planned.and_then(|mut lineup| match tasks.iter().all(|&task| earlier(task, &group.skipped).is_some()) {
                true => Ok(lineup),
                false => lineup.read(shift.alone.then_some("Reading"), &mut group.skipped).map(|()| lineup),
            });
        control.go_on()?;
        if let Err(failure) = &lineup
            && group.skipped.len() < batch.recordings.len()
        {
            group.skipped.push(Skipped::new(&batch.name, failure));
        }
        let perform = |at: usize| {
            let (number, key) = (tasks[at], key(tasks[at]));
            let task = match (
                earlier(number, &group.skipped),
                lineup.as_ref().ok().and_then(|lineup| Some((lineup, lineup.fold(key)?))),
            ) {
                (Some(entry), _) => {
                    shift.resumed.fetch_add(1, SeqCst);
                    entry.task.clone()
                }
                (None, Some((lineup, fold))) => {
                    let task = Task {
                        number,
                        name: fold.name().into(),
                        outcomes: self.test(lineup, fold, number == batch.first, control)?,
                    };
                    let entry = Entry { files: files.clone(), skipped: group.skipped.clone(), task };
                    if entry.task.outcomes.iter().all(Result::is_ok) {
                        journal.add(&entry, control);
                    }
                    entry.task
                }
                (None, None) => Task { number, name: key.clone(), outcomes: Vec::new() },
            };
            shift.advance(1);
            Ok(task)
        };
        let done = in_parallel(None, tasks.len(), options.max_threads(), control, perform)?;
        Ok((group, done))
    }

    /// Every variant's outcome in one fold. Patterns are kept of a batch's `first`.
    fn test(
        &self,
        lineup: &Lineup,
        fold: &Split,
        first: bool,
        control: &Control,
    ) -> Result<Vec<Result<Outcome, String>>, Failure> {
        let attempts = lineup.test(fold);
        let lesser = |fold: &Split| -> Vec<Option<Tested>> {
            let each = lineup.test(fold).into_iter().zip(&self.variants).zip(&attempts);
            let keep = |((attempt, variant), whole): (
                (Result<(Tested, _), Failure>, &crate::experiment::Variant),
                &Result<_, _>,
            )| {
                if let (Err(failure @ (Failure::Refused(_) | Failure::Failed(_))), Ok(_)) = (&attempt, whole) {
                    control.warn(&format!(
                        "`{}` fails with fewer trials: {}",
                        variant.name,
                        Skipped::new("", failure).why
                    ));
                }
                attempt.ok().map(|(tested, _)| tested)
            };
            each.map(keep).collect()
        };
        let curve = Vec::from_iter(
            self.request.curve.iter().map(|&count| lineup.limited(fold, count).map(|fold| lesser(&fold))),
        );
        let mut inner =
            if self.request.nested { Vec::from_iter(lineup.inner(fold)?.iter().map(lesser)) } else { Vec::new() };
        inner.retain(|each| each.iter().any(Option::is_some));
        control.go_on()?;
        let outcomes = attempts.into_iter().enumerate().map(|(variant, attempt)| {
            let (tested, states) = attempt.map_err(|failure| Skipped::new("", &failure).why)?;
            let own: Option<Vec<&Tested>> = inner.iter().map(|each| each[variant].as_ref()).collect();
            let shown = lineup.pipelines(variant).next().filter(|_| first);
            Ok(Outcome {
                tested,
                curve: curve.iter().map(|point| point.as_ref().and_then(|each| each[variant].clone())).collect(),
                inner: own.and_then(|folds| self.request.measure.score(&folds)),
                patterns: shown.map(|pipeline| patterns::of(pipeline, &states)).unwrap_or_default(),
            })
        });
        Ok(outcomes.collect())
    }
}
