//! What counts as one observation: a trial, or a subject.

use std::collections::BTreeMap;

use brainloom_node::prelude::*;
use brainloom_node::{Rate, names};

use super::analysis::LabelledItems;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Over {
    /// Each trial, so the result holds for these recordings. The windows of one trial are averaged.
    #[default]
    Trials,
    /// Each subject's mean of each class, so the inference is about the population. A recording is a subject, unless
    /// `--subjects` gives each recording's subject.
    Subjects,
}

impl Over {
    pub fn noun(self) -> &'static str {
        if self == Self::Trials { "trial" } else { "subject" }
    }
}

/// The items of one class in one trial, or of one subject.
pub struct Observation<'a> {
    /// The index of its recording, or of its subject's first.
    pub block: usize,
    pub class: usize,
    pub items: Vec<&'a [f64]>,
}

impl Observation<'_> {
    /// Writes the mean of what `measure` writes for each item.
    pub fn mean(&self, mean: &mut [f64], mut measure: impl FnMut(&[f64], &mut [f64])) {
        let mut one = vec![0.0; mean.len()];
        mean.fill(0.0);
        for item in &self.items {
            measure(item, &mut one);
            mean.iter_mut().zip(&one).for_each(|(mean, value)| *mean += value / self.items.len() as f64);
        }
    }
}

impl<'a> LabelledItems<'a> {
    /// Those of the `wanted` classes, block after block. Each class must have `least` of them.
    pub fn observations(
        self,
        over: Over,
        wanted: &[usize],
        input: &Spec,
        least: usize,
    ) -> Result<Vec<Observation<'a>>> {
        let mut found: BTreeMap<_, Vec<&[f64]>> = BTreeMap::new();
        for (at, chunk) in self.recordings.iter().enumerate() {
            let subject = self.subjects.iter().position(|name| Some(name) == self.subjects.get(at)).unwrap_or(at);
            for (item, values) in chunk.iter() {
                let Some(class) = item.class().filter(|class| wanted.contains(class)) else { continue };
                let key = if over == Over::Trials { (at, item.trial, class) } else { (subject, 0, class) };
                found.entry(key).or_default().push(values);
            }
        }
        for &class in wanted {
            let count = found.keys().filter(|key| key.2 == class).count();
            if count < least {
                let (name, count) = (&input.classes[class], names::count(count, over.noun()));
                let help = match over {
                    Over::Trials => "list the right event labels under `classes`; `brainloom info FILE` shows them",
                    Over::Subjects => "give more recordings after --input, or write `over: trials`",
                };
                return Err(Error::new(format!("the class `{name}` has {count}, and needs {least} or more")).help(help));
            }
        }
        Ok(found.into_iter().map(|((block, _, class), items)| Observation { block, class, items }).collect())
    }

    /// The time of an epoch's first sample, and what times are counted from. An item knows its event's sample only on
    /// the clock of the events, so that is of use if all items lie the same way to theirs.
    pub fn origin(self, given: Option<Duration>, rate: Rate) -> (f64, &'static str) {
        let items = self.recordings.iter().flat_map(|chunk| chunk.items).filter(|item| item.class().is_some());
        let offsets: Vec<_> = items.map(|item| item.start - item.trial).collect();
        let known =
            offsets.first().copied().filter(|&first| offsets.len() > 1 && offsets.iter().all(|&other| other == first));
        match given.map(|from| from.at(rate).round()).or(known) {
            Some(offset) => (rate.seconds(offset), "seconds from the event"),
            None => (0.0, "seconds from the epoch's start"),
        }
    }
}
