//! The verdict holds its level on noise, and finds a real effect.

use serde_json::{Value, json};

use super::warnings;
use crate::support::{Lab, Recording, assert_says, max_by_chance, noise, noise_runs, number, numbers};

const TRIALS: usize = 40;
const SUBJECTS: &str = r"--subjects 's(\d)-' --input s1-a.bdf s1-b.bdf s2-a.bdf s2-b.bdf s3-a.bdf s3-b.bdf";

/// Each fold scheme, with its flags.
fn schemes() -> [(&'static str, String); 8] {
    [
        ("5 blocks", "--input s1-a.bdf".into()),
        ("leave-one-trial-out", format!("--input s1-a.bdf --cv {TRIALS}")),
        ("by-file", "--input s1-a.bdf s1-b.bdf s2-a.bdf".into()),
        ("within-file", "--input s1-a.bdf s1-b.bdf --cv within-file".into()),
        ("within-subject", format!("{SUBJECTS} --cv within-subject")),
        ("by-subject", SUBJECTS.into()),
        ("--test", "--input s1-a.bdf --test s1-b.bdf".into()),
        ("--model", "--input s1-b.bdf --model model.json".into()),
    ]
}

/// Two features are the hard case: the fewer there are, the more the folds' models agree.
fn lab() -> Lab {
    let lab = Lab::new();
    lab.graph(&[
        "eeg: {type: acquisition, source: s1-a.bdf}",
        "trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0s, to: 0.25s, classes: {a: a, b: b}}",
        "power: {type: log-variance, in: trials}",
        "classify: {type: lda, in: power}",
    ]);
    lab
}

/// Noise with a gain for each file and a slow drift, and `rare` trials of the class `b` in a random order. In those, the
/// first channel is stronger by the `effect`.
fn record(lab: &Lab, name: &str, seed: u64, rare: usize, effect: f64) {
    let mut order = Vec::from_iter(0..TRIALS);
    order.sort_by(|a, b| noise(seed, *a, 7).total_cmp(&noise(seed, *b, 7)));
    let is_rare = |trial: usize| order[trial] < rare;
    let events = (0..TRIALS).map(|trial| (0.25 * trial as f64, if is_rare(trial) { "b" } else { "a" }.into()));
    let value = |at: usize, channel: usize| {
        let drift = 0.1 * noise(seed, channel, 8) + 0.1 * (at as f64 / 200.0 + 3.0 * noise(seed, channel, 9)).sin();
        let gain = 1.0 + drift + if channel == 0 && is_rare(at / 16) { effect } else { 0.0 };
        (1e3 * gain * noise(seed, at, channel)).round()
    };
    Recording { events: events.collect(), ..Recording::new(64, TRIALS / 4, &["C3", "C4"]) }.save(lab.path(name), value);
}

/// For each scheme, the runs that are significant, that exceed `chance`, and whose interval misses the chance level.
fn count(runs: u64, rare: usize, effect: f64, flags: &str) -> [[usize; 3]; 8] {
    let (lab, mut counts) = (lab(), [[0; 3]; 8]);
    for run in 0..runs {
        for (file, name) in (0..).zip(["s1-a", "s1-b", "s2-a", "s2-b", "s3-a", "s3-b"]) {
            record(&lab, &format!("{name}.bdf"), 8 * run + file, rare, effect);
        }
        lab.ok("train graph.yaml --model model.json");
        for ((_, scheme), counts) in schemes().iter().zip(&mut counts) {
            let result = lab.json(&format!("evaluate graph.yaml {scheme} {flags} --threads 1 --json"));
            let tested = result["measure"].as_str().unwrap().replace('-', "_");
            let significant = result["significant"] == true;
            assert_eq!(significant, number(&result[&tested]) > number(&result["threshold"]) + 1e-9, "{result}");
            let above = number(&result["accuracy"]) > number(&result["chance"]);
            let missed = numbers(&result["intervals"][&tested])[0] > number(&result["chance_level"]);
            counts.iter_mut().zip([significant, above, missed]).for_each(|(count, found)| *count += usize::from(found));
        }
    }
    counts
}

fn hold_the_level(rare: usize, flags: &str, runs: u64) {
    for ((scheme, _), counts) in schemes().iter().zip(count(runs, rare, 0.0, flags)) {
        println!(
            "noise, {rare} of {TRIALS}, {scheme} {flags}: of {runs}, significant, above `chance`, interval above: {counts:?}"
        );
        assert!(counts.iter().all(|count| *count <= max_by_chance(runs)), "{scheme}: {counts:?} of {runs}");
    }
}

#[test]
fn balanced_noise_is_significant_at_most_as_often_as_the_level() {
    hold_the_level(20, "", noise_runs());
}

#[test]
fn unbalanced_noise_is_significant_at_most_as_often_as_the_level() {
    hold_the_level(8, "", noise_runs());
}

#[test]
fn the_exact_test_holds_its_level() {
    [20, 8].into_iter().for_each(|rare| hold_the_level(rare, "--permutations 19", noise_runs() / 2));
}

#[test]
fn a_weak_effect_is_found() {
    let runs = noise_runs() / 5;
    for (rare, flags) in [(20, ""), (8, ""), (20, "--permutations 19")] {
        let counts = count(runs, rare, 0.15, flags);
        for ((scheme, _), [significant, ..]) in schemes().iter().zip(counts) {
            println!("effect, {rare} of {TRIALS}, {scheme} {flags}: {significant} of {runs} are significant");
        }
        assert!(counts[5][0] as u64 * 10 >= 7 * runs && counts[0][0] > 0, "{counts:?}");
    }
}

#[test]
fn subjects_with_opposite_class_balances_do_not_make_noise_significant() {
    let lab = lab();
    record(&lab, "s1-a.bdf", 1, 4, 0.0);
    record(&lab, "s2-a.bdf", 2, 36, 0.0);
    lab.write("graph.yaml", lab.read("graph.yaml").replace("type: lda", "type: knn"));
    let result = lab.json("evaluate graph.yaml --input s1-a.bdf s2-a.bdf --cv within-file:4 --json");
    assert!(number(&result["accuracy"]) > 0.8 && result["significant"] == false, "{result}");
}

#[test]
fn for_one_model_the_quick_test_is_fishers() {
    let lab = lab();
    record(&lab, "s1-a.bdf", 1, 20, 0.3);
    record(&lab, "s1-b.bdf", 2, 20, 0.1);
    let result = lab.json("evaluate graph.yaml --test s1-b.bdf --json");
    let [[hits, _], [wrong, _]]: [[u64; 2]; 2] = serde_json::from_value(result["confusion"].clone()).unwrap();
    let choose = |n: u64, k: u64| (0..k).map(|at| n.saturating_sub(at) as f64 / (k - at) as f64).product::<f64>();
    let chosen = hits + wrong;
    let fisher: f64 = (hits..=chosen).map(|own| choose(20, own) * choose(20, chosen - own) / choose(40, chosen)).sum();
    // Three standard errors of 4,999 permutations.
    let slack = 3.0 * (fisher / 4999.0).sqrt();
    assert!(fisher > 0.005 && (number(&result["p_value"]) - fisher).abs() < slack, "{fisher} {result}");
}

#[test]
fn unbalanced_classes_are_judged_by_the_auc_and_noise_transfers_nothing() {
    let lab = Lab::new();
    let line = "evaluate p300 --set eeg.trials=300 --set eeg.snr=0.8";
    let result = lab.json(&format!("{line} --json"));
    assert!(number(&result["accuracy"]) < number(&result["chance"]), "{result}");
    assert_eq!(
        [&result["measure"], &result["significant"], &result["chance_level"]],
        [&json!("auc"), &json!(true), &json!(0.5)]
    );
    let interval = numbers(&result["intervals"]["auc"]);
    assert!(0.5 < interval[0] && interval[0] < number(&result["auc"]) && number(&result["auc"]) < interval[1]);
    let bits = number(&result["mutual_information"]) * 60.0 / number(&result["seconds_per_trial"]);
    assert!(bits > 1.0 && (number(&result["itr"]) - bits).abs() < 1e-9);
    assert_says(&lab.ok(line).out, &["The AUC is significantly above chance", "chance level", "95% interval"]);

    let noise = "p300-best --set eeg.trials=300 --set eeg.snr=0 --json";
    let (alone, compared) = (lab.json(&format!("evaluate {noise}")), lab.json(&format!("compare {noise}")));
    assert!(number(&alone["accuracy"]) > 0.7);
    assert_eq!([&alone["itr"], &compared["variants"][0]["itr"]], [0.0; 2]);
    assert_eq!([&alone["significant"], &compared["against_chance"][0]["significant"]], [false; 2]);
}

#[test]
fn the_exact_test_refits_every_node_on_any_number_of_threads() {
    let lab = Lab::new();
    let exact = |flags: &str| lab.json(&format!("evaluate {flags} --set eeg.trials=20 --set eeg.channels=8 --json"));
    let verdict =
        |result: Value| [&result["p_value"], &result["permutations"], &result["significant"]].map(Value::clone);
    assert_eq!(
        verdict(exact("motor-imagery --set eeg.snr=5 --permutations 39")),
        [json!(0.025), json!(39), json!(true)]
    );
    let [one, two] =
        [1, 2].map(|threads| exact(&format!("motor-imagery --set eeg.snr=0 --permutations 39 --threads {threads}")));
    assert!(one == two && number(&one["p_value"]) > 0.05 && number(&one["threshold"]) > 0.5, "{one}");

    // The trials are cut after a node that learns, and inside a loop.
    let nodes = "{csp: {in: {epochs: band, train: trials}}, cov: {in: late}, late: {type: epochs, \
                 in: {signal: csp, events: eeg.events}, from: 1s, to: 3s, classes: {left: left, right: right}}}";
    lab.write("own.yaml", format!("format: 1\nextends: motor-imagery\nnodes: {nodes}"));
    assert_eq!(exact("own.yaml --set eeg.snr=5 --permutations 19")["p_value"], 0.05);
    assert_eq!(exact("graz --set trials=10 --set eeg.snr=5 --set windows.step=1s --permutations 19")["p_value"], 0.05);

    assert_says(&warnings(&exact("motor-imagery --permutations 9")), &["no score can be significant"]);
    lab.refused("evaluate motor-imagery --permutations 0", &["from 1 to"]);
}
