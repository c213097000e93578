//! Reads what the user typed against a node's JSON Schema.
//!
//! The result is canonical JSON: defaults filled in, `500ms` and `0.5` alike, paths resolved. Nodes parse that, and
//! models record it.

use brainloom_node::{Duration, Hertz, Source, names};
use serde_json::{Map, Value};

use super::aliases::{self, current_value, property_name};
use super::json_schema::{alternatives, choices, describe, types};
use super::tree::{Entry, Shape, Tree};
use crate::problem::{Place, Problem};

pub(super) struct Reader<'a> {
    pub node: &'a str,
    pub problems: Vec<Problem>,
}

impl Reader<'_> {
    fn complain(&mut self, place: &Place, message: String, help: String) {
        self.problems.push(Problem::at(place, format!("`{}`: {message}", self.node)).help(help));
    }

    /// Reads a mapping. Unknown keys are compared with `reserved` too; the `excused` keys may be missing.
    pub fn mapping(
        &mut self,
        entries: &[Entry],
        schema: &Value,
        place: &Place,
        reserved: &[&str],
        excused: &[&str],
    ) -> Value {
        let none = Map::new();
        let properties = schema["properties"].as_object().unwrap_or(&none);
        let free = Some(&schema["additionalProperties"]).filter(|free| free.is_object() || **free == true);
        let mut read = Map::new();
        let mut meant = Vec::new();
        for entry in entries.iter().filter(|entry| property_name(schema, &entry.key).is_none()) {
            if let Some(schema) = free {
                read.insert(entry.key.clone(), self.value(&entry.key, &entry.value, schema));
                continue;
            }
            let known = properties.iter().map(|(key, property)| (&**key, property));
            let known: Vec<_> = known.chain(reserved.iter().map(|&key| (key, &Value::Null))).collect();
            let likely = aliases::meant(&entry.key, &known);
            let help = if entry.value.is_null() && entry.key.starts_with(|c: char| c.is_ascii_digit()) {
                "write decimals with a point: a comma starts the next setting".into()
            } else if entry.value.is_null() && entry.key.contains(':') {
                "put a space after the colon".into()
            } else {
                let all = || names::suggest(&entry.key, known.iter().map(|(key, _)| *key), "keys here");
                aliases::did_you_mean(&likely).unwrap_or_else(all)
            };
            meant.extend(likely);
            self.complain(&entry.place, format!("unknown key `{}`", entry.key), help);
        }
        for (key, property) in properties {
            let mut given =
                entries.iter().filter(|entry| entry.is(key) || property_name(schema, &entry.key) == Some(key));
            let first = given.next();
            match first.zip(given.next()) {
                Some((first, again)) if first.is(&again.key) => {
                    self.complain(&again.place, format!("`{key}` is given twice"), "keep one".into());
                }
                Some((first, again)) => {
                    let message = format!("`{}` and `{}` are two names of one setting", first.key, again.key);
                    self.complain(&again.place, message, format!("keep one, and call it `{key}`"));
                }
                None => {}
            }
            let required = schema["required"].as_array().is_some_and(|all| all.iter().any(|name| name == key));
            match first {
                // An empty value is more often a file cut short than a wish for the default.
                Some(entry) if !matches!(&entry.value.shape, Shape::Null(typed) if !typed.is_empty() && !required) => {
                    let written = if entry.is(key) { key } else { &entry.key };
                    read.insert(key.clone(), self.value(written, &entry.value, property));
                }
                _ if !required => read.extend(default(property).map(|value| (key.clone(), value))),
                _ if excused.contains(&key.as_str()) || meant.contains(&key.as_str()) => {}
                _ => {
                    let about = property["description"].as_str().unwrap_or_default().replace('\n', " ");
                    let help = format!("add `{key}`, {}. {about}", describe(property));
                    self.complain(place, format!("the setting `{key}` is missing"), help.trim_end().into());
                }
            }
        }
        Value::Object(read)
    }

    fn value(&mut self, key: &str, tree: &Tree, schema: &Value) -> Value {
        let current =
            |text: &str| current_value(schema, text).or_else(|| current_value(schema, &boolean(text)?.to_string()));
        if let Some(value) = tree.text().and_then(current) {
            return value.clone();
        }
        let options = alternatives(schema);
        if let Some(choices) = choices(schema) {
            return match tree.text().and_then(|text| choose(text, &choices)) {
                Some(choice) => choice,
                None => self.mismatch(key, tree, schema),
            };
        }
        if let [only] = options[..] {
            return self.typed(key, tree, only);
        }
        for option in options {
            let mut trial = Reader { node: self.node, problems: Vec::new() };
            let value = trial.value(key, tree, option);
            let same_shape = matches!(tree.shape, Shape::Map(_)) && types(option) == ["object"];
            if trial.problems.is_empty() || same_shape {
                self.problems.append(&mut trial.problems);
                return value;
            }
        }
        self.mismatch(key, tree, schema)
    }

    fn typed(&mut self, key: &str, tree: &Tree, schema: &Value) -> Value {
        let types = types(schema);
        let within = |count: usize, least: &str, most: &str| {
            schema[least].as_u64().is_none_or(|least| count as u64 >= least)
                && schema[most].as_u64().is_none_or(|most| count as u64 <= most)
        };
        let read = match &tree.shape {
            _ if types.is_empty() => Some(untyped(tree)),
            Shape::Map(entries) if types.contains(&"object") => within(entries.len(), "minProperties", "maxProperties")
                .then(|| self.mapping(entries, schema, &tree.place, &[], &[])),
            Shape::List(items) if types.contains(&"array") => within(items.len(), "minItems", "maxItems").then(|| {
                let of = |at: usize| schema["items"].get(at).unwrap_or(&schema["items"]);
                items.iter().enumerate().map(|(at, item)| self.value(key, item, of(at))).collect()
            }),
            Shape::Text(_) if types == ["array"] => {
                within(1, "minItems", "maxItems").then(|| vec![self.value(key, tree, &schema["items"])].into())
            }
            Shape::Null(typed) if schema["format"] == "label" && !typed.is_empty() => Some(typed.as_str().into()),
            Shape::Text(text) if schema["format"] == "time" => match text.parse::<Duration>() {
                Ok(duration) => Some(duration.to_string().into()),
                Err(why) => {
                    self.complain(&tree.place, format!("`{key}`: {why}"), hint(tree, schema));
                    Some(Value::Null)
                }
            },
            Shape::Text(text) => scalar(text, tree, schema, &types),
            _ => None,
        };
        read.unwrap_or_else(|| self.mismatch(key, tree, schema))
    }

    fn mismatch(&mut self, key: &str, tree: &Tree, schema: &Value) -> Value {
        self.complain(&tree.place, format!("`{key}` cannot be {}", tree.describe()), hint(tree, schema));
        Value::Null
    }
}

