//! Paths into JSON documents, such as `inputs/0/0/channels/-1/name`.

use serde_json::{Map, Value};

/// A model file nests a little deeper than the state in it, and must still be readable.
pub(super) const MAX_DEPTH: usize = 100;
/// How far past a list's end a plugin may write.
const MAX_SKIPPED: usize = 1 << 16;

fn steps(path: &str) -> impl Iterator<Item = &str> {
    path.split('/').filter(|step| !step.is_empty())
}

/// The value at `path`.
pub(super) fn get<'a>(document: &'a Value, path: &str) -> Option<&'a Value> {
    steps(path).try_fold(document, |value, step| match value {
        Value::Array(items) if step == "-1" => items.last(),
        Value::Array(items) => items.get(step.parse::<usize>().ok()?),
        _ => value.get(step),
    })
}

/// The place at `path`, with the lists and mappings on the way made as needed. `None` if something else is in the way.
pub(super) fn place<'a>(document: &'a mut Value, path: &str) -> Option<&'a mut Value> {
    steps(path).nth(MAX_DEPTH).is_none().then_some(())?;
    steps(path).try_fold(document, |value, step| {
        if value.is_null() {
            let indexes = step == "-" || step.parse::<isize>().is_ok();
            *value = if indexes { Value::Array(Vec::new()) } else { Value::Object(Map::new()) };
        }
        match value {
            Value::Object(map) => Some(map.entry(step).or_insert(Value::Null)),
            Value::Array(items) => {
                let at = match step {
                    "-" => items.len(),
                    "-1" => items.len().checked_sub(1)?,
                    _ => step.parse().ok().filter(|&at| at <= items.len() + MAX_SKIPPED)?,
                };
                items.resize(items.len().max(at + 1), Value::Null);
                items.get_mut(at)
            }
            _ => None,
        }
    })
}

/// A finite number. A whole one is stored as such, so that it can be a count or an index.
pub(super) fn number(value: f64) -> Option<Value> {
    let whole = (value as i64 as f64).to_bits() == value.to_bits() && value.abs() < 9e15;
    value.is_finite().then(|| if whole { (value as i64).into() } else { value.into() })
}

/// Appends the numbers of a list, or of a list of lists. `None` if it holds anything else.
pub(super) fn flatten(value: &Value, numbers: &mut Vec<f64>) -> Option<()> {
    match value {
        Value::Array(items) => items.iter().try_for_each(|item| flatten(item, numbers)),
        _ => value.as_f64().map(|number| numbers.push(number)),
    }
}

/// How many lists and mappings lie inside each other.
pub(super) fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or(0),
        Value::Object(map) => 1 + map.values().map(depth).max().unwrap_or(0),
        _ => 0,
    }
}

/// The first key of `said` that `known` lacks and that says something. A later revision's key at its default does not.
pub(super) fn unknown_key<'a>(said: &'a Value, known: &Value) -> Option<&'a str> {
    let is_silent = |value: &Value| match value {
        Value::Array(items) => items.is_empty(),
        Value::Object(map) => map.is_empty(),
        _ => value.is_null() || *value == false || *value == 0 || *value == "",
    };
    match said {
        Value::Object(map) => map.iter().find_map(|(key, value)| match known.get(key) {
            Some(known) => unknown_key(value, known),
            None => (!is_silent(value)).then_some(key.as_str()),
        }),
        Value::Array(items) => items.iter().zip(known.as_array()?).find_map(|(said, known)| unknown_key(said, known)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn writing_makes_what_lies_on_the_way() {
        let mut document = Value::Null;
        for (path, value) in
            [("inputs/-/name", "a"), ("inputs/-1/kinds", "signal"), ("inputs/-/name", "b"), ("rows/2", "c")]
        {
            *place(&mut document, path).unwrap() = value.into();
        }
        assert_eq!(
            document,
            json!({"inputs": [{"name": "a", "kinds": "signal"}, {"name": "b"}], "rows": [null, null, "c"]})
        );
        assert_eq!(get(&document, "inputs/-1/name").unwrap(), "b");
        assert_eq!(get(&document, ""), Some(&document));
        assert_eq!(get(&document, "inputs/2"), None);
        for path in ["inputs/name", "inputs/0/name/more", "rows/99999999999", "none/-1", &"deep/".repeat(101)] {
            assert_eq!(place(&mut document, path), None, "{path}");
        }
    }

    #[test]
    fn numbers_keep_their_bits() {
        for value in [0.0, -0.0, 3.0, -1e300, 0.1, 5e-324, 2f64.powi(63)] {
            assert_eq!(number(value).unwrap().as_f64().unwrap().to_bits(), value.to_bits());
        }
        assert_eq!(number(3.0).unwrap().as_u64(), Some(3));
        assert_eq!([number(f64::NAN), number(f64::INFINITY)], [None, None]);
    }

    #[test]
    fn only_an_unknown_key_that_says_something_counts() {
        let known = json!({"outputs": [{"unit": ""}], "adapts": false});
        assert_eq!(unknown_key(&json!({"adapts": true, "rejects": false, "more": []}), &known), None);
        assert_eq!(unknown_key(&json!({"outputs": [{"units": "V"}]}), &known), Some("units"));
    }
}
