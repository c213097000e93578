//! Scoring one graph.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use brainloom_engine::{Failure, FoldDetails, Model, Options, Pipeline, Problem, Protection};
use brainloom_node::names;

use super::{GraphSource, Job, With};
use crate::inputs::Resolver;
use crate::scores::is_simulated;
use crate::significance::Test;
use crate::{Comparison, Event, Experiment, Hashed, Intervals, Outputs, Provenance, Request, Scores};

const MAX_PERMUTATIONS: usize = 1_000_000;

/// Which of a trial's decisions are scored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decisions {
    /// The first, with its delay.
    First,
    /// Those on all of its items.
    All,
}

impl FromStr for Decisions {
    type Err = Problem;

    fn from_str(which: &str) -> Result<Self, Problem> {
        match which {
            "first" => Ok(Self::First),
            "all" => Ok(Self::All),
            _ => Err(Problem::new(format!("--decisions cannot be `{which}`")).help("give `first` or `all`")),
        }
    }
}

/// How to [evaluate](Job::evaluate). By default the folds are subjects if those are known, or else recordings if there are
/// several, or else 5 blocks of trials.
#[derive(Clone, Debug, Default)]
pub struct EvaluateOptions {
    /// Only `cv`, `test`, `score`, `decisions` and `idle` are used.
    pub(super) request: Request,
    pub(super) permutations: Option<usize>,
    pub(super) outputs: Outputs,
}

impl With for EvaluateOptions {}

impl EvaluateOptions {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Chooses the folds: `by-file`, `by-subject`, `within-subject`, `within-file[:N]`, or a number of blocks.
    #[must_use]
    pub fn cv(mut self, scheme: impl Display) -> Self {
        self.request.cv = Some(scheme.to_string());
        self
    }

    /// Adds a recording or a BIDS folder to test, with one model of all the job's inputs.
    #[must_use]
    pub fn test(mut self, source: impl Into<String>) -> Self {
        self.request.test.push(source.into());
        self
    }

    /// Names the node to score, where several make decisions.
    #[must_use]
    pub fn score(mut self, node: impl Into<String>) -> Self {
        self.request.score = Some(node.into());
        self
    }

    /// Says which decisions are scored. By default the first, if the graph chooses when to decide.
    #[must_use]
    pub fn decisions(mut self, which: Decisions) -> Self {
        self.request.decisions = Some(if which == Decisions::First { "first" } else { "all" }.into());
        self
    }

    /// Names a class that commands nothing: it is a trial's first decision only if no other follows.
    #[must_use]
    pub fn idle(mut self, class: impl Into<String>) -> Self {
        self.request.idle = Some(class.into());
        self
    }

    /// Gets the p-value and the threshold from the exact test, which fits and scores every fold again on so many
    /// permutations of the labels.
    #[must_use]
    pub fn permutations(self, count: usize) -> Self {
        Self { permutations: Some(count), ..self }
    }

    /// Refuses what cannot be done, with a `frozen` model or without.
    fn check(&self, frozen: bool) -> Result<(), Problem> {
        if self.permutations.is_some_and(|count| !(1..=MAX_PERMUTATIONS).contains(&count)) {
            Err(Problem::new("--permutations must be from 1 to 1,000,000").help("999 is usual"))
        } else if frozen && (self.request.cv.is_some() || !self.request.test.is_empty()) {
            Err(Problem::new("--model is scored as it is, so it cannot be used with --cv or --test")
                .help("give the recordings to score it on with --input"))
        } else {
            Ok(())
        }
    }

    /// Writes a page with the scores, the patterns, the graph, and all that it takes to repeat them.
    #[must_use]
    pub fn report(mut self, path: impl Into<PathBuf>) -> Self {
        self.outputs.report = Some(path.into());
        self
    }

    /// Writes the scores as a table, with a row for each fold.
    #[must_use]
    pub fn csv(mut self, path: impl Into<PathBuf>) -> Self {
        self.outputs.csv = Some(path.into());
        self
    }
}

