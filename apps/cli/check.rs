//! `brainloom check`

use std::path::PathBuf;

use brainloom_engine::{Failure, Model, Registry};
use brainloom_node::{Context, names};
use clap::Args;

use crate::options::{self, GraphOptions};
use crate::table::{heading, table};
use crate::terminal;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    graph: GraphOptions,
    /// Check it for this recording; NODE=SOURCE with several sources
    #[arg(long, value_name = "SOURCE")]
    input: Vec<String>,
    /// Check also that this model fits it
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
}

impl Check {
    pub fn execute(self, registry: &Registry) -> Result<(), Failure> {
        let graph = self.graph.load(registry)?;
        if let Some(nodes) =
            graph.check_part(&Context::default()).filter(|_| self.input.is_empty() && self.model.is_none())
        {
            let title =
                format!("{}: no mistakes in the settings and links of {}", graph.name, names::count(nodes?, "node"));
            let rest = "It has inputs, so its streams are checked with the graph that uses it.";
            return terminal::say(&format!("{}\n\n{rest}", heading(&title)));
        }
        let (inputs, context) = (options::inputs(&graph, &self.input)?, Context::default());
        let pipeline = match &self.model {
            Some(path) => Model::read(path)?.plan(&graph, &inputs, &context)?,
            None => graph.plan(&inputs, &context)?,
        };
        pipeline.warnings.iter().for_each(|warning| terminal::warn(&names::printable(warning)));
        let mut rows = vec![["stream", "node", "from", "carries"].map(String::from).to_vec()];
        for step in &pipeline.steps {
            let from: Vec<_> = step.inputs.iter().chain(&step.train).map(|&id| &pipeline.streams[id].name).collect();
            let learns = if step.learns_from().is_some() { " (learns)" } else { "" };
            let mut first = Some((format!("{}{learns}", step.node_type.name()), names::list(&from, 4)));
            for stream in &pipeline.streams[step.outputs.clone()] {
                let (node, from) = first.take().unwrap_or_default();
                rows.push(vec![stream.name.clone(), node, from, stream.spec.to_string()]);
            }
            rows.extend(first.map(|(node, from)| vec![step.name.clone(), node, from]));
        }
        let outputs = graph.aliases().filter(|(alias, _)| alias.contains('.'));
        rows.extend(outputs.map(|(alias, stream)| vec![alias.into(), "(output)".into(), stream]));
        let title = format!("{}: no mistakes in {}", graph.name, names::count(pipeline.steps.len(), "node"));
        terminal::say(&format!("{}\n\n{}", heading(&title), table(&rows, "l")))
    }
}
