use std::path::PathBuf;

use super::*;

fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("BRAINLOOM_DATA").expect("BRAINLOOM_DATA is set")).join(name)
}

fn public(name: &str) -> Whole {
    Whole::of(&path(name), false).unwrap()
}

#[test]
#[cfg_attr(not(public_data), ignore = "BRAINLOOM_DATA is not set")]
fn an_edf_file_equals_its_text_export() {
    let text = std::fs::read_to_string(path("formats/mne/edf/test_edf_stim_channel.txt")).unwrap();
    let whole = public("formats/mne/edf/test_edf_stim_channel.edf");
    assert_eq!((whole.header.rate.terms(), whole.header.samples), ((128, 1), 1228));
    let expected: Vec<f64> = text.split_whitespace().map(|cell| cell.parse().unwrap()).collect();
    assert_eq!(expected.len(), 717 * 25);
    // The export has seven digits, and was made before the values were rounded to 16 bits.
    assert_close(&whole.values[..expected.len()], &expected, 0.5);
}

#[test]
#[cfg_attr(not(public_data), ignore = "BRAINLOOM_DATA is not set")]
fn every_gdf_version_equals_openvibe() {
    let text = std::fs::read_to_string(path("formats/openvibe/test_gdfX.ref.csv")).unwrap();
    let cells = text.lines().skip(1).flat_map(|line| line.split(';').skip(1).take(3));
    // The header maps -32,768..32,767 to -50..50, which puts a stored 0 at half a step. MNE reads it so; OpenViBE's
    // export leaves that offset out.
    let half_step = 50.0 / 65_535.0;
    let expected: Vec<f64> = cells.map(|cell| cell.parse::<f64>().unwrap() + half_step).collect();
    assert_eq!(expected.len(), 3 * 9216);
    for version in [125, 211, 221, 222] {
        let whole = public(&format!("formats/openvibe/test_gdf{version}.gdf"));
        assert_eq!(whole.header.rate.terms(), (512, 1));
        assert_close(&whole.values[..expected.len()], &expected, 1e-6);
    }
}

#[test]
#[cfg_attr(not(public_data), ignore = "BRAINLOOM_DATA is not set")]
fn the_gdf_and_the_fif_of_one_run_agree() {
    let (gdf, fif) = (public("ssvep/subject01/run1.gdf"), public("ssvep/subject01/run1_raw.fif"));
    assert_eq!((gdf.names(), gdf.header.rate), (fif.names(), fif.header.rate));
    // The FIF file holds the GDF file's microvolts as 32-bit floats, and calls them volts.
    assert_close(&fif.values.iter().map(|value| value / 1e6).collect::<Vec<_>>(), &gdf.values, 1e-8);
    let events = gdf.events();
    let trials = events.windows(2).filter(|pair| pair[1].2 == "32779");
    let trials: Vec<_> =
        trials.map(|pair| (pair[1].0, (pair[0].2.parse::<i32>().unwrap() - 33023).to_string())).collect();
    assert_eq!((trials.len(), fif.header.events.len()), (32, 32));
    for ((start, label), event) in trials.iter().zip(&fif.header.events) {
        // The FIF events keep GDF's positions, which count from one.
        assert_eq!((start + 1, label), (event.start, &event.label));
    }
}
