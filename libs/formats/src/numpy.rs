//! NumPy's `.npy`, and the `.npz` archive of several.

use std::io::{Read, Seek};

use crate::arrays::{self, Array, Value, Variables};
use crate::draft::Draft;
use crate::error::{Fault, Result, excerpt, fail, printable, refuse};
use crate::input::{Input, array, text};
use crate::notes::Notes;
use crate::storage::Coding;

pub(crate) const SIGNATURE: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: u64 = 1 << 16;
const MAX_TEXT: u64 = 1 << 20;
const MAX_MEMBERS: usize = 256;

/// Arrays that lie end to end in a file: each one's name, first byte and end.
struct Members {
    input: Input,
    members: Vec<(String, u64, u64)>,
}

pub(crate) fn parse(input: Input, notes: &mut Notes) -> Result<Draft> {
    let mut file = Members { members: vec![("array".into(), 0, input.size)], input };
    if let Some(Value::Other(what)) = file.get("array")? {
        refuse!("the array is {what}"; "save plain numbers: `numpy.save(path, numpy.asarray(data, dtype=float))`");
    }
    arrays::draft("NumPy", &mut file, notes)
}

pub(crate) fn parse_archive(mut input: Input, notes: &mut Notes) -> Result<Draft> {
    let broken = |error: &dyn std::fmt::Display| {
        Fault::new(format!("the zip archive is damaged: {}", printable(&error.to_string())))
    };
    let (path, size) = (input.path.clone(), input.size);
    let mut archive = zip::ZipArchive::new(std::io::BufReader::new(input.at(0)?)).map_err(|error| broken(&error))?;
    let mut members = Vec::new();
    let input = Input::scratch(&path, |output| {
        for index in 0..archive.len().min(MAX_MEMBERS) {
            let mut member = archive.by_index(index).map_err(|error| broken(&error))?;
            let name = text(member.name_raw());
            if name.starts_with("xl/") || name == "mimetype" {
                refuse!("the file is a spreadsheet's workbook"; "save the sheet as CSV");
            }
            let (Some(name), start) = (name.strip_suffix(".npy"), output.stream_position()?) else { continue };
            // Deflate shrinks nothing more than 1,032-fold, unless members share their bytes.
            let room = (1032 * size).saturating_sub(start);
            let length = std::io::copy(&mut member.by_ref().take(room), output).map_err(|error| broken(&error))?;
            members.push((name.into(), start, start + length));
        }
        Ok(())
    })?;
    if members.is_empty() {
        refuse!("the file is a zip archive"; "unpack it first");
    }
    arrays::draft("NumPy archive", &mut Members { input, members }, notes)
}

/// What follows a key in the header, which is a Python dictionary.
fn entry<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let rest = header.split_once(key)?.1.strip_prefix(['\'', '"'])?;
    Some(rest.trim_start().strip_prefix(':')?.trim_start())
}

/// The type, the order and the shape. The type of an array of records is empty.
fn describe(header: &str) -> Option<(&str, bool, Vec<u64>)> {
    let kind =
        entry(header, "descr")?.strip_prefix(['\'', '"']).map_or(Some(""), |rest| rest.split(['\'', '"']).next())?;
    let order =
        entry(header, "fortran_order").filter(|order| order.starts_with("True") || order.starts_with("False"))?;
    let sizes = entry(header, "shape")?.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
    let shape = sizes.filter(|size| !size.is_empty()).map(|size| size.trim_end_matches('L').parse().ok());
    Some((kind, order.starts_with("True"), shape.collect::<Option<_>>()?))
}

fn coding(kind: &str) -> Option<Coding> {
    Some(match kind {
        "|i1" => Coding::I8,
        "|u1" | "|b1" => Coding::U8,
        "<i2" => Coding::I16,
        "<u2" => Coding::U16,
        "<i4" => Coding::I32,
        "<u4" => Coding::U32,
        "<i8" => Coding::I64,
        "<u8" => Coding::U64,
        "<f4" => Coding::F32,
        "<f8" => Coding::F64,
        ">i2" => Coding::BigI16,
        ">u2" => Coding::BigU16,
        ">i4" => Coding::BigI32,
        ">f4" => Coding::BigF32,
        ">f8" => Coding::BigF64,
        _ => return None,
    })
}

impl Variables for Members {
    fn input(&mut self) -> &mut Input {
        &mut self.input
    }

    fn names(&mut self) -> Result<Vec<String>> {
        Ok(self.members.iter().map(|member| member.0.clone()).collect())
    }

    fn get(&mut self, name: &str) -> Result<Option<Value>> {
        let Some(&(_, start, end)) = self.members.iter().find(|member| member.0 == name) else { return Ok(None) };
        let fixed = self.input.bytes(start, 12, "its header")?;
        let (at, length) = match (fixed.starts_with(SIGNATURE), fixed[6]) {
            (true, 1) => (start + 10, u64::from(u16::from_le_bytes(array(&fixed, 8)))),
            (true, 2 | 3) => (start + 12, u64::from(u32::from_le_bytes(array(&fixed, 8)))),
            _ => fail!("`{}` is not in version 1 to 3 of NumPy's format", excerpt(name)),
        };
        let (header, offset) = (text(&self.input.bytes(at, length.min(MAX_HEADER_BYTES), "its header")?), at + length);
        let Some((kind, column_major, shape)) = describe(&header) else {
            fail!("the header is corrupt: `{}`", excerpt(&header))
        };
        let letters =
            |prefix: &str| kind.strip_prefix(prefix)?.parse::<u32>().ok().filter(|count| *count > 0).map(u64::from);
        let size =
            coding(kind).map(|coding| coding.size() as u64).or(letters("<U").map(|count| 4 * count)).or(letters("|S"));
        let Some(size) = size else {
            return Ok(Some(Value::Other(match kind {
                "" => "of records".into(),
                "|O" => "of pickled Python objects, which are never loaded".into(),
                _ => format!("of the type `{}`", excerpt(kind)),
            })));
        };
        let (needed, held) = (Array::count(&shape).saturating_mul(size), end.saturating_sub(offset));
        if needed > held {
            fail!("the file is cut short: `{}` needs {needed} bytes, and has {held}", excerpt(name));
        } else if needed < held {
            refuse!("{} bytes follow the array", held - needed; "save one array to a file, or several with `numpy.savez`");
        }
        Ok(Some(match coding(kind) {
            Some(coding) => Value::Numbers(Array { shape, column_major, coding, offset }),
            None if needed > MAX_TEXT => Value::Other("long text".into()),
            None => {
                let letter = |code: &[u8; 4]| char::from_u32(u32::from_le_bytes(*code)).unwrap_or('\u{fffd}');
                let decode = |bytes: &[u8]| {
                    if kind.starts_with("<U") { bytes.as_chunks().0.iter().map(letter).collect() } else { text(bytes) }
                };
                let bytes = self.input.bytes(offset, needed, "its text")?;
                Value::Texts(
                    bytes.chunks(size as usize).map(|bytes| decode(bytes).trim_matches(['\0', ' ']).into()).collect(),
                )
            }
        }))
    }
}
