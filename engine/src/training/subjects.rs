//! Whose each recording is.

use std::str::FromStr;

use brainloom_node::names;
use regex_lite::Regex;
use serde::Serialize;

use super::corpus::Recording;
use super::folds::Split;
use super::{Fold, Scheme};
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

impl Subjects {
    pub(crate) fn of(&self, path: &str) -> Result<String, Problem> {
        let found = self.0.captures(path).and_then(|groups| groups.iter().skip(1).flatten().next().or(groups.get(0)));
        found.filter(|name| !name.is_empty()).map(|name| name.as_str().into()).ok_or_else(|| {
            Problem::new(format!("the pattern `{}` of --subjects finds no name in {path}", self.0))
                .help(r"it is a regular expression, whose first group is the name: 'S(\d+)R' finds 001 in S001R04.edf")
        })
    }
}

/// One subject's part of an [`Evaluation`](super::Evaluation).
#[derive(Clone, Debug, Serialize)]
pub struct SubjectScore {
    /// What the pattern found.
    pub name: String,
    /// The share of the subject's items decided rightly.
    pub accuracy: f64,
    /// The subject's trials that were tested.
    pub trials: usize,
}

/// Each subject once, in the order of the recordings.
pub(super) fn listed(recordings: &[Recording]) -> Vec<&str> {
    let mut listed = Vec::new();
    for subject in recordings.iter().filter_map(Recording::subject) {
        if !listed.contains(&subject) {
            listed.push(subject);
        }
    }
    listed
}

/// Refuses a scheme that these subjects cannot serve.
pub(super) fn check(recordings: &[Recording], scheme: &Scheme) -> Result<(), Problem> {
    let subjects = listed(recordings);
    let alone =
        |subject: &&&str| recordings.iter().filter(|recording| recording.subject() == Some(subject)).count() < 2;
    let alone: Vec<_> = subjects.iter().filter(alone).collect();
    match (scheme, &subjects[..]) {
        (Scheme::BySubject | Scheme::WithinSubject, []) => {
            Err(Problem::new("this --cv needs to know whose each file is")
                .help(r"add --subjects with a pattern on the path, such as 'S(\d+)R'"))
        }
        (Scheme::BySubject, [only]) => {
            Err(Problem::new(format!("--cv by-subject needs two subjects or more, but every recording is of `{only}`"))
                .help("check the pattern of --subjects, or use --cv by-file"))
        }
        (Scheme::WithinSubject, _) if !alone.is_empty() => Err(Problem::new(format!(
            "--cv within-subject needs two recordings of each subject, but there is one of {}",
            names::list(&alone, 12)
        ))
        .help("leave those out, or check the pattern of --subjects")),
        _ => Ok(()),
    }
}

/// Each tested subject's result, unless a fold tests several.
pub(super) fn scores(recordings: &[Recording], splits: &[Split], folds: &[Fold]) -> Vec<SubjectScore> {
    let tested = |split: &Split| {
        let mut subjects = (0..recordings.len()).filter(|&at| split.tests_on(at)).map(|at| recordings[at].subject());
        subjects.next()?.filter(|first| subjects.all(|other| other == Some(first)))
    };
    let Some(tested) = splits.iter().map(tested).collect::<Option<Vec<_>>>() else { return Vec::new() };
    let score = |name: &str| {
        let own = || folds.iter().zip(&tested).filter(|(_, subject)| **subject == name).map(|(fold, _)| fold);
        let hits: f64 = own().map(|fold| (fold.accuracy.unwrap_or(0.0) * fold.items as f64).round()).sum();
        let (items, trials) = (own().map(|fold| fold.items).sum::<u64>(), own().map(|fold| fold.trials).sum());
        (items > 0).then(|| SubjectScore { name: name.into(), accuracy: hits / items as f64, trials })
    };
    listed(recordings).into_iter().filter_map(score).collect()
}
