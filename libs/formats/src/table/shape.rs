//! What a table's first lines show: what parts its cells, where its rows begin, and its header.

use crate::MAX_CHANNELS;
use crate::error::{Fault, Result, fail, refuse};
use crate::text::{Cells, Lines, MARKS, bare_unit, is_missing, is_number, is_remark, time_of_day, unguarded};

/// How much is looked at.
const HEAD_LINES: usize = 600;
const HEAD_BYTES: usize = 1 << 20;

pub(super) const RAGGED: &str =
    "if commas part the cells, write decimals with a point; quote a name that holds a separator";

pub(super) struct Shape {
    pub mark: Option<char>,
    /// The lines above the first row: their number, and those that are not empty.
    pub skipped: u64,
    pub preamble: Vec<String>,
    /// A name for each column, with any unit in brackets. There are none if the table has no header.
    pub header: Vec<String>,
    /// The first rows.
    pub rows: Vec<Cells>,
    pub width: usize,
}

/// Whether a mark parts most lines, and leaves no other separator in their cells.
fn parts(mark: Option<char>, lines: &[(u64, String)]) -> bool {
    let is_joined = |cell: &str| {
        // In `0,5 0,1 1` the commas part nothing, and in `1,\t2` the tabs only pad.
        (mark == Some(',') && !is_number(cell) && cell.contains(' ') && cell.split_whitespace().all(is_number))
            || (mark == Some('\t') && cell.ends_with([',', ';']))
    };
    let parted = |(_, line): &&(u64, String)| {
        let cells = Cells::of(line, mark);
        let has_mark = cells.len() > 1 || mark.is_some_and(|mark| line.ends_with(mark));
        has_mark && !cells.iter().any(is_joined)
    };
    2 * lines.iter().filter(parted).count() > lines.len()
}

impl Shape {
    pub fn of(lines: &mut Lines) -> Result<Self> {
        let (mut head, mut line, mut bytes) = (Vec::new(), String::new(), 0);
        // A fault further down is left to the pass over the rows, which can salvage those above it.
        while head.len() < HEAD_LINES
            && (bytes < HEAD_BYTES || head.len() < 8)
            && lines.next(&mut line).unwrap_or(false)
        {
            if line.contains(|c: char| !c.is_whitespace() && !",;|\"".contains(c)) {
                bytes += line.len();
                head.push((lines.number, line.clone()));
            }
        }
        // Titles lie at the top, so the last lines that hold a digit show what a row is like.
        let mut tail: Vec<_> =
            head.iter().filter(|(_, line)| line.contains(|c: char| c.is_ascii_digit())).cloned().collect();
        tail.drain(..(tail.len() / 2).max(tail.len().saturating_sub(48)));
        let mark = MARKS.into_iter().find(|&mark| parts(mark, &tail)).unwrap_or(Some('\t'));
        let typical: Vec<_> = tail.iter().map(|(_, line)| Cells::of(line, mark)).collect();
        let widest = typical.iter().map(Cells::len).max().unwrap_or(0);
        if widest > MAX_CHANNELS + 64 {
            refuse!("the table has {widest} columns, and the limit is {MAX_CHANNELS} channels"; "give each sample a row, and each channel a column");
        }
        let is_numeric =
            |&column: &usize| 2 * typical.iter().filter(|row| is_number(row.get(column))).count() > typical.len();
        let numeric: Vec<usize> = (0..widest).filter(is_numeric).collect();
        let is_row = |cells: &Cells| {
            let count = |test: fn(&str) -> bool| numeric.iter().filter(|&&column| test(cells.get(column))).count();
            let (numbers, gaps) = (count(is_number), count(|cell| !cell.is_empty() && is_missing(cell)));
            let text = numeric.len() - numbers - count(is_missing);
            let timed = text == 0 && time_of_day(cells.get(0)).is_some() && cells.len() >= numeric.len();
            // A first row with a slip in it must not pass for the header.
            let slipped = numbers == text && numeric.first().is_some_and(|&first| is_number(cells.get(first)));
            let errors = cells.iter().any(|cell| cell.starts_with('#') && !is_remark(cell));
            !numeric.is_empty() && !is_remark(cells.get(0)) && (numbers + gaps > text || timed || slipped || errors)
        };
        let mut rows: Vec<_> = head.iter().map(|(_, line)| Cells::of(line, mark)).collect();
        let Some(mut first) = rows.iter().position(is_row) else {
            return match rows.last() {
                Some(names) if names.len() > 1 && rows.len() == 1 && mark.is_some() => fail!("the table has no rows"),
                _ => Err(Fault::unknown_format()),
            };
        };
        first += usize::from(rows.get(first + 1).is_some_and(|next| is_numbered(&rows[first], next)));
        let (above, mut rows) = (&head[..first], rows.split_off(first));
        rows.retain(|row| !row.is_comment());
        let (preamble, needed) = (above.iter().map(|(_, line)| line.clone()).collect(), numeric[numeric.len() - 1] + 1);
        let header = header(above, mark, &rows, needed)?;
        let width = if header.is_empty() { widest } else { header.len() };
        Ok(Self { mark, skipped: head[first].0 - 1, preamble, header, rows, width })
    }

