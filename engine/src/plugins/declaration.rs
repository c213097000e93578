//! What a plugin wrote in `declare`, made into a declaration and a schema.

use brainloom_node::schemars::SchemaGenerator;
use brainloom_node::{Declaration, Duration, Error, FilePath, Hertz, Label, Port, Presence, Result, Role, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use super::guest::misuse;
use super::{Language, document};
use crate::graph::aliases::{ALIASES, SYNONYMS};
use crate::graph::schema::INCIDENTAL;

/// The settings that every plugin's node has, and that the engine keeps for itself.
pub(super) const ISOLATE: &str = "isolate";
pub(super) const WATCHDOG: &str = "watchdog";
const JSON_TYPES: [&str; 7] = ["number", "integer", "boolean", "string", "array", "object", "null"];

/// Reads what a plugin wrote. A key that this engine would ignore is refused.
pub(super) fn strictly<T: Serialize + DeserializeOwned>(said: &Value, what: &str) -> Result<T> {
    let read = T::deserialize(said).map_err(|error| misuse(format!("{what} cannot be read: {error}")))?;
    match document::unknown_key(said, &serde_json::to_value(&read)?) {
        Some(key) => Err(Error::new(format!("{what} has the unknown key `{key}`"))
            .help("unless it is misspelt, the plugin needs a newer Brainloom")),
        None => Ok(read),
    }
}

pub(super) fn read(said: &Value, language: Language) -> Result<(Declaration, Value)> {
    let name = said["name"].as_str().ok_or_else(|| misuse("a node declares no name"))?;
    let named = |error: Error| Error { message: format!("the node `{name}`: {}", error.message), ..error };
    let mut said = said.as_object().cloned().unwrap_or_default();
    let mut schema = schema(&mut said).map_err(named)?;
    let mut said = Value::Object(said);
    for ports in ["inputs", "outputs"] {
        let ports = said.get_mut(ports).and_then(Value::as_array_mut).into_iter().flatten();
        ports.filter_map(|port| port.get_mut("kinds")).for_each(split_words);
    }
    said.get_mut("learns_from").map(split_words);
    let mut declaration: Declaration = strictly(&said, "its declaration").map_err(named)?;
    if let Some(fault) = fault(&declaration, &schema) {
        return Err(named(misuse(fault)));
    }
    if declaration.family.is_empty() {
        declaration.family = "Plugins".into();
    }
    add_isolation(&mut schema, language);
    Ok((declaration, schema))
}

fn split_words(value: &mut Value) {
    if let Some(text) = value.as_str() {
        *value = text.split([' ', ',']).filter(|word| !word.is_empty()).collect();
    }
}

/// Takes the schema out of `said`, whether it is there whole or setting by setting.
fn schema(said: &mut Map<String, Value>) -> Result<Value> {
    let [whole, settings, description] = ["schema", "settings", "description"].map(|key| said.remove(key));
    let mut schema = match (whole, settings.unwrap_or_else(|| json!({}))) {
        (Some(whole), _) => whole,
        (None, Value::Object(mut settings)) => {
            for (name, setting) in &mut settings {
                expand(setting).map_err(|why| misuse(format!("the setting `{name}` {why}")))?;
            }
            let required: Vec<_> = settings.keys().filter(|name| settings[*name].get("default").is_none()).collect();
            json!({"type": "object", "properties": settings, "required": required, "additionalProperties": false})
        }
        (None, _) => Value::Null,
    };
    if !schema.is_object() || !(schema["properties"].is_object() || schema["properties"].is_null()) {
        return Err(misuse("its settings are not a mapping of names"));
    }
    if let Some(description) = description {
        schema["description"] = description;
    }
    for key in [ALIASES, SYNONYMS] {
        said.remove(key).into_iter().for_each(|names| schema[key] = names);
    }
    Ok(schema)
}

/// Turns a type such as `time` into the schema that built-in nodes have for it.
fn expand(setting: &mut Value) -> Result<(), String> {
    let keys = setting.as_object_mut().ok_or("is not a JSON Schema")?;
    for inner in ["items", "additionalProperties"] {
        keys.get_mut(inner).filter(|inner| inner.is_object()).map(expand).transpose()?;
    }
    let mut schemas = SchemaGenerator::default();
    let Some(name) = keys.get("type").and_then(Value::as_str).map(String::from) else { return Ok(()) };
    let unit = match name.as_str() {
        "time" => schemas.root_schema_for::<Duration>(),
        "frequency" => schemas.root_schema_for::<Hertz>(),
        "label" => schemas.root_schema_for::<Label>(),
        "path" => schemas.root_schema_for::<FilePath>(),
        "source" => schemas.root_schema_for::<Source>(),
        name if JSON_TYPES.contains(&name) => return Ok(()),
        _ => return Err(format!("has the unknown type `{name}`")),
    };
    keys.extend(["type", "format"].map(|key| (key.into(), unit.as_value()[key].clone())));
    if let Some(default) = keys.get_mut("default").filter(|default| !default.is_null()) {
        let canonical = match name.as_str() {
            "time" => serde_json::from_value::<Duration>(default.take()).map(|time| json!(time)),
            "frequency" => serde_json::from_value::<Hertz>(default.take()).map(|hertz| json!(hertz)),
            _ => Ok(default.take()),
        };
        *default = canonical.map_err(|error| format!("has a wrong default: {error}"))?;
    }
    Ok(())
}

/// What the rest of the engine takes for granted in a built-in node.
fn fault(declaration: &Declaration, schema: &Value) -> Option<String> {
    let is_word = |name: &str| {
        name.starts_with(|c: char| c.is_ascii_alphanumeric())
            && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c))
    };
    let Declaration { name, role, inputs, outputs, learns_from, transparent, .. } = declaration;
    let faulty_port = |ports: &[Port]| {
        ports.iter().enumerate().find_map(|(at, Port { name, kinds, .. })| match () {
            () if !is_word(name) || name == "train" => Some(format!("`{name}` cannot be a port's name")),
            () if ports[..at].iter().any(|port| port.name == *name) => Some(format!("two ports are called `{name}`")),
            () => kinds.is_empty().then(|| format!("the port `{name}` names no kind of stream")),
        })
    };
    let mut settings = schema["properties"].as_object().into_iter().flat_map(Map::keys);
    let fed = inputs.first().is_some_and(|first| first.presence != Presence::Optional);
    if !is_word(name) {
        Some("a name is made of letters, digits, `-` and `_`".into())
    } else if let Some(taken) = settings.find(|key| ["type", "in", ISOLATE, WATCHDOG].contains(&&*key.to_lowercase())) {
        Some(format!("`{taken}` cannot be a setting's name, since the engine uses it"))
    } else if *role == Role::Source && (outputs.is_empty() || !learns_from.is_empty()) {
        Some("a source needs an output, and cannot learn".into())
    } else if *role != Role::Source && !fed {
        Some("its first input must not be missing or optional, unless its role is `source`".into())
    } else if declaration.eeg_only && (inputs.len() != 1 || inputs[0].presence != Presence::Required) {
        Some("an `eeg_only` node has one input, which is required".into())
    } else if *transparent && (!fed || outputs.len() != 1) {
        Some("a transparent node has an input and one output".into())
    } else {
        faulty_port(inputs).or_else(|| faulty_port(outputs))
    }
}

