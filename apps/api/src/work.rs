//! Divides a comparison into its folds, and tests the variants on each.

use std::collections::HashSet;
use std::num::NonZero;
use std::path::Path;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::SeqCst};

use brainloom_engine::{
    Control, Failure, FoldResult, FoldSplit, Input, Options, Problem, Scheme, ScoredFold, Skipped, Study, Variant,
    VariantSet, in_parallel,
};

use crate::journal::{Entry, Journal};
use crate::provenance::digest;
use crate::shard::{ComparedFold, Group, Outcome};
use crate::{Experiment, Measure, ResumeOptions, Shard, ShardResult, patterns};

/// Recordings that no fold outside them uses, and their folds.
struct Batch {
    name: String,
    recordings: Vec<usize>,
    keys: Vec<String>,
    /// The number of its first fold.
    first: usize,
}

/// What the threads of one run share.
struct Progress<'a> {
    journal: Journal,
    options: Options,
    control: &'a Control,
    /// Whether one batch is all that there is to do.
    alone: bool,
    done: AtomicU64,
    total: u64,
    resumed: AtomicUsize,
}

impl Progress<'_> {
    fn advance(&self, folds: usize) {
        self.control.progress("Comparing", self.done.fetch_add(folds as u64, SeqCst) + folds as u64, self.total);
    }
}

impl Experiment {
    fn batches(&self) -> Result<Vec<Batch>, Problem> {
        let names = self.variants[0].names();
        let subjects = names.iter().map(|name| self.subjects.as_ref().map(|subjects| subjects.of(name)).transpose());
        let subjects: Vec<Option<String>> = subjects.collect::<Result<_, _>>()?;
        // A subject with one recording is left out, and does not stop the others.
        if self.scheme != Scheme::WithinSubject || self.subjects.is_none() {
            self.scheme.check(&Vec::from_iter(subjects.iter().map(Option::as_deref)))?;
        }
        let mut batches: Vec<Batch> = Vec::new();
        for (at, (recording, subject)) in names.iter().zip(&subjects).enumerate() {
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
                .keys(&Vec::from_iter(batch.recordings.iter().map(|&at| (&*names[at], subjects[at].as_deref()))));
            (batch.first, next) = (next, next + batch.keys.len());
        }
        Ok(batches)
    }

