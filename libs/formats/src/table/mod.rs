//! Recordings as tables of text: plain CSV and TSV, and those of OpenViBE, OpenBCI, BrainFlow and Muse.
//!
//! The first lines give the table's shape, and the shape gives each column its role. One pass then checks every cell, and
//! finds the events, the rate and the gaps. The samples are parsed again as they are read, so memory stays flat.

mod assign;
mod clock;
mod devices;
mod roles;
mod shape;
mod storage;

use self::clock::Clock;
use self::roles::Roles;
pub(crate) use self::roles::split_unit;
use self::shape::Shape;
use self::storage::Table;
use crate::Event;
use crate::draft::Draft;
use crate::error::{Result, excerpt, fail, refuse};
use crate::input::Input;
use crate::notes::Notes;
use crate::text::{Lines, Numbers, Rows, is_missing, is_number, time_of_day, unguarded};

/// A column that changes more often than this holds no events.
const MAX_EVENTS: usize = 1_000_000;

pub(crate) const NOT_UTF8: &str = "the text is not UTF-8 and was read as Windows-1252; save it as UTF-8 to be sure";

pub(crate) fn parse(input: Input, notes: &mut Notes) -> Result<Draft> {
    let mut lines = Lines::new(input)?;
    let shape = Shape::of(&mut lines)?;
    if !shape.header.is_empty() && shape.header.iter().all(|name| is_number(name)) {
        notes.warn_of("the first row only counts up, and is taken for the header", &shape.header);
    }
    let roles = Roles::assign(&shape, notes)?;
    let numbers = Numbers::new(shape.mark, shape.rows.iter().flat_map(|row| row.iter()));
    let mut table = Table::new(Rows::new(lines, shape.mark, shape.skipped), numbers, roles.present);
    let mut pass = Pass::new(&roles, shape.width);
    loop {
        match pass.row(&mut table) {
            Ok(true) => {}
            Ok(false) => break,
            Err(fault) if pass.clock.rows() == 0 => return Err(fault),
            Err(fault) => break notes.damaged(fault)?,
        }
    }
    if table.rows.lines.guessed {
        notes.warn(NOT_UTF8);
    }
    let Pass { clock, marks, listed, .. } = pass;
    let (rate, timeline) = clock.finish(&roles, notes)?;
    let active = marks.iter().filter(|marks| !marks.is_empty()).count();
    let mut events = Vec::new();
    for (column, marks) in roles.markers.iter().zip(marks) {
        for Mark { label, row, length } in marks {
            let label = if active == 1 { label } else { format!("{}/{label}", shape.name(*column)) };
            events.push(Event::at(timeline.place(row as f64), length as f64, label, rate));
        }
    }
    events.extend(listed.into_iter().map(|(label, time, duration)| {
        Event::at(notes.axis.position_of_stamp(time, None, rate), duration * rate.hertz(), label, rate)
    }));
    table.rewind();
    Ok(Draft { events, ..Draft::new(&roles.format, rate, roles.signals, timeline, Box::new(table), notes)? })
}

/// A label that a column holds for some rows.
#[derive(Clone)]
struct Mark {
    label: String,
    row: u64,
    length: u64,
}

/// What the first pass has found so far.
struct Pass<'a> {
    roles: &'a Roles,
    width: usize,
    /// The last column that a row cannot do without.
    needed: usize,
    clock: Clock,
    marks: Vec<Vec<Mark>>,
    /// OpenViBE's events: label, time and duration.
    listed: Vec<(String, f64, f64)>,
}

impl<'a> Pass<'a> {
    fn new(roles: &'a Roles, width: usize) -> Self {
        let needed = roles.signals.iter().map(|signal| signal.index).chain(roles.time).max().unwrap_or(0);
        let marks = vec![Vec::new(); roles.markers.len()];
        Self { roles, width, needed, clock: Clock::default(), marks, listed: Vec::new() }
    }

    /// Takes in the next row, and says whether there was one.
    fn row(&mut self, table: &mut Table) -> Result<bool> {
        if !table.advance()? {
            return Ok(false);
        }
        let (line, count, row) = (table.rows.line, table.rows.cells.len(), self.clock.rows());
        if count > self.width {
            refuse!("line {line} has {count} cells, not {}", self.width; shape::RAGGED);
        }
        if table.is_sample() {
            if !table.rows.reaches(self.needed) {
                fail!("line {line} ends after {count} of {} cells", self.width);
            }
            self.roles.signals.iter().try_for_each(|signal| table.number(signal.index).map(drop))?;
            let stamp = self.roles.time.map(|column| self.stamp(table, column)).transpose()?;
            let count = self.roles.counter.map(|column| table.number(column)).transpose()?;
            self.clock.add(stamp, count, line);
        }
        for (&column, marks) in self.roles.markers.iter().zip(&mut self.marks) {
            let Some(label) = label(table, column) else { continue };
            match marks.last_mut() {
                Some(last) if last.label == label && last.row + last.length == row => last.length += 1,
                _ => marks.push(Mark { label, row, length: 1 }),
            }
            if marks.len() > MAX_EVENTS {
                refuse!("column {} changes more than {MAX_EVENTS} times", column + 1; "rename it if it holds no events");
            }
        }
        self.roles.stimulations.map_or(Ok(()), |columns| self.stimulations(table, columns)).map(|()| true)
    }

    fn stamp(&self, table: &mut Table, column: usize) -> Result<f64> {
        let cell = table.rows.cells.get(column);
        let stamp = if self.roles.time_of_day { time_of_day(cell) } else { Some(table.number(column)?) };
        let Some(stamp) = stamp.filter(|stamp| stamp.abs() < 1e30) else {
            fail!("line {} has the time `{}`", table.rows.line, excerpt(table.rows.cells.get(column)))
        };
        // A recording may go on past midnight.
        let days = self
            .clock
            .last()
            .filter(|_| self.roles.time_of_day)
            .map_or(0.0, |last| ((last - stamp) / 86_400.0).round());
        Ok(stamp + 86_400.0 * days)
    }

    /// OpenViBE lists a row's events in three cells, with colons between them.
    fn stimulations(&mut self, table: &mut Table, columns: [usize; 3]) -> Result<()> {
        let [labels, times, durations] = columns.map(|column| table.rows.cells.get(column));
        if labels.is_empty() {
            return Ok(());
        }
        let (mut times, mut durations) = (times.split(':'), durations.split(':'));
        for label in labels.split(':') {
            let mut number =
                |cell: Option<&str>| table.numbers.parse(cell?.trim()).ok().filter(|number| number.is_finite());
            let (Some(time), Some(duration)) = (number(times.next()), number(durations.next())) else {
                fail!("line {}: the event `{}` lacks its date or its duration", table.rows.line, excerpt(label))
            };
            self.listed.push((label.trim().into(), time, duration));
        }
        Ok(())
    }
}

/// The event in a cell. Zero is none, and `1.000000` is `1`.
fn label(table: &mut Table, column: usize) -> Option<String> {
    let cell = table.rows.cells.get(column);
    if cell == "0" || is_missing(cell) {
        return None;
    }
    match table.numbers.parse(cell) {
        Ok(0.0) => None,
        Ok(number) if cell.contains(['.', ',']) && is_number(cell) => Some(number.to_string()),
        _ => Some(unguarded(cell).into()),
    }
}
