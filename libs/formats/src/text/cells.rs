//! The cells of a table's rows.

use super::lines::MAX_LINE_LENGTH;
use super::{Lines, is_number, seconds_in};
use crate::channels::microvolts_in;
use crate::error::{Result, refuse};

/// What can part cells, in the order in which they are tried. `None` is any white space.
pub(crate) const MARKS: [Option<char>; 5] = [Some('\t'), Some(';'), Some(','), Some('|'), None];

/// A row, without quotes and without the spaces around its cells.
#[derive(Clone, Default)]
pub(crate) struct Cells {
    text: String,
    ends: Vec<usize>,
}

impl Cells {
    pub fn of(line: &str, mark: Option<char>) -> Self {
        let mut cells = Self::default();
        cells.split(line, mark);
        cells
    }

    /// Takes the cells of a line, up to the last that is not empty. Says whether every quote was closed.
    fn split(&mut self, mut rest: &str, mark: Option<char>) -> bool {
        self.text.clear();
        self.ends.clear();
        let mut closed = true;
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() && Some(c) != mark);
            if let Some(quoted) = rest.strip_prefix('"') {
                (rest, closed) = self.unquote(quoted).map_or(("", false), |rest| (rest, true));
            }
            let parted = match mark {
                Some(mark) => {
                    rest.bytes().position(|byte| char::from(byte) == mark).map(|at| (&rest[..at], &rest[at + 1..]))
                }
                None => rest.split_once(char::is_whitespace),
            };
            self.text.push_str(parted.map_or(rest, |(cell, _)| cell).trim_end());
            self.ends.push(self.text.len());
            let Some((_, next)) = parted else { break };
            rest = next;
        }
        while !self.ends.is_empty() && self.get(self.ends.len() - 1).is_empty() {
            self.ends.pop();
        }
        closed
    }

    /// Adds the text up to the closing quote, and gives what follows that.
    fn unquote<'a>(&mut self, mut quoted: &'a str) -> Option<&'a str> {
        loop {
            let (part, rest) = quoted.split_once('"')?;
            self.text.push_str(part);
            let Some(more) = rest.strip_prefix('"') else { return Some(rest) };
            self.text.push('"');
            quoted = more;
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// A cell, which is empty if the row ends before it.
    pub fn get(&self, column: usize) -> &str {
        let Some(&end) = self.ends.get(column) else { return "" };
        self.text[column.checked_sub(1).map_or(0, |before| self.ends[before])..end].trim()
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|column| self.get(column))
    }

    /// Whether it begins as comments do, and holds no number.
    pub fn is_comment(&self) -> bool {
        is_remark(self.get(0)) && !self.iter().skip(1).any(is_number)
    }

    /// Whether it gives the columns' units, such as `s`, `(µV)` or `-`.
    pub fn is_units(&self) -> bool {
        self.iter().map(bare_unit).all(|unit| unit.is_empty() || seconds_in(unit).or(microvolts_in(unit)).is_some())
    }
}

/// A cell of a row of units, without brackets. A dash is no unit.
pub(crate) fn bare_unit(cell: &str) -> &str {
    cell.trim_matches(['(', ')', '[', ']', '-', '–'])
}

/// Whether a line begins as comments do. A spreadsheet's errors, such as `#DIV/0!`, are cells.
pub(crate) fn is_remark(line: &str) -> bool {
    let is_error =
        ["#N/A", "#DIV/0", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"].iter().any(|error| line.starts_with(error));
    ["#", "%", "//"].iter().any(|mark| line.starts_with(mark)) && !is_error
}

/// A cell without the apostrophe that keeps a spreadsheet from running it as a formula.
pub(crate) fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| rest.trim_start().starts_with(['=', '+', '-', '@'])).unwrap_or(cell)
}

/// The rows of a table that follow its first lines, and are not empty.
pub(crate) struct Rows {
    pub lines: Lines,
    mark: Option<char>,
    skipped: u64,
    /// The current row, and the line on which it begins.
    pub cells: Cells,
    pub line: u64,
    text: String,
    more: String,
}

impl Rows {
    pub fn new(mut lines: Lines, mark: Option<char>, skipped: u64) -> Self {
        lines.rewind();
        Self { lines, mark, skipped, cells: Cells::default(), line: 0, text: String::new(), more: String::new() }
    }

    /// Moves to the next row, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool> {
        while self.lines.next(&mut self.text)? {
            self.line = self.lines.number;
            if self.line <= self.skipped {
                continue;
            }
            while !self.cells.split(&self.text, self.mark) {
                if self.lines.number - self.line > 64
                    || self.text.len() > MAX_LINE_LENGTH
                    || !self.lines.next(&mut self.more)?
                {
                    refuse!("line {} opens a quote that is not closed", self.line; "close it, or remove it");
                }
                self.text.extend(["\n", &self.more]);
            }
            if self.cells.len() > 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the row goes as far as a column, be it with empty cells.
    pub fn reaches(&self, column: usize) -> bool {
        column < self.cells.len() || self.mark.is_some_and(|mark| self.text.matches(mark).count() >= column)
    }
}
