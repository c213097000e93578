//! The two ways in which binary files lay out samples.

mod coding;
mod frames;
mod records;

pub(crate) use coding::{Coding, Selection};
pub(crate) use frames::{Block, Frames};
pub(crate) use records::{Records, Slot};

use crate::error::{Result, fail};
use crate::input::Input;

/// How many bytes are read from a file at a time.
const CACHE_BYTES: usize = 1 << 18;

/// How many rows are decoded at a time, so that they stay in the processor's cache.
const TILE_ROWS: usize = 64;

/// The samples of a file, numbered as stored, without regard to gaps.
pub(crate) trait Storage: Send {
    /// Chooses the columns that `read` gives: at least one, and all of one rate.
    fn select(&mut self, columns: Vec<Column>);

    /// Fills whole rows, from the stored sample `first` on. They must exist.
    fn read(&mut self, first: u64, rows: &mut [f64]) -> Result<()>;
}

/// A plain matrix of samples in a file.
#[derive(Clone, Copy)]
pub(crate) struct Matrix {
    pub offset: u64,
    pub coding: Coding,
    pub channels: usize,
    pub samples: u64,
    /// Whether each sample's channels lie side by side. If not, one channel follows another.
    pub interleaved: bool,
}

impl Matrix {
    /// Its samples, which `input` is known to hold.
    pub fn storage(self, input: Input) -> Result<Box<dyn Storage>> {
        let Self { offset, coding, channels, samples, interleaved } = self;
        if !(1..=crate::MAX_CHANNELS).contains(&channels) {
            fail!("the file has {channels} channels; there must be 1 to {}", crate::MAX_CHANNELS);
        } else if samples == 0 {
            fail!("the file holds no samples");
        } else if interleaved {
            let mut frames = Frames::default();
            frames.push(Block { offset, rows: samples, coding });
            frames.close_file(input, channels);
            return Ok(Box::new(frames));
        }
        let size = samples * coding.size() as u64;
        let slots = (0..channels as u64).map(|channel| Slot { offset: channel * size, samples, coding });
        Ok(Box::new(Records::new(input, offset, size * channels as u64, 1, slots.collect())))
    }
}

/// A stored channel, and the straight line from its numbers to its values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Column {
    pub index: usize,
    pub gain: f64,
    pub offset: f64,
}

impl Column {
    pub fn raw(index: usize) -> Self {
        Self { index, gain: 1.0, offset: 0.0 }
    }

    /// Maps one range onto the other. `None` if either is empty or not finite.
    pub fn calibrated(index: usize, digital: [f64; 2], physical: [f64; 2]) -> Option<Self> {
        let gain = (physical[1] - physical[0]) / (digital[1] - digital[0]);
        let offset = physical[0] - digital[0] * gain;
        (gain.is_normal() && offset.is_finite()).then_some(Self { index, gain, offset })
    }
}

/// Shows `visit` the first `count` samples of `columns`, a row at a time with its number, until it says to stop.
pub(crate) fn scan(
    storage: &mut dyn Storage,
    columns: Vec<Column>,
    count: u64,
    mut visit: impl FnMut(u64, &[f64]) -> bool,
) -> Result<()> {
    let width = columns.len();
    storage.select(columns);
    let mut rows = vec![0.0; width * TILE_ROWS];
    for first in (0..count).step_by(TILE_ROWS) {
        let rows = &mut rows[..width * (count - first).min(TILE_ROWS as u64) as usize];
        storage.read(first, rows)?;
        if !rows.chunks(width).zip(first..).all(|(row, number)| visit(number, row)) {
            break;
        }
    }
    Ok(())
}
