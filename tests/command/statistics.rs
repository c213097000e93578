//! Permutation tests, time-frequency maps and `find-band`.

use std::collections::HashMap;
use std::f64::consts::TAU;

use brainloom_needs::needs;

use crate::python::scenarios;
use crate::support::{HANDS, Lab, Recording, assert_says, max_by_chance, noise, noise_runs, number, planted, public};

scenarios!(analyses needs(readers):
    the_tests_equal_those_of_mne_and_scipy,
    the_maps_equal_scipys_periodograms,
);

const TRIALS: &str = "trials: {type: epochs, in: {signal: eeg, events: eeg.events}, from: -1s, to: 3s, classes: {left: left, right: right}}";

/// The rows of a table whose cells hold no comma.
fn rows(lab: &Lab, name: &str) -> Vec<HashMap<String, String>> {
    let text = lab.read(name);
    let cells = |line: &str| line.split(',').map(String::from).collect::<Vec<_>>();
    let heading = cells(text.lines().next().unwrap());
    text.lines().skip(1).map(|line| heading.iter().cloned().zip(cells(line)).collect()).collect()
}

fn value(row: &HashMap<String, String>, key: &str) -> f64 {
    row[key].parse().unwrap()
}

/// From 1 to 2 s after each `left`, the 16 Hz rhythm of C4 has half its amplitude. Cz has a burst in phase with every cue.
fn weakening(lab: &Lab, name: &str, seed: u64) {
    Recording::with_trials(20, &HANDS).save(lab.path(name), |sample, channel| {
        let (trial, during) = (sample / 512, (256..384).contains(&(sample % 512)));
        let wave = |phase: f64| 1000.0 * (TAU * (sample as f64 / 8.0 + phase)).sin();
        let weak = channel == 1 && during && trial.div_ceil(2) % 2 == 0;
        let rhythm = if channel == 1 { wave(noise(seed, trial, 99)) * if weak { 0.5 } else { 1.0 } } else { 0.0 };
        (rhythm + if channel == 2 && during { wave(0.0) } else { 0.0 } + 100.0 * noise(seed, sample, channel)).round()
    });
}

#[test]
fn a_planted_weakening_is_mapped_and_found_in_several_recordings() {
    let lab = Lab::new();
    (1..=2).for_each(|seed| weakening(&lab, &format!("{seed}.bdf"), seed));
    let grid = "band: [8, 32], spacing: 4, step: 125ms";
    lab.graph(&[
        "eeg: {type: acquisition}",
        TRIALS,
        &format!("maps: {{type: time-frequency, in: trials, {grid}, baseline: 1s, path: out/maps.html}}"),
        &format!("induced: {{type: time-frequency, in: trials, {grid}, baseline: 1s, induced: true, over: subjects, path: induced.html}}"),
        &format!("test: {{type: permutation-test, in: trials, time-frequency: {{{grid}}}, method: cluster, permutations: 999, path: test.html}}"),
    ]);
    let said = lab.ok("run graph.yaml --input 1.bdf 2.bdf").out;
    assert_says(
        &said,
        &["left, 20 trials", "right, 2 subjects", "within each of 2 recordings", "left < right", "Wrote out/maps.html"],
    );
    let change = |file: &str, class: &str, channel: &str| {
        let wanted = [("class", class), ("channel", channel), ("frequency", "16"), ("time", "1.5")];
        value(
            rows(&lab, file).iter().find(|row| wanted.iter().all(|(key, cell)| row[*key] == *cell)).unwrap(),
            "change",
        )
    };
    assert!(
        (change("out/maps.csv", "left", "C4") + 75.0).abs() < 2.0 && change("out/maps.csv", "right", "C4").abs() < 2.0
    );
    assert!(change("out/maps.csv", "left", "Cz") > 1e4 && change("induced.csv", "left", "Cz").abs() < 100.0);
    let cluster = &rows(&lab, "test_clusters.csv")[0];
    assert_eq!((&*cluster["channel"], value(cluster, "frequency"), value(cluster, "p")), ("C4", 16.0, 0.001));
    assert!(
        (0.75..=1.125).contains(&value(cluster, "from")) && (1.875..=2.25).contains(&value(cluster, "to")),
        "{cluster:?}"
    );
}

