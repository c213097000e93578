//! Opens the graphs that a graph names, within the limits.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::GraphText;
use super::document::Document;
use super::tree::{MAX_DEPTH, Tree};
use crate::problem::{Origin, Place};
use crate::{Problem, Registry};

/// The bytes that params and other graphs may add to a graph in all.
const MAX_EXPANSION: usize = 64 << 20;

/// Says whether a file may be read.
pub(super) type Allow<'a> = &'a dyn Fn(&Path) -> Result<(), Problem>;

/// How much has been added to a graph.
#[derive(Default)]
pub(super) struct Budget(usize);

impl Budget {
    pub fn spend(&mut self, bytes: usize) {
        self.0 = self.0.saturating_add(bytes);
    }

    pub fn is_spent(&self) -> bool {
        self.0 > MAX_EXPANSION
    }

    pub fn require(&self, place: &Place) -> Result<(), Problem> {
        if !self.is_spent() {
            return Ok(());
        }
        Err(Problem::at(place, "the graph expands beyond the limit of 64 MiB")
            .help("use fewer graphs, or smaller ones"))
    }
}

pub(super) struct Loader<'a> {
    allow: Allow<'a>,
    registry: &'a Registry,
    /// Each graph once, in the order in which they were first named.
    pub texts: Vec<GraphText>,
    known: HashMap<PathBuf, usize>,
    /// The graphs that lead to the one being read: what tells each from the others, and its name.
    open: Vec<(Option<PathBuf>, String)>,
    /// What the outermost graph extends.
    pub base: Option<Document>,
    pub budget: Budget,
    pub problems: Vec<Problem>,
}

/// Whether a `type` names a graph's file.
pub(super) fn names_file(text: &str) -> bool {
    Path::new(text.trim())
        .extension()
        .is_some_and(|end| ["yaml", "yml"].iter().any(|own| end.eq_ignore_ascii_case(own)))
}

impl<'a> Loader<'a> {
    pub fn new(allow: Allow<'a>, registry: &'a Registry) -> Self {
        let (texts, known, open, base, budget, problems) = Default::default();
        Self { allow, registry, texts, known, open, base, budget, problems }
    }

    /// Reads the outermost graph.
    pub fn begin(&mut self, text: GraphText) -> Result<Document, Problem> {
        self.texts.push(text);
        self.enter(0, Path::new(""), None)
    }

    /// Reads the graph that `reference` names. Unless that fails, it is open until [`Loader::leave`].
    pub fn follow(&mut self, reference: &Tree) -> Result<Document, Problem> {
        let at = self.find(reference).map_err(|problem| Problem { place: Some(reference.place.clone()), ..problem })?;
        self.enter(at, &reference.folder, Some(&reference.place))
    }

    pub fn leave(&mut self) {
        self.open.pop();
    }

    /// The index of its text. A file is read once, so that all its uses agree.
    fn find(&mut self, reference: &Tree) -> Result<usize, Problem> {
        let Some(written) = reference.text().map(str::trim).filter(|text| !text.is_empty()) else {
            return Err(Problem::new(format!("`extends` cannot be {}", reference.describe()))
                .help("name one .yaml file, or one built-in graph"));
        };
        let is_file = names_file(written);
        let key = if is_file { reference.folder.join(written) } else { written.into() };
        if let Some(&at) = self.known.get(&key) {
            return Ok(at);
        }
        let text = if is_file {
            (self.allow)(&key)?;
            // Reading a pipe would never end.
            if key.metadata().is_ok_and(|found| !found.is_file()) {
                return Err(Problem::new(format!("{} is not a file", key.display())));
            }
            GraphText::read(&key).map_err(|problem| Problem {
                help: problem.help.or(Some("a path is relative to the file that holds it".into())),
                ..problem
            })?
        } else {
            GraphText::built_in(written).map_err(|problem| Problem {
                message: format!("there is no built-in graph called `{written}`"),
                help: problem.help.map(|known| format!("{known} (the name of a file ends in .yaml)")),
                ..problem
            })?
        };
        self.texts.push(text);
        self.known.insert(key, self.texts.len() - 1);
        Ok(self.texts.len() - 1)
    }

    /// A graph that is in no file takes `folder` for its own.
    fn enter(&mut self, at: usize, folder: &Path, via: Option<&Place>) -> Result<Document, Problem> {
        let GraphText { name, text, path, .. } = &self.texts[at];
        let identity = path.as_deref().and_then(|path| path.canonicalize().ok());
        if let Some(via) = via {
            if let Some(first) = self.open.iter().position(|(other, _)| other.is_some() && *other == identity) {
                let names: Vec<&str> = self.open[first..].iter().map(|(_, name)| &**name).chain([&**name]).collect();
                return Err(Problem::at(via, format!("a graph cannot use itself: {}", names.join(" → ")))
                    .help("move what these graphs share to a file that uses none of them"));
            }
            if self.open.len() >= MAX_DEPTH {
                let message = format!("graphs use each other deeper than the limit of {MAX_DEPTH}");
                return Err(Problem::at(via, message).help("flatten them"));
            }
            self.budget.spend(text.len() + name.len());
            self.budget.require(via)?;
        }
        let origin = Arc::new(Origin { name: name.clone(), text: text.clone(), via: via.cloned() });
        let folder = path.as_deref().and_then(Path::parent).unwrap_or(folder);
        let root = Tree::parse(&origin, 0, folder, &mut self.problems)?;
        if let Some(via) = via {
            self.budget.spend(root.weight());
            self.budget.require(via)?;
        }
        let document = Document::read(root, &mut self.problems)?;
        self.open.push((identity, origin.name.clone()));
        self.complete(document).inspect_err(|_| self.leave())
    }

    /// Adds what a graph inherits.
    fn complete(&mut self, mut document: Document) -> Result<Document, Problem> {
        if let Some(reference) = document.extends.take() {
            let base = self.follow(&reference)?;
            self.leave();
            if self.open.len() == 1 {
                self.base = Some(base.clone());
            }
            document = document.over(base, self.registry, &mut self.problems);
        }
        if document.nodes.is_empty() {
            return Err(Problem::at(&document.start, "the graph has no `nodes`")
                .help("`brainloom new motor-imagery` prints an example"));
        }
        Ok(document)
    }
}
