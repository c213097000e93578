//! JSON Schema: reading a node's, and writing the whole graph format's.

use brainloom_node::{NodeType, Presence, Role};
use serde_json::{Map, Value, json};

use super::aliases::{ALIASES, SYNONYMS, VALUE_ALIASES};
pub use super::aliases::{aliases, synonyms, value_aliases};
pub use super::json_schema::{alternatives, describe, plain};
use super::{FORMAT, GraphText};
use crate::Registry;

/// Marks a setting that a model does not depend on, and therefore does not record. At the top, it marks all of them.
pub(crate) const INCIDENTAL: &str = "x-incidental";
/// Marks a setting that its own node's training does not depend on, though that of a later node does.
pub(crate) const AFTER_FITTING: &str = "x-after-fitting";

/// The JSON Schema of graph files, for editors.
pub fn of_graphs(registry: &Registry) -> Value {
    let spellings: Vec<(&str, &NodeType)> = registry
        .types()
        .iter()
        .flat_map(|node| spellings_of(node).map(move |name| (name, node)))
        .filter(|(name, node)| registry.get(name).is_some_and(|meant| std::ptr::eq(meant, *node)))
        .collect();
    let names: Vec<&str> = spellings.iter().map(|(name, _)| *name).collect();
    let by_type = names.iter().map(|name| {
        json!({
            "if": {"properties": {"type": {"const": name}}, "required": ["type"]},
            "then": {"$ref": format!("#/definitions/{name}")},
        })
    });
    let mut definitions: Map<_, _> = spellings.iter().map(|&(name, node)| (name.into(), of_node(name, node))).collect();
    definitions.insert("_param".into(), json!({"type": "string", "pattern": "^\\$[^$]"}));
    let needs_input = |node: &&NodeType| node.declaration.inputs.iter().any(|port| port.presence != Presence::Optional);
    let takers: Vec<&str> = registry.types().iter().filter(needs_input).flat_map(spellings_of).collect();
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

/// The name of a type of node, and then its former names.
pub(crate) fn spellings_of(node: &NodeType) -> impl Iterator<Item = &str> {
    [node.name()].into_iter().chain(aliases(&node.schema))
}

/// The schema of a node whose `type` is spelled `name`.
fn of_node(name: &str, node: &NodeType) -> Value {
    let declaration = &node.declaration;
    let link = json!({"type": ["string", "number", "array"], "items": {"type": ["string", "number"]}});
    let mut properties = Map::from_iter([("type".into(), json!({"const": name, "description": node.summary()}))]);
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
    let mut schema = json!({"description": node.description(), "properties": properties, "required": required, "additionalProperties": false});
    allow_aliases(&mut schema, &node.schema);
    if name != node.name() {
        schema["properties"]["type"] = deprecated(&schema["properties"]["type"], node.name());
    }
    schema
}

fn deprecated(schema: &Value, current: &str) -> Value {
    let mut former = schema.clone();
    former["description"] = format!("The former name of `{current}`.").into();
    former["deprecated"] = true.into();
    former
}

/// Lets a mapping have each of its `original` properties under any one of its names.
fn allow_aliases(mapping: &mut Value, original: &Value) {
    let mut rules = Vec::new();
    for (key, property) in original["properties"].as_object().into_iter().flatten() {
        let former: Vec<&str> = aliases(property).filter(|name| mapping["properties"].get(name).is_none()).collect();
        if former.is_empty() || !mapping["properties"][key].is_object() {
            continue;
        }
        for name in &former {
            mapping["properties"][name] = deprecated(&mapping["properties"][key], key);
        }
        let given: Vec<Value> = former.iter().chain([&&**key]).map(|name| json!({"required": [name]})).collect();
        let required = mapping.get_mut("required").and_then(Value::as_array_mut);
        let is_required = required.is_some_and(|all| all.extract_if(.., |name| name == key).count() > 0);
        let none = (!is_required).then(|| json!({"not": {"anyOf": given}}));
        rules.push(json!({"oneOf": given.into_iter().chain(none).collect::<Value>()}));
    }
    if !rules.is_empty() {
        mapping["allOf"] = rules.into();
    }
}

/// Widens a setting's schema to what the engine accepts: a param anywhere, one value for a list, and former values.
fn as_typed(schema: &Value) -> Value {
    let mut forms = vec![json!({"$ref": "#/definitions/_param"})];
    for option in alternatives(schema) {
        let mut form = option.clone();
        let Some(keys) = form.as_object_mut() else { return schema.clone() };
        keys.retain(|key, _| !["format", "default", INCIDENTAL, ALIASES, VALUE_ALIASES, SYNONYMS].contains(&&**key));
        for key in ["items", "additionalProperties"] {
            if let Some(inner) = keys.get_mut(key).filter(|inner| inner.is_object()) {
                *inner = as_typed(inner);
            }
        }
        for inner in keys.get_mut("properties").and_then(Value::as_object_mut).into_iter().flat_map(Map::values_mut) {
            *inner = as_typed(inner);
        }
        allow_aliases(&mut form, option);
        if form["items"].is_object() && form["minItems"].as_u64().unwrap_or(0) <= 1 {
            forms.push(form["items"].clone());
        }
        forms.push(form);
    }
    let scalar = |text: &str| serde_json::from_str(text).unwrap_or_else(|_| Value::from(text));
    forms.extend(
        value_aliases(schema).map(|(former, value)| deprecated(&json!({"const": scalar(former)}), &plain(value))),
    );
    let notes = ["description", "default"].into_iter().filter_map(|key| Some((key.into(), schema.get(key)?.clone())));
    Value::Object(notes.filter(|(_, note)| !note.is_null()).chain([("anyOf".into(), forms.into())]).collect())
}
