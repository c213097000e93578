//! Text as programs, spreadsheets and people save it.

mod cells;
mod lines;
mod numbers;

pub(crate) use cells::{Cells, MARKS, Rows, bare_unit, is_remark, unguarded};
pub(crate) use lines::{Lines, read_text};
pub(crate) use numbers::{Numbers, is_missing, is_number, seconds_in, time_of_day};
