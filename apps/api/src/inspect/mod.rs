//! Looking at what a model has learned.

mod learned;
mod page;

use std::path::PathBuf;

use brainloom_engine::{Failure, Model, OutputKind, Problem, replace_file};
use brainloom_node::names;
use brainloom_nodes::HeadFiles;
use serde_json::{Value, json};

use self::learned::{Component, Learned};
use crate::job::protect_recordings_of;
use crate::{Permissions, With};

/// Measures and locates the components of a model, and draws them on a page.
#[derive(Clone, Default)]
pub struct Inspection {
    model: PathBuf,
    page: Option<PathBuf>,
    node: Option<String>,
    subject: Option<String>,
    electrodes: Option<PathBuf>,
    lead_field: Option<PathBuf>,
    permissions: Permissions,
}

impl With for Inspection {}

impl Inspection {
    /// Of the model in this file.
    pub fn new(model: impl Into<PathBuf>) -> Self {
        Self { model: model.into(), ..Self::default() }
    }

    /// Writes a page with each component's scalp map, spectrum and source.
    #[must_use]
    pub fn page(self, path: impl Into<PathBuf>) -> Self {
        Self { page: Some(path.into()), ..self }
    }

    /// Shows only this node.
    #[must_use]
    pub fn node(self, name: impl Into<String>) -> Self {
        Self { node: Some(name.into()), ..self }
    }

    /// Shows a group's components as refined for this member.
    #[must_use]
    pub fn subject(self, name: impl Into<String>) -> Self {
        Self { subject: Some(name.into()), ..self }
    }

    /// Takes the electrodes' positions from a file, in place of the recording's or the standard ones.
    #[must_use]
    pub fn electrodes(self, path: impl Into<PathBuf>) -> Self {
        Self { electrodes: Some(path.into()), ..self }
    }

    /// Takes the lead field from a file, in place of the spheres.
    #[must_use]
    pub fn lead_field(self, path: impl Into<PathBuf>) -> Self {
        Self { lead_field: Some(path.into()), ..self }
    }

    /// See [`Job::permissions`](crate::Job::permissions).
    #[must_use]
    pub fn permissions(self, permissions: Permissions) -> Self {
        Self { permissions, ..self }
    }

    /// Gives the number of components, and their measures and locations as `brainloom inspect --json` prints them.
    pub fn finish(&self) -> Result<(usize, Value), Failure> {
        let read = Vec::from_iter(
            [Some(&self.model), self.electrodes.as_ref(), self.lead_field.as_ref()].into_iter().flatten().cloned(),
        );
        read.iter().try_for_each(|path| self.permissions.admit(path))?;
        let (model, mut protection) = (Model::read(&self.model)?, self.permissions.protection(read));
        if let Some(path) = &self.page {
            protect_recordings_of(&model, (path, OutputKind::Components), &mut protection)?;
            protection.claim(path, OutputKind::Components)?;
        }
        let chosen =
            Vec::from_iter(model.learned().filter(|node| self.node.as_ref().is_none_or(|name| node.name == name)));
        if let Some(name) = self.node.as_ref().filter(|_| chosen.is_empty()) {
            let help = names::suggest(name, model.learned().map(|node| node.name), "nodes that learned");
            return Err(Problem::new(format!("the model has learned nothing for a node `{name}`")).help(help).into());
        }
        let files = HeadFiles { electrodes: self.electrodes.clone(), lead_field: self.lead_field.clone() };
        let nodes = chosen.into_iter().map(|node| Learned::read(node, self.subject.as_deref(), &files));
        let nodes = nodes.collect::<Result<Vec<_>, _>>()?;
        if self.subject.is_some() && !nodes.iter().any(|node| node.of_group) {
            return Err(Problem::new("--subject is for a `group-separate` node, and there is none to show").into());
        }
        if let Some(path) = &self.page {
            replace_file(path, &page::write(&model, &nodes, files.lead_field.is_some()))?;
        }
        let count = nodes.iter().map(|node| node.components.len()).sum();
        Ok((count, json!({"nodes": nodes.iter().map(summary).collect::<Vec<_>>()})))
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
    json!({"name": node.node.name, "type": node.node.type_name, "components": node.components.iter().map(component).collect::<Vec<_>>()})
}
