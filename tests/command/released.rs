//! What was released goes on working. `tests/frozen/freeze.py` wrote the files of `tests/frozen/release-1` with that
//! release, and they must never be edited.

#[allow(deprecated, unused_imports)]
#[path = "../frozen/release-1/program.rs"]
mod program;

use std::collections::BTreeSet;

use brainloom_engine::{Graph, GraphText, Registry, schema};
use serde_json::{Map, Value};

use crate::python::scenarios;
use crate::support::{Lab, assert_says};

pub fn frozen(part: &str) -> Map<String, Value> {
    let mut interface: Value = serde_json::from_str(include_str!("../frozen/release-1/interface.json")).unwrap();
    serde_json::from_value(interface[part].take()).unwrap()
}

fn texts(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|text| text.as_str().unwrap()).collect()
}

#[track_caller]
pub fn assert_has_fields(found: &Value, expected: &Value) {
    fn collect(value: &Value, path: &str, paths: &mut BTreeSet<String>) {
        value.as_array().into_iter().flatten().for_each(|item| collect(item, &format!("{path}/*"), paths));
        for (key, own) in value.as_object().into_iter().flatten() {
            paths.insert(format!("{path}/{key}"));
            collect(own, &format!("{path}/{key}"), paths);
        }
    }
    let mut paths = BTreeSet::new();
    collect(found, "", &mut paths);
    let missing: Vec<&str> = texts(expected).into_iter().filter(|path| !paths.contains(*path)).collect();
    assert!(missing.is_empty(), "{missing:?} are gone");
}

#[test]
fn every_command_has_its_flags() {
    let lab = Lab::new();
    for (command, flags) in frozen("flags") {
        assert_says(&lab.ok(&format!("{command} -h")).out, &texts(&flags));
    }
}

#[test]
fn printed_json_has_its_fields() {
    let lab = Lab::new();
    for (line, fields) in frozen("json") {
        let printed = lab.ok(&line).out;
        assert_has_fields(&serde_json::from_str(&printed).unwrap_or_default(), &fields);
    }
}

#[test]
fn every_node_has_its_ports_settings_choices_and_defaults() {
    let registry = Registry::new(brainloom_nodes::types()).unwrap();
    for (name, node) in frozen("nodes") {
        let declaration = &registry.find(&name).unwrap().declaration;
        for (ports, expected) in [(&declaration.inputs, &node["inputs"]), (&declaration.outputs, &node["outputs"])] {
            assert!(Vec::from_iter(ports.iter().map(|port| &*port.name)).starts_with(&texts(expected)), "{name}");
        }
        let properties = registry.find(&name).unwrap().schema["properties"].as_object().cloned().unwrap_or_default();
        // A setting's name and schema today.
        let current = |key: &str| {
            let is_meant = |(own, property): &(&String, &Value)| {
                *own == key || property["x-aliases"].as_array().is_some_and(|all| all.contains(&key.into()))
            };
            properties.iter().find(is_meant).unwrap_or_else(|| panic!("{name}.{key} is gone"))
        };
        // The problems of a node that has these settings, but for its missing inputs and required settings.
        let read = |settings: &str| {
            let text = GraphText::new("old", &format!("format: 1\nnodes:\n  own: {{type: {name}, {settings}}}"));
            let found = Graph::parse(text, &[], &registry).unwrap().outline();
            let problems = found.as_ref().err().into_iter().flat_map(|failure| failure.problems());
            let is_missing = |message: &str| {
                message.contains("nothing is connected")
                    || texts(&node["required"])
                        .iter()
                        .any(|key| message.contains(&format!("`{}` is missing", current(key).0)))
            };
            Vec::from_iter(problems.map(|problem| problem.message.clone()).filter(|message| !is_missing(message)))
        };
        for example in texts(&node["examples"]) {
            assert_eq!(read(example), [""; 0], "{name}: {example}");
        }
        for (key, setting) in node["settings"].as_object().unwrap() {
            let (_, property) = current(key);
            // A value may have a new spelling, which the old one stands for.
            let then = &setting["default"];
            let then = property["x-value-aliases"].get(schema::plain(then)).unwrap_or(then);
            assert_eq!(&property["default"], then, "{name}.{key}");
            let values = setting["choices"].as_array().into_iter().flatten().chain(setting.get("default"));
            for value in values {
                assert_eq!(read(&format!("{key}: {value}")), [""; 0], "{name}.{key}: {value}");
            }
        }
    }
}

#[test]
fn a_model_of_each_built_in_graph_gives_what_it_gave() {
    fn assert_close(found: &Value, expected: &Value, graph: &str) {
        match (found, expected) {
            (Value::Array(found), Value::Array(expected)) if found.len() == expected.len() => {
                found.iter().zip(expected).for_each(|(found, expected)| assert_close(found, expected, graph));
            }
            (_, Value::Object(expected)) => {
                expected.iter().for_each(|(key, own)| assert_close(&found[key], own, graph))
            }
            _ => match found.as_f64().zip(expected.as_f64()) {
                Some((found, expected)) => {
                    assert!((found - expected).abs() <= 1e-6 * expected.abs().max(1.0), "{graph}: {found} {expected}")
                }
                None => assert_eq!(found, expected, "{graph}"),
            },
        }
    }
    // A row of a table is read as a list.
    let parse = |line: &str| serde_json::from_str::<Value>(&format!("[{line}]")).unwrap();
    let lab = Lab::new();
    for (graph, run) in frozen("graphs") {
        GraphText::built_in(&graph).unwrap();
        let Some(line) = run["line"].as_str() else { continue };
        lab.copy(&format!("tests/frozen/release-1/{graph}.json"), &format!("{graph}.json"));
        lab.ok(line);
        let tapped = lab.read(run["tap"].as_str().unwrap());
        assert_eq!(tapped.lines().count(), run["lines"], "{graph}");
        assert_close(&parse(tapped.lines().last().unwrap()), &parse(run["last"].as_str().unwrap()), &graph);
    }
}

#[test]
fn a_program_that_uses_the_public_items_builds_and_runs() {
    program::main(&Lab::new().path(""));
}

scenarios!(freeze needs(package):
    nothing_has_left_the_python_packages,
);
