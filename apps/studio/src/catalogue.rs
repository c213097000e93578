//! The palette, the forms and the gallery, from the nodes' declarations and the built-in graphs.

use brainloom_engine::schema::{aliases, alternatives, describe, plain, synonyms, value_aliases};
use brainloom_engine::{Graph, GraphText, Registry, SubGraph};
use brainloom_node::{Kind, NodeType, Port, Presence, Role};
use serde_json::Value;

use crate::protocol::editor::{self, Choice, Example, Field, Form, Surroundings};

pub fn nodes(registry: &Registry) -> Vec<editor::NodeType> {
    registry.types().iter().map(node).collect()
}

pub fn gallery(registry: &Registry) -> Vec<Example> {
    let entry = |name: &'static str| {
        let graph = Graph::parse(GraphText::built_in(name).ok()?, &[], registry).ok()?;
        Some(Example { name, text: graph.texts()[0].text().into(), title: graph.name, description: graph.description })
    };
    GraphText::built_in_names().filter_map(entry).collect()
}

/// The graph that a graph extends, and its sub-graphs as types of node.
pub fn surroundings(graph: &Graph) -> Surroundings {
    let aliases = graph.aliases().map(|(alias, stream)| (lower_port(alias), stream)).collect();
    Surroundings { base: graph.base(), parts: graph.parts().iter().map(part).collect(), aliases }
}

/// The page knows ports in lower case.
fn lower_port(stream: &str) -> String {
    stream.split_once('.').map_or(stream.into(), |(node, port)| format!("{node}.{}", port.to_lowercase()))
}

fn part(part: &SubGraph) -> editor::NodeType {
    let port = |name: &String, optional: bool| Port {
        name: name.to_lowercase(),
        kinds: Kind::ALL.into(),
        presence: if optional { Presence::Optional } else { Presence::Required },
    };
    let param = |(name, default): &(String, String)| Field {
        name: name.clone(),
        aliases: Vec::new(),
        value_aliases: Vec::new(),
        required: false,
        about: None,
        takes: format!("a param of `{}`", part.file),
        default: Some(default.clone()),
        form: Form::Yaml { choices: Vec::new() },
    };
    editor::NodeType {
        name: part.file.clone(),
        aliases: Vec::new(),
        synonyms: Vec::new(),
        family: "Sub-graph".into(),
        summary: part.description.clone(),
        description: part.description.clone(),
        role: Role::Processor,
        inputs: part.inputs.iter().map(|(name, optional)| port(name, *optional)).collect(),
        outputs: part.outputs.iter().map(|name| port(name, false)).collect(),
        example: None,
        fields: part.params.iter().map(param).collect(),
    }
}

fn node(node: &NodeType) -> editor::NodeType {
    let declaration = &node.declaration;
    let train = Port { name: "train".into(), kinds: declaration.learns_from.clone(), presence: Presence::Optional };
    let inputs = declaration.inputs.iter().cloned().chain(Some(train).filter(|port| !port.kinds.is_empty())).collect();
    let required = |name: &str| node.schema["required"].as_array().is_some_and(|all| all.iter().any(|key| key == name));
    let settings = node.schema["properties"].as_object().into_iter().flatten();
    editor::NodeType {
        name: declaration.name.clone(),
        aliases: aliases(&node.schema).map(String::from).collect(),
        synonyms: synonyms(&node.schema).map(String::from).collect(),
        family: declaration.family.clone(),
        summary: node.summary(),
        description: node.description().into(),
        role: declaration.role,
        inputs,
        outputs: declaration.outputs.clone(),
        example: declaration.examples.first().cloned(),
        fields: settings.map(|(name, schema)| field(name, schema, required(name))).collect(),
    }
}

fn about(schema: &Value) -> Option<String> {
    schema["description"].as_str().map(String::from)
}

fn field(name: &str, schema: &Value, required: bool) -> Field {
    let default = Some(&schema["default"]).filter(|default| !default.is_null()).map(plain);
    Field {
        name: name.into(),
        aliases: aliases(schema).map(String::from).collect(),
        value_aliases: value_aliases(schema).map(|(former, value)| (former.into(), plain(value))).collect(),
        required,
        about: about(schema),
        takes: describe(schema),
        default,
        form: form(schema),
    }
}

fn form(schema: &Value) -> Form {
    let is = |option: &Value, name: &str| {
        option["type"] == name || option["type"].as_array().is_some_and(|all| all.iter().any(|known| known == name))
    };
    let (mut choices, mut others) = (Vec::new(), Vec::new());
    for option in alternatives(schema) {
        let choice = |value: &Value| Choice { value: plain(value), about: about(option) };
        match (option.get("const"), option["enum"].as_array()) {
            (Some(only), _) => choices.push(choice(only)),
            (None, Some(all)) => choices.extend(all.iter().filter(|value| !value.is_null()).map(choice)),
            _ if option["format"].is_null() && is(option, "boolean") => {
                choices.extend(["true", "false"].map(|value| Choice { value: value.into(), about: None }));
            }
            _ => others.push(option),
        }
    }
    let is_scalar = |option: &&Value| !option["type"].is_null() && !is(option, "array") && !is(option, "object");
    match others[..] {
        [] => Form::Choice { choices },
        [only] if choices.is_empty() && is(only, "array") => Form::List,
        [only] if choices.is_empty() && only["additionalProperties"].is_object() => {
            Form::Named { each: Box::new(form(&only["additionalProperties"])) }
        }
        _ if others.iter().all(is_scalar) => Form::Text { choices },
        _ => Form::Yaml { choices },
    }
}
