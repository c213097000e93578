//! Several graphs on the same recordings and the same folds.

use brainloom_node::{State, names};
use serde::{Deserialize, Serialize};

use super::cache::FoldCache;
use super::dataset::{Dataset, Setup};
use super::folds::{FoldSplit, Labels};
use super::leakage::into_training;
use super::recording::{Recording, agree};
use super::variant::PlannedVariant;
use super::{FoldDetails, FoldResult, Scheme, Scoring, Study, parallel, sharing};
use crate::{Failure, Input, Pipeline, Problem};

/// One of the graphs of a [`VariantSet`].
#[derive(Clone, Copy)]
pub struct Variant<'a> {
    /// What messages call it.
    pub name: &'a str,
    /// The graph and its recordings, which are the same ones in the same order for all variants.
    pub study: Study<'a>,
}

/// Something that was left out, so that the rest could go on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Skipped {
    /// The recording, the fold or the variant.
    pub name: String,
    /// The error.
    pub why: String,
}

impl Skipped {
    /// Leaves `name` out because of a failure.
    pub fn new(name: &str, failure: &Failure) -> Self {
        let mut why = failure.problems().iter().map(|problem| &*problem.message).collect::<Vec<_>>().join("; ");
        if let Some(help) = failure.problems().first().and_then(|problem| problem.help.as_ref()) {
            why = format!("{why} ({help})");
        }
        Self { name: name.into(), why }
    }
}

/// What a variant did in a fold, and what each of its steps learned.
pub type FoldOutcome = Result<(FoldResult, Vec<Option<State>>), Failure>;

/// What a variant did in a fold.
#[non_exhaustive]
pub struct ScoredFold {
    /// Its scores.
    pub result: FoldResult,
    /// What it takes to judge them.
    pub details: FoldDetails,
    /// What each of its steps learned.
    pub states: Vec<Option<State>>,
}

/// Several graphs, planned for the same recordings. A recording that any of them cannot use is left out for all, and
/// a step that several have in common is computed once.
pub struct VariantSet<'a> {
    names: Vec<&'a str>,
    planned: Vec<PlannedVariant<'a>>,
    scheme: Scheme,
    /// For each recording, whether it is one of those of [`Scheme::Test`].
    tests: Vec<bool>,
    labels: Vec<Labels>,
    splits: Vec<FoldSplit>,
}

impl Variant<'_> {
    fn name_in(name: &str, several: bool, failure: Failure) -> Failure {
        if several { failure.during(&format!("the variant `{name}`")) } else { failure }
    }

    /// Plans each recording with the channels of the one at `reference`.
    fn plan(&self, reference: usize) -> Result<Vec<Result<Recording, Failure>>, Failure> {
        let (study, recordings) = (self.study, self.study.recordings);
        let first = Recording::plan(study, &recordings[reference], &[])?;
        let channels = first.channels();
        let follow = |inputs: &Vec<Input>| {
            let recording = Recording::plan(study, inputs, &channels)?;
            agree(&first, &recording.pipeline)?;
            Ok(recording)
        };
        let others = recordings.iter().enumerate().filter(|(at, _)| *at != reference);
        let mut all: Vec<_> = others.map(|(_, inputs)| follow(inputs)).collect();
        all.insert(reference, Ok(first));
        study.control.go_on().map(|()| all)
    }

    /// The first recording that can be planned decides the channels and the rate, unless more agree with another.
    fn plan_usable(&self) -> Result<Vec<Result<Recording, Failure>>, Failure> {
        let count = self.study.recordings.len();
        let usable = |all: &[Result<Recording, Failure>]| all.iter().flatten().count();
        let (mut best, mut faults, mut covered) = (None::<Vec<_>>, Vec::new(), vec![false; count]);
        for reference in 0..count {
            let open = covered.iter().filter(|covered| !**covered).count();
            if covered[reference] || best.as_ref().is_some_and(|best| usable(best) >= open) {
                continue;
            }
            match self.plan(reference) {
                Ok(all) => {
                    covered.iter_mut().zip(&all).for_each(|(covered, recording)| *covered |= recording.is_ok());
                    best = best.filter(|best| usable(best) >= usable(&all)).or(Some(all));
                }
                Err(Failure::Interrupted) => return Err(Failure::Interrupted),
                Err(failure) => faults.push(Err(failure)),
            }
            covered[reference] = true;
        }
        Ok(best.unwrap_or(faults))
    }
}

