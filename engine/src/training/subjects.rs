//! Finds each recording's subject.

use std::fmt;
use std::str::FromStr;

use regex_lite::Regex;

use crate::Problem;

/// A regular expression that finds the subject's name in a recording's path: its first group, or else all of its
/// first match.
#[derive(Clone, Debug)]
pub struct Subjects(Regex);

impl FromStr for Subjects {
    type Err = String;

    fn from_str(pattern: &str) -> Result<Self, String> {
        Regex::new(pattern)
            .map(Self)
            .map_err(|error| format!(r"{error}; write a regular expression, such as 'S(\d+)R'"))
    }
}

impl fmt::Display for Subjects {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Subjects {
    /// The subject of a recording.
    pub fn of(&self, path: &str) -> Result<String, Problem> {
        let found = self.0.captures(path).and_then(|groups| groups.iter().skip(1).flatten().next().or(groups.get(0)));
        found.filter(|name| !name.is_empty()).map(|name| name.as_str().into()).ok_or_else(|| {
            Problem::new(format!("the pattern `{}` of --subjects finds no name in {path}", self.0))
                .help(r"it is a regular expression, whose first group is the name: 'S(\d+)R' finds 001 in S001R04.edf")
        })
    }
}
