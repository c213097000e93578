//! Writes a graph out as one file, with what it inherits and the comments that stand above its keys.

use serde_json::Value;

use super::FORMAT;
use super::document::Document;
use super::tree::{Entry, Shape, Tree};
use crate::problem::Place;

const WIDTH: usize = 120;

pub(super) fn write(document: &Document) -> String {
    let mut text = format!("format: {FORMAT}\n");
    for (key, value) in [("name", &document.name), ("description", &document.description)] {
        text.extend(value.iter().map(|value| format!("{key}: {}\n", scalar(value, " ,;:'()"))));
    }
    if !document.params.is_empty() {
        mapping(&mut text, "params:", &document.params, 0);
    }
    if let Some(inputs) = &document.inputs {
        let presence = |optional| if optional { "optional" } else { "required" };
        let each: Vec<_> =
            inputs.iter().map(|input| format!("{}: {}", key(&input.name), presence(input.optional))).collect();
        text += &format!("inputs: {{{}}}\n", each.join(", "));
    }
    if let Some(outputs) = &document.outputs {
        mapping(&mut text, "outputs:", outputs, 0);
    }
    text += "nodes:\n";
    let column = document.nodes.iter().map(|node| node.key.chars().count() + 1).max().unwrap_or(0).min(24);
    document.nodes.iter().for_each(|node| entry(&mut text, node, 2, column));
    text
}

/// A value on one line.
pub(super) fn flow(tree: &Tree) -> String {
    match &tree.shape {
        Shape::Null(_) => "null".into(),
        Shape::Text(text) => scalar(text, " "),
        Shape::List(items) => format!("[{}]", items.iter().map(flow).collect::<Vec<_>>().join(", ")),
        Shape::Map(entries) => braces(entries),
    }
}

fn braces(entries: &[Entry]) -> String {
    let each: Vec<_> = entries.iter().map(|entry| format!("{}: {}", key(&entry.key), flow(&entry.value))).collect();
    format!("{{{}}}", each.join(", "))
}

fn key(name: &str) -> String {
    scalar(name, " ")
}

/// Text in quotes, unless it is plain to YAML. `also` holds the characters that are harmless where it will stand.
fn scalar(text: &str, also: &str) -> String {
    let usual = |c: char| c.is_alphanumeric() || "$_./+".contains(c);
    let plain = text.strip_prefix('-').unwrap_or(text).starts_with(usual)
        && text.chars().all(|c| usual(c) || c == '-' || also.contains(c))
        && !(text.ends_with([' ', ':']) || text.contains(": ") || text.eq_ignore_ascii_case("null"));
    if plain { text.into() } else { Value::from(text).to_string() }
}

/// The lines of comment just above a key that begins its line, from the last to the first.
fn comments(place: &Place) -> impl Iterator<Item = &str> {
    let mut lines = place.origin.text.get(..place.bytes.start).unwrap_or_default().rsplit('\n').map(str::trim);
    let begins_line = lines.next() == Some("");
    lines.take_while(move |line| begins_line && line.starts_with('#'))
}

fn has_comments(entries: &[Entry]) -> bool {
    let inner = |entry: &Entry| matches!(&entry.value.shape, Shape::Map(inner) if has_comments(inner));
    entries.iter().any(|entry| comments(&entry.place).next().is_some() || inner(entry))
}

/// A value on the same line starts after `column` characters or more.
fn entry(text: &mut String, entry: &Entry, indent: usize, column: usize) {
    let lines: Vec<&str> = comments(&entry.place).collect();
    text.extend(lines.iter().rev().map(|line| format!("{:indent$}{line}\n", "")));
    let head = format!("{:indent$}{:column$}", "", format!("{}:", key(&entry.key)));
    match &entry.value.shape {
        Shape::Map(entries) => mapping(text, &head, entries, indent),
        _ => *text += &format!("{head} {}\n", flow(&entry.value)),
    }
}

fn mapping(text: &mut String, head: &str, entries: &[Entry], indent: usize) {
    let line = format!("{head} {}\n", braces(entries));
    if entries.is_empty() || (line.chars().count() <= WIDTH && !has_comments(entries)) {
        *text += &line;
    } else {
        *text += &format!("{}\n", head.trim_end());
        entries.iter().for_each(|inner| entry(text, inner, indent + 2, 0));
    }
}
