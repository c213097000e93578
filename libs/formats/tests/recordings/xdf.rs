use super::*;

fn chunk(tag: u16, stream: Option<u32>, content: &[u8]) -> Vec<u8> {
    let body = [&tag.to_le_bytes()[..], &stream.map_or(Vec::new(), |id| id.to_le_bytes().into()), content].concat();
    [&[4][..], &(body.len() as u32).to_le_bytes(), &body].concat()
}

fn header(id: u32, name: &str, content: &str, hertz: f64, coding: &str) -> Vec<u8> {
    let xml = format!(
        "<info><name>{name}</name><type>{content}</type><channel_count>1</channel_count>\
         <nominal_srate>{hertz}</nominal_srate><channel_format>{coding}</channel_format></info>"
    );
    chunk(2, Some(id), xml.as_bytes())
}

fn samples(id: u32, samples: &[(Option<f64>, Vec<u8>)]) -> Vec<u8> {
    let mut bytes = [&[4][..], &(samples.len() as u32).to_le_bytes()].concat();
    for (stamp, value) in samples {
        bytes.extend(stamp.map_or(vec![0], |stamp| [&[8][..], &stamp.to_le_bytes()].concat()));
        bytes.extend(value);
    }
    chunk(3, Some(id), &bytes)
}

/// Values that count up from `first`. Only the first has a stamp.
fn signal(stamp: f64, first: i16, count: i16) -> Vec<u8> {
    let sample = |at: i16| ((at == 0).then_some(stamp), (first + at).to_le_bytes().into());
    samples(1, &(0..count).map(sample).collect::<Vec<_>>())
}

fn markers(markers: &[(f64, &str)]) -> Vec<u8> {
    let sample = |(stamp, label): &(f64, &str)| (Some(*stamp), [&[1, label.len() as u8], label.as_bytes()].concat());
    samples(2, &markers.iter().map(sample).collect::<Vec<_>>())
}

fn offset(id: u32, time: f64, value: f64) -> Vec<u8> {
    chunk(4, Some(id), &[time.to_le_bytes(), value.to_le_bytes()].concat())
}

/// A signal at 10 Hz, and markers that claim `marker_rate`.
fn file(marker_rate: f64, chunks: &[Vec<u8>]) -> Vec<u8> {
    let headers = [header(1, "amp", "EEG", 10.0, "int16"), header(2, "marks", "Markers", marker_rate, "string")];
    let footers = [1, 2].map(|id| chunk(6, Some(id), b"<info/>"));
    let start = [b"XDF:".into(), chunk(1, None, b"<info><version>1.0</version></info>")];
    [&start[..], &headers, chunks, &footers].concat().concat()
}

pub fn example() -> Vec<u8> {
    let offsets = [offset(1, 100.0, -50.0), offset(1, 105.0, -50.0), offset(2, 7.0, 43.0)].concat();
    file(0.0, &[signal(100.0, 0, 20), markers(&[(7.3, "a"), (9.56, "é")]), offsets, signal(102.0, 20, 20)])
}

fn counted(count: i32) -> Vec<f64> {
    (0..count).map(f64::from).collect()
}

#[test]
fn each_stream_is_moved_by_its_own_clock_offsets() {
    let whole = read(&example());
    assert_eq!((whole.events(), whole.gaps()), (vec![(3, 3, "a"), (26, 26, "é")], vec![]));
    assert_eq!(whole.values, counted(40));
}

#[test]
fn markers_that_claim_a_regular_rate_keep_their_stamps() {
    let whole = read(&file(10.0, &[signal(5.0, 0, 100), markers(&[(5.1, "a"), (5.2, "b"), (11.7, "c"), (12.0, "d")])]));
    assert_eq!(whole.events(), [(1, 1, "a"), (2, 2, "b"), (67, 67, "c"), (70, 70, "d")]);
}

#[test]
fn a_clock_that_resets_begins_a_new_segment() {
    let (before, after) =
        ([signal(500.0, 0, 50), markers(&[(501.0, "a")])], [signal(2.0, 50, 50), markers(&[(3.0, "b")])]);
    // With offsets, the recorder's clock tells how long the break was. Without, only that there was one.
    let offsets =
        [1, 2].map(|id| [(500.0, 0.0), (504.0, 0.0), (2.0, 518.0), (6.0, 518.0)].map(|(at, by)| offset(id, at, by)));
    for (offsets, resumed) in [(offsets.concat(), 200), (Vec::new(), 51)] {
        let whole = read(&file(0.0, &[&before[..], &after, &offsets].concat()));
        assert_eq!((whole.gaps(), &whole.values), (vec![(50, resumed as u64)], &counted(100)));
        assert_eq!(whole.events(), [(10, 10, "a"), (resumed + 10, resumed + 10, "b")]);
    }
}

#[test]
fn all_complete_chunks_load_wherever_the_file_ends() {
    let (bytes, footers) = (example(), 2 * chunk(6, Some(1), b"<info/>").len());
    let (second, first) = (bytes.len() - footers, file(0.0, &[signal(100.0, 0, 20)]).len() - footers);
    for length in 4..second + footers / 2 {
        if length < first {
            assert!(read_files(&[("recording", &bytes[..length])], false).is_err(), "{length}");
            continue;
        }
        let whole = read(&bytes[..length]);
        assert_eq!(whole.values, counted(if length < second { 20 } else { 40 }), "{length}");
        whole.warns("not closed");
    }
}

#[test]
fn streams_of_no_or_one_sample_are_no_obstacle() {
    let whole = read(&file(0.0, &[header(3, "idle", "EEG", 500.0, "float32"), signal(1.0, 7, 1), markers(&[])]));
    assert_eq!((&whole.values[..], whole.events()), (&[7.0][..], vec![]));
    whole.warns("idle");
    refuses(&file(0.0, &[markers(&[(1.0, "a")])]), "amp (EEG, 1 × 0 samples");
}
