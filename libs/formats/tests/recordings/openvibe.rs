use super::*;

/// An element with an identifier of ten bytes and a size of two.
fn element(id: u64, content: &[u8]) -> Vec<u8> {
    [&[0, 0x40][..], &id.to_be_bytes(), &(0x4000 | content.len() as u16).to_be_bytes(), content].concat()
}

fn nest(path: &[u64], content: &[u8]) -> Vec<u8> {
    path.iter().rev().fold(content.into(), |inner, id| element(*id, &inner))
}

fn integer(id: u64, value: u64) -> Vec<u8> {
    element(id, &value.to_be_bytes())
}

/// Times are in quarters of a second.
fn chunk(stream: u64, [start, end]: [u64; 2], content: &[u8]) -> Vec<u8> {
    let fields = [
        integer(0x30a56d8ab9c12238, stream),
        integer(0x93e6a0ac5a9467b, start << 30),
        integer(0x8b5cccd9c5024f29, end << 30),
        element(0x8d4b0be87051265c, content),
    ];
    element(0x2e60ad1887a29bdf, &fields.concat())
}

/// Two channels at 4 Hz, in chunks of two samples that begin at `starts`, and one stimulation.
fn file(starts: &[u64]) -> Vec<u8> {
    let types = [0x5ba36127195feae1, 0x6f752dd0082a321e].map(|kind| integer(0x732ec1d1fe904087, kind));
    let axis = |labels: &[u8]| element(0xe3c03a7d5141, &[&integer(0x1302f736d8438a, 2)[..], labels].concat());
    let labels = [b"C3", b"C4"].map(|name| element(0x153e40190227e0, name)).concat();
    let header = [
        nest(&[0x7855de3748d375, 0x141c430c37006b], &[4]),
        element(0x72f5607ed2cbed, &[axis(&labels), axis(&[])].concat()),
    ];
    let stimulation =
        [integer(0x6fa5db4bac31e9, 769), integer(0xb866d814da5374, 11 << 30), integer(0x14ee055f87fbcc9c, 1 << 30)];
    let samples = |&start: &u64| {
        let values = [0.0, 1.0, 100.0, 101.0].map(|value| f64::to_le_bytes(value + start as f64));
        chunk(
            0,
            [start, start + 2],
            &nest(&[0xcf210102375310, 0x12066308fbc165, 0xb18c10427d098c], values.as_flattened()),
        )
    };
    let head = [
        element(0xf59505ab3684c8d8, &types.concat()),
        chunk(0, [0, 0], &element(0x2b395f108adfae, &header.concat())),
        chunk(1, [0, 12], &nest(&[0xcf210102375310, 0x6deabe7fc05a20, 0x16eac629fbcaa1], &stimulation.concat())),
    ];
    head.into_iter().chain(starts.iter().map(samples)).flatten().collect()
}

pub fn example() -> Vec<u8> {
    file(&[4, 6, 10])
}

#[test]
fn chunks_lie_at_their_times_and_stimulations_on_their_samples() {
    let whole = read(&example());
    assert_eq!((whole.names(), whole.gaps(), whole.events()), (vec!["C3", "C4"], vec![(4, 6)], vec![(7, 8, "769")]));
    assert_eq!(whole.values, [4, 104, 5, 105, 6, 106, 7, 107, 10, 110, 11, 111].map(f64::from));
}

#[test]
fn epochs_and_cuts_are_refused_and_stimulations_alone_are_a_table_of_events() {
    refuses(&file(&[4, 6, 4]), "overlap");
    let bytes = example();
    refuses(&bytes[..bytes.len() - 1], "cut short");
    assert_eq!(salvage(&bytes[..bytes.len() - 1]).header.samples, 4);
    refuses(&file(&[]), "1 stimulations and no samples");
    let files = [("x.csv", b"time (s),C3\n2.5,1\n2.75,2\n".into()), ("x_events.tsv", file(&[]))];
    assert_eq!(read_with(&files, Options::default()).unwrap().events(), [(1, 2, "769")]);
}
