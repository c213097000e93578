//! MAT, EEGLAB and NumPy, built from their descriptions. tests/files compares what SciPy and NumPy write.

use std::io::Write;

use super::mutation::Files;
use super::*;

fn element(kind: u32, content: &[u8]) -> Vec<u8> {
    [
        &kind.to_le_bytes()[..],
        &(content.len() as u32).to_le_bytes(),
        &padded(content, content.len().next_multiple_of(8), 0),
    ]
    .concat()
}

fn matrix(class: u8, shape: &[u32], name: &str, body: &[u8]) -> Vec<u8> {
    let sizes: Vec<u8> = shape.iter().flat_map(|size| size.to_le_bytes()).collect();
    element(
        14,
        &[element(6, &padded(&[class], 8, 0)), element(5, &sizes), element(1, name.as_bytes()), body.into()].concat(),
    )
}

fn doubles(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn numbers(name: &str, shape: &[u32], values: &[f64]) -> Vec<u8> {
    matrix(6, shape, name, &element(9, &doubles(values)))
}

fn number(name: &str, value: f64) -> Vec<u8> {
    numbers(name, &[1, 1], &[value])
}

fn chars(name: &str, text: &str) -> Vec<u8> {
    matrix(4, &[1, text.chars().count() as u32], name, &element(4, &utf16(text)))
}

fn structs(name: &str, fields: &[&str], values: &[Vec<u8>]) -> Vec<u8> {
    let names: Vec<u8> = fields.iter().flat_map(|field| padded(field.as_bytes(), 16, 0)).collect();
    let body = [vec![5, 0, 4, 0, 16, 0, 0, 0], element(1, &names), values.concat()].concat();
    matrix(2, &[1, (values.len() / fields.len()) as u32], name, &body)
}

fn mat(variables: &[Vec<u8>]) -> Vec<u8> {
    [padded(b"MATLAB 5.0 MAT-file", 124, b' '), b"\0\x01IM".into(), variables.concat()].concat()
}

fn compressed(variable: Vec<u8>) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
    encoder.write_all(&variable).unwrap();
    let packed = encoder.finish().unwrap();
    element(15, &packed)[..8 + packed.len()].into()
}

fn counted(count: u32) -> Vec<f64> {
    (1..=count).map(f64::from).collect()
}

fn set(trials: u32, data: Vec<u8>) -> Vec<u8> {
    let events = [
        chars("", "go"),
        number("", 2.0),
        number("", 1.0),
        chars("", "boundary"),
        number("", 2.5),
        number("", 10.0),
        number("", 7.0),
        number("", 4.0),
        numbers("", &[0, 0], &[]),
    ];
    let channels = [chars("", "Cz"), chars("", "EEG"), chars("", "Œil"), chars("", "EOG")];
    let sizes = [("nbchan", 2), ("pnts", 4 / trials), ("trials", trials), ("srate", 100)]
        .map(|(name, value)| number(name, value.into()));
    mat(&[
        sizes.concat(),
        data,
        structs("event", &["type", "latency", "duration"], &events),
        structs("chanlocs", &["labels", "type"], &channels),
    ])
}

pub fn set_with_data_file() -> Files {
    vec![
        ("x.set", set(1, chars("data", "x.fdt"))),
        ("x.fdt", counted(8).iter().flat_map(|value| (*value as f32).to_le_bytes()).collect()),
    ]
}

fn npy(shape: &str, values: &[f64]) -> Vec<u8> {
    let header = padded(format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}, }}").as_bytes(), 70, b' ');
    [&b"\x93NUMPY\x01\0\x46\0"[..], &header, &doubles(values)].concat()
}

fn npz() -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in [("eeg.npy", npy("(8, 2)", &counted(16))), ("fs.npy", npy("()", &[100.0]))] {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(&bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn nested() -> Vec<u8> {
    let run = structs(
        "",
        &["X", "fs", "trig"],
        &[
            numbers("", &[2, 8], &counted(16)),
            number("", 100.0),
            numbers("", &[8, 1], &[0., 0., -1., -1., 0., 2., 0., 0.]),
        ],
    );
    matrix(1, &[1, 1], "data", &run)
}

pub fn examples() -> [(&'static str, Vec<u8>); 4] {
    [
        ("mat", mat(&[nested()])),
        ("mat", mat(&[compressed(nested())])),
        ("mat", set(2, numbers("data", &[2, 2, 2], &counted(8)))),
        ("numpy", npz()),
    ]
}

#[test]
fn a_variable_is_found_inside_cells_and_structs() {
    for (bytes, variable) in [(mat(&[nested()]), None), (mat(&[compressed(nested())]), Some("data{1}.X".into()))] {
        let whole = read_with(&[("x", bytes)], Options { variable, ..Options::default() }).unwrap();
        assert_eq!(
            (whole.events(), &whole.values, whole.header.rate.terms()),
            (vec![(2, 4, "-1"), (5, 6, "2")], &counted(16), (100, 1))
        );
    }
    let absent = read_with(&[("x", mat(&[nested()]))], Options { variable: Some("X".into()), ..Options::default() });
    assert_refused(absent, "the file holds data{1}.X (2 × 8), data{1}.trig (8 × 1)");
}

#[test]
fn an_array_is_never_turned_on_a_guess() {
    let open = |bytes: Vec<u8>, layout| {
        read_with(&[("x", bytes)], Options { rate: Some(100.0), layout, ..Options::default() })
    };
    assert_eq!(read(&npz()).values, counted(16));
    assert_refused(open(npy("(2, 3)", &counted(6)), None), "either axis");
    let first = open(npy("(2, 3)", &counted(6)), Some(brainloom_formats::Layout::ChannelsFirst)).unwrap();
    assert_eq!(first.values, [1.0, 4.0, 2.0, 5.0, 3.0, 6.0]);
    assert_refused(open(npy("(2, 2, 2)", &counted(8)), None), "a signal has two axes");
    assert_refused(open(npy("(2, 99999999999)", &counted(8)), None), "cut short");
    assert_refused(
        open(mat(&["a", "b"].map(|name| numbers(name, &[2, 8], &counted(16)))), None),
        "name one in `variable`",
    );
    refuses(&npy("(8,)", &counted(8)), "nothing tells the sampling rate");
}

#[test]
fn eeglabs_boundaries_and_epochs_are_gaps() {
    let cut = read_with(&set_with_data_file(), Options::default()).unwrap();
    assert_eq!((cut.names(), &cut.values, cut.gaps()), (vec!["Cz", "Œil"], &counted(8), vec![(2, 12)]));
    assert_eq!(
        (cut.events(), cut.header.channels[1].kind),
        (vec![(1, 2, "go"), (12, 12, "boundary"), (13, 13, "7")], brainloom_formats::ChannelKind::Eog)
    );
    let epoched = read(&set(2, numbers("data", &[2, 2, 2], &counted(8))));
    assert_eq!((&epoched.values, epoched.gaps(), epoched.events()[2]), (&counted(8), vec![(2, 3)], (4, 4, "7")));
    let mut short = set_with_data_file();
    short[1].1.truncate(24);
    assert_refused(
        read_with(&short, Options::default()),
        "`x.fdt`: it has 24 bytes, which are not 2 channels × 4 samples",
    );
}
