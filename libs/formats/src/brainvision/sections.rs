//! The `[Section]` and `key=value` lines of headers and marker files.

use std::collections::HashMap;
use std::str::FromStr;

use crate::error::{Result, excerpt, fail};
use crate::input::Input;
use crate::text::read_text;

pub(super) struct Sections {
    pub title: String,
    /// Each value under its section and key, both in lower case.
    values: HashMap<(String, String), String>,
    /// The keys that each section gives twice.
    repeated: Vec<(String, String)>,
}

impl Sections {
    pub fn read(input: Input, what: &str) -> Result<Self> {
        let text = read_text(input, 256 << 20, what)?;
        let mut lines = text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with(';'));
        let (title, mut section) = (lines.next().unwrap_or_default().to_lowercase(), String::new());
        let (mut values, mut repeated) = (HashMap::new(), Vec::new());
        for line in lines {
            if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                section = name.trim().to_lowercase().chars().take(64).collect();
            } else if let Some((key, value)) = line.split_once('=') {
                let place = (section.clone(), key.trim().to_lowercase());
                if values.insert(place.clone(), value.trim().to_owned()).is_some_and(|old| old != value.trim()) {
                    repeated.push(place);
                }
            }
        }
        Ok(Self { title, values, repeated })
    }

    pub fn text(&self, section: &str, key: &str) -> Option<&str> {
        self.values
            .get(&(section.to_lowercase(), key.to_lowercase()))
            .map(String::as_str)
            .filter(|value| !value.is_empty())
    }

    /// A word from a fixed set, in upper case.
    pub fn word(&self, section: &str, key: &str, default: &str) -> String {
        self.text(section, key).unwrap_or(default).to_uppercase()
    }

    pub fn number<T: FromStr>(&self, section: &str, key: &str) -> Result<Option<T>> {
        let Some(text) = self.text(section, key) else { return Ok(None) };
        let Ok(number) = text.replace(',', ".").parse() else {
            fail!("the header is corrupt: `{key}` is `{}`", excerpt(text))
        };
        Ok(Some(number))
    }

    /// The fields of each entry whose key is `prefix` and a number, in the order of those numbers.
    pub fn entries(&self, section: &str, prefix: &str) -> Result<Vec<(u64, Vec<String>)>> {
        let number = |(found, key): &(String, String)| {
            key.strip_prefix(prefix).filter(|_| found == section)?.parse::<u64>().ok()
        };
        if let Some((_, key)) = self.repeated.iter().find(|place| number(place).is_some()) {
            fail!("`{}` is given twice, with different values", excerpt(key));
        }
        let fields = |value: &str| value.split(',').map(|field| field.trim().replace("\\1", ",")).collect();
        let mut entries: Vec<_> =
            self.values.iter().filter_map(|(place, value)| Some((number(place)?, fields(value)))).collect();
        entries.sort();
        Ok(entries)
    }
}
