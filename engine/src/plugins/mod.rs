//! Third-party nodes: shared libraries with the C interface of `brainloom.h`, and Python files.
//!
//! A plugin is always first asked what it holds in a child process, so that a broken file cannot take the engine down.
//! A library enters this process only when a graph uses one of its nodes without `isolate`.

mod adapter;
mod declaration;
mod document;
mod guest;
mod native;
mod remote;
mod search;
mod streams;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use brainloom_node::NodeType;

pub use self::remote::{HostCommand, PYTHON_VARIABLE, serve};
pub use self::search::{Folder, Language, Origin, PATH_VARIABLE, user_folder};
use crate::graph::schema::spellings_of;
use crate::registry::{answers_to, beside};
use crate::{Failure, Problem, Registry};

/// A file that was found in a plugin folder.
pub struct Plugin {
    /// The file.
    pub path: PathBuf,
    /// How it is run.
    pub language: Language,
    /// Why its folder was searched.
    pub origin: Origin,
    /// Its types of node, or why it cannot be used.
    pub types: Result<Vec<NodeType>, Problem>,
}

/// All that was found in some folders.
pub struct Plugins {
    /// The files, in the order of their folders and then by name.
    pub found: Vec<Plugin>,
    /// What the user should know.
    pub warnings: Vec<String>,
    unreadable: Vec<Problem>,
}

impl Plugins {
    /// Asks every plugin in `folders` what it holds.
    pub fn find(folders: &[Folder], host: &HostCommand) -> Self {
        let search::Files { files, warnings, unreadable } = search::files(folders);
        let open = |(path, language, origin): &(PathBuf, Language, Origin)| Plugin {
            types: open(path, *language, host),
            path: path.clone(),
            language: *language,
            origin: *origin,
        };
        // Python takes a second to import what a plugin needs, so several start at once.
        let some = |batch: &[_]| {
            std::thread::scope(|scope| {
                let threads: Vec<_> = batch.iter().map(|file| scope.spawn(move || open(file))).collect();
                let join = |thread: std::thread::ScopedJoinHandle<_>| thread.join();
                threads
                    .into_iter()
                    .map(|thread| join(thread).unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                    .collect::<Vec<_>>()
            })
        };
        let at_once = std::thread::available_parallelism().map_or(1, usize::from);
        Self { found: files.chunks(at_once).flat_map(some).collect(), warnings, unreadable }
    }

    /// Each type of node that was found, with its file.
    pub fn types(&self) -> impl Iterator<Item = (&NodeType, &Plugin)> {
        self.found.iter().flat_map(|plugin| plugin.types.iter().flatten().map(move |node_type| (node_type, plugin)))
    }

    /// The name of each type of node that was found, with the path of its file.
    pub fn files(&self) -> Vec<(String, PathBuf)> {
        self.types().map(|(node_type, plugin)| (node_type.name().into(), plugin.path.clone())).collect()
    }

    /// A registry of `built_in` and the plugins.
    ///
    /// A clash of names is refused, since a graph would silently change its meaning, unless the built-in name is newer
    /// than plugins are. So is a faulty plugin that the user
    /// asked for in this call. Any other faulty plugin is left out with a warning, and does not stop unrelated work.
    pub fn registry(&self, built_in: Vec<NodeType>, mut warn: impl FnMut(&str)) -> Result<Registry, Failure> {
        self.warnings.iter().for_each(|warning| warn(warning));
        let mut problems = self.unreadable.clone();
        for plugin in &self.found {
            match (&plugin.types, plugin.origin) {
                (Ok(_), _) => {}
                (Err(problem), Origin::Named) => problems.push(problem.clone()),
                (Err(problem), _) => {
                    warn(&format!("{}; it is left out (see `brainloom plugin list`)", problem.message))
                }
            }
        }
        problems.extend(self.clashes(&built_in));
        if !problems.is_empty() {
            return Err(Failure::Refused(problems));
        }
        for (node_type, plugin) in self.types() {
            for hidden in built_in.iter().filter(|own| answers_to(node_type, own.name())) {
                let former = spellings_of(hidden).nth(1).map(|name| format!(", which is then called `{name}`"));
                let (name, file) = (hidden.name(), plugin.path.display());
                warn(&format!("the node `{name}` of {file} hides the built-in one{}", former.unwrap_or_default()));
            }
        }
        Ok(Registry::new(self.unhidden(&built_in).chain(self.types().map(|(node_type, _)| node_type.clone())))?)
    }

    /// Every folder that cannot be read, every faulty plugin, and every clash of names.
    pub fn problems(&self, built_in: &[NodeType]) -> Vec<Problem> {
        let faulty = self.found.iter().filter_map(|plugin| plugin.types.as_ref().err());
        self.unreadable.iter().chain(faulty).cloned().chain(self.clashes(built_in)).collect()
    }

    /// The built-in types, without the new names that plugins have.
    fn unhidden(&self, built_in: &[NodeType]) -> impl Iterator<Item = NodeType> {
        built_in.iter().filter_map(|own| beside(own, self.types().map(|(node_type, _)| node_type)))
    }

    fn clashes(&self, built_in: &[NodeType]) -> Vec<Problem> {
        let built_in: Vec<NodeType> = self.unhidden(built_in).collect();
        let clash = |at: usize, name: &str, plugin: &Plugin| {
            let (file, same) = (plugin.path.display(), |other: &NodeType| answers_to(other, name));
            let message = match self.types().take(at).find(|(other, _)| same(other)) {
                _ if built_in.iter().any(same) => {
                    format!("the node `{name}` of {file} has the name of a built-in node")
                }
                Some((_, other)) if other.path == plugin.path => format!("{file} has two nodes called `{name}`"),
                Some((_, other)) => format!("both {} and {file} have a node called `{name}`", other.path.display()),
                None => return None,
            };
            Some(Problem::new(message).help("rename the node, or take the file out of its folder"))
        };
        let types = self.types().enumerate();
        types.filter_map(|(at, (own, plugin))| clash(at, own.name(), plugin)).collect()
    }
}

fn open(path: &Path, language: Language, host: &HostCommand) -> Result<Vec<NodeType>, Problem> {
    let blame = |error| Problem::from_node(path.display(), error);
    let source = Arc::new(adapter::PluginFile::open(path, language, host).map_err(blame)?);
    (0..source.count()).map(|index| source.node_type(index).map_err(blame)).collect()
}