#[test]
fn power_against_its_baseline_holds_the_level_on_noise_and_finds_a_weakening() {
    let lab = Lab::new();
    let test = |method: &str| {
        let settings = "classes: left, baseline: 1s, time-frequency: {band: [8, 24], spacing: 4, step: 125ms}";
        format!(
            "{method}: {{type: permutation-test, in: trials, {settings}, method: {method}, permutations: 199, path: {method}.html}}"
        )
    };
    lab.graph(&["eeg: {type: acquisition, source: a.bdf}", TRIALS, &test("t-max"), &test("cluster")]);
    let found = |method: &str| {
        let significant = |row: &HashMap<String, String>| row["p"].parse::<f64>().is_ok_and(|p| p <= 0.05);
        Vec::from_iter(rows(&lab, &format!("{method}.csv")).into_iter().filter(significant))
    };
    let (runs, mut counts) = (noise_runs(), [0; 2]);
    for seed in 0..runs {
        Recording::with_trials(60, &["C3", "C4"]).save(lab.path("a.bdf"), |at, channel| 1e3 * noise(seed, at, channel));
        lab.ok("run graph.yaml --overwrite");
        counts = [0, 1].map(|at| counts[at] + usize::from(!found(["t-max", "cluster"][at]).is_empty()));
    }
    println!("t-max and cluster find something in {counts:?} of {runs}");
    assert!(counts.iter().all(|count| *count <= max_by_chance(runs)), "{counts:?}");

    weakening(&lab, "a.bdf", 1);
    lab.ok("run graph.yaml --overwrite");
    let is_planted =
        |row: &&HashMap<String, String>| [&row["channel"], &row["frequency"], &row["time"]] == ["C4", "16.0", "1.5"];
    // Half the amplitude is 6 dB less.
    assert!((value(found("cluster").iter().find(is_planted).unwrap(), "difference") + 6.02).abs() < 0.5);
}

#[test]
fn any_pace_gives_the_same_tables_and_no_file_is_harmed() {
    let lab = Lab::new();
    Recording::with_trials(12, &["=1+1", "<b>"]).save(lab.path("a.bdf"), planted(1));
    lab.graph(&[
        "eeg: {type: acquisition, source: a.bdf}",
        "bank: {type: filter-bank, in: eeg, bands: [[4, 20], [20, 60]]}",
        "windows: {type: windows, in: {signal: bank, events: eeg.events}, length: 1s, step: 0.25s, from: 0s, to: 3s,",
        "  classes: {left: left, right: right}}",
        "power: {type: log-variance, in: windows}",
        "test: {type: permutation-test, in: power, path: t.html}",
    ]);
    assert_says(
        &lab.ok("run graph.yaml").out,
        &["2 channels × 2 frequencies, on 6 and 6 trials", "all 924 labellings"],
    );
    let table = lab.read("t.csv");
    assert!(
        table.contains("\n'=1+1,,,,40.0,")
            && lab.read("t.html").contains("&lt;b&gt;")
            && !lab.read("t.html").contains("<b>")
    );
    lab.refused("run graph.yaml", &["t.html: it exists"]);
    lab.ok("run graph.yaml --overwrite --chunk 7 --threads 2");
    assert_eq!(lab.read("t.csv"), table);
    lab.write("precious_clusters.csv", "precious");
    lab.refused("run graph.yaml --set test.path=precious.html", &["precious_clusters.csv: it exists"]);
    assert!(lab.read("precious_clusters.csv") == "precious" && !lab.path("precious.html").exists());
    lab.ok("convert a.bdf b.csv");
    lab.refused("run graph.yaml --input a.bdf b.csv --set test.path=b.html --overwrite", &["b.csv: it is an input"]);

    // A run that streams, as the studio's does, concludes when it ends.
    let registry = brainloom_engine::Registry::new(brainloom_nodes::types()).unwrap();
    let (text, path) = (brainloom_engine::GraphText::read(&lab.path("graph.yaml")).unwrap(), lab.path("streamed.html"));
    let graph = brainloom_engine::Graph::parse(text, &[format!("test.path={}", path.display())], &registry).unwrap();
    let pipeline = graph.plan(&[], &Default::default()).unwrap();
    pipeline.context.session.screen.set_quiet();
    brainloom_engine::run(&pipeline, None, &[], Default::default(), &Default::default()).unwrap();
    assert_eq!(lab.read("streamed.csv"), table);
}

