//! The folds that a comparison has finished, kept on disk until it has finished them all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;
use std::{env, iter};

use brainloom_engine::{Control, Skipped};
use serde::{Deserialize, Serialize};

use crate::Shard;
use crate::provenance::digest;
use crate::shard::{ComparedFold, Design};

/// After so long, a journal is taken to be abandoned.
const KEPT: Duration = Duration::from_secs(30 * 24 * 3600);

/// How a comparison picks up an earlier run.
#[derive(Clone, Debug)]
pub struct ResumeOptions {
    /// The file that holds the running code. Another build does not resume its work.
    pub program: PathBuf,
    /// Whether to forget what earlier runs have done.
    pub restart: bool,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Entry {
    /// The digest of the files that it read.
    pub files: String,
    /// Those that it did without.
    pub skipped: Vec<Skipped>,
    #[serde(rename = "task")]
    pub fold: ComparedFold,
}

#[derive(Default)]
pub(crate) struct Journal {
    pub entries: Vec<Entry>,
    file: Option<(PathBuf, Mutex<File>)>,
}

fn folder() -> io::Result<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let caches = variable("XDG_CACHE_HOME")
        .or_else(|| variable("LOCALAPPDATA"))
        .or_else(|| Some(variable("HOME")?.join(".cache")));
    Ok(caches.ok_or_else(|| io::Error::other("XDG_CACHE_HOME and HOME are not set"))?.join("brainloom").join("compare"))
}

fn warn(control: &Control, error: &io::Error) {
    control
        .warn(&format!("progress cannot be saved, so this comparison will not resume if it is interrupted: {error}"));
}

impl Journal {
    /// A journal that cannot be written is no reason not to compare.
    pub fn open(resume: &ResumeOptions, design: &Design, shard: Option<Shard>, control: &Control) -> Self {
        let open = || {
            let folder = folder()?;
            fs::create_dir_all(&folder).map_err(|error| io::Error::other(format!("{}: {error}", folder.display())))?;
            for path in folder.read_dir()?.flatten().map(|entry| entry.path()) {
                let age = path.metadata().and_then(|file| file.modified()).ok().and_then(|then| then.elapsed().ok());
                if age.is_some_and(|age| age > KEPT) && path.extension().is_some_and(|ending| ending == "jsonl") {
                    fs::remove_file(path).ok();
                }
            }
            let build = resume.program.metadata().ok().map(|file| (file.len(), file.modified().ok()));
            let path = folder.join(format!("{}.jsonl", digest(&(design, shard, build))));
            if resume.restart {
                fs::remove_file(&path).ok();
            }
            let file = File::options().create(true).append(true).open(&path)?;
            // The last line of a run that was killed may be cut short.
            let bytes = fs::read(&path)?;
            let entries =
                bytes.split(|byte| *byte == b'\n').filter_map(|line| serde_json::from_slice::<Entry>(line).ok());
            let entries = entries.filter(|entry| entry.fold.is_sound(design)).collect();
            Ok(Self { entries, file: Some((path, Mutex::new(file))) })
        };
        open().inspect_err(|error| warn(control, error)).unwrap_or_default()
    }

    pub fn add(&self, entry: &Entry, control: &Control) {
        let Some((_, file)) = &self.file else { return };
        let write = || {
            let line = Vec::from_iter(iter::once(b'\n').chain(serde_json::to_vec(entry)?));
            file.lock().unwrap_or_else(PoisonError::into_inner).write_all(&line)
        };
        write().unwrap_or_else(|error| warn(control, &error));
    }

    /// Gives its file.
    pub fn close(self) -> Option<PathBuf> {
        self.file.map(|(path, _)| path)
    }
}
