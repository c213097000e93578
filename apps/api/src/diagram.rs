//! A graph as a picture: in Mermaid, in DOT, or drawn.

use std::fmt::Write;

use brainloom_engine::{Edge, Outline, OutlineNode, schema};
use brainloom_figures::{Block, Html, flow};
use brainloom_node::names;

const LONGEST_LINE: usize = 44;

/// A node's name and type, and then each setting that the user wrote.
fn lines(node: &OutlineNode) -> Vec<String> {
    let settings = node.written.iter().filter_map(|key| Some((key, node.settings.get(key)?)));
    let settings = settings.filter(|(_, value)| !value.is_null()).map(|(key, value)| {
        let line = format!("{key}: {}", schema::plain(value));
        match line.char_indices().nth(LONGEST_LINE) {
            Some((end, _)) => format!("{}…", &line[..end]),
            None => line,
        }
    });
    [format!("{} ({})", node.name, node.type_name)]
        .into_iter()
        .chain(settings)
        .map(|line| names::printable(&line))
        .collect()
}

/// The ports at its ends, but for first ones.
fn label(Edge { output, input, .. }: &Edge) -> String {
    let mut ports: Vec<&str> = output.iter().chain(input).map(String::as_str).collect();
    ports.dedup();
    names::printable(&ports.join(" → "))
}

/// A Mermaid flowchart.
pub fn mermaid(outline: &Outline) -> String {
    // Mermaid reads HTML, Markdown and its own entities within a label.
    let escape = |text: &str| -> String {
        let plain = |c: char| c.is_alphanumeric() || !c.is_ascii() || " .,:-+()/=".contains(c);
        text.chars().map(|c| if plain(c) { c.into() } else { format!("#{};", u32::from(c)) }).collect()
    };
    let mut text = String::from("flowchart TD\n");
    for (at, node) in outline.nodes.iter().enumerate() {
        let _ =
            writeln!(text, "  n{at}[\"{}\"]", Vec::from_iter(lines(node).iter().map(|line| escape(line))).join("<br>"));
    }
    for edge in &outline.edges {
        let label =
            Some(label(edge)).filter(|label| !label.is_empty()).map(|label| format!("|\"{}\"|", escape(&label)));
        let _ = writeln!(text, "  n{} -->{} n{}", edge.from, label.unwrap_or_default(), edge.to);
    }
    text
}

/// A Graphviz digraph.
pub fn dot(outline: &Outline) -> String {
    let escape = |text: &str| text.replace('\\', r"\\").replace('"', "\\\"").replace('&', "&amp;");
    let mut text =
        format!("digraph \"{}\" {{\n  node [shape=box, style=rounded];\n", escape(&names::printable(&outline.name)));
    for (at, node) in outline.nodes.iter().enumerate() {
        let _ = writeln!(
            text,
            "  n{at} [label=\"{}\"];",
            Vec::from_iter(lines(node).iter().map(|line| escape(line))).join(r"\n")
        );
    }
    for edge in &outline.edges {
        let label =
            Some(label(edge)).filter(|label| !label.is_empty()).map(|label| format!(" [label=\"{}\"]", escape(&label)));
        let _ = writeln!(text, "  n{} -> n{}{};", edge.from, edge.to, label.unwrap_or_default());
    }
    text + "}\n"
}

/// Inline SVG. The nodes that differ from those of `other` stand out.
pub(crate) fn drawn(outline: &Outline, other: &Outline) -> Html {
    let is_like =
        |a: &OutlineNode, b: &OutlineNode| (&a.name, &a.type_name, &a.settings) == (&b.name, &b.type_name, &b.settings);
    let block = |node| Block { lines: lines(node), marked: !other.nodes.iter().any(|known| is_like(known, node)) };
    let arrows: Vec<_> = outline.edges.iter().map(|edge| (edge.from, edge.to, label(edge))).collect();
    flow(&Vec::from_iter(outline.nodes.iter().map(block)), &arrows)
}
