use super::mutation::Files;
use super::*;

/// Four samples of two channels, as stored and in microvolts.
const STORED: [[i16; 2]; 4] = [[1, -2], [3, 4], [-5, 6], [7, 300]];
const VALUES: [f64; 8] = [0.5, -2000.0, 1.5, 4000.0, -2.5, 6000.0, 3.5, 300_000.0];

fn files(multiplexed: bool, format: &str, data: Vec<u8>) -> Files {
    let header = format!(
        "Brain Vision Data Exchange Header File Version 1.0\r\n[Common Infos]\r\nDataFile=$b.eeg\r\nMarkerFile=x.vmrk\r\n\
         DataOrientation={}\r\nNumberOfChannels=2\r\nSamplingInterval=4000\r\n{format}\r\n[Channel Infos]\r\n; a comment\r\n\
         Ch1=Réf\\1 a,,0.5,µV\r\nCh2=C4,,,mV\r\n",
        if multiplexed { "MULTIPLEXED" } else { "VECTORIZED" }
    );
    let markers = "Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\nMk1=New Segment,,1,1,0,20240229235959990000\n\
        Mk2=Stimulus,S  1,2,1,0\nMk3=Comment,a\\1b,4,,0\n";
    vec![("x.vhdr", latin1(&header)), ("x.vmrk", markers.into()), ("x.eeg", data)]
}

fn lines(multiplexed: bool) -> Vec<Vec<i16>> {
    if multiplexed {
        STORED.map(Vec::from).into()
    } else {
        (0..2).map(|channel| STORED.map(|row| row[channel]).into()).collect()
    }
}

pub fn binary(multiplexed: bool) -> Files {
    let data = lines(multiplexed).concat().into_iter().flat_map(i16::to_le_bytes).collect();
    files(multiplexed, "DataFormat=BINARY\r\nDataPoints=4\r\n[Binary Infos]\r\nBinaryFormat=INT_16", data)
}

pub fn text(multiplexed: bool) -> Files {
    let line = |values: Vec<i16>| {
        format!("name {}\r\n", values.iter().map(|value| format!("{value},0  ")).collect::<String>())
    };
    let data = format!("a title\r\n{}", lines(multiplexed).into_iter().map(line).collect::<String>());
    files(
        multiplexed,
        "DataFormat=ASCII\r\n[ASCII Infos]\r\nDecimalSymbol=,\r\nSkipLines=1\r\nSkipColumns=1",
        data.into(),
    )
}

fn open(files: &Files) -> Result<Whole, Error> {
    read_with(files, Options::default())
}

#[test]
fn every_layout_gives_the_same_recording() {
    let big = [9, 9].into_iter().chain(STORED.as_flattened().iter().flat_map(|value| value.to_be_bytes())).collect();
    let big = files(true, "DataFormat=BINARY\r\n[Binary Infos]\r\nUseBigEndianOrder=YES\r\nDataOffset=2", big);
    for files in [binary(true), binary(false), text(true), text(false), big] {
        let whole = open(&files).unwrap();
        assert_eq!(
            (whole.names(), whole.header.rate.terms(), &whole.values[..]),
            (vec!["Réf, a", "C4"], (250, 1), &VALUES[..])
        );
        assert_eq!(whole.events(), [(1, 2, "Stimulus/S  1"), (3, 3, "Comment/a,b")]);
    }
}

#[test]
fn a_pause_is_a_gap_and_markers_stay_on_their_samples() {
    // The date is 1.008 s after the first, over a leap day's midnight.
    for (date, gap) in [(",20240301000000998000", 250), ("", 1)] {
        let mut files = binary(true);
        files[1].1.extend(format!("Mk4=New Segment,,3,1,0{date}\n").bytes());
        files.push(("x_events.tsv", "onset\tduration\n0.012\t0\n".into()));
        let whole = read_with(&files, Options { no_sidecars: true, ..Options::default() }).unwrap();
        assert_eq!(
            (whole.gaps(), whole.events()[2].0, &whole.values[..]),
            (vec![(2, 2 + gap)], 3 + gap as i64, &VALUES[..])
        );
        assert_eq!(open(&files).unwrap().events()[0].0, 3 + gap as i64);
    }
}

#[test]
fn parts_that_are_cut_missing_or_renamed_are_named() {
    let cut = |mut files: Files, bytes: usize| {
        files[2].1.truncate(bytes);
        read_with(&files, Options { salvage: true, ..Options::default() })
    };
    assert_eq!(cut(binary(true), 13).unwrap().values, VALUES[..6]);
    assert_refused(cut(binary(false), 12), "`x.eeg`: it holds 3 samples, but the header promises 4");
    assert_refused(cut(text(false), 52), "line 3 has");
    let mut files = binary(true);
    assert_refused(read_with(&[files[2].clone(), files[0].clone()], Options::default()), "x.vhdr");
    assert_refused(
        read_with(&[files[0].clone(), files[2].clone()], Options::default()),
        "marker file `x.vmrk`: there is no such file",
    );
    files.iter_mut().zip(["y.vhdr", "y.vmrk", "Y.EEG"]).for_each(|(file, name)| file.0 = name);
    open(&files).unwrap().warns("`y.vmrk` is read in its place");
}
