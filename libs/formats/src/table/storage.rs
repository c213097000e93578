//! The samples of a table, parsed as they are asked for.

use crate::error::{Result, fail};
use crate::storage::{Column, Storage};
use crate::text::{Numbers, Rows};

pub(super) struct Table {
    pub rows: Rows,
    pub numbers: Numbers,
    /// If some rows only hold an event: a column that is empty in those.
    present: Option<usize>,
    columns: Vec<Column>,
    /// The number of the next sample.
    next: u64,
}

impl Table {
    pub fn new(rows: Rows, numbers: Numbers, present: Option<usize>) -> Self {
        Self { rows, numbers, present, columns: Vec::new(), next: 0 }
    }

    pub fn rewind(&mut self) {
        self.rows.lines.rewind();
        self.next = 0;
    }

    /// Moves to the next row that is no comment, and says whether there is one.
    pub fn advance(&mut self) -> Result<bool> {
        while self.rows.advance()? {
            if !self.rows.cells.is_comment() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub fn is_sample(&self) -> bool {
        self.present.is_none_or(|column| !self.rows.cells.get(column).is_empty())
    }

    /// A cell of the current row.
    pub fn number(&mut self, column: usize) -> Result<f64> {
        self.numbers.parse(self.rows.cells.get(column)).map_err(|fault| fault.at(self.rows.line, column))
    }
}

impl Storage for Table {
    fn select(&mut self, columns: Vec<Column>) {
        self.columns = columns;
    }

    fn read(&mut self, first: u64, rows: &mut [f64]) -> Result<()> {
        if first < self.next {
            self.rewind();
        }
        for (sample, row) in (first..).zip(rows.chunks_exact_mut(self.columns.len())) {
            while self.next <= sample {
                if !self.advance()? {
                    fail!("the file has become shorter since it was opened");
                }
                self.next += u64::from(self.is_sample());
            }
            for (place, value) in row.iter_mut().enumerate() {
                let Column { index, gain, .. } = self.columns[place];
                *value = self.number(index)? * gain;
            }
        }
        Ok(())
    }
}
