//! What is compared, and the ways in which chance could have labelled the observations.

use std::ops::Range;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

/// What is compared.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Design {
    /// The mean of so many observations with zero. Their signs are flipped.
    Mean(usize),
    /// Two groups. Each block of consecutive observations says which are of the first, has a level of its own, and is
    /// shuffled by itself. One block gives the unpaired test, and blocks of two the paired one.
    Difference(Vec<Vec<bool>>),
}

impl Design {
    /// The degrees of freedom of its t.
    pub fn freedom(&self) -> usize {
        match self {
            Self::Mean(count) => count.saturating_sub(1),
            Self::Difference(blocks) => blocks.iter().map(Vec::len).sum::<usize>().saturating_sub(blocks.len() + 1),
        }
    }

    /// The observations that share a level.
    pub(super) fn blocks(&self) -> Vec<Range<usize>> {
        let Self::Difference(blocks) = self else { return Vec::new() };
        blocks.iter().scan(0, |end, block| Some(std::mem::replace(end, *end + block.len())..*end)).collect()
    }

    /// The number of labellings, as near as a float holds it.
    fn labellings(&self) -> f64 {
        let choose = |block: &Vec<bool>| {
            let chosen = block.iter().filter(|&&first| first).count();
            (1..=chosen).fold(1.0, |ways, at| ways * (block.len() - chosen + at) as f64 / at as f64)
        };
        match self {
            Self::Mean(count) => (*count as f64).exp2(),
            Self::Difference(blocks) => blocks.iter().map(choose).product(),
        }
    }
}

/// The true labelling, and then all the others or random ones.
pub(super) struct Relabelling {
    blocks: Vec<Range<usize>>,
    labels: Vec<bool>,
    /// `None` if every labelling is tried.
    random: Option<Xoshiro256PlusPlus>,
    /// How many there are, with the true one.
    pub count: usize,
}

impl Relabelling {
    pub fn new(design: &Design, permutations: usize, seed: u64) -> Self {
        let labels = match design {
            Design::Mean(count) => vec![true; *count],
            Design::Difference(blocks) => blocks.concat(),
        };
        let all = Some(design.labellings().round()).filter(|&all| all <= permutations as f64 + 1.0);
        let random = all.is_none().then(|| Xoshiro256PlusPlus::seed_from_u64(seed));
        Self { blocks: design.blocks(), labels, random, count: all.map_or(permutations + 1, |all| all as usize) }
    }

    pub fn is_exact(&self) -> bool {
        self.random.is_none()
    }

    /// Writes the labelling as a contrast, and gives the length that it had before it was scaled to 1.
    pub fn contrast(&self, weights: &mut [f64]) -> f64 {
        let other = if self.blocks.is_empty() { -1.0 } else { 0.0 };
        weights.iter_mut().zip(&self.labels).for_each(|(weight, &first)| *weight = if first { 1.0 } else { other });
        for block in &self.blocks {
            let mean = weights[block.clone()].iter().sum::<f64>() / block.len() as f64;
            weights[block.clone()].iter_mut().for_each(|weight| *weight -= mean);
        }
        let length = weights.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
        weights.iter_mut().for_each(|weight| *weight /= length);
        length
    }

    /// Without randomness it counts like an odometer, so it meets every labelling from wherever it starts.
    pub fn advance(&mut self) {
        let Self { blocks, labels, random, .. } = self;
        match random {
            Some(random) if blocks.is_empty() => labels.fill_with(|| random.random()),
            Some(random) => blocks.iter().for_each(|block| labels[block.clone()].shuffle(random)),
            None if blocks.is_empty() => _ = labels.iter_mut().any(|label| !std::mem::replace(label, !*label)),
            None => _ = blocks.iter().any(|block| next_arrangement(&mut labels[block.clone()])),
        }
    }
}

/// The next in the order of a dictionary. False if that was the last, and this is the first.
fn next_arrangement(labels: &mut [bool]) -> bool {
    let Some(rise) = labels.windows(2).rposition(|pair| !pair[0] && pair[1]) else {
        labels.reverse();
        return false;
    };
    let last = labels.iter().rposition(|&label| label).unwrap_or(rise);
    labels.swap(rise, last);
    labels[rise + 1..].reverse();
    true
}
