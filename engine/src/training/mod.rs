//! Training and cross-validation.
//!
//! The *fixed* steps, which no learning node feeds, stream over each recording once, and what they give to the others
//! is kept in memory. The *fitted* steps, from the first learning node on, are then fitted and applied to that in
//! graph order, afresh for each fold.

mod calibration;
mod corpus;
mod entrant;
mod evaluate;
mod evaluation;
mod feed;
mod first;
mod fit;
mod folds;
mod lineup;
mod parallel;
mod planned;
mod rejections;
mod scheme;
mod scores;
mod sharing;
mod subjects;

use std::time::Instant;

use brainloom_node::Role;

pub(crate) use self::calibration::calibrate;
use self::corpus::Corpus;
pub use self::evaluate::{Examination, evaluate, examine};
pub use self::evaluation::{Evaluation, Fold, SubjectScore, Tested, TestedRecording, TestedTrial};
pub use self::first::Scoring;
pub use self::folds::Split;
pub use self::lineup::{Attempt, Contender, Lineup, Skipped};
pub use self::parallel::map as in_parallel;
pub use self::planned::PlannedStudy;
pub use self::scheme::Scheme;
pub use self::subjects::Subjects;
use crate::{Control, Failure, Graph, Input, Model, Options, Problem, Report, Tap};

/// A graph with the recordings to train or evaluate it on.
#[derive(Clone, Copy)]
pub struct Study<'a> {
    /// The graph.
    pub graph: &'a Graph,
    /// The inputs that make up each recording. With none, the graph's own sources are the one recording.
    pub recordings: &'a [Vec<Input>],
    /// Whose each recording is.
    pub subjects: Option<&'a Subjects>,
    /// The streams to write out.
    pub taps: &'a [Tap],
    /// How to schedule.
    pub options: Options,
    /// For stopping, warnings and progress.
    pub control: &'a Control,
}

/// Fits every learning node, in graph order, on all the recordings.
pub fn train(study: Study) -> Result<(Model, Report), Failure> {
    PlannedStudy::new(study, None)?.train()
}

fn train_planned(mut corpus: Corpus, began: Instant) -> Result<(Model, Report), Failure> {
    let study = corpus.study;
    let first = &corpus.recordings[0].pipeline;
    if first.steps.iter().all(|step| step.learns_from().is_none() || step.role() == Role::Sink) {
        return Err(Problem::new("no node of this graph learns, so there is nothing to train")
            .help("use `brainloom run`")
            .into());
    }
    let mut report = corpus.read(&[])?;
    study.control.progress("Training", 0, 1);
    let fitted = fit::fit(&corpus, &Split::train_on_all(corpus.recordings.len()), &corpus.tapped, false)?;
    study.control.progress("Training", 1, 1);
    corpus.write_taps(std::slice::from_ref(&fitted), None)?;
    let model = corpus.model(&fitted);
    fitted.doubts.iter().for_each(|doubt| study.control.warn(doubt));
    for (part, recording) in fitted.reports.iter().zip(&corpus.recordings) {
        part.losses.iter().for_each(|loss| study.control.warn(&format!("{}: {loss}", recording.name)));
    }
    fitted.reports.into_iter().for_each(|part| report.merge(part));
    report.wall = began.elapsed();
    Ok((model, report))
}
