//! Notices when files have changed and stopped changing.
//!
//! It polls them by name. That follows an editor which saves by renaming, and works on every file
//! system.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use crossbeam::channel::{Receiver, RecvTimeoutError};

use crate::GraphText;

const INTERVAL: Duration = Duration::from_millis(100);
/// A file that is written in pieces is read once it has stayed the same for so long.
const SETTLE_TIME: Duration = Duration::from_millis(500);

/// What a file was like.
#[derive(Clone, PartialEq)]
pub(super) enum FileState {
    /// A graph's text, if it could be read.
    Graph(Option<String>),
    /// The length and the time of any other file, if it exists.
    Other(Option<(u64, Option<SystemTime>)>),
}

impl FileState {
    pub fn at_graph(path: &Path) -> Self {
        Self::Graph(path.is_file().then(|| GraphText::read(path).ok()).flatten().map(|read| read.text))
    }

    pub fn at_other(path: &Path) -> Self {
        Self::Other(path.metadata().ok().map(|found| (found.len(), found.modified().ok())))
    }
}

/// Files as they were just before they were read.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Snapshot(pub BTreeMap<PathBuf, FileState>);

impl Snapshot {
    pub fn note(&mut self, path: &Path, read: fn(&Path) -> FileState) {
        self.0.entry(path.into()).or_insert_with(|| read(path));
    }

    /// The same files as they are now.
    pub fn again(&self) -> Self {
        let again = |(path, state): (&PathBuf, &FileState)| match state {
            FileState::Graph(_) => (path.clone(), FileState::at_graph(path)),
            FileState::Other(_) => (path.clone(), FileState::at_other(path)),
        };
        Self(self.0.iter().map(again).collect())
    }

    /// Waits until they differ, or `changed` says that they did, and have settled. False if the other end of `alive`
    /// has gone first.
    pub fn await_change<T>(&self, changed: bool, alive: &Receiver<T>) -> bool {
        let (mut latest, mut since) = (self.clone(), Instant::now());
        while !matches!(alive.recv_timeout(INTERVAL), Err(RecvTimeoutError::Disconnected)) {
            let now = self.again();
            if now != latest {
                (latest, since) = (now, Instant::now());
            } else if (changed || now != *self) && since.elapsed() >= SETTLE_TIME {
                return true;
            }
        }
        false
    }
}