    fn engine_variants<'a>(
        &'a self,
        recordings: &'a [Vec<Vec<Input>>],
        options: Options,
        control: &'a Control,
    ) -> Vec<Variant<'a>> {
        let each = self.variants.iter().zip(recordings).map(|(variant, recordings)| {
            let study = Study {
                graph: &variant.graph,
                recordings,
                subjects: self.subjects.as_ref(),
                taps: &[],
                options,
                control,
            };
            Variant { name: &variant.name, study }
        });
        each.collect()
    }

    /// Refuses a comparison that cannot work. Gives the most shards that it is worth cutting it into.
    pub fn check(&self, control: &Control) -> Result<usize, Failure> {
        let (first, request) = (&self.variants[0], &self.request);
        let recordings = Vec::from_iter(self.variants.iter().map(|variant| variant.recordings.clone()));
        let engine_variants = self.engine_variants(&recordings, Options::default(), control);
        let classes = VariantSet::check(&engine_variants, &self.scheme, request.scoring()?, request.nested)?;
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
        resume: Option<&ResumeOptions>,
        options: Options,
        control: &Control,
    ) -> Result<ShardResult, Failure> {
        self.check(control)?;
        self.warnings.iter().for_each(|warning| control.warn(warning));
        let batches = self.batches()?;
        let design = self.design("compare", batches.iter().map(|batch| batch.keys.len()).sum())?;
        let is_own = |fold: &usize| shard.is_none_or(|shard| shard.has(*fold, design.folds));
        let own =
            batches.iter().map(|batch| Vec::from_iter((batch.first..batch.first + batch.keys.len()).filter(is_own)));
        let own: Vec<(usize, Vec<usize>)> = own.enumerate().filter(|(_, folds)| !folds.is_empty()).collect();
        let threads = options.max_threads();
        let progress = Progress {
            journal: resume.map(|resume| Journal::open(resume, &design, shard, control)).unwrap_or_default(),
            options: Options { threads: NonZero::new(threads.div_ceil(own.len().max(1))), timing: true, ..options },
            control,
            alone: own.len() == 1,
            done: AtomicU64::new(0),
            total: own.iter().map(|(_, folds)| folds.len() as u64).sum(),
            resumed: AtomicUsize::new(0),
        };
        let work = |at: usize| self.work(own[at].0, &batches[own[at].0], &own[at].1, &progress);
        let (groups, folds): (Vec<Group>, Vec<Vec<ComparedFold>>) =
            in_parallel(None, own.len(), threads, control, work)?.into_iter().unzip();
        let mut results = ShardResult::new(design, shard, groups, folds.concat());
        results.resumed = progress.resumed.into_inner();
        // Once a bad file has been fixed, the other subjects need not be done again.
        let failed = results.folds.iter().any(|fold| fold.outcomes.iter().any(Result::is_err));
        if !failed && results.groups.iter().all(|group| group.skipped.is_empty()) {
            results.journal = progress.journal.close();
        }
        Ok(results)
    }

    /// Does some of a batch's folds, but for those that the journal has.
    fn work(
        &self,
        number: usize,
        batch: &Batch,
        folds: &[usize],
        progress: &Progress,
    ) -> Result<(Group, Vec<ComparedFold>), Failure> {
        let (Progress { journal, options, control, .. }, key) =
            (progress, |fold: usize| &batch.keys[fold - batch.first]);
        let pick = |all: &[Vec<Input>]| batch.recordings.iter().map(|&at| all[at].clone()).collect();
        let recordings: Vec<Vec<Vec<Input>>> = self.variants.iter().map(|variant| pick(&variant.recordings)).collect();
        let (engine_variants, mut group) =
            (self.engine_variants(&recordings, *options, control), Group { number, ..Group::default() });
        let planned = VariantSet::plan(&engine_variants, &self.scheme, self.request.scoring()?, &mut group.skipped);
        if let Ok(variant_set) = &planned {
            let pipelines = (0..engine_variants.len()).flat_map(|variant| variant_set.pipelines(variant));
            group = Group { skipped: group.skipped, ..self.survey(number, pipelines, variant_set.pipelines(0)) };
        }
        let files = digest(&group.files);
        let earlier = |fold: usize, skipped: &[Skipped]| {
            journal
                .entries
                .iter()
                .find(|entry| entry.fold.number == fold && entry.files == files && entry.skipped == skipped)
        };
        let mut variant_set = planned.and_then(|mut variant_set| {
            match folds.iter().all(|&fold| earlier(fold, &group.skipped).is_some()) {
                true => Ok(variant_set),
                false => {
                    variant_set.read(progress.alone.then_some("Reading"), &mut group.skipped).map(|()| variant_set)
                }
            }
        });
        control.go_on()?;
        variant_set.as_mut().map_or(Ok(()), VariantSet::require_distinct)?;
        if let Err(failure) = &variant_set
            && group.skipped.len() < batch.recordings.len()
        {
            group.skipped.push(Skipped::new(&batch.name, failure));
        }
        let perform = |at: usize| {
            let (number, key) = (folds[at], key(folds[at]));
            let fold = match (
                earlier(number, &group.skipped),
                variant_set.as_ref().ok().and_then(|variant_set| Some((variant_set, variant_set.fold(key)?))),
            ) {
                (Some(entry), _) => {
                    progress.resumed.fetch_add(1, SeqCst);
                    entry.fold.clone()
                }
                (None, Some((variant_set, split))) => {
                    let fold = ComparedFold {
                        number,
                        name: split.name().into(),
                        outcomes: self.test(variant_set, split, number == batch.first, control)?,
                    };
                    let entry = Entry { files: files.clone(), skipped: group.skipped.clone(), fold };
                    if entry.fold.outcomes.iter().all(Result::is_ok) {
                        journal.add(&entry, control);
                    }
                    entry.fold
                }
                (None, None) => ComparedFold { number, name: key.clone(), outcomes: Vec::new() },
            };
            progress.advance(1);
            Ok(fold)
        };
        let done = in_parallel(None, folds.len(), options.max_threads(), control, perform)?;
        Ok((group, done))
    }

    /// Every variant's outcome in one fold. Patterns are kept of a batch's `first`.
    fn test(
        &self,
        variant_set: &VariantSet,
        fold: &FoldSplit,
        first: bool,
        control: &Control,
    ) -> Result<Vec<Result<Outcome, String>>, Failure> {
        let attempts = variant_set.score(fold);
        let test_reduced = |fold: &FoldSplit| -> Vec<Option<FoldResult>> {
            let each = variant_set.score(fold).into_iter().zip(&self.variants).zip(&attempts);
            let keep = |((attempt, variant), whole): (
                (Result<ScoredFold, Failure>, &crate::experiment::Variant),
                &Result<_, _>,
            )| {
                if let (Err(failure @ (Failure::Refused(_) | Failure::Failed(_))), Ok(_)) = (&attempt, whole) {
                    control.warn(&format!(
                        "`{}` fails with fewer trials: {}",
                        variant.name,
                        Skipped::new("", failure).why
                    ));
                }
                attempt.ok().map(|scored| scored.result)
            };
            each.map(keep).collect()
        };
        let curve = Vec::from_iter(
            self.request.curve.iter().map(|&count| variant_set.limited(fold, count).map(|fold| test_reduced(&fold))),
        );
        let mut inner = if self.request.nested {
            Vec::from_iter(variant_set.inner(fold)?.iter().map(test_reduced))
        } else {
            Vec::new()
        };
        inner.retain(|each| each.iter().any(Option::is_some));
        control.go_on()?;
        let outcomes = attempts.into_iter().enumerate().map(|(variant, attempt)| {
            let ScoredFold { result, details, states, .. } =
                attempt.map_err(|failure| Skipped::new("", &failure).why)?;
            let own: Option<Vec<&FoldResult>> = inner.iter().map(|each| each[variant].as_ref()).collect();
            let shown = variant_set.pipelines(variant).next().filter(|_| first);
            Ok(Outcome {
                tested: result,
                details: Some(details),
                curve: curve.iter().map(|point| point.as_ref().and_then(|each| each[variant].clone())).collect(),
                inner: own.and_then(|folds| self.request.measure.score(&folds)),
                patterns: shown.map(|pipeline| patterns::of(pipeline, &states)).unwrap_or_default(),
            })
        });
        Ok(outcomes.collect())
    }
}
