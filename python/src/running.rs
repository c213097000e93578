//! Running and training.

use std::path::PathBuf;

use brainloom_engine::{Failure, Model, Problem};
use brainloom_experiments::{Job, JobHandle, Run};
use brainloom_node::Dependence;
use pyo3::prelude::*;

use crate::job::{Arguments, JobRequest, parse_model};
use crate::streams::{Collector, Piece};
use crate::threads::{raise, run_without_gil};

/// Plans a run, and the keeping of its streams.
pub fn plan<'a>(job: &'a Job, arguments: &Arguments) -> Result<(Run<'a>, Collector), Failure> {
    let run = job.plan_run(&arguments.run_options()?)?;
    let mut steps = run.pipeline().steps.iter().filter(|_| arguments.epochs);
    let problem = if let Some(step) = steps.find(|step| step.planned.dependence == Dependence::FollowsLabels) {
        Problem::new(format!("`{}` learns each trial's class as it runs, and `predict` is given none", step.name))
            .help("let it adapt without labels, or use `evaluate` on recordings")
    } else if let Some(leak) = run.pipeline().label_leak(&run.pipeline().final_decisions()).filter(|_| arguments.epochs)
    {
        leak
    } else if !run.is_analysis() {
        return Ok(Collector::new(run.pipeline(), arguments.keep.as_deref()).map(|collector| (run, collector))?);
    } else if arguments.keep.as_ref().is_some_and(|names| !names.is_empty()) {
        Problem::new("an analysis writes its own files, and keeps no stream").help("leave out `keep`")
    } else {
        return Ok((run, Collector::default()));
    };
    Err(problem.into())
}

pub fn execute(run: Run, collector: &Collector) -> Result<(), Failure> {
    if run.is_analysis() { run.execute() } else { run.execute_observed(&|id, chunk| collector.add(id, chunk)) }
        .map(drop)
}

#[pyfunction]
pub fn run<'py>(request: JobRequest, warn: &Bound<'py, PyAny>) -> PyResult<Vec<Piece<'py>>> {
    let work = |handle: &JobHandle| {
        let arguments = request.read()?;
        let job = arguments.job(handle)?;
        let (run, collector) = plan(&job, &arguments)?;
        execute(run, &collector).map(|()| collector)
    };
    run_without_gil(warn, work)?.take(warn.py())
}

/// Gives the model's text.
#[pyfunction]
pub fn train(request: JobRequest, warn: &Bound<PyAny>) -> PyResult<String> {
    run_without_gil(warn, |handle| {
        let arguments = request.read()?;
        let job = arguments.job(handle)?;
        Ok(arguments.save.map_or_else(|| job.train(), |path| job.train_to(path))?.text())
    })
}

#[pyfunction]
pub fn read_model(path: PathBuf) -> PyResult<String> {
    Model::read(&path).map(|model| model.text()).map_err(raise)
}

#[pyfunction]
pub fn save_model(text: &str, path: PathBuf, overwrite: bool) -> PyResult<()> {
    brainloom_experiments::save_model(&parse_model(text).map_err(raise)?, &path, overwrite).map_err(raise)
}
