//! One pass over a file's chunks, which finds its streams and where their samples lie.

use super::description::Description;
use super::notes::Placement;
use super::{BOUNDARY, SIGNATURE, tag};
use crate::error::{Fault, Result, fail};
use crate::input::{Input, array};
use crate::notes::Notes;

/// No chunk is read that is larger, whatever the size of the file.
const LARGEST_CHUNK: u64 = 1 << 30;
const MAX_STREAMS: usize = 1024;

/// A chunk of samples.
#[derive(Clone, Copy)]
pub(super) struct Block {
    /// Where its first sample lies in the file, and the bytes from there on.
    pub offset: u64,
    pub bytes: u64,
    /// The number of its first sample in the stream, and how many it has.
    pub first: u64,
    pub count: u64,
}

pub(super) struct Stream {
    id: u32,
    pub description: Description,
    pub blocks: Vec<Block>,
    /// When each offset was measured, on the stream's clock, and its value.
    pub offsets: Vec<(f64, f64)>,
    pub closed: bool,
}

impl Stream {
    pub fn samples(&self) -> u64 {
        self.blocks.last().map_or(0, |block| block.first + block.count)
    }
}

#[derive(Default)]
pub(super) struct Contents {
    pub streams: Vec<Stream>,
    pub placement: Placement,
    /// Whether a damaged part was skipped.
    pub salvaged: bool,
}

/// Takes a number that is preceded by its size in bytes. `None` if it is cut short or that size is wrong.
pub(super) fn take_length(bytes: &mut &[u8]) -> Option<u64> {
    let size = *bytes.split_off_first().filter(|size| [1, 4, 8].contains(*size))?;
    Some(bytes.split_off(..usize::from(size))?.iter().rev().fold(0, |number, byte| number << 8 | u64::from(*byte)))
}

pub(super) fn scan(input: &mut Input, notes: &mut Notes) -> Result<Contents> {
    let (mut contents, mut offset) = (Contents::default(), SIGNATURE.len() as u64);
    while offset < input.size {
        let fault = match contents.add_chunk(input, offset) {
            Ok(Some(next)) => {
                offset = next;
                continue;
            }
            Ok(None) => None,
            Err(fault) => Some(fault),
        };
        let boundary = find_boundary(input, offset + 1)?;
        // A recorder that was killed leaves half a chunk, and a power cut may leave zeros.
        let tail = input.bytes(offset, (input.size - offset).min(16), "a chunk")?;
        if boundary.is_none() && (fault.is_none() || tail.iter().all(|byte| *byte == 0)) {
            notes.warn(format!("the file ends inside a chunk; its last {} bytes are left out", input.size - offset));
            break;
        }
        let cause = fault.map_or("its length runs past the end of the file".into(), |fault| fault.cause);
        notes.damage(format!("the chunk at byte {offset} is corrupt: {cause}"))?;
        (contents.salvaged, offset) = (true, boundary.unwrap_or(input.size));
    }
    Ok(contents)
}

/// The byte after the next boundary chunk.
fn find_boundary(input: &mut Input, mut from: u64) -> Result<Option<u64>> {
    while input.size.saturating_sub(from) >= BOUNDARY.len() as u64 {
        let bytes = input.bytes(from, (input.size - from).min(1 << 20), "a chunk")?;
        match bytes.windows(BOUNDARY.len()).position(|window| window == BOUNDARY) {
            Some(at) => return Ok(Some(from + (at + BOUNDARY.len()) as u64)),
            None => from += (bytes.len() + 1 - BOUNDARY.len()) as u64,
        }
    }
    Ok(None)
}

impl Contents {
    /// Takes in the chunk at `offset`, and gives the offset of the next. `None` if the file ends inside it.
    fn add_chunk(&mut self, input: &mut Input, offset: u64) -> Result<Option<u64>> {
        let head = input.bytes(offset, (input.size - offset).min(32), "a chunk")?;
        if ![1, 4, 8].contains(&head[0]) {
            fail!("it does not begin with a length");
        }
        let mut rest = &head[..];
        let Some(length) = take_length(&mut rest) else { return Ok(None) };
        let start = offset + (head.len() - rest.len()) as u64;
        let Some(end) = start.checked_add(length).filter(|end| *end <= input.size) else { return Ok(None) };
        rest = &rest[..rest.len().min(length as usize)];
        let short = || Fault::new("it is too short");
        let kind = u16::from_le_bytes(array(rest.split_off(..2).ok_or_else(short)?, 0));
        if length > LARGEST_CHUNK {
            fail!("it has {length} bytes, and the limit is {LARGEST_CHUNK}");
        }
        if kind == tag::NOTES {
            self.placement.read(&input.bytes(start + 2, length - 2, "a chunk")?)?;
        }
        if ![tag::STREAM_HEADER, tag::SAMPLES, tag::CLOCK_OFFSET, tag::STREAM_FOOTER].contains(&kind) {
            return Ok(Some(end));
        }
        let id = u32::from_le_bytes(array(rest.split_off(..4).ok_or_else(short)?, 0));
        let full = self.streams.len() == MAX_STREAMS;
        match (kind, self.streams.iter_mut().find(|stream| stream.id == id)) {
            (tag::STREAM_HEADER, None) if full => fail!("the file has more than {MAX_STREAMS} streams"),
            (tag::STREAM_HEADER, None) => {
                let description = Description::read(&input.bytes(start + 6, length - 6, "a chunk")?)?;
                self.streams.push(Stream { id, description, blocks: Vec::new(), offsets: Vec::new(), closed: false });
            }
            (tag::STREAM_HEADER, Some(_)) => fail!("stream {id} has a second header"),
            (_, None) => fail!("it belongs to stream {id}, which has no header"),
            (tag::SAMPLES, Some(stream)) => {
                let before = rest.len();
                let count = take_length(&mut rest).ok_or_else(short)?;
                let offset = start + 6 + (before - rest.len()) as u64;
                let Description { width, coding, .. } = stream.description;
                let (least, bytes) = (1 + width as u64 * coding.map_or(2, |coding| coding.size() as u64), end - offset);
                // Each sample has a stamp of 8 bytes or none.
                let stamps = bytes.checked_sub(count.saturating_mul(least));
                if stamps.is_none_or(|stamps| coding.is_some() && (stamps % 8 != 0 || stamps / 8 > count)) {
                    fail!("{count} samples do not make up its {bytes} bytes");
                }
                stream.blocks.extend((count > 0).then_some(Block { offset, bytes, first: stream.samples(), count }));
            }
            (tag::CLOCK_OFFSET, Some(stream)) => {
                let both = rest.get(..16).ok_or_else(short)?;
                let pair = [0, 8].map(|at| f64::from_le_bytes(array(both, at)));
                stream.offsets.extend(pair.iter().all(|value| value.abs() < 1e15).then_some((pair[0], pair[1])));
            }
            (_, Some(stream)) => stream.closed = true,
        }
        Ok(Some(end))
    }
}
