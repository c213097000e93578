//! Folds, scores and tests.

use brainloom_needs::needs;
use serde_json::json;

use super::{DEAF, WHOSE, study, variants};
use crate::public::ssvep_subjects;
use crate::support::{
    HANDS, Lab, Recording, assert_says, max_by_chance, noise, noise_runs, number, numbers, planted, public,
};

#[test]
fn each_variant_has_what_evaluate_gives_in_every_scheme() {
    let (lab, input) = study(2, 2, 12);
    let (by_subject, within) = (format!("{input} {WHOSE}"), format!("{input} {WHOSE} --cv within-subject"));
    let (blocks, tested) = (format!("{input} --cv within-file:3"), "--input s1-a.bdf --test s1-b.bdf s2-a.bdf");
    for (flags, folds) in
        [(&*input, 4), (&by_subject, 2), (&within, 4), (&blocks, 12), (tested, 1), ("--input s1-a.bdf --cv 4", 4)]
    {
        let vary = "--vary band.high=60,10 --vary classify.metric=riemann,euclidean";
        let found = lab.json(&format!("compare graph.yaml {flags} {vary} --json"));
        assert_eq!(variants(&found)[1]["name"], "band.high=60 classify.metric=euclidean");
        for ((at, variant), (high, metric)) in variants(&found).iter().enumerate().zip([
            (60, "riemann"),
            (60, "euclidean"),
            (10, "riemann"),
            (10, "euclidean"),
        ]) {
            let set = format!("--set band.high={high} --set classify.metric={metric}");
            let alone = lab.json(&format!("evaluate graph.yaml {flags} {set} --json"));
            assert_eq!(alone["folds"].as_array().unwrap().len(), folds, "{flags}");
            for (key, value) in alone.as_object().unwrap() {
                let own = found["against_chance"][at].get(key).or(variant.get(key)).or(found.get(key));
                let absent = ["graph", "tested", "scheme", "trained_on", "intervals"].contains(&&**key);
                assert_eq!(own, Some(value).filter(|_| !absent), "{key}: {flags}");
            }
        }
    }
}

#[test]
fn a_real_difference_is_found_in_either_direction() {
    let (lab, input) = study(7, 2, 12);
    let line = format!("compare graph.yaml {input} {WHOSE} --cv within-subject");
    let found = lab.json(&format!("{line} --vary 'pick.keep=[Cz,CP3,Pz],[C3,C4,Cz]' --json"));
    let [deaf, hearing] = variants(&found) else { panic!() };
    // All seven subjects do better, and two of the 128 patterns of signs are so extreme.
    assert_eq!((&hearing["p_value"], &found["unit"]), (&json!(2.0 / 128.0), &json!("subjects")));
    assert_eq!((&found["winner"], &hearing["rank"], &deaf["rank"]), (&hearing["name"], &json!(1), &json!(2)));
    let each = deaf["subjects"].as_array().unwrap().iter().map(|subject| number(&subject["accuracy"]));
    let mean = each.clone().sum::<f64>() / 7.0;
    // Student's t with six degrees of freedom.
    let half = 2.446_911_851 * (each.map(|own| (own - mean).powi(2)).sum::<f64>() / 42.0).sqrt();
    let interval = numbers(&deaf["interval"]);
    assert!((interval[0] - mean + half).abs() < 1e-8 && (interval[1] - mean - half).abs() < 1e-8, "{interval:?}");

    // So large a difference stands out even where the folds learn from each other's subjects.
    let across = lab.json(&format!("compare graph.yaml {input} {WHOSE} {DEAF} --json"));
    assert_eq!(variants(&across)[1]["significant"], true);

    let said = lab.ok(&format!("{line} {DEAF}")).out;
    assert_says(&said, &["168 trials of 7 subjects", "0.016*", "No variant is significantly better", "worse: `pick"]);
}

