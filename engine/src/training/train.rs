//! Training on all the recordings.

use std::time::Instant;

use brainloom_node::Role;

use super::dataset::Dataset;
use super::{fit, taps};
use crate::{Failure, Model, Problem, Report};

/// Trains a graph whose planning `began` then.
pub(super) fn run(mut dataset: Dataset, began: Instant) -> Result<(Model, Report), Failure> {
    let study = dataset.study;
    let first = &dataset.recordings[0].pipeline;
    if first.steps.iter().all(|step| step.learns_from().is_none() || step.role() == Role::Sink) {
        return Err(Problem::new("no node of this graph learns, so there is nothing to train")
            .help("use `brainloom run`")
            .into());
    }
    let mut report = dataset.read(&[])?;
    study.control.progress("Training", 0, 1);
    let fitted = fit::fit_all(&dataset, study.control)?;
    study.control.progress("Training", 1, 1);
    taps::write(&dataset, std::slice::from_ref(&fitted), None)?;
    let model = fitted.model(&dataset);
    for (part, recording) in fitted.reports.iter().zip(&dataset.recordings) {
        part.losses.iter().for_each(|loss| study.control.warn(&format!("{}: {loss}", recording.name)));
    }
    fitted.reports.into_iter().for_each(|part| report.merge(part));
    report.wall = began.elapsed();
    Ok((model, report))
}
