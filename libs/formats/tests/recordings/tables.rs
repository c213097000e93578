use brainloom_formats::ChannelKind;

use super::mutation::Files;
use super::*;

const PLAIN: &str =
    "time,C3,Réf,marker\n0.000,1.5,-1234.25,\n0.004,2.5,0.125,no\n0.008,3.5,7,no\n0.012,4.5,8.75,1\n0.016,5.5,9,0\n";

fn table(text: &str) -> Whole {
    read(text.as_bytes())
}

fn with(text: &str, options: Options) -> Result<Whole, Error> {
    read_with(&[("x.csv", text)], options)
}

fn at(hertz: f64) -> Options {
    Options { rate: Some(hertz), ..Options::default() }
}

fn rows(count: usize, row: impl Fn(usize) -> String) -> String {
    (0..count).map(|at| row(at) + "\n").collect()
}

fn openbci(count: usize) -> String {
    let head = "%OpenBCI Raw EXG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n\
        Sample Index, EXG Channel 0, EXG Channel 1, Accel Channel 0, Not Used, Timestamp, Marker Channel, Timestamp (Formatted)\n";
    // Samples 20 and 21 are lost, and the rest arrive three at a time.
    let row = |at: usize| {
        let sample = at + if at < 20 { 0 } else { 2 };
        format!(
            "{}, {sample}.5, -3.25, 0.04, 0, {}, {}, 12:00:53.329",
            (sample + 240) % 256,
            1_557_936_053_329 + sample / 3 * 12,
            u8::from(sample == 25)
        )
    };
    head.to_owned() + &rows(count, row)
}

fn brainflow(width: usize, hertz: f64) -> String {
    rows(40, |at| {
        let values = (1..width - 2).map(|column| format!("{:.6}\t", (100 * column + at) as f64)).collect::<String>();
        format!("{at}.000000\t{values}{:.6}\t{}.000000", 1.7e9 + at as f64 / hertz, 7 * usize::from(at == 5))
    })
}

const OPENVIBE: &str = "Time:4Hz,Epoch,A,B,Event Id,Event Date,Event Duration\n\
    10.00,0,1,2,769:770,10.0:10.24,0.0:0.5\n10.25,0,3,4,,,\n10.50,1,5,6,,,\n10.75,1,7,8,33025,10.75,0\n";

pub fn examples() -> [String; 5] {
    [
        PLAIN.into(),
        format!("Title\n\n{}", PLAIN.replace(',', ";").replace('.', ",")),
        openbci(30),
        brainflow(15, 200.0),
        OPENVIBE.into(),
    ]
}

pub fn with_sidecars() -> Files {
    let events = "onset\tduration\ttrial_type\tvalue\n0.004\t0.008\ton\t1\n0.012\tn/a\tn/a\t007\nn/a\t0\tlost\t3\n0.016\t0\t'=1+1\t4\n";
    vec![
        ("x_eeg.csv", PLAIN.into()),
        ("x_events.tsv", events.into()),
        ("x_channels.tsv", "name\ttype\nC3\tEEG\nRéf\tVEOG\n".into()),
    ]
}

#[test]
fn a_table_is_the_same_however_it_is_saved() {
    let european = PLAIN.replace(',', ";").replace('.', ",");
    let quoted = PLAIN
        .lines()
        .map(|line| format!("\"{}\"\r\n", line.replace('.', "_").replace(',', "\", \"").replace('_', ",")))
        .collect::<String>();
    let texts = [
        PLAIN.into(),
        format!("\u{feff}{}", PLAIN.replace('\n', "\r\n")),
        PLAIN.replace('\n', "\r") + "\u{1a}",
        format!("sep=;\nSubject 12, day 2;;;\n;;;\n{}\n\n", european.replace('\n', ";;\n;;;\n")),
        european.replace("-1234,25", "−1.234,25"),
        european.replace(';', "\t"),
        european.replace(';', "  "),
        PLAIN.replace(',', " , ").replace("time", "TIME").replace("marker", "Marker"),
        PLAIN.replacen('\n', "\ns,µV,(uV),-\n", 1),
        format!("# {PLAIN}# the end\n").replace("# time,C3,Réf,marker", "# exported\ntime (s),C3 (uV),Réf [µV],marker"),
        PLAIN.lines().zip(["", "0", "1", "2", "3", "4"]).map(|(line, number)| format!("{number},{line}\n")).collect(),
        quoted,
    ];
    let encoded = [utf16(&format!("\u{feff}{PLAIN}")), utf16(PLAIN), latin1(&european)];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encoded) {
        let (whole, shown) = (read(&bytes), String::from_utf8_lossy(&bytes));
        assert_eq!((whole.names(), whole.header.rate.terms()), (vec!["C3", "Réf"], (250, 1)), "{shown}");
        assert_eq!(whole.values, [1.5, -1234.25, 2.5, 0.125, 3.5, 7.0, 4.5, 8.75, 5.5, 9.0], "{shown}");
        assert_eq!(whole.events(), [(1, 3, "no"), (3, 4, "1")], "{shown}");
    }
}

