//! The tables that lie beside a recording: its events, and in BIDS the types and states of its channels.

use std::path::{Path, PathBuf};

use crate::draft::Draft;
use crate::error::{Result, excerpt, fail, listed, refuse};
use crate::input::Input;
use crate::notes::Notes;
use crate::table::{NOT_UTF8, split_unit};
use crate::text::{Cells, Lines, MARKS, Numbers, Rows, bare_unit, seconds_in, unguarded};
use crate::timeline::Axis;
use crate::{Event, channels, openvibe, options};

/// The headings of each kind of column, the best first.
const TIMES: &[&str] = &["onset", "time", "event date", "start", "start time", "timestamp", "seconds", "sample"];
const DURATIONS: &[&str] = &["duration", "event duration"];
const LABELS: &[&str] = &[
    "trial_type",
    "trial type",
    "label",
    "event id",
    "identifier",
    "event",
    "marker",
    "description",
    "annotation",
    "class",
    "condition",
    "type",
    "value",
    "code",
    "name",
];

/// A recording's name without its end, and without the `_eeg` of BIDS.
fn stems(recording: &Path) -> [String; 2] {
    let stem = recording.file_stem().unwrap_or_default().to_string_lossy();
    let bids = ["_eeg", "_ieeg", "_meg"].iter().find_map(|suffix| stem.strip_suffix(suffix)).unwrap_or(&stem);
    [stem.to_string(), bids.into()]
}

/// The table of events that belongs to one file alone: `run.gdf_events.tsv`.
pub fn event_table_of(recording: &Path) -> PathBuf {
    let mut name = recording.as_os_str().to_owned();
    name.push("_events.tsv");
    name.into()
}

/// Where a recording's table of events is looked for, in order. Only text and arrays have one that ends in `.csv`.
pub fn event_tables_of(recording: &Path) -> Vec<PathBuf> {
    let [stem, bids] = stems(recording);
    let extension = recording.extension().unwrap_or_default().to_ascii_lowercase();
    let plain = ["csv", "tsv", "txt", "mat", "npy", "npz"].iter().any(|known| extension == *known);
    let names = plain
        .then(|| format!("{stem}_events.csv"))
        .into_iter()
        .chain([format!("{stem}_events.tsv"), format!("{bids}_events.tsv")]);
    [event_table_of(recording)].into_iter().chain(names.map(|name| recording.with_file_name(name))).collect()
}

fn channel_table_of(recording: &Path) -> PathBuf {
    recording.with_file_name(format!("{}_channels.tsv", stems(recording)[1]))
}

/// Every file that is read with a recording because of its name, if it exists.
pub fn sidecars_of(recording: &Path) -> Vec<PathBuf> {
    let is_fif = recording.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("fif"));
    let lists = if is_fif { crate::fif::event_files_of(recording) } else { Vec::new() };
    [event_tables_of(recording), vec![channel_table_of(recording)], lists].concat()
}

pub(crate) fn apply(draft: &mut Draft, recording: &Path, notes: &mut Notes) -> Result<()> {
    let looked_for = !notes.options.no_sidecars;
    let beside = || event_tables_of(recording).into_iter().find(|path| looked_for && path.is_file());
    if let Some(path) = notes.options.events.take().or_else(beside) {
        let events = read_events(&path, draft, notes).map_err(|fault| fault.in_companion("table of events", &path))?;
        let own = draft.events.extract_if(.., |event| !event.is_filler()).count();
        if own > 0 && path != event_table_of(recording) {
            let name = excerpt(&path.file_name().unwrap_or_default().to_string_lossy());
            notes.warn(format!("the {} events of `{name}` take the place of the file's own {own}", events.len()));
        }
        draft.events.extend(events);
        notes.companions.push(path);
    }
    let path = channel_table_of(recording);
    if looked_for && path.is_file() {
        read_channels(&path, draft, notes).map_err(|fault| fault.in_companion("table of channels", &path))?;
        notes.companions.push(path);
    }
    Ok(())
}

/// A table whose header is the first line that has one of some names.
struct Listing {
    rows: Rows,
    mark: Option<char>,
    header: Cells,
    /// The row of units below the header, if it has one.
    units: Cells,
}

fn position(header: &Cells, names: &[&str]) -> Option<usize> {
    names.iter().find_map(|name| header.iter().position(|heading| split_unit(heading).0.eq_ignore_ascii_case(name)))
}

impl Listing {
    fn open(input: Input, names: &[&str]) -> Result<Self> {
        let (mut lines, mut line) = (Lines::new(input)?, String::new());
        while lines.number < 200 && lines.next(&mut line)? {
            let headers = MARKS.into_iter().map(|mark| (mark, Cells::of(&line, mark)));
            // Words parted by spaces are more often a title than a header.
            let is_header = |(mark, cells): &(Option<char>, Cells)| {
                position(cells, names).is_some()
                    && (mark.is_some()
                        || position(cells, DURATIONS).or(position(cells, LABELS)).is_some() && cells.len() <= 4)
            };
            if let Some((mark, header)) = headers.into_iter().find(is_header) {
                let skipped = lines.number;
                return Ok(Self { rows: Rows::new(lines, mark, skipped), mark, header, units: Cells::default() });
            }
        }
        refuse!("it has no column headed `{}`", names[0]; format!("begin it with a header that has such a column ({})", listed(names)))
    }

