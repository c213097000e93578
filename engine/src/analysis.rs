//! Running a graph over several recordings, for the nodes that look at all their trials together.

use std::path::Path;
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use brainloom_node::{Activity, Buffer, Chunk, Context, Spec};

use crate::open_loop::NoOp;
use crate::pipeline::{guarded, same_shape};
use crate::{Failure, Input, Model, Pipeline, Problem, Report, Step, Study, files, run};

impl Pipeline {
    /// Whether a node waits for all the trials, so that [`analyse`] can give it those of several recordings.
    pub fn analyses(&self) -> bool {
        self.steps.iter().any(|step| step.planned.activity == Activity::Analysis)
    }
}

/// Runs the graph over each recording in turn, and then has each analysis conclude on all of them.
///
/// `plan` gives the pipeline of a recording, as for [`run`](crate::run), with the `model` if the graph learns.
pub fn analyse(
    study: Study,
    model: Option<&Model>,
    plan: impl Fn(&[Input]) -> Result<Pipeline, Failure>,
) -> Result<Report, Failure> {
    let began = Instant::now();
    let (names, pipelines) = plan_all(study, plan)?;
    let first = &pipelines[0];
    let subject = |name: &String| study.subjects.map_or_else(|| Ok(name.clone()), |subjects| subjects.of(name));
    let context = Context { subjects: names.iter().map(subject).collect::<Result<_, _>>()?, ..first.context.clone() };
    Pipeline::require_protection(&Vec::from_iter(&pipelines), model.is_some())?;
    let blame = |step: &Step, error| Failure::from(Problem::from_node(format!("`{}`", step.name), error));
    let mut analysts = Vec::new();
    for step in analyses(first) {
        let mut analyst = first.plan_again(step, &context)?;
        guarded(|| analyst.start()).map_err(|error| blame(step, error))?;
        analysts.push((step, analyst));
    }

    let (mut total, mut trials) = (Report::new(first, 1), Vec::new());
    for (name, pipeline) in names.iter().zip(&pipelines) {
        let (kept, report) = read(study, model, pipeline).map_err(|failure| failure.during(name))?;
        study.control.go_on()?;
        total.merge(report);
        trials.push(kept);
    }
    for (at, (step, mut analyst)) in analysts.into_iter().enumerate() {
        let recordings: Vec<Chunk> = trials.iter().map(|kept| kept[at].chunk()).collect();
        guarded(|| analyst.analyse(&recordings).and_then(|()| analyst.finish())).map_err(|error| blame(step, error))?;
        study.control.go_on()?;
    }
    total.wall = began.elapsed();
    Ok(total)
}

fn analyses(pipeline: &Pipeline) -> impl Iterator<Item = &Step> {
    pipeline.steps.iter().filter(|step| step.planned.activity == Activity::Analysis)
}

fn input_of<'a>(pipeline: &'a Pipeline, step: &Step) -> &'a Spec {
    &pipeline.streams[step.inputs[0]].spec
}

/// Each recording's name and pipeline, if they can be analysed together.
fn plan_all(
    study: Study,
    plan: impl Fn(&[Input]) -> Result<Pipeline, Failure>,
) -> Result<(Vec<String>, Vec<Pipeline>), Failure> {
    let own = [Vec::new()];
    let recordings = if study.recordings.is_empty() { &own } else { study.recordings };
    if let Some(tap) = study.taps.first().filter(|_| recordings.len() > 1) {
        return Err(Problem::new(format!("cannot tap `{}`: a tap of `run` holds one recording", tap.stream)).into());
    }
    let (mut names, mut pipelines, mut seen): (Vec<String>, Vec<Pipeline>, Vec<Vec<Input>>) = Default::default();
    for inputs in recordings {
        study.control.go_on()?;
        let sources = study.graph.sources(inputs);
        let name = sources.iter().map(|input| &*input.source).collect::<Vec<_>>().join(" + ");
        let same = |a: &Input, b: &Input| files::same_file(Path::new(&a.source), Path::new(&b.source));
        if seen.iter().any(|earlier| earlier.iter().zip(&sources).all(|(a, b)| same(a, b))) {
            return Err(Problem::new(format!("{name} is given twice")).help("its trials must count once").into());
        }
        let pipeline =
            plan(inputs).map_err(|failure| if names.is_empty() { failure } else { failure.during(&name) })?;
        if pipeline.is_live() {
            return Err(Problem::new(format!("{name} is live, and several inputs must all be recordings")).into());
        }
        for (first, step) in
            pipelines.first().into_iter().flat_map(|first| analyses(first).map(move |step| (first, step)))
        {
            let own = analyses(&pipeline).find(|own| own.name == step.name).map(|own| input_of(&pipeline, own));
            if let Some(own) = own.filter(|own| !same_shape(own, input_of(first, step))) {
                let message =
                    format!("`{}` takes {own} from {name}, but {} from {}", step.name, input_of(first, step), names[0]);
                return Err(Problem::new(message)
                    .help("give all the same channels, in order, with `channels`, and one rate with `resample`")
                    .into());
            }
        }
        seen.push(sources);
        names.push(name);
        pipelines.push(pipeline);
    }
    Ok((names, pipelines))
}

/// Runs one recording, and keeps the labelled items that each analysis takes.
fn read(study: Study, model: Option<&Model>, pipeline: &Pipeline) -> Result<(Vec<Buffer>, Report), Failure> {
    let mut kept = Vec::new();
    for step in analyses(pipeline) {
        *step.spare.lock().unwrap_or_else(PoisonError::into_inner) = Some(Box::new(NoOp));
        kept.push((step.inputs[0], Mutex::new(Buffer::new(input_of(pipeline, step).width()))));
    }
    let keep = |stream: usize, chunk: Chunk| {
        for (_, whole) in kept.iter().filter(|(wanted, _)| *wanted == stream) {
            let mut whole = whole.lock().unwrap_or_else(PoisonError::into_inner);
            let labelled = chunk.items.iter().filter(|item| item.class().is_some());
            labelled.for_each(|item| whole.append_item(chunk, item, &pipeline.streams[stream].spec));
        }
    };
    let report = run::stream(pipeline, model, study.taps, study.options, study.control, (Some(&keep), None))?;
    Ok((
        kept.into_iter().map(|(_, whole)| whole.into_inner().unwrap_or_else(PoisonError::into_inner)).collect(),
        report,
    ))
}
