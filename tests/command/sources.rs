//! The nodes of source space, on dipoles that MNE has projected to the scalp and on the simulated subject.

use serde_json::Value;

use crate::support::{Lab, Recording, assert_says, noise, number, numbers};

/// MNE's lead field of a three-shell head whose centre is 40 mm above the origin.
pub const TABLE: &str = include_str!("../../libs/formats/tests/heads/volume.csv");
/// 19 mm beneath C3, from the centre of that head.
pub const PLACE: [f64; 3] = [-41.733, 0.0, 57.440];
const MOMENT: [f64; 3] = [-20.0, 10.0, 30.0];

pub fn channels() -> Vec<&'static str> {
    TABLE.lines().next().unwrap().split(',').skip(3).collect()
}

pub fn apart(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// Writes `dipole.bdf`: 4 s at 128 Hz of a dipole at `PLACE`, which swings at 8 Hz with a variance of `MOMENT` squared.
/// The reference electrode is noisy, and each channel has noise of its own.
pub fn plant(lab: &Lab, names: &[&str], own_noise: f64) {
    let rows =
        TABLE.lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>());
    let gains: Vec<_> = rows.filter(|row| apart(row, &[PLACE[0], PLACE[1], PLACE[2] + 40.0]) < 0.01).collect();
    Recording { range: [-200.0, 200.0], ..Recording::new(128, 4, names) }.save(lab.path("dipole.bdf"), |sample, at| {
        let swing = 2_f64.sqrt() * (std::f64::consts::TAU * sample as f64 / 16.0).cos();
        let gain: f64 = (0..3).map(|axis| 1e-3 * MOMENT[axis] * gains[axis][3 + at % 15]).sum();
        gain * swing + 50.0 * noise(1, sample, 99) + own_noise * noise(1, sample, at)
    });
}

/// Writes a graph that reads `dipole.bdf` as `eeg`, in `windows` and as `cov`, with further nodes.
pub fn analyse(lab: &Lab, nodes: &[&str]) {
    let first = [
        "eeg: {type: acquisition, source: dipole.bdf}",
        "windows: {type: windows, in: eeg, length: 2s, step: 2s}",
        "cov: {type: covariance, in: windows, estimator: ledoit-wolf}",
    ];
    lab.graph(&[&first, nodes].concat());
}

/// The data of a stream's first item.
pub fn first(lab: &Lab, stream: &str, flags: &str) -> Vec<f64> {
    lab.ok(&format!("run graph.yaml --tap {stream}=x.jsonl {flags}"));
    numbers(&lab.items("x.jsonl")[0]["data"])
}

#[test]
fn a_planted_dipole_is_found_from_channel_names_alone() {
    let lab = Lab::new();
    plant(&lab, &channels(), 0.0);
    analyse(&lab, &["map: {type: source-map, in: windows}", "fit: {type: dipole-fit, in: windows}"]);
    for method in ["sloreta", "eloreta"] {
        let peak = first(&lab, "map.peak", &format!("--set map.method={method}"));
        assert!(apart(&peak, &PLACE) < 7.0, "{method}: {peak:?}");
    }
    for flags in ["", "--set fit.at=0s"] {
        let (fit, size) = (first(&lab, "fit", flags), if flags.is_empty() { 1.0 } else { 2_f64.sqrt() });
        assert!(apart(&fit, &PLACE) < 1.0 && fit[6] < 1e-4, "{fit:?}");
        assert!(apart(&fit[3..6], &MOMENT.map(|part| part * size)) < 1.0, "{fit:?}");
    }
}

#[test]
fn a_regions_power_is_the_sum_of_its_voxels_and_of_its_time_courses() {
    let (lab, head) = (Lab::new(), "regions: {r: {at: [-40, 0, 50], radius: 21}}, voxel: 10");
    plant(&lab, &channels(), 5.0);
    analyse(
        &lab,
        &[
            "map: {type: source-map, in: windows, voxel: 10}",
            "average: {type: reference, in: eeg, to: average}",
            "cut: {type: windows, in: average, length: 2s, step: 2s}",
            "sample: {type: covariance, in: windows, estimator: sample}",
            &format!("power: {{type: sloreta-roi, in: windows, {head}}}"),
            &format!("courses: {{type: sloreta-roi, in: eeg, components: 14, {head}}}"),
        ],
    );
    let voxels = lab.ok("voxels graph.yaml").out;
    let place = |line: &str| line.split(',').skip(1).take(3).map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>();
    let inside = voxels.lines().skip(1).map(|line| apart(&place(line), &[-40.0, 0.0, 50.0]) <= 21.0);
    let expected: f64 = first(&lab, "map", "--tap courses=x.csv")
        .iter()
        .zip(inside)
        .map(|(power, inside)| power * f64::from(inside))
        .sum();
    let rows = &lab.rows("x.csv")[..256];
    let mean = |at: usize, exponent| rows.iter().map(|row| row[at].powi(exponent)).sum::<f64>() / 256.0;
    let mut found = vec![(1..15).map(|at| mean(at, 2) - mean(at, 1).powi(2)).sum()];
    found.extend(["windows", "cut", "sample"].map(|from| first(&lab, "power", &format!("--set power.in={from}"))[0]));
    assert!(found.iter().all(|power| (power / expected - 1.0).abs() < 1e-9), "{found:?}, not {expected}");
}

