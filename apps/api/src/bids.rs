//! The recordings of a BIDS folder.

use std::path::{Path, PathBuf};

use brainloom_engine::Problem;
use brainloom_node::names;

/// Finds the subject in the name of a BIDS file, whatever the folders above it are called.
pub(crate) const SUBJECTS: &str = r"sub-([^_/\\]+)_[^/\\]*$";
/// The file that stands for a recording in each format, and not the others that go with it.
const ENDINGS: [&str; 7] = ["edf", "bdf", "vhdr", "set", "fif", "gdf", "xdf"];

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

/// The entries whose names begin in this way. Numbers in them are in order: `run-2` comes before `run-10`.
fn entries(folder: &Path, beginning: &str) -> Result<Vec<PathBuf>, Problem> {
    let unreadable = |error| Problem::new(format!("cannot read the folder {}: {error}", folder.display()));
    let all = folder.read_dir().and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut all: Vec<PathBuf> = all.map_err(unreadable)?;
    all.retain(|path| name_of(path).starts_with(beginning));
    all.sort_by_cached_key(|path| {
        let name = name_of(path).into_bytes();
        let pieces = name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
        Vec::from_iter(pieces.map(|piece| (if piece[0].is_ascii_digit() { piece.len() } else { 0 }, piece.to_vec())))
    });
    Ok(all)
}

/// Adds the recordings in a data set, or in the folder of a subject, a session or its EEG.
fn search(folder: &Path, levels: &[&str], found: &mut Vec<PathBuf>) -> Result<(), Problem> {
    let is_recording = |path: &PathBuf| {
        let name = name_of(path).to_lowercase();
        name.rsplit_once("_eeg.").is_some_and(|(_, ending)| ENDINGS.contains(&ending))
    };
    found.extend(entries(folder, "sub-")?.into_iter().filter(is_recording));
    for (level, beginning) in levels.iter().enumerate() {
        for inner in entries(folder, beginning)?.iter().filter(|inner| inner.is_dir()) {
            search(inner, &levels[level + 1..], found)?;
        }
    }
    Ok(())
}

fn task_of(path: &Path) -> String {
    name_of(path).split('_').find_map(|entity| entity.strip_prefix("task-")).unwrap_or_default().into()
}

/// The recordings in a folder, of one task or of all.
pub(crate) fn recordings(folder: &str, task: Option<&str>, warnings: &mut Vec<String>) -> Result<Vec<String>, Problem> {
    let mut found = Vec::new();
    search(Path::new(folder), &["sub-", "ses-", "eeg"], &mut found)?;
    let mut tasks: Vec<String> = found.iter().map(|path| task_of(path)).collect();
    tasks.sort();
    tasks.dedup();
    match task {
        _ if found.is_empty() => {
            return Err(Problem::new(format!("{folder} is a folder, and holds no BIDS recording"))
                .help("name the files in it; in BIDS, they are named like sub-01/eeg/sub-01_task-NAME_eeg.edf"));
        }
        Some(task) if !tasks.iter().any(|known| known == task) => {
            return Err(Problem::new(format!("{folder} has no recording of the task `{task}`")).help(names::suggest(
                task,
                tasks.iter().map(String::as_str),
                "tasks",
            )));
        }
        None if tasks.len() > 1 => {
            let tasks = names::list(&tasks, 12);
            warnings.push(format!("{folder} has the tasks {tasks}, and all are used; --task chooses one"));
        }
        _ => {}
    }
    found.retain(|path| task.is_none_or(|task| task_of(path) == task));
    Ok(found.iter().map(|path| path.display().to_string()).collect())
}
