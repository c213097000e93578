//! `brainloom voxels`

use std::path::PathBuf;

use brainloom::node::names;
use brainloom::node::text::csv_cell;
use brainloom::{Failure, Job, NodeTypes, Problem, With};
use brainloom_nodes::{Voxel, voxels};
use clap::Args;

use crate::options::GraphOptions;
use crate::terminal;

#[derive(Args)]
pub struct Voxels {
    #[command(flatten)]
    graph: GraphOptions,
    /// The node, if the graph has several
    #[arg(long, value_name = "NODE")]
    node: Option<String>,
    /// Take the electrodes of this recording; NODE=SOURCE with several sources
    #[arg(long, value_name = "SOURCE")]
    input: Vec<String>,
    /// Add what becomes of a noiseless dipole at each voxel
    #[arg(long)]
    spread: bool,
    /// The model, for the spread of a node that learns
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
}

impl Voxels {
    pub fn execute(self, types: NodeTypes) -> Result<(), Failure> {
        let job = self.graph.job(types).with(self.input, Job::input).with(self.model, Job::model_file);
        let check = job.handle(terminal::plain_handle()).check()?;
        let Some(pipeline) = check.pipeline().filter(|_| check.recordings() == 1) else {
            return Err(Problem::new("the voxels follow from the electrodes of one recording")
                .help("give a whole graph, and one --input for each of its sources")
                .into());
        };
        let maps = pipeline.steps.iter().enumerate().filter(|(_, step)| step.planned.description.voxel_map);
        let known: Vec<&str> = maps.clone().map(|(_, step)| &*step.name).collect();
        let chosen: Vec<_> =
            maps.filter(|(_, step)| self.node.as_ref().is_none_or(|name| *name == step.name)).collect();
        let [(at, step)] = chosen[..] else {
            return Err(match known.is_empty() {
                true => Problem::new("the graph has no `source-map` node").help("see `brainloom new source-map`"),
                false => Problem::new(format!("choose a `source-map` node with --node: {}", names::list(&known, 12))),
            }
            .into());
        };
        let all = voxels(&step.settings, &pipeline.streams[step.inputs[0]].spec, self.spread, check.state(at))
            .map_err(|error| Problem::from_node(format!("`{}`", step.name), error))?;

        let mut text = format!("voxel,x,y,z,beneath{}", if self.spread { ",error,dispersion,spread,gain" } else { "" });
        for (Voxel { position: [x, y, z], beneath, point_spread }, number) in all.iter().zip(1..) {
            text += &format!("\nv{number},{x},{y},{z},{}", csv_cell(beneath.as_deref().unwrap_or_default()));
            text.extend(point_spread.iter().flatten().map(|value| format!(",{value}")));
        }
        terminal::say(&text)
    }
}