#[test]
fn lcmv_gives_a_planted_dipole_its_own_strength() {
    let (lab, head) = (Lab::new(), "regions: {r: {at: [-42, 0, 97], radius: 0}}, lead-field: field.csv");
    lab.write("field.csv", TABLE);
    plant(&lab, &channels(), 0.01);
    analyse(&lab, &[&format!("power: {{type: sloreta-roi, in: windows, method: lcmv, {head}}}")]);
    lab.ok("train graph.yaml --model model.json");
    for flags in ["--model model.json", "--set power.driven-by=item"] {
        let power = first(&lab, "power", flags);
        assert!((power[0] / 1400.0 - 1.0).abs() < 1e-3, "{power:?}");
    }
}

#[test]
fn an_adaptive_beamformer_silences_a_dipole_outside_its_region_from_the_second_block_on() {
    let lab = Lab::new();
    plant(&lab, &channels(), 0.01);
    analyse(&lab, &["beam: {type: max-snr-beamformer, in: eeg, regions: {r: foot-area}, adapt: online, block: 2s}"]);
    lab.ok("run graph.yaml --tap beam=x.csv");
    let powers: Vec<f64> =
        lab.rows("x.csv").chunks(256).map(|rows| rows.iter().map(|row| row[1].powi(2)).sum()).collect();
    assert!(powers[1] < 1e-4 * powers[0], "{powers:?}");
}

#[test]
fn the_point_spread_shows_which_methods_localise_exactly() {
    let errors = |method: &str| {
        let table = Lab::new().ok(&format!("voxels source-map --spread --set map.voxel=15 --set method={method}")).out;
        assert!(table.starts_with("voxel,x,y,z,beneath,error,dispersion,spread,gain\nv1,"));
        table.lines().skip(1).map(|line| line.split(',').nth(5).unwrap().parse::<f64>().unwrap()).sum::<f64>()
    };
    assert!(errors("sloreta") == 0.0 && errors("eloreta") == 0.0 && errors("minimum-norm") > 1000.0);
    Lab::new().refused("voxels ssvep", &["no `source-map` node"]);
}

/// A field of each region in `model.json`.
pub fn learned(lab: &Lab, field: &str) -> Vec<Value> {
    let model: Value = serde_json::from_str(&lab.read("model.json")).unwrap();
    let regions = model["nodes"].as_array().unwrap().iter().filter_map(|node| node["state"]["regions"].as_array());
    regions.flatten().map(|region| region[field].clone()).collect()
}

#[test]
fn training_finds_the_simulated_hand_areas() {
    let lab = Lab::new();
    for graph in ["hand-areas", "movement-intention"] {
        lab.ok(&format!("train {graph} --model model.json"));
        assert_eq!(learned(&lab, "beneath"), ["C3", "C4"], "{graph}");
    }
}

#[test]
fn the_graphs_of_source_space_decode_the_simulated_subject() {
    for name in ["hand-areas", "movement-intention", "motor-beamformer", "beamformer-cursor"] {
        let result = Lab::new().json(&format!("evaluate {name} --json"));
        assert!(number(&result["accuracy"]) > number(&result["chance"]), "{name}: {result}");
    }
}

#[test]
fn neurofeedback_rewards_about_as_often_as_it_is_asked_to() {
    let lab = Lab::new();
    for share in [0.3, 0.7] {
        lab.ok(&format!("run neurofeedback --duration 300s --set reward={share} --tap reward=x.jsonl"));
        let items = lab.items("x.jsonl");
        let rewarded = items.iter().filter(|item| item["class"] == "reward").count() as f64 / items.len() as f64;
        assert!((rewarded - share).abs() < 0.1 && number(&items[0]["end"]) > 20.0, "{rewarded}");
    }
    assert_says(&lab.ok("run neurofeedback --duration 5s").err, &["ended during the baseline"]);
}

#[test]
fn mistakes_in_regions_and_solutions_are_named() {
    let lab = Lab::new();
    for (settings, words) in [
        ("regions.regions={a: {beneath: C33}}", "`C33`, which has no position"),
        ("regions.regions={a: {at: [0, 0, 200]}}", "holds no voxel"),
        ("regions.regions={a: {at: [0, 0, 50], beneath: Cz}}", "exactly one of"),
        ("regions.regions={a: {peak: up}}", "unknown class `up`"),
        ("regions.regions={a: ocipital}", "`foot-area`, `occipital`"),
        ("regions.regions={a: {beneath: C3, raduis: 5}}", "did you mean `radius`"),
        ("regions.voxle=5", "did you mean `voxel`"),
        ("regions.inner=100", "no voxel is left"),
        ("regions.shells={radii: [90, 80], conductivities: [1, 1]}", "must be positive and grow"),
        ("regions.shells={radii: [0.08, 0.09], conductivities: [1, 1]}", "millimetres"),
        ("regions.dimensions=3", "needs a `beamspace`"),
        ("regions.driven-by=item", "one solution for all items"),
        ("eeg.channels=4", "at least 5 electrodes"),
    ] {
        lab.refused(&format!("check hand-areas --set '{settings}'"), &[words]);
    }
}

#[test]
fn flat_eeg_has_no_power_and_teaches_nothing() {
    let lab = Lab::new();
    Recording::new(128, 4, &channels()).save(lab.path("dipole.bdf"), |_, _| 7.0);
    analyse(&lab, &["map: {type: source-map, in: windows, voxel: 20}", "fit: {type: dipole-fit, in: windows}"]);
    assert!(first(&lab, "map", "").iter().all(|power| *power == 0.0));
    assert_eq!(first(&lab, "fit", "")[3..], [0.0, 0.0, 0.0, 1.0]);
    let outcome = lab.run("train graph.yaml --set map.method=lcmv --model model.json");
    assert!(outcome.code != Some(0) && outcome.err.contains("is flat"), "{outcome:?}");
}
