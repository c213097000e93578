//! The page that shows a model.

use super::*;
use crate::support::{assert_says, planted};

#[test]
fn the_page_has_a_map_a_spectrum_and_a_source_for_each_component() {
    let lab = Lab::new();
    lab.ok("train remove-blinks --input simulate:motor-imagery?trials=10 --model model.json");
    assert_says(&lab.ok("inspect model.json").out, &["model.html", "16 components"]);
    let page = lab.read("model.html");
    let count = |text: &str| page.matches(text).count();
    assert_eq!(
        [">pattern<", ">filter<", ">spectrum<", "\"source location\"", "(removed)"].map(count),
        [16, 16, 16, 16, 1]
    );
    assert!(!["<script", "src=", "href=", "NaN"].iter().any(|text| page.contains(text)));
    let found = lab.json("inspect model.json --json");
    let blink =
        found["nodes"][0]["components"].as_array().unwrap().iter().find(|each| each["removed"] == true).unwrap();
    assert!(
        blink["sloreta"]["beneath"].as_str().unwrap().starts_with("Fp")
            && number(&blink["dipole"]["position"][1]) > 50.0,
        "{blink}"
    );
}

#[test]
fn the_patterns_of_csp_lie_in_the_hand_areas() {
    let lab = Lab::new();
    lab.ok("train motor-imagery --input simulate:motor-imagery?trials=20&snr=4 --model model.json");
    let found = &lab.json("inspect model.json --node csp --json")["nodes"][0]["components"];
    let mut above = [0, 1].map(|at| found[at]["sloreta"]["beneath"].as_str().unwrap());
    above.sort_unstable();
    assert!(above == ["C3", "C4"] && number(&found[0]["dipole"]["residual"]) < 0.05, "{found}");
}

#[test]
fn names_stay_text_and_channels_without_a_place_are_still_shown() {
    let lab = Lab::new();
    Recording::with_trials(8, &["<b>x</b>", "y", "z"]).save(lab.path("<i>.bdf"), planted(1));
    lab.graph(&[SOURCE, "found: {type: separate, in: eeg, method: pca}"]);
    lab.ok("train graph.yaml --input <i>.bdf --model model.json");
    lab.ok("inspect model.json");
    let page = lab.read("model.html");
    assert_says(&page, &["&lt;b&gt;x", "&lt;i&gt;.bdf", "Sources are not located"]);
    assert!(!page.contains("<b>") && !page.contains("<i>"));
}

#[test]
fn an_eye_channel_that_csp_left_out_does_not_shift_the_others() {
    let lab = Lab::new();
    let names = ["VEOG", "C4", "C3", "Cz", "FC3", "FC4", "CP3", "CP4", "Pz"];
    Recording::with_trials(20, &names).save(lab.path("a.bdf"), planted(1));
    lab.ok("train motor-imagery --input a.bdf --model model.json");
    lab.ok("inspect model.json");
    let (page, first) = (lab.read("model.html"), numbers(&state(&lab, "csp")["patterns"][0])[0]);
    let shown: f64 = page.split("<title>C4: ").nth(1).unwrap().split('<').next().unwrap().parse().unwrap();
    assert!((shown / first - 1.0).abs() < 0.01 && !page.contains("VEOG"), "{shown} {first}");
}

#[test]
fn it_harms_no_file_and_refuses_what_it_cannot_show() {
    let lab = Lab::new();
    lab.ok("train remove-blinks --input simulate:motor-imagery?trials=4 --set method=pca --model model.json");
    lab.write("model.html", "my notes");
    lab.refused("inspect model.json", &["model.html", "--overwrite"]);
    lab.refused("inspect model.json --output model.json --overwrite", &["an input"]);
    assert_eq!(lab.read("model.html"), "my notes");
    lab.ok("inspect model.json --overwrite");
    lab.ok("inspect model.json");
    lab.ok("evaluate motor-imagery --input simulate:motor-imagery?trials=20 --report report.html");
    lab.refused("inspect model.json --output report.html", &["not an earlier result of this kind"]);
    lab.refused("evaluate motor-imagery --report model.html", &["not an earlier result of this kind"]);
    lab.refused("inspect model.html --json", &["not a Brainloom model"]);
    lab.refused("inspect model.json --node clan", &["did you mean `clean`?"]);
    lab.refused("inspect model.json --subject 1", &["`group-separate`"]);
    lab.refused("inspect model.json --electrodes none.elc", &["none.elc"]);
    lab.refused("inspect model.json --lead-field none.csv", &["none.csv"]);
    let mut model: Value = serde_json::from_str(&lab.read("model.json")).unwrap();
    let node = model["nodes"].as_array_mut().unwrap().last_mut().unwrap();
    node.as_object_mut().unwrap().remove("checksum");
    node["state"]["patterns"][3].as_array_mut().unwrap().pop();
    lab.write("cut.json", model.to_string());
    lab.refused("inspect cut.json", &["damaged", "`clean`"]);
    lab.refused("run remove-blinks --set method=pca --model cut.json", &["damaged", "the patterns"]);
}
