//! The commands that look things up, and the docs.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::json;

use crate::support::{Lab, Recording, assert_says, number};

#[test]
fn the_node_reference_is_current() {
    let generated = Lab::new().ok("nodes --markdown").out;
    let hint = "run `cargo run -- nodes --markdown > docs/reference/nodes.md`";
    assert!(generated == include_str!("../../docs/reference/nodes.md").replace("\r\n", "\n"), "{hint}");
}

#[test]
fn one_declaration_gives_the_page_the_json_and_the_schema() {
    let lab = Lab::new();
    let (schema, nodes) = (lab.json("schema"), lab.json("nodes --json"));
    for node in nodes.as_array().unwrap() {
        let name = node["name"].as_str().unwrap();
        assert!(node["summary"].as_str().unwrap().ends_with('.'), "{name} has no summary");
        for (key, setting) in node["settings"]["properties"].as_object().into_iter().flatten() {
            assert!(setting["description"].is_string(), "{name}.{key} has no description");
            assert!(schema["definitions"][name]["properties"][key].is_object(), "{name}.{key} is not in the schema");
        }
    }
    assert_says(&lab.ok("nodes band-pass").out, &["low: a frequency", "required", "default `4`"]);
    assert_eq!(lab.json("nodes csp --json")["learns_from"], json!(["epochs", "covariances"]));
    lab.refused("nodes bandpass", &["did you mean `band-pass`"]);
}

#[test]
fn every_built_in_graph_is_sound_as_printed() {
    let lab = Lab::new();
    for (name, _) in brainloom_graphs::ALL {
        lab.write("copy.yaml", lab.ok(&format!("new {name}")).out);
        assert_eq!(lab.ok("check copy.yaml").err, "", "{name}");
        assert_says(&lab.ok("new").out, &[name]);
    }
    lab.refused("new motor", &["did you mean `motor-"]);
}

#[test]
fn the_first_graphs_decode_the_simulated_subject_well_but_not_perfectly() {
    for name in ["motor-imagery", "motor-imagery-live", "motor-regions", "ssvep"] {
        let result = Lab::new().json(&format!("evaluate {name} --json"));
        assert!((number(&result["chance"]) + 0.1..0.99).contains(&number(&result["accuracy"])), "{name}: {result}");
    }
}

/// The README, and every page beneath `docs`.
fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (mut pages, mut pending) = (vec![root.join("README.md")], vec![root.join("docs")]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|end| end == "md") {
            pages.push(path);
        }
    }
    pages
}

/// A page without its code blocks.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The anchor that GitHub gives a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|letter| letter.is_alphanumeric() || matches!(letter, '-' | '_')).collect()
}

#[test]
fn every_link_in_the_docs_resolves() {
    let mut anchors = 0;
    for page in pages() {
        let text = prose(&page);
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, fragment) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.parent().unwrap().join(file) };
            assert!(target.exists(), "{}: {link} leads to no file", page.display());
            if !fragment.is_empty() {
                let found = prose(&target).lines().any(|line| line.starts_with('#') && anchor(line) == fragment);
                assert!(found, "{}: {link} leads to no heading", page.display());
                anchors += 1;
            }
        }
    }
    assert!(anchors >= 100, "only {anchors} anchors were checked");
}

#[test]
fn every_whole_graph_in_the_docs_is_sound() {
    let lab = Lab::new();
    let mut checked = 0;
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let blocks = text.split("```yaml").skip(1).map(|rest| rest.split("```").next().unwrap().trim_start());
        // The page on graphs has a sub-graph, which a later block uses.
        blocks.clone().filter(|block| block.contains("\ninputs:")).for_each(|part| lab.write("decoder.yaml", part));
        // Those that read the simulator need no file, and those of the plugin guide need their plugin.
        for graph in blocks.filter(|block| block.starts_with("format:") && block.contains("simulate:")) {
            if !page.ends_with("plugins.md") {
                lab.write("graph.yaml", graph);
                lab.ok("check graph.yaml");
                checked += 1;
            }
        }
    }
    assert!(checked >= 2);
}

#[test]
fn info_describes_a_file_whatever_its_name() {
    let (lab, name) = (Lab::new(), "record-[2012.07.06-19.02.16] é*.gdf");
    let name = if cfg!(windows) { name.replace('*', "") } else { name.into() };
    Recording::new(100, 3, &["C3", "C4"]).event(1.5, "go").event(2.0, "\u{1b}[2J").save(lab.path(&name), |_, _| 0.0);
    let info = lab.json(&format!("info '{name}' --json"));
    assert_eq!(
        (number(&info["rate"]), &info["samples"], &info["channels"]),
        (100.0, &json!(300), &json!(["C3", "C4"]))
    );
    assert_eq!(info["events"][0], json!({"time": 1.5, "duration": 0.0, "label": "go"}));
    assert_says(&lab.ok(&format!("info '{name}'")).out, &["BDF+", "100 Hz", "go ×1", "\\u{1b}[2J ×1"]);
    lab.graph(&["eeg: {type: acquisition}"]);
    lab.ok(&format!("run graph.yaml --input '{name}' --tap eeg=x.csv"));
    assert_eq!(lab.rows("x.csv").len(), 300);
}
