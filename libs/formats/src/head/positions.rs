//! Electrode positions as text.

use super::Site;
use super::table::{Row, require_unique, rows};
use crate::error::{Fault, Result, fail};
use crate::input::Input;
use crate::text::read_text;

const NAME_COLUMNS: &[&str] = &["name", "label", "labels", "site", "electrode", "channel"];

pub(super) fn parse(input: Input) -> Result<Vec<Site>> {
    let extension = input.extension();
    let text = read_text(input, 16 << 20, "a file of electrode positions")?;
    let mut sites = match extension.as_str() {
        "elc" => asa(&text),
        "locs" | "loc" | "eloc" => rows(&text).map(Row::words).map(polar).collect(),
        _ => table(&text),
    }?;
    // Digitisers add points on the scalp that are no electrodes, and many programs put what was not measured at zero.
    sites.retain(|site| !site.name.eq_ignore_ascii_case("headshape") && site.position != [0.0; 3]);
    if sites.is_empty() {
        fail!("the file holds no electrode position");
    }
    require_unique(sites.iter().map(|site| &site.name)).map(|()| sites)
}

fn on_sphere(name: &str, polar: f64, from_right_ear: f64) -> Site {
    let ((ring, z), (y, x)) = (polar.to_radians().sin_cos(), from_right_ear.to_radians().sin_cos());
    Site { name: name.into(), position: [ring * x, ring * y, z] }
}

/// EEGLAB: a number, degrees from the nose towards the right, the distance from the vertex in half turns, and a name.
fn polar(row: Row) -> Result<Site> {
    row.cell(3)?;
    Ok(on_sphere(row.cells[3..].join(" ").trim_end_matches('.'), 180.0 * row.number(2)?, 90.0 - row.number(1)?))
}

/// ASA: the points follow `Positions`, each perhaps after its name and a colon, and the names follow `Labels`.
fn asa(text: &str) -> Result<Vec<Site>> {
    let (mut section, mut points, mut names) = (String::new(), Vec::new(), Vec::new());
    for row in rows(text).map(Row::words) {
        let first = row.cells[0].to_lowercase();
        if ["positions", "labels", "number", "unit", "polygons", "headshape"].iter().any(|key| first.starts_with(key)) {
            section = first;
        } else if section == "positions" {
            let skipped = row.cells.iter().position(|cell| cell.ends_with(':')).map_or(0, |colon| colon + 1);
            row.at_most(skipped + 3)?;
            points.push(row.point([0, 1, 2].map(|axis| skipped + axis))?);
        } else if section == "labels" {
            names.extend(row.cells);
        }
    }
    if points.len() != names.len() {
        fail!("the file has {} lines under `Positions`, but {} names under `Labels`", points.len(), names.len());
    }
    Ok(names.into_iter().zip(points).map(|(name, position)| Site { name: name.into(), position }).collect())
}

/// A header names the columns. Without one, they are the name, x, y and z.
fn table(text: &str) -> Result<Vec<Site>> {
    let angles = |row: &Row| Some([row.find(&["theta"])?, row.find(&["phi"])?]);
    let Some(header) = rows(text).take(16).find(|row| row.axes().is_some() || angles(row).is_some()) else {
        let site = |row: Row| {
            let row = if row.cells.len() < 4 { row.words() } else { row };
            row.at_most(4)?;
            Ok(Site { name: row.cell(0)?.into(), position: row.point([1, 2, 3])? })
        };
        let help = "give each line a name, x, y and z, or begin with a header such as `name x y z` or `name theta phi`";
        return rows(text).map(site).collect::<Result<_>>().map_err(|fault: Fault| fault.help(help));
    };
    let (name, axes) = (header.find(NAME_COLUMNS).unwrap_or(0), header.axes());
    let columns = axes.map_or_else(|| angles(&header).map(Vec::from).unwrap_or_default(), Vec::from);
    if columns.contains(&name) {
        return Err(Fault::new("the table has no column of names").help("add one, headed `name`"));
    }
    // BIDS writes `n/a` for an electrode that was not measured.
    let measured =
        |row: &Row| !columns.iter().all(|&at| row.cells.get(at).is_some_and(|cell| cell.eq_ignore_ascii_case("n/a")));
    let site = |row: Row| {
        row.at_most(header.cells.len())?;
        Ok(match axes {
            Some(axes) => Site { name: row.cell(name)?.into(), position: row.point(axes)? },
            None => on_sphere(row.cell(name)?, row.number(columns[0])?, row.number(columns[1])?),
        })
    };
    rows(text).filter(|row| row.line > header.line).filter(measured).map(site).collect()
}
