//! `brainloom check`

use std::path::PathBuf;

use brainloom::node::names;
use brainloom::{Failure, Job, NodeTypes, With};
use clap::Args;

use crate::options::GraphOptions;
use crate::table::{heading, table};
use crate::terminal;

#[derive(Args)]
pub struct Check {
    #[command(flatten)]
    graph: GraphOptions,
    /// Check it for this file, BIDS folder or other source; NODE=SOURCE with several sources. It may be repeated
    #[arg(long, value_name = "SOURCE")]
    input: Vec<String>,
    /// Check also that this regular expression finds each file's subject
    #[arg(long, value_name = "PATTERN")]
    subjects: Option<String>,
    /// Of a BIDS folder, check the recordings of this task alone
    #[arg(long, value_name = "NAME")]
    task: Option<String>,
    /// Check also that this model fits it
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
}

impl Check {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        let job = self.graph.job(types).with(self.input, Job::input).with(self.subjects, Job::subjects);
        let job = job.with(self.task, Job::task).with(self.model, Job::model_file);
        let check = job.handle(terminal::plain_handle()).check()?;
        let (graph, nodes) = (check.graph(), names::count(check.nodes(), "node"));
        let Some(pipeline) = check.pipeline() else {
            let title = format!("{}: no mistakes in the settings and links of {nodes}", graph.name);
            let rest = "It has inputs, so its streams are checked with the graph that uses it.";
            return terminal::say(&format!("{}\n\n{rest}", heading(&title)));
        };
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
        let recordings = match check.recordings() {
            1 => String::new(),
            count => format!(", for {count} recordings; these are the streams of the first"),
        };
        let title = format!("{}: no mistakes in {nodes}{recordings}", graph.name);
        terminal::say(&format!("{}\n\n{}", heading(&title), table(&rows, "l")))
    }
}
