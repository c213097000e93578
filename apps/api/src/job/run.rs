//! Streaming a graph over its sources.

use std::cell::RefCell;

use brainloom_engine::{
    Failure, Graph, HotReload, Input, Model, Pipeline, Problem, Report, StreamObserver, Study, analyse, run_hot_reload,
    run_observed,
};
use brainloom_node::{Context, Duration, State};

use super::{Job, Resolved, With};
use crate::Event;

/// How to [run](Job::run). By default: at full speed unless a source is live, and to the end of the recording.
#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    realtime: bool,
    duration: Option<Duration>,
    hot_reload: bool,
    quiet: bool,
    first_recording: bool,
}

impl With for RunOptions {}

impl RunOptions {
    /// The default.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps the pace of the recording.
    #[must_use]
    pub fn realtime(self, realtime: bool) -> Self {
        Self { realtime, ..self }
    }

    /// Stops after this much signal.
    #[must_use]
    pub fn duration(self, duration: Duration) -> Self {
        Self { duration: Some(duration), ..self }
    }

    /// Applies each saved edit of the graph's files, and each new model, without stopping. It implies real time.
    #[must_use]
    pub fn hot_reload(self, hot_reload: bool) -> Self {
        Self { hot_reload, ..self }
    }

    /// Keeps `feedback` and the analyses off standard output.
    #[must_use]
    pub fn quiet(self, quiet: bool) -> Self {
        Self { quiet, ..self }
    }

    /// Runs the first of several recordings, which are otherwise refused, and lets the others have subjects.
    #[must_use]
    pub fn first_recording(self, first_recording: bool) -> Self {
        Self { first_recording, ..self }
    }
}

/// A run that has been planned, and whose files have been checked. No node has started.
pub struct Run<'a> {
    job: &'a Job,
    options: RunOptions,
    graph: Graph,
    resolved: Resolved,
    model: Option<Model>,
    /// One for each recording of an analysis, and else one.
    pipelines: Vec<Pipeline>,
}

impl Job {
    /// Streams the graph until its sources end, its duration is over, or it is cancelled. A graph with an analysis takes
    /// several recordings. A graph that learns needs a [model](Job::model), or a node that calibrates.
    pub fn run(&self, options: &RunOptions) -> Result<Report, Failure> {
        self.plan_run(options)?.execute()
    }

    /// The first half of [`Job::run`], for a caller that wants to see the streams.
    pub fn plan_run(&self, options: &RunOptions) -> Result<Run<'_>, Failure> {
        let graph = self.graph()?;
        self.check_options(&graph, options)?;
        let (resolved, model) = (self.resolve(&graph)?, self.read_model()?);
        self.plan_resolved(options, graph, resolved, model)
    }

    fn plan_resolved(
        &self,
        options: &RunOptions,
        graph: Graph,
        resolved: Resolved,
        model: Option<Model>,
    ) -> Result<Run<'_>, Failure> {
        let plan = |inputs: &[Input]| {
            let (realtime, duration) = (options.realtime || options.hot_reload, options.duration);
            let context = Context { realtime, duration, ..self.context() };
            options.quiet.then(|| context.session.screen.set_quiet());
            options.hot_reload.then(|| context.session.swaps.enable());
            self.handle.control().go_on().and_then(|()| Self::plan(&graph, inputs, model.as_ref(), &context))
        };
        let mut pipelines = vec![plan(resolved.first())?];
        if is_analysis(&pipelines[0]) {
            for inputs in resolved.recordings.iter().skip(1) {
                pipelines.push(plan(inputs).map_err(|failure| failure.during(&graph.recording_name(inputs)))?);
            }
        } else if !options.first_recording {
            self.require_one_recording(&resolved)?;
        }
        let protection = self.protect(graph.files(&resolved.recordings.concat()), [])?;
        protection.guard(&Vec::from_iter(&pipelines), model.is_some())?;
        Ok(Run { job: self, options: options.clone(), graph, resolved, model, pipelines })
    }

    fn check_options(&self, graph: &Graph, options: &RunOptions) -> Result<(), Problem> {
        let text = &graph.texts()[0];
        if options.duration.is_some_and(|duration| !duration.is_positive()) {
            Err(Problem::new("`duration` must be longer than 0"))
        } else if options.hot_reload && text.path().is_none_or(|path| !path.is_file()) {
            Err(Problem::new(format!("--watch needs a file, and `{}` is none", text.name()))
                .help("save a built-in graph with `brainloom new NAME > graph.yaml`, and run that"))
        } else if options.hot_reload && self.model.is_some() {
            Err(Problem::new("a run that takes edits reads its model again, and this one is in no file")
                .help("save the model, and give its file"))
        } else if options.hot_reload && self.permissions.folder.is_some() {
            Err(Problem::new("a job that is kept within a folder cannot take edits as it runs"))
        } else {
            Ok(())
        }
    }

    fn require_one_recording(&self, resolved: &Resolved) -> Result<(), Problem> {
        if let Some(again) = resolved.recordings.get(1) {
            let count = match resolved.recordings.len() {
                2 => "two".into(),
                count => count.to_string(),
            };
            Err(Problem::new(format!("`{}` is given {count} inputs", again[0].node))
                .help("a run reads one recording, unless its graph has an analysis and it runs at full speed"))
        } else if self.request.subjects.is_some() {
            Err(Problem::new("--subjects is for an analysis of recordings, and this run is none").help("leave it out"))
        } else {
            Ok(())
        }
    }
}