fn add_isolation(schema: &mut Value, language: Language) {
    let about = match language {
        Language::Native => "Run it in a child process, so that a crash or a hang there ends the run cleanly.",
        Language::Python => "A Python node always runs in a child process, whatever this says.",
    };
    schema["properties"][ISOLATE] =
        json!({"description": about, "type": "boolean", "default": language == Language::Python, INCIDENTAL: true});
    schema["properties"][WATCHDOG] = json!({
        "description": "In a child process: how long a call may take before it counts as a hang. Fitting may take 60 times as long.",
        "type": ["number", "string"],
        "format": "time",
        "default": "10s",
        INCIDENTAL: true,
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    fn declared(changes: Value) -> Result<(Declaration, Value)> {
        let mut said = json!({"name": "mine", "inputs": [{"name": "signal", "kinds": "signal epochs"}]});
        said.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
        read(&said, Language::Native)
    }

    #[test]
    fn former_names_reach_the_schema() {
        let settings = json!({"span": {"type": "time", "x-aliases": ["length"]}});
        let (_, schema) = declared(json!({"x-aliases": ["elder"], "settings": settings})).unwrap();
        assert_eq!([&schema[ALIASES], &schema["properties"]["span"][ALIASES]], [&json!(["elder"]), &json!(["length"])]);
    }

    #[test]
    fn short_types_become_the_schemas_of_built_in_nodes() {
        let settings = json!({
            "span": {"type": "time", "default": "500ms"},
            "edges": {"type": "array", "items": {"type": "frequency"}},
            "file": {"type": "path", "default": null},
        });
        let (declaration, schema) = declared(json!({"settings": settings})).unwrap();
        assert_eq!(declaration.inputs[0].kinds.len(), 2);
        assert_eq!(
            schema["properties"]["span"],
            json!({"type": ["number", "string"], "default": "0.5s", "format": "time"})
        );
        assert_eq!(schema["properties"]["edges"]["items"]["format"], "frequency");
        assert_eq!(schema["required"], json!(["edges"]));
    }

    #[test]
    fn a_declaration_that_the_engine_cannot_keep_is_refused() {
        let port = json!({"name": "a", "kinds": "signal"});
        for (changes, cause) in [
            (json!({"name": null}), "declares no name"),
            (json!({"name": "my node"}), "letters, digits"),
            (json!({"inputs": []}), "first input"),
            (json!({"inputs": [port, port]}), "two ports"),
            (json!({"inputs": [{"name": "a", "kinds": "sound"}]}), "unknown variant `sound`"),
            (json!({"outputs": [{"name": "a", "kinds": ""}]}), "names no kind"),
            (json!({"role": "source"}), "needs an output"),
            (json!({"transparent": true}), "one output"),
            (json!({"learns": "signal"}), "unknown key `learns`"),
            (json!({"settings": {"isolate": {}}}), "`isolate` cannot be a setting's name"),
            (json!({"settings": {"a": {"type": "float"}}}), "unknown type `float`"),
            (json!({"settings": {"a": {"type": "time", "default": "soon"}}}), "wrong default"),
            (json!({"schema": true}), "not a mapping"),
        ] {
            let message = declared(changes).unwrap_err().message;
            assert!(message.contains(cause), "{message}");
        }
    }
}
