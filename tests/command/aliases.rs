//! Former names of types, settings and values, and the hints for other words.

use brainloom_engine::{Graph, GraphText, Registry, schema};
use brainloom_node::prelude::*;
use serde_json::{Value, json};

use crate::released::frozen;
use crate::support::{Lab, assert_says};

const EEG: &str = r#"eeg: {type: acquisition, source: "simulate:motor-imagery", trials: 8, channels: 4}"#;

/// Has former names in a required setting, and inside a mapping.
#[derive(Deserialize, JsonSchema)]
#[schemars(extend("x-aliases" = ["elder"]))]
struct Renamed {
    #[schemars(extend("x-aliases" = ["was"]))]
    now: Inner,
}

#[derive(Deserialize, JsonSchema)]
struct Inner {
    #[schemars(extend("x-aliases" = ["old"], "x-value-aliases" = {"few": 2}))]
    new: u8,
}

impl Node for Renamed {
    type Settings = Self;

    fn declare() -> Declaration {
        Declaration::new("renamed", "Tests").passes("signal", &[Kind::Signal])
    }

    fn plan(settings: Self, plan: &mut Plan) -> Result<Self> {
        plan.output(plan.input(0).clone());
        Ok(settings)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        io.output(0).map_values(input, |value| value * f64::from(self.now.new));
        Ok(())
    }
}

fn registry() -> Registry {
    Registry::new(brainloom_nodes::types().into_iter().chain([NodeType::of::<Renamed>()])).unwrap()
}

/// The settings of the node `name` in a file, or all that is wrong with the graph.
fn read(lab: &Lab, file: &str, sets: &[&str], name: &str) -> Result<Value, String> {
    let sets: Vec<String> = sets.iter().map(|set| set.to_string()).collect();
    let graph = Graph::parse(GraphText::read(&lab.path(file)).unwrap(), &sets, &registry()).unwrap();
    match graph.outline() {
        Ok(outline) => Ok(outline.nodes.into_iter().find(|node| node.name == name).unwrap().settings.into()),
        Err(failure) => Err(format!("{:?}", Vec::from_iter(failure.problems().iter().map(|problem| &problem.message)))),
    }
}

#[test]
fn either_name_overrides_the_other_and_both_in_one_place_are_refused() {
    let lab = Lab::new();
    let count =
        |file: &str, sets: &[&str], name: &str| read(&lab, file, sets, name).map(|found| found["count"].clone());
    for (first, second) in [("over", "count"), ("count", "Over")] {
        for kind in ["smooth", "$kind"] {
            let node = format!("s: {{type: {kind}, in: eeg, {first}: $n}}");
            lab.write("base.yaml", format!("format: 1\nparams: {{kind: smooth, n: 2}}\nnodes:\n  {EEG}\n  {node}"));
            lab.write("outer.yaml", "format: 1\nnodes:\n  part: {type: child.yaml}");
            let child = |settings: &str| {
                lab.write("child.yaml", format!("format: 1\nextends: base.yaml\nnodes:\n  s: {{{settings}}}"));
                count("child.yaml", &[], "s")
            };
            assert_eq!(count("base.yaml", &[], "s"), Ok(json!(2)));
            assert_eq!(count("base.yaml", &[&format!("s.{second}=7")], "s"), Ok(json!(7)));
            assert_eq!(child(&format!("{second}: null")), Ok(json!(5)));
            assert_says(&child("over: 3, count: 4").unwrap_err(), &["two names of one setting"]);
            assert_eq!(child(&format!("{second}: 3")), Ok(json!(3)));
            // The param has gone with the setting that used it, so it cannot be set in vain.
            assert_says(&count("child.yaml", &["n=4"], "s").unwrap_err(), &["no param `n`"]);
            assert_eq!(count("outer.yaml", &[&format!("part/s.{first}=9")], "part/s"), Ok(json!(9)));
            assert_says(&count("base.yaml", &["s.over=3", "s.count=4"], "s").unwrap_err(), &["two names of one"]);
        }
    }
}

#[test]
fn former_names_and_values_hold_for_required_and_nested_settings() {
    let lab = Lab::new();
    lab.graph(&[EEG, "r: {type: Elder, in: eeg, was: {old: few}}"]);
    assert_eq!(read(&lab, "graph.yaml", &[], "r"), Ok(json!({"now": {"new": 2}})));
    assert_eq!(read(&lab, "graph.yaml", &["r.now.new=3"], "r"), Ok(json!({"now": {"new": 3}})));
    for (typed, meant) in [("true", "online"), ("Yes", "online"), ("on", "online"), ("no", "off"), ("off", "off")] {
        lab.graph(&[EEG, &format!("m: {{type: mdrm, in: eeg, update: {typed}}}")]);
        assert_eq!(read(&lab, "graph.yaml", &[], "m").unwrap()["adapt"], meant);
    }
    let all = schema::of_graphs(&registry());
    let (node, rule) = (&all["definitions"]["elder"], json!([{"required": ["was"]}, {"required": ["now"]}]));
    assert_eq!((&node["required"], &node["allOf"][0]["oneOf"]), (&json!([]), &rule));
    assert_eq!(node["properties"]["was"]["deprecated"], true);
    assert!(node["properties"]["now"]["anyOf"][1]["properties"]["old"].is_object());
    let forms = all["definitions"]["mdrm"]["properties"]["update"]["anyOf"].as_array().unwrap();
    assert!(forms.iter().any(|form| form["const"] == true));
}

