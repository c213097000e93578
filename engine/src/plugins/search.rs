//! Where plugins are looked for. Never in the current folder, and never where a graph says.

use std::path::{Path, PathBuf};
use std::{env, fmt, fs, io};

use crate::Problem;

/// The environment variable that lists plugin folders, in the form of `PATH`.
pub const PATH_VARIABLE: &str = "BRAINLOOM_PLUGIN_PATH";

/// Why a folder is searched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// The user named it in this call.
    Named,
    /// [`PATH_VARIABLE`] lists it.
    Variable,
    /// It is the [`user_folder`].
    User,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Named => "--plugins",
            Self::Variable => PATH_VARIABLE,
            Self::User => "the per-user folder",
        })
    }
}

/// How a plugin is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    /// A shared library, written in any language.
    Native,
    /// A Python file.
    Python,
}

/// A place to look: a folder without its subfolders, or one file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Folder {
    /// Where it is.
    pub path: PathBuf,
    /// Why it is searched.
    pub origin: Origin,
}

impl Folder {
    /// One that the user named in this call.
    pub fn named(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), origin: Origin::Named }
    }

    /// Those `named`, those of [`PATH_VARIABLE`], and the [`user_folder`].
    pub fn all(named: &[PathBuf]) -> Vec<Self> {
        let variable = env::var_os(PATH_VARIABLE).unwrap_or_default();
        // In `PATH`, an empty entry would mean the current folder.
        let listed = env::split_paths(&variable).filter(|path| !path.as_os_str().is_empty());
        let listed = listed.map(|path| Self { path, origin: Origin::Variable });
        let user = user_folder().map(|path| Self { path, origin: Origin::User });
        named.iter().map(Self::named).chain(listed).chain(user).collect()
    }
}

/// The folder whose plugins every call of this user has.
pub fn user_folder() -> Option<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let in_home = if cfg!(target_os = "macos") { "Library/Application Support" } else { ".local/share" };
    let usual = || if cfg!(windows) { absolute("APPDATA") } else { Some(absolute("HOME")?.join(in_home)) };
    Some(absolute("XDG_DATA_HOME").or_else(usual)?.join("brainloom").join("plugins"))
}

#[derive(Default)]
pub(super) struct Files {
    pub files: Vec<(PathBuf, Language, Origin)>,
    pub warnings: Vec<String>,
    pub unreadable: Vec<Problem>,
}

/// The plugin files in `folders`, each once.
pub(super) fn files(folders: &[Folder]) -> Files {
    let (mut found, mut seen) = (Files::default(), Vec::new());
    for Folder { path, origin } in folders {
        let paths = match (entries(path), origin) {
            (Ok(paths), _) => paths,
            (Err(error), Origin::User) if error.kind() == io::ErrorKind::NotFound => continue,
            (Err(error), Origin::Named) => {
                let problem = Problem::new(format!("cannot read the plugin folder {}: {error}", path.display()));
                found.unreadable.push(problem.help("`brainloom plugin new DIR --lang rust|c|python` makes one"));
                continue;
            }
            (Err(error), _) => {
                found.warnings.push(format!("cannot read the plugin folder {} ({origin}): {error}", path.display()));
                continue;
            }
        };
        let plugins: Vec<_> = paths.iter().filter_map(|file| Some((file, language(file)?))).collect();
        if plugins.is_empty() && *origin == Origin::Named {
            found.warnings.push(nothing_in(path, &paths));
        }
        for (file, language) in plugins {
            let real = fs::canonicalize(file).unwrap_or_else(|_| file.clone());
            if !seen.contains(&real) {
                seen.push(real);
                found.files.push((file.clone(), language, *origin));
            }
        }
    }
    found
}

fn entries(path: &Path) -> io::Result<Vec<PathBuf>> {
    if path.is_file() {
        return Ok(vec![path.into()]);
    }
    let mut paths = fs::read_dir(path)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    // Editors and macOS leave hidden files with the same ending beside the real ones.
    paths.retain(|path| !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".")));
    paths.sort();
    Ok(paths)
}

fn language(file: &Path) -> Option<Language> {
    // A link that leads nowhere is kept, so that it is reported.
    let ending = file.extension().filter(|_| file.is_file() || !file.exists())?.to_str()?.to_lowercase();
    match ending.as_str() {
        "so" | "dylib" | "dll" => Some(Language::Native),
        "py" if fs::read(file).ok().is_none_or(|text| imports_helper(&text)) => Some(Language::Python),
        _ => None,
    }
}

/// Importing a file runs it, so a script or a helper module beside a plugin is left alone.
fn imports_helper(text: &[u8]) -> bool {
    let (text, _, _) = encoding_rs::UTF_8.decode(text);
    text.split(['\n', '\r']).any(|line| {
        let mut words =
            line.split(|c: char| !c.is_alphanumeric() && c != '_' && c != '#').filter(|word| !word.is_empty());
        matches!(words.next(), Some("import" | "from")) && words.any(|word| word == "brainloom_plugin")
    })
}

fn nothing_in(folder: &Path, paths: &[PathBuf]) -> String {
    let hint = if folder.join("Makefile").is_file() {
        format!("build it with `make -C {}`", folder.display())
    } else if paths.iter().any(|path| path.extension().is_some_and(|ending| ending == "py")) {
        "a Python file counts only if it imports `brainloom_plugin`".into()
    } else {
        "a plugin is a shared library or a Python file, and subfolders are not searched".into()
    };
    format!("there is no plugin in {}: {hint}", folder.display())
}