/// So many of `runs` comparisons on pure noise find any difference, and so many have a first interval without chance.
fn false_findings(subjects: u64, flags: &str, runs: u64) -> (usize, usize) {
    let (lab, input) = study(subjects, 1, 2);
    let one = |run: u64| {
        for subject in 1..=subjects {
            let value = |sample, channel| (1000.0 * noise(16 * run + subject, sample, channel)).round();
            let events = (0..40).map(|trial| (0.25 * f64::from(trial), ["left", "right"][trial as usize % 2].into()));
            Recording { events: events.collect(), ..Recording::new(64, 10, &HANDS) }
                .save(lab.path(&format!("s{subject}-a.bdf")), value);
        }
        let set = "--set trials.in.signal=pick --set band.high=20 --set trials.from=0 --set trials.to=0.25";
        let vary = "--vary 'pick.keep=[C3,C4],[Cz,Pz],[FC3,FC4],[CP3,CP4]'";
        let found = lab.json(&format!("compare graph.yaml {input} {flags} {set} {vary} --json"));
        let interval = numbers(&variants(&found)[0]["interval"]);
        (variants(&found).iter().any(|own| own["significant"] == true), interval[0] > 0.5 || interval[1] < 0.5)
    };
    (0..runs).map(one).fold((0, 0), |(found, missed), (a, b)| (found + usize::from(a), missed + usize::from(b)))
}

#[test]
fn noise_has_no_winner_more_often_than_the_level() {
    let runs = noise_runs();
    for (subjects, flags) in [(1, "--cv 5".into()), (12, WHOSE.into()), (8, format!("{WHOSE} --cv within-file"))] {
        let (found, missed) = false_findings(subjects, &flags, runs);
        println!("{flags}: {found} of {runs} find a difference, and {missed} intervals miss chance");
        assert!(found.max(missed) <= max_by_chance(runs), "{flags}: {found} and {missed} of {runs}");
    }
}

#[test]
fn a_nested_choice_is_not_optimistic_and_still_finds_the_best() {
    let (lab, input) = study(1, 3, 16);
    let found = lab.json(&format!("compare graph.yaml {input} --vary 'pick.keep=[Cz,Pz],[C3,C4]' --nested --json"));
    let best = &variants(&found)[1];
    assert_eq!(
        (&found["nested"]["chosen"], &found["nested"]["score"]),
        (&json!(vec![&best["name"]; 3]), &best["score"])
    );

    let pairs = (2..8).flat_map(|a| (2..a).map(move |b| format!("[{},{}]", HANDS[a], HANDS[b])));
    let (vary, mut top, mut nested) = (Vec::from_iter(pairs).join(","), 0.0, 0.0);
    for seed in 0..12 {
        Recording::with_trials(40, &HANDS).save(lab.path("s1-a.bdf"), planted(seed));
        let found = lab.json(&format!("compare graph.yaml --vary 'pick.keep={vary}' --nested --json"));
        top += variants(&found).iter().map(|own| number(&own["score"])).fold(0.0, f64::max) / 12.0;
        nested += number(&found["nested"]["score"]) / 12.0;
    }
    // These channels hold no class. The mean of 480 trials has a standard error of 0.023, or 0.032 across folds.
    assert!(top > 0.6 && (nested - 0.5).abs() < 0.07, "{top} and {nested}");
}

#[test]
fn a_learning_curve_trains_on_the_first_trials_of_each_class() {
    let (lab, _) = study(1, 2, 24);
    let found = lab.json("compare graph.yaml --input s1-a.bdf --test s1-b.bdf --curve 2,4,12,13 --measure auc --json");
    let curve = variants(&found)[0]["curve"].as_array().unwrap();
    assert_eq!(curve.len(), 3);
    assert_says(&found["warnings"].to_string(), &["0 of the 1 folds could learn from 13"]);
    for (point, per_class) in curve.iter().zip([2, 4, 12]) {
        Recording::with_trials(2 * per_class, &HANDS).save(lab.path("short.bdf"), planted(10));
        let alone = lab.json("evaluate graph.yaml --input short.bdf --test s1-b.bdf --json");
        assert_eq!(point["per_class"], per_class);
        assert!((number(&point["score"]) - number(&alone["auc"])).abs() < 1e-12, "{point} and {}", alone["auc"]);
    }
}

#[needs(numpy)]
#[test]
fn what_variants_share_is_computed_and_fitted_once() {
    let (lab, input) = study(1, 3, 8);
    lab.copy("tests/plugins/counting.py", "p/counting.py");
    let nodes = "  fixed: {type: tally, in: trials}\n  learner: {type: learning-tally, in: csp}\n";
    lab.write("graph.yaml", lab.read("graph.yaml") + nodes);
    let counts = |vary: &str| {
        lab.write("tally.txt", "");
        lab.ok(&format!("compare graph.yaml {input} --plugins p --set csp.in=fixed --set cov.in=learner {vary}"));
        ["item", "fit"].map(|call| lab.read("tally.txt").matches(call).count())
    };
    assert_eq!(counts("--vary classify.metric=riemann,euclidean,log-euclidean"), [24, 3]);
    assert_eq!(counts("--vary csp.filters=2,3 --vary classify.metric=riemann,euclidean"), [24, 6]);
    assert_eq!(counts("--vary band.low=2,4"), [48, 6]);
}

