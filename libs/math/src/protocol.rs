//! Seeded, balanced orders for the trials and flashes of an experiment.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// The former name of [`Randomizer`].
#[deprecated = "renamed to `Randomizer`"]
pub type Dealer = Randomizer;

/// Draws the orders of one experiment.
#[derive(Clone, Debug)]
pub struct Randomizer {
    random: Xoshiro256PlusPlus,
    /// The classes that are left of the current permuted block.
    pending: Vec<usize>,
    last_flash: Vec<usize>,
}

impl Randomizer {
    /// The same seed gives the same orders.
    pub fn new(seed: u64) -> Self {
        Self { random: Xoshiro256PlusPlus::seed_from_u64(seed), pending: Vec::new(), last_flash: Vec::new() }
    }

    /// The class of the next trial, when `left` trials remain in the block. Classes are shuffled two of each at a time,
    /// so that every stretch is balanced, and the counts in a block differ by one at most.
    pub fn class(&mut self, classes: usize, left: u64) -> usize {
        if self.pending.is_empty() {
            self.pending.extend(0..classes);
            self.pending.shuffle(&mut self.random);
            self.pending.extend_from_within(..);
            self.pending.truncate(left.clamp(1, 2 * classes as u64) as usize);
            self.pending.shuffle(&mut self.random);
        }
        self.pending.pop().unwrap_or(0)
    }

    /// A whole number from the exponential distribution of this mean. A mean of 0 draws nothing.
    pub fn wait(&mut self, mean: i64) -> i64 {
        if mean == 0 { 0 } else { (mean as f64 * self.random.sample::<f64, _>(rand_distr::Exp1)).round() as i64 }
    }

    /// A whole number from 0 to `most`.
    pub fn up_to(&mut self, most: i64) -> i64 {
        self.random.random_range(0..=most)
    }

    /// One repetition of flashes: the rows and columns of a matrix of `symbols`, in random order. If `scattered`, the
    /// symbols first take random places (Congedo et al. 2011). Each symbol is in two groups, and no two are in the same
    /// two. No group flashes twice running.
    pub fn flashes(&mut self, symbols: usize, columns: usize, scattered: bool) -> Vec<Vec<usize>> {
        let mut places: Vec<usize> = (0..symbols).collect();
        if scattered {
            places.shuffle(&mut self.random);
        }
        let column = |first| places.iter().copied().skip(first).step_by(columns).collect();
        let rows = places.chunks(columns).map(<[usize]>::to_vec);
        let mut groups: Vec<Vec<usize>> = rows.chain((0..columns.min(symbols)).map(column)).collect();
        groups.iter_mut().for_each(|group| group.sort_unstable());
        groups.shuffle(&mut self.random);
        if groups[0] == self.last_flash {
            groups.swap(0, 1);
        }
        self.last_flash.clone_from(&groups[groups.len() - 1]);
        groups
    }
}
