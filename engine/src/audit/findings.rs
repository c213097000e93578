//! The warnings that stand beside a score. Those that several folds or recordings have in common become one.

use std::collections::BTreeSet;
use std::fmt;

use brainloom_node::names;
use serde::{Deserialize, Serialize};

const MAX_LISTED: usize = 5;

/// What a finding is about, from the gravest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Concern {
    /// The score may come from something other than the brain.
    Design,
    Samples,
    Fit,
    Planning,
}

/// A message, which may go on with a list or a count of its `parts`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Finding {
    concern: Concern,
    message: String,
    /// The words before the parts and after them.
    around: [String; 2],
    /// What the parts are, if they are to be counted.
    noun: Option<String>,
    /// Each with its place in the order.
    parts: BTreeSet<(i64, String)>,
}

impl Finding {
    pub fn new(concern: Concern, message: String) -> Self {
        Self { concern, message, around: Default::default(), noun: None, parts: BTreeSet::new() }
    }

    pub fn listing(self, before: &str, parts: impl IntoIterator<Item = (i64, String)>, after: &str) -> Self {
        Self { around: [before.into(), after.into()], parts: parts.into_iter().collect(), ..self }
    }

    pub fn counting(self, before: &str, parts: impl IntoIterator<Item = i64>, noun: &str) -> Self {
        let parts = parts.into_iter().map(|part| (part, String::new()));
        Self { noun: Some(noun.into()), ..self.listing(before, parts, "") }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (message, [before, after]) = (names::printable(&self.message), &self.around);
        let parts = match &self.noun {
            _ if self.parts.is_empty() => return f.write_str(&message),
            Some(noun) => names::count(self.parts.len(), noun),
            None => names::list(&Vec::from_iter(self.parts.iter().map(|(_, text)| text)), MAX_LISTED),
        };
        write!(f, "{message}{before}{parts}{after}")
    }
}

/// Doubts about a model or a score.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Findings(Vec<Finding>);

impl Findings {
    pub(crate) fn add(&mut self, finding: Finding) {
        match self.0.iter_mut().find(|known| known.message == finding.message) {
            Some(known) if known.parts.is_empty() => *known = finding,
            Some(known) => known.parts.extend(finding.parts),
            None => self.0.push(finding),
        }
    }

    pub(crate) fn extend(&mut self, findings: impl IntoIterator<Item = Finding>) {
        findings.into_iter().for_each(|finding| self.add(finding));
    }

    /// Adds those of another fold or recording.
    pub fn merge(&mut self, other: &Self) {
        self.extend(other.0.iter().cloned());
    }

    /// Each as a warning, from the gravest.
    pub fn messages(&self) -> Vec<String> {
        let mut all = Vec::from_iter(&self.0);
        all.sort_by_key(|finding| finding.concern);
        all.into_iter().map(Finding::to_string).collect()
    }
}

#[cfg(test)]
#[test]
fn findings_of_one_kind_become_one_message() {
    let mut findings = Findings::default();
    findings.add(Finding::new(Concern::Fit, "slow".into()));
    findings.add(Finding::new(Concern::Samples, "flat".into()));
    for trials in [[3, 4], [4, 9]] {
        findings.add(Finding::new(Concern::Samples, "flat".into()).counting(" in ", trials, "trial"));
    }
    assert_eq!(findings.messages(), ["flat in 3 trials", "slow"]);
}
