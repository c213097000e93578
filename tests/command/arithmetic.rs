//! The small nodes that OpenViBE's scenarios need, against closed forms.

use crate::support::{Lab, Recording, assert_says, numbers};

/// `A` counts the samples from −4, and `B` is 2.
fn lab(nodes: &[&str]) -> Lab {
    let lab = Lab::new();
    Recording::new(4, 3, &["A", "B"]).save(lab.path("x.bdf"), |sample, channel| [sample as f64 - 4.0, 2.0][channel]);
    let fixed = [
        "eeg: {type: acquisition, source: x.bdf}",
        "a: {type: channels, in: eeg, keep: '#1'}",
        "b: {type: channels, in: eeg, keep: '#2:'}",
        "pieces: {type: windows, in: eeg, length: 1s, step: 1s}",
    ];
    lab.graph(&[&fixed, nodes].concat());
    lab
}

#[test]
fn formulas_give_what_the_same_arithmetic_does() {
    type Case = (&'static str, fn(f64) -> f64);
    let cases: [Case; 7] = [
        ("LOG(1+X*x)", |x| (1.0 + x * x).ln()),
        ("10 - a - b/4/2 * -3", |x| 10.0 - x + 0.75),
        ("x < 0 ? -1 : x = 0 ? 1.5e+1 : pow(b, x)", |x| {
            if x < 0.0 {
                -1.0
            } else if x == 0.0 {
                15.0
            } else {
                x.exp2()
            }
        }),
        ("x >= 3 | x <> -2 && !(x > -2)", |x| f64::from(!(-2.0..3.0).contains(&x))),
        ("x > 0 ~ x > 2", |x| f64::from(x > 0.0 && x <= 2.0)),
        ("floor(x / b) + ceil(sqrt(abs(x))) + max(x, 1)", |x| (x / 2.0).floor() + x.abs().sqrt().ceil() + x.max(1.0)),
        ("cos(m_pi * x) + log10(100)", |x| 3.0 - 2.0 * x.rem_euclid(2.0)),
    ];
    for (formula, expected) in cases {
        let lab = lab(&[&format!("y: {{type: expression, in: [a, b], formula: \"{formula}\"}}")]);
        lab.ok("run graph.yaml --tap y=y.csv");
        let rows = lab.rows("y.csv");
        assert!(
            rows.len() == 12 && rows.iter().all(|row| (row[1] - expected(4.0 * row[0] - 4.0)).abs() < 1e-12),
            "{formula}: {rows:?}"
        );
    }
}

#[test]
fn a_faulty_formula_is_refused_and_an_undefined_result_is_counted() {
    let lab = lab(&["y: {type: expression, in: a, formula: log(x)}"]);
    assert_says(&lab.ok("run graph.yaml --tap y=y.csv").err, &["5 samples", "NaN or an infinity"]);
    assert_eq!(lab.rows("y.csv")[0], [1.25, 0.0]);
    let deep = "(".repeat(100);
    for (formula, words) in [
        ("x^2", "pow(x, 2)"),
        ("2x", "character 2"),
        ("0,5*x", "decimals with a point"),
        ("e*x", "m_e"),
        ("ln(x)", "`ln` is no"),
        ("x+", "ends"),
        (&deep, "64 deep"),
    ] {
        lab.refused(&format!("check graph.yaml --set y.formula={formula}"), &[words]);
    }
}

#[test]
fn no_changed_formula_makes_the_parser_panic() {
    let lab = Lab::new();
    let (sound, signs) = (b"x>-1e-3&&!(a~x)?pow(log(1+x*x),m_pi)/2:-abs(a)", b"()?:,.e-!^x9 ");
    let changed = |round: usize| {
        let mut formula = sound.to_vec();
        let at =
            |part: usize, count: usize| ((crate::support::noise(9, round, part) + 1.0) / 2.0 * count as f64) as usize;
        formula[at(0, sound.len())] = signs[at(1, signs.len())];
        formula.truncate(at(2, 4 * sound.len()).max(1));
        format!("n{round}: {{type: expression, in: eeg, formula: \"{}\"}}", String::from_utf8(formula).unwrap())
    };
    let nodes: Vec<_> =
        (0..1000).map(changed).chain(["eeg: {type: acquisition, source: \"simulate:p300\"}".into()]).collect();
    lab.graph(&nodes.iter().map(String::as_str).collect::<Vec<_>>());
    lab.refused("check graph.yaml", &["at character"]);
}

#[test]
fn means_limits_names_and_given_weights_are_exact() {
    let lab = lab(&[
        "clip: {type: clip, in: pieces, min: -3, max: 6}",
        "mean: {type: signal-average, in: clip}",
        "moving: {type: average, in: mean, group: latest, count: 2, early: true}",
        "so-far: {type: average, in: mean, group: so-far}",
        "swapped: {type: rename-channels, in: mean, names: {B: A, A: B}}",
        "flat: {type: flatten, in: pieces, bin: 0.5s, by-channel: true}",
        "line: {type: linear, in: mean, classes: [no, on], weights: [[0, 1], [1, 0]], biases: [0, 1]}",
    ]);
    lab.ok(&format!(
        "run graph.yaml {}",
        ["mean", "moving", "so-far", "flat", "line"].map(|name| format!("--tap {name}={name}.jsonl")).join(" ")
    ));
    let first = |name: &str| lab.items(name).iter().map(|item| numbers(&item["data"])[0]).collect::<Vec<_>>();
    assert_eq!(
        [first("mean.jsonl"), first("moving.jsonl"), first("so-far.jsonl")],
        [[-2.25, 1.5, 5.25], [-2.25, -0.375, 3.375], [-2.25, -0.375, 1.5]]
    );
    assert_eq!(numbers(&lab.items("flat.jsonl")[0]["data"]), [-3.5, -1.5, 2.0, 2.0]);
    assert_eq!(
        lab.items("line.jsonl").iter().map(|item| item["class"].as_str().unwrap()).collect::<Vec<_>>(),
        ["no", "on", "on"]
    );
    assert_says(&lab.ok("check graph.yaml").out, &["features: 2 (B, A)"]);
    lab.refused("check graph.yaml --set 'swapped.names={B: A}'", &["two channels would be called `B`"]);
}
