//! Evaluating and comparing.

use std::path::PathBuf;

use brainloom_engine::Problem;
use brainloom_experiments::{CompareOptions, EvaluateOptions, Merge, Request, With};
use pyo3::prelude::*;
use serde_json::json;

use crate::job::{Arguments, JobRequest};
use crate::threads::run_without_gil;

impl Arguments {
    fn evaluate_options(&self) -> Result<EvaluateOptions, Problem> {
        let Request { cv, test, score, decisions, idle, .. } = &self.request;
        Ok(EvaluateOptions::new()
            .with(cv, EvaluateOptions::cv)
            .with(test, EvaluateOptions::test)
            .with(score, EvaluateOptions::score)
            .with(decisions.as_deref().map(str::parse).transpose()?, EvaluateOptions::decisions)
            .with(idle, EvaluateOptions::idle)
            .with(self.permutations, EvaluateOptions::permutations)
            .with(&self.report, EvaluateOptions::report)
            .with(&self.csv, EvaluateOptions::csv))
    }

    fn compare_options(&self) -> Result<CompareOptions, Problem> {
        let Request { vary, measure, curve, nested, .. } = &self.request;
        Ok(CompareOptions::new(self.evaluate_options()?)
            .with(self.graphs().skip(1), CompareOptions::graph)
            .with(vary, CompareOptions::vary)
            .measure(*measure)
            .curve(curve.clone())
            .nested(*nested)
            .resume(&self.program, self.restart))
    }
}

#[pyfunction]
pub fn evaluate(request: JobRequest, warn: &Bound<PyAny>) -> PyResult<String> {
    run_without_gil(warn, |handle| {
        let arguments = request.read()?;
        Ok(json!(arguments.job(handle)?.evaluate(&arguments.evaluate_options()?)?).to_string())
    })
}

#[pyfunction]
pub fn compare(request: JobRequest, warn: &Bound<PyAny>) -> PyResult<String> {
    run_without_gil(warn, |handle| {
        let arguments = request.read()?;
        Ok(json!(arguments.job(handle)?.compare(&arguments.compare_options()?)?).to_string())
    })
}

/// Refuses a comparison that cannot work. Gives the most shards that are worth making.
#[pyfunction]
pub fn count_shards(request: JobRequest, warn: &Bound<PyAny>) -> PyResult<usize> {
    run_without_gil(warn, |handle| {
        let arguments = request.read()?;
        arguments.job(handle)?.count_shards(&arguments.compare_options()?)
    })
}

/// Gives the shard's text, and the journal to remove once the result is safe.
#[pyfunction]
pub fn compare_shard(request: JobRequest, shard: &str, warn: &Bound<PyAny>) -> PyResult<(String, Option<PathBuf>)> {
    run_without_gil(warn, |handle| {
        let (arguments, shard) = (request.read()?, shard.parse().map_err(Problem::new)?);
        let part = arguments.job(handle)?.compare_shard(&arguments.compare_options()?, shard)?;
        Ok((json!(part).to_string(), part.journal))
    })
}

#[pyfunction]
pub fn merge(request: JobRequest, parts: Vec<String>, warn: &Bound<PyAny>) -> PyResult<String> {
    run_without_gil(warn, |handle| {
        let arguments = request.read()?;
        let merge = Merge::new().with(parts, Merge::text).permissions(arguments.permissions()).handle(handle.clone());
        Ok(json!(merge.with(arguments.report, Merge::report).with(arguments.csv, Merge::csv).finish()?).to_string())
    })
}
