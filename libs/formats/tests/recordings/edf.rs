use super::*;

#[derive(Clone)]
struct Signal {
    name: &'static str,
    unit: &'static [u8],
    /// The physical and the digital range.
    ranges: [&'static str; 4],
    values: Vec<i32>,
}

fn signal(name: &'static str, values: impl IntoIterator<Item = i32>) -> Signal {
    Signal { name, unit: b"uV", ranges: ["-100", "100", "-100", "100"], values: values.into_iter().collect() }
}

/// Records of one second. In `lists`, one a record, `|` ends a text, `~` starts a duration and `$` ends a list.
fn build(reserved: &str, records: usize, signals: &[Signal], lists: &[&str]) -> Vec<u8> {
    let size = if reserved.starts_with(['B', '2']) { 3 } else { 2 };
    let mut all = signals.to_vec();
    all.extend((!lists.is_empty()).then(|| signal("EDF Annotations", vec![0; 30 * records])));
    let mut bytes = padded(if size == 3 { b"\xffBIOSEMI" } else { b"0" }, 184, b' ');
    bytes.extend(format!("{:<8}{reserved:44}{records:<8}{:<8}{:<4}", 256 * (all.len() + 1), 1, all.len()).bytes());
    for (field, width) in [16, 80, 8, 8, 8, 8, 8, 80, 8, 32].into_iter().enumerate() {
        for signal in &all {
            let samples = (signal.values.len() / records).to_string();
            let text = match field {
                0 => signal.name.as_bytes(),
                2 => signal.unit,
                3..=6 => signal.ranges[field - 3].as_bytes(),
                8 => samples.as_bytes(),
                _ => b"",
            };
            bytes.extend(padded(text, width, b' '));
        }
    }
    for record in 0..records {
        for signal in signals {
            let values = signal.values.chunks(signal.values.len() / records).nth(record).unwrap();
            bytes.extend(values.iter().flat_map(|value| value.to_le_bytes().into_iter().take(size)));
        }
        if let Some(list) = lists.get(record) {
            let list = list.replace('|', "\x14").replace('~', "\x15").replace('$', "\0");
            bytes.extend(padded(list.as_bytes(), 30 * size, 0));
        }
    }
    bytes
}

pub fn example(reserved: &str) -> Vec<u8> {
    let signals = [signal("C3", 0..12), signal("C4", 50..62), signal("Status", [0, 1, 1, 0, 0, 0, 2, 0, 0, 0, 0, 0])];
    build(reserved, 3, &signals, &["+0||$+0.5~1|left|$", "+1||$", "+2||$+2.25|right|$"])
}

#[test]
fn breaks_become_gaps_at_the_record_onsets() {
    let lists = ["+0||$", "+1||$+3|in the gap|$", "+5.1||$+5.4|after|$"];
    let whole = read(&build("EDF+D", 3, &[signal("C3", 0..12)], &lists));
    assert_eq!((whole.gaps(), whole.header.samples), (vec![(8, 20)], 24));
    // 0.3 s into a record that starts on sample 20, although 5.4 s × 4 Hz is nearer to 22.
    assert_eq!(whole.events(), [(12, 12, "in the gap"), (21, 21, "after")]);
    assert_eq!(whole.values, (0..12).map(f64::from).collect::<Vec<_>>());

    let overlapping = build("EDF+D", 3, &[signal("C3", 0..12)], &["+0||$", "+1||$", "+0.5||$"]);
    refuses(&overlapping, "record 3 starts before");
    assert_eq!(salvage(&overlapping).header.samples, 8);
}

#[test]
fn onsets_count_from_the_first_record_and_ties_go_to_even() {
    let lists = ["+0.3||$+0.425|a|$+0.675~0.5|é 左|b|$", "+1.3||$-0.2|early|$"];
    let whole = read(&build("EDF+C", 2, &[signal("C3", 0..8)], &lists));
    assert_eq!(whole.events(), [(-2, -2, "early"), (0, 0, "a"), (2, 4, "é 左"), (2, 4, "b")]);
    assert_eq!((whole.header.events[2].time, whole.header.events[2].duration), (0.375, 0.5));
    assert_eq!(whole.gaps(), []);
}

#[test]
fn an_unknown_record_count_comes_from_the_file_size() {
    let mut bytes = example("EDF+C");
    bytes[236..238].copy_from_slice(b"-1");
    assert_eq!(read(&bytes).header, read(&example("EDF+C")).header);
    let whole = read(&bytes[..bytes.len() - 5]);
    assert_eq!(whole.header.samples, 8);
    whole.warns("not closed");
}

#[test]
fn missing_records_are_an_error_that_can_be_salvaged() {
    let bytes = example("BDF+C");
    let error = refuses(&bytes[..bytes.len() - 1], "promises 3 records, but it holds 2 whole records");
    assert!(error.salvageable && error.help.unwrap().contains("salvage: true"));
    assert_eq!(salvage(&bytes[..bytes.len() - 1]).values, read(&bytes).values[..16]);
}

#[test]
fn every_voltage_is_read_in_microvolts() {
    let units: [&[u8]; 9] = [b"\xb5V", "µV".as_bytes(), "μV".as_bytes(), b"uV", b"mV", b"nV", b"V", b"", b"degC"];
    let named = |at: usize| signal(&"ABCDEFGHI"[at..=at], [1]);
    let signals: Vec<_> =
        (0..9).map(|at| Signal { unit: units[at], ranges: ["10", "30,0", "0", "10"], ..named(at) }).collect();
    let whole = read(&build("", 1, &signals, &[]));
    assert_close(&whole.values, &[12.0, 12.0, 12.0, 12.0, 12e3, 12e-3, 12e6, 12.0, 12.0], 1e-9);
    whole.warns("unconverted: I (degC)");
    whole.warns("microvolts: H");
}

#[test]
fn dummy_channels_and_other_rates_are_left_out_by_name() {
    let dummy = Signal { ranges: ["0", "1", "0", "0"], ..signal("Dummy", [0, 0]) };
    let bytes = build("", 1, &[signal("Fast", 0..4), signal("C3..", [1, 2]), dummy, signal("C4", [3, 4])], &[]);
    let (whole, fast) =
        (read(&bytes), read_with(&[("x", &bytes)], Options { rate: Some(4.0), ..Options::default() }).unwrap());
    assert_eq!((fast.names(), &fast.values[..]), (vec!["Fast"], &[0.0, 1.0, 2.0, 3.0][..]));
    assert_eq!((whole.names(), &whole.values[..]), (vec!["C3..", "C4"], &[1.0, 3.0, 2.0, 4.0][..]));
    whole.warns("range are left out: Dummy");
    whole.warns("not 2 Hz are left out: Fast (4 Hz)");
}

#[test]
fn status_gives_its_raw_trigger_bits_once_a_pulse() {
    let codes = [0, 0, 0, 5, 5, 0, 300, 7];
    let raw = codes.iter().enumerate().map(|(sample, code)| code | if sample < 4 { -0x70_0000 } else { 0x11_0000 });
    let status = Signal { ranges: ["-1", "3", "-8388608", "8388607"], ..signal("Status", raw) };
    let whole = read(&build("24BIT", 2, &[signal("C3", -4..4), status], &[]));
    assert_eq!((whole.names(), whole.values[0]), (vec!["C3"], -4.0));
    assert_eq!(whole.events(), [(3, 5, "5"), (6, 7, "300"), (7, 8, "7")]);
}

#[test]
fn a_trigger_channel_may_rest_high_or_have_another_rate() {
    let whole = read(&build("", 2, &[signal("C3", 0..8), signal("TRIGGER", [64, 65, 64, 66])], &[]));
    assert_eq!(whole.events(), [(2, 4, "65"), (6, 8, "66")]);
}

#[test]
fn a_record_larger_than_the_cache_is_read_in_pieces() {
    let ramp = |shift: i32| (0..200_000).map(move |sample| (sample + shift) % 97);
    let whole = read(&build("", 2, &[signal("A", ramp(0)), signal("B", ramp(5))], &[]));
    assert!(whole.values.into_iter().eq(ramp(0).zip(ramp(5)).flat_map(|(a, b)| [a, b]).map(f64::from)));
}

#[test]
fn impossible_headers_are_named() {
    for (offset, text, words) in [
        (252, "9999", "9999 channels"),
        (252, "2   ", "2 channels need 768"),
        (244, "0       ", "duration of 0.0 s"),
        (244, "0.000001", "1 MHz"),
        (236, "\x1b[2J", "records is `\\u{1b}[2J`"),
        (256 + 216 * 4, "99999999", "no whole record"),
        (256 + 216 * 4, "3", "fits 3 records of 84 bytes"),
        (1280 + 24, "x", "annotations of record 1 are corrupt"),
    ] {
        let mut bytes = example("EDF+C");
        bytes[offset..][..text.len()].copy_from_slice(text.as_bytes());
        refuses(&bytes, words);
    }
}