fn is_analysis(pipeline: &Pipeline) -> bool {
    pipeline.analyses() && !pipeline.context.is_realtime()
}

impl Run<'_> {
    /// Its graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// The graph as planned for its recording, or for the first of an analysis.
    pub fn pipeline(&self) -> &Pipeline {
        &self.pipelines[0]
    }

    /// Whether it reads recordings for an analysis, which writes its own files.
    pub fn is_analysis(&self) -> bool {
        is_analysis(self.pipeline())
    }

    /// Whether the graph learns, and has neither a model nor a node that calibrates.
    pub fn needs_model(&self) -> bool {
        self.model.is_none() && self.pipeline().learns() && !self.pipeline().calibrates()
    }

    /// What the model has for each step. It is empty without a model.
    pub fn states(&self) -> Result<Vec<Option<State>>, Failure> {
        self.model.as_ref().map_or(Ok(Vec::new()), |model| model.states(self.pipeline()))
    }

    /// The same run from its start, with the graph and the model as they were first read.
    pub fn plan_again(self) -> Result<Self, Failure> {
        drop(self.pipelines);
        self.job.plan_resolved(&self.options, self.graph, self.resolved, self.model)
    }

    /// Runs it.
    pub fn execute(mut self) -> Result<Report, Failure> {
        let (job, graph, resolved) = (self.job, &self.graph, &self.resolved);
        let (study @ Study { taps, options, control, .. }, model) = (job.study(graph, resolved), self.model.as_ref());
        let report = if self.is_analysis() {
            let planned = RefCell::new(self.pipelines.drain(..));
            analyse(study, model, |_| planned.borrow_mut().next().ok_or(Failure::Interrupted))
        } else if self.options.hot_reload {
            let tell = &|edit| job.handle.send(Event::Edit(edit));
            let (sets, inputs) = (&*job.request.set, resolved.first());
            let edits = HotReload { graph, sets, inputs, model: job.model_file.as_deref(), tell };
            run_hot_reload(self.pipeline(), model, taps, options, control, edits)
        } else {
            run_observed(self.pipeline(), model, taps, options, control, None)
        }?;
        job.handle.send(Event::Ran(job.handle.summary(&report)));
        self.save_stats(report)
    }

    /// Runs it, and shows `observer` each chunk of each stream, with that stream's index in [`Run::pipeline`]. The
    /// observer must not block. To run it once more, call [`Run::plan_again`] first.
    pub fn execute_observed(&self, observer: StreamObserver) -> Result<Report, Failure> {
        if self.is_analysis() || self.options.hot_reload {
            let problem = Problem::new("the streams of an analysis, or of a run that takes edits, cannot be observed");
            return Err(problem.help("write them to a file with a tap").into());
        }
        let Study { taps, options, control, .. } = self.job.study(&self.graph, &self.resolved);
        self.save_stats(run_observed(self.pipeline(), self.model.as_ref(), taps, options, control, Some(observer))?)
    }

    fn save_stats(&self, report: Report) -> Result<Report, Failure> {
        self.job.stats.as_ref().map_or(Ok(()), |path| report.save(path)).map(|()| report)
    }
}
