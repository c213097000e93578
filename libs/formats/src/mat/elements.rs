//! The tagged elements of a MAT file. A variable's contents are read only when they are asked for.

use std::io::{Read, Write};
use std::ops::Range;

use flate2::read::ZlibDecoder;

use crate::arrays::Array;
use crate::error::{Fault, Result, fail};
use crate::input::{Input, array, field, text};
use crate::storage::{Coding, Column};

const HEADER: u64 = 128;
const MATRIX: u32 = 14;
const COMPRESSED: u32 = 15;
/// The most bytes of names and text that are read at once.
const MAX_TEXT: u64 = 1 << 20;
const MAX_VARIABLES: usize = 4096;
/// How many bytes around a tag are kept at hand.
const WINDOW: u64 = 1 << 14;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Class {
    Numbers,
    Text,
    Cell,
    Struct,
    Other(&'static str),
}

#[derive(Clone)]
pub(crate) struct Variable {
    pub class: Class,
    pub shape: Vec<u64>,
    /// The elements that follow its name.
    body: Range<u64>,
}

impl Variable {
    pub fn count(&self) -> u64 {
        Array::count(&self.shape)
    }
}

pub(crate) struct File {
    pub input: Input,
    pub variables: Vec<(String, Variable)>,
    window: (u64, Vec<u8>),
}

fn corrupt(at: u64) -> Fault {
    Fault::new(format!("the file is cut short or corrupt: the element at byte {at} does not fit in its place"))
}

impl File {
    pub fn open(input: Input) -> Result<Self> {
        let mut file = Self { input, variables: Vec::new(), window: (0, Vec::new()) };
        if file.outermost()?.iter().any(|(kind, _)| *kind == COMPRESSED) {
            file = Self { input: file.unpacked()?, variables: Vec::new(), window: (0, Vec::new()) };
        }
        for (_, content) in file.outermost()?.into_iter().filter(|(kind, _)| *kind == MATRIX) {
            let (name, variable) = file.variable(content)?;
            // MATLAB keeps the insides of its objects in a variable with no name.
            file.variables.extend((!name.is_empty()).then_some((name, variable)));
        }
        Ok(file)
    }

    fn outermost(&mut self) -> Result<Vec<(u32, Range<u64>)>> {
        let (mut rest, mut elements) = (HEADER..self.input.size, Vec::new());
        while !rest.is_empty() {
            elements.push(self.element(&mut rest)?);
            if elements.len() > MAX_VARIABLES {
                fail!("the file has more than {MAX_VARIABLES} variables");
            }
        }
        Ok(elements)
    }

    /// The same file with nothing compressed.
    fn unpacked(&mut self) -> Result<Input> {
        let (elements, path) = (self.outermost()?, self.input.path.clone());
        Input::scratch(&path, |output| {
            output.write_all(&[0; HEADER as usize])?;
            for (kind, content) in elements.into_iter().filter(|(kind, _)| [MATRIX, COMPRESSED].contains(kind)) {
                let damaged = |why: &dyn std::fmt::Display| {
                    Fault::new(format!("the variable at byte {} cannot be unpacked: {why}", content.start))
                };
                let (start, mut tag) = (content.start - if kind == MATRIX { 8 } else { 0 }, [0; 8]);
                let stored = self.input.at(start)?.take(content.end - start);
                let mut source: Box<dyn Read> =
                    if kind == MATRIX { Box::new(stored) } else { Box::new(ZlibDecoder::new(stored)) };
                source.read_exact(&mut tag).map_err(|error| damaged(&error))?;
                let length = u64::from(u32::from_le_bytes(array(&tag, 4)));
                output.write_all(&tag)?;
                // Asking for more than there is makes the decoder reach its checksum.
                let copied = std::io::copy(&mut source.take(length + 8), output).map_err(|error| damaged(&error))?;
                if !(length..=length.next_multiple_of(8)).contains(&copied) {
                    return Err(damaged(&format!("it has {copied} bytes, not {length}")));
                }
                output.write_all(&[0; 8][..(length.next_multiple_of(8) - copied) as usize])?;
            }
            Ok(())
        })
    }

    fn bytes(&mut self, range: Range<u64>) -> Result<&[u8]> {
        let length = range.end - range.start;
        if length > MAX_TEXT {
            fail!("the file is corrupt: a name or a text at byte {} has {length} bytes", range.start);
        }
        if range.start < self.window.0 || range.end > self.window.0 + self.window.1.len() as u64 {
            let count = WINDOW.min(self.input.size.saturating_sub(range.start)).max(length);
            self.window = (range.start, self.input.bytes(range.start, count, "a variable")?);
        }
        Ok(&self.window.1[(range.start - self.window.0) as usize..][..length as usize])
    }

    /// Takes the first element off `rest`, and gives its type and its content.
    fn element(&mut self, rest: &mut Range<u64>) -> Result<(u32, Range<u64>)> {
        let at = rest.start;
        if rest.end.saturating_sub(at) < 8 {
            return Err(corrupt(at));
        }
        let tag = self.bytes(at..at + 8)?;
        let [first, second] = [0, 4].map(|offset| u32::from_le_bytes(array(tag, offset)));
        // Up to four bytes share eight with their tag.
        let (kind, content, next) = match (first >> 16, u64::from(second)) {
            (0, length) if first == COMPRESSED => (first, at + 8..at + 8 + length, at + 8 + length),
            (0, length) => (first, at + 8..at + 8 + length, at + 8 + length.next_multiple_of(8)),
            (length @ ..=4, _) if first & 0xffff != MATRIX => {
                (first & 0xffff, at + 4..at + 4 + u64::from(length), at + 8)
            }
            _ => return Err(corrupt(at)),
        };
        rest.start = next;
        if content.end > rest.end { Err(corrupt(at)) } else { Ok((kind, content)) }
    }

    fn next_bytes(&mut self, rest: &mut Range<u64>) -> Result<&[u8]> {
        let (_, content) = self.element(rest)?;
        self.bytes(content)
    }

    fn variable(&mut self, mut body: Range<u64>) -> Result<(String, Variable)> {
        if body.is_empty() {
            return Ok((String::new(), Variable { class: Class::Numbers, shape: vec![0, 0], body }));
        }
        let start = body.start;
        let class = match *self.next_bytes(&mut body)? {
            [1, ..] => Class::Cell,
            [2, ..] => Class::Struct,
            [4, ..] => Class::Text,
            [5, ..] => Class::Other("a sparse matrix"),
            [6..=15, flags, ..] if flags & 8 != 0 => Class::Other("complex"),
            [6..=15, ..] => Class::Numbers,
            [17, ..] => {
                let class =
                    Class::Other("a MATLAB object, such as a table or a string; save it as a matrix or as `char`");
                return Ok((field(self.next_bytes(&mut body)?), Variable { class, shape: vec![1, 1], body }));
            }
            _ => Class::Other("an object"),
        };
        let sizes = self.next_bytes(&mut body)?.as_chunks().0;
        if !(1..=32).contains(&sizes.len()) {
            return Err(corrupt(start));
        }
        let shape = sizes.iter().map(|size| u32::from_le_bytes(*size).into()).collect();
        let name = field(self.next_bytes(&mut body)?).chars().take(64).collect();
        Ok((name, Variable { class, shape, body }))
    }

    fn child(&mut self, rest: &mut Range<u64>) -> Result<Variable> {
        match self.element(rest)? {
            (MATRIX, content) => Ok(self.variable(content)?.1),
            (_, content) => Err(corrupt(content.start)),
        }
    }

    /// The first `count` elements of a cell array, which has so many.
    pub fn cells(&mut self, cell: &Variable, count: u64) -> Result<Vec<Variable>> {
        let mut rest = cell.body.clone();
        (0..count).map(|_| self.child(&mut rest)).collect()
    }

    /// Shows `visit` the fields of each of a struct array's first `count` elements. Anything else has none.
    pub fn each(
        &mut self,
        parent: &Variable,
        count: u64,
        mut visit: impl FnMut(&mut Self, &[(String, Variable)]) -> Result<()>,
    ) -> Result<()> {
        if parent.class != Class::Struct || parent.count() == 0 {
            return Ok(());
        }
        let mut rest = parent.body.clone();
        let width = self.next_bytes(&mut rest)?.first_chunk().map_or(0, |width| u32::from_le_bytes(*width)).max(1);
        let names = self.next_bytes(&mut rest)?.chunks(width as usize);
        if names.len() > MAX_VARIABLES {
            return Err(corrupt(parent.body.start));
        }
        let mut fields: Vec<_> = names.map(|name| (field(&name[..name.len().min(64)]), parent.clone())).collect();
        for _ in 0..if fields.is_empty() { 0 } else { count.min(parent.count()) } {
            for (_, value) in &mut fields {
                *value = self.child(&mut rest)?;
            }
            visit(self, &fields)?;
        }
        Ok(())
    }

    /// The fields of one element of a struct array.
    pub fn fields(&mut self, parent: &Variable, index: u64) -> Result<Vec<(String, Variable)>> {
        let (mut found, mut passed) = (Vec::new(), 0);
        self.each(parent, index + 1, |_, fields| {
            found.extend_from_slice(if passed == index { fields } else { &[] });
            passed += 1;
            Ok(())
        })?;
        Ok(found)
    }

    /// Where the numbers of a numeric variable lie. MATLAB stores them in the smallest type that holds them.
    pub fn array(&mut self, variable: &Variable) -> Result<Array> {
        let (kind, content) = if variable.count() == 0 { (2, 0..0) } else { self.element(&mut variable.body.clone())? };
        let coding = match kind {
            1 => Coding::I8,
            2 => Coding::U8,
            3 => Coding::I16,
            4 => Coding::U16,
            5 => Coding::I32,
            6 => Coding::U32,
            7 => Coding::F32,
            9 => Coding::F64,
            12 => Coding::I64,
            13 => Coding::U64,
            _ => return Err(corrupt(variable.body.start)),
        };
        if variable.count().saturating_mul(coding.size() as u64) != content.end - content.start {
            return Err(corrupt(variable.body.start));
        }
        Ok(Array { shape: variable.shape.clone(), column_major: true, coding, offset: content.start })
    }

    /// The variable's value, if it is one number.
    pub fn number(&mut self, variable: &Variable) -> Result<Option<f64>> {
        if variable.class != Class::Numbers || variable.count() != 1 {
            return Ok(None);
        }
        let (Array { coding, offset, .. }, mut value) = (self.array(variable)?, [0.0]);
        coding.decode(self.bytes(offset..offset + coding.size() as u64)?, coding.size(), Column::raw(0), &mut value);
        Ok(Some(value[0]))
    }

    /// The rows of a matrix of characters.
    pub fn texts(&mut self, variable: &Variable) -> Result<Vec<String>> {
        if variable.count() == 0 || variable.body.end - variable.body.start.min(variable.body.end) > MAX_TEXT {
            return Ok(Vec::new());
        }
        let (kind, content) = self.element(&mut variable.body.clone())?;
        let bytes = self.bytes(content)?;
        let letters: Vec<char> = match kind {
            4 | 17 => {
                let units = bytes.as_chunks().0.iter().map(|unit| u16::from_le_bytes(*unit));
                char::decode_utf16(units).map(|letter| letter.unwrap_or('\u{fffd}')).collect()
            }
            18 => bytes.as_chunks().0.iter().filter_map(|code| char::from_u32(u32::from_le_bytes(*code))).collect(),
            _ => text(bytes).chars().collect(),
        };
        let rows = (variable.shape[0] as usize).min(letters.len());
        let row = |row: usize| letters[row..].iter().step_by(rows).collect::<String>().trim_matches(['\0', ' ']).into();
        Ok((0..rows).map(row).collect())
    }

    /// The variable's value, if it is text.
    pub fn text(&mut self, variable: &Variable) -> Result<Option<String>> {
        (variable.class == Class::Text).then(|| Ok(self.texts(variable)?.concat())).transpose()
    }
}