#[test]
fn what_is_ambiguous_or_broken_is_refused_with_its_reason() {
    for (text, words) in [
        ("C3,C4\n1.5,2\n2.5,3\n", "set `rate`"),
        ("time,C3\n0,1.5\n4,2.5\n8,3.5\n", "250 Hz in milliseconds"),
        ("time,C3\n0,000,1,5\n0,004,2,5\n0,008,3,5\n", "names 2 columns, but the rows below it have 4"),
        ("C3\n1,5\n2,5\n3,5\n", "write decimals with a point"),
        ("time\tC3\n0.000\t1,234\n0.004\t2,345\n", "`1,234` could be 1234 or 1.234"),
        ("time,C3,C4\n0.000,1.5,1\n0.004,2.x,2\n0.008,1,3\n0.012,2,4\n", "line 3, column 2: `2.x`"),
        ("time,C3,C4\n0.000,1.x,1\n0.004,2.5,2\n0.008,1,3\n0.012,2,4\n", "line 2, column 2: `1.x`"),
        ("time,C3\n0.000,1.x\n0.004,2.5\n0.008,1\n", "line 2, column 2: `1.x`"),
        ("time,C3\n#DIV/0!,1\n0.004,2.5\n0.008,1\n", "line 2, column 1: `#DIV/0!`"),
        ("time,C3,C4\n0.000,1,1\n0.004,2,2\n0.008,1,3\n0.012,2", "line 5 ends after 2 of 3 cells"),
        ("time,C3\n0.000,1\n0.004,2\n0.008,3\n0.000,4\n0.004,5\n0.008,6\n", "goes back on line 5"),
        ("time,C3\n0.000,1\n0.004,2\ntime,C3\n0.008,3\n0.012,4\n0.016,4\n", "line 4"),
        ("onset\tduration\tvalue\n1.5\t0\t1\n2.5\t0\t2\n", "name it as `events`"),
        ("Time:2,End Time,A,B,Event Id,Event Date,Event Duration\n0,1,2,3,,,\n", "features, spectra or matrices"),
    ] {
        assert_refused(with(text, Options::default()), words);
    }
    assert_refused(with(PLAIN, at(500.0)), "`rate` is 500 Hz, but the time column shows 250.00 Hz");
    let cut = salvage(b"time,C3,C4\n0.000,1,1\n0.004,2,2\n0.008,1,3\n0.012,2");
    assert_eq!(cut.values, [1.0, 1.0, 2.0, 2.0, 1.0, 3.0]);
}

