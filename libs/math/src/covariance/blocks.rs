//! Shares the work on the samples that sliding windows have in common.
//!
//! Blocks lie on a grid that starts at sample 0, and node `i` of tier `t` covers blocks `i·2ᵗ` to `(i+1)·2ᵗ`. A window
//! is the fewest nodes that tile it, plus what sticks out at each end. Neither that choice nor a node's value depends on
//! the windows seen before, so the cache changes the cost of a result and never its bits.

use std::mem::take;

use super::moments::{Accumulator, Moments};

/// Below this, merging blocks costs more than multiplying their samples.
const SHORTEST_BLOCK: usize = 16;

const MIN_BLOCKS: usize = 3;
const MAX_BLOCKS: usize = 64;

/// The values that the cache may hold: 64 MiB.
const BUDGET: usize = 1 << 23;

#[derive(Clone, Debug)]
pub(super) struct Blocks {
    channels: usize,
    size: usize,
    /// For each tier, its first slot and its number of slots: as many as fit in a window, used as a ring.
    tiers: Vec<(usize, usize)>,
    /// The index of the node in each slot.
    held: Vec<Option<i64>>,
    /// The slots, then the two ends of a window.
    pool: Vec<Moments>,
    chosen: Vec<usize>,
}

impl Blocks {
    /// A cache for windows of `length` samples, `step` apart, if they overlap enough for it to pay.
    pub fn new(channels: usize, length: usize, step: f64) -> Option<Self> {
        let most = MAX_BLOCKS.min(BUDGET / (2 * channels * channels)).max(1);
        let size =
            SHORTEST_BLOCK.max(length.div_ceil(most)).checked_next_multiple_of((step.round() as usize).max(1))?;
        let blocks = length / size;
        if blocks < MIN_BLOCKS {
            return None;
        }
        let (mut tiers, mut slots) = (Vec::new(), 0);
        for tier in 0..=blocks.ilog2() {
            tiers.push((slots, blocks >> tier));
            slots += blocks >> tier;
        }
        let (pool, chosen) = (vec![Moments::default(); slots + 2], Vec::with_capacity(2 * tiers.len() + 2));
        Some(Self { channels, size, tiers, held: vec![None; slots], pool, chosen })
    }

    /// The moments of the window whose first sample has the index `start`.
    pub fn measure(&mut self, accumulator: &mut Accumulator, start: i64, samples: &[f64], moments: &mut Moments) {
        let (size, block_values) = (self.size as i64, self.size * self.channels);
        let (head, rest) = samples.split_at((-start).rem_euclid(size) as usize * self.channels);
        let (mut body, tail) = rest.split_at(rest.len() - rest.len() % block_values);
        self.chosen.clear();
        for (slot, end) in (self.held.len()..).zip([head, tail]).filter(|(_, end)| !end.is_empty()) {
            accumulator.measure(end, &mut self.pool[slot]);
            self.chosen.push(slot);
        }
        let mut block = -(-start).div_euclid(size);
        while !body.is_empty() {
            let tier = block.trailing_zeros().min((body.len() / block_values).ilog2()) as usize;
            let covered;
            (covered, body) = body.split_at(block_values << tier);
            let slot = self.node(accumulator, tier, block >> tier, covered);
            self.chosen.push(slot);
            block += 1 << tier;
        }
        accumulator.merge(&self.pool, &self.chosen, moments);
    }

    /// The slot of a node, which is computed from its `samples` unless it is there.
    fn node(&mut self, accumulator: &mut Accumulator, tier: usize, index: i64, samples: &[f64]) -> usize {
        let (first, count) = self.tiers[tier];
        let slot = first + index.rem_euclid(count as i64) as usize;
        if self.held[slot].replace(index) == Some(index) {
            return slot;
        }
        let mut moments = take(&mut self.pool[slot]);
        if tier == 0 {
            accumulator.measure(samples, &mut moments);
        } else {
            let (early, late) = samples.split_at(samples.len() / 2);
            let early = self.node(accumulator, tier - 1, 2 * index, early);
            let late = self.node(accumulator, tier - 1, 2 * index + 1, late);
            accumulator.merge(&self.pool, &[early, late], &mut moments);
        }
        self.pool[slot] = moments;
        slot
    }
}
