//! Several graphs on the same recordings and the same folds.

use brainloom_node::{State, names};
use serde::{Deserialize, Serialize};

use super::corpus::{Corpus, Recording, Setup, agree};
use super::entrant::{Entrant, leak};
use super::folds::{Roster, Split};
use super::sharing::{self, Shelf};
use super::{Scheme, Scoring, Study, Tested, parallel, subjects};
use crate::{Failure, Input, Pipeline, Problem};

/// One of the graphs of a [`Lineup`].
#[derive(Clone, Copy)]
pub struct Contender<'a> {
    /// What messages call it.
    pub name: &'a str,
    /// The graph and its recordings, which are the same ones in the same order for all contenders.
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

/// What a contender did in a fold, and what each of its steps learned.
pub type Attempt = Result<(Tested, Vec<Option<State>>), Failure>;

/// Several graphs, planned for the same recordings. A recording that any of them cannot use is left out for all, and
/// a step that several have in common is computed once.
pub struct Lineup<'a> {
    names: Vec<&'a str>,
    entrants: Vec<Entrant<'a>>,
    scheme: Scheme,
    /// For each recording, whether it is one of those of [`Scheme::Test`].
    tests: Vec<bool>,
    rosters: Vec<Roster>,
    splits: Vec<Split>,
}

impl Contender<'_> {
    fn blame(name: &str, several: bool, failure: Failure) -> Failure {
        if several { failure.during(&format!("the variant `{name}`")) } else { failure }
    }

    /// Plans each recording with the channels of the one at `leader`.
    fn plan(&self, leader: usize) -> Result<Vec<Result<Recording, Failure>>, Failure> {
        let (study, recordings) = (self.study, self.study.recordings);
        let first = Recording::plan(study, &recordings[leader], &[])?;
        let channels = first.channels();
        let follow = |inputs: &Vec<Input>| {
            let recording = Recording::plan(study, inputs, &channels)?;
            agree(&first, &recording.pipeline)?;
            Ok(recording)
        };
        let others = recordings.iter().enumerate().filter(|(at, _)| *at != leader);
        let mut all: Vec<_> = others.map(|(_, inputs)| follow(inputs)).collect();
        all.insert(leader, Ok(first));
        study.control.go_on().map(|()| all)
    }

    /// The first recording that can be planned decides the channels and the rate, unless more agree with another.
    fn admit(&self) -> Result<Vec<Result<Recording, Failure>>, Failure> {
        let count = self.study.recordings.len();
        let admitted = |all: &[Result<Recording, Failure>]| all.iter().flatten().count();
        let (mut best, mut faults, mut covered) = (None::<Vec<_>>, Vec::new(), vec![false; count]);
        for leader in 0..count {
            let open = covered.iter().filter(|covered| !**covered).count();
            if covered[leader] || best.as_ref().is_some_and(|best| admitted(best) >= open) {
                continue;
            }
            match self.plan(leader) {
                Ok(all) => {
                    covered.iter_mut().zip(&all).for_each(|(covered, recording)| *covered |= recording.is_ok());
                    best = best.filter(|best| admitted(best) >= admitted(&all)).or(Some(all));
                }
                Err(Failure::Interrupted) => return Err(Failure::Interrupted),
                Err(failure) => faults.push(Err(failure)),
            }
            covered[leader] = true;
        }
        Ok(best.unwrap_or(faults))
    }
}

impl<'a> Lineup<'a> {
    /// Refuses contenders that cannot be scored on any of their recordings, or not on the same classes. With `nested`,
    /// they are to be tested on inner folds too. Gives the classes.
    pub fn check(
        contenders: &[Contender],
        scheme: &Scheme,
        scoring: Scoring,
        nested: bool,
    ) -> Result<Vec<String>, Failure> {
        let mut entrants: Vec<Entrant> = Vec::new();
        for Contender { name, study } in contenders {
            let mut planned = study.recordings.iter().map(|inputs| Recording::plan(*study, inputs, &[]));
            let first = planned.next().unwrap_or_else(|| Err(Problem::new("there is no recording").into()));
            let enter =
                |recording| Ok(Entrant::new(Corpus::new(Setup::of(*study), vec![recording])?, scheme, scoring)?);
            let entrant = first.or_else(|failure| planned.find_map(Result::ok).ok_or(failure)).and_then(enter);
            let entrant = entrant.map_err(|failure| Contender::blame(name, contenders.len() > 1, failure))?;
            if let Some(first) = entrants.first().filter(|first| first.classes() != entrant.classes()) {
                let [own, other] = [&entrant, first].map(|each| names::list(each.classes(), 12));
                let message = format!("`{name}` has the classes {own}, but `{}` has {other}", contenders[0].name);
                return Err(Problem::new(message)
                    .help("variants must decide among the same classes, in the same order")
                    .into());
            }
            let within = nested && matches!(scheme, Scheme::Blocks(_) | Scheme::WithinFile(_));
            if let Some(step) = entrant.upstream().find(|step| within && step.planned.follows_labels) {
                let message =
                    format!("`{}` of `{name}` would pass the classes of tested trials on to the choice", step.name);
                return Err(Problem::new(message).help("test whole recordings, or leave out --nested").into());
            }
            entrants.push(entrant);
        }
        Ok(entrants.first().map(|first| first.classes().to_vec()).unwrap_or_default())
    }

