//! `brainloom run`

use std::cell::Cell;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use brainloom_engine::{
    Control, Edit, Failure, Graph, Input, Model, Pipeline, Problem, Registry, Report, Study, Subjects, Watch, analyse,
    run, run_watching,
};
use brainloom_node::{Context, Duration, Role, names};
use brainloom_studio::{Opening, Settings, Streaming, Studio};
use clap::Args;

use crate::options::{self, EngineOptions, GraphOptions};
use crate::terminal::{self, Reporter};

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    graph: GraphOptions,
    /// A file, `lsl:NAME` or `simulate:PARADIGM`; NODE=SOURCE with several sources. An analysis takes several
    /// recordings [default: the graph's own]
    #[arg(long, value_name = "SOURCE", num_args = 1..)]
    input: Vec<String>,
    /// For an analysis over subjects, whose each file is: a regular expression on its path, such as 'S(\d+)R'
    #[arg(long, value_name = "PATTERN")]
    subjects: Option<Subjects>,
    /// What `train` wrote; needed if a node learns
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Keep the pace of the recording, in place of full speed
    #[arg(long)]
    realtime: bool,
    /// Stop after this much signal, such as 30s
    #[arg(long, value_name = "T", value_parser = options::duration)]
    duration: Option<Duration>,
    /// Apply each saved edit of the graph, or new model, without stopping; implies --realtime
    #[arg(long, conflicts_with = "ui")]
    watch: bool,
    /// Serve live views and the subject's screen to a browser; implies --realtime
    #[arg(long)]
    ui: bool,
    /// The port of --ui [default: any that is free]
    #[arg(long, value_name = "N", requires = "ui")]
    port: Option<u16>,
    /// Let the graph send and listen beyond this computer
    #[arg(long)]
    allow_network: bool,
    #[command(flatten)]
    engine: EngineOptions,
}

impl Run {
    pub fn execute(self, registry: &Registry) -> Result<(), Failure> {
        let graph = self.graph.load(registry)?;
        if self.watch && graph.texts()[0].path().is_none_or(|path| !path.is_file()) {
            return Err(Problem::new(format!("--watch needs a file, and `{}` is none", graph.texts()[0].name()))
                .help("save a built-in graph with `brainloom new NAME > graph.yaml`, and run that")
                .into());
        }
        let recordings = graph.recordings(&self.input)?;
        let inputs = recordings.first().cloned().unwrap_or_default();
        let model = self.model.as_deref().map(Model::read).transpose()?;
        let plan = || self.plan(&graph, &inputs, model.as_ref());
        let pipeline = plan()?;
        if pipeline.analyses() && !pipeline.context.is_realtime() {
            drop(pipeline);
            return self.analyse(&graph, &recordings, model.as_ref());
        } else if let Some(again) = recordings.get(1) {
            return Err(Problem::new(format!("`{}` is given two inputs", again[0].node))
                .help("a run reads one recording, unless its graph has an analysis and it runs at full speed")
                .into());
        } else if self.subjects.is_some() {
            return Err(Problem::new("--subjects is for an analysis of recordings, and this run is none")
                .help("leave it out")
                .into());
        }
        let settings = Settings { port: self.port.unwrap_or(0), ..Settings::default() };
        let text = if let [only] = graph.texts() { only.clone() } else { graph.flat_text() };
        let studio = self.ui.then(|| Studio::serve(registry, Opening::Run(&text), settings)).transpose()?;
        let control = match &studio {
            Some(studio) => terminal::control_with(studio.observer(Reporter::default())),
            None => terminal::control(),
        };
        model.iter().flat_map(|model| model.overlap(&graph.sources(&inputs))).for_each(|why| control.warn(&why));
        if self.watch {
            let watch = Watch {
                graph: &graph,
                sets: &self.graph.set,
                inputs: &inputs,
                model: self.model.as_deref(),
                tell: &tell,
            };
            let (taps, schedule) = (&self.engine.tap, self.engine.schedule());
            let report = run_watching(&pipeline, model.as_ref(), taps, schedule, &control, watch)?;
            return conclude(&report, &self.engine, &control);
        }
        let Some(studio) = studio else { return stream(&pipeline, model.as_ref(), &self.engine, &control) };
        terminal::note(&format!("Watch it at {}", studio.address()));
        let first = Cell::new(Some(pipeline));
        let streaming = Streaming { model: model.as_ref(), taps: &self.engine.tap, options: self.engine.schedule() };
        let report = studio.run(|| first.take().map_or_else(plan, Ok), streaming, &control)?;
        conclude(&report, &self.engine, &control)
    }

