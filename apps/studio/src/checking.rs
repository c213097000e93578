//! Makes a job of the graph that is being edited, and says what is wrong with it and what its streams carry.

use std::path::Path;
use std::sync::{Arc, Mutex};

use brainloom_engine::{GraphText, Problem};
use brainloom_experiments::{Event, Job, JobHandle, Permissions, With};

use crate::protocol::editor::{Checked, Draft, Stream};
use crate::{AppState, catalogue, lock, protocol};

const MAX_BYTES: usize = 1 << 20;

pub fn require_size(text: &str) -> Result<(), Problem> {
    match text.len() {
        ..=MAX_BYTES => Ok(()),
        _ => Err(Problem::new("the text is larger than the limit of 1 MiB for a graph")),
    }
}

impl Draft {
    /// No file outside the studio's folder can be reached through it.
    pub fn job(&self, app: &AppState, handle: JobHandle) -> Result<Job, Problem> {
        require_size(&self.text)?;
        let permissions = Permissions::new().overwrite(app.settings.overwrite).network(app.settings.allow_network);
        Ok(Job::new(GraphText::draft(self.path.as_deref().unwrap_or(Path::new("untitled.yaml")), &self.text))
            .with(&self.inputs, Job::input)
            .with(self.subjects.as_ref(), Job::subjects)
            .with(self.task.as_ref(), Job::task)
            .node_types(app.types.clone())
            .permissions(permissions.within(app.folder.bounds.clone()))
            .handle(handle))
    }

    /// Checks it for its first recording.
    pub fn check(&self, app: &AppState) -> Checked {
        let warnings = Arc::new(Mutex::new(Vec::new()));
        let heard = warnings.clone();
        let handle = JobHandle::new(move |event| {
            if let Event::Warning(message) = event {
                lock(&heard).push(message);
            }
        });
        let (graph, streams, pipeline) = match self.job(app, handle).map(|job| job.survey()) {
            Ok(survey) => (survey.graph, survey.streams, survey.pipeline),
            Err(problem) => (None, Vec::new(), Err(problem.into())),
        };
        let mut warnings = std::mem::take(&mut *lock(&warnings));
        warnings.extend(pipeline.iter().flat_map(|pipeline| pipeline.warnings.clone()));
        Checked {
            problems: pipeline.as_ref().err().map(protocol::Problem::all).unwrap_or_default(),
            warnings,
            streams: streams.iter().map(|(name, spec)| Stream::new(name, spec)).collect(),
            surroundings: graph.as_ref().map(catalogue::surroundings),
            learns: pipeline.as_ref().is_ok_and(|pipeline| pipeline.learns()),
            calibrates: pipeline.is_ok_and(|pipeline| pipeline.calibrates()),
        }
    }
}
