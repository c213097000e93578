//! Writing results without harming the user's files.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use crate::{Failure, Problem};

/// A kind of file that the engine writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    /// What `train` learned.
    Model,
    /// A stream's contents.
    Tap,
    /// Timings.
    Stats,
    /// The page of an evaluation or a comparison.
    Report,
    /// The page of a model's components.
    Components,
    /// Scores in CSV.
    Scores,
}

impl Product {
    /// Whether this file is empty, or was written by us as this product.
    pub fn recognises(self, path: &Path) -> bool {
        let mut head = Vec::new();
        if File::open(path).and_then(|file| file.take(64).read_to_end(&mut head)).is_err() {
            return false;
        }
        let beginnings: &[&str] = match self {
            Self::Model => &["{\n  \"brainloom\": \"model\""],
            Self::Tap => &["time,", "{\"start\":"],
            Self::Stats => &["{\n  \"wall_s\""],
            Self::Report => &["<!doctype html>\n<!-- Brainloom report -->"],
            Self::Components => &["<!doctype html>\n<!-- Brainloom components -->"],
            Self::Scores => &["variant,subject,fold,"],
        };
        head.is_empty() || beginnings.iter().any(|beginning| head.starts_with(beginning.as_bytes()))
    }
}

/// Decides which files may be written. An input never may; an earlier result of the same kind may be replaced;
/// any other existing file only with `--overwrite`.
#[derive(Debug, Default)]
pub struct Protection {
    overwrite: bool,
    taken: Vec<(PathBuf, &'static str)>,
}

impl Protection {
    /// Protects `inputs` always, and other files unless `overwrite` is set.
    pub fn new(inputs: impl IntoIterator<Item = PathBuf>, overwrite: bool) -> Self {
        Self { overwrite, taken: inputs.into_iter().map(|path| (path, "is an input of this command")).collect() }
    }

    /// Reserves `path` for a product, or says why it cannot be written. Nothing is changed yet.
    pub fn claim(&mut self, path: &Path, product: Product) -> Result<(), Problem> {
        let refuse = |why: &str| Problem::new(format!("cannot write {}: it {why}", path.display()));
        self.reserve(path).map_err(|why| refuse(why).help("choose another name"))?;
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => return Err(refuse("is a folder").help("add a file name")),
            Ok(found) if found.is_file() && !self.overwrite && !product.recognises(path) => {
                return Err(refuse("exists, and is not an earlier result of this kind")
                    .help("choose another name, or replace it with --overwrite"));
            }
            Err(_) if !folder(path).is_dir() => {
                return Err(refuse("is in a folder that does not exist").help("create the folder first"));
            }
            _ => {}
        }
        Ok(())
    }

    /// Reserves `path`, or says what else it is for, in words that follow "it".
    pub fn reserve(&mut self, path: &Path) -> Result<(), &'static str> {
        if let Some((_, why)) = self.taken.iter().find(|(taken, _)| same_file(taken, path)) {
            return Err(why);
        }
        self.taken.push((path.into(), "is named for two outputs"));
        Ok(())
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Whether two paths lead to one file, which need not exist yet.
pub(crate) fn same_file(a: &Path, b: &Path) -> bool {
    if a.is_file() && b.is_file() {
        return same_file::is_same_file(a, b).unwrap_or(a == b);
    }
    let resolved =
        |path: &Path| folder(path).canonicalize().ok().map(|folder| (folder, path.file_name().map(ToOwned::to_owned)));
    a == b || resolved(a).is_some_and(|found| Some(found) == resolved(b))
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