#[test]
fn the_user_can_say_what_a_table_does_not() {
    let names = Some(vec!["Cz".into(), "EOG".into()]);
    let options = Options { names, unit: Some("mV".into()), trigger: Some("3".into()), ..at(100.0) };
    let whole = with("0.5 2 0\n0.25 4 7\n0.125 3 0\n", options).unwrap();
    assert_eq!((whole.names(), whole.events()), (vec!["Cz", "EOG"], vec![(1, 2, "7")]));
    assert_eq!(
        (whole.values, whole.header.channels[1].kind),
        (vec![500.0, 2000.0, 250.0, 4000.0, 125.0, 3000.0], ChannelKind::Eog)
    );
    assert_eq!(with("time,C3\n0,1.5\n4,2.5\n8,3.5\n", at(250.0)).unwrap().header.samples, 3);
    assert_eq!(table("Time_ms,C3\n0,1.5\n4,2.5\n8,3.5\n").header.rate.terms(), (250, 1));
    assert_eq!(with(",0,1\n0,1.5,2.5\n1,3.5,4.5\n", at(1.0)).unwrap().values, [1.5, 2.5, 3.5, 4.5]);
    with("0,1\n1.5,2.5\n", at(1.0)).unwrap().warns("taken for the header");
    assert_eq!(with("NaN,1\n1.5,2.5\n", at(1.0)).unwrap().header.samples, 2);
    assert_eq!(with("A,B\n1,0.5,2\n2,0.5,3\n3,0.5,4\n", at(1.0)).unwrap().names(), ["A", "B"]);
    assert_eq!(with("# A,B\n1.5,2.5\n3.5,4.5\n", at(1.0)).unwrap().names(), ["A", "B"]);
    table("time,C3\n0.000,1.5e-5\n0.004,-2e-5\n").warns("set `unit: V`");
    with(PLAIN, Options { variable: Some("y".into()), ..Options::default() })
        .unwrap()
        .warns("`variable` has no effect");
}

#[test]
fn rounded_times_give_the_rate_and_the_gaps() {
    for (hertz, decimals) in [(256, 3), (512, 3), (256, 2), (300, 6), (1000, 3), (2048, 6)] {
        let sample = |at: usize| at + if at < 2500 { 0 } else { 3 * hertz };
        let whole = table(&format!(
            "time,C3\n{}",
            rows(3000, |at| format!("{:.decimals$},{at}", 5.0 + sample(at) as f64 / hertz as f64))
        ));
        assert_eq!(
            (whole.header.rate.terms(), whole.values.len(), whole.gaps().len()),
            ((hertz as u64, 1), 3000, 1),
            "{hertz}"
        );
        // A rounded time leaves the length of a gap open by its last digit.
        let slack = (hertz as f64 / 10_f64.powi(decimals as i32)) as u64;
        assert!(
            whole.gaps()[0].0 == 2500 && whole.gaps()[0].1.abs_diff(sample(2500) as u64) <= slack,
            "{hertz}: {:?}",
            whole.gaps()
        );
    }
    let exact = table(&format!("time,C3\n{}", rows(40, |at| format!("{},1", (at + at / 20) as f64 * 0.003))));
    assert_eq!((exact.header.rate.terms(), exact.gaps()), ((1000, 3), vec![(20, 21)]));
}

#[test]
fn devices_are_told_by_their_columns() {
    let gui = table(&openbci(300));
    assert_eq!(
        (gui.names(), gui.header.rate.terms()),
        (vec!["EXG Channel 0", "EXG Channel 1", "Accel Channel 0"], (250, 1))
    );
    assert_eq!((gui.gaps(), gui.events(), gui.values[60]), (vec![(20, 22)], vec![(25, 26, "1")], 22.5));
    assert_eq!(
        Vec::from_iter(gui.header.channels.iter().map(|channel| channel.kind == ChannelKind::Eeg)),
        [true, true, false]
    );

    let daisy = table(&brainflow(32, 125.0));
    assert_eq!(
        (&*daisy.header.format, daisy.names().len(), daisy.events()),
        ("BrainFlow CSV (cyton-daisy)", 16, vec![(5, 6, "7")])
    );
    assert_eq!((daisy.values[0], daisy.values[31]), (100.0, 1601.0));
    assert_refused(with(&brainflow(12, 256.0), Options::default()), "set `board` to one of brainbit, crown");
    assert_eq!(
        with(&brainflow(12, 256.0), Options { board: Some("CROWN_BOARD".into()), ..Options::default() })
            .unwrap()
            .names()[0],
        "CP3"
    );

    let row = |at: usize| match at {
        10 => "2024-03-01 23:59:59.540,,,,,,/muse/elements/blink".into(),
        _ => {
            let time = 59.5 + (at - usize::from(at > 10)) as f64 / 256.0;
            let clock =
                if time < 60.0 { format!("01 23:59:{time:06.3}") } else { format!("02 00:00:{:06.3}", time - 60.0) };
            format!("2024-03-{clock},0.7,{at},2,3,4")
        }
    };
    let monitor = table(&format!("TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,RAW_AF8,RAW_TP10,Elements\n{}", rows(301, row)));
    assert_eq!(
        (monitor.names(), monitor.header.rate.terms(), monitor.header.samples),
        (vec!["TP9", "AF7", "AF8", "TP10"], (256, 1), 300)
    );
    assert_eq!((monitor.events(), monitor.values[40]), (vec![(10, 11, "/muse/elements/blink")], 11.0));
}