#[test]
fn a_model_fits_its_graph_under_either_names_and_still_notices_a_change() {
    let lab = Lab::new();
    let graph = |cut: &str, adapt: &str| {
        lab.graph(&[
            EEG,
            &format!("cut: {{type: {cut}, in: eeg, max: 50}}"),
            "trials: {type: epochs, in: {signal: cut, events: eeg.events}, from: 0s, to: 3s, classes: {left: left, right: right}}",
            "cov: {type: covariance, in: trials}",
            &format!("classify: {{type: mdrm, in: cov, {adapt}}}"),
        ]);
    };
    graph("crop", "update: true");
    lab.ok("train graph.yaml --model new.json");
    assert_says(&lab.read("new.json"), &["\"clip\"", "\"adapt\": \"online\""]);
    let old = lab.read("new.json").replace("\"clip\"", "\"crop\"").replace("\"adapt\": \"online\"", "\"update\": true");
    lab.write("old.json", old);
    lab.ok("run graph.yaml --model old.json --tap classify=old.jsonl");
    graph("clip", "adapt: online");
    lab.ok("run graph.yaml --model old.json --tap classify=new.jsonl");
    assert!(lab.items("new.jsonl").len() == 8 && lab.read("new.jsonl") == lab.read("old.jsonl"));
    lab.refused("run graph.yaml --model old.json --set classify.update=false", &["`adapt: off`", "`adapt: online`"]);
}

#[test]
fn a_program_can_give_a_node_its_former_keys_and_values() {
    let (registry, mut checked) = (registry(), 0);
    let faults = |node: &NodeType, settings: &Value| {
        Vec::from_iter((node.check)(settings).into_iter().map(|error| error.message))
    };
    for node in brainloom_nodes::types() {
        for example in &node.declaration.examples {
            let text = format!("format: 1\nnodes:\n  own: {{type: {}, {example}}}", node.name());
            let flat = Graph::parse(GraphText::new("example", &text), &[], &registry).unwrap().flat_text();
            let mut settings: Value = serde_json::from_str(flat.text().split_once("\"own\": ").unwrap().1).unwrap();
            settings.as_object_mut().unwrap().shift_remove("type");
            for (key, property) in node.schema["properties"].as_object().into_iter().flatten() {
                for former in schema::aliases(property) {
                    // A key that is read is refused for a value of the wrong type, and one that is ignored is not.
                    let mut old = settings.clone();
                    old.as_object_mut().unwrap().shift_remove(key);
                    old[former] = json!([[]]);
                    let found = faults(&node, &old);
                    assert!(found.len() == 1 && !found[0].contains("unknown field"), "{former}: {found:?}");
                    checked += 1;
                }
                for (former, _) in schema::value_aliases(property).filter(|(_, value)| **value == settings[key]) {
                    let mut old = settings.clone();
                    old[key] = serde_json::from_str(former).unwrap_or(former.into());
                    assert_eq!(faults(&node, &old), [""; 0], "{former}");
                }
            }
        }
    }
    assert!(checked > 20);
}

#[test]
fn one_idea_has_one_name_and_one_type() {
    let released = frozen("nodes");
    for node in brainloom_nodes::types() {
        let name = node.name();
        assert!(released.contains_key(name) || node.schema["x-overridable"] == true, "a plugin may be called {name}");
        for (key, setting) in node.schema["properties"].as_object().into_iter().flatten() {
            let takes = schema::describe(setting);
            match key.as_str() {
                "adapt" => assert!(takes.contains("`online`"), "{name}.{key}"),
                "count" | "neighbors" | "memory" | "iterations" => {
                    assert!(takes.starts_with("a whole number"), "{name}.{key}")
                }
                "update" | "adaptation" | "mode" | "history" | "votes" | "neighbours" => panic!("{name}.{key}"),
                _ => {}
            }
        }
    }
}

#[test]
fn the_fields_words_lead_to_the_node_or_the_setting() {
    let (lab, registry) = (Lab::new(), registry());
    for (typed, meant) in [
        ("ica", "separate"),
        ("FastICA", "separate"),
        ("butterworth", "band-pass"),
        ("buterworth", "band-pass"),
        ("CAR", "reference"),
        ("down_sample", "resample"),
        ("mdm", "mdrm"),
        ("psd", "spectrum"),
        ("epoching", "epochs"),
        ("ccaa", "cca"),
    ] {
        assert_says(&registry.find(typed).err().unwrap().help.unwrap(), &[&format!("did you mean `{meant}`?")]);
    }
    lab.graph(&[
        EEG,
        "band: {type: band-pass, in: eeg, l_freq: 8, high: 30}",
        "ica: {type: separate, in: eeg, n_components: 2}",
    ]);
    let outcome = lab.refused("check graph.yaml", &["did you mean `low`?", "did you mean `components`?"]);
    assert!(!outcome.err.contains("is missing"));
    assert_says(&lab.ok("nodes crop").out, &["clip", "Former name, still accepted: `crop`"]);
    assert_says(&lab.ok("nodes mdrm --markdown").out, &["`update`", "`true` for `online`"]);
    assert_eq!(lab.json("nodes clip --json")["aliases"], json!(["crop"]));
}