impl Job {
    pub(super) fn experiment(
        &self,
        more: &[GraphSource],
        options: &EvaluateOptions,
    ) -> Result<(Experiment, Protection), Failure> {
        let Request { set, input, subjects, task, .. } = self.request.clone();
        let request = Request { set, input, subjects, task, ..options.request.clone() };
        let texts =
            [&self.graph].into_iter().chain(more).map(|graph| self.text(graph)).collect::<Result<Vec<_>, _>>()?;
        let resolver = Resolver::new(&request, self.types().registry(), &self.permissions);
        let mut experiment = Experiment::resolve(&texts, &request, resolver)?;
        (experiment.plugins, experiment.arrays) = (self.types().plugins.clone(), self.arrays.clone());
        let protection = self.protect(experiment.files(), options.outputs.files())?;
        Ok((experiment, protection))
    }

    /// Cross-validates the graph, refitting every learning node in each fold. With a [model](Job::model), it scores
    /// that on each recording instead, and fits nothing.
    pub fn evaluate(&self, options: &EvaluateOptions) -> Result<Scores, Failure> {
        let (model, control) = (self.read_model()?, self.handle.control());
        options.check(model.is_some())?;
        let ((experiment, mut protection), outputs) = (self.experiment(&[], options)?, &options.outputs);
        let schedule = Options { timing: self.schedule.timing || outputs.any(), ..self.schedule };
        let planned = experiment.plan(&self.taps, schedule, control, model.as_ref())?;
        protection.add_inputs(planned.pipelines().flat_map(Pipeline::reads))?;
        let validation = planned.permutable(options.permutations.is_some()).validate(experiment.request.scoring()?)?;

        let (found, details) = (&validation.found, &validation.details);
        let folds = Vec::from_iter(found.folds.iter().map(|(result, _)| result).zip(details));
        let mut warnings = FoldDetails::findings(details).messages();
        let test = Test::new(&folds).ok_or_else(|| Problem::new("there is no trial to test"))?;
        let (evaluation, significance) = match options.permutations {
            Some(count) => test.exact(&validation, count, (schedule.max_threads(), control), &mut warnings)?,
            None => test.quick(),
        };
        warnings.iter().for_each(|warning| control.warn(warning));
        let (mut tested, recordings) = (experiment.variants[0].names(), experiment.variants[0].names());
        tested.retain(|name| folds.iter().flat_map(|(fold, _)| &fold.recordings).any(|own| own.name == *name));
        let scheme = match &model {
            Some(model) => describe_frozen(model),
            None if !found.pipelines[0].learns() => {
                "The graph learns nothing, so the folds only divide the trials".into()
            }
            None => experiment.scheme.to_string(),
        };
        let provenance = Provenance {
            graph: experiment.title().into(),
            recordings,
            tested,
            simulated: found.pipelines.iter().any(is_simulated),
            scheme,
            trained_on: model.as_ref().map(|model| model.recordings.clone()),
        };
        let intervals = Intervals::new(&folds, experiment.subjects_apart());
        let scores = Scores { provenance, evaluation, significance, intervals, warnings };
        self.handle.send(Event::Evaluated(Arc::new(scores.clone())));
        if outputs.any() {
            let mut part = experiment.part_with(found, details)?;
            part.design.scheme.clone_from(&scores.provenance.scheme);
            if let Some(path) = &self.model_file {
                part.design.command.extend(["--model".into(), path.display().to_string()]);
                part.groups[0].files.push(Hashed::file(path));
            }
            let counted = options.permutations.iter().flat_map(|count| ["--permutations".into(), count.to_string()]);
            part.design.command.extend(counted);
            outputs.save(&Comparison::of_scores(part, &scores)?, |path| self.handle.send(Event::Wrote(path.into())))?;
        }
        self.stats.as_ref().map_or(Ok(()), |path| found.report.save(path))?;
        Ok(scores)
    }
}

fn describe_frozen(model: &Model) -> String {
    format!("Each recording is tested by the model trained on {}, with no refitting", names::list(&model.recordings, 3))
}
