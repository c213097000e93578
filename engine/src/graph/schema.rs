//! JSON Schema: reading a node's, and writing the whole graph format's.

use brainloom_node::{NodeType, Presence, Role};
use serde_json::{Map, Value, json};

use super::{FORMAT, GraphText};
use crate::Registry;

/// Marks a setting that a model does not depend on, and therefore does not record. At the top, it marks all of them.
pub(crate) const INCIDENTAL: &str = "x-incidental";
/// Marks a setting that its own node's training does not depend on, though that of a later node does.
pub(crate) const AFTER_FITTING: &str = "x-after-fitting";

/// The forms that a value may take, leaving out "nothing".
pub fn alternatives(schema: &Value) -> Vec<&Value> {
    match ["anyOf", "oneOf", "allOf"].iter().find_map(|key| schema[key].as_array()) {
        Some(options) => options.iter().filter(|option| option["type"] != "null").flat_map(alternatives).collect(),
        None => vec![schema],
    }
}

/// The JSON types that a schema names, leaving out `null`.
pub(super) fn types(schema: &Value) -> Vec<&str> {
    let named = schema["type"].as_array().map_or(std::slice::from_ref(&schema["type"]), Vec::as_slice);
    named.iter().filter_map(Value::as_str).filter(|name| *name != "null").collect()
}

/// The values allowed, if the schema lists them all.
pub(super) fn choices(schema: &Value) -> Option<Vec<&Value>> {
    let mut all = Vec::new();
    for option in alternatives(schema) {
        match option.get("const") {
            Some(only) => all.push(only),
            None => all.extend(option["enum"].as_array()?.iter().filter(|choice| !choice.is_null())),
        }
    }
    Some(all)
}

/// What a setting takes, in words: "a whole number from 1 to 16".
pub fn describe(schema: &Value) -> String {
    let mut forms: Vec<String> = Vec::new();
    for option in alternatives(schema) {
        match choices(option) {
            Some(choices) => forms.extend(choices.iter().map(|choice| format!("`{}`", plain(choice)))),
            None => forms.push(describe_one(option)),
        }
    }
    match forms.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => forms.concat(),
    }
}

fn describe_one(schema: &Value) -> String {
    let bound = |key: &str| schema[key].as_f64();
    let range = match (bound("minimum"), bound("exclusiveMinimum"), bound("maximum")) {
        (Some(least), _, Some(most)) => format!(" from {least} to {most}"),
        (Some(least), _, None) => format!(" from {least} up"),
        (None, Some(least), _) => format!(" above {least}"),
        (None, None, Some(most)) => format!(" up to {most}"),
        (None, None, None) => String::new(),
    };
    match (schema["format"].as_str(), types(schema).first().copied()) {
        (Some("time"), _) => "a duration (`0.5s`, `500ms`, `32 samples`)".into(),
        (Some("frequency"), _) => format!("a frequency{range} (`8`, `8Hz`)"),
        (Some("label"), _) => "a name".into(),
        (Some("path"), _) => "a file".into(),
        (Some("source"), _) => "a file or a source".into(),
        (_, Some("integer")) => format!("a whole number{range}"),
        (_, Some("number")) => format!("a number{range}"),
        (_, Some("boolean")) => "`true` or `false`".into(),
        (_, Some("string")) => "text".into(),
        (_, Some("array")) => {
            let count = bound("maxItems").filter(|&most| Some(most) == bound("minItems"));
            let of = count.map(|count| format!(" of {count}")).unwrap_or_default();
            format!("a list{of}, each {}", describe(schema["items"].get(0).unwrap_or(&schema["items"])))
        }
        (_, Some("object")) => match schema["properties"].as_object() {
            Some(keys) => {
                format!("a mapping of {}", keys.keys().map(|key| format!("`{key}`")).collect::<Vec<_>>().join(", "))
            }
            None => format!("a mapping from names to {}", describe(&schema["additionalProperties"])),
        },
        _ => "any value".into(),
    }
}

/// A value as it is typed in a graph.
pub fn plain(value: &Value) -> String {
    let join = |parts: Vec<String>| parts.join(", ");
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => number.as_f64().unwrap_or_default().to_string(),
        Value::Array(items) => format!("[{}]", join(items.iter().map(plain).collect())),
        Value::Object(map) => {
            format!("{{{}}}", join(map.iter().map(|(key, value)| format!("{key}: {}", plain(value))).collect()))
        }
        other => other.to_string(),
    }
}