impl<'a> VariantSet<'a> {
    /// Refuses variants that cannot be scored on any of their recordings, or not on the same classes. With `nested`,
    /// they are to be tested on inner folds too. Gives the classes.
    pub fn check(
        variants: &[Variant],
        scheme: &Scheme,
        scoring: Scoring,
        nested: bool,
    ) -> Result<Vec<String>, Failure> {
        let mut all: Vec<PlannedVariant> = Vec::new();
        for Variant { name, study } in variants {
            let mut recordings = study.recordings.iter().map(|inputs| Recording::plan(*study, inputs, &[]));
            let first = recordings.next().unwrap_or_else(|| Err(Problem::new("there is no recording").into()));
            let plan = |recording| {
                Ok(PlannedVariant::new(Dataset::new(Setup::of(*study), vec![recording])?, scheme, scoring)?)
            };
            let planned = first.or_else(|failure| recordings.find_map(Result::ok).ok_or(failure)).and_then(plan);
            let planned = planned.map_err(|failure| Variant::name_in(name, variants.len() > 1, failure))?;
            if let Some(first) = all.first().filter(|first| first.classes() != planned.classes()) {
                let [own, other] = [&planned, first].map(|each| names::list(each.classes(), 12));
                let message = format!("`{name}` has the classes {own}, but `{}` has {other}", variants[0].name);
                return Err(Problem::new(message)
                    .help("variants must decide among the same classes, in the same order")
                    .into());
            }
            let within = nested && matches!(scheme, Scheme::Blocks(_) | Scheme::WithinFile(_));
            if let Some(step) = planned.upstream().find(|step| within && step.planned.dependence.uses_labels()) {
                let message =
                    format!("`{}` of `{name}` would pass the classes of tested trials on to the choice", step.name);
                return Err(Problem::new(message).help("test whole recordings, or leave out --nested").into());
            }
            all.push(planned);
        }
        Ok(all.first().map(|first| first.classes().to_vec()).unwrap_or_default())
    }

