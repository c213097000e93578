//! Creates the files that are written.

use std::fs::File;
use std::path::Path;

use crate::error::Result;

/// An empty file. An existing one is an error, unless it may be replaced.
pub(crate) fn create(path: &Path, overwrite: bool) -> Result<File> {
    Ok(File::options().read(true).write(true).create(true).truncate(true).create_new(!overwrite).open(path)?)
}
