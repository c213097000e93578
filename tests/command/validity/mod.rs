//! The ways to get a wrong score by accident, each of which is refused or named beside the score.

mod audit;
mod copies;
mod frozen;
mod labels;
mod significance;

use serde_json::Value;

use crate::support::{Lab, assert_says};

/// The warnings of a result, a line each.
fn warnings(result: &Value) -> String {
    Vec::from_iter(result["warnings"].as_array().unwrap().iter().map(|warning| warning.as_str().unwrap())).join("\n")
}

/// `evaluate` and `compare` say all of `words` beside the score, in their JSON and in their report.
#[track_caller]
fn assert_warns(lab: &Lab, arguments: &str, words: &[&str]) {
    for command in ["evaluate", "compare"] {
        let shown = lab.ok(&format!("{command} {arguments} --report report.html"));
        let page = lab.read("report.html").replace("&#39;", "'");
        let json = warnings(&lab.json(&format!("{command} {arguments} --json")));
        [shown.out, shown.err, page, json].iter().for_each(|text| assert_says(text, words));
    }
}
