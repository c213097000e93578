//! Writes the graph.

use std::collections::HashSet;
use std::fmt::Write;

use super::Remark;
use super::graph::{Flow, Graph, Node, Value};
use crate::error::printable;
use crate::openvibe::stimulations::same;

const WIDTH: usize = 120;

/// Text as a YAML scalar that is read back as the same text.
fn scalar(text: &str) -> String {
    let is_word = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c));
    if is_word && !text.eq_ignore_ascii_case("null") {
        return text.into();
    }
    let escaped = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if is_unsafe(c) => format!("\\u{:04x}", u32::from(c)),
        _ => c.into(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

/// Whether a character would end a line of YAML, or is not allowed in it.
fn is_unsafe(character: char) -> bool {
    character.is_control() || "\u{2028}\u{2029}\u{feff}\u{fffe}\u{ffff}".contains(character)
}

fn inline(value: &Value) -> String {
    match value {
        Value::Plain(text) => text.clone(),
        // A single `$` would begin a param's name.
        Value::Text(text) => scalar(&if text.starts_with('$') { format!("${text}") } else { text.clone() }),
        Value::List(items) => format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", ")),
        Value::Map(entries) => {
            let entries: Vec<_> =
                entries.iter().map(|(key, value)| format!("{}: {}", scalar(key), inline(value))).collect();
            format!("{{{}}}", entries.join(", "))
        }
    }
}

/// A name for each node that is kept: its box's, or else its type.
fn names(graph: &Graph, kept: &[bool]) -> Vec<String> {
    let mut taken = HashSet::new();
    let name = |((node, title), kept): (&(Node, String), &bool)| {
        let title = title.to_lowercase();
        let words: Vec<_> = title.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let base = match words.first() {
            _ if node.kind == "acquisition" => "eeg".into(),
            Some(first) if first.starts_with(char::is_alphabetic) && words != ["null"] => words.join("-"),
            _ => node.kind.into(),
        };
        let mut numbered = [base.clone()].into_iter().chain((2..).map(|number| format!("{base}-{number}")));
        numbered.find(|name| !kept || taken.insert(name.clone())).unwrap_or_default()
    };
    graph.nodes.iter().zip(kept).map(name).collect()
}

/// A simulated subject that has the channels and the events that the nodes after the `source` need.
fn stand_in(graph: &Graph, source: usize) -> String {
    let keeps_channels = |node: &Node| !["spatial-filter", "channels", "merge"].contains(&node.kind);
    let (mut labels, mut wanted, mut count) = (Vec::new(), Vec::new(), None);
    for (node, _) in graph.nodes.iter().filter(|(node, _)| !node.inputs.is_empty()) {
        let (input, leaves) = (node.inputs[0].1.node, |key| node.setting(key).map(Value::leaves).unwrap_or_default());
        match (node.kind, node.setting("matrix")) {
            _ if graph.origin(input, |node| node.kind != "rename-channels") != source => {}
            ("epochs" | "windows", _) => labels.extend(leaves("classes")),
            ("channels" | "reference", _) => wanted.extend(["keep", "drop", "to"].into_iter().flat_map(leaves)),
            (_, Some(Value::List(rows))) if graph.origin(input, keeps_channels) == source => {
                count = if let Some(Value::List(row)) = rows.first() { Some(row.len()) } else { count };
            }
            _ => {}
        }
    }
    for list in [&mut labels, &mut wanted] {
        list.retain(|item| !item.starts_with('#') && !item.contains([',', '&']) && !item.is_empty());
        list.sort_unstable();
        list.dedup();
    }
    let has = |name: &str| labels.iter().any(|label| same(label, &format!("OVTK_StimulationId_{name}")));
    let (paradigm, cues) = match labels.len() {
        _ if has("Target") || has("NonTarget") => {
            ("p300", vec!["OVTK_StimulationId_Target", "OVTK_StimulationId_NonTarget"])
        }
        0 => ("motor-imagery", vec!["OVTK_GDF_Left", "OVTK_GDF_Right"]),
        1 if has("VisualStimulationStart") => ("p300", vec![labels[0]; 2]),
        1 | 2 => ("motor-imagery", labels.iter().copied().cycle().take(2).collect()),
        3 => ("motor-multiclass", labels.clone()),
        _ => ("ssvep", labels[..4].into()),
    };
    let count = count
        .or((wanted.len() > 8).then(|| wanted.len().max(16)))
        .map(|count| format!("&channels={count}"))
        .unwrap_or_default();
    let wanted = if wanted.is_empty() { String::new() } else { format!("&with={}", wanted.join(",")) };
    format!("simulate:{paradigm}?labels={}{count}{wanted}", cues.join(","))
}

fn write_node(yaml: &mut String, name: &str, node: &Node, names: &[String]) {
    let stream = |flow: &Flow| {
        Value::Plain(flow.port.map_or_else(|| names[flow.node].clone(), |port| format!("{}.{port}", names[flow.node])))
    };
    let inputs = match &node.inputs[..] {
        [] => None,
        [("", only)] => Some(stream(only)),
        [("", _), ..] => Some(Value::List(node.inputs.iter().map(|(_, flow)| stream(flow)).collect())),
        ported => Some(Value::Map(ported.iter().map(|(port, flow)| (port.to_string(), stream(flow))).collect())),
    };
    let entries = [("type", Value::plain(node.kind))]
        .into_iter()
        .chain(inputs.map(|inputs| ("in", inputs)))
        .chain(node.settings.clone());
    let entries: Vec<_> = entries.map(|(key, value)| (key.to_owned(), value)).collect();
    let line = format!("  {name}: {}\n", inline(&Value::Map(entries.clone())));
    if line.len() <= WIDTH {
        return *yaml += &line;
    }
    let _ = writeln!(yaml, "  {name}:");
    for (key, value) in &entries {
        let _ = match value {
            Value::List(rows) if matches!(rows.first(), Some(Value::List(_))) => writeln!(yaml, "    {key}:")
                .and_then(|()| rows.iter().try_for_each(|row| writeln!(yaml, "      - {}", inline(row)))),
            _ => writeln!(yaml, "    {key}: {}", inline(value)),
        };
    }
}

pub(super) fn write(title: &str, graph: &Graph, remarks: &[Remark]) -> String {
    let mut yaml = String::from("# Imported from an OpenViBE scenario.\n");
    for group in remarks.chunk_by(|a, b| a.converted == b.converted) {
        yaml += if group[0].converted { "#\n# Converted, with a difference:\n" } else { "#\n# Not converted:\n" };
        for Remark { name, text, .. } in group {
            let _ = writeln!(yaml, "# - {}", printable(&format!("{name}: {text}")).replace(is_unsafe, " "));
        }
    }
    let _ = writeln!(yaml, "format: 1\nname: {}\nnodes:", scalar(title));
    let kept = graph.kept();
    let names = names(graph, &kept);
    for (at, (node, _)) in graph.nodes.iter().enumerate().filter(|(at, _)| kept[*at]) {
        let simulated = (node.kind == "acquisition" && node.settings.is_empty())
            .then(|| node.clone().with("source", Value::Text(stand_in(graph, at))));
        write_node(&mut yaml, &names[at], simulated.as_ref().unwrap_or(node), &names);
    }
    if graph.nodes.is_empty() {
        yaml += "  # No box has an equal, and a graph needs a node.\n  eeg: {type: acquisition, source: \"simulate:motor-imagery\"}\n";
    }
    yaml
}
