//! The decisions of a cross-validation, which can be scored against any labels.

use std::collections::HashMap;

use brainloom_engine::{FoldDetails, FoldResult, Response};

use super::exchange::Place;
use crate::Measure;

pub(super) struct Decided<'a> {
    pub places: Vec<Place<'a>>,
    /// Each trial's items, and what was made of them.
    responses: Vec<(f64, &'a Response)>,
    classes: usize,
    folds: usize,
}

impl<'a> Decided<'a> {
    pub fn new(folds: &[(&'a FoldResult, &'a FoldDetails)]) -> Self {
        let (mut numbers, mut trials) = (HashMap::new(), Vec::new());
        for (fold, (result, details)) in folds.iter().enumerate() {
            let own = result.recordings.iter().flat_map(|own| own.trials.iter().map(move |trial| (own, trial)));
            for ((own, trial), response) in own.zip(&details.responses) {
                let next = numbers.len();
                let (recording, subject) = (*numbers.entry(&own.name).or_insert(next), own.subject.as_deref());
                let place = Place { recording, subject, fold: Some(fold), class: trial.class };
                trials.push((trial.at, (place, (trial.items as f64, response))));
            }
        }
        trials.sort_by_key(|(at, (place, _))| (place.recording, *at));
        let (places, responses) = trials.into_iter().map(|(_, trial)| trial).unzip();
        Self { places, responses, classes: folds.first().map_or(0, |(fold, _)| fold.classes.len()), folds: folds.len() }
    }

    /// The score if each trial had the class that `class` gives for its index. An AUC that no fold gives is ½.
    pub fn score(&self, measure: Measure, class: impl Fn(usize) -> usize) -> f64 {
        let mean = |values: &mut dyn Iterator<Item = f64>| {
            let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
            match count {
                0.0 => 0.5,
                1.0 if measure == Measure::Accuracy => sum,
                // Equal scores must be equal however they were summed.
                _ => (sum / count * 1e12).round() / 1e12,
            }
        };
        if measure == Measure::Auc {
            // For each fold: the items of each class, and the ranks of the second's.
            let mut folds = vec![([0.0; 2], 0.0); self.folds];
            for (trial, (place, (items, response))) in self.places.iter().zip(&self.responses).enumerate() {
                let ((counts, ranks), class) = (&mut folds[place.fold.unwrap_or(0)], class(trial));
                counts[class] += items;
                *ranks += class as f64 * response.ranks;
            }
            let both = folds.into_iter().filter(|([first, second], _)| first * second > 0.0);
            return mean(&mut both.map(|([first, second], ranks)| (ranks / second - (second + 1.0) / 2.0) / first));
        }
        let mut classes = vec![(0.0, 0.0); self.classes];
        for (trial, (items, response)) in self.responses.iter().enumerate() {
            let class = class(trial);
            let (hits, all) = &mut classes[if measure == Measure::Accuracy { 0 } else { class }];
            (*hits, *all) = (*hits + f64::from(response.votes[class]), *all + items);
        }
        mean(&mut classes.into_iter().filter(|(_, all)| *all > 0.0).map(|(hits, all)| hits / all))
    }

    pub fn observed(&self, measure: Measure) -> f64 {
        self.score(measure, |trial| self.places[trial].class)
    }
}
