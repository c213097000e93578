//! Reads a setting's JSON Schema, and puts it in words.

use serde_json::Value;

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
