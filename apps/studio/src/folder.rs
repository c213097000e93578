//! The folder that the studio was started in. The editor opens, saves and lists files there.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use brainloom_engine::{Failure, GraphText, OutputKind, Problem};

use crate::protocol::editor::Listing;

const RECORDINGS: [&str; 14] =
    ["edf", "bdf", "gdf", "fif", "xdf", "vhdr", "set", "ov", "mat", "npy", "npz", "csv", "tsv", "txt"];
/// The ends of the names of files that only accompany a recording.
const COMPANIONS: [&str; 5] = ["-eve.fif", "_eve.fif", "_events.csv", "_events.tsv", "_channels.tsv"];
const GRAPHS: [&str; 2] = ["yaml", "yml"];
/// A home folder must not take minutes to list.
const MAX_ENTRIES: usize = 20_000;

pub struct Folder {
    pub bounds: brainloom_engine::Folder,
}

fn ends_in(path: &Path, endings: &[&str]) -> bool {
    path.extension().is_some_and(|own| endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
}

impl Folder {
    pub fn current() -> Result<Self, Problem> {
        Ok(Self { bounds: brainloom_engine::Folder::new(Path::new("."), "the folder that the studio was started in")? })
    }

    pub fn root(&self) -> &Path {
        self.bounds.root()
    }

    pub fn admit(&self, path: &Path) -> Result<PathBuf, Problem> {
        self.bounds.admit(path)
    }

    /// The relative name of a graph's file.
    pub fn graph_name(&self, path: &Path) -> Result<String, Problem> {
        let found = self.admit(path)?;
        if !ends_in(&found, &GRAPHS) {
            return Err(Problem::new(format!("{} is not a graph's file", path.display())).help("end its name in .yaml"));
        }
        // A graph's paths are relative to the name that it is opened by, even if that is a link.
        let named = if path.is_relative() { path } else { found.strip_prefix(self.root()).unwrap_or(path) };
        Ok(named.to_string_lossy().into())
    }

    pub fn open(&self, path: &Path) -> Result<GraphText, Problem> {
        self.graph_name(path)?;
        // Reading a pipe would never end.
        if path.exists() && !path.is_file() {
            return Err(Problem::new(format!("{} is not a file", path.display())));
        }
        GraphText::read(path)
    }

    /// Saves a graph. False, with nothing written, if that would lose other text than what is `expected` there.
    pub fn save(&self, path: &Path, text: &str, expected: Option<&str>, replace: bool) -> Result<bool, Failure> {
        self.graph_name(path)?;
        if path.exists() {
            let found = self.open(path)?;
            if !replace && Some(found.text()) != expected {
                return Ok(false);
            }
        }
        self.make_room(path)?;
        GraphText::draft(path, text).save(path).map(|()| true)
    }

    /// Makes the folder in which a file is to lie.
    pub fn make_room(&self, path: &Path) -> Result<(), Problem> {
        let made = fs::create_dir_all(self.admit(path)?.parent().unwrap_or(self.root()));
        made.map_err(|error| Problem::new(format!("cannot make the folder of {}: {error}", path.display())))
    }

    /// Lists the nearest files first, and leaves out hidden folders and those of build tools.
    pub fn list(&self) -> Listing {
        let (mut listing, mut folders, mut seen) = (Listing::default(), VecDeque::from([PathBuf::new()]), 0);
        while let Some(folder) = folders.pop_front().filter(|_| !listing.partial) {
            let entries = fs::read_dir(self.root().join(&folder)).into_iter().flatten().flatten();
            for entry in entries.take(MAX_ENTRIES - seen) {
                seen += 1;
                let (own, path) = (entry.file_name(), folder.join(entry.file_name()));
                let hidden = own.as_encoded_bytes().starts_with(b".") || own == "target" || own == "node_modules";
                let Some(name) = path.to_str().filter(|_| !hidden) else { continue };
                if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                    listing.datasets.extend(path.join("dataset_description.json").is_file().then(|| name.into()));
                    folders.push_back(path);
                    continue;
                }
                let usable = || self.admit(&path).is_ok() && path.is_file();
                let is_model =
                    || path.metadata().is_ok_and(|file| file.len() > 0) && OutputKind::Model.recognises(&path);
                if ends_in(&path, &GRAPHS) && usable() {
                    listing.graphs.push(name.into());
                } else if ends_in(&path, &RECORDINGS) && !COMPANIONS.iter().any(|end| name.ends_with(end)) && usable() {
                    listing.recordings.push(name.into());
                } else if ends_in(&path, &["json"]) && usable() && is_model() {
                    listing.models.push(name.into());
                }
            }
            listing.partial = seen == MAX_ENTRIES;
        }
        let Listing { graphs, recordings, datasets, models, .. } = &mut listing;
        [graphs, recordings, datasets, models].into_iter().for_each(|names| names.sort());
        listing
    }
}
