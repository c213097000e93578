//! Evaluating and comparing.

use std::path::PathBuf;

use brainloom_engine::{Control, Failure, Options, Problem, Protection};
use brainloom_experiments::{Comparison, Experiment, Hashed, Outputs, Part, Resuming};
use pyo3::prelude::*;
use serde_json::json;

use crate::attend::attend;
use crate::job::{Job, Order};

fn outputs(job: &Job) -> Outputs {
    Outputs { report: job.report.clone(), csv: job.csv.clone() }
}

/// It also refuses outputs that cannot be written.
fn experiment(job: &Job, control: &Control) -> Result<Experiment, Failure> {
    let (registry, plugins) = job.registry(control)?;
    let mut experiment = Experiment::new(&job.texts()?, job.request.clone(), &registry)?;
    experiment.plugins = plugins;
    experiment.arrays =
        job.sources.iter().map(|own| Hashed { name: own.name.clone(), sha256: own.sha256.clone() }).collect();
    outputs(job).claim(&mut Protection::new(experiment.files(), job.overwrite))?;
    Ok(experiment)
}

#[pyfunction]
pub fn evaluate(order: Order, warn: &Bound<PyAny>) -> PyResult<String> {
    attend(warn, |control| {
        let job = order.read()?;
        let (experiment, outputs) = (experiment(&job, control)?, outputs(&job));
        let examination = experiment.evaluate(&[], Options { timing: outputs.any(), ..job.options() }, control)?;
        if outputs.any() {
            outputs.save(&Comparison::new(experiment.part_of(&examination)?)?, |_| {})?;
        }
        Ok(json!(examination.evaluation).to_string())
    })
}

/// Refuses a comparison that cannot work. Gives the most shards that are worth making.
#[pyfunction]
pub fn count_shards(order: Order, warn: &Bound<PyAny>) -> PyResult<usize> {
    attend(warn, |control| experiment(&order.read()?, control)?.check(control))
}

/// Does the job's shard. Gives its text, and the journal to remove once the result is safe.
#[pyfunction]
pub fn compare(order: Order, warn: &Bound<PyAny>) -> PyResult<(String, Option<PathBuf>)> {
    attend(warn, |control| {
        let job = order.read()?;
        let shard = job.shard.as_deref().map(str::parse).transpose().map_err(Problem::new)?;
        let resuming = Resuming { program: job.program.clone(), restart: job.restart };
        let part = experiment(&job, control)?.compare(shard, Some(&resuming), job.options(), control)?;
        Ok((json!(part).to_string(), part.journal))
    })
}

#[pyfunction]
pub fn merge(order: Order, parts: Vec<String>, warn: &Bound<PyAny>) -> PyResult<String> {
    attend(warn, |control| {
        let names = (1..).map(|number| format!("shard {number}"));
        let parts = names.zip(&parts).map(|(name, text)| Part::parse(text, &name).map(|part| (name, part)));
        let comparison = Comparison::new(Part::merge(parts.collect::<Result<_, _>>()?)?)?;
        outputs(&order.read()?).save(&comparison, |_| {})?;
        comparison.caveats().iter().for_each(|caveat| control.warn(caveat));
        Ok(json!(comparison).to_string())
    })
}
