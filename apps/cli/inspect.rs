//! `brainloom inspect`

use std::path::PathBuf;

use brainloom::node::names;
use brainloom::{Failure, Inspection, Permissions, With};
use clap::Args;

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
        let page = self.output.or_else(|| (!self.json).then(|| self.model.with_extension("html")));
        let (components, summary) = Inspection::new(self.model)
            .with(page.as_ref(), Inspection::page)
            .with(self.node, Inspection::node)
            .with(self.subject, Inspection::subject)
            .with(self.electrodes, Inspection::electrodes)
            .with(self.lead_field, Inspection::lead_field)
            .permissions(Permissions::new().overwrite(self.overwrite))
            .finish()?;
        terminal::say(&match page.filter(|_| !self.json) {
            Some(path) => format!("Wrote {}, with {}", path.display(), names::count(components, "component")),
            None => format!("{summary:#}"),
        })
    }
}