    /// Each row below the header, with its line.
    fn read(&mut self) -> Result<Vec<(u64, Cells)>> {
        let mut rows = Vec::new();
        while self.rows.advance()? {
            let (line, count, width) = (self.rows.line, self.rows.cells.len(), self.header.len());
            if self.rows.cells.is_comment() {
                continue;
            } else if rows.is_empty() && self.rows.cells.is_units() {
                self.units = self.rows.cells.clone();
                continue;
            } else if count > width {
                refuse!("line {line} has {count} cells, not {width}"; "write decimals with a point, and quote a label that holds a separator");
            }
            rows.push((line, self.rows.cells.clone()));
        }
        Ok(rows)
    }
}

fn read_channels(path: &Path, draft: &mut Draft, notes: &mut Notes) -> Result<()> {
    let mut listing = Listing::open(Input::open(path)?, &["name"])?;
    let [name, kind, status] = ["name", "type", "status"].map(|heading| position(&listing.header, &[heading]));
    let Some(name) = name.filter(|_| kind.or(status).is_some()) else { return Ok(()) };
    let mut bad = Vec::new();
    for (_, row) in listing.read()? {
        if let Some((channel, _)) = draft.signals.iter_mut().find(|(channel, _)| channel.name == row.get(name)) {
            channel.kind = kind.and_then(|at| channels::kind_called(row.get(at))).unwrap_or(channel.kind);
            bad.extend(status.filter(|&at| row.get(at).eq_ignore_ascii_case("bad")).map(|_| channel.name.clone()));
        }
    }
    notes.warn_of("channels that its table marks as bad are read like the others", &bad);
    Ok(())
}

/// The columns to take a label from: in each row, the first that has one.
fn label_columns(header: &Cells, others: [Option<usize>; 2], notes: &mut Notes) -> Result<Vec<usize>> {
    let headings: Vec<_> = header.iter().collect();
    if let Some(given) = notes.options.event_column.take() {
        return Ok(vec![options::find("event-column", &given, &headings)?]);
    }
    let is_spare =
        |at: &usize| !others.contains(&Some(*at)) && !["", "sample"].contains(&&*headings[*at].to_lowercase());
    let spare: Vec<usize> = (0..headings.len()).filter(is_spare).collect();
    match position(header, LABELS) {
        Some(best) => Ok([best].into_iter().chain(position(header, &["value"])).collect()),
        None if spare.len() <= 1 => Ok(spare),
        None => {
            refuse!("none of its columns is named like a label"; format!("set `event-column` to one of {}", listed(&headings)))
        }
    }
}

fn read_events(path: &Path, draft: &Draft, notes: &mut Notes) -> Result<Vec<Event>> {
    let (mut input, rate) = (Input::open(path)?, draft.rate);
    let start = input.bytes(0, input.size.min(16), "its start")?;
    if openvibe::SIGNATURES.iter().any(|signature| start.starts_with(signature)) {
        let place = |(code, time, duration): (u64, f64, f64)| {
            Event::at(
                notes.axis.position_of_stamp(time, Some(1.0), rate),
                duration * rate.hertz(),
                code.to_string(),
                rate,
            )
        };
        return Ok(openvibe::read_stimulations(input)?.into_iter().map(place).collect());
    }
    let mut listing = Listing::open(input, TIMES)?;
    let (rows, header) = (listing.read()?, &listing.header);
    let (time, duration) = (position(header, TIMES).unwrap_or_default(), position(header, DURATIONS));
    let labels = label_columns(header, [Some(time), duration], notes)?;
    let cells = rows.iter().flat_map(|(_, row)| [Some(time), duration].into_iter().flatten().map(|at| row.get(at)));
    let mut numbers = Numbers::new(listing.mark, cells);
    let unit_of = |column: usize| {
        seconds_in(split_unit(header.get(column)).1).or(seconds_in(bare_unit(listing.units.get(column))))
    };
    let (heading, unit) = (split_unit(header.get(time)).0.to_lowercase(), unit_of(time));
    let (mut events, mut timeless, mut nameless) = (Vec::new(), 0, 0);
    for (line, row) in &rows {
        let mut number = |column: usize| match numbers.parse(row.get(column)) {
            Ok(number) if number.is_infinite() => fail!("line {line}, column {}: the number is infinite", column + 1),
            parsed => parsed.map_err(|fault| fault.at(*line, column)),
        };
        let at = number(time)?;
        let length =
            duration.map(&mut number).transpose()?.unwrap_or(0.0) * duration.and_then(unit_of).or(unit).unwrap_or(1.0);
        if length < 0.0 {
            fail!("line {line} has a negative duration");
        } else if at.is_nan() {
            timeless += 1;
            continue;
        }
        let elapsed = at * unit.unwrap_or(1.0);
        let position = match notes.axis {
            _ if heading == "sample" => draft.timeline.place(at),
            Axis::Stored => draft.timeline.place(elapsed * rate.hertz()),
            Axis::Stamps { hertz, .. } if heading == "onset" && elapsed < 1e8 => elapsed * hertz,
            axis => axis.position_of_stamp(at, unit, rate),
        };
        // Only `n/a` is no label: `none` and `nan` may well be classes.
        let label =
            labels.iter().map(|&at| row.get(at)).find(|cell| !cell.is_empty() && !cell.eq_ignore_ascii_case("n/a"));
        nameless += usize::from(label.is_none() && !labels.is_empty());
        events.push(Event::at(position, length * rate.hertz(), unguarded(label.unwrap_or("event")).into(), rate));
    }
    let name = excerpt(&path.file_name().unwrap_or_default().to_string_lossy());
    for (count, what) in [(timeless, "no time, and are left out"), (nameless, "no label, and are called `event`")] {
        notes.warnings.extend((count > 0).then(|| format!("{count} rows of `{name}` have {what}")));
    }
    notes.warnings.extend(listing.rows.lines.guessed.then(|| format!("`{name}`: {NOT_UTF8}")));
    Ok(events)
}
