//! A lead field as a table: a row for each dipole, with its position and then its gain at each channel.

use super::LeadField;
use super::table::rows;
use crate::error::{Fault, Result, fail};
use crate::input::Input;
use crate::text::read_text;

pub(super) fn parse(input: Input) -> Result<LeadField> {
    let text = read_text(input, 1 << 30, "a lead field")?;
    let Some((axes, header)) = rows(&text).take(16).find_map(|row| Some((row.axes()?, row))) else {
        return Err(Fault::new("this is neither a FIF forward solution nor a table with the columns `x`, `y` and `z`")
            .help("begin the table with a header such as `x,y,z,Fp1,Fp2`"));
    };
    // A column with no name holds the row numbers of the program that wrote it.
    let columns: Vec<usize> =
        (0..header.cells.len()).filter(|at| !axes.contains(at) && !header.cells[*at].is_empty()).collect();
    let (mut points, mut gains) = (Vec::new(), Vec::new());
    for row in rows(&text).filter(|row| row.line > header.line) {
        row.at_most(header.cells.len())?;
        points.push((row.point(axes)?, row.line));
        for &column in &columns {
            gains.push(row.number(column)?);
        }
    }
    let groups: Vec<_> = points.chunk_by(|a, b| a.0 == b.0).collect();
    if let Some(odd) = groups.iter().find(|group| group.len() != groups[0].len() || ![1, 3].contains(&group.len())) {
        return Err(Fault::new(format!("the position on line {} has {} rows", odd[0].1, odd.len()))
            .help("give every position one row, or every position three rows: for dipoles along x, y and z"));
    }
    let mut sorted: Vec<_> = groups.iter().map(|group| (group[0].0.map(f64::to_bits), group[0].1)).collect();
    sorted.sort_unstable();
    if let Some(pair) = sorted.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        return Err(Fault::new(format!("lines {} and {} have the same position", pair[0].1, pair[1].1))
            .help("put the three rows of a position one after another"));
    }
    let unit = match points.iter().flat_map(|(point, _)| point).fold(0.0, |most, part| part.abs().max(most)) {
        ..0.3 => 1.0,
        30.0..300.0 => 1e-3,
        farthest => {
            fail!("a coordinate of {farthest} is the largest, which fits a head neither in millimetres nor in metres")
        }
    };
    let voxels = groups.iter().map(|group| group[0].0.map(|part| part * unit)).collect();
    Ok(LeadField {
        channels: columns.iter().map(|&at| header.cells[at].into()).collect(),
        sites: Vec::new(),
        voxels,
        gains,
    })
}