    fn analyse(&self, graph: &Graph, recordings: &[Vec<Input>], model: Option<&Model>) -> Result<(), Failure> {
        let (control, all) = (&terminal::control(), recordings.concat());
        self.engine.protect(graph.files(&all), None)?;
        let sources = if all.is_empty() { graph.sources(&[]) } else { all };
        model.iter().flat_map(|model| model.overlap(&sources)).for_each(|why| control.warn(&why));
        let (subjects, taps, options) = (self.subjects.as_ref(), &self.engine.tap, self.engine.schedule());
        let study = Study { graph, recordings, subjects, taps, options, control };
        conclude(&analyse(study, model, |inputs| self.plan(graph, inputs, model))?, &self.engine, control)
    }

    fn plan(&self, graph: &Graph, inputs: &[Input], model: Option<&Model>) -> Result<Pipeline, Failure> {
        let context = Context {
            realtime: self.realtime || self.ui || self.watch,
            duration: self.duration,
            overwrite: self.engine.overwrite,
            allow_network: self.allow_network,
            ..Context::default()
        };
        let pipeline = match model {
            Some(model) => model.plan(graph, inputs, &context)?,
            None => graph.plan(inputs, &context)?,
        };
        let read = graph.files(inputs).into_iter().chain(self.model.clone()).collect();
        let mut protection = self.engine.protect(read, None)?;
        context.session.guard(move |path| protection.reserve(path).map_err(|why| format!("it {why}")));
        Ok(pipeline)
    }
}

fn tell(edit: Edit) {
    terminal::note(&match edit {
        Edit::Applied(swap) => {
            let place = |(source, sample, seconds): &(String, i64, f64)| {
                format!("sample {sample} of `{}` ({seconds:.3} s)", names::printable(source))
            };
            format!("Swapped at {}: {swap}", swap.at.iter().map(place).collect::<Vec<_>>().join(" and "))
        }
        Edit::Idle => "The edit changes no node".into(),
        Edit::Ignored(failure) => {
            let mistakes = failure.render(console::colors_enabled_stderr());
            format!("{mistakes}\n\nThe edit is ignored, and the run goes on as it was")
        }
    });
}

/// Runs a pipeline, and says what was done.
pub fn stream(
    pipeline: &Pipeline,
    model: Option<&Model>,
    engine: &EngineOptions,
    control: &Control,
) -> Result<(), Failure> {
    let may_draw = io::stdout().is_terminal() && pipeline.steps.iter().any(|step| step.role() == Role::Sink);
    terminal::show_progress(!may_draw);
    conclude(&run(pipeline, model, &engine.tap, engine.schedule(), control)?, engine, control)
}

fn conclude(report: &Report, engine: &EngineOptions, control: &Control) -> Result<(), Failure> {
    let verb = if control.is_stopped() { "Stopped after" } else { "Ran" };
    let decisions = match report.decisions {
        0 => String::new(),
        count => format!(", with {}", names::count(count as usize, "decision")),
    };
    let (signal, wall) = (report.signal_seconds, report.wall.as_secs_f64());
    terminal::note(&format!("{verb} {signal:.1} s of signal in {wall:.2} s{decisions}"));
    engine.save_stats(report)
}