#[test]
fn both_generations_of_openvibes_csv_are_read() {
    let new = table(OPENVIBE);
    assert_eq!((new.names(), new.events()), (vec!["A", "B"], vec![(0, 0, "769"), (1, 3, "770"), (3, 3, "33025")]));
    let old = [
        ("x.csv", "Time (s);A;Sampling Rate\n10.00;1;4\n10.25;3;\n10.50;5;\n"),
        ("x_events.csv", "Time (s);Identifier;Duration\n10.5;769;0\n"),
    ];
    let old = read_with(&old, Options::default()).unwrap();
    assert_eq!(
        (old.events(), old.header.rate.terms(), &old.values),
        (vec![(2, 2, "769")], (4, 1), &vec![1.0, 3.0, 5.0])
    );
}

#[test]
fn a_bids_table_warns_of_what_is_lost_or_marked_as_bad() {
    let read = |more: &str, status: &str| {
        let files = [
            ("x_eeg.csv", PLAIN.to_owned()),
            ("x_events.tsv", format!("onset\tduration\ttrial_type\n0.004\t0.008\tbadger\n0.012\t0\tleft\n{more}")),
            ("x_channels.tsv", format!("name\tstatus\nC3\t{status}\nRéf\tgood\n")),
        ];
        read_with(&files, Options::default()).unwrap()
    };
    let replaced = "the 3 events of `x_events.tsv` take the place of the file's own 2".to_owned();
    let usual = [table(PLAIN).header.warnings, vec![replaced]].concat();
    assert_eq!(read("0.008\t0\tBAD boundary\n", "good").header.warnings, usual);
    let (both, one) = ("onset\tlabel\n0.004\ta\n0.012\tb\n", "onset\tlabel\n0.004\ta\n");
    for (recording, events) in [("x.csv", both), ("x_eeg.csv", one)] {
        let whole = read_with(&[(recording, PLAIN), ("x_events.tsv", events)], Options::default()).unwrap();
        whole.warns("take the place of the file's own 2");
    }
    let marked = read("0.008\t0.004\tBAD_move\n", "bad");
    marked.warns("stretches that are marked as bad are read like the rest");
    marked.warns("BAD_move");
    marked.warns("channels that its table marks as bad are read like the others: C3");
    assert_eq!(marked.header.gaps, []);
    assert_eq!(read("0.008\t0.004\tBAD_ACQ_SKIP\n", "good").header.gaps.first(), Some(&(2..3)));
}

#[test]
fn tables_beside_a_recording_give_its_events_and_kinds() {
    let mut files = with_sidecars();
    let tabs = String::from_utf8(files[1].1.clone()).unwrap();
    let european =
        format!("Events of day 2\r\n\r\n{}", tabs.replace('\t', " ; ").replace('.', ",").replace("onset", "Onset"));
    for events in
        [tabs.clone().into_bytes(), utf16(&format!("\u{feff}{european}")), tabs.replace('\t', ",").into_bytes()]
    {
        files[1].1 = events;
        let whole = read_with(&files, Options::default()).unwrap();
        assert_eq!(
            (whole.events(), whole.header.channels[1].kind),
            (vec![(1, 3, "on"), (3, 3, "007"), (4, 4, "=1+1")], ChannelKind::Eog)
        );
        whole.warns("take the place of the file's own 2");
        whole.warns("1 rows of `x_events.tsv` have no time");
    }
    let values = read_with(&files, Options { event_column: Some("value".into()), ..Options::default() }).unwrap();
    assert_eq!(values.events()[0].2, "1");
    assert_eq!(read_with(&files, Options { no_sidecars: true, ..Options::default() }).unwrap().events()[0].2, "no");
    files[1].1 = "onset,duration,trial_type\n0,004,0,left\n".into();
    assert_refused(read_with(&files, Options::default()), "`x_events.tsv`: line 2 has 4 cells, not 3");
}
