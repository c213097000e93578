//! `brainloom nodes`: the catalogue and the reference pages, all from the nodes' declarations.

use brainloom_engine::schema::{aliases, alternatives, describe, plain, synonyms, value_aliases};
use brainloom_engine::{Failure, Registry};
use brainloom_node::{Kind, NodeType, Port, Presence};
use clap::Args;
use serde_json::{Value, json};

use crate::table::{heading, table};
use crate::terminal;

#[derive(Args)]
pub struct Nodes {
    /// The type to describe
    #[arg(value_name = "TYPE")]
    name: Option<String>,
    /// Print the declarations, with the settings as JSON Schema
    #[arg(long)]
    json: bool,
    /// Print the reference as Markdown
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
}

impl Nodes {
    pub fn execute(self, registry: &Registry) -> Result<(), Failure> {
        terminal::say(&match self.name.map(|name| registry.find(&name)).transpose()? {
            Some(node) if self.json => format!("{:#}", as_json(node)),
            Some(node) if self.markdown => markdown(node),
            Some(node) => page(node),
            None if self.json => format!("{:#}", registry.types().iter().map(as_json).collect::<Value>()),
            None if self.markdown => reference(registry),
            None => catalogue(registry),
        })
    }
}

/// The types under each heading, in the order in which the headings first occur.
fn families(registry: &Registry) -> Vec<(&str, Vec<&NodeType>)> {
    let mut families: Vec<(&str, Vec<&NodeType>)> = Vec::new();
    for node in registry.types() {
        match families.iter_mut().find(|(name, _)| *name == node.declaration.family) {
            Some((_, members)) => members.push(node),
            None => families.push((&node.declaration.family, vec![node])),
        }
    }
    families
}

fn catalogue(registry: &Registry) -> String {
    let width = registry.types().iter().map(|node| node.name().len()).max().unwrap_or(0);
    let family = |(name, members): (&str, Vec<&NodeType>)| {
        let rows: Vec<_> = members.iter().map(|node| vec![format!("{:width$}", node.name()), node.summary()]).collect();
        format!("{}\n{}\n\n", heading(name), table(&rows, "l"))
    };
    families(registry).into_iter().map(family).collect::<String>() + "`brainloom nodes TYPE` describes one."
}

fn as_json(node: &NodeType) -> Value {
    let declaration = &node.declaration;
    json!({
        "name": declaration.name,
        "aliases": aliases(&node.schema).collect::<Vec<_>>(),
        "synonyms": synonyms(&node.schema).collect::<Vec<_>>(),
        "family": declaration.family,
        "summary": node.summary(),
        "description": node.description(),
        "role": declaration.role,
        "inputs": declaration.inputs,
        "outputs": declaration.outputs,
        "learns_from": declaration.learns_from,
        "settings": node.schema,
        "examples": declaration.examples,
    })
}

fn kinds(kinds: &[Kind]) -> String {
    if kinds == Kind::ALL {
        "any kind".into()
    } else {
        kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>().join(" or ")
    }
}

/// The inputs and the outputs, each as a sentence.
fn ports(node: &NodeType) -> Vec<String> {
    let declaration = &node.declaration;
    let describe = |port: &Port| {
        let presence = match port.presence {
            Presence::Required => "",
            Presence::Optional => ", optional",
            Presence::Many => ", a list",
        };
        format!("`{}` ({}{presence})", port.name, kinds(&port.kinds))
    };
    let train = Port { name: "train".into(), kinds: declaration.learns_from.clone(), presence: Presence::Optional };
    let inputs = declaration.inputs.iter().chain(Some(&train).filter(|train| !train.kinds.is_empty()));
    let sides = [
        ("Takes", inputs.map(describe).collect::<Vec<_>>()),
        ("Gives", declaration.outputs.iter().map(describe).collect()),
    ];
    sides
        .iter()
        .filter(|(_, ports)| !ports.is_empty())
        .map(|(verb, ports)| format!("{verb} {}.", ports.join(", ")))
        .collect()
}

/// The other names of a type or a setting, and its former values, each as a sentence.
fn other_names(schema: &Value) -> Vec<String> {
    let quoted = |name: &str| format!("`{name}`");
    let values = value_aliases(schema).map(|(former, value)| format!("`{former}` for `{}`", plain(value)));
    let lists: [(&str, Vec<String>); 3] = [
        ("Former name, still accepted:", aliases(schema).map(quoted).collect()),
        ("Also accepts", values.collect()),
        ("Search terms:", synonyms(schema).map(String::from).collect()),
    ];
    let given = lists.iter().filter(|(_, words)| !words.is_empty());
    given.map(|(opening, words)| format!("{opening} {}.", words.join(", "))).collect()
}

