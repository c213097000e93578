//! Moving over from OpenViBE.

use std::fs;

use brainloom_needs::needs;

use crate::support::{HANDS, Lab, Recording, assert_says, noise, number, numbers, public, public_path};

const EXAMPLES: &str = "formats/openvibe/scenarios";

#[test]
fn a_stimulations_name_stands_for_its_code_either_way() {
    let lab = Lab::new();
    let recording =
        Recording::new(100, 9, &HANDS[..1]).event(1.0, "769").event(2.0, "OVTK_GDF_Right").event(3.0, "33026");
    recording.event(4.0, "32770").event(8.0, "769").save(lab.path("x.bdf"), |_, _| 0.0);
    lab.graph(&[
        "eeg: {type: acquisition, source: x.bdf}",
        "cut: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0, to: 0.5, classes: {l: OVTK_GDF_Left, r: 770}}",
        "some: {type: filter-events, in: eeg.events, keep: [OVTK_StimulationId_Label_*, ovtk_gdf_left]}",
        "named: {type: rename-events, in: some, labels: {two: OVTK_StimulationId_Label_02}}",
        "stop: {type: stop, in: eeg.events, on: OVTK_StimulationId_ExperimentStop}",
    ]);
    lab.ok("run graph.yaml --tap cut=cut.jsonl --tap named=named.jsonl");
    assert_eq!(lab.events("cut.jsonl", 1.0), [(1, "l".into()), (2, "r".into())]);
    assert_eq!(lab.events("named.jsonl", 1.0), [(1, "769".into()), (3, "two".into())]);
    lab.refused("check graph.yaml --set 'cut.classes={l: OVTK_GDF_Left, r: 769}'", &["in two classes"]);
}

fn import(lab: &Lab, scenario: &str) -> String {
    let outcome = lab.ok(&format!("import {}", public(&format!("{EXAMPLES}/{scenario}"))));
    lab.write("graph.yaml", outcome.out);
    outcome.err
}

#[needs(public_data)]
#[test]
fn every_example_becomes_a_graph_that_runs_and_lists_what_it_lacks() {
    let (lab, mut count) = (Lab::new(), 0);
    let folders =
        fs::read_dir(public_path(EXAMPLES)).unwrap().filter_map(|folder| fs::read_dir(folder.unwrap().path()).ok());
    for path in folders.flatten().map(|entry| entry.unwrap().path()).filter(|path| path.extension().unwrap() == "xml") {
        let scenario = path.strip_prefix(public_path(EXAMPLES)).unwrap().to_str().unwrap();
        let (said, xml, graph) = (import(&lab, scenario), fs::read_to_string(&path).unwrap(), lab.read("graph.yaml"));
        // Lua scripts, VRPN's clients and servers, and signal displays.
        let lacking = ["0x0b5a2787", "0x40714327", "0x0e382e6f", "0x0055be5f"]
            .map(|class| xml.matches(&format!("<AlgorithmClassIdentifier>({class}")).count());
        let listed = ["Lua is not run", "VRPN is not spoken"].map(|words| graph.matches(words).count());
        assert_eq!(listed, [lacking[0], lacking[1] + lacking[2]], "{scenario}");
        assert!(
            graph.matches("displays are not part").count() >= lacking[3] && !said.contains("needs mending"),
            "{scenario}: {said}"
        );
        assert!(!graph.contains("unknown") && !graph.contains("branches differ"), "{graph}");
        let learns = lab.ok("check graph.yaml").out.contains("(learns)");
        if learns {
            lab.ok(&format!(
                "train graph.yaml --model model.json --set eeg.trials={}",
                if graph.contains("simulate:p300") { 120 } else { 8 }
            ));
        }
        lab.ok(&format!("run graph.yaml --duration 5s --overwrite{}", if learns { " --model model.json" } else { "" }));
        count += 1;
    }
    assert_eq!(count, 30);
}

#[needs(public_data)]
#[test]
fn imported_chains_compute_what_their_boxes_say() {
    let lab = Lab::new();
    // A 20 Hz sine of amplitude 7 against the reference has a power of 24.5, and the scenario subtracts 26.38705.
    let signal = |sample: usize, channel| {
        100.0 * noise(1, sample, 0) + [0.0, 7.0, 50.0][channel] * (sample as f64 * std::f64::consts::TAU / 25.0).sin()
    };
    Recording { range: [-200.0, 200.0], ..Recording::new(500, 6, &["Reference", "Cz", "Pz"]) }
        .save(lab.path("x.bdf"), signal);
    import(&lab, "neurofeedback/neurofeedback.xml");
    lab.ok("run graph.yaml --input x.bdf --tap simple-dsp-2=y.jsonl");
    let shown = numbers(&lab.items("y.jsonl").last().unwrap()["data"]);
    assert!(shown.len() == 1 && (shown[0] - (24.5 - 26.38705)).abs() < 1e-3, "{shown:?}");

    import(&lab, "ssvep/ssvep-bci-4-classifier-training.xml");
    let trained =
        lab.ok(&format!("train graph.yaml --model model.json --input {}", public("ssvep/subject01/run1.gdf")));
    assert_says(&trained.out, &["label_01 ×", "label_02 ×"]);

    // The trained filter replaces the 16 columns that the scenario stores.
    import(&lab, "motor-imagery-CSP/mi-csp-3-classifier-trainer.xml");
    assert_says(&lab.read("graph.yaml"), &["- [0.2703843, -0.2033501, ", "channels=11"]);
    import(&lab, "motor-imagery/motor-imagery-bci-2-classifier-trainer.xml");
    let scores = lab.json("evaluate graph.yaml --set eeg.trials=40 --set eeg.snr=3 --json");
    assert!(number(&scores["accuracy"]) > number(&scores["chance"]), "{scores}");
}
