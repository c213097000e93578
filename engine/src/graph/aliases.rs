//! The former names of types, settings and values, and the words that people search for, as a node's schema lists them.
//!
//! | key | where | what it holds |
//! |---|---|---|
//! | `x-aliases` | at the top, or in a setting | former names, which still work |
//! | `x-value-aliases` | in a setting | each former value as plain text, with the value that it now is |
//! | `x-synonyms` | at the top, or in a setting | other words for it, which are refused with a hint |

use brainloom_node::names;
use serde_json::{Map, Value};

use super::json_schema::{alternatives, plain, types};

pub(crate) const ALIASES: &str = "x-aliases";
pub(super) const VALUE_ALIASES: &str = "x-value-aliases";
pub(crate) const SYNONYMS: &str = "x-synonyms";

fn texts(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}

/// The former names of the type of node, or of the setting, that has this schema.
pub fn aliases(schema: &Value) -> impl Iterator<Item = &str> {
    texts(&schema[ALIASES])
}

/// Each former value of a setting, as it is typed, with the value that it stands for.
pub fn value_aliases(schema: &Value) -> impl Iterator<Item = (&str, &Value)> {
    schema[VALUE_ALIASES].as_object().into_iter().flatten().map(|(former, value)| (&**former, value))
}

/// Other words for the type of node, or for the setting, that has this schema. Graphs cannot use them.
pub fn synonyms(schema: &Value) -> impl Iterator<Item = &str> {
    texts(&schema[SYNONYMS])
}

/// The name of the property that `key` is, or else was, in any letter case.
pub(crate) fn property_name<'a>(schema: &'a Value, key: &str) -> Option<&'a str> {
    let properties = schema["properties"].as_object()?;
    let is_key = |name: &str| name.eq_ignore_ascii_case(key);
    let former = || properties.iter().find(|(_, property)| aliases(property).any(is_key)).map(|(name, _)| name);
    properties.keys().find(|name| is_key(name)).or_else(former).map(String::as_str)
}

/// One spelling for all the keys that mean the same in a mapping with this schema.
pub(super) fn canonical(schema: &Value, key: &str) -> String {
    property_name(schema, key).unwrap_or(key).to_lowercase()
}

/// The schema of what a mapping holds under `key`.
pub(super) fn member<'a>(schema: &'a Value, key: &str) -> &'a Value {
    property_name(schema, key).map_or(&schema["additionalProperties"], |name| &schema["properties"][name])
}

/// What a former value stands for.
pub(super) fn current_value<'a>(schema: &'a Value, text: &str) -> Option<&'a Value> {
    value_aliases(schema).find(|(former, _)| former.eq_ignore_ascii_case(text.trim())).map(|(_, value)| value)
}

/// The names that `typed` may be meant for, among some with their schemas: all that have it for a synonym, or else the
/// one with the nearest name, former name or synonym.
pub(crate) fn meant<'a>(typed: &str, known: &[(&'a str, &'a Value)]) -> Vec<&'a str> {
    let bare = |word: &str| word.chars().filter(|c| c.is_alphanumeric()).collect::<String>().to_lowercase();
    let others = |schema| aliases(schema).chain(synonyms(schema));
    let having = |word: &str| -> Vec<&str> {
        let word = bare(word);
        let has =
            |&&(name, schema): &&(&str, &'a Value)| bare(name) == word || others(schema).any(|own| bare(own) == word);
        known.iter().filter(has).map(|(name, _)| *name).collect()
    };
    match having(typed) {
        exact if !exact.is_empty() => exact,
        _ => {
            // Short words are contained in too many others.
            let words = known.iter().flat_map(|(_, schema)| others(schema)).filter(|word| word.len() > 3);
            names::nearest(typed, known.iter().map(|(name, _)| *name).chain(words)).map_or(Vec::new(), having)
        }
    }
}

/// "did you mean `a` or `b`?", if there is a name.
pub(crate) fn did_you_mean(names: &[&str]) -> Option<String> {
    (!names.is_empty()).then(|| format!("did you mean `{}`?", names.join("` or `")))
}

/// Stored settings with today's names and values, at any depth.
pub(crate) fn upgraded(settings: &Map<String, Value>, schema: &Value) -> Map<String, Value> {
    let upgrade = |(key, value): (&String, &Value)| {
        (property_name(schema, key).unwrap_or(key).to_owned(), upgraded_value(value, member(schema, key)))
    };
    settings.iter().map(upgrade).collect()
}

fn upgraded_value(value: &Value, schema: &Value) -> Value {
    match value {
        Value::Object(settings) => upgraded(settings, mapping_form(schema)).into(),
        Value::Array(items) => {
            let list = alternatives(schema).into_iter().find(|form| !form["items"].is_null()).unwrap_or(schema);
            let of = |at: usize| list["items"].get(at).unwrap_or(&list["items"]);
            items.iter().enumerate().map(|(at, item)| upgraded_value(item, of(at))).collect()
        }
        _ => {
            let text = plain(value);
            let current = [schema].into_iter().chain(alternatives(schema)).find_map(|form| current_value(form, &text));
            current.unwrap_or(value).clone()
        }
    }
}

/// The form of a value that is a mapping.
pub(super) fn mapping_form(schema: &Value) -> &Value {
    alternatives(schema).into_iter().find(|form| types(form).contains(&"object")).unwrap_or(schema)
}
