//! Columns of text.

use brainloom_node::names;
use console::{Alignment, measure_text_width, pad_str};

/// Lines up cells. `alignments` has a letter for each column, `l` or `r`; the last goes on for the rest.
pub fn table(rows: &[Vec<String>], alignments: &str) -> String {
    let rows: Vec<Vec<String>> =
        rows.iter().map(|row| row.iter().map(|cell| names::printable(cell)).collect()).collect();
    let width =
        |column: usize| rows.iter().filter_map(|row| row.get(column)).map(|cell| measure_text_width(cell)).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            let right = alignments.chars().nth(column).or(alignments.chars().last()) == Some('r');
            format!("  {}", pad_str(cell, width, if right { Alignment::Right } else { Alignment::Left }, None))
        });
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// A line in bold, where that can be shown.
pub fn heading(text: &str) -> String {
    console::style(names::printable(text)).bold().to_string()
}
