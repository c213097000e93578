//! MAT files of versions 5 to 7 (MathWorks, "MAT-File Format"), and the way to a variable inside structs and cells.

mod eeglab;
mod elements;

use self::elements::{Class, File, Variable};
use crate::arrays::{self, Value, Variables};
use crate::draft::Draft;
use crate::error::{Result, refuse};
use crate::input::Input;
use crate::notes::Notes;

/// How many variables are listed, how deep, and how many of a cell's or a struct array's elements.
const MAX_LISTED: usize = 200;
const MAX_DEPTH: usize = 3;
const FIRST_ELEMENTS: u64 = 12;

/// Whether a file begins with MATLAB's text, or with any text and then the format's version.
pub(crate) fn has_header(start: &[u8]) -> bool {
    start.starts_with(b"MATLAB 5") || matches!(start.get(124..128), Some(b"\0\x01IM" | b"\x01\0MI"))
}

pub(crate) fn parse(mut input: Input, notes: &mut Notes) -> Result<Draft> {
    if input.bytes(0, 128, "its header")?[124..] != *b"\0\x01IM" {
        refuse!("this MAT file is big-endian, or its header is corrupt"; "load it in MATLAB, and save it again with `-v7`");
    }
    let mut file = File::open(input)?;
    match eeglab::find(&mut file)?.filter(|_| notes.options.variable.is_none()) {
        Some(fields) => eeglab::parse(file, &fields, notes),
        None => arrays::draft("MAT", &mut file, notes),
    }
}

impl File {
    /// The variable at a path such as `data{2}.X` or `runs(3).eeg`.
    fn find(&mut self, path: &str) -> Result<Option<Variable>> {
        let mut fields = self.variables.clone();
        let mut steps = path.split('.').peekable();
        while let Some(step) = steps.next() {
            let mut parts = step.split(['{', '(']);
            let name = parts.next().unwrap_or_default().trim();
            let Some((_, mut found)) = fields.into_iter().find(|(known, _)| known == name) else { break };
            let mut element = None;
            for part in parts {
                let number = part.trim_end_matches(['}', ')']).trim().parse::<u64>().ok();
                let Some(index) = number.filter(|number| (1..=found.count()).contains(number)).map(|number| number - 1)
                else {
                    return Ok(None);
                };
                match found.class {
                    Class::Cell => found = self.cells(&found, index + 1)?.swap_remove(index as usize),
                    Class::Struct => element = Some(index),
                    _ => return Ok(None),
                }
            }
            if steps.peek().is_none() {
                return Ok(Some(found));
            }
            let Some(index) = element.or((found.count() == 1).then_some(0)) else { break };
            fields = self.fields(&found, index)?;
        }
        Ok(None)
    }

    fn list(&mut self, path: String, variable: &Variable, depth: usize, names: &mut Vec<String>) -> Result<()> {
        let (count, shown) = (variable.count(), variable.count().min(FIRST_ELEMENTS));
        match variable.class {
            _ if names.len() >= MAX_LISTED => {}
            Class::Struct if depth < MAX_DEPTH => {
                for index in 0..shown {
                    let path = if count == 1 { path.clone() } else { format!("{path}({})", index + 1) };
                    for (name, field) in self.fields(variable, index)? {
                        self.list(format!("{path}.{name}"), &field, depth + 1, names)?;
                    }
                }
            }
            Class::Cell
                if depth < MAX_DEPTH && self.cells(variable, shown)?.iter().any(|cell| cell.class != Class::Text) =>
            {
                for (cell, number) in self.cells(variable, shown)?.iter().zip(1..) {
                    self.list(format!("{path}{{{number}}}"), cell, depth + 1, names)?;
                }
            }
            _ => names.push(path),
        }
        Ok(())
    }
}

impl Variables for File {
    fn input(&mut self) -> &mut Input {
        &mut self.input
    }

    fn names(&mut self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for (name, variable) in self.variables.clone() {
            self.list(name, &variable, 0, &mut names)?;
        }
        Ok(names)
    }

    fn get(&mut self, name: &str) -> Result<Option<Value>> {
        let Some(variable) = self.find(name)? else { return Ok(None) };
        Ok(Some(match variable.class {
            Class::Numbers => Value::Numbers(self.array(&variable)?),
            Class::Text => Value::Texts(self.texts(&variable)?),
            Class::Cell if variable.count() <= crate::MAX_CHANNELS as u64 => {
                let cells = self.cells(&variable, variable.count())?;
                let texts = cells.iter().map(|cell| self.text(cell)).collect::<Result<Option<_>>>()?;
                texts.map_or(Value::Other("a cell array".into()), Value::Texts)
            }
            Class::Cell => Value::Other("a cell array".into()),
            Class::Struct => Value::Other("a struct".into()),
            Class::Other(what) => Value::Other(what.into()),
        }))
    }
}
