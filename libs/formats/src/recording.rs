//! An open recording.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::storage::Storage;
use crate::timeline::Run;
use crate::{Error, Header};

/// A recording that is read from its first sample to its last, in constant memory.
pub struct Recording {
    path: PathBuf,
    header: Header,
    runs: Vec<Run>,
    /// The run that is being read, and how many of its samples have been.
    next: (usize, u64),
    storage: Box<dyn Storage>,
}

impl Recording {
    pub(crate) fn new(path: &Path, header: Header, runs: Vec<Run>, storage: Box<dyn Storage>) -> Self {
        Self { path: path.into(), header, runs, next: (0, 0), storage }
    }

    /// Its description.
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// The unread samples up to the next gap, or `None` at the end.
    pub fn next_run(&self) -> Option<Range<u64>> {
        self.unread().map(|run| run.start..run.end())
    }

    fn unread(&self) -> Option<Run> {
        self.runs.get(self.next.0).map(|run| run.after(self.next.1))
    }

    /// Goes back to the first sample.
    pub fn rewind(&mut self) {
        self.next = (0, 0);
    }

    /// Reads as much of [`next_run`](Self::next_run) as fits into `rows`, a row a sample and a column a channel.
    /// Gives the number of rows. Voltages are in microvolts; NaN and infinities are passed on.
    pub fn read(&mut self, rows: &mut [f64]) -> Result<usize, Error> {
        let Some(run) = self.unread() else { return Ok(0) };
        let width = self.header.channels.len();
        let count = run.length.min((rows.len() / width) as u64) as usize;
        self.storage.read(run.stored, &mut rows[..count * width]).map_err(|fault| fault.in_file(&self.path))?;
        self.next =
            if count as u64 == run.length { (self.next.0 + 1, 0) } else { (self.next.0, self.next.1 + count as u64) };
        Ok(count)
    }
}

impl fmt::Debug for Recording {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Recording").field("path", &self.path).field("header", &self.header).finish_non_exhaustive()
    }
}
