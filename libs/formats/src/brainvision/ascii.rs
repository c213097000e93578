//! Samples as text. With one channel to a line they cannot be read in order of time, so they are made binary first.

use std::io::Write;

use super::sections::Sections;
use crate::error::{Result, excerpt, fail};
use crate::input::{Input, text};
use crate::text::{Lines, is_missing};

const SECTION: &str = "ASCII Infos";
const MAX_WORD_LENGTH: usize = 1024;

/// Where the text has got to.
#[derive(Default)]
struct Words {
    word: Vec<u8>,
    /// The lines that have ended, the words so far in this one, and the lines that held numbers.
    line: u64,
    count: u64,
    filled: u64,
    /// How many numbers a line has.
    length: Option<u64>,
}

/// The file's numbers, in order, as little-endian 64-bit floats.
pub(super) fn to_binary(input: Input, header: &Sections, channels: usize, interleaved: bool) -> Result<Input> {
    let [skipped_lines, skipped_words] = ["SkipLines", "SkipColumns"].map(|key| header.number::<u64>(SECTION, key));
    let (skipped_lines, skipped_words) = (skipped_lines?.unwrap_or(0), skipped_words?.unwrap_or(0));
    let decimal_comma = header.text(SECTION, "DecimalSymbol") == Some(",");
    let (path, mut lines) = (input.path.clone(), Lines::new(input)?);
    let mut at = Words { length: interleaved.then_some(channels as u64), ..Words::default() };
    let binary = Input::scratch(&path, |output| {
        let (mut ended, mut last) = (false, 0);
        while !ended {
            let block = lines.block()?;
            ended = block.is_empty();
            for &byte in if ended { &b"\n"[..] } else { block } {
                if !(byte.is_ascii_whitespace() || byte == b';' || (byte == b',' && !decimal_comma)) {
                    at.word.extend((at.word.len() < MAX_WORD_LENGTH).then_some(if byte == b',' { b'.' } else { byte }));
                } else if !at.word.is_empty() {
                    if at.line >= skipped_lines && at.count >= skipped_words {
                        output.write_all(&at.number()?.to_le_bytes())?;
                    }
                    at.word.clear();
                    at.count += 1;
                }
                if byte == b'\r' || (byte == b'\n' && last != b'\r') {
                    at.end_line(if at.line < skipped_lines { 0 } else { at.count.saturating_sub(skipped_words) })?;
                }
                last = byte;
            }
        }
        Ok(())
    })?;
    if !interleaved && at.filled != channels as u64 {
        fail!("it has {} lines of numbers for {channels} channels", at.filled);
    }
    Ok(binary)
}

impl Words {
    fn number(&self) -> Result<f64> {
        let word = text(&self.word);
        match word.parse() {
            Ok(number) if self.word.len() < MAX_WORD_LENGTH => Ok(number),
            _ if is_missing(&word) => Ok(f64::NAN),
            _ => fail!("line {}: `{}` is not a number", self.line + 1, excerpt(&word)),
        }
    }

    fn end_line(&mut self, numbers: u64) -> Result<()> {
        (self.line, self.count) = (self.line + 1, 0);
        if numbers > 0 {
            let length = *self.length.get_or_insert(numbers);
            if numbers != length {
                fail!("line {} has {numbers} numbers, not {length}", self.line);
            }
            self.filled += 1;
        }
        Ok(())
    }
}