/// A setting's default, as the reader would give it.
pub(crate) fn default(property: &Value) -> Option<Value> {
    property.get("default").filter(|value| !value.is_null()).cloned()
}

fn choose(text: &str, choices: &[&Value]) -> Option<Value> {
    let spelled = |choice: &Value| choice.as_str().map_or_else(|| choice.to_string(), String::from);
    choices.iter().find(|choice| spelled(choice).eq_ignore_ascii_case(text.trim())).map(|&choice| choice.clone())
}

fn scalar(text: &str, tree: &Tree, schema: &Value, types: &[&str]) -> Option<Value> {
    let resolved = || Some(tree.folder.join(text).to_str()?.into()).filter(|_| !text.is_empty());
    let in_range = |number: f64| {
        let holds = |bound: &str, test: fn(&f64, &f64) -> bool| {
            schema[bound].as_f64().is_none_or(|bound| test(&number, &bound))
        };
        number.is_finite()
            && holds("minimum", f64::ge)
            && holds("maximum", f64::le)
            && holds("exclusiveMinimum", f64::gt)
            && holds("exclusiveMaximum", f64::lt)
    };
    let number = text.trim().replace('−', "-").parse().ok().filter(|&number| in_range(number));
    match schema["format"].as_str() {
        Some("label") => return Some(text.trim().into()),
        Some("frequency") => {
            return text.parse().ok().filter(|hertz: &Hertz| in_range(hertz.0)).map(|hertz| hertz.0.into());
        }
        Some("source") if Source(text.into()).scheme().is_some() => return Some(text.into()),
        Some("path" | "source") => return resolved(),
        _ => {}
    }
    types.iter().find_map(|&name| match name {
        "integer" => number.filter(|number| number.fract() == 0.0).and_then(|number| {
            let exact = text.trim().parse::<u64>().ok().map(Value::from);
            exact.or((number.abs() < 9e15).then(|| (number as i64).into()))
        }),
        "number" => number.map(Value::from),
        "boolean" => boolean(text).map(Value::from),
        "string" => Some(text.into()),
        _ => None,
    })
}

fn boolean(text: &str) -> Option<bool> {
    match text.trim().to_lowercase().as_str() {
        "true" | "yes" | "on" => Some(true),
        "false" | "no" | "off" => Some(false),
        _ => None,
    }
}

/// A value for which the schema names no type.
fn untyped(tree: &Tree) -> Value {
    match &tree.shape {
        Shape::Null(_) => Value::Null,
        Shape::Text(text) => serde_json::from_str(text)
            .ok()
            .filter(|value: &Value| value.is_number() || value.is_boolean())
            .unwrap_or_else(|| text.as_str().into()),
        Shape::List(items) => items.iter().map(untyped).collect(),
        Shape::Map(entries) => entries.iter().map(|entry| (entry.key.clone(), untyped(&entry.value))).collect(),
    }
}

fn hint(tree: &Tree, schema: &Value) -> String {
    let text = tree.text().unwrap_or_default();
    let choices = choices(schema).unwrap_or_default();
    let takes = format!("it takes {}", describe(schema));
    let digits_around = |(before, after): (&str, &str)| {
        before.ends_with(|c: char| c.is_ascii_digit()) && after.starts_with(|c: char| c.is_ascii_digit())
    };
    match names::nearest(text, choices.iter().filter_map(|choice| choice.as_str())) {
        Some(nearest) => format!("did you mean `{nearest}`? {takes}"),
        None if text.split_once(',').is_some_and(digits_around) => {
            format!("write decimals with a point, and a list in [brackets]; {takes}")
        }
        None => takes,
    }
}