#[test]
fn what_cannot_be_tested_is_refused_with_its_cause() {
    let lab = Lab::new();
    for (name, label) in [("l1", "left"), ("l2", "left"), ("r1", "right"), ("r2", "right")] {
        let events = (0..3).map(|trial| (1.0 + 4.0 * f64::from(trial), label.into())).collect();
        let seed = name.bytes().map(u64::from).sum();
        Recording { events, ..Recording::new(128, 13, &["C3", "C4"]) }
            .save(lab.path(&format!("{name}.bdf")), planted(seed));
    }
    Recording::with_trials(4, &["C3"]).save(lab.path("flat.bdf"), |_, _| 7.0);
    Recording::with_trials(4, &["C4", "C3"]).save(lab.path("other.bdf"), planted(1));
    lab.graph(&[
        "eeg: {type: acquisition, source: other.bdf}",
        TRIALS,
        "test: {type: permutation-test, in: trials, path: t.html}",
    ]);
    for (flags, words) in [
        ("--input l1.bdf", "the class `right` has 0 trials"),
        ("--input l1.bdf r1.bdf", "no recording has both classes"),
        ("--input l1.bdf other.bdf", "the same channels, in order"),
        ("--input l1.bdf ./l1.bdf", "given twice"),
        ("--input l1.bdf r1.bdf --tap trials=x.jsonl", "holds one recording"),
        ("--input l1.bdf l2.bdf r1.bdf --subjects (l|r) --set test.over=subjects", "`left` has 1 subject"),
        ("--set test.classes=[left,rihgt]", "did you mean `right`"),
        ("--set test.permutations=10", "cannot give a p of 0.05"),
        ("--set test.baseline=5s", "does not suit epochs"),
        ("--set test.time-frequency.band=[0.5,30]", "4 cycles of 0.5 Hz take 8.000 s"),
        ("--set test.time-frequency.band=[8,64]", "half of this 128 Hz signal"),
        ("--set test.time-frequency.band=[2,30] --set test.baseline=1s", "after the baseline"),
        ("--set test.time-frequency.band=[8,30] --set test.classes=left", "nothing to be compared with"),
        ("--input flat.bdf", "nothing varies"),
        ("--set test.path=t.csv", "end its name in .html"),
    ] {
        lab.refused(&format!("run graph.yaml {flags}"), &[words]);
    }
    let groups = lab.ok("run graph.yaml --input l1.bdf l2.bdf r1.bdf r2.bdf --set test.over=subjects").out;
    assert_says(
        &groups,
        &["on 2 and 2 subjects, with all 6 labellings", "No difference is significant", "no result can reach"],
    );
}

