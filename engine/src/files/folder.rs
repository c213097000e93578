//! Keeping a job within a folder.

use std::path::{Component, Path, PathBuf};

use crate::{Graph, Problem};

/// A folder beneath which all of a job's files must lie, as with the studio.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Folder {
    root: PathBuf,
    name: String,
}

impl Folder {
    /// An existing folder. Errors call it `name`, as in "does not lie beneath NAME".
    pub fn new(path: &Path, name: &str) -> Result<Self, Problem> {
        let unusable = |error| Problem::new(format!("cannot use the folder {}: {error}", path.display()));
        Ok(Self { root: path.canonicalize().map_err(unusable)?, name: name.into() })
    }

    /// Its path, with all links followed.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Where a path leads once its links are followed, if that is beneath the folder. It need not exist yet.
    pub fn admit(&self, path: &Path) -> Result<PathBuf, Problem> {
        let resolve = || {
            let whole = std::env::current_dir().ok()?.join(path);
            let existing = whole.ancestors().find(|part| part.symlink_metadata().is_ok())?;
            let rest = whole.strip_prefix(existing).ok()?;
            // A link that leads nowhere has no canonical form, and writing to it would make its target.
            let found = existing.canonicalize().ok()?;
            let descends = rest.components().all(|part| matches!(part, Component::Normal(_)));
            descends.then(|| found.components().chain(rest.components()).collect::<PathBuf>())
        };
        resolve().filter(|found| found.starts_with(&self.root)).ok_or_else(|| {
            Problem::new(format!("{} does not lie beneath {}", path.display(), self.name))
                .help("move it there, or start in a folder that holds it; links are followed")
        })
    }
}

impl Graph {
    /// Like [`Graph::confine`], and also for the files that nodes declare while they are planned, such as the samples
    /// that a recording's header leads to.
    pub fn confine_to(&mut self, folder: &Folder) {
        self.confine(|path| folder.admit(path).map(drop));
        self.folder = Some(folder.clone());
    }
}
