//! Tables of text, as programs, spreadsheets and people write them.

use std::collections::HashSet;

use crate::error::{Fault, Result, fail, printable};

/// A line that is neither blank nor a comment.
pub(super) struct Row<'a> {
    pub line: usize,
    pub cells: Vec<&'a str>,
    /// Whether a comma in a cell can only be a decimal mark.
    decimal_comma: bool,
}

/// Cells are parted by tabs, semicolons, commas or spaces: the first of these that most lines hold.
pub(super) fn rows(text: &str) -> impl Iterator<Item = Row<'_>> {
    let lines = text
        .lines()
        .zip(1..)
        .filter(|(line, _)| !["#", "%", "//"].iter().any(|mark| line.trim_start().starts_with(mark)));
    let sample: Vec<&str> =
        lines.clone().map(|(line, _)| line.trim()).filter(|line| !line.is_empty()).take(64).collect();
    let parts = |line: &str, mark: char| {
        // In `Cz 0,5 0,1 1`, the commas part nothing.
        line.contains(mark)
            && (mark != ',' || line.split(mark).skip(1).all(|cell| !cell.trim().contains(' ')) || line.contains('.'))
    };
    let mark = ['\t', ';', ',']
        .into_iter()
        .find(|&mark| 2 * sample.iter().filter(|line| parts(line, mark)).count() > sample.len());
    lines.filter_map(move |(text, line)| {
        let mut cells = split(text, mark);
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty())? + 1);
        Some(Row { line, cells, decimal_comma: mark != Some(',') })
    })
}

fn split(line: &str, mark: Option<char>) -> Vec<&str> {
    let mut quoted = false;
    let parts = line.split(|c: char| {
        quoted ^= c == '"';
        !quoted && mark.map_or(c.is_whitespace(), |mark| c == mark)
    });
    parts.filter(|cell| mark.is_some() || !cell.is_empty()).map(|cell| cell.trim().trim_matches('"').trim()).collect()
}

impl<'a> Row<'a> {
    /// The same row, parted at all white space, for formats whose cells hold none.
    pub fn words(self) -> Self {
        Self { cells: self.cells.into_iter().flat_map(str::split_whitespace).collect(), ..self }
    }

    /// The first cell that is one of the `names`, in any case and with any unit in brackets after it.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        let bare = |cell: &'a str| cell.split(['(', '[']).next().unwrap_or_default().trim();
        self.cells.iter().position(|cell| names.iter().any(|name| bare(cell).eq_ignore_ascii_case(name)))
    }

    pub fn cell(&self, column: usize) -> Result<&'a str> {
        let Some(cell) = self.cells.get(column) else { fail!("line {} ends before column {}", self.line, column + 1) };
        Ok(cell)
    }

    pub fn number(&self, column: usize) -> Result<f64> {
        let cell = self.cell(column)?;
        let tidy = || cell.replace('−', "-").replace(',', if self.decimal_comma { "." } else { "," }).parse();
        match cell.parse::<f64>().or_else(|_| tidy()) {
            Ok(number) if number.is_finite() => Ok(number),
            _ => {
                let shown: String = cell.chars().take(40).collect();
                fail!("line {}, column {}: `{}` is not a finite number", self.line, column + 1, printable(&shown))
            }
        }
    }

    pub fn point(&self, [x, y, z]: [usize; 3]) -> Result<[f64; 3]> {
        Ok([self.number(x)?, self.number(y)?, self.number(z)?])
    }

    /// The columns of x, y and z, if this row is a header that names them.
    pub fn axes(&self) -> Option<[usize; 3]> {
        Some([self.find(&["x"])?, self.find(&["y"])?, self.find(&["z"])?])
    }

    /// Refuses cells past the first `count`.
    pub fn at_most(&self, count: usize) -> Result<()> {
        if self.cells.len() <= count {
            return Ok(());
        }
        Err(Fault::new(format!("line {} has {} cells, not {count}", self.line, self.cells.len()))
            .help("write decimals with a point, and quote a name that holds a separator"))
    }
}

pub(super) fn require_unique<'a>(mut names: impl Iterator<Item = &'a String>) -> Result<()> {
    let mut seen = HashSet::new();
    names.find(|name| !seen.insert(*name)).map_or(Ok(()), |name| fail!("`{}` is listed twice", printable(name)))
}