/// The frequencies at which `find-band` finds a difference, once each is known to lie on the side of its hand.
fn band(lab: &Lab, flags: &str) -> Vec<f64> {
    lab.ok(&format!("run find-band --set path=band.html --overwrite {flags}"));
    let found: Vec<_> = rows(lab, "band.csv").into_iter().filter(|row| value(row, "p") <= 0.05).collect();
    let extreme = |sign: f64| found.iter().max_by(|a, b| (sign * value(a, "t")).total_cmp(&(sign * value(b, "t"))));
    // The rhythm weakens opposite the hand.
    assert!(
        extreme(1.0).is_none_or(|row| value(row, "x") < 0.0) && extreme(-1.0).is_none_or(|row| value(row, "x") > 0.0)
    );
    let mut frequencies: Vec<f64> = found.iter().map(|row| value(row, "frequency")).collect();
    frequencies.dedup();
    frequencies
}

#[test]
fn find_band_finds_the_simulated_rhythms_and_nothing_without_them() {
    let lab = Lab::new();
    let found = band(&lab, "--set power.voxel=20");
    // The rhythms are resonances, with skirts on either side.
    assert!([10.0, 20.0].iter().all(|hertz| found.contains(hertz)), "{found:?}");
    let strongest = &rows(&lab, "band_clusters.csv")[0];
    assert!((8.0..=12.0).contains(&value(strongest, "frequency")), "{strongest:?}");
    assert_eq!(band(&lab, "--set power.voxel=20 --set eeg.snr=0"), [0.0; 0]);
}

#[needs(public_data)]
#[test]
fn find_band_finds_the_band_of_congedo_2006() {
    let found = band(&Lab::new(), &format!("--input {}", public("finger/train.bdf")));
    assert_eq!(found, [12.0, 14.0, 16.0, 18.0, 20.0, 22.0, 24.0, 26.0, 28.0, 30.0]);
}

#[test]
fn source_spectra_sum_to_the_power_of_the_source_map() {
    // With whole cycles in an epoch, the Hann taper spreads a wave's power over three bins and loses none.
    let (lab, names) = (Lab::new(), ["Fz", "F3", "F4", "T7", "C3", "Cz", "C4", "T8", "P3", "Pz", "P4", "Oz"]);
    let wave = |sample: usize, channel| {
        (1e6 * noise(1, 0, channel) * (TAU * (sample as f64 / 8.0 + noise(2, 0, channel))).sin()).round()
    };
    Recording::with_trials(1, &names).save(lab.path("a.bdf"), wave);
    lab.graph(&[
        "eeg: {type: acquisition, source: a.bdf}",
        TRIALS,
        "map: {type: source-map, in: trials, voxel: 30}",
        "spectra: {type: source-spectrum, in: trials, voxel: 30, band: [12, 20], segment: 1s}",
    ]);
    lab.ok("run graph.yaml --tap map=map.jsonl --tap spectra=spectra.jsonl");
    let (map, spectra) = (&lab.items("map.jsonl")[0]["data"], &lab.items("spectra.jsonl")[0]["data"]);
    assert!(map.as_array().unwrap().len() > 20);
    for (power, spectrum) in map.as_array().unwrap().iter().zip(spectra.as_array().unwrap()) {
        let sum: f64 = spectrum.as_array().unwrap().iter().map(number).sum();
        assert!((sum / number(power) - 1.0).abs() < 1e-5, "{sum} {power}");
    }
}

#[test]
fn evaluate_gives_the_information_in_its_confusion_matrix() {
    let result = Lab::new().json("evaluate motor-imagery --set eeg.trials=30 --json");
    let cell = |row: usize, column: usize| number(&result["confusion"][row][column]) / number(&result["items"]);
    let entropy =
        |shares: &[f64]| -shares.iter().filter(|&&share| share > 0.0).map(|share| share * share.log2()).sum::<f64>();
    let [a, b, c, d] = [cell(0, 0), cell(0, 1), cell(1, 0), cell(1, 1)];
    let expected = entropy(&[a + b, c + d]) + entropy(&[a + c, b + d]) - entropy(&[a, b, c, d]);
    assert!(expected > 0.05 && (number(&result["mutual_information"]) - expected).abs() < 1e-12, "{result}");
}
