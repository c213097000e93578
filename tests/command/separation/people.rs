//! People recorded together, and groups.

use super::*;
use crate::support::assert_says;

#[test]
fn two_people_get_their_shared_source_first() {
    let (lab, shared) = (Lab::new(), rhythm(1, 9, 10.0, 60 * RATE));
    for (name, seed) in [("a.bdf", 2), ("b.bdf", 3)] {
        let mut sources = four_rhythms(seed);
        sources[1].iter_mut().zip(&shared).for_each(|(own, shared)| *own = 0.3 * *own + 3.0 * shared);
        save(&lab, name, &CAP[..4], &sources, mixing(seed));
    }
    for (method, least) in
        [("cca", 0.99), ("mca", 0.9), ("ajdc", 0.99), ("ajdc, solver: orthogonal", 0.99), ("ajdc, shared: 1", 0.99)]
    {
        lab.graph(&[
            "one: {type: acquisition}",
            "other: {type: acquisition}",
            "aligned: {type: align, in: {stream: other, to: one}}",
            "both: {type: merge, in: [one, aligned], prefixes: [a, b]}",
            &format!("found: {{type: joint-separate, in: both, method: {method}}}"),
        ]);
        let found = apply(&lab, "one=a.bdf --input other=b.bdf", "found");
        assert!(lab.read("out.csv").starts_with("time,a:S1,a:S2,a:S3,a:S4,b:S1,"));
        assert!([0, 4].iter().all(|&at| correlation(&found[at], &shared).abs() > least), "{method}");
        let stored = numbers(&state(&lab, "found")["measures"]["correlation"]);
        assert!(
            (stored[0] - correlation(&found[0], &found[4])).abs() < 1e-9 && stored[1] < 0.3,
            "{method}: {stored:?}"
        );
    }
    lab.ok("inspect model.json");
    assert_says(&lab.read("model.html"), &["<h3>b:S1</h3>", "pattern b<", "scalp map"]);
}

/// A person whose head differs from the common one, with this gain and this strength of alpha.
fn person(lab: &Lab, name: &str, seed: u64, gain: f64, alpha: f64) -> Vec<Vec<f64>> {
    let sources = four_rhythms(seed);
    let weight = |channel, source| (mixing(1)(channel, source) + 2.0 * noise(seed, channel, 50 + source)) * gain;
    save(lab, name, &CAP[..4], &sources, |channel, source| {
        weight(channel, source) * if source == 1 { alpha } else { 1.0 }
    });
    sources
}

#[test]
fn a_groups_filters_are_refined_for_a_member_and_for_a_newcomer() {
    let lab = Lab::new();
    let people: Vec<_> = (1..=6).map(|seed| person(&lab, &format!("p{seed}.bdf"), seed, seed as f64, 1.0)).collect();
    lab.graph(&[SOURCE, "found: {type: group-separate, in: eeg}"]);
    lab.ok("train graph.yaml --input p1.bdf p2.bdf p3.bdf p4.bdf p5.bdf --subjects '(p\\d)' --model model.json");
    let run = |rest: &str| {
        lab.ok(&format!("run graph.yaml --model model.json --tap found=x.csv --input {rest}"));
        columns(&lab, "x.csv")
    };
    let (plain, refined) = (run("p2.bdf"), run("p2.bdf --set found.subject=p2"));
    assert!((0.8..0.99).contains(&recovery(&plain, &people[1])) && recovery(&refined, &people[1]) > 0.995);
    assert!(plain.iter().zip(&refined).all(|(plain, refined)| correlation(plain, refined) > 0.8));
    let later: Vec<_> = people[5].iter().map(|source| source[30 * RATE..].to_vec()).collect();
    assert!(
        recovery(&run("p6.bdf"), &people[5]) < 0.99 && recovery(&run("p6.bdf --set found.refine=30s"), &later) > 0.995
    );
    assert_eq!(lab.rows("x.csv")[0][0], 30.0);
    lab.refused("run graph.yaml --model model.json --input p6.bdf --set found.subject=p6", &["no subject `p6`"]);
    lab.refused("inspect model.json --subject p6", &["no subject `p6`"]);
    assert!(
        number(
            &lab.json("inspect model.json --subject p2 --json")["nodes"][0]["components"][0]["measures"]["correlation"]
        ) > 0.8
    );
}

#[test]
fn a_norm_marks_the_one_source_that_is_unusual() {
    let lab = Lab::new();
    let files: Vec<String> = (1..=8).map(|seed| format!("p{seed}.bdf")).collect();
    files.iter().zip(1..).for_each(|(name, seed)| _ = person(&lab, name, seed, 1.0, 1.0));
    person(&lab, "usual.bdf", 9, 1.0, 1.0);
    person(&lab, "loud.bdf", 9, 8.0, 1.0);
    let train = |graph: &str| lab.ok(&format!("train {graph} --model model.json --input {}", files.join(" ")));
    let scores = |graph: &str, file: &str| {
        lab.ok(&format!("run {graph} --model model.json --input {file} --tap scores=x.jsonl"));
        Vec::from_iter(lab.items("x.jsonl").iter().flat_map(|item| numbers(&item["data"])))
    };
    train("group-sources");
    let (usual, loud) = (scores("group-sources", "usual.bdf"), scores("group-sources", "loud.bdf"));
    assert!((0.5..1.5).contains(&size(&usual)) && usual.iter().zip(loud).all(|(a, b)| (a - b).abs() < 0.01));

    person(&lab, "unusual.bdf", 9, 1.0, 0.3);
    lab.graph(&[
        SOURCE,
        "found: {type: group-separate, in: eeg}",
        "windows: {type: windows, in: found, length: 20s, step: 20s}",
        "power: {type: log-variance, in: windows}",
        "whole: {type: average, in: power, count: 3, group: latest}",
        "scores: {type: normative-score, in: {features: whole, train: power}, over: subjects}",
    ]);
    train("graph.yaml");
    let (stored, found) = (state(&lab, "found"), scores("graph.yaml", "unusual.bdf"));
    // The spectra have a bin every 0.5 Hz.
    let alpha = (0..4)
        .max_by(|&a, &b| number(&stored["spectra"][a][20]).total_cmp(&number(&stored["spectra"][b][20])))
        .unwrap();
    assert!((0..4).all(|at| if at == alpha { found[at] < -4.0 } else { found[at].abs() < 4.0 }), "{found:?}");
    train("graph.yaml --set scores.as=percentile");
    assert_eq!(scores("graph.yaml --set scores.as=percentile", "unusual.bdf")[alpha], 0.0);
    lab.refused("train graph.yaml --model model.json --input p1.bdf p2.bdf", &["needs at least 3 subjects"]);
}

#[test]
fn filters_that_collapse_for_want_of_shared_sources_are_refused() {
    let lab = Lab::new();
    lab.graph(&[
        "first: {type: acquisition, source: 'simulate:ssvep?subject=1'}",
        "second: {type: acquisition, source: 'simulate:ssvep?subject=2'}",
        "aligned: {type: align, in: {stream: second, to: first}}",
        "both: {type: merge, in: [first, aligned], prefixes: [a, b]}",
        "band: {type: band-pass, in: both, low: 1, high: 40}",
        "joint: {type: joint-separate, in: band, components: 4}",
    ]);
    for shared in [2, 3] {
        let line = format!("train graph.yaml --model model.json --set joint.shared={shared}");
        lab.refused(&line, &["two filters converged to the same source"]);
        lab.ok(&format!("{line} --set joint.solver=orthogonal"));
    }
}
