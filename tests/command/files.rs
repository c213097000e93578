//! Users' own files, and `convert`.

use serde_json::json;

use crate::python::scenarios;
use crate::support::{HANDS, Lab, Recording, assert_says, noise, planted};

scenarios!(peers needs(readers):
    mne_and_pyxdf_read_what_convert_writes,
    arrays_are_read_as_scipy_and_numpy_write_them,
);

scenarios!(peers needs(readers, public_data):
    the_public_recordings_read_as_in_mne,
    the_public_arrays_and_tables_equal_their_numbers,
);

#[test]
fn gaps_and_awkward_labels_survive_every_format() {
    let lab = Lab::new();
    let recording = Recording { runs: vec![(0, 2), (3, 5)], ..Recording::new(100, 5, &["=C3", "C4;x"]) };
    let recording = recording.event(-0.5, "early").event(1.0, "=1+1").event(3.5, "no").event(4.0, "a \"b\", c");
    recording.save(lab.path("x.bdf"), |sample, channel| (sample * (channel + 1)) as f64);
    lab.graph(&["eeg: {type: acquisition}"]);
    let replay = |name: &str| {
        lab.ok(&format!("run graph.yaml --input {name} --tap eeg=tap.csv --tap eeg.events=tap.jsonl"));
        let mut events = lab.events("tap.jsonl", 100.0);
        events.retain(|(_, label)| label != "BAD_ACQ_SKIP");
        let rows: Vec<_> =
            lab.rows("tap.csv").concat().iter().map(|value| (100.0 * value / 5.0).round() as i64).collect();
        (lab.read("tap.csv").lines().next().unwrap().to_owned(), events, rows)
    };
    let expected = replay("x.bdf");
    assert_eq!((expected.1.len(), expected.2.len()), (4, 3 * 400));
    for end in ["bdf", "edf", "gdf", "vhdr", "xdf", "csv"] {
        lab.ok(&format!("convert x.bdf y.{end}"));
        assert_eq!(replay(&format!("y.{end}")), expected, "{end}");
    }
    assert_says(
        &(lab.read("y.csv") + &lab.read("y_events.csv") + &lab.read("y.gdf_events.tsv")),
        &["time,'=C3,", ",'=1+1\n", "\t'=1+1\t"],
    );
}

#[test]
fn convert_harms_no_file() {
    let lab = Lab::new();
    lab.write("x.csv", "time,C3\n0.00,1\n0.01,1e30\n0.02,3\n");
    lab.write("x_events.csv", "time,duration,label\n0.01,0,go\n");
    lab.write("y.eeg", "precious");
    lab.refused("convert x.csv x.csv --overwrite", &["is an input"]);
    lab.refused("convert x.csv x_events.csv --overwrite", &["is an input"]);
    lab.refused("convert x.csv y.vhdr", &["y.eeg", "--overwrite"]);
    lab.refused("convert x.csv y.fif", &[".bdf, .edf, .gdf"]);
    lab.write("y.edf", "precious");
    lab.refused("convert x.csv y.edf --overwrite", &["too far for this format"]);
    let left = std::fs::read_dir(lab.path("")).unwrap().filter(|entry| entry.as_ref().unwrap().path().is_dir()).count();
    assert_eq!((lab.read("y.edf"), lab.read("y.eeg"), left), ("precious".into(), "precious".into(), 0));
    // A table of an earlier conversion must not give its events to the new file.
    lab.ok("convert x.csv y.csv");
    lab.ok("convert x.csv y.csv --no-sidecars --overwrite");
    assert_eq!(lab.json("info y.csv --json")["events"], json!([]));
}

#[test]
fn channels_that_are_not_eeg_stay_out_of_spatial_methods() {
    let lab = Lab::new();
    let with_eye: Vec<_> = ["VEOG"].into_iter().chain(HANDS).collect();
    Recording::with_trials(8, &HANDS).save(lab.path("plain.bdf"), planted(1));
    let eye = |sample, channel: usize| {
        channel.checked_sub(1).map_or((9e4 * noise(5, sample, 0)).round(), |eeg| planted(1)(sample, eeg))
    };
    Recording::with_trials(8, &with_eye).save(lab.path("eye.bdf"), eye);
    lab.graph(&[
        "eeg: {type: acquisition}",
        "cut: {type: epochs, in: {signal: eeg, events: eeg.events}, from: 0, to: 2, classes: {left: left, right: right}}",
        "csp: {type: csp, in: {epochs: eeg, train: cut}, filters: 2}",
        "cov: {type: covariance, in: cut}",
    ]);
    let results = |arguments: &str| {
        lab.ok(&format!("train graph.yaml --model model.json --input {arguments}"));
        let said = lab
            .ok(&format!("run graph.yaml --model model.json --tap csp=x.csv --tap cov=x.jsonl --input {arguments}"))
            .err;
        ([lab.read("x.csv"), lab.read("x.jsonl")], said)
    };
    let (plain, (eye, said)) = (results("plain.bdf").0, results("eye.bdf"));
    assert_says(&said, &["not EEG are left out", "VEOG"]);
    let all = results("eye.bdf --set csp.all-channels=true --set cov.all-channels=true").0;
    assert!(eye == plain && all[0] != plain[0] && all[1] != plain[1]);
    assert_says(&lab.ok("info eye.bdf").out, &["VEOG (eog), C3"]);
}

#[test]
fn a_graph_says_what_a_table_does_not() {
    let lab = Lab::new();
    lab.write("data/x.txt", "1 0\n2 0\n3 9\n5 0\n");
    lab.write("data/cues.csv", "sample;what\n1;on\n");
    lab.write(
        "data/g.yaml",
        "format: 1\nnodes:\n  eeg: {type: acquisition, source: x.txt, rate: 2Hz, unit: mV, names: Cz, trigger: 2}",
    );
    lab.ok("run data/g.yaml --tap eeg=x.csv --tap eeg.events=x.jsonl");
    assert_eq!(
        (&*lab.read("x.csv"), lab.events("x.jsonl", 2.0)),
        ("time,Cz\n0.0,1000.0\n0.5,2000.0\n1.0,3000.0\n1.5,5000.0\n", vec![(2, "9".into())])
    );
    lab.ok("run data/g.yaml --set eeg.events=data/cues.csv --tap eeg.events=x.jsonl");
    assert_eq!(lab.events("x.jsonl", 2.0), [(1, "on".into())]);
}
