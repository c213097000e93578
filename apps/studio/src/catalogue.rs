//! The palette, the forms and the gallery, from the nodes' declarations and the built-in graphs.

use brainloom_engine::schema::{alternatives, describe, plain};
use brainloom_engine::{Graph, GraphText, Part, Registry};
use brainloom_node::{Kind, NodeType, Port, Presence, Role};
use serde_json::{Value, json};

pub fn nodes(registry: &Registry) -> Value {
    registry.types().iter().map(node).collect()
}

pub fn gallery(registry: &Registry) -> Value {
    let entry = |name: &str| {
        let graph = Graph::parse(GraphText::built_in(name).ok()?, &[], registry).ok()?;
        let text = graph.texts()[0].text();
        Some(json!({"name": name, "title": graph.name, "description": graph.description, "text": text}))
    };
    GraphText::built_in_names().filter_map(entry).collect()
}

/// What the text of a graph does not show: the graph that it extends, and its sub-graphs as types of node.
pub fn surroundings(graph: &Graph) -> Value {
    let aliases: Vec<_> = graph.aliases().map(|(alias, stream)| (lower_port(alias), stream)).collect();
    json!({"base": graph.base(), "parts": graph.parts().iter().map(part).collect::<Value>(), "aliases": aliases})
}

/// The page knows ports in lower case.
fn lower_port(stream: &str) -> String {
    stream.split_once('.').map_or(stream.into(), |(node, port)| format!("{node}.{}", port.to_lowercase()))
}

fn part(part: &Part) -> Value {
    let port = |name: &String, optional: bool| Port {
        name: name.to_lowercase(),
        kinds: Kind::ALL.into(),
        presence: if optional { Presence::Optional } else { Presence::Required },
    };
    let param = |(name, default): &(String, String)| {
        json!({
            "name": name,
            "required": false,
            "about": null,
            "takes": format!("a param of `{}`", part.file),
            "default": default,
            "form": {"shape": "yaml", "choices": []},
        })
    };
    json!({
        "name": part.file,
        "family": "Sub-graph",
        "summary": part.description,
        "description": part.description,
        "role": Role::Processor,
        "inputs": part.inputs.iter().map(|(name, optional)| port(name, *optional)).collect::<Vec<_>>(),
        "outputs": part.outputs.iter().map(|name| port(name, false)).collect::<Vec<_>>(),
        "example": null,
        "fields": part.params.iter().map(param).collect::<Value>(),
    })
}

fn node(node: &NodeType) -> Value {
    let declaration = &node.declaration;
    let train = Port { name: "train".into(), kinds: declaration.learns_from.clone(), presence: Presence::Optional };
    let inputs: Vec<_> = declaration.inputs.iter().chain(Some(&train).filter(|port| !port.kinds.is_empty())).collect();
    let required = |name: &str| node.schema["required"].as_array().is_some_and(|all| all.iter().any(|key| key == name));
    let settings = node.schema["properties"].as_object().into_iter().flatten();
    json!({
        "name": declaration.name,
        "family": declaration.family,
        "summary": node.summary(),
        "description": node.description(),
        "role": declaration.role,
        "inputs": inputs,
        "outputs": declaration.outputs,
        "example": declaration.examples.first(),
        "fields": settings.map(|(name, schema)| field(name, schema, required(name))).collect::<Value>(),
    })
}

fn field(name: &str, schema: &Value, required: bool) -> Value {
    json!({
        "name": name,
        "required": required,
        "about": schema["description"],
        "takes": describe(schema),
        "default": Some(&schema["default"]).filter(|default| !default.is_null()).map(plain),
        "form": form(schema),
    })
}

/// How a value is typed in: as a `choice`, as `text`, as a `list`, as `named` values, or as any `yaml`.
fn form(schema: &Value) -> Value {
    let is = |option: &Value, name: &str| {
        option["type"] == name || option["type"].as_array().is_some_and(|all| all.iter().any(|known| known == name))
    };
    let (mut choices, mut others) = (Vec::new(), Vec::new());
    for option in alternatives(schema) {
        let choice = |value: &Value| json!({"value": plain(value), "about": option["description"]});
        match (option.get("const"), option["enum"].as_array()) {
            (Some(only), _) => choices.push(choice(only)),
            (None, Some(all)) => choices.extend(all.iter().filter(|value| !value.is_null()).map(choice)),
            _ if option["format"].is_null() && is(option, "boolean") => {
                choices.extend(["true", "false"].map(|value| json!({"value": value})));
            }
            _ => others.push(option),
        }
    }
    let is_scalar = |option: &&Value| !option["type"].is_null() && !is(option, "array") && !is(option, "object");
    match others[..] {
        [] => json!({"shape": "choice", "choices": choices}),
        [only] if choices.is_empty() && is(only, "array") => json!({"shape": "list"}),
        [only] if choices.is_empty() && only["additionalProperties"].is_object() => {
            json!({"shape": "named", "each": form(&only["additionalProperties"])})
        }
        _ if others.iter().all(is_scalar) => json!({"shape": "text", "choices": choices}),
        _ => json!({"shape": "yaml", "choices": choices}),
    }
}
