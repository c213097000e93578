//! The files that a header names.

use std::path::{Path, PathBuf};

use crate::error::excerpt;
use crate::notes::Notes;

/// The file that `header` calls `stated`. It lies beside the header, whatever folder the name has. People rename a set
/// of files and forget the names inside, so failing that it is the file that is named like the header.
pub(crate) fn locate(header: &Path, stated: &str, notes: &mut Notes) -> PathBuf {
    let name = stated.rsplit(['/', '\\']).next().unwrap_or_default();
    let mut path = in_any_case(header.with_file_name(name));
    let extension = name.rsplit_once('.').map_or("", |(_, extension)| extension);
    let renamed = in_any_case(header.with_extension(extension));
    if !path.is_file() && renamed.is_file() && renamed != header {
        let found = renamed.file_name().unwrap_or_default().to_string_lossy();
        notes.warn(format!("`{}` is not there, so `{}` is read in its place", excerpt(name), excerpt(&found)));
        path = renamed;
    }
    notes.companions.push(path.clone());
    path
}

/// Headers come from systems on which the letter case of a name does not matter.
fn in_any_case(path: PathBuf) -> PathBuf {
    let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), path.exists()) else { return path };
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let mut alike = entries.map(|entry| entry.file_name()).filter(|found| found.eq_ignore_ascii_case(name));
    match (alike.next(), alike.next()) {
        (Some(only), None) => path.with_file_name(only),
        _ => path,
    }
}
