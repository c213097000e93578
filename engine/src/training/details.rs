//! What it takes to judge a fold's score, besides the score.

use serde::{Deserialize, Serialize};

use super::FoldResult;
use crate::audit::Findings;

/// What goes with a [`FoldResult`].
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FoldDetails {
    /// One for each of [`FoldResult::trials`].
    pub responses: Vec<Response>,
    /// The folds that learn from what the others of them test, itself included. It is 1 if nothing was fitted.
    pub overlapping: usize,
    /// The doubts about it.
    pub findings: Findings,
}

/// What a graph made of one trial, whatever that trial's class.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Response {
    /// For each class, the items that were decided for it.
    pub votes: Vec<u32>,
    /// With two classes: the sum of its items' ranks in the fold, from 1, by their evidence for the second.
    pub ranks: f64,
}

impl FoldDetails {
    /// The doubts about several folds.
    pub fn findings<'a>(folds: impl IntoIterator<Item = &'a Self>) -> Findings {
        let mut all = Findings::default();
        folds.into_iter().for_each(|fold| all.merge(&fold.findings));
        all
    }

    /// Whether it agrees in size with its result, which matters for one that was read from a file.
    pub fn fits(&self, result: &FoldResult) -> bool {
        self.responses.len() == result.trials().count()
            && self.responses.iter().all(|response| response.votes.len() == result.classes.len())
    }
}
