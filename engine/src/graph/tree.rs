//! YAML as a tree in which everything has its place, and every scalar is still the text that was typed.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde::de::{MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_saphyr::budget::BudgetBreach;
use serde_saphyr::{DuplicateKeyPolicy, Location, Spanned};

use crate::problem::{Origin, Place, Problem};

pub(super) const MAX_DEPTH: usize = 64;

#[derive(Clone, Debug)]
pub(crate) struct Tree {
    pub shape: Shape,
    pub place: Place,
    /// The folder that a path written here is relative to.
    pub folder: Arc<Path>,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    /// Nothing, `~` or `null`, as it was written.
    Null(String),
    Text(String),
    List(Vec<Tree>),
    Map(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub key: String,
    pub place: Place,
    pub value: Tree,
}

impl Entry {
    /// Whether its key is `name`, in any letter case.
    pub fn is(&self, name: &str) -> bool {
        self.key.eq_ignore_ascii_case(name)
    }
}

impl Tree {
    /// Parses the text of `origin` from byte `skip` on.
    pub fn parse(
        origin: &Arc<Origin>,
        skip: usize,
        folder: &Path,
        problems: &mut Vec<Problem>,
    ) -> Result<Self, Problem> {
        let options = serde_saphyr::options! {
            duplicate_keys: DuplicateKeyPolicy::Error,
            strict_booleans: true,
            non_finite_float_policy: serde_saphyr::NonFiniteFloatPolicy::PassThrough,
            with_snippet: false,
            budget: serde_saphyr::budget! {
                max_depth: MAX_DEPTH,
                max_nodes: 600_000,
                max_total_scalar_bytes: 8 << 20,
                enforce_alias_anchor_ratio: false,
            },
        };
        let mut builder = Builder { origin, skip, folder: folder.into(), problems };
        match serde_saphyr::from_str_with_options(&origin.text[skip..], options) {
            Ok(parsed) => Ok(builder.build(parsed)),
            Err(error) => Err(builder.explain(&error)),
        }
    }

    pub fn text(&self) -> Option<&str> {
        if let Shape::Text(text) = &self.shape { Some(text) } else { None }
    }

    pub fn is_null(&self) -> bool {
        matches!(self.shape, Shape::Null(_))
    }

    /// How it reads in an error message.
    pub fn describe(&self) -> String {
        match &self.shape {
            Shape::Null(_) => "nothing".into(),
            Shape::Text(text) => format!("`{}`", text.chars().take(80).collect::<String>()),
            Shape::List(items) if items.is_empty() => "an empty list".into(),
            Shape::List(_) => "a list".into(),
            Shape::Map(entries) if entries.is_empty() => "an empty mapping".into(),
            Shape::Map(_) => "a mapping".into(),
        }
    }

    /// The value of a mapping's key, in any letter case.
    pub fn get(&self, key: &str) -> Option<&Tree> {
        let Shape::Map(entries) = &self.shape else { return None };
        entries.iter().find(|entry| entry.is(key)).map(|entry| &entry.value)
    }

    /// About the bytes that it takes.
    pub fn weight(&self) -> usize {
        let own = match &self.shape {
            Shape::Text(text) => text.len(),
            Shape::Map(entries) => entries.iter().map(|entry| entry.key.len()).sum(),
            Shape::Null(_) | Shape::List(_) => 0,
        };
        size_of::<Entry>() + own + self.children().map(Tree::weight).sum::<usize>()
    }

    pub fn children(&self) -> impl Iterator<Item = &Tree> {
        let (items, entries): (&[Tree], &[Entry]) = match &self.shape {
            Shape::List(items) => (items, &[]),
            Shape::Map(entries) => (&[], entries),
            Shape::Null(_) | Shape::Text(_) => (&[], &[]),
        };
        items.iter().chain(entries.iter().map(|entry| &entry.value))
    }

    pub fn children_mut(&mut self) -> Vec<&mut Tree> {
        match &mut self.shape {
            Shape::List(items) => items.iter_mut().collect(),
            Shape::Map(entries) => entries.iter_mut().map(|entry| &mut entry.value).collect(),
            Shape::Null(_) | Shape::Text(_) => Vec::new(),
        }
    }
}

struct Builder<'a> {
    origin: &'a Arc<Origin>,
    skip: usize,
    folder: Arc<Path>,
    problems: &'a mut Vec<Problem>,
}

