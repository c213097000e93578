//! Records of one size, each holding a stretch of one channel after another: EDF, BDF and GDF.

use std::ops::Range;

use super::{CACHE_BYTES, Coding, Column, Storage, TILE_ROWS};
use crate::error::Result;
use crate::input::Input;

/// The columns that are decoded before they are put into rows: a cache line of each.
const GROUP: usize = 8;

/// A channel's place in every record.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub offset: u64,
    pub samples: u64,
    pub coding: Coding,
}

impl Slot {
    /// Lays channels end to end. Gives their slots and the size of a record.
    pub fn pack(channels: impl IntoIterator<Item = (u32, Coding)>) -> (Vec<Self>, u64) {
        let mut size = 0;
        let place = |(samples, coding): (u32, Coding)| {
            let slot = Self { offset: size, samples: samples.into(), coding };
            size += slot.size();
            slot
        };
        (channels.into_iter().map(place).collect(), size)
    }

    pub fn size(&self) -> u64 {
        self.samples * self.coding.size() as u64
    }
}

pub(crate) struct Records {
    input: Input,
    start: u64,
    size: u64,
    count: u64,
    slots: Vec<Slot>,
    columns: Vec<Column>,
    /// Whole records, or else a piece of each selected channel of one record that is too large for it.
    cache: Vec<u8>,
    /// The samples in the cache.
    cached: Range<u64>,
    /// Where each column begins in the cache.
    offsets: Vec<usize>,
    group: Box<[[f64; TILE_ROWS]; GROUP]>,
}

impl Records {
    /// `count` records of `size` bytes from the byte `start` on, which the file is known to hold.
    pub fn new(input: Input, start: u64, size: u64, count: u64, slots: Vec<Slot>) -> Self {
        let (cache, group) = (vec![0; CACHE_BYTES], Box::new([[0.0; TILE_ROWS]; GROUP]));
        Self { input, start, size, count, slots, columns: Vec::new(), cache, cached: 0..0, offsets: Vec::new(), group }
    }

    fn load(&mut self, sample: u64, per_record: u64) -> Result<()> {
        let (record, within) = (sample / per_record, sample % per_record);
        let start = self.start + record * self.size;
        self.cached = 0..0;
        self.offsets.clear();
        let slots = self.columns.iter().map(|column| self.slots[column.index]);
        let whole = (CACHE_BYTES as u64 / self.size).min(self.count - record);
        if whole > 0 {
            self.input.fill(start, &mut self.cache[..(whole * self.size) as usize])?;
            self.offsets.extend(slots.map(|slot| slot.offset as usize));
            self.cached = record * per_record..(record + whole) * per_record;
            return Ok(());
        }
        let row_bytes: usize = slots.clone().map(|slot| slot.coding.size()).sum();
        let rows = ((CACHE_BYTES / row_bytes) as u64).min(per_record - within);
        let mut offset = 0;
        for slot in slots {
            let piece = &mut self.cache[offset..][..rows as usize * slot.coding.size()];
            self.input.fill(start + slot.offset + within * slot.coding.size() as u64, piece)?;
            self.offsets.push(offset);
            offset += piece.len();
        }
        self.cached = sample..sample + rows;
        Ok(())
    }
}

impl Storage for Records {
    fn select(&mut self, columns: Vec<Column>) {
        (self.offsets, self.cached) = (Vec::with_capacity(columns.len()), 0..0);
        self.columns = columns;
    }

    fn read(&mut self, mut first: u64, mut rows: &mut [f64]) -> Result<()> {
        let (width, per_record) = (self.columns.len(), self.slots[self.columns[0].index].samples);
        while !rows.is_empty() {
            if !self.cached.contains(&first) {
                self.load(first, per_record)?;
            }
            let (record, within) = ((first - self.cached.start) / per_record, (first - self.cached.start) % per_record);
            // Records of one sample are rows, so that one pass can go through many.
            let in_reach = if per_record == 1 { u64::MAX } else { per_record - within };
            let count = in_reach.min(self.cached.end - first).min(TILE_ROWS.min(rows.len() / width) as u64);
            let (tile, rest) = rows.split_at_mut(count as usize * width);
            let groups = self.columns.chunks(GROUP).zip(self.offsets.chunks(GROUP));
            for (place, (columns, offsets)) in (0..).step_by(GROUP).zip(groups) {
                for ((column, offset), values) in columns.iter().zip(offsets).zip(self.group.iter_mut()) {
                    let coding = self.slots[column.index].coding;
                    let bytes = &self.cache[(record * self.size) as usize + offset + within as usize * coding.size()..];
                    let step = if per_record == 1 { self.size as usize } else { coding.size() };
                    coding.decode(bytes, step, *column, &mut values[..count as usize]);
                }
                for (at, row) in (0..TILE_ROWS).zip(tile.chunks_exact_mut(width)) {
                    let values = std::array::from_fn(|column| self.group[column][at]);
                    match row[place..].first_chunk_mut::<GROUP>() {
                        Some(whole) => *whole = values,
                        None => row[place..].iter_mut().zip(values).for_each(|(to, from)| *to = from),
                    }
                }
            }
            (first, rows) = (first + count, rest);
        }
        Ok(())
    }
}