#[test]
fn a_bids_folder_gives_the_recordings_and_their_subjects() {
    let (lab, input) = study(3, 2, 8);
    for (subject, run) in (1..=3).flat_map(|subject| [(subject, "a"), (subject, "b")]) {
        let bytes = std::fs::read(lab.path(&format!("s{subject}-{run}.bdf"))).unwrap();
        let stem = format!("sub-{subject}/ses-{run}/eeg/sub-{subject}_ses-{run}");
        lab.write(&format!("sub-all_x/{stem}_task-hands_eeg.bdf"), &bytes);
        lab.write(&format!("sub-all_x/derivatives/{stem}_task-hands_eeg.bdf"), &bytes);
        lab.write(&format!("sub-all_x/{stem}_task-rest_eeg.bdf"), "not a recording");
    }
    let by_files = lab.json(&format!("compare graph.yaml {input} {WHOSE} {DEAF} --json"));
    let by_folder = lab.json(&format!("compare graph.yaml --input sub-all_x --task hands {DEAF} --json"));
    assert_eq!((by_folder["inputs"].as_array().unwrap().len(), &by_folder["skipped"]), (6, &json!([])));
    for key in ["subjects", "confusion", "p_value"] {
        assert_eq!(variants(&by_folder)[1][key], variants(&by_files)[1][key]);
    }
    lab.refused("compare graph.yaml --input sub-all_x --task hand", &["no recording of the task `hand`", "`hands`"]);
    lab.refused("evaluate graph.yaml --input sub-all_x/derivatives/sub-1/ses-a/eeg/../../..//../..", &["no BIDS"]);
}

#[test]
fn a_comparison_that_cannot_work_is_refused() {
    let (lab, input) = study(1, 2, 8);
    for (flags, words) in [
        ("--vary band.low", "has no values"),
        ("--vary band.low=2,,4", "empty value"),
        ("--vary band.low=[2", "without its partner"),
        ("--vary band.lo=2,4", "did you mean `low`?"),
        ("--vary band.low=2,70", "70"),
        ("--vary band.low=2 --vary band.low=3", "varied twice"),
        ("--vary 'trials.classes={left: left, right: right},{a: left, b: right}'", "classes"),
        ("--nested", "there is one"),
        ("--curve 8,4", "rising"),
        ("--shard 3/2", "I from 1 to N"),
        ("--cv by-subject", "--subjects"),
        ("--tap cov=x.jsonl", "evaluate"),
        ("--report s1-a.bdf --overwrite", "s1-a.bdf"),
        ("--csv graph.yaml", "graph.yaml"),
        ("--input ./s1-a.bdf", "given twice"),
    ] {
        lab.refused(&format!("compare graph.yaml {input} {flags}"), &[words]);
    }
    std::fs::copy(lab.path("s1-a.bdf"), lab.path("s1-b.bdf")).unwrap();
    lab.refused(&format!("compare graph.yaml {input}"), &["s1-b.bdf is a copy of s1-a.bdf"]);
}

#[needs(public_data)]
#[test]
fn kalungas_metrics_rank_as_with_pyriemann() {
    let reference =
        [("euclidean", 53.3), ("riemann", 79.8), ("log-euclidean", 78.3), ("harmonic", 54.7), ("wasserstein", 63.8)];
    let files = Vec::from_iter(ssvep_subjects().concat().iter().map(|file| public(file))).join(" ");
    let (whose, metrics) = (r"--subjects 'subject(\d+)/run'", reference.map(|(metric, _)| metric).join(","));
    let line = format!("compare ssvep --input {files} {whose} --cv within-subject --vary classify.metric={metrics}");
    let found = Lab::new().json(&format!("{line} --json"));
    for (variant, (metric, percent)) in variants(&found).iter().zip(reference) {
        assert!((100.0 * number(&variant["score"]) - percent).abs() < 0.2, "{metric}: {}", variant["score"]);
    }
    assert_eq!(
        (&found["winner"], &variants(&found)[3]["significant"]),
        (&json!("classify.metric=riemann"), &json!(false))
    );
}
