//! The tables that particular programs write.

use std::ops::RangeInclusive;

use super::roles::{Roles, key};
use super::shape::Shape;
use crate::described::Described;
use crate::error::{Result, excerpt, fail, refuse};
use crate::notes::Notes;
use crate::text::Numbers;
use crate::{ChannelKind, MICROVOLTS};

/// A board as BrainFlow describes it. Its last two columns are the time and the marker.
struct Board {
    name: &'static str,
    width: usize,
    hertz: f64,
    eeg: RangeInclusive<usize>,
    /// The names of its electrodes, if they are fixed.
    electrodes: &'static str,
}

const fn board(
    name: &'static str,
    width: usize,
    hertz: f64,
    eeg: RangeInclusive<usize>,
    electrodes: &'static str,
) -> Board {
    Board { name, width, hertz, eeg, electrodes }
}

const BOARDS: &[Board] = &[
    board("cyton", 24, 250.0, 1..=8, ""),
    board("cyton-daisy", 32, 125.0, 1..=16, ""),
    board("cyton-wifi", 24, 1000.0, 1..=8, ""),
    board("cyton-daisy-wifi", 32, 1000.0, 1..=16, ""),
    board("ganglion", 15, 200.0, 1..=4, ""),
    board("ganglion-wifi", 25, 1600.0, 1..=4, ""),
    board("synthetic", 32, 250.0, 1..=16, "Fz C3 Cz C4 Pz PO7 Oz PO8 F5 F7 F3 F1 F2 F4 F6 F8"),
    board("unicorn", 19, 250.0, 0..=7, "Fz C3 Cz C4 Pz PO7 Oz PO8"),
    board("muse-2016", 7, 256.0, 1..=4, "TP9 AF7 AF8 TP10"),
    board("muse-2", 8, 256.0, 1..=4, "TP9 AF7 AF8 TP10"),
    board("muse-s", 8, 256.0, 1..=4, "TP9 AF7 AF8 TP10"),
    board("muse-s-athena", 11, 256.0, 1..=4, "TP9 AF7 AF8 TP10"),
    board("brainbit", 12, 250.0, 1..=4, "T3 T4 O1 O2"),
    board("brainbit-bled", 8, 250.0, 1..=4, "T3 T4 O1 O2"),
    board("crown", 12, 256.0, 1..=8, "CP3 C3 F5 PO3 PO4 F6 C4 CP4"),
    board("notion-1", 12, 250.0, 1..=8, "CP6 F6 C4 CP4 CP3 F5 C3 CP5"),
    board("notion-2", 12, 250.0, 1..=8, "CP5 F5 C3 CP3 CP6 F6 C4 CP4"),
    board("enophone", 7, 250.0, 1..=4, "A2 A1 C4 C3"),
    board("explore-4-chan", 8, 250.0, 1..=4, ""),
    board("explore-8-chan", 12, 250.0, 1..=8, ""),
    board("pieeg", 11, 250.0, 1..=8, ""),
    board("freeeeg32", 35, 512.0, 1..=32, ""),
    board("freeeeg128", 131, 256.0, 1..=128, ""),
];

/// Seconds since 1970, from 2001 to 2096.
const UNIX_TIME: RangeInclusive<f64> = 1e9..=4e9;

