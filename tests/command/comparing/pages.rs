//! Reports, tables and diagrams.

use std::collections::BTreeMap;

use super::{DEAF, WHOSE, study, variants};
use crate::support::{Lab, assert_says, number};

#[test]
fn a_report_stands_alone_and_its_command_repeats_it() {
    let (lab, input) = study(2, 2, 8);
    let found = lab.json(&format!("compare graph.yaml {input} {WHOSE} {DEAF} --curve 2,4 --report r.html --json"));
    let page = lab.read("r.html");
    let sections = ["Each subject", "Learning curves", "Confusion", "Spatial patterns", "csp of", "Graphs", "<svg"];
    assert_says(&page, &sections);
    let threshold = 100.0 * found["variants"][0]["chance"].as_f64().unwrap();
    assert_says(&page, &[&format!("chance level 50%; significant above {threshold:.1}% (p &lt; 0.05)"), ">baseline<"]);
    assert_says(&page, &["inference about a population needs at least 6 subjects", "variance is inflated ×2"]);
    assert_says(
        &page,
        &[
            env!("CARGO_PKG_VERSION"),
            "metric: riemann",
            "source: 4 recordings",
            found["inputs"][3]["sha256"].as_str().unwrap(),
        ],
    );
    for outside in ["<script", "<link", "src=\"http", "href=\"http", "@import", "NaN"] {
        assert!(!page.contains(outside), "{outside}");
    }
    let command = page.split_once("brainloom compare").unwrap().1.split_once('<').unwrap().0.replace("&#39;", "'");
    let again = lab.json(&format!("compare {command} --json"));
    assert_eq!(super::timeless(again), super::timeless(found));

    let alone = lab.ok(&format!("evaluate graph.yaml {input} --json")).out;
    assert_eq!(alone, lab.ok(&format!("evaluate graph.yaml {input} --json --report r.html")).out);
    assert_says(&lab.read("r.html"), &["Each fold", "Confusion", "csp, in the fold", "brainloom evaluate graph.yaml"]);
}

#[test]
fn the_table_has_a_row_for_each_variant_fold_and_subject() {
    let (lab, input) = study(2, 2, 8);
    let found =
        lab.json(&format!("compare graph.yaml {input} {WHOSE} --cv 2 --vary band.high=60,5 --csv t.csv --json"));
    let (text, mut sums) = (lab.read("t.csv"), BTreeMap::<_, (f64, f64)>::new());
    let mut lines = text.lines().map(|line| Vec::from_iter(line.split(',')));
    let heading = lines.next().unwrap();
    for row in lines {
        let cell = |name| row[heading.iter().position(|own| *own == name).unwrap()];
        let [accuracy, trials] = ["accuracy", "trials"].map(|name| cell(name).parse::<f64>().unwrap());
        let sum = sums.entry((cell("variant"), cell("subject"))).or_default();
        *sum = (sum.0 + accuracy * trials, sum.1 + trials);
    }
    assert_eq!(sums.len(), 4);
    for variant in variants(&found) {
        for subject in variant["subjects"].as_array().unwrap() {
            let (right, trials) = sums[&(variant["name"].as_str().unwrap(), subject["name"].as_str().unwrap())];
            assert!(trials == 16.0 && (right / trials - number(&subject["accuracy"])).abs() < 1e-12);
        }
    }
}

#[test]
#[cfg(unix)]
fn names_stay_text_in_the_page_and_the_table() {
    let (lab, _) = study(1, 2, 8);
    std::fs::rename(lab.path("s1-b.bdf"), lab.path("=1+<img src=x>.bdf")).unwrap();
    let graph =
        lab.read("graph.yaml").replace("classes: {left: left, right: right}", "classes: {a&b: left, right: right}");
    lab.write("@<b>.yaml", format!("name: <script>x</script>\n{graph}"));
    lab.ok("evaluate '@<b>.yaml' --input s1-a.bdf './=1+<img src=x>.bdf' --report r.html --csv t.csv");
    let page = lab.read("r.html");
    assert_says(&page, &["&lt;script&gt;x", "&lt;img src=x&gt;", "a&amp;b"]);
    assert!(!page.contains("<script") && !page.contains("<img") && !page.contains("<b>"));
    assert!(lab.read("t.csv").lines().skip(1).all(|row| row.starts_with("'@<b>.yaml,")), "{}", lab.read("t.csv"));
}

#[test]
fn a_diagram_has_every_node_and_connection() {
    let lab = Lab::new();
    lab.graph(&[
        r#"eeg: {type: acquisition, source: 'a "b" <c>.edf'}"#,
        "end: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0s, to: 1s, classes: {x: x}}",
    ]);
    let mermaid = lab.ok("diagram graph.yaml").out;
    assert_says(&mermaid, &["flowchart TD\n", "n1[\"end (epochs)", "a #34;b#34; #60;c#62;.edf", "n0 --> n1\n"]);
    assert_says(&mermaid, &["n0 -->|\"events\"| n1\n"]);
    let dot = lab.ok("diagram graph.yaml --format dot").out;
    assert_says(&dot, &["digraph ", r#"a \"b\" <c>.edf"#, "n0 -> n1;\n", "n0 -> n1 [label=\"events\"];\n"]);
}
