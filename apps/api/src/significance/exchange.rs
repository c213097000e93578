//! Which trials may exchange their labels, if the labels have nothing to do with the signal.
//!
//! Labels stay within a recording, since recordings differ both in their signal and in their share of each class. Where
//! it can be done they stay within a fold, so that every permutation has the folds' own class counts.

use std::collections::BTreeMap;
use std::ops::Range;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// A fold's part of a recording is joined with the next until it has so many trials, and two classes.
const MIN_BLOCK: usize = 6;

/// A trial. Those of a recording are listed together, in order of time.
#[derive(Clone, Copy)]
pub(super) struct Place<'a> {
    pub recording: usize,
    pub subject: Option<&'a str>,
    pub fold: Option<usize>,
    pub class: usize,
}

pub(super) struct Shuffler {
    /// Consecutive trials that exchange their labels.
    blocks: Vec<Range<usize>>,
    /// For each subject, the recordings with a single class. They exchange it as wholes.
    wholes: Vec<Vec<Range<usize>>>,
    donors: Vec<usize>,
}

fn is_mixed(places: &[Place]) -> bool {
    places.iter().any(|place| place.class != places[0].class)
}

impl Shuffler {
    pub fn new(places: &[Place]) -> Self {
        let (mut blocks, mut wholes, mut next) = (Vec::<Range<usize>>::new(), BTreeMap::<_, Vec<_>>::new(), 0);
        for own in places.chunk_by(|a, b| a.recording == b.recording) {
            let (first, end) = (next, next + own.len());
            next = end;
            if !is_mixed(own) {
                wholes.entry(own[0].subject).or_default().push(first..end);
                continue;
            }
            let mut open = first..first;
            for part in own.chunk_by(|a, b| a.fold == b.fold) {
                open.end += part.len();
                if open.len() >= MIN_BLOCK && is_mixed(&places[open.clone()]) {
                    blocks.push(open.clone());
                    open.start = open.end;
                }
            }
            match blocks.last_mut().filter(|last| last.start >= first) {
                Some(last) => last.end = end,
                None => blocks.push(first..end),
            }
        }
        Self { blocks, wholes: wholes.into_values().collect(), donors: (0..places.len()).collect() }
    }

    /// For each trial, the one whose label it takes in the permutation of this number.
    pub fn shuffle(&mut self, number: usize) -> &[usize] {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(number as u64);
        for block in &self.blocks {
            for at in block.clone() {
                let other = random.random_range(block.start..=at);
                self.donors[at] = self.donors[other];
                self.donors[other] = at;
            }
        }
        for own in &self.wholes {
            let mut others = own.clone();
            others.shuffle(&mut random);
            own.iter().zip(others).for_each(|(trials, donor)| self.donors[trials.clone()].fill(donor.start));
        }
        &self.donors
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// A recording for each word, a fold for each part between dashes, and a trial for each letter.
    fn places(design: &str) -> Vec<Place<'static>> {
        let trials = design.split(' ').enumerate().flat_map(|(recording, word)| {
            word.split('-').enumerate().flat_map(move |(fold, part)| {
                part.bytes().map(move |class| Place { recording, subject: None, fold: Some(fold), class: class.into() })
            })
        });
        trials.collect()
    }

    #[test]
    fn blocks_follow_the_folds_unless_those_are_too_small_or_have_one_class() {
        let blocks = |design| Shuffler::new(&places(design)).blocks;
        assert_eq!(blocks("ababab-aabbab abab"), [0..6, 6..12, 12..16]);
        assert_eq!(blocks("a-b-a-b-a-b-a-b-a-b-a-b-a"), [0..6, 6..13]);
        assert_eq!(blocks("aaaaaa-aaabbb-bbbbbb ab"), [0..18, 18..20]);
    }

    #[test]
    fn every_order_within_a_block_is_drawn_alike_and_whole_recordings_stay_whole() {
        let (mut shuffler, mut counts, mut wholes) =
            (Shuffler::new(&places("aab aa bbb")), BTreeMap::new(), BTreeSet::new());
        for number in 0..6000 {
            let donors = shuffler.shuffle(number);
            *counts.entry(donors[..3].to_vec()).or_insert(0) += 1;
            wholes.insert(donors[3..].to_vec());
        }
        assert!(counts.len() == 6 && counts.values().all(|count| (880..1120).contains(count)), "{counts:?}");
        assert_eq!(wholes, [vec![3, 3, 5, 5, 5], vec![5, 5, 3, 3, 3]].into());
    }
}
