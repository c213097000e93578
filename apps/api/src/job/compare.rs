//! Scoring several graphs on the same folds, at once or in shards.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use brainloom_engine::{Failure, Problem, replace_file};
use brainloom_node::Context;
use serde_json::json;

use super::{EvaluateOptions, GraphSource, Job, With};
use crate::{
    Comparison, Event, Experiment, JobHandle, Measure, Outputs, Permissions, ResumeOptions, Shard, ShardResult,
};

/// What to [compare](Job::compare) a job's graph with, and how.
#[derive(Clone, Debug, Default)]
pub struct CompareOptions {
    /// Its request also has `vary`, `measure`, `curve` and `nested`.
    evaluate: EvaluateOptions,
    graphs: Vec<GraphSource>,
    resuming: Option<ResumeOptions>,
}

impl With for CompareOptions {}

impl CompareOptions {
    /// A comparison by accuracy, with these folds and outputs.
    pub fn new(evaluate: EvaluateOptions) -> Self {
        Self { evaluate, ..Self::default() }
    }

    /// Adds a graph, to be tested against the job's own.
    #[must_use]
    pub fn graph(mut self, graph: impl Into<GraphSource>) -> Self {
        self.graphs.push(graph.into());
        self
    }

    /// Makes a variant for each value of `NODE.SETTING=A,B` or `PARAM=A,B`. Several make every combination.
    #[must_use]
    pub fn vary(mut self, values: impl Into<String>) -> Self {
        self.evaluate.request.vary.push(values.into());
        self
    }

    /// Says what to rank and test.
    #[must_use]
    pub fn measure(mut self, measure: Measure) -> Self {
        self.evaluate.request.measure = measure;
        self
    }

    /// Adds learning curves, with a point for each of these numbers of training trials per class.
    #[must_use]
    pub fn curve(mut self, trials: impl IntoIterator<Item = usize>) -> Self {
        self.evaluate.request.curve.extend(trials);
        self
    }

    /// Also chooses the best variant within each fold's training data, for a score that is not optimistic.
    #[must_use]
    pub fn nested(mut self, nested: bool) -> Self {
        self.evaluate.request.nested = nested;
        self
    }

    /// Keeps finished folds in the user's cache, so that an interrupted comparison goes on from there, unless `restart`
    /// is set. `program` is the file with the running code: another build does not resume its work.
    #[must_use]
    pub fn resume(self, program: impl Into<PathBuf>, restart: bool) -> Self {
        Self { resuming: Some(ResumeOptions { program: program.into(), restart }), ..self }
    }
}

impl Job {
    /// The experiment of a comparison, once its outputs are known to harm no file.
    fn comparison(&self, CompareOptions { evaluate, graphs, .. }: &CompareOptions) -> Result<Experiment, Failure> {
        self.require_no_model("compare")?;
        if evaluate.permutations.is_some() {
            return Err(Problem::new("--permutations tests one graph against chance")
                .help("use it with `evaluate`")
                .into());
        } else if !self.taps.is_empty() {
            return Err(Problem::new("--tap writes one stream, and each variant has its own")
                .help("tap a variant with `brainloom evaluate`, which makes the same folds")
                .into());
        }
        let (experiment, mut protection) = self.experiment(graphs, evaluate)?;
        // The recordings are planned batch by batch, which is too late to refuse an output.
        if evaluate.outputs.any() || self.stats.is_some() {
            let reads = |variant: &crate::experiment::Variant, inputs: &Vec<_>| {
                variant.graph.reads(inputs, &Context { training: true, ..Context::default() })
            };
            let first = &experiment.variants[0];
            for inputs in &first.recordings {
                self.handle.control().go_on()?;
                protection.add_inputs(reads(first, inputs))?;
            }
            protection.add_inputs(experiment.variants.iter().flat_map(|variant| variant.graph.named_inputs()))?;
        }
        Ok(experiment)
    }

    /// Cross-validates every variant on the same folds, and tests each against the first. A recording or a fold that
    /// fails is left out, with a warning.
    pub fn compare(&self, options: &CompareOptions) -> Result<Comparison, Failure> {
        let (began, part) = (Instant::now(), self.work(options, None)?);
        let (journal, stats) = (part.journal.clone(), stats(&part, began));
        let comparison = conclude(part, &options.evaluate.outputs, &self.handle)?;
        journal.map(std::fs::remove_file);
        self.stats.as_ref().map_or(Ok(()), |path| replace_file(path, &stats)).map(|()| comparison)
    }

