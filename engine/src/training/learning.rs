//! Fitting one node, and the checks before and after.

use std::collections::BTreeSet;

use brainloom_node::{Chunk, Error, Instance, Item, State, names};
use serde_json::Value;

use crate::Problem;
use crate::pipeline::guarded;

/// Fits the node called `name` on a chunk for each recording. Gives what it learned, and what it warns of.
pub(crate) fn fit_node(name: &str, node: &mut dyn Instance, chunks: &[Chunk]) -> Result<(State, Vec<String>), Problem> {
    let state = guarded(|| match chunks.is_empty() {
        true => Err(Error::new("there is no data to learn from").help("give it longer recordings, or more of them")),
        false => node.fit(chunks).and_then(finite),
    });
    let state = state.map_err(|error| Problem::from_node(format!("`{name}` cannot be trained"), error))?;
    Ok((state, node.fit_warnings().iter().map(|warning| format!("`{name}`: {warning}")).collect()))
}

/// Each class with its number of trials, over the items of several recordings.
pub(crate) fn count_trials<'a>(
    classes: &[String],
    recordings: impl Iterator<Item = &'a [Item]>,
) -> Vec<(String, usize)> {
    let each = recordings
        .enumerate()
        .flat_map(|(at, items)| items.iter().filter_map(move |item| Some((item.class()?, at, item.trial))));
    let mut counts: Vec<_> = classes.iter().map(|class| (class.clone(), 0)).collect();
    for (class, _, _) in each.collect::<BTreeSet<_>>() {
        counts[class].1 += 1;
    }
    counts
}

/// Refuses classes with fewer than two trials.
pub(crate) fn require_trials(
    trials: &[(String, usize)],
    node: &str,
    events: impl FnOnce() -> String,
) -> Result<(), Problem> {
    let scarce = trials.iter().filter(|(_, count)| *count < 2);
    let scarce: Vec<_> =
        scarce.map(|(class, count)| format!("`{class}` has {}", names::count(*count, "trial"))).collect();
    if scarce.is_empty() {
        return Ok(());
    }
    Err(Problem::new(format!(
        "`{node}` needs at least 2 trials of each class, but {}; {}",
        scarce.join(" and "),
        events()
    ))
    .help("list the right event labels under `classes`, or give more recordings"))
}

/// JSON has no NaN, and would store `null` in a list of numbers in its place.
fn finite(state: State) -> Result<State, Error> {
    fn has_null(value: &Value) -> bool {
        match value {
            Value::Array(items) => items.iter().any(|item| item.is_null() || has_null(item)),
            Value::Object(map) => map.values().any(has_null),
            _ => false,
        }
    }
    if has_null(&state.0) {
        return Err(Error::new("what it learned is not finite").help("look for extreme values in the recordings"));
    }
    Ok(state)
}
