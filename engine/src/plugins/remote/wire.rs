//! The messages between the engine and a child process. Both ends ship together, so this is no public interface.
//!
//! A message is two little-endian 64-bit lengths, that much JSON, and that much body. The body holds, for each chunk
//! that the JSON lists, its items as six 64-bit integers each and then its values. `brainloom_plugin/wire.py` is the
//! same in Python.

use std::io::{self, Read, Write};

use brainloom_node::{Chunk, Item, SampleIndex};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::plugins::guest::{Answer, Callback};

/// A child's first bytes. Whatever its interpreter printed comes before them.
pub const GREETING: &[u8] = b"\0brainloom plugin\n";
const ITEM_WORDS: usize = 6;

#[derive(Serialize, Deserialize)]
#[serde(tag = "ask", rename_all = "kebab-case")]
pub enum Request {
    /// A callback of the `node`th type. `plan` makes the node that later requests go to.
    Call {
        callback: Callback,
        node: usize,
        given: Value,
    },
    Process {
        until: SampleIndex,
    },
    Release,
}

/// What a child says to a request. It first says one unasked, with its declarations.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Reply {
    pub answer: Answer,
    /// For each output, the watermark if the node set one.
    pub watermarks: Vec<Option<SampleIndex>>,
    /// What, how many, and why.
    pub losses: Vec<(String, u64, String)>,
    pub stop: bool,
}

#[derive(Serialize, Deserialize)]
struct Extent {
    items: usize,
    values: usize,
    width: usize,
    text: String,
    watermark: SampleIndex,
}

/// One end of the pipes, with its buffers. It holds the chunks of the last message received.
#[derive(Default)]
pub struct Wire {
    bytes: Vec<u8>,
    extents: Vec<Extent>,
    items: Vec<Item>,
    values: Vec<f64>,
}

impl Wire {
    pub fn send(&mut self, to: &mut impl Write, header: &impl Serialize, chunks: &[Chunk]) -> io::Result<()> {
        let extent = |chunk: &Chunk| Extent {
            items: chunk.items.len(),
            values: chunk.values.len(),
            width: chunk.width,
            text: chunk.text.into(),
            watermark: chunk.watermark,
        };
        let bytes = &mut self.bytes;
        bytes.clear();
        bytes.resize(16, 0);
        serde_json::to_writer(&mut *bytes, &(header, chunks.iter().map(extent).collect::<Vec<_>>()))?;
        // The padding aligns the body for NumPy.
        bytes.resize(bytes.len().next_multiple_of(8), b' ');
        let body = bytes.len();
        for chunk in chunks {
            for &Item { start, end, trial, label, offset, len } in chunk.items {
                bytes
                    .extend([start, end, trial, label, offset as i64, len as i64].map(i64::to_le_bytes).as_flattened());
            }
            bytes.extend(chunk.values.iter().flat_map(|value| value.to_le_bytes()));
        }
        let lengths = [body - 16, bytes.len() - body].map(|length| (length as u64).to_le_bytes());
        bytes[..16].copy_from_slice(lengths.as_flattened());
        to.write_all(bytes)
    }

    /// A child that has damaged its own memory may send anything, so no length is taken at its word.
    pub fn receive<T: DeserializeOwned>(&mut self, from: &mut impl Read) -> io::Result<T> {
        let mut lengths = [[0; 8]; 2];
        from.read_exact(lengths.as_flattened_mut())?;
        let [json, body] = lengths.map(u64::from_le_bytes);
        let total = json.checked_add(body).ok_or(io::ErrorKind::InvalidData)?;
        self.bytes.clear();
        if from.take(total).read_to_end(&mut self.bytes)? as u64 != total {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let (json, body) = self.bytes.split_at(json as usize);
        let unreadable = |error| io::Error::new(io::ErrorKind::InvalidData, error);
        let header;
        (header, self.extents) = serde_json::from_slice::<(T, _)>(json).map_err(unreadable)?;
        self.items.clear();
        self.values.clear();
        let mut words = body.as_chunks::<8>().0;
        for extent in &self.extents {
            let items = words.split_off(..extent.items.saturating_mul(ITEM_WORDS));
            let (Some(items), Some(values)) = (items, words.split_off(..extent.values)) else {
                return Err(io::ErrorKind::InvalidData.into());
            };
            self.items.extend(items.as_chunks::<ITEM_WORDS>().0.iter().map(|item| {
                let [start, end, trial, label, offset, len] = item.map(i64::from_le_bytes);
                Item { start, end, trial, label, offset: offset as usize, len: len as usize }
            }));
            self.values.extend(values.iter().copied().map(f64::from_le_bytes));
        }
        Ok(header)
    }

    pub fn chunks(&self) -> impl Iterator<Item = Chunk<'_>> {
        let (mut items, mut values) = (&self.items[..], &self.values[..]);
        self.extents.iter().map(move |extent| Chunk {
            items: items.split_off(..extent.items).unwrap_or_default(),
            values: values.split_off(..extent.values).unwrap_or_default(),
            width: extent.width,
            text: &extent.text,
            watermark: extent.watermark,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_arrives_whole_or_is_refused() {
        let items = [Item { offset: 1, len: 1, ..Item::new(-3, 4).in_trial(2, 1) }];
        let chunk =
            Chunk { items: &items, values: &[-0.0, 5e-324, f64::MAX, 0.1], width: 2, text: "é", watermark: i64::MAX };
        let (mut wire, mut bytes) = (Wire::default(), Vec::new());
        wire.send(&mut bytes, &"header", &[chunk, chunk]).unwrap();
        assert_eq!(wire.receive::<String>(&mut &bytes[..]).unwrap(), "header");
        assert_eq!(format!("{:?}", wire.chunks().collect::<Vec<_>>()), format!("{:?}", [chunk, chunk]));
        for length in 0..bytes.len() {
            assert!(wire.receive::<String>(&mut &bytes[..length]).is_err());
        }
        for at in 0..16 {
            let mut damaged = bytes.clone();
            damaged[at] = if damaged[at] == 0 { 0xff } else { 0 };
            assert!(wire.receive::<String>(&mut &damaged[..]).is_err());
        }
    }
}
