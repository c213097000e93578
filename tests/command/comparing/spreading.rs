//! Shards, resuming, and bad files.

use std::fs;

use serde_json::json;

use super::{DEAF, WHOSE, study, timeless, variants};
use crate::support::{HANDS, Lab, Recording, assert_says, planted};

fn journals(lab: &Lab) -> usize {
    lab.path("cache/brainloom/compare").read_dir().map_or(0, Iterator::count)
}

#[test]
fn shards_and_threads_give_the_result_of_one_run() {
    let (lab, input) = study(3, 2, 12);
    for scheme in ["--cv within-subject", "--cv by-subject"] {
        let line = format!("compare graph.yaml {input} {WHOSE} {scheme} {DEAF} --nested --curve 3");
        let whole = timeless(lab.json(&format!("{line} --json --threads 1")));
        assert_eq!(whole, timeless(lab.json(&format!("{line} --json --threads 3 --chunk 7"))));
        // Four shards cut through a subject, or are more than the folds.
        for count in [1, 4] {
            (1..=count)
                .for_each(|at| lab.write(&format!("{at}.json"), lab.ok(&format!("{line} --shard {at}/{count}")).out));
            let shards = Vec::from_iter((1..=count).rev().map(|at| format!("{at}.json"))).join(" ");
            assert_eq!(whole, timeless(lab.json(&format!("merge {shards} 1.json --json --report r.html"))));
        }
    }
    assert_eq!(journals(&lab), 0);
}

#[test]
fn a_merge_names_what_is_missing_or_does_not_fit() {
    let (lab, input) = study(1, 3, 8);
    let shard = |name: &str, flags: &str| lab.write(name, lab.ok(&format!("compare graph.yaml {input} {flags}")).out);
    (1..=3).for_each(|at| shard(&format!("{at}.json"), &format!("{DEAF} --shard {at}/3")));
    lab.refused("merge 1.json 3.json", &["1 of the 3 folds are missing", "2/3"]);
    shard("other.json", "--shard 2/3");
    lab.refused("merge 1.json other.json 3.json", &["different comparisons"]);
    let text = lab.read("2.json");
    for (damaged, words) in [
        (String::new(), "has not finished"),
        (text[..text.len() / 2].into(), "cut short"),
        (text.replacen("\"tasks\":3", "\"tasks\":1", 1), "damaged"),
        (text.replacen(env!("CARGO_PKG_VERSION"), "0.0.1", 1), "0.0.1"),
        (lab.read("graph.yaml"), "not the result of a shard"),
    ] {
        lab.write("bad.json", damaged);
        lab.refused("merge 1.json bad.json 3.json", &["bad.json", words]);
    }
    lab.refused("merge 1.json 2.json 3.json --csv 2.json --overwrite", &["2.json"]);
    Recording::with_trials(8, &HANDS).save(lab.path("s1-c.bdf"), planted(99));
    shard("2.json", &format!("{DEAF} --shard 2/3"));
    lab.refused("merge 1.json 2.json 3.json", &["do not agree on s1-c.bdf"]);
}

#[test]
fn a_bad_file_is_left_out_and_only_its_subject_is_done_again() {
    let (lab, input) = study(3, 3, 8);
    let line = |input: &str| {
        format!("compare graph.yaml {input} {WHOSE} --cv within-subject {DEAF} --json --stats stats.json")
    };
    let (whole, without) = (timeless(lab.json(&line(&input))), lab.json(&line(&input.replace("s2-b.bdf", ""))));
    let good = fs::read(lab.path("s2-b.bdf")).unwrap();
    lab.write("s2-b.bdf", &good[..300]);
    let outcome = lab.ok(&line(&input));
    assert_says(&outcome.err, &["left out s2-b.bdf"]);
    let found = timeless(serde_json::from_str(&outcome.out).unwrap());
    assert_eq!((&found["skipped"][0]["name"], variants(&found)), (&json!("s2-b.bdf"), variants(&timeless(without))));

    lab.write("s2-b.bdf", good);
    assert_eq!(timeless(lab.json(&line(&input))), whole);
    assert_says(&lab.read("stats.json"), &["\"folds\": 9", "\"resumed\": 6"]);
    assert_eq!(journals(&lab), 0);
}

#[cfg(unix)]
#[brainloom_needs::needs(numpy)]
#[test]
fn a_killed_comparison_goes_on_where_it_was_unless_something_changed() {
    let (lab, input) = study(1, 4, 8);
    lab.copy("tests/plugins/counting.py", "p/counting.py");
    lab.write("graph.yaml", lab.read("graph.yaml") + "  learner: {type: learning-tally, in: csp}\n");
    let line = format!("compare graph.yaml {input} --plugins p --set cov.in=learner --threads 1 --json");
    let whole = timeless(lab.json(&line));
    let fits_after = |change: &dyn Fn(), flags: &str| {
        lab.write("tally.txt", "");
        lab.write("kill-at-third-fit", "");
        assert_eq!(lab.run(&line).code, None);
        fs::remove_file(lab.path("kill-at-third-fit")).unwrap();
        lab.write("tally.txt", "");
        change();
        (timeless(lab.json(&format!("{line} {flags}"))) == whole, lab.read("tally.txt").lines().count())
    };
    assert_eq!(fits_after(&|| {}, ""), (true, 2));
    assert_eq!(fits_after(&|| {}, "--restart"), (true, 4));
    let edit = |name: &str, from: &str, to: &str| lab.write(name, lab.read(name).replace(from, to));
    assert_eq!(fits_after(&|| edit("graph.yaml", "high: 60", "high: 5"), ""), (false, 4));
    assert_eq!(fits_after(&|| edit("p/counting.py", "Passes", "Hands"), "").1, 4);
    assert_eq!(fits_after(&|| Recording::with_trials(8, &HANDS).save(lab.path("s1-d.bdf"), planted(99)), "").1, 4);
}
