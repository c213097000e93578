//! Buffers of rows, each row holding one sample of every channel: FIF.

use std::ops::Range;

use super::{CACHE_BYTES, Coding, Column, Selection, Storage};
use crate::error::Result;
use crate::input::Input;

/// A buffer of rows.
#[derive(Clone, Copy)]
pub(crate) struct Block {
    pub offset: u64,
    pub rows: u64,
    pub coding: Coding,
}

/// Like blocks at even distances in one file. A file needs only a few of these, however long it is.
struct Series {
    file: usize,
    first: u64,
    block: Block,
    stride: u64,
    count: u64,
}

#[derive(Default)]
pub(crate) struct Frames {
    files: Vec<Input>,
    series: Vec<Series>,
    channels: usize,
    rows: u64,
    columns: Selection,
    cache: Vec<u8>,
    cached: Range<u64>,
    cached_series: usize,
}

impl Frames {
    /// The rows in all blocks so far.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// Adds a block of at least one row. It lies in the file that the next call of `close_file` gives.
    pub fn push(&mut self, block: Block) {
        let (file, first) = (self.files.len(), self.rows);
        self.rows += block.rows;
        if let Some(last) = self.series.last_mut()
            && (last.file, last.block.rows, last.block.coding) == (file, block.rows, block.coding)
            && let Some(distance) = block.offset.checked_sub(last.block.offset)
            && (last.count == 1 || distance == last.count * last.stride)
        {
            (last.stride, last.count) = (distance / last.count, last.count + 1);
        } else {
            self.series.push(Series { file, first, block, stride: 0, count: 1 });
        }
    }

    /// Takes the file that holds the latest blocks, whose rows have so many `channels`.
    pub fn close_file(&mut self, input: Input, channels: usize) {
        self.files.push(input);
        self.channels = channels;
    }

    fn load(&mut self, sample: u64) -> Result<()> {
        (self.cached, self.cached_series) = (0..0, self.series.partition_point(|series| series.first <= sample) - 1);
        let Series { file, first, block, stride, .. } = self.series[self.cached_series];
        let (number, within) = ((sample - first) / block.rows, (sample - first) % block.rows);
        let row_bytes = (self.channels * block.coding.size()) as u64;
        let rows = (CACHE_BYTES as u64 / row_bytes).min(block.rows - within);
        let offset = block.offset + number * stride + within * row_bytes;
        self.files[file].fill(offset, &mut self.cache[..(rows * row_bytes) as usize])?;
        self.cached = sample..sample + rows;
        Ok(())
    }
}

impl Storage for Frames {
    fn select(&mut self, columns: Vec<Column>) {
        self.cache.resize(CACHE_BYTES, 0);
        self.columns = Selection::new(&columns);
    }

    fn read(&mut self, mut first: u64, mut rows: &mut [f64]) -> Result<()> {
        let width = self.columns.width();
        while !rows.is_empty() {
            if !self.cached.contains(&first) {
                self.load(first)?;
            }
            let coding = self.series[self.cached_series].block.coding;
            let step = self.channels * coding.size();
            let count = ((self.cached.end - first) as usize).min(rows.len() / width);
            let bytes = &self.cache[(first - self.cached.start) as usize * step..];
            let (tile, rest) = rows.split_at_mut(count * width);
            coding.decode_rows(bytes, step, &self.columns, tile);
            (first, rows) = (first + count as u64, rest);
        }
        Ok(())
    }
}
