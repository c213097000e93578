//! Works out the next few covariances of a chunk together, which fills the processor's vectors.

use std::ops::Range;

use brainloom_math::spd::{self, Space};
use brainloom_node::prelude::*;

use super::matrices::explain;

/// The most lanes that a vector has.
const MAX_BATCH: usize = 8;

pub struct Batches {
    space: Space,
    /// The values of one result.
    width: usize,
    results: Vec<f64>,
    /// The items of this round whose results it holds.
    held: Range<usize>,
}

impl Batches {
    pub fn new(space: Space, width: usize) -> Self {
        Self { space, width, results: Vec::new(), held: 0..0 }
    }

    /// Drops the results that it holds: before each round, and when they would no longer be the same.
    pub fn forget(&mut self) {
        self.held = 0..0;
    }

    /// The result for an item that is not flat. `work` gets matrices end to end, and writes a result for each.
    pub fn result(
        &mut self,
        input: Chunk,
        at: usize,
        mut work: impl FnMut(&[f64], &mut [f64]) -> Result<(), spd::Error>,
    ) -> Result<&[f64]> {
        if !self.held.contains(&at) {
            let (first, size) = (input.items[at].offset, self.space.size);
            let follows = |(item, place): &(&Item, usize)| {
                item.offset == first + place * size && !self.space.is_flat(input.values_of(item))
            };
            let ready = input.items[at..].iter().zip(0..MAX_BATCH).take_while(follows).count();
            self.results.resize(MAX_BATCH * self.width, 0.0);
            let mut attempt = |count: usize| {
                let matrices = &input.values[first * size..][..count * size * size];
                work(matrices, &mut self.results[..count * self.width]).map(|()| at..at + count)
            };
            // An error must come at the item that causes it.
            self.held = attempt(ready).or_else(|_| attempt(1)).map_err(explain)?;
        }
        Ok(&self.results[(at - self.held.start) * self.width..][..self.width])
    }
}
