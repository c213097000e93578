//! Finding the mistakes in a job before any sample flows.

use brainloom_engine::{Failure, Graph, Input, Model, Pipeline};
use brainloom_node::{Context, Spec, State};

use super::Job;

/// A job in which [`Job::check`] has found no mistake.
pub struct Check {
    graph: Graph,
    nodes: usize,
    recordings: usize,
    planned: Option<(Pipeline, Vec<Option<State>>)>,
}

impl Check {
    /// Its graph.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// How many nodes that has.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// For how many recordings it was checked.
    pub fn recordings(&self) -> usize {
        self.recordings
    }

    /// The graph as planned for the first recording. A sub-graph has none, since it has `inputs` of its own.
    pub fn pipeline(&self) -> Option<&Pipeline> {
        self.planned.as_ref().map(|(pipeline, _)| pipeline)
    }

    /// What the model has for a step of [`Check::pipeline`].
    pub fn state(&self, step: usize) -> Option<&State> {
        self.planned.as_ref()?.1.get(step)?.as_ref()
    }
}

/// What can be said of a job despite its mistakes, for an editor.
#[non_exhaustive]
pub struct Survey {
    /// The graph, unless its text is none at all.
    pub graph: Option<Graph>,
    /// The name and the description of every stream that is known.
    pub streams: Vec<(String, Spec)>,
    /// The graph as planned for the first recording, or all the mistakes.
    pub pipeline: Result<Pipeline, Failure>,
}

impl Job {
    pub(super) fn context(&self) -> Context {
        Context { overwrite: self.permissions.overwrite, allow_network: self.permissions.network, ..Context::default() }
    }

    pub(super) fn plan(
        graph: &Graph,
        inputs: &[Input],
        model: Option<&Model>,
        context: &Context,
    ) -> Result<Pipeline, Failure> {
        model.map_or_else(|| graph.plan(inputs, context), |model| model.plan(graph, inputs, context))
    }

    /// Lists every mistake in the graph, for each recording, and checks that the model fits. It writes nothing.
    pub fn check(&self) -> Result<Check, Failure> {
        let (graph, model) = (self.graph()?, self.read_model()?);
        if let Some(nodes) =
            graph.check_part(&self.context()).filter(|_| self.request.input.is_empty() && model.is_none())
        {
            return Ok(Check { nodes: nodes?, graph, recordings: 0, planned: None });
        }
        let resolved = self.resolve(&graph)?;
        let mut protection = self.protect(graph.files(&resolved.recordings.concat()), [])?;
        let count = resolved.recordings.len().max(1);
        let mut plan = |inputs: &[Input]| -> Result<Pipeline, Failure> {
            self.handle.control().go_on()?;
            let name = graph.recording_name(inputs);
            resolved.subjects.as_ref().map(|subjects| subjects.of(&name)).transpose()?;
            let planned = Self::plan(&graph, inputs, model.as_ref(), &self.context());
            let pipeline = planned.map_err(|failure| if count > 1 { failure.during(&name) } else { failure })?;
            protection.add_inputs(pipeline.reads())?;
            for warning in &pipeline.warnings {
                let general = count == 1 || graph.warnings().contains(warning) || warning.contains(&name);
                self.handle.warn(&if general { warning.clone() } else { format!("{name}: {warning}") });
            }
            Ok(pipeline)
        };
        let pipeline = plan(resolved.first())?;
        resolved.recordings.iter().skip(1).try_for_each(|inputs| plan(inputs).map(drop))?;
        pipeline.label_leak(&pipeline.final_decisions()).iter().for_each(|leak| self.handle.warn(&leak.message));
        let states = model.map(|model| model.states(&pipeline)).transpose()?.unwrap_or_default();
        Ok(Check { graph, nodes: pipeline.steps.len(), recordings: count, planned: Some((pipeline, states)) })
    }

    /// A quick check for an editor: of the first recording alone, and without the model.
    pub fn survey(&self) -> Survey {
        let graph = match self.graph() {
            Ok(graph) => graph,
            Err(failure) => return Survey { graph: None, streams: Vec::new(), pipeline: Err(failure) },
        };
        let surveyed = self.resolve(&graph).and_then(|resolved| {
            for (inputs, subjects) in
                resolved.recordings.iter().flat_map(|own| Some(own).zip(resolved.subjects.as_ref()))
            {
                subjects.of(&graph.recording_name(inputs))?;
            }
            Ok(graph.survey(resolved.first(), &self.context()))
        });
        let (streams, pipeline) = surveyed.unwrap_or_else(|failure| (Vec::new(), Err(failure)));
        Survey { graph: Some(graph), streams, pipeline }
    }
}