/// The description, and a paragraph with the other names if there are any.
fn introduction(node: &NodeType) -> String {
    format!("{}\n\n{}", node.description(), other_names(&node.schema).join(" ")).trim_end().into()
}

/// A setting, in words.
struct Setting<'a> {
    name: &'a str,
    takes: String,
    default: String,
    /// What it means, then what each of its choices means.
    meaning: Vec<String>,
}

fn settings<'a>(node: &'a NodeType) -> Vec<Setting<'a>> {
    let about = |schema: &Value| Some(schema["description"].as_str()?.replace('\n', " "));
    let setting = |(name, schema): (&'a String, &Value)| {
        let required = node.schema["required"].as_array().is_some_and(|all| all.iter().any(|key| key == name));
        let choice = |form: &Value| Some(format!("`{}`: {}", plain(form.get("const")?), about(form)?));
        let default = match &schema["default"] {
            _ if required => "required".into(),
            Value::Null => "optional".into(),
            value => format!("default `{}`", plain(value)),
        };
        let choices = alternatives(schema).into_iter().filter_map(choice);
        let meaning = about(schema).into_iter().chain(choices).chain(other_names(schema)).collect();
        Setting { name, takes: describe(schema), default, meaning }
    };
    node.schema["properties"].as_object().into_iter().flatten().map(setting).collect()
}

/// The node as a line of a graph, with its first example.
fn example(node: &NodeType) -> String {
    let declaration = &node.declaration;
    let required: Vec<_> = declaration.inputs.iter().filter(|port| port.presence != Presence::Optional).collect();
    let source = |port: &Port| if port.presence == Presence::Many { "[NODE, NODE]" } else { "NODE" };
    let wires = match required[..] {
        [] => None,
        [only] => Some(format!("in: {}", source(only))),
        _ => {
            let links: Vec<_> = required.iter().map(|port| format!("{}: {}", port.name, source(port))).collect();
            Some(format!("in: {{{}}}", links.join(", ")))
        }
    };
    let parts = [
        Some(format!("type: {}", node.name())),
        wires,
        declaration.examples.first().filter(|settings| !settings.is_empty()).cloned(),
    ];
    format!("{{{}}}", parts.into_iter().flatten().collect::<Vec<_>>().join(", "))
}

fn page(node: &NodeType) -> String {
    let mut blocks = vec![heading(node.name()), introduction(node), ports(node).join("\n")];
    for Setting { name, takes, default, meaning } in settings(node) {
        let meaning: String = meaning.iter().map(|line| format!("\n    {line}")).collect();
        blocks.push(format!("  {}: {takes}; {default}{meaning}", heading(name)));
    }
    blocks.push(format!("Example: {}", example(node)));
    blocks.join("\n\n")
}

fn markdown(node: &NodeType) -> String {
    let mut blocks = vec![format!("### {}", node.name()), introduction(node), ports(node).join(" ")];
    let row = |Setting { name, takes, default, meaning }: Setting| {
        format!("\n| `{name}` | {takes}; {default} | {} |", meaning.join(" ").replace('|', "\\|"))
    };
    let rows: String = settings(node).into_iter().map(row).collect();
    blocks.extend((!rows.is_empty()).then(|| format!("| setting | takes | meaning |\n|---|---|---|{rows}")));
    blocks.push(format!("```yaml\n{}\n```", example(node)));
    blocks.join("\n\n")
}

fn reference(registry: &Registry) -> String {
    let mut index = String::from("| family | nodes |\n|---|---|");
    let mut pages = Vec::new();
    for (name, members) in families(registry) {
        let links: Vec<_> = members.iter().map(|node| format!("[`{0}`](#{0})", node.name())).collect();
        index += &format!("\n| {name} | {} |", links.join(", "));
        pages.push(format!("## {name}"));
        pages.extend(members.into_iter().map(markdown));
    }
    let origin = "Generated from the nodes' declarations by `brainloom nodes --markdown > docs/reference/nodes.md`.";
    format!("# Nodes\n\n{origin}\n\n{index}\n\n{}", pages.join("\n\n"))
}