/// The JSON Schema of graph files, for editors.
pub fn of_graphs(registry: &Registry) -> Value {
    let names: Vec<&str> = registry.types().iter().map(NodeType::name).collect();
    let by_type = names.iter().map(|name| {
        json!({
            "if": {"properties": {"type": {"const": name}}, "required": ["type"]},
            "then": {"$ref": format!("#/definitions/{name}")},
        })
    });
    let mut definitions: Map<_, _> = registry.types().iter().map(|node| (node.name().into(), of_node(node))).collect();
    definitions.insert("_param".into(), json!({"type": "string", "pattern": "^\\$[^$]"}));
    let needs_input = |node: &&NodeType| node.declaration.inputs.iter().any(|port| port.presence != Presence::Optional);
    let takers: Vec<&str> = registry.types().iter().filter(needs_input).map(NodeType::name).collect();
    let file = json!({"type": "string", "pattern": "\\.[yY][aA]?[mM][lL]$", "description": "A graph's file."});
    json!({
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "Brainloom graph",
        "type": "object",
        "required": ["format"],
        // A graph that extends another may leave out what it inherits.
        "if": {"not": {"required": ["extends"]}},
        "then": {
            "required": ["nodes"],
            "properties": {"nodes": {"minProperties": 1, "additionalProperties": {
                "type": "object",
                "required": ["type"],
                "if": {"properties": {"type": {"enum": takers}}},
                "then": {"required": ["in"]},
            }}},
        },
        "additionalProperties": false,
        "properties": {
            "format": {"const": FORMAT, "description": "The version of the graph format."},
            "name": {"type": ["string", "number"], "description": "What the graph is called."},
            "description": {"type": "string", "description": "What the graph does."},
            "params": {"type": "object", "description": "Values that nodes use as $name and that --set can change."},
            "extends": {
                "description": "The graph that this one changes: a file, or a built-in graph.",
                "anyOf": [{"enum": GraphText::built_in_names().collect::<Vec<_>>()}, file],
            },
            "inputs": {
                "description": "The streams that it takes as a node of another graph.",
                "type": ["string", "array", "object"],
                "items": {"type": "string"},
                "additionalProperties": {"enum": ["required", "optional"]},
            },
            "outputs": {
                "description": "The streams that it gives as a node of another graph, each NODE or NODE.PORT.",
                "type": "object",
                "additionalProperties": {"type": ["string", "number"]},
            },
            "nodes": {
                "type": "object",
                "description": "The nodes, by name.",
                "additionalProperties": {
                    "type": ["object", "null"],
                    "properties": {"type": {"anyOf": [{"enum": names}, file, {"$ref": "#/definitions/_param"}]}},
                    "allOf": by_type.collect::<Vec<_>>(),
                },
            },
        },
        "definitions": definitions,
    })
}

fn of_node(node: &NodeType) -> Value {
    let declaration = &node.declaration;
    let link = json!({"type": ["string", "number", "array"], "items": {"type": ["string", "number"]}});
    let mut properties =
        Map::from_iter([("type".into(), json!({"const": node.name(), "description": node.summary()}))]);
    let mut required = node.schema["required"].as_array().cloned().unwrap_or_default();
    required.retain(|key| key != "source" || declaration.role != Role::Source);
    if !declaration.inputs.is_empty() {
        let mut ports: Map<_, _> = declaration.inputs.iter().map(|port| (port.name.clone(), link.clone())).collect();
        if !declaration.learns_from.is_empty() {
            ports.insert("train".into(), link.clone());
        }
        let by_port = json!({"type": "object", "properties": ports, "additionalProperties": false});
        let about = "NODE or NODE.PORT, or a mapping of those by input port.";
        properties.insert("in".into(), json!({"description": about, "anyOf": [link, by_port]}));
    }
    for (key, setting) in node.schema["properties"].as_object().into_iter().flatten() {
        properties.insert(key.clone(), as_typed(setting));
    }
    json!({"description": node.description(), "properties": properties, "required": required, "additionalProperties": false})
}

/// Widens a setting's schema to what the engine accepts: a param anywhere, and one value for a list.
fn as_typed(schema: &Value) -> Value {
    let mut forms = vec![json!({"$ref": "#/definitions/_param"})];
    for option in alternatives(schema) {
        let mut form = option.clone();
        let Some(keys) = form.as_object_mut() else { return schema.clone() };
        keys.retain(|key, _| key != "format" && key != "default" && key != INCIDENTAL);
        for key in ["items", "additionalProperties"] {
            if let Some(inner) = keys.get_mut(key).filter(|inner| inner.is_object()) {
                *inner = as_typed(inner);
            }
        }
        for inner in keys.get_mut("properties").and_then(Value::as_object_mut).into_iter().flat_map(Map::values_mut) {
            *inner = as_typed(inner);
        }
        if form["items"].is_object() && form["minItems"].as_u64().unwrap_or(0) <= 1 {
            forms.push(form["items"].clone());
        }
        forms.push(form);
    }
    let notes = ["description", "default"].into_iter().filter_map(|key| Some((key.into(), schema.get(key)?.clone())));
    Value::Object(notes.filter(|(_, note)| !note.is_null()).chain([("anyOf".into(), forms.into())]).collect())
}