    /// Plans every contender for every recording, and adds those that are left out to `skipped`. With [`Scheme::Test`],
    /// each contender's last recordings are those to test.
    pub fn plan(
        contenders: &[Contender<'a>],
        scheme: &Scheme,
        scoring: Scoring,
        skipped: &mut Vec<Skipped>,
    ) -> Result<Self, Failure> {
        let (study, several) = (contenders[0].study, contenders.len() > 1);
        let planned = contenders.iter().map(Contender::admit).collect::<Result<Vec<_>, _>>()?;
        let fault = |at: usize| {
            let faults = contenders
                .iter()
                .zip(&planned)
                .filter_map(|(contender, own)| Some((contender, own[at].as_ref().err()?)));
            let (contender, failure) = faults.clone().next()?;
            Some(Contender::blame(contender.name, several && faults.count() < contenders.len(), failure.clone()))
        };
        let faults: Vec<Option<Failure>> = (0..study.recordings.len()).map(fault).collect();
        for (inputs, failure) in study.recordings.iter().zip(&faults) {
            skipped.extend(failure.as_ref().map(|failure| Skipped::new(&study.graph.recording_name(inputs), failure)));
        }
        if faults.iter().all(Option::is_some) {
            return Err(faults.into_iter().flatten().next().unwrap_or(Failure::Interrupted));
        }
        let mut entrants = Vec::new();
        for (contender, own) in contenders.iter().zip(planned) {
            let kept: Vec<_> =
                own.into_iter().zip(&faults).filter(|(_, fault)| fault.is_none()).flat_map(|(own, _)| own).collect();
            kept.iter().for_each(|recording| recording.warn(contender.study, false));
            entrants.push(Entrant::new(Corpus::new(Setup::of(contender.study), kept)?, scheme, scoring)?);
        }
        let first_test = faults.len() - if let Scheme::Test(tests) = scheme { tests.len() } else { 0 };
        let tests = (0..faults.len()).filter(|&at| faults[at].is_none()).map(|at| at >= first_test).collect();
        let names = contenders.iter().map(|contender| contender.name).collect();
        Ok(Self { names, entrants, scheme: scheme.clone(), tests, rosters: Vec::new(), splits: Vec::new() })
    }

    /// A contender's pipeline for each recording that is not left out.
    pub fn pipelines(&self, contender: usize) -> impl Iterator<Item = &Pipeline> {
        self.entrants[contender].corpus.recordings.iter().map(|recording| &recording.pipeline)
    }

    /// Runs the steps that do not learn, and makes the folds. Recordings that fail are added to `skipped`. `task` is
    /// what to call the work, if its progress is to be reported.
    pub fn read(&mut self, task: Option<&str>, skipped: &mut Vec<Skipped>) -> Result<(), Failure> {
        sharing::find_common(&mut self.entrants.iter_mut().map(|entrant| &mut entrant.corpus).collect::<Vec<_>>());
        let corpora: Vec<_> = self.entrants.iter().map(|entrant| (&entrant.corpus, entrant.outlets())).collect();
        let (Setup { options, control, .. }, count) = (corpora[0].0.study, self.tests.len());
        let readings =
            parallel::map(task, count, options.max_threads(), control, |at| Ok(sharing::read(&corpora, at)))?;
        control.go_on()?;
        let (several, mut kept, mut first_fault) = (self.names.len() > 1, 0, None);
        for reading in readings {
            match reading {
                Ok(each) => {
                    self.entrants
                        .iter_mut()
                        .zip(each)
                        .for_each(|(entrant, reading)| entrant.corpus.adopt(kept, reading));
                    kept += 1;
                }
                Err((contender, failure)) => {
                    let failure = Contender::blame(self.names[contender], several && contender > 0, failure);
                    skipped.push(Skipped::new(&self.entrants[0].corpus.recordings[kept].name, &failure));
                    self.entrants.iter_mut().for_each(|entrant| drop(entrant.corpus.recordings.remove(kept)));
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
        subjects::check(&self.entrants[0].corpus.recordings, &self.scheme)?;
        for (name, entrant) in self.names.iter().zip(&mut self.entrants) {
            entrant.find_trials().map_err(|failure| Contender::blame(name, several, failure))?;
        }
        let union = |at: usize| self.entrants.iter().flat_map(|entrant| entrant.trials[at].roster()).collect();
        self.rosters = (0..kept).map(union).collect();
        self.splits = Split::all(&self.scheme, &self.entrants[0].corpus.recordings, &self.rosters)?;
        Ok(())
    }

    /// The fold with this entry of [`Scheme::keys`], unless what it tests was left out.
    pub fn fold(&self, key: &str) -> Option<&Split> {
        self.splits.iter().find(|split| split.key == key)
    }

    /// The same fold, learning from the first `count` trials of each class. `None` if it has too few.
    pub fn limited(&self, fold: &Split, count: usize) -> Option<Split> {
        fold.limited(count, &self.entrants[0].corpus.recordings, &self.rosters)
    }

    /// Folds within the training data of a fold.
    pub fn inner(&self, fold: &Split) -> Result<Vec<Split>, Problem> {
        let inner = fold.inner(&self.scheme, &self.entrants[0].corpus.recordings, &self.rosters);
        match self.entrants.iter().find_map(|entrant| leak(&entrant.corpus.recordings[0].pipeline)) {
            Some(leak) if inner.iter().any(Split::divides) => {
                Err(leak.help("with --nested, each fold needs two recordings to learn from"))
            }
            _ => Ok(inner),
        }
    }

    /// Fits and tests every contender.
    pub fn test(&self, fold: &Split) -> Vec<Attempt> {
        let mut shelf = Shelf::default();
        let each = self.entrants.iter().map(|entrant| entrant.test(fold, &mut shelf));
        each.map(|attempt| attempt.map(|(tested, fitted)| (tested, fitted.states))).collect()
    }
}
