use super::*;

fn tag(kind: i32, data_type: i32, data: &[u8]) -> Vec<u8> {
    [&[kind, data_type, data.len() as i32, 0].map(i32::to_be_bytes).concat(), data].concat()
}

fn integers(kind: i32, values: &[i32]) -> Vec<u8> {
    tag(kind, 3, &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>())
}

fn floats(kind: i32, values: &[f32]) -> Vec<u8> {
    tag(kind, 4, &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>())
}

fn block(kind: i32, tags: &[Vec<u8>]) -> Vec<u8> {
    [integers(104, &[kind]), tags.concat(), integers(105, &[kind])].concat()
}

fn file(block: Vec<u8>) -> Vec<u8> {
    [tag(100, 31, &[0; 20]), block].concat()
}

/// 100 Hz. The channels are C3, of 0.5 V a step, and a second one of the given kind.
fn raw(second_kind: i32, data: &[Vec<u8>], others: &[Vec<u8>]) -> Vec<u8> {
    let channel = |name: &str, kind: i32, range: f32| {
        let numbers = [range, 4.0, 0.0, -0.0625, 0.0, 0.0625].map(f32::to_be_bytes).concat();
        let start = [[0, 0, kind].map(i32::to_be_bytes).concat(), padded(&numbers, 60, 0)].concat();
        tag(203, 30, &[start, [107, 0].map(i32::to_be_bytes).concat(), padded(name.as_bytes(), 16, 0)].concat())
    };
    let info = [integers(200, &[2]), floats(201, &[100.0]), channel("C3", 2, 0.125), channel("X", second_kind, 0.25)];
    file(block(100, &[block(101, &info), others.concat(), block(102, data)]))
}

/// It starts at sample 1,000 plus one skipped buffer, and has a buffer of each type, with a skip before the last.
pub fn example() -> Vec<u8> {
    let data = [
        integers(208, &[1000]),
        integers(301, &[1]),
        tag(300, 16, &[1, 0, 2, 7].map(i16::to_be_bytes).concat()),
        integers(300, &[3, 7, 4, 0]),
        floats(300, &[5.0, 0.0, 6.0, 0.0]),
        integers(301, &[2]),
        tag(300, 5, &[7.0, 0.0, 8.0, 9.0].map(f64::to_be_bytes).concat()),
    ];
    let annotations = [floats(3568, &[10.04, 10.06]), floats(3569, &[10.07, 10.06]), tag(206, 10, b"a{COLON}b:c")];
    raw(3, &data, &[block(3810, &annotations)])
}

fn event_file(rows: &[i32]) -> Vec<u8> {
    file(block(361, &[integers(3561, rows)]))
}

#[test]
fn skips_calibration_triggers_and_annotations() {
    let whole = read(&example());
    assert_eq!(whole.values, (1..=8).map(|step| f64::from(step) * 5e5).collect::<Vec<_>>());
    assert_eq!((whole.gaps(), whole.header.samples), (vec![(6, 10)], 12));
    assert_eq!(whole.events(), [(1, 3, "7"), (2, 5, "a:b"), (4, 4, "c"), (11, 12, "9")]);
    assert_eq!(whole.header.channels[0].position, Some([-0.0625, 0.0, 0.0625]));
}

#[test]
fn the_event_file_is_found_and_counts_no_trigger_twice() {
    let events = event_file(&[1003, 0, 7, 1005, 0, 33]);
    for (raw, list) in [("a_raw.fif", "a-eve.fif"), ("a-raw.fif", "a-raw-eve.fif"), ("a_eeg.fif", "a_eve.fif")] {
        let whole = read_files(&[(raw, &example()), (list, &events)], false).unwrap();
        assert_eq!(whole.events(), [(1, 1, "7"), (2, 5, "a:b"), (3, 3, "33"), (4, 4, "c"), (11, 12, "9")]);
    }
    let error = read_files(&[("a_raw.fif", &example()), ("a-eve.fif", &events[..80])], false).unwrap_err();
    assert!(error.cause.starts_with("its event file `a-eve.fif`: the file is cut short"), "{error}");
    refuses(&events, "only events");
}

#[test]
fn split_files_are_followed() {
    let part = |first, next: &str| {
        let reference = block(118, &[integers(115, &[2]), tag(118, 10, next.as_bytes())]);
        let data = [integers(208, &[first]), integers(300, &[first, 0, first + 1, 0])];
        raw(3, &data, &if next.is_empty() { vec![] } else { vec![reference] })
    };
    let first = ("a.fif", &part(4, "/elsewhere/a-1.fif")[..]);
    assert_eq!(read_files(&[first, ("a-1.fif", &part(6, ""))], false).unwrap().values, [2e6, 2.5e6, 3e6, 3.5e6]);
    assert!(read_files(&[first], false).unwrap_err().cause.contains("next part `a-1.fif`: there is no such file"));
    assert_eq!(read_files(&[first], true).unwrap().header.samples, 2);
    assert!(read_files(&[first, ("a-1.fif", &part(6, "a.fif"))], true).unwrap_err().cause.contains("earlier part"));
}

#[test]
fn a_channel_of_nan_is_left_out_by_name() {
    let whole = read(&raw(2, &[floats(300, &[f32::NAN, f32::NAN, 1.0, f32::NAN])], &[]));
    assert_eq!((whole.names(), whole.values[1]), (vec!["C3"], 5e5));
    whole.warns("throughout are left out: X");
    refuses(&raw(2, &[floats(300, &[f32::NAN; 2])], &[]), "every sample");
}

#[test]
fn tags_that_loop_are_refused() {
    let mut bytes = example();
    bytes[48..52].copy_from_slice(&36_i32.to_be_bytes());
    refuses(&bytes, "loop");
}
