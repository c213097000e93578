//! A graph file's text, however it was saved.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use brainloom_node::names;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::loading::Loader;
use super::writing;
use crate::{Problem, Registry};

const MAX_BYTES: usize = 1 << 20;

/// A graph before it is parsed.
#[derive(Clone, Debug)]
pub struct GraphText {
    pub(crate) name: String,
    pub(crate) text: String,
    pub(crate) path: Option<PathBuf>,
    pub(crate) warnings: Vec<String>,
}

impl GraphText {
    /// A graph that is not in a file. Errors call it `name`, and its paths are relative to the current folder.
    pub fn new(name: &str, text: &str) -> Self {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        Self { name: name.into(), text, path: None, warnings: Vec::new() }
    }

    /// What GRAPH means on the command line: a file, or else a built-in graph.
    pub fn find(graph: &Path) -> Result<Self, Problem> {
        if Self::names_built_in(graph) { Self::built_in(&graph.to_string_lossy()) } else { Self::read(graph) }
    }

    /// Whether [`GraphText::find`] looks among the built-in graphs. A file comes before one of the same name.
    pub fn names_built_in(graph: &Path) -> bool {
        graph.components().count() == 1 && graph.extension().is_none() && (graph.is_dir() || !graph.exists())
    }

    /// The names of the built-in graphs.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        brainloom_graphs::ALL.iter().map(|(name, _)| *name)
    }

    /// A built-in graph, with all that it inherits written out.
    pub fn built_in(name: &str) -> Result<Self, Problem> {
        let text = brainloom_graphs::find(name).ok_or_else(|| {
            let help = names::suggest(name, Self::built_in_names(), "built-in graphs");
            Problem::new(format!("there is no file or built-in graph called `{name}`")).help(help)
        })?;
        // Built-in graphs use no former names, so merging them needs no types.
        let types = Registry::default();
        let mut loader = Loader::new(&|_| Err(Problem::new("a built-in graph cannot use a file")), &types);
        let document = loader.begin(Self::new(name, text))?;
        loader.problems.pop().map_or(Ok(()), Err)?;
        Ok(if loader.base.is_some() { Self::new(name, &writing::write(&document)) } else { Self::new(name, text) })
    }

    /// What errors call it: the path of its file, or the name of a built-in graph.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its file, if it has one.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Reads a file in UTF-8, UTF-16 or Windows-1252.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        let name = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
            .map_err(|error| Problem::new(format!("cannot read the graph {name}: {error}")))?;
        let not_a_graph = |why: &str| {
            Problem::new(format!("{name} {why}")).help("the graph is a YAML file; a recording goes after --input")
        };
        if bytes.len() > MAX_BYTES {
            return Err(not_a_graph("is larger than the limit of 1 MiB for a graph"));
        }
        let unmarked = match bytes[..] {
            [0, 1..=255, ..] => Some((UTF_16BE, 0)),
            [1..=255, 0, ..] => Some((UTF_16LE, 0)),
            _ => None,
        };
        let mut warnings = Vec::new();
        let text = match (Encoding::for_bom(&bytes).or(unmarked), str::from_utf8(&bytes)) {
            (Some((encoding, mark)), _) => encoding
                .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
                .ok_or_else(|| not_a_graph(&format!("is not valid {} text", encoding.name())))?,
            (None, Ok(text)) => text.into(),
            (None, Err(_)) => {
                warnings.push(format!("{name} is not UTF-8 and was read as Windows-1252; save it as UTF-8 to be sure"));
                WINDOWS_1252.decode_without_bom_handling(&bytes).0
            }
        };
        if text.contains('\0') {
            return Err(not_a_graph("holds zero bytes, so it is damaged or not text"));
        }
        // Old Windows tools end a file with Ctrl-Z.
        Ok(Self { path: Some(path.into()), warnings, ..Self::new(&name, text.trim_end_matches('\u{1a}')) })
    }
}