    /// Plans every variant for every recording, and adds those that are left out to `skipped`. With [`Scheme::Test`],
    /// each variant's last recordings are those to test.
    pub fn plan(
        variants: &[Variant<'a>],
        scheme: &Scheme,
        scoring: Scoring,
        skipped: &mut Vec<Skipped>,
    ) -> Result<Self, Failure> {
        let (study, several) = (variants[0].study, variants.len() > 1);
        let recordings = variants.iter().map(Variant::plan_usable).collect::<Result<Vec<_>, _>>()?;
        let fault = |at: usize| {
            let faults =
                variants.iter().zip(&recordings).filter_map(|(variant, own)| Some((variant, own[at].as_ref().err()?)));
            let (variant, failure) = faults.clone().next()?;
            Some(Variant::name_in(variant.name, several && faults.count() < variants.len(), failure.clone()))
        };
        let faults: Vec<Option<Failure>> = (0..study.recordings.len()).map(fault).collect();
        for (inputs, failure) in study.recordings.iter().zip(&faults) {
            skipped.extend(failure.as_ref().map(|failure| Skipped::new(&study.graph.recording_name(inputs), failure)));
        }
        if faults.iter().all(Option::is_some) {
            return Err(faults.into_iter().flatten().next().unwrap_or(Failure::Interrupted));
        }
        let mut planned = Vec::new();
        for (variant, own) in variants.iter().zip(recordings) {
            let mut kept: Vec<_> =
                own.into_iter().zip(&faults).filter(|(_, fault)| fault.is_none()).flat_map(|(own, _)| own).collect();
            kept.iter_mut().for_each(|recording| recording.warn(variant.study, false));
            planned.push(PlannedVariant::new(Dataset::new(Setup::of(variant.study), kept)?, scheme, scoring)?);
        }
        let first_test = faults.len() - if let Scheme::Test(tests) = scheme { tests.len() } else { 0 };
        let tests = (0..faults.len()).filter(|&at| faults[at].is_none()).map(|at| at >= first_test).collect();
        let names = variants.iter().map(|variant| variant.name).collect();
        Ok(Self { names, planned, scheme: scheme.clone(), tests, labels: Vec::new(), splits: Vec::new() })
    }

    /// A variant's pipeline for each recording that is not left out.
    pub fn pipelines(&self, variant: usize) -> impl Iterator<Item = &Pipeline> {
        self.planned[variant].dataset.recordings.iter().map(|recording| &recording.pipeline)
    }

    /// Runs the steps that do not learn, and makes the folds. Recordings that fail are added to `skipped`. `task` is
    /// what to call the work, if its progress is to be reported.
    pub fn read(&mut self, task: Option<&str>, skipped: &mut Vec<Skipped>) -> Result<(), Failure> {
        sharing::find_common(&mut self.planned.iter_mut().map(|planned| &mut planned.dataset).collect::<Vec<_>>());
        let datasets: Vec<_> = self.planned.iter().map(|planned| (&planned.dataset, planned.outlets())).collect();
        let (Setup { options, control, .. }, count) = (datasets[0].0.study, self.tests.len());
        let outputs =
            parallel::map(task, count, options.max_threads(), control, |at| Ok(sharing::read(&datasets, at)))?;
        control.go_on()?;
        let (several, mut kept, mut first_fault) = (self.names.len() > 1, 0, None);
        for output in outputs {
            match output {
                Ok(each) => {
                    self.planned.iter_mut().zip(each).for_each(|(planned, output)| planned.dataset.adopt(kept, output));
                    kept += 1;
                }
                Err((variant, failure)) => {
                    let failure = Variant::name_in(self.names[variant], several && variant > 0, failure);
                    skipped.push(Skipped::new(&self.planned[0].dataset.recordings[kept].name, &failure));
                    self.planned.iter_mut().for_each(|planned| drop(planned.dataset.recordings.remove(kept)));
                    self.tests.remove(kept);
                    first_fault.get_or_insert(failure);
                }
            }
        }
        let tests = self.tests.iter().filter(|tested| **tested).count();
        if let Some(failure) = first_fault.filter(|_| kept == 0) {
            return Err(failure);
        } else if let Scheme::Test(listed) = &mut self.scheme {
            listed.truncate(tests);
        }
        self.planned[0].dataset.check(&self.scheme)?;
        for (name, planned) in self.names.iter().zip(&mut self.planned) {
            planned.find_trials().map_err(|failure| Variant::name_in(name, several, failure))?;
        }
        let union = |at: usize| self.planned.iter().flat_map(|planned| planned.trials[at].classes()).collect();
        self.labels = self.planned[0].dataset.labels(union);
        self.splits = FoldSplit::all(&self.scheme, &self.labels)?;
        Ok(())
    }

    /// Once the recordings have been read: refuses samples that a fold would both learn from and test.
    pub fn require_distinct(&mut self) -> Result<(), Problem> {
        let copies = self.planned[0].dataset.find_copies(&self.splits)?;
        self.planned.iter_mut().for_each(|planned| planned.findings.merge(&copies));
        Ok(())
    }

    /// The fold with this entry of [`Scheme::keys`], unless what it tests was left out.
    pub fn fold(&self, key: &str) -> Option<&FoldSplit> {
        self.splits.iter().find(|split| split.key == key)
    }

    /// The same fold, learning from the first `count` trials of each class. `None` if it has too few.
    pub fn limited(&self, fold: &FoldSplit, count: usize) -> Option<FoldSplit> {
        fold.limited(count, &self.labels)
    }

    /// Folds within the training data of a fold.
    pub fn inner(&self, fold: &FoldSplit) -> Result<Vec<FoldSplit>, Problem> {
        let inner = fold.inner(&self.scheme, &self.labels);
        match self.planned.iter().find_map(|planned| into_training(&planned.dataset.recordings[0].pipeline)) {
            Some(leak) if inner.iter().any(FoldSplit::divides) => {
                Err(leak.help("with --nested, each fold needs two recordings to learn from"))
            }
            _ => Ok(inner),
        }
    }

    /// Fits and tests every variant.
    pub fn score(&self, fold: &FoldSplit) -> Vec<Result<ScoredFold, Failure>> {
        let mut cache = FoldCache::default();
        let each = self.planned.iter().map(|planned| planned.test(fold, &mut cache));
        each.map(|own| own.map(|(result, details, fitted)| ScoredFold { result, details, states: fitted.states }))
            .collect()
    }

    /// Like [`VariantSet::score`], with the doubts about each passed on as warnings.
    pub fn test(&self, fold: &FoldSplit) -> Vec<FoldOutcome> {
        let report = |ScoredFold { result, details, states }| {
            details.findings.messages().iter().for_each(|message| self.planned[0].dataset.study.control.warn(message));
            (result, states)
        };
        self.score(fold).into_iter().map(|scored| scored.map(report)).collect()
    }
}
