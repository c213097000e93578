//! Writes the protocol's JSON Schema as TypeScript, and holds `web/src/types.ts` to that.

use std::collections::BTreeMap;

use schemars::generate::SchemaSettings;
use serde_json::Value;

use super::run::{FromScreen, ToScreen, View, ViewData};
use super::{Call, Reply};

const HEAD: &str = "// Generated from apps/studio/src/protocol. To write it again:
// BRAINLOOM_UPDATE=1 cargo test --workspace --lib typescript
";

fn comment(schema: &Value, indent: &str) -> String {
    let text = schema["description"].as_str();
    text.map(|text| format!("{indent}/** {} */\n", text.replace('\n', " "))).unwrap_or_default()
}

/// Each property's schema, and its declaration.
fn properties(schema: &Value) -> impl Iterator<Item = (&Value, String)> {
    schema["properties"].as_object().into_iter().flatten().map(|(name, own)| {
        let required = schema["required"].as_array().is_some_and(|all| all.iter().any(|key| key == name));
        (own, format!("{name}{}: {}", if required { "" } else { "?" }, forms(own).join(" | ")))
    })
}

/// The members of the union that a schema describes.
fn forms(schema: &Value) -> Vec<String> {
    let list = |key: &str| schema[key].as_array();
    let named = schema["$ref"].as_str().and_then(|path| path.rsplit('/').next());
    if let Some(options) = list("anyOf").or(list("oneOf")) {
        return options.iter().flat_map(forms).collect();
    } else if let Some(values) = list("enum").cloned().or(schema.get("const").map(|only| vec![only.clone()])) {
        return values.iter().map(Value::to_string).collect();
    } else if let (Some(name), None) = (named, schema.get("type")) {
        return vec![name.into()];
    }
    let form = |kind: &Value| match kind.as_str() {
        Some("integer" | "number") => "number".into(),
        Some(plain @ ("string" | "boolean" | "null")) => plain.into(),
        Some("object") => {
            let own = format!("{{ {} }}", Vec::from_iter(properties(schema).map(|(_, line)| line)).join("; "));
            named.map_or(own.clone(), |name| format!("({own} & {name})"))
        }
        Some("array") => {
            let fixed = schema["maxItems"].as_u64().map(|count| vec![schema["items"].clone(); count as usize]);
            match (list("prefixItems").cloned().or(fixed), || forms(&schema["items"])) {
                (Some(items), _) => {
                    format!("[{}]", Vec::from_iter(items.iter().map(|item| forms(item).join(" | "))).join(", "))
                }
                (None, item) if item().len() == 1 => format!("{}[]", item()[0]),
                (None, item) => format!("({})[]", item().join(" | ")),
            }
        }
        _ => panic!("{schema} has no type in TypeScript"),
    };
    list("type").map_or_else(|| vec![form(&schema["type"])], |kinds| kinds.iter().map(form).collect())
}

fn declare(name: &str, schema: &Value) -> String {
    let body = match &forms(schema)[..] {
        _ if schema["type"] == "object" => {
            let lines = properties(schema).map(|(own, line)| format!("{}  {line};\n", comment(own, "  ")));
            format!("export interface {name} {{\n{}}}", lines.collect::<String>())
        }
        [only] => format!("export type {name} = {only};"),
        all => format!("export type {name} =\n  | {};", all.join("\n  | ")),
    };
    format!("\n{}{body}\n", comment(schema, ""))
}

#[test]
fn the_pages_have_the_types_of_the_server() {
    let mut heard = SchemaSettings::draft2020_12().for_deserialize().into_generator();
    let mut said = SchemaSettings::draft2020_12().for_serialize().into_generator();
    drop([heard.subschema_for::<Call>(), heard.subschema_for::<View>(), heard.subschema_for::<FromScreen>()]);
    drop([said.subschema_for::<Reply>(), said.subschema_for::<ViewData>(), said.subschema_for::<ToScreen>()]);
    let all: BTreeMap<_, _> = heard.definitions().iter().chain(said.definitions()).collect();
    let text = HEAD.to_owned() + &all.iter().map(|(name, schema)| declare(name, schema)).collect::<String>();
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/web/src/types.ts");
    if std::env::var_os("BRAINLOOM_UPDATE").is_some() {
        std::fs::write(path, &text).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap().replace("\r\n", "\n") == text, "it is out of date:\n{HEAD}");
}
