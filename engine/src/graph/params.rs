//! `params`, `$name` and `--set`.

use std::collections::HashSet;
use std::path::Path;
use std::sync::Arc;

use brainloom_node::names;
use serde_json::Value;

use super::aliases::{canonical, mapping_form, member};
use super::loading::Budget;
use super::tree::{Entry, Shape, Tree};
use crate::problem::{Origin, Place, Problem};

/// One `NAME=VALUE` or `NODE.SETTING=VALUE`.
pub(super) struct Set {
    /// The param or the node.
    pub target: String,
    keys: Vec<String>,
    place: Place,
    value: Tree,
}

impl Set {
    pub fn parse(argument: &str, problems: &mut Vec<Problem>) -> Result<Self, Problem> {
        let origin = Arc::new(Origin { name: "--set".into(), text: argument.into(), via: None });
        let place = |bytes| Place { origin: origin.clone(), bytes };
        let Some((name, typed)) = argument.split_once('=') else {
            return Err(Problem::at(&place(0..argument.len()), "--set needs a value")
                .help("write --set NAME=VALUE or --set NODE.SETTING=VALUE"));
        };
        let typed = typed.trim();
        // Anything but a list, a mapping or a quotation is taken literally, so that no file name is mistaken for YAML.
        let value = if typed.starts_with(['[', '{', '"', '\'']) {
            Tree::parse(&origin, name.len() + 1, Path::new(""), problems)?
        } else {
            let shape =
                if matches!(typed, "null" | "") { Shape::Null(typed.into()) } else { Shape::Text(typed.into()) };
            Tree { shape, place: place(name.len() + 1..argument.len()), folder: Path::new("").into() }
        };
        let mut path = name.trim().split('.').map(String::from);
        Ok(Self { target: path.next().unwrap_or_default(), keys: path.collect(), place: place(0..name.len()), value })
    }

    pub fn is_for_node(&self) -> bool {
        !self.keys.is_empty()
    }

    /// The new value, if it changes its node's `type`.
    pub fn type_name(&self) -> Option<&Tree> {
        matches!(&self.keys[..], [key] if key.eq_ignore_ascii_case("type")).then_some(&self.value)
    }

    /// The mistake of naming what an `earlier` one names, by another of its names in the node's `schema`.
    pub fn conflict(&self, earlier: &Self, schema: &Value) -> Option<Problem> {
        let is_same = self.path(schema) == earlier.path(schema);
        let [first, second] = [earlier, self].map(|set| format!("{}.{}", set.target, set.keys.join(".")));
        (is_same && !first.eq_ignore_ascii_case(&second)).then(|| {
            Problem::at(&self.place, format!("`{first}` and `{second}` are two names of one setting")).help("keep one")
        })
    }

    /// Each of its keys in its canonical spelling, with the schema of the mapping that holds it.
    fn path<'a>(&self, mut schema: &'a Value) -> Vec<(String, &'a Value)> {
        let step = |key: &String| {
            let mapping = mapping_form(schema);
            schema = member(mapping, key);
            (canonical(mapping, key), mapping)
        };
        self.keys.iter().map(step).collect()
    }

    /// Changes the param's value, or the node whose settings have this `schema`.
    pub fn apply(self, mut target: &mut Tree, schema: &Value) -> Result<(), Problem> {
        for (key, (wanted, mapping)) in self.keys.iter().zip(self.path(schema)) {
            if target.is_null() {
                target.shape = Shape::Map(Vec::new());
            }
            let Shape::Map(entries) = &mut target.shape else {
                return Err(
                    Problem::at(&self.place, format!("`{key}` is not part of a mapping")).help("set the whole value")
                );
            };
            let at = entries.iter().position(|entry| canonical(mapping, &entry.key) == wanted).unwrap_or_else(|| {
                let empty = Tree { shape: Shape::Null(String::new()), ..self.value.clone() };
                entries.push(Entry { key: key.into(), place: self.place.clone(), value: empty });
                entries.len() - 1
            });
            target = &mut entries[at].value;
        }
        *target = self.value;
        Ok(())
    }

    /// The mistake of naming none of the `known` params or nodes.
    pub fn unmatched<'a>(&self, known: impl Iterator<Item = &'a str>) -> Problem {
        let what = if self.is_for_node() { "node" } else { "param" };
        let known = names::suggest(&self.target, known, &format!("{what}s"));
        let help = if self.is_for_node() { known } else { format!("{known} (a node's setting is NODE.SETTING)") };
        Problem::at(&self.place, format!("the graph has no {what} `{}`", self.target)).help(help)
    }
}

/// Puts the params' values in place of their names.
pub(super) struct Substitution<'a> {
    params: &'a [Entry],
    used: HashSet<usize>,
    /// Those that a node names as it is written, before `--set` changes it.
    written: HashSet<String>,
}

impl<'a> Substitution<'a> {
    pub fn new(params: &'a [Entry]) -> Self {
        Self { params, used: HashSet::new(), written: HashSet::new() }
    }

    pub fn params(&self) -> &'a [Entry] {
        self.params
    }

    /// Notes the names in a node that `--set` is about to change.
    pub fn note(&mut self, tree: &mut Tree) {
        self.written.extend(tree.text().and_then(|text| text.strip_prefix('$')).map(String::from));
        tree.children_mut().into_iter().for_each(|child| self.note(child));
    }

    /// Whether every name in `tree` could be replaced.
    pub fn apply(&mut self, tree: &mut Tree, budget: &mut Budget, problems: &mut Vec<Problem>) -> bool {
        let Some(name) = tree.text().and_then(|text| text.strip_prefix('$')) else {
            return tree.children_mut().into_iter().fold(true, |all, child| self.apply(child, budget, problems) & all);
        };
        if name.starts_with('$') {
            tree.shape = Shape::Text(name.into());
            return true;
        }
        let Some(found) = self.params.iter().position(|param| param.key == name) else {
            let known = names::suggest(name, self.params.iter().map(|param| &*param.key), "params");
            let help = format!("{known} (declare it under `params`, or write `$$` for a dollar sign)");
            problems.push(Problem::at(&tree.place, format!("there is no param `{name}`")).help(help));
            return false;
        };
        self.used.insert(found);
        if budget.is_spent() {
            return false;
        }
        let place = tree.place.clone();
        *tree = self.params[found].value.clone();
        budget.spend(tree.weight());
        // A value that an outer graph gave is the likelier mistake, and keeps its place.
        if tree.place.outwards().count() >= place.outwards().count() {
            adopt(tree, &place);
        }
        if budget.is_spent() {
            problems.push(
                Problem::at(&place, "the params expand beyond the limit on a graph's size").help("use smaller ones"),
            );
        }
        true
    }

    /// The params that no node has named. One that only `--set` has put out of use counts if it may be `given` a value.
    pub fn unused(&self, given: impl Fn(&str) -> bool) -> impl Iterator<Item = &'a str> {
        let unused = self.params.iter().enumerate().filter(|(at, _)| !self.used.contains(at));
        unused.map(|(_, param)| &*param.key).filter(move |name| given(name) || !self.written.contains(*name))
    }
}

/// Makes errors in a param's value point to where it is used.
fn adopt(tree: &mut Tree, place: &Place) {
    tree.place = place.clone();
    for child in tree.children_mut() {
        adopt(child, place);
    }
}