    /// A column's name, or its number.
    pub fn name(&self, column: usize) -> String {
        self.header
            .get(column)
            .filter(|name| !name.is_empty())
            .cloned()
            .unwrap_or_else(|| format!("column {}", column + 1))
    }

    /// A column's first cells, without those that are missing.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.get(column)).filter(|cell| !is_missing(cell))
    }
}

/// Whether a row is a header that numbers the columns, as pandas writes it: `,0,1,2` or `time,1,2,3`.
fn is_numbered(row: &Cells, next: &Cells) -> bool {
    let named = row.iter().take_while(|cell| !is_number(cell)).count();
    let counts_from =
        |start: usize| row.iter().skip(named).zip(start..).all(|(cell, number)| cell == number.to_string());
    let is_heading = |(cell, below): (&str, &str)| match cell {
        "" => ["0", "1"].contains(&below),
        _ => cell.starts_with(char::is_alphabetic) && !is_missing(cell) && is_number(below),
    };
    let differs = match named {
        0 => row.len() > 1 && next.iter().all(|cell| cell.contains(['.', ','])),
        _ => row.iter().zip(next.iter()).take(named).all(is_heading),
    };
    differs && row.len() == next.len() && (counts_from(0) || counts_from(1))
}

/// The names in the lines `above` the rows, which have numbers in their first `needed` columns.
fn header(above: &[(u64, String)], mark: Option<char>, rows: &[Cells], needed: usize) -> Result<Vec<String>> {
    let names = |line: &str| -> Vec<String> {
        Cells::of(line.trim_start_matches(['#', '%']), mark).iter().map(|name| unguarded(name).into()).collect()
    };
    // A comment is the header only if nothing else is, and it fits exactly: NumPy writes its header so.
    let mut lines = above.iter().rev().filter(|(_, line)| !is_remark(line.trim_start()));
    let Some((number, line)) = lines.next() else {
        let fits = |names: &Vec<String>| needed > 1 && names.len() == needed && mark.is_some();
        return Ok(above.last().map(|(_, line)| names(line)).filter(fits).unwrap_or_default());
    };
    let mut header = names(line);
    if let Some(upper) = lines.next().map(|(_, line)| names(line)).filter(|upper| upper.len() >= needed)
        && Cells::of(line, mark).is_units()
    {
        let units = header.iter().map(|unit| bare_unit(unit)).chain(std::iter::repeat(""));
        let joined = |(name, unit): (String, &str)| if unit.is_empty() { name } else { format!("{name} [{unit}]") };
        return Ok(upper.into_iter().zip(units).map(joined).collect());
    }
    // Without a point in them, the cells could be halves of numbers with decimal commas.
    let are_whole = mark != Some(',') || rows.iter().flat_map(Cells::iter).any(|cell| cell.contains('.'));
    // R leaves the column of row numbers out of the header.
    if header.len() + 1 == needed
        && are_whole
        && rows.len() > 2
        && rows.iter().zip(1_u32..).all(|(row, number)| row.get(0) == number.to_string())
    {
        header.insert(0, String::new());
    }
    match header.len() {
        count if count >= needed => Ok(header),
        // One cell is a title.
        1 if are_whole || needed > 2 => Ok(Vec::new()),
        count => refuse!("line {number} names {count} columns, but the rows below it have {needed}"; RAGGED),
    }
}
