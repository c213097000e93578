//! The samples in a stream's chunks.

use super::chunks::{Block, Stream, take_length};
use super::description::marker_label;
use crate::error::{Fault, Result};
use crate::input::{Input, array};
use crate::storage::{Coding, Column, Selection, Storage};

fn corrupt(block: &Block) -> Fault {
    Fault::new(format!("the samples at byte {} are corrupt", block.offset))
}

/// Takes a sample's stamp, if it has one. `None` if the bytes make no sense.
fn take_stamp(bytes: &mut &[u8]) -> Option<Option<f64>> {
    match bytes.split_off_first()? {
        0 => Some(None),
        8 => Some(Some(f64::from_le_bytes(array(bytes.split_off(..8)?, 0)))),
        _ => None,
    }
}

/// Shows `visit` each sample's stamp, and the bytes of its values: one slice for numbers, and one each for texts.
pub(super) fn each(input: &mut Input, stream: &Stream, mut visit: impl FnMut(f64, &[&[u8]])) -> Result<()> {
    let description = &stream.description;
    let (period, mut stamp) = (if description.hertz > 0.0 { description.hertz.recip() } else { 0.0 }, 0.0);
    for block in &stream.blocks {
        let bytes = input.bytes(block.offset, block.bytes, "a chunk")?;
        let (mut rest, mut parts) = (&bytes[..], Vec::new());
        let mut sample = || {
            stamp = take_stamp(&mut rest)?.filter(|stamp| stamp.abs() < 1e15).unwrap_or(stamp + period);
            parts.clear();
            match description.coding {
                Some(coding) => parts.push(rest.split_off(..description.width * coding.size())?),
                None => {
                    for _ in 0..description.width {
                        let length = take_length(&mut rest)?.try_into().ok()?;
                        parts.push(rest.split_off(..length)?);
                    }
                }
            }
            visit(stamp, &parts);
            Some(())
        };
        (0..block.count).try_for_each(|_| sample()).ok_or_else(|| corrupt(block))?;
    }
    Ok(())
}

/// The label of a marker. Numbers are written as short as they can be.
pub(super) fn label(coding: Option<Coding>, parts: &[&[u8]]) -> String {
    let Some(coding) = coding else { return marker_label(parts.iter().copied()) };
    let number = |bytes: &[u8]| {
        let mut value = [0.0];
        coding.decode(bytes, 0, Column::raw(0), &mut value);
        match coding {
            Coding::I64 => i64::from_le_bytes(array(bytes, 0)).to_string(),
            Coding::F32 => (value[0] as f32).to_string(),
            _ => value[0].to_string(),
        }
    };
    parts[0].chunks_exact(coding.size()).map(number).collect::<Vec<_>>().join("/")
}

/// A numeric stream, read a chunk at a time.
pub(super) struct Samples {
    input: Input,
    blocks: Vec<Block>,
    coding: Coding,
    row_bytes: usize,
    columns: Selection,
    /// One block without its stamps, and its index.
    cache: Vec<u8>,
    cached: Option<usize>,
}

impl Samples {
    pub fn new(input: Input, stream: Stream, coding: Coding) -> Self {
        let (blocks, row_bytes) = (stream.blocks, stream.description.width * coding.size());
        Self { input, blocks, coding, row_bytes, columns: Selection::default(), cache: Vec::new(), cached: None }
    }

    fn load(&mut self, index: usize) -> Result<()> {
        let block = self.blocks[index];
        self.cached = None;
        self.cache.resize(block.bytes as usize, 0);
        self.input.fill(block.offset, &mut self.cache)?;
        let mut from = 0;
        for row in 0..block.count as usize {
            let mut rest = &self.cache[from..];
            take_stamp(&mut rest).filter(|_| rest.len() >= self.row_bytes).ok_or_else(|| corrupt(&block))?;
            from = self.cache.len() - rest.len() + self.row_bytes;
            self.cache.copy_within(from - self.row_bytes..from, row * self.row_bytes);
        }
        self.cached = Some(index);
        Ok(())
    }
}

impl Storage for Samples {
    fn select(&mut self, columns: Vec<Column>) {
        self.columns = Selection::new(&columns);
    }

    fn read(&mut self, mut first: u64, mut rows: &mut [f64]) -> Result<()> {
        let width = self.columns.width();
        while !rows.is_empty() {
            let index = self.blocks.partition_point(|block| block.first <= first) - 1;
            if self.cached != Some(index) {
                self.load(index)?;
            }
            let within = (first - self.blocks[index].first) as usize;
            let count = (self.blocks[index].count as usize - within).min(rows.len() / width);
            let (tile, rest) = rows.split_at_mut(count * width);
            self.coding.decode_rows(&self.cache[within * self.row_bytes..], self.row_bytes, &self.columns, tile);
            (first, rows) = (first + count as u64, rest);
        }
        Ok(())
    }
}