impl Builder<'_> {
    fn place(&self, location: Location) -> Place {
        let span = location.span();
        let by_characters = || {
            let text = &self.origin.text[self.skip..];
            text.char_indices().nth(span.offset() as usize).map_or(text.len(), |(at, _)| at)
        };
        let start = self.skip + span.byte_offset().map_or_else(by_characters, |at| at as usize);
        Place { origin: self.origin.clone(), bytes: start..start + span.byte_len().unwrap_or(1) as usize }
    }

    fn build(&mut self, parsed: Spanned<Parsed>) -> Tree {
        let typed = || self.origin.text.get(self.place(parsed.defined).bytes).unwrap_or_default().trim().to_owned();
        let shape = match parsed.value {
            Parsed::Null => {
                Shape::Null(Some(typed()).filter(|text| text.eq_ignore_ascii_case("null")).unwrap_or_default())
            }
            Parsed::Typed => Shape::Text(typed()),
            Parsed::Text(text) => Shape::Text(text),
            Parsed::List(items) => Shape::List(items.into_iter().map(|item| self.build(item)).collect()),
            Parsed::Map(pairs) => Shape::Map(self.entries(pairs)),
        };
        Tree { shape, place: self.place(parsed.referenced), folder: self.folder.clone() }
    }

    fn entries(&mut self, pairs: Vec<(Spanned<Parsed>, Spanned<Parsed>)>) -> Vec<Entry> {
        let mut seen = std::collections::HashSet::new();
        let mut entries = Vec::new();
        for (key, value) in pairs {
            let (key, value) = (self.build(key), self.build(value));
            match key.shape {
                Shape::Text(text) | Shape::Null(text) if !text.trim().is_empty() => {
                    let text = text.trim().to_owned();
                    if seen.insert(text.clone()) {
                        entries.push(Entry { key: text, place: key.place, value });
                    } else {
                        self.problems
                            .push(Problem::at(&key.place, format!("`{text}` is given twice")).help("keep one"));
                    }
                }
                _ => self.problems.push(Problem::at(&key.place, "a key must be a name").help("write `name: value`")),
            }
        }
        entries
    }

    fn explain(&self, error: &serde_saphyr::Error) -> Problem {
        let rendered = error.render_with_formatter(&serde_saphyr::UserMessageFormatter);
        let said = rendered.rsplit_once(" at line ").map_or(&*rendered, |(said, _)| said);
        let (message, help) = match error.budget_breach() {
            Some(BudgetBreach::Depth { .. }) => {
                (format!("nesting is deeper than the limit of {MAX_DEPTH}"), "flatten it")
            }
            _ if said.contains("recursion limit") || said.contains("nesting") => {
                (format!("nesting is deeper than the limit of {MAX_DEPTH}"), "flatten it")
            }
            Some(_) => ("the graph expands beyond the limit on its size".into(), "use fewer aliases, or smaller ones"),
            None if said.contains("duplicate") => (said.into(), "a key can be given once: rename or remove one"),
            None if self.origin.text.trim_start().starts_with("```") => {
                ("the graph is wrapped in a Markdown fence".into(), "remove the lines of backticks")
            }
            None if self.origin.text.contains('\u{a0}') => (
                format!("invalid YAML: {said}"),
                "the text has no-break spaces, as when copied from a web page: replace them with plain spaces",
            ),
            None if said.contains("tab") => (format!("invalid YAML: {said}"), "indent with spaces"),
            None => {
                (format!("invalid YAML: {said}"), "check the indentation, brackets and quotes here and just before")
            }
        };
        let start = Place { origin: self.origin.clone(), bytes: self.skip..self.skip };
        Problem::at(&error.location().map_or(start, |location| self.place(location)), message).help(help)
    }
}

/// What the parser makes of a value.
enum Parsed {
    Null,
    /// A number or a boolean, whose spelling has to be read back from the source: `007` is a label.
    Typed,
    Text(String),
    List(Vec<Spanned<Parsed>>),
    Map(Vec<(Spanned<Parsed>, Spanned<Parsed>)>),
}

impl<'de> Deserialize<'de> for Parsed {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(AnyValue)
    }
}

struct AnyValue;

macro_rules! typed_scalars {
    ($($method:ident: $type:ty),*) => {$(
        fn $method<E>(self, _: $type) -> Result<Parsed, E> {
            Ok(Parsed::Typed)
        }
    )*};
}

impl<'de> Visitor<'de> for AnyValue {
    type Value = Parsed;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value")
    }

    typed_scalars!(visit_bool: bool, visit_i64: i64, visit_u64: u64, visit_i128: i128, visit_u128: u128, visit_f64: f64);

    fn visit_unit<E>(self) -> Result<Parsed, E> {
        Ok(Parsed::Null)
    }

    fn visit_none<E>(self) -> Result<Parsed, E> {
        Ok(Parsed::Null)
    }

    fn visit_str<E>(self, text: &str) -> Result<Parsed, E> {
        Ok(Parsed::Text(text.into()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Parsed, A::Error> {
        std::iter::from_fn(|| list.next_element().transpose()).collect::<Result<_, _>>().map(Parsed::List)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Parsed, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect::<Result<_, _>>().map(Parsed::Map)
    }
}
