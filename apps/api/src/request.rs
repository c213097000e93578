//! What the user asks for, and the variants that follow from it.

use brainloom_engine::{Problem, Scheme, Scoring};
use serde::{Deserialize, Serialize};

use crate::{Decisions, Measure};

const MAX_VARIANTS: usize = 1000;

/// The arguments of `evaluate` and `compare`, but for the graphs. Each field is the flag of its name.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[expect(missing_docs)]
pub struct Request {
    pub set: Vec<String>,
    pub vary: Vec<String>,
    pub input: Vec<String>,
    pub test: Vec<String>,
    pub task: Option<String>,
    pub subjects: Option<String>,
    pub cv: Option<String>,
    pub score: Option<String>,
    pub decisions: Option<String>,
    pub idle: Option<String>,
    pub measure: Measure,
    pub curve: Vec<usize>,
    pub nested: bool,
}

impl Request {
    /// The scheme of `--cv`.
    pub(crate) fn scheme(&self) -> Result<Option<Scheme>, Problem> {
        let Some(cv) = &self.cv else { return Ok(None) };
        if !self.test.is_empty() {
            return Err(Problem::new("--cv cannot be used with --test").help("give one of them"));
        }
        cv.parse().map(Some).map_err(|help| Problem::new(format!("`{cv}` is no scheme for --cv")).help(help))
    }

    pub(crate) fn scoring(&self) -> Result<Scoring<'_>, Problem> {
        let first =
            self.decisions.as_deref().map(|which| which.parse().map(|which: Decisions| which == Decisions::First));
        Ok(Scoring { node: self.score.as_deref(), first: first.transpose()?, idle: self.idle.as_deref() })
    }

    /// Every combination of the values of `--vary`, as arguments of `--set`. The last setting changes fastest.
    pub(crate) fn combinations(&self, graphs: usize) -> Result<Vec<Vec<String>>, Problem> {
        let (mut all, mut varied) = (vec![Vec::new()], Vec::new());
        for argument in &self.vary {
            let refuse = |why: &str| {
                Problem::new(format!("--vary {argument} {why}"))
                    .help("write --vary NODE.SETTING=A,B or --vary PARAM=A,B; a list goes in brackets, and `null` is the default")
            };
            let (name, typed) = argument.split_once('=').ok_or_else(|| refuse("has no values"))?;
            let (name, values) =
                (name.trim(), split(typed).ok_or_else(|| refuse("has a bracket or a quote without its partner"))?);
            if values.contains(&"") {
                return Err(refuse("has an empty value"));
            } else if varied.contains(&name) {
                return Err(Problem::new(format!("`{name}` is varied twice")).help("list all its values in one --vary"));
            }
            varied.push(name);
            if all.len() * values.len() * graphs > MAX_VARIANTS {
                return Err(Problem::new("there are more than the limit of 1,000 variants").help("vary less at once"));
            }
            let extend = |sets: &Vec<String>| {
                Vec::from_iter(values.iter().map(|value| [&sets[..], &[format!("{name}={value}")]].concat()))
            };
            all = all.iter().flat_map(extend).collect();
        }
        Ok(all)
    }

    /// The flags, as the words of a command.
    pub(crate) fn words(&self) -> Vec<String> {
        let mut words = Vec::new();
        for (flag, files) in [("--input", &self.input), ("--test", &self.test)] {
            words.extend(files.first().map(|_| flag.into()).into_iter().chain(files.iter().cloned()));
        }
        let curve = Vec::from_iter(self.curve.iter().map(usize::to_string)).join(",");
        let (curve, measure) =
            ((!curve.is_empty()).then_some(curve), Some(self.measure).filter(|own| *own != Measure::default()));
        let flags: [(&str, &[String]); 10] = [
            ("--set", &self.set),
            ("--vary", &self.vary),
            ("--task", self.task.as_slice()),
            ("--subjects", self.subjects.as_slice()),
            ("--cv", self.cv.as_slice()),
            ("--score", self.score.as_slice()),
            ("--decisions", self.decisions.as_slice()),
            ("--idle", self.idle.as_slice()),
            ("--measure", &Vec::from_iter(measure.map(|measure| measure.flag().into()))),
            ("--curve", curve.as_slice()),
        ];
        for (flag, value) in flags.iter().flat_map(|(flag, values)| values.iter().map(move |value| (flag, value))) {
            words.extend(if value.starts_with('-') {
                vec![format!("{flag}={value}")]
            } else {
                vec![flag.to_string(), value.clone()]
            });
        }
        words.extend(self.nested.then(|| "--nested".into()));
        words
    }
}

/// The values between the commas that lie outside brackets and quotes. `None` if one of those is left open.
fn split(typed: &str) -> Option<Vec<&str>> {
    let (mut values, mut start, mut depth, mut quote, mut before) = (Vec::new(), 0, 0_usize, None, ',');
    for (at, character) in typed.char_indices().filter(|(_, character)| !character.is_whitespace()) {
        match (character, quote) {
            (_, Some(open)) => quote = (character != open || (open == '"' && before == '\\')).then_some(open),
            // Within a word, an apostrophe is a letter.
            ('"' | '\'', _) if ",[{:".contains(before) => quote = Some(character),
            ('[' | '{', _) => depth += 1,
            (']' | '}', _) => depth = depth.checked_sub(1)?,
            (',', _) if depth == 0 => values.push(typed[std::mem::replace(&mut start, at + 1)..at].trim()),
            _ => {}
        }
        before = character;
    }
    values.push(typed[start..].trim());
    (depth == 0 && quote.is_none()).then_some(values)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commas_within_a_value_do_not_split_it() {
        assert_eq!(split("a, b").unwrap(), ["a", "b"]);
        assert_eq!(split("[13, 17],[[1,2]], {a: 'x]'}").unwrap(), ["[13, 17]", "[[1,2]]", "{a: 'x]'}"]);
        assert_eq!(split(r#""a,\"b",it's"#).unwrap(), [r#""a,\"b""#, "it's"]);
        assert_eq!([split("[1,2"), split("1],2"), split("'a,b")], [None, None, None]);
    }
}
