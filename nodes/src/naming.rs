//! The names of the files that a run writes.

use std::path::{Path, PathBuf};

use brainloom_node::{Context, Error, FilePath, Result};
use jiff::ZonedDateTime;

/// When the run began, in local time.
pub fn began(context: &Context) -> ZonedDateTime {
    ZonedDateTime::try_from(context.session.began()).unwrap_or_default()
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
    path.is_file()
        && context.session.protected().iter().any(|input| same_file::is_same_file(input, path).unwrap_or(true))
}

/// Makes sure that a file can be written without harm, and makes its folder. The file itself is left as it is.
pub fn claim(path: &Path, context: &Context) -> Result<()> {
    let refuse = |why: &dyn std::fmt::Display| Error::new(format!("cannot write {}: {why}", path.display()));
    match path.symlink_metadata() {
        _ if is_input(path, context) => Err(refuse(&"it is an input of this run").help("choose another name")),
        Ok(_) if path.is_dir() => Err(refuse(&"it is a folder").help("add a file name")),
        Ok(_) if context.overwrite => Ok(()),
        Ok(_) => Err(refuse(&"it exists").help(
            "choose another name, as {date} and {time} do from second to second, or replace it with --overwrite",
        )),
        Err(_) => (std::fs::create_dir_all(path.parent().unwrap_or(Path::new(""))))
            .and_then(|()| std::fs::File::create_new(path))
            .and_then(|_| std::fs::remove_file(path))
            .map_err(|error| refuse(&error)),
    }?;
    context.session.reserve(path).map_err(|why| refuse(&why).help("choose another name"))
}
