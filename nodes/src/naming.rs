//! The names of the files that a run writes.

use std::path::{Path, PathBuf};

use brainloom_node::{Context, Error, FilePath, Result};
use jiff::ZonedDateTime;

/// When the run began, in local time.
pub fn began(context: &Context) -> ZonedDateTime {
    ZonedDateTime::try_from(context.session.clocks.began()).unwrap_or_default()
}

/// Fills in `{date}` and `{time}`.
pub fn expand(path: &FilePath, context: &Context) -> PathBuf {
    let Some(text) = path.0.to_str() else { return path.0.clone() };
    let began = began(context);
    let [date, time] = ["%Y-%m-%d", "%H-%M-%S"].map(|format| began.strftime(format).to_string());
    text.replace("{date}", &date).replace("{time}", &time).into()
}

/// Whether the run is reading this file.
pub fn is_input(path: &Path, context: &Context) -> bool {
    path.is_file() && context.replayed_files.iter().any(|input| same_file::is_same_file(input, path).unwrap_or(true))
}

/// Makes a file's folder, and makes sure that the file can be made there. The file itself is left as it is.
pub fn prepare(path: &Path) -> Result<()> {
    if path.symlink_metadata().is_ok() {
        return Ok(());
    }
    std::fs::create_dir_all(path.parent().unwrap_or(Path::new("")))
        .and_then(|()| std::fs::File::create_new(path))
        .and_then(|_| std::fs::remove_file(path))
        .map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
}
