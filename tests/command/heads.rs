//! Electrode positions and lead fields, by name and from files.

use brainloom_needs::needs;

use crate::sources::{PLACE, TABLE, analyse, apart, channels, first, learned, plant};
use crate::support::{Lab, Recording, assert_says, numbers, public, public_path};

const FIT: &str = "fit: {type: dipole-fit, in: windows, voxel: 15}";

#[test]
fn untidy_and_old_names_have_the_same_positions() {
    let lab = Lab::new();
    analyse(&lab, &[FIT]);
    let untidy = "CZ,Fz..,EEG C4-REF,pz,C3..,FP2,F8,T4,T6,O2,O1,T5,T3,F7,Fp1.,EOG";
    let [tidy, untidy] = [channels(), untidy.split(',').collect()].map(|names| {
        plant(&lab, &names, 1.0);
        first(&lab, "fit", "")
    });
    assert_eq!(tidy, untidy);
}

#[test]
fn channels_with_no_position_are_named_and_a_file_places_them() {
    let (lab, mut names) = (Lab::new(), channels());
    analyse(&lab, &[FIT]);
    (names[0], names[4]) = ("top", "left");
    plant(&lab, &names, 0.0);
    lab.refused("check graph.yaml", &["no position for the channels top, left", "`electrodes`"]);

    // In centimetres around another origin, with x to the nose and y to the left ear.
    let angles =
        [(0, 0), (36, 0), (36, 90), (36, 180), (36, -90)].into_iter().chain((0..10).map(|at| (72, 18 + 36 * at)));
    let line = |(name, (polar, azimuth)): (&&str, (i32, i32))| {
        let [(ring, z), (right, front)] = [polar, azimuth].map(|degrees| f64::from(degrees).to_radians().sin_cos());
        format!("{name} {} {} {}\n", 9.0 * ring * front + 1.0, -9.0 * ring * right, 9.0 * z + 4.0)
    };
    let lines: Vec<String> = names.iter().zip(angles).map(line).collect();
    lab.write("cap.sfp", lines.concat());
    assert!(apart(&first(&lab, "fit", "--set fit.electrodes=cap.sfp"), &PLACE) < 1.0);
    assert_says(&lab.ok("check graph.yaml --set fit.electrodes=cap.sfp").err, &["turned by 90°"]);
    lab.write("cap.sfp", lines.concat() + "ground 1 1 5");
    lab.refused("check graph.yaml --set fit.electrodes=cap.sfp", &["`ground` lies far from the scalp"]);
    lab.write("cap.sfp", lines[1..].concat() + "top 0 0 0");
    lab.refused("check graph.yaml --set fit.electrodes=cap.sfp", &["no position for the channel top"]);
    lab.refused("check graph.yaml --set fit.electrodes=none.sfp", &["none.sfp", "no such file"]);
}

#[test]
fn a_lead_field_from_mne_localises_in_its_own_frame() {
    let (lab, place) = (Lab::new(), [PLACE[0], PLACE[1], PLACE[2] + 40.0]);
    lab.write("head-fwd.fif", include_bytes!("../../libs/formats/tests/heads/volume-fwd.fif"));
    lab.write("head.csv", TABLE);
    plant(&lab, &channels(), 0.0);
    analyse(
        &lab,
        &[
            "some: {type: channels, in: windows, keep: [O1, Fp1, T7, T8, C3, Pz, Fz, Cz, C4, P7, F7, O2]}",
            "map: {type: source-map, in: some, lead-field: head-fwd.fif}",
            "power: {type: sloreta-roi, in: some, lead-field: head-fwd.fif, regions: {r: {beneath: C3, radius: 1}}}",
        ],
    );
    for file in ["head-fwd.fif", "head.csv"] {
        let peak = first(&lab, "map.peak", &format!("--set map.lead-field={file}"));
        assert!(apart(&peak, &place) < 0.01, "{peak:?}");
        assert!((first(&lab, "power", "")[0] / peak[3] - 1.0).abs() < 1e-5);
    }
    lab.refused("check graph.yaml --set map.voxel=5", &["`lead-field` replaces that"]);
    lab.write("head.csv", TABLE.replace("Pz", "Oz"));
    lab.refused("check graph.yaml --set map.lead-field=head.csv", &["no position for the channel Pz"]);
}

#[test]
fn the_laplacian_is_a_channel_minus_its_neighbours() {
    let lab = Lab::new();
    let values = [100.0, 8.0, 16.0, 24.0, 32.0, 5000.0];
    Recording::new(128, 1, &["Cz", "C3", "C4", "Fz", "Pz", "Oz"]).save(lab.path("x.bdf"), |_, at| values[at]);
    lab.graph(&["eeg: {type: acquisition, source: x.bdf}", "sharp: {type: laplacian, in: eeg, at: Cz}"]);
    lab.ok("run graph.yaml --tap sharp=x.csv");
    assert!((lab.rows("x.csv")[0][1] - 80.0).abs() < 1e-9);
    lab.refused("check graph.yaml --set sharp.neighbors=6", &["5 of the 6 neighbours"]);
}

#[needs(public_data)]
#[test]
fn published_files_of_positions_are_read_and_the_computed_system_equals_the_published_one() {
    let lab = Lab::new();
    plant(&lab, &channels(), 1.0);
    // Where training puts regions that lie 50 mm from the centre, beneath these electrodes.
    let directions = |names: &[&str], file: &str| {
        let regions: Vec<_> =
            names.iter().map(|name| format!("{name}: {{beneath: {name}, depth: 40, radius: 0}}")).collect();
        let head = format!("voxel: 20, lowest: -90, {file}");
        analyse(
            &lab,
            &[&format!(
                "r: {{type: sloreta-roi, in: cov, regions: {{{}}}, beamspace: pca, {head}}}",
                regions.join(", ")
            )],
        );
        lab.ok("train graph.yaml --model model.json");
        let direction = |center| numbers(center).iter().map(|part| part / 50.0).collect();
        learned(&lab, "center_mm").iter().map(direction).collect::<Vec<Vec<f64>>>()
    };
    let table = std::fs::read_to_string(public_path("electrodes/standard_1005_3D.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert!(rows.len() > 340);
    for (row, found) in rows.iter().zip(directions(&rows.iter().map(|row| row[0]).collect::<Vec<_>>(), "")) {
        let expected: Vec<f64> = row[1..].iter().map(|cell| cell.parse().unwrap()).collect();
        assert!(apart(&found, &expected) < 1e-3, "{row:?}: {found:?}");
    }
    lab.write("net.sfp", std::fs::read(public_path("electrodes/GSN-HydroCel-129.sfp")).unwrap());
    lab.refused("check graph.yaml --set r.electrodes=net.sfp", &["no position for the channels Fz, C4"]);
    // BioSemi has C3 at 46° from the vertex. The other is from the centre of a sphere fitted with NumPy.
    for (file, expected) in [("biosemi64.txt", [-0.7193, 0.0, 0.6947]), ("colin27_1020.elc", [-0.6956, 0.0486, 0.7168])]
    {
        let found = directions(&["C3"], &format!("electrodes: {}", public(&format!("electrodes/{file}"))));
        assert!(apart(&found[0], &expected) < 1e-3, "{file}: {found:?}");
    }
}
