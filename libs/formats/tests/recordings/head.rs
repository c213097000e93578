use brainloom_formats::head::{LeadField, read_lead_field, read_positions};
use rand::{RngExt, SeedableRng};

use super::*;

fn with_file<T>(name: &str, bytes: impl AsRef<[u8]>, read: impl Fn(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    read(&folder.path().join(name))
}

/// What `heads/generate.py` wrote.
fn from_mne(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/heads").join(name)).unwrap()
}

fn lead_field(bytes: impl AsRef<[u8]>) -> Result<LeadField, Error> {
    with_file("field", bytes, |path| read_lead_field(path))
}

#[test]
fn every_format_of_positions_gives_the_same_places() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    for (name, bytes) in [
        ("a.sfp", &b"T9\t-1 0 0\nNz 0 1.0 0\nEOG 0 0 0\nheadshape 1 1 1\nheadshape 1 2 1\n"[..]),
        ("a.tsv", b"name\tx\ty\tz\ttype\nT9\t-1\t0\t0\tcup\nX\tn/a\tn/a\tn/a\tcup\nNz\t0\t1\t0\tcup\n"),
        (
            "a.csv",
            "\u{feff}My cap\r\nZ (mm);Y (mm);X (mm);Label\r\n0;0;−1,0;\"T9\"\r\n;;;\r\n0;1,0;0;Nz\r\n".as_bytes(),
        ),
        ("a.txt", &utf16("\u{feff}Site\t Theta\tPhi\nT9\t-90\t0\nNz\t90\t90\n")),
        ("a.locs", b"1\t -90\t 0.5\t  T9..\n2 0 0.5 Nz\n"),
        ("a.elc", b"# ASA\nUnitPosition\tmm\nNumberPositions=\t2\nPositions\n-1 0 0\nNz : 0 1 0\nLabels\nT9\nNz\n"),
    ] {
        let sites = with_file(name, bytes, |path| read_positions(path)).unwrap();
        assert_eq!(sites.iter().map(|site| &site.name).collect::<Vec<_>>(), ["T9", "Nz"], "{name}");
        assert_close(&[sites[0].position, sites[1].position].concat(), &[-1.0, 0.0, 0.0, 0.0, 1.0, 0.0], 1e-12);
    }
}

#[test]
fn faulty_positions_are_refused_with_their_line() {
    for (name, text, words) in [
        ("a.sfp", "# none", "no electrode"),
        ("a.sfp", "C3 1 2 3\nC4 1 2", "line 2 ends before column 4"),
        ("a.sfp", "C3 1 2 3\nC4 1 NaN 3", "line 2, column 3"),
        ("a.sfp", "C3 1 2 3\nC3 3 2 1", "`C3` is listed twice"),
        ("a.csv", "name,x,y,z\nC3,0,5,1,2", "line 2 has 5 cells"),
        ("a.csv", "x,y,z\n1,2,3", "no column of names"),
        ("a.elc", "Positions\n1 2 3\n3 2 1\nLabels\nC3", "2 lines under `Positions`, but 1 names"),
        ("a.locs", "1 2 \0", "binary"),
    ] {
        let error = with_file(name, text, |path| read_positions(path)).unwrap_err();
        assert!(error.cause.contains(words), "{text}: {error}");
    }
}

#[test]
fn a_forward_solution_is_read_as_mne_holds_it() {
    for name in ["volume", "surface"] {
        let [fif, table] = ["-fwd.fif", ".csv"].map(|end| lead_field(from_mne(&format!("{name}{end}"))).unwrap());
        assert_eq!((&fif.channels, fif.sites.len(), &*fif.sites[0].name), (&table.channels, 15, "Cz"));
        assert_close(&fif.sites[0].position, &[0.0, 0.0, 0.13], 1e-7);
        assert_close(fif.voxels.as_flattened(), table.voxels.as_flattened(), 1e-7);
        assert_close(&fif.gains, &table.gains, 1e-4);
    }
}

#[test]
fn a_damaged_forward_solution_gives_an_error_or_a_consistent_lead_field() {
    let (intact, mut random) = (from_mne("surface-fwd.fif"), rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1));
    assert!((0..intact.len() - 60).step_by(37).all(|length| lead_field(&intact[..length]).is_err()));
    for _ in 0..1500 {
        let (mut bytes, start) = (intact.clone(), random.random_range(0..intact.len() - 4));
        let word = [0, -1, 1, i32::MAX, random.random()][random.random_range(0..5)];
        bytes[start..start + 4].copy_from_slice(&word.to_be_bytes());
        if let Ok(LeadField { channels, voxels, gains, .. }) = lead_field(bytes) {
            assert!(gains.len() == 3 * voxels.len() * channels.len() && gains.iter().all(|gain| gain.is_finite()));
        }
    }
}

#[test]
fn a_faulty_lead_field_is_refused() {
    assert!(lead_field(fif::example()).unwrap_err().cause.contains("no forward solution for EEG"));
    for (text, words) in [
        ("1,2,3\n4,5,6", "neither a FIF forward solution nor a table"),
        ("x,y,z,C3,C4", "empty"),
        ("x,y,z,C3,C4\n0,0,50,1,2\n0,0,50,2,1", "line 2 has 2 rows"),
        ("x,y,z,C3,C4\n0,0,50,1,2\n0,0,60,1,2\n0,0,50,2,1", "lines 2 and 4 have the same position"),
        ("x,y,z,C3,C4\n0,0,5,1,2", "neither in millimetres nor in metres"),
        ("x,y,z,C3,C4\n0,0,50,1,1", "the same potential"),
        ("x,y,z,C3,C3\n0,0,50,1,2", "listed twice"),
    ] {
        let error = lead_field(text).unwrap_err();
        assert!(error.cause.contains(words), "{text}: {error}");
    }
}
