//! Runs the tests of apps/studio/web/tests, which drive a browser with Playwright.

use std::path::Path;
use std::process::Command;
use std::sync::Mutex;

use brainloom_needs::needs;

use crate::support::Lab;

/// One browser at a time, and one installation.
static TURN: Mutex<()> = Mutex::new(());

fn node_test(name: &str) {
    let _turn = TURN.lock();
    let (lab, web) = (Lab::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("apps/studio/web"));
    let changed = |file: &str| web.join(file).metadata().and_then(|found| found.modified()).ok();
    if changed("node_modules/.package-lock.json") < changed("package-lock.json") {
        let installed = lab.finish_any(Command::new("npm").args(["ci", "--ignore-scripts"]).current_dir(&web));
        assert_eq!(installed.code, Some(0), "{}", installed.err);
    }
    let mut node = Command::new("node");
    node.arg("--test-reporter=spec").arg(web.join(format!("tests/{name}.test.mjs")));
    node.env("BRAINLOOM", env!("CARGO_BIN_EXE_brainloom")).env("BRAINLOOM_BROWSER", brainloom_needs::browser!());
    let outcome = lab.finish_any(lab.confine(&mut node));
    assert_eq!(outcome.code, Some(0), "{}{}", outcome.out, outcome.err);
}

#[needs(npm)]
#[test]
fn edits_of_the_text_and_the_screens_clocks() {
    node_test("logic");
}

#[needs(browser)]
#[test]
fn a_graph_is_built_saved_evaluated_and_run_in_a_browser() {
    node_test("editor");
}

#[needs(browser)]
#[test]
fn live_views_and_the_subjects_screen_are_drawn_in_a_browser() {
    node_test("views");
}
