//! The types of node that a job's graphs can use.

use std::path::PathBuf;

use brainloom_engine::plugins::{Folder, HostCommand, Plugins};
use brainloom_engine::{Failure, Problem, Registry};
use brainloom_node::NodeType;

/// The types of node that a job's graphs can use: the built-in ones, plugins, and your own.
#[derive(Clone)]
pub struct NodeTypes {
    registry: Registry,
    /// The file of each type that a plugin gives.
    pub(crate) plugins: Vec<(String, PathBuf)>,
}

impl From<Registry> for NodeTypes {
    fn from(registry: Registry) -> Self {
        Self { registry, plugins: Vec::new() }
    }
}

impl NodeTypes {
    /// The built-in nodes alone.
    pub fn built_in() -> Self {
        Registry::new(brainloom_nodes::types()).expect("the built-in nodes have different names").into()
    }

    /// The built-in nodes, with the plugins in these folders and in the user's own. `host` is the program that opens a
    /// library in a child process, such as `brainloom plugin host`. `warn` hears of plugins that are left out.
    pub fn with_plugins(folders: &[PathBuf], host: &HostCommand, warn: impl FnMut(&str)) -> Result<Self, Failure> {
        let plugins = Plugins::find(&Folder::all(folders), host);
        Ok(Self { registry: plugins.registry(brainloom_nodes::types(), warn)?, plugins: plugins.files() })
    }

    /// Adds a type, such as `NodeType::of::<MyNode>()`. Its name must be new.
    pub fn with(self, node_type: NodeType) -> Result<Self, Problem> {
        Ok(Self { registry: Registry::new(self.registry.types().iter().cloned().chain([node_type]))?, ..self })
    }

    /// Replaces each type by what `change` makes of it.
    pub fn map(self, change: impl FnMut(&NodeType) -> NodeType) -> Result<Self, Problem> {
        Ok(Self { registry: Registry::new(self.registry.types().iter().map(change))?, ..self })
    }

    /// All of them.
    pub fn registry(&self) -> &Registry {
        &self.registry
    }
}