/// Gives the roles that the program which wrote the table has fixed.
pub(super) fn recognise(shape: &Shape, roles: &mut Roles, notes: &mut Notes) -> Result<()> {
    let keys: Vec<_> = shape.header.iter().map(|name| key(name)).collect();
    let has = |wanted: &str| keys.iter().position(|key| key == wanted);
    if shape.preamble.first().is_some_and(|line| key(line).starts_with("openbci")) {
        openbci(shape, &keys, roles)
    } else if has("endtime").is_some() && has("eventid").is_some() || has("minfrequencyband").is_some() {
        refuse!("this OpenViBE table holds features, spectra or matrices, not a signal"; "write the signal stream itself to a file")
    } else if has("eventid") == Some(0) || has("identifier") == Some(1) && has("duration") == Some(2) {
        refuse!("this OpenViBE table holds stimulations, not a signal"; "name it as `events` beside its recording")
    } else if let Some(hertz) =
        keys.first().and_then(|first| first.strip_prefix("time")).filter(|rest| rest.ends_with("hz"))
    {
        let typed = shape.header[0].trim_matches(|c: char| !c.is_ascii_digit()).replace(',', ".");
        let Ok(hertz) = typed.parse() else { fail!("the header gives the rate `{}`", excerpt(hertz)) };
        let stimulations = (|| Some([has("eventid")?, has("eventdate")?, has("eventduration")?]))();
        let spent = has("epoch").into_iter().chain(stimulations.into_iter().flatten()).collect();
        *roles = Roles { stimulations, spent, ..timed("OpenViBE CSV", 0, Some(1.0), Some(hertz)) };
        Ok(())
    } else if let Some(column) = has("samplingrate") {
        let hertz = shape.cells(column).next().and_then(|cell| Numbers::new(shape.mark, [cell]).parse(cell).ok());
        (roles.stated, roles.spent) = (hertz, vec![column]);
        if has("times") == Some(0) {
            roles.format = "OpenViBE CSV (version 1)".into();
        }
        Ok(())
    } else if has("rawtp9").is_some()
        || ["timestamps", "tp9", "af7", "af8", "tp10"].iter().all(|name| has(name).is_some())
    {
        muse(shape, &keys, roles, notes);
        Ok(())
    } else if notes.options.board.is_some() || shape.header.is_empty() && notes.options.time.is_none() {
        brainflow(shape, roles, notes)
    } else {
        Ok(())
    }
}

fn timed(format: &str, time: usize, time_unit: Option<f64>, stated: Option<f64>) -> Roles {
    Roles { format: format.into(), time: Some(time), time_unit, stated, ..Roles::default() }
}

fn eeg(column: usize, name: impl Into<String>) -> Described {
    Described { kind: Some(ChannelKind::Eeg), ..Described::plain(column, name, MICROVOLTS) }
}

fn sensor(column: usize, name: impl Into<String>) -> Described {
    Described { kind: Some(ChannelKind::Other), ..Described::plain(column, name, "") }
}

/// The GUI's text. Before version 5 it has no header: a counter, the channels, three more sensors, and times.
fn openbci(shape: &Shape, keys: &[String], roles: &mut Roles) -> Result<()> {
    let stated = |wanted: &str| {
        let (_, value) =
            shape.preamble.iter().filter_map(|line| line.split_once('=')).find(|(name, _)| key(name) == wanted)?;
        value.trim_matches(|c: char| !c.is_ascii_digit()).replace(',', ".").parse::<f64>().ok()
    };
    *roles = Roles {
        format: "OpenBCI text".into(),
        counter: Some(0),
        stated: stated("samplerate"),
        spent: (0..shape.width).collect(),
        ..Roles::default()
    };
    for (column, (key, name)) in keys.iter().zip(&shape.header).enumerate() {
        match key.as_str() {
            "timestamp" => roles.time = Some(column),
            "markerchannel" => roles.markers.push(column),
            _ if key.starts_with("exg") => roles.signals.push(eeg(column, name)),
            _ if ["accel", "analog", "digital"].iter().any(|start| key.starts_with(start)) => {
                roles.signals.push(sensor(column, name))
            }
            _ => {}
        }
    }
    if keys.is_empty() {
        let fitting = || [16, 8, 4].into_iter().find(|count| (count + 4..=count + 6).contains(&shape.width));
        let Some(count) = stated("numberofchannels")
            .map(|count| count as usize)
            .or_else(fitting)
            .filter(|count| *count < shape.width)
        else {
            fail!("the number of channels does not fit the {} columns", shape.width)
        };
        roles.signals.extend((0..count).map(|channel| eeg(channel + 1, format!("EXG Channel {channel}"))));
        roles.signals.extend(
            (count + 1..shape.width).zip(0..3).map(|(column, axis)| sensor(column, format!("Aux Channel {axis}"))),
        );
    }
    Ok(())
}

