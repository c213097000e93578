//! Reads the graph that is being edited, and says what is wrong with it and what its streams carry.

use std::path::{Path, PathBuf};

use brainloom_engine::{Failure, Graph, GraphText, Input, Problem};
use brainloom_node::{Context, Kind, Source, Spec, names};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::{Desk, catalogue};

const MAX_BYTES: usize = 1 << 20;
const MAX_PROBLEMS: usize = 100;

/// A graph as it stands in the editor.
#[derive(Deserialize)]
pub struct Draft {
    pub text: String,
    /// Its file, if it has one.
    pub path: Option<PathBuf>,
    /// What the command would be given after `--input`.
    #[serde(default)]
    pub inputs: Vec<String>,
}

pub fn require_size(text: &str) -> Result<(), Problem> {
    match text.len() {
        ..=MAX_BYTES => Ok(()),
        _ => Err(Problem::new("the text is larger than the limit of 1 MiB for a graph")),
    }
}

/// Refuses a planned graph if a recording has led to a file outside the folder, as a header does to its samples.
pub fn admit_companions(desk: &Desk, context: &Context) -> Result<(), Problem> {
    context.session.protected().iter().try_for_each(|path| desk.folder.admit(path).map(drop))
}

impl Draft {
    fn parse(&self, desk: &Desk) -> Result<Graph, Failure> {
        require_size(&self.text)?;
        let path = self.path.as_deref().unwrap_or(Path::new("untitled.yaml"));
        desk.folder.admit(path)?;
        let allow = |path: &Path| desk.folder.admit(path).map(drop);
        Graph::parse_within(GraphText::draft(path, &self.text), &[], &desk.registry, allow)
    }

    /// The graph and its recordings. No file outside the folder can be reached through either.
    pub fn read(&self, desk: &Desk) -> Result<(Graph, Vec<Vec<Input>>), Failure> {
        self.confine(self.parse(desk)?, desk)
    }

    fn confine(&self, mut graph: Graph, desk: &Desk) -> Result<(Graph, Vec<Vec<Input>>), Failure> {
        let recordings = graph.recordings(&self.inputs)?;
        graph.confine(|path| desk.folder.admit(path).map(drop));
        for input in recordings.iter().flatten().filter(|input| Source(input.source.clone()).scheme().is_none()) {
            desk.folder.admit(input.source.as_ref())?;
        }
        Ok((graph, recordings))
    }

    /// Checks it for its first recording.
    pub fn check(&self, desk: &Desk) -> Value {
        let context = Context { allow_network: desk.settings.allow_network, ..Context::default() };
        let parsed = self.parse(desk);
        let surroundings = parsed.as_ref().ok().map(catalogue::surroundings);
        let surveyed = parsed.and_then(|graph| self.confine(graph, desk)).and_then(|(graph, recordings)| {
            let survey = graph.survey(recordings.first().map_or(&[], Vec::as_slice), &context);
            Ok(admit_companions(desk, &context).map(|()| survey)?)
        });
        let (streams, planned) = surveyed.unwrap_or_else(|failure| (Vec::new(), Err(failure)));
        let steps = || planned.iter().flat_map(|pipeline| &pipeline.steps);
        json!({
            "problems": planned.as_ref().err().map_or(json!([]), problems),
            "warnings": planned.iter().flat_map(|pipeline| &pipeline.warnings).collect::<Vec<_>>(),
            "streams": streams.iter().map(|(name, spec)| stream(name, spec)).collect::<Value>(),
            "surroundings": surroundings,
            "learns": steps().any(|step| step.learns_from().is_some()),
            "calibrates": steps().any(|step| step.planned.calibrates),
        })
    }
}

/// Each problem, with its place in the units that JavaScript counts text in.
pub fn problems(failure: &Failure) -> Value {
    let describe = |problem: &Problem| {
        json!({
            "message": problem.message,
            "help": problem.help,
            "details": problem.details,
            "line": problem.line(),
            "elsewhere": problem.elsewhere(),
            "offset": problem.preceded_by().map(|before| before.encode_utf16().count()),
        })
    };
    failure.problems().iter().take(MAX_PROBLEMS).map(describe).collect()
}

/// A stream in a few words for its edge, and in full.
pub fn stream(name: &str, spec: &Spec) -> Value {
    let (size, rate) = (spec.channels.len(), spec.rate());
    let brief = match spec.kind {
        Kind::Signal => format!("{size} ch · {rate}"),
        Kind::Events => "events".into(),
        Kind::Epochs => format!("{size} ch × {} · {rate}", spec.length),
        Kind::Covariances => format!("{size} × {size}"),
        Kind::Spectra => format!("{size} ch × {} bins", spec.frequencies.len()),
        Kind::Features => names::count(size, "feature"),
        Kind::Decisions => format!("{} classes", spec.classes.len()),
    };
    json!({"name": name, "kind": spec.kind, "brief": brief, "full": spec.to_string()})
}
