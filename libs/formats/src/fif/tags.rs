//! A FIF file is a chain of big-endian tags, some of which open and close blocks.

use std::collections::HashSet;

use crate::error::{Result, fail};
use crate::input::{Input, array, text};
use crate::notes::Notes;
use crate::storage::Coding;

/// The kinds of tags.
pub(super) mod kind {
    pub const BLOCK_START: i32 = 104;
    pub const BLOCK_END: i32 = 105;
    pub const REFERENCE_ROLE: i32 = 115;
    pub const REFERENCE_NUMBER: i32 = 117;
    pub const REFERENCE_NAME: i32 = 118;
    pub const CHANNEL_COUNT: i32 = 200;
    pub const RATE: i32 = 201;
    pub const CHANNEL: i32 = 203;
    pub const DATE: i32 = 204;
    pub const COMMENT: i32 = 206;
    pub const FIRST_SAMPLE: i32 = 208;
    pub const LONG_NAME: i32 = 258;
    pub const BUFFER: i32 = 300;
    pub const SKIP_BUFFERS: i32 = 301;
    pub const SKIP_SAMPLES: i32 = 303;
    pub const NAME_LIST: i32 = 3507;
    pub const EVENT_LIST: i32 = 3561;
    pub const ONSETS: i32 = 3568;
    pub const ENDS: i32 = 3569;
}

/// The kinds of blocks.
pub(super) mod block {
    pub const INFO: i32 = 101;
    pub const RAW: i32 = 102;
    pub const EVOKED: i32 = 104;
    pub const CONTINUOUS: i32 = 112;
    pub const CHANNEL: i32 = 113;
    pub const REFERENCE: i32 = 118;
    pub const SHIELDED_RAW: i32 = 119;
    pub const BAD_CHANNELS: i32 = 359;
    pub const EVENTS: i32 = 361;
    pub const EPOCHS: i32 = 373;
    pub const ANNOTATIONS: i32 = 3810;
}

const MAX_DEPTH: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Tag {
    pub kind: i32,
    pub data_type: i32,
    /// Where its data lie. The file is known to hold them.
    pub offset: u64,
    pub size: u64,
    /// The innermost block around it, or 0.
    pub block: i32,
}

impl Tag {
    pub fn coding(&self) -> Option<Coding> {
        match self.data_type {
            2 | 16 => Some(Coding::BigI16),
            3 => Some(Coding::BigI32),
            4 => Some(Coding::BigF32),
            5 => Some(Coding::BigF64),
            _ => None,
        }
    }

    pub fn bytes(&self, input: &mut Input) -> Result<Vec<u8>> {
        input.bytes(self.offset, self.size, "a tag")
    }

    pub fn text(&self, input: &mut Input) -> Result<String> {
        Ok(text(&self.bytes(input)?))
    }

    /// A list of names with colons between them.
    pub fn names(&self, input: &mut Input) -> Result<Vec<String>> {
        Ok(self.text(input)?.split(':').map(|name| name.replace("{COLON}", ":")).collect())
    }

    pub fn numbers(&self, input: &mut Input) -> Result<Vec<f64>> {
        let bytes = self.bytes(input)?;
        Ok(match (self.coding(), bytes.as_chunks(), bytes.as_chunks()) {
            (Some(Coding::BigI32), (words, []), _) => {
                words.iter().map(|word| i32::from_be_bytes(*word).into()).collect()
            }
            (Some(Coding::BigF32), (words, []), _) => {
                words.iter().map(|word| f32::from_be_bytes(*word).into()).collect()
            }
            (Some(Coding::BigF64), _, (words, [])) => words.iter().map(|word| f64::from_be_bytes(*word)).collect(),
            _ => fail!("the file is corrupt: the tag at byte {} should hold numbers", self.offset - 16),
        })
    }

    pub fn integer(&self, input: &mut Input) -> Result<i32> {
        if (self.coding(), self.size) != (Some(Coding::BigI32), 4) {
            fail!("the file is corrupt: the tag at byte {} should hold one integer", self.offset - 16);
        }
        Ok(i32::from_be_bytes(array(&self.bytes(input)?, 0)))
    }
}

/// Shows `visit` every tag in order, the start of a block as the first tag within it.
pub(super) fn walk(
    input: &mut Input,
    notes: &mut Notes,
    mut visit: impl FnMut(Tag, &mut Input, &mut Notes) -> Result<()>,
) -> Result<()> {
    let (mut position, mut blocks, mut jumps, mut head) = (0, Vec::new(), HashSet::new(), [0; 16]);
    let mut any_block = false;
    while position + 16 <= input.size {
        input.fill(position, &mut head)?;
        let [kind, data_type, size, next] = [0, 4, 8, 12].map(|offset| i32::from_be_bytes(array(&head, offset)));
        let (offset, Ok(size), 1.., -1..) = (position + 16, u64::try_from(size), kind, next) else {
            return notes.damage(format!("the file is corrupt: there is no valid tag at byte {position}"));
        };
        if offset + size > input.size {
            return notes.damage(format!(
                "the file is cut short or corrupt: it has {} bytes, but the tag at byte {position} runs to byte {}",
                input.size,
                offset + size
            ));
        }
        let mut tag = Tag { kind, data_type, offset, size, block: blocks.last().copied().unwrap_or(0) };
        if kind == kind::BLOCK_START {
            (tag.block, any_block) = (tag.integer(input)?, true);
            blocks.push(tag.block);
        }
        if blocks.len() > MAX_DEPTH || (kind == kind::BLOCK_END && blocks.pop().is_none()) {
            return notes.damage(format!("the file is corrupt: its blocks do not nest at byte {position}"));
        }
        visit(tag, input, notes)?;
        position = match next {
            -1 => break,
            0 => offset + size,
            _ if next as u64 > position || jumps.insert(next) => next as u64,
            _ => fail!("the file is corrupt: its tags form a loop at byte {position}"),
        };
    }
    if !blocks.is_empty() || !any_block {
        notes.damage(format!("the file is cut short: its tags end at byte {position}, before its blocks do"))?;
    }
    Ok(())
}