/// muse-lsl has the electrodes' names. Mind Monitor puts `RAW_` before them, among many other measures.
fn muse(shape: &Shape, keys: &[String], roles: &mut Roles, notes: &mut Notes) {
    let raw = keys.iter().position(|key| key == "rawtp9");
    (roles.format, roles.nominal, roles.present) = ("Muse CSV".into(), Some(256.0), raw);
    let mut others = Vec::new();
    for (column, (key, name)) in keys.iter().zip(&shape.header).enumerate() {
        let electrode = ["TP9", "AF7", "AF8", "TP10"]
            .into_iter()
            .find(|electrode| key.trim_start_matches("raw").eq_ignore_ascii_case(electrode));
        if let Some(electrode) = electrode {
            roles.signals.push(eeg(column, electrode));
        } else if key.contains("aux") {
            roles.signals.push(Described { unit: MICROVOLTS.into(), ..sensor(column, name) });
        } else if raw.is_some() && !["timestamp", "elements"].contains(&key.as_str()) {
            roles.spent.push(column);
            others.push(name.clone());
        }
    }
    notes.warn_of("columns other than the raw signal are left out", &others);
}

/// BrainFlow writes no header, so the board is told by the number of columns and the rate.
fn brainflow(shape: &Shape, roles: &mut Roles, notes: &mut Notes) -> Result<()> {
    let (time, asked) = (shape.width.saturating_sub(2), notes.options.board.take());
    let mut numbers = Numbers::new(shape.mark, shape.cells(time));
    let stamps: Vec<f64> = shape.cells(time).filter_map(|cell| numbers.parse(cell).ok()).collect();
    if asked.is_none() && (time == 0 || stamps.is_empty() || !stamps.iter().all(|stamp| UNIX_TIME.contains(stamp))) {
        return Ok(());
    }
    let measured = stamps.last().map_or(0.0, |last| (stamps.len() - 1) as f64 / (last - stamps[0]));
    let hertz = notes.options.rate.unwrap_or(measured);
    let mut fitting: Vec<_> = BOARDS.iter().filter(|board| board.width == shape.width).collect();
    let named = |board: &Board, asked: &str| key(board.name) == key(asked).trim_end_matches("board");
    let alike = fitting.iter().map(|board| board.name).collect::<Vec<_>>().join(", ");
    fitting.retain(|board| asked.as_ref().map_or((hertz / board.hertz).ln().abs() < 0.3, |asked| named(board, asked)));
    let plain = format!("set `time: {}` and `trigger: {}` to read it as a plain table", time + 1, time + 2);
    let help = if alike.is_empty() { plain } else { format!("set `board` to one of {alike}; or {plain}") };
    let (board, width) = (fitting.first().filter(|_| fitting.len() == 1), shape.width);
    let board = match (board, asked) {
        (Some(board), Some(_)) => board,
        (Some(board), None) => {
            notes.warn(format!("by its {width} columns and its rate, this is taken for BrainFlow's `{}`", board.name));
            board
        }
        (None, Some(asked)) => {
            refuse!("`board` is `{}`, which is no known board with {width} columns", excerpt(&asked); help)
        }
        (None, None) => {
            refuse!("this looks like a BrainFlow file, but {width} columns at {hertz:.0} Hz do not tell its board"; help)
        }
    };
    let mut electrodes = board.electrodes.split_whitespace();
    let channel =
        |(number, column)| eeg(column, electrodes.next().map_or_else(|| format!("EXG Channel {number}"), String::from));
    *roles = Roles {
        signals: board.eeg.clone().enumerate().map(channel).collect(),
        counter: board.name.starts_with("cyton").then_some(0),
        markers: vec![time + 1],
        spent: (0..width).collect(),
        ..timed(
            &format!("BrainFlow CSV ({})", board.name),
            time,
            Some(1.0),
            Some(notes.options.rate.unwrap_or(board.hertz)),
        )
    };
    Ok(())
}