    /// Refuses a comparison that cannot work. Gives the most shards that it is worth cutting it into.
    pub fn count_shards(&self, options: &CompareOptions) -> Result<usize, Failure> {
        self.comparison(options)?.check(self.handle.control())
    }

    /// Does one share of a comparison's folds, for [`Merge`], which also writes the report and the table.
    pub fn compare_shard(&self, options: &CompareOptions, shard: Shard) -> Result<ShardResult, Failure> {
        if options.evaluate.outputs.any() {
            return Err(Problem::new("a shard writes no report and no table").help("ask for them when merging").into());
        }
        let (began, part) = (Instant::now(), self.work(options, Some(shard))?);
        self.stats.as_ref().map_or(Ok(()), |path| replace_file(path, &stats(&part, began))).map(|()| part)
    }

    fn work(&self, options: &CompareOptions, shard: Option<Shard>) -> Result<ShardResult, Failure> {
        let part = self.comparison(options)?.compare(
            shard,
            options.resuming.as_ref(),
            self.schedule,
            self.handle.control(),
        )?;
        if part.resumed > 0 {
            self.handle.send(Event::Resumed { done: part.resumed, total: part.folds() });
        }
        Ok(part)
    }
}

fn stats(part: &ShardResult, began: Instant) -> String {
    format!("{:#}\n", json!({"wall_s": began.elapsed().as_secs_f64(), "folds": part.folds(), "resumed": part.resumed}))
}

fn conclude(part: ShardResult, outputs: &Outputs, handle: &JobHandle) -> Result<Comparison, Failure> {
    let comparison = Arc::new(Comparison::new(part)?);
    comparison.caveats().iter().for_each(|caveat| handle.warn(caveat));
    handle.send(Event::Compared(comparison.clone()));
    outputs.save(&comparison, |path| handle.send(Event::Wrote(path.into())))?;
    Ok(Arc::unwrap_or_clone(comparison))
}

/// Puts the shards of a comparison together.
#[derive(Clone, Default)]
pub struct Merge {
    files: Vec<PathBuf>,
    texts: Vec<String>,
    outputs: Outputs,
    permissions: Permissions,
    handle: JobHandle,
}

impl With for Merge {}

impl Merge {
    /// One with no shards yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a shard, from a file with its JSON.
    #[must_use]
    pub fn file(mut self, path: impl Into<PathBuf>) -> Self {
        self.files.push(path.into());
        self
    }

    /// Adds a shard, as JSON.
    #[must_use]
    pub fn text(mut self, json: impl Into<String>) -> Self {
        self.texts.push(json.into());
        self
    }

    /// See [`EvaluateOptions::report`].
    #[must_use]
    pub fn report(self, path: impl Into<PathBuf>) -> Self {
        Self { outputs: Outputs { report: Some(path.into()), ..self.outputs }, ..self }
    }

    /// See [`EvaluateOptions::csv`].
    #[must_use]
    pub fn csv(self, path: impl Into<PathBuf>) -> Self {
        Self { outputs: Outputs { csv: Some(path.into()), ..self.outputs }, ..self }
    }

    /// See [`Job::permissions`].
    #[must_use]
    pub fn permissions(self, permissions: Permissions) -> Self {
        Self { permissions, ..self }
    }

    /// See [`Job::handle`].
    #[must_use]
    pub fn handle(self, handle: JobHandle) -> Self {
        Self { handle, ..self }
    }

    /// Ranks and tests what the shards have found. No output may replace a shard, or a file that one has read.
    pub fn finish(&self) -> Result<Comparison, Failure> {
        self.files.iter().try_for_each(|path| self.permissions.admit(path))?;
        let mut protection = self.permissions.protection(self.files.clone());
        self.outputs.claim(&mut protection)?;
        let files = self.files.iter().map(|path| Ok((path.display().to_string(), ShardResult::read(path)?)));
        let names = (1..).map(|number| format!("shard {number}"));
        let texts = names.zip(&self.texts).map(|(name, text)| ShardResult::parse(text, &name).map(|part| (name, part)));
        let (mut parts, mut problems) = (Vec::new(), Vec::new());
        files.chain(texts).for_each(|read| read.map_or_else(|problem| problems.push(problem), |part| parts.push(part)));
        if !problems.is_empty() {
            return Err(Failure::Refused(problems));
        }
        let part = ShardResult::merge(parts)?;
        protection.add_inputs(part.named_files().map(Path::to_path_buf))?;
        conclude(part, &self.outputs, &self.handle)
    }
}
