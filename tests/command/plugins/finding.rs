//! Where plugins are looked for, and what is said about a file that is none.

use super::{EEG, checkout};
use crate::support::{Lab, assert_says};

const GAIN: &str = "plugins/templates/c/gain.c";
const USER: &str = "data/brainloom/plugins";

fn compile(lab: &Lab, text: &str, library: &str) {
    lab.write("source.c", text);
    lab.compile(&lab.path("source.c"), "plugins/include", library, &[]);
}

fn gain_with(old: &str, new: &str) -> String {
    let text = std::fs::read_to_string(checkout(GAIN)).unwrap();
    assert!(text.contains(old));
    text.replace(old, new)
}

#[test]
fn plugins_come_from_the_flag_the_variable_and_the_user_folder() {
    let lab = Lab::new();
    lab.build(GAIN, "flag/gain.so");
    lab.build("tests/plugins/faulty.c", "listed/faulty.so");
    lab.build("plugins/examples/running-median/running-median.c", &format!("{USER}/median.so"));
    lab.write("flag/._gain.so", "what macOS leaves on a memory stick");
    let mut command = lab.command("plugin list --plugins flag --plugins flag/gain.so");
    command.env("BRAINLOOM_PLUGIN_PATH", format!("gone:{}:flag", lab.path("listed").display()));
    let outcome = lab.finish(command);
    assert_eq!(outcome.code, Some(0), "{}", outcome.err);
    let rows: Vec<_> = outcome.out.lines().filter(|line| line.contains(" library ")).collect();
    assert_eq!(rows.len(), 3, "{}", outcome.out);
    assert_says(rows[0], &["gain", "flag/gain.so", "--plugins"]);
    assert_says(rows[1], &["faulty", "listed/faulty.so", "BRAINLOOM_PLUGIN_PATH"]);
    assert_says(rows[2], &["running-median", USER, "the per-user folder"]);
    assert_says(&outcome.err, &["cannot read the plugin folder gone"]);
    lab.refused("nodes --plugins gone", &["cannot read the plugin folder gone"]);
}

#[test]
fn neither_the_current_folder_nor_a_graph_loads_a_plugin() {
    let lab = Lab::new();
    lab.build(GAIN, "gain.so");
    lab.build(GAIN, "plugins/gain.so");
    lab.build(GAIN, "brainloom/plugins/gain.so");
    lab.graph(&[EEG, "louder: {type: gain, in: eeg, factor: 2}"]);
    for (variable, value) in
        [("BRAINLOOM_PLUGIN_PATH", ""), ("BRAINLOOM_PLUGIN_PATH", ":"), ("XDG_DATA_HOME", ""), ("XDG_DATA_HOME", ".")]
    {
        let mut command = lab.command("check graph.yaml");
        command.env("HOME", "").env(variable, value);
        assert_says(&lab.finish(command).err, &["no type of node called `gain`"]);
    }
    lab.refused("check graph.yaml --set louder.type=./gain.so", &["no type of node called"]);
    lab.ok("check graph.yaml --plugins gain.so");
    lab.write("graph.yaml", lab.read("graph.yaml") + "plugins: .\n");
    lab.refused("check graph.yaml", &["unknown key `plugins`", "no type of node called `gain`"]);
}

#[test]
fn a_file_that_is_no_usable_plugin_is_named_with_the_reason() {
    let lab = Lab::new();
    let redefined = |name: &str, value: u32| {
        gain_with("BRAINLOOM_PLUGIN(", &format!("#undef {name}\n#define {name} {value}\nBRAINLOOM_PLUGIN("))
    };
    compile(&lab, &redefined("BRAINLOOM_ABI_VERSION", 2), "version/x.so");
    compile(&lab, &redefined("BRAINLOOM_ABI_REVISION", 99), "revision/x.so");
    compile(&lab, "int answer(void) { return 42; }\n", "other/x.so");
    compile(&lab, "void *brainloom_plugin(void) { return 0; }\n", "null/x.so");
    compile(&lab, &gain_with(", .process = process", ", .finish = process"), "partial/x.so");
    compile(&lab, &gain_with("\"gain\"", "\"my gain\""), "name/x.so");
    lab.compile(
        &checkout("tests/plugins/faulty.c"),
        "plugins/include",
        "crash/x.so",
        &["-DFAULT=\"segfault-on-load\""],
    );
    lab.write("text/x.so", "not a library");
    lab.write("cut/x.so", &std::fs::read(lab.path("name/x.so")).unwrap()[..2000]);
    for (folder, cause) in [
        ("version", "built for plugin ABI version 2, and this Brainloom has version 1"),
        ("revision", "revision 99"),
        ("other", "not a Brainloom plugin"),
        ("null", "failed to list its nodes"),
        ("partial", "no `process`"),
        ("name", "letters, digits"),
        ("crash", "while it was being loaded, it crashed"),
        ("text", "cannot be loaded as a shared library"),
        ("cut", "loaded"),
    ] {
        let file = format!("{folder}/x.so");
        lab.refused(&format!("nodes --plugins {folder}"), &[&file, cause]);
        // In a folder that the user did not name just now, it does not stop other work.
        let mut command = lab.command("check motor-imagery");
        command.env("BRAINLOOM_PLUGIN_PATH", folder);
        let outcome = lab.finish(command);
        assert_eq!(outcome.code, Some(0));
        assert_says(&outcome.err, &["warning", &file, cause]);
    }
    let outcome = lab.run("plugin list --plugins version");
    assert_eq!(outcome.code, Some(2));
    assert_says(&(outcome.out + &outcome.err), &["(cannot be used)", "ABI version 2"]);
}

#[test]
fn a_clash_of_names_is_refused_with_both_places() {
    let lab = Lab::new();
    lab.build(GAIN, "one/gain.so");
    compile(&lab, &gain_with("\"gain\"", "\"Notch\""), "built-in/x.so");
    compile(&lab, &gain_with("(&gain_node)", "(&gain_node, &gain_node)"), "twice/x.so");
    lab.refused("nodes --plugins built-in", &["`Notch`", "built-in/x.so", "the name of a built-in node"]);
    lab.refused("nodes --plugins twice", &["twice/x.so has two nodes called `gain`"]);
    lab.build(GAIN, &format!("{USER}/old.so"));
    lab.refused("nodes --plugins one", &["both one/gain.so and", "plugins/old.so have a node called `gain`"]);
}

#[test]
fn a_plugin_keeps_a_name_that_the_release_did_not_have() {
    let lab = Lab::new();
    compile(&lab, &gain_with("\"gain\"", "\"clip\""), "new/x.so");
    compile(&lab, &gain_with("\"gain\"", "\"crop\""), "old/x.so");
    lab.graph(&[super::EEG, "twice: {type: clip, in: eeg, factor: 2}", "cut: {type: crop, in: twice, max: 1}"]);
    let outcome = lab.ok("run graph.yaml --plugins new --duration 1s --tap eeg=in.csv --tap cut=out.csv");
    assert_says(&outcome.err, &["new/x.so hides the built-in one, which is then called `crop`"]);
    let column = |name: &str| lab.rows(name).into_iter().map(|row| row[1]);
    assert!(column("in.csv").map(|value| (2.0 * value).min(1.0)).eq(column("out.csv")));
    lab.ok("plugin list --plugins new");
    lab.refused("nodes --plugins old", &["`crop`", "the name of a built-in node"]);
}
