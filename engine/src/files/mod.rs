//! Writing results without harming the user's files.

mod folder;
mod kind;
mod protection;

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};

pub use self::folder::Folder;
pub use self::kind::OutputKind;
pub use self::protection::Protection;
use crate::{Failure, Problem};

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn same_file(a: &Path, b: &Path) -> bool {
    if a.is_file() && b.is_file() {
        return same_file::is_same_file(a, b).unwrap_or(a == b);
    }
    a == b || resolved(a).is_some_and(|found| Some(found) == resolved(b))
}

/// A path with the links and the `..` of its existing folders followed, and a link to a missing file too.
fn resolved(path: &Path) -> Option<PathBuf> {
    let target = fs::read_link(path).ok().filter(|_| !path.exists()).map(|target| folder(path).join(target));
    let path = std::path::absolute(target.as_deref().unwrap_or(path)).ok()?;
    let (existing, found) = path.ancestors().skip(1).find_map(|own| Some((own, own.canonicalize().ok()?)))?;
    Some(found.join(path.strip_prefix(existing).ok()?))
}

pub(crate) fn write_failure(path: &Path, error: impl std::fmt::Display) -> Failure {
    Failure::Failed(Problem::new(format!("cannot write {}: {error}", path.display())))
}

/// Writes a whole file, so that a failure leaves the earlier one in place.
pub fn replace(path: &Path, text: &str) -> Result<(), Failure> {
    let write = || -> std::io::Result<()> {
        if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
            return fs::write(path, text);
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.into());
        let mut file = tempfile::Builder::new().make_in(folder(&path), |path| File::create_new(path))?;
        file.write_all(text.as_bytes())?;
        file.as_file().sync_all()?;
        file.persist(path).map(drop).map_err(|failed| failed.error)
    };
    write().map_err(|error| write_failure(path, error))
}

/// FNV-1a. It tells changed data from the original; it is no defence against forgery.
pub(crate) fn fingerprint(bytes: impl IntoIterator<Item = u8>) -> String {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, step))
}
