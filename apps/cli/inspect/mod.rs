//! `brainloom inspect`

mod learned;
mod page;

use std::path::PathBuf;

use brainloom_engine::{Failure, Model, Problem, Product, Protection, replace_file};
use brainloom_node::names;
use brainloom_nodes::HeadFiles;
use clap::Args;
use serde_json::{Value, json};

use self::learned::{Component, Learned};
use crate::terminal;

#[derive(Args)]
pub struct Inspect {
    /// A model that `train` wrote
    model: PathBuf,
    /// Where to write the page [default: the model's name, ending in .html]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Show only this node
    #[arg(long, value_name = "NODE")]
    node: Option<String>,
    /// Show a group's components as refined for this member
    #[arg(long, value_name = "NAME")]
    subject: Option<String>,
    /// Electrode positions, in place of the recording's or the standard ones
    #[arg(long, value_name = "FILE")]
    electrodes: Option<PathBuf>,
    /// Your own lead field, in place of the spheres
    #[arg(long, value_name = "FILE")]
    lead_field: Option<PathBuf>,
    /// Print each component's measures and location as JSON, and write a page only with --output
    #[arg(long)]
    json: bool,
    /// Let the page replace any existing file
    #[arg(long)]
    overwrite: bool,
}

impl Inspect {
    pub fn execute(self) -> Result<(), Failure> {
        let model = Model::read(&self.model)?;
        let output = self.output.clone().or_else(|| (!self.json).then(|| self.model.with_extension("html")));
        let read =
            [Some(&self.model), self.electrodes.as_ref(), self.lead_field.as_ref()].into_iter().flatten().cloned();
        let mut protection = Protection::new(read, self.overwrite);
        output.iter().try_for_each(|path| protection.claim(path, Product::Components))?;

        let model = serde_json::to_value(model).map_err(|error| Problem::new(error.to_string()))?;
        let learners = model["nodes"].as_array().into_iter().flatten().filter(|node| !node["state"].is_null());
        let chosen: Vec<_> =
            learners.clone().filter(|node| self.node.as_ref().is_none_or(|name| node["name"] == **name)).collect();
        if let Some(name) = self.node.as_ref().filter(|_| chosen.is_empty()) {
            let help = names::suggest(name, learners.filter_map(|node| node["name"].as_str()), "nodes that learned");
            return Err(Problem::new(format!("the model has learned nothing for a node `{name}`")).help(help).into());
        }
        if self.subject.is_some() && !chosen.iter().any(|node| node["state"]["subjects"].is_object()) {
            return Err(Problem::new("--subject is for a `group-separate` node, and there is none to show").into());
        }
        let files = HeadFiles { electrodes: self.electrodes, lead_field: self.lead_field };
        let nodes = chosen.into_iter().map(|node| Learned::read(node, self.subject.as_deref(), &files));
        let nodes = nodes.collect::<Result<Vec<_>, _>>()?;
        if let Some(path) = &output {
            replace_file(path, &page::write(&model, &nodes, files.lead_field.is_some()))?;
        }
        match output.filter(|_| !self.json) {
            Some(path) => {
                let count = names::count(nodes.iter().map(|node| node.components.len()).sum(), "component");
                terminal::say(&format!("Wrote {}, with {count}", path.display()))
            }
            None => terminal::say(&format!("{:#}", json!({"nodes": nodes.iter().map(summary).collect::<Vec<_>>()}))),
        }
    }
}

fn summary(node: &Learned) -> Value {
    let component = |Component { name, measures, removed, location, .. }: &Component| {
        let measures: serde_json::Map<_, _> = measures.iter().map(|(key, value)| (key.clone(), json!(value))).collect();
        let dipole =
            location.as_ref().map(|at| json!({"position": at.dipole, "moment": at.moment, "residual": at.residual}));
        let sloreta = location.as_ref().map(|at| json!({"peak": at.peak, "beneath": at.beneath}));
        json!({"name": name, "removed": removed, "measures": measures, "dipole": dipole, "sloreta": sloreta})
    };
    json!({"name": node.name, "type": node.kind, "components": node.components.iter().map(component).collect::<Vec<_>>()})
}
