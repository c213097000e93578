//! Tells a file's format from its first bytes.

use crate::draft::Draft;
use crate::error::{Fault, Result, fail, printable, refuse};
use crate::input::{Input, field};
use crate::notes::Notes;
use crate::text::Lines;
use crate::{brainvision, edf, fif, gdf, mat, numpy, openvibe, table, xdf};

type Parser = fn(Input, &mut Notes) -> Result<Draft>;

const BINARY: &[(&[u8], Parser)] = &[
    (b"\xffBIOSEMI", edf::parse),
    (b"GDF ", gdf::parse),
    (fif::SIGNATURE, fif::parse),
    (xdf::SIGNATURE, xdf::parse),
    (numpy::SIGNATURE, numpy::parse),
    (b"PK\x03\x04", numpy::parse_archive),
    (openvibe::SIGNATURES[0], openvibe::parse),
    (openvibe::SIGNATURES[1], openvibe::parse),
];

const SAVE_AS_V7: &str = "load it in MATLAB or Octave, and save it again with `save('name.mat', '-v7')`; in EEGLAB, \
    turn off the preference for version 7.3, and save the set again";

/// What is not read: its first bytes, what it is, and what to do.
const REFUSED: &[(&[u8], &str, &str)] = &[
    (b"MATLAB 7.3", "a MAT 7.3 file, which is HDF5 and which Brainloom does not read", SAVE_AS_V7),
    (b"# Created by Octave", "in Octave's own text format", SAVE_AS_V7),
    (b"Octave-1-", "in Octave's own binary format", SAVE_AS_V7),
    (
        b"\x89HDF",
        "an HDF5 file, which Brainloom does not read",
        "save its array with `numpy.save`, or export it as EDF",
    ),
    (b"\x1f\x8b", "compressed with gzip", "unpack it first"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook or another Office document", "save the sheet as CSV"),
    (b"version https://git-lfs", "a Git LFS pointer, not the recording itself", "run `git lfs pull`"),
    (b"<OpenViBE-Scenario", "an OpenViBE scenario, not a recording", "`brainloom import` makes a graph of it"),
];

/// The ends of the names of files that have no header, each with that of the file that describes them.
const PARTS: &[(&str, &str)] = &[("eeg", "vhdr"), ("dat", "vhdr"), ("seg", "vhdr"), ("vmrk", "vhdr"), ("fdt", "set")];

pub(crate) fn parser(input: &mut Input) -> Result<Parser> {
    let start = input.bytes(0, input.size.min(256), "its start")?;
    if let Some((_, parser)) = BINARY.iter().find(|(signature, _)| start.starts_with(signature)) {
        return Ok(*parser);
    }
    if let Some((_, what, help)) = REFUSED.iter().find(|(signature, ..)| start.starts_with(signature)) {
        refuse!("the file is {what}"; *help);
    }
    if is_edf(&start) {
        return Ok(edf::parse);
    } else if mat::has_header(&start) {
        return Ok(mat::parse);
    }
    let extension = input.extension();
    let headers =
        PARTS.iter().filter(|(part, _)| *part == extension).map(|(_, header)| input.path.with_extension(header));
    if let Some(header) = headers.into_iter().find(|header| header.is_file()) {
        let help = format!("open `{}`", printable(&header.to_string_lossy()));
        refuse!("this is only a part of a recording"; help);
    }
    let (mut lines, mut line) = (Lines::new(input.duplicate()?)?, String::new());
    while line.trim().is_empty() && lines.next(&mut line).unwrap_or(false) {}
    match line.trim().replace(' ', "").to_lowercase() {
        first if first.starts_with("brainvision") => Ok(brainvision::parse),
        _ if extension == "mat" => refuse!("this is no MAT file of version 5 to 7"; SAVE_AS_V7),
        first if !first.is_empty() => Ok(table::parse),
        _ if input.size < 8 => fail!("the file is cut short: it has only {} bytes", input.size),
        _ => Err(Fault::unknown_format()),
    }
}

/// A table of text can begin with a zero and spaces too, but it has lines, and no size where EDF's header has its own.
fn is_edf(start: &[u8]) -> bool {
    let has_size = start
        .get(184..192)
        .and_then(|size| field(size).parse::<u32>().ok())
        .is_some_and(|size| size > 0 && size % 256 == 0);
    (start.starts_with(b"0       ") || start.starts_with(b"0\0\0") || start.starts_with(b"0\0") && has_size)
        && (has_size || !start.contains(&b'\n'))
}
