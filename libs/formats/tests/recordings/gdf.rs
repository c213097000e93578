use super::*;

/// Three records of 0.5 s, with two samples each of 16-bit integers in millivolts and of floats in microvolts.
pub fn example(version: &str) -> Vec<u8> {
    let second = version.starts_with('2');
    let mut bytes = padded(format!("GDF {version}").as_bytes(), 184, 0);
    bytes.extend(padded(&if second { 3_u64 } else { 768 }.to_le_bytes(), 52, 0));
    bytes.extend(3_i64.to_le_bytes());
    bytes.extend(if version >= "2.21" { 0.5_f64.to_le_bytes() } else { [1, 0, 0, 0, 2, 0, 0, 0] });
    bytes.extend(2_u32.to_le_bytes());
    bytes.extend(padded(b"C3              EOG:ch01", 192, b' '));
    bytes.extend(if second {
        padded(&[0; 12], 12, 0).into_iter().chain([0xb2, 0x10, 0xb3, 0x10]).collect()
    } else {
        b"mV      uV      ".to_vec()
    });
    bytes.extend([-1.0_f64, -1000.0, 1.0, 1000.0].iter().flat_map(|limit| limit.to_le_bytes()));
    for limit in [-1000_i64, -1000, 1000, 1000] {
        bytes.extend(if second { (limit as f64).to_le_bytes() } else { limit.to_le_bytes() });
    }
    bytes.extend([0; 160]);
    bytes.extend(padded(&[2_u32, 2, 3, 16].map(u32::to_le_bytes).concat(), 80, 0));
    for first in [0_i16, 2, 4] {
        bytes.extend([first, first + 1].map(i16::to_le_bytes).concat());
        bytes.extend([first, first + 1].map(|sample| (-f32::from(sample)).to_le_bytes()).concat());
    }
    // Two events with durations, on a clock of 8 Hz.
    bytes.extend(if second { [[3, 2, 0, 0], 8_f32.to_le_bytes()] } else { [[3, 8, 0, 0], [2, 0, 0, 0]] }.concat());
    bytes.extend([9, 0, 0, 0, 3, 0, 0, 0, 2, 3, 1, 3, 0, 0, 0, 0, 0, 0, 0, 0, 4, 0, 0, 0]);
    bytes
}

#[test]
fn every_version_gives_the_same_recording() {
    for version in ["1.25", "2.10", "2.51"] {
        let whole = read(&example(version));
        assert_eq!((whole.header.rate.terms(), whole.names()), ((4, 1), vec!["C3", "EOG:ch01"]));
        assert_close(
            &whole.values,
            &(0..6).flat_map(|sample| [sample, -sample]).map(f64::from).collect::<Vec<_>>(),
            1e-9,
        );
        assert_eq!(whole.events(), [(1, 3, "769"), (4, 4, "770")]);
        assert_eq!(whole.header.warnings, [""; 0]);
    }
}

#[test]
fn lost_events_are_reported() {
    let bytes = example("2.10");
    refuses(&bytes[..bytes.len() - 3], "2 events need 24 bytes");
    assert_eq!(salvage(&bytes[..bytes.len() - 12]).events(), [(1, 1, "769"), (4, 4, "770")]);
    read(&bytes[..bytes.len() - 32]).warns("no event table");
    salvage(&bytes[..bytes.len() - 33]).warns("events are lost");
}
