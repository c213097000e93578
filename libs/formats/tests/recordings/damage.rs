use super::*;

pub fn examples() -> [Vec<u8>; 5] {
    [edf::example("EDF+D"), edf::example("BDF+C"), gdf::example("1.25"), gdf::example("2.51"), fif::example()]
}

#[test]
fn no_cut_goes_unnoticed_and_what_is_salvaged_is_right() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in examples() {
        let intact = read(&bytes);
        std::fs::write(file.path(), &bytes).unwrap();
        for length in (0..bytes.len()).rev() {
            file.as_file().set_len(length as u64).unwrap();
            if let Ok(whole) = Whole::of(file.path(), false) {
                whole.warns("no event table");
            }
            if let Ok(whole) = Whole::of(file.path(), true) {
                assert!(intact.values.starts_with(&whole.values) && !whole.header.warnings.is_empty(), "{length}");
            }
        }
    }
}

#[test]
fn what_is_not_a_recording_is_told_apart() {
    refuses(b"", "empty");
    refuses(b"XDF:\x01\x02", "no stream");
    refuses(b"\x1f\x8b\x08", "gzip");
    refuses(b"time,C3,C4\n", "no rows");
    refuses(b"Dear reader,\nthis is a letter.\n", "does not start like a recording");
    refuses(b"\x01\0\0\0\x02\x03\x04\x05\x06", "does not start like a recording");
    assert!(refuses(b"MATLAB 7.3 MAT-file", "MAT 7.3").help.unwrap().contains("-v7"));
    let folder = tempfile::tempdir().unwrap();
    let cause = |name| Whole::of(&folder.path().join(name), false).unwrap_err().cause;
    assert!(cause("").contains("directory") && cause("absent.edf").contains("no such file"));
    if cfg!(unix) {
        assert!(std::process::Command::new("mkfifo").arg(folder.path().join("pipe")).status().unwrap().success());
        assert!(cause("pipe").contains("a pipe"));
    }
}

#[test]
fn names_are_literal_and_say_nothing_of_the_format() {
    for name in ["record-[2012.07.06-19.02.16].gdf", "séance 1 {a,b}.edf"] {
        assert_eq!(read_files(&[(name, &gdf::example("1.25"))], false).unwrap().header.format, "GDF 1.25");
    }
}
