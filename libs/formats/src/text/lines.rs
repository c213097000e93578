//! The lines of a file, whatever its encoding and its line ends.

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Fault, Result, fail, refuse};
use crate::input::Input;

const BLOCK: u64 = 1 << 16;
pub(super) const MAX_LINE_LENGTH: usize = 4 << 20;

/// Reads UTF-8, UTF-16 with or without its mark, and failing those Windows-1252.
pub(crate) struct Lines {
    input: Input,
    encoding: &'static Encoding,
    /// The length of the byte-order mark.
    mark: u64,
    /// `None` if the bytes need no decoding before they are split.
    decoder: Option<Decoder>,
    offset: u64,
    block: Vec<u8>,
    /// Bytes that are not yet given as lines, from `taken` on.
    waiting: Vec<u8>,
    taken: usize,
    after_return: bool,
    /// That of the line last given, from 1.
    pub number: u64,
    /// Whether a line was not UTF-8.
    pub guessed: bool,
}

impl Lines {
    pub fn new(mut input: Input) -> Result<Self> {
        let start = input.bytes(0, input.size.min(4), "its start")?;
        if start == b"\xff\xfe\0\0" || start == b"\0\0\xfe\xff" {
            refuse!("the text is in UTF-32"; "save it as UTF-8");
        }
        let (encoding, mark) = Encoding::for_bom(&start).unwrap_or(match start[..] {
            [0, 9..=126, 0, 9..=255] => (UTF_16BE, 0),
            [9..=126, 0, 9..=255, 0] => (UTF_16LE, 0),
            _ => (UTF_8, 0),
        });
        let (decoder, offset, block, waiting, taken, after_return, number, guessed) = Default::default();
        let mark = mark as u64;
        let mut lines =
            Self { input, encoding, mark, decoder, offset, block, waiting, taken, after_return, number, guessed };
        lines.rewind();
        Ok(lines)
    }

    pub fn rewind(&mut self) {
        self.decoder = (self.encoding != UTF_8).then(|| self.encoding.new_decoder_without_bom_handling());
        (self.offset, self.taken, self.after_return, self.number) = (self.mark, 0, false, 0);
        self.waiting.clear();
    }

    /// The next piece of the file, in which ASCII is ASCII. It is empty at the end.
    pub fn block(&mut self) -> Result<&[u8]> {
        self.waiting.drain(..std::mem::take(&mut self.taken));
        self.refill()?;
        self.taken = self.waiting.len();
        Ok(&self.waiting)
    }

    /// Adds to what waits, and says whether the file had more.
    fn refill(&mut self) -> Result<bool> {
        let count = BLOCK.min(self.input.size - self.offset);
        if count == 0 {
            return Ok(false);
        }
        self.block.resize(count as usize, 0);
        self.input.fill(self.offset, &mut self.block)?;
        self.offset += count;
        match &mut self.decoder {
            None => self.waiting.extend_from_slice(&self.block),
            Some(decoder) => {
                let old = self.waiting.len();
                self.waiting.resize(old + 2 * self.block.len() + 16, 0);
                let (_, _, written, _) =
                    decoder.decode_to_utf8(&self.block, &mut self.waiting[old..], self.offset == self.input.size);
                self.waiting.truncate(old + written);
            }
        }
        Ok(true)
    }

    /// Puts the next line in `line`, without its end. Says whether there was one.
    pub fn next(&mut self, line: &mut String) -> Result<bool> {
        line.clear();
        let mut searched = 0;
        let end = loop {
            if self.taken < self.waiting.len()
                && std::mem::take(&mut self.after_return)
                && self.waiting[self.taken] == b'\n'
            {
                self.taken += 1;
            }
            let rest = &self.waiting[self.taken + searched..];
            if let Some(at) = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0)) {
                break self.taken + searched + at;
            }
            searched += rest.len();
            if searched > MAX_LINE_LENGTH {
                refuse!("line {} is longer than {MAX_LINE_LENGTH} bytes", self.number + 1; "give each sample a row, and each channel a column");
            }
            self.waiting.drain(..std::mem::take(&mut self.taken));
            match self.refill()? {
                false if searched == 0 => return Ok(false),
                false => break searched,
                true => {}
            }
        };
        self.number += 1;
        if self.waiting.get(end) == Some(&0) {
            refuse!("line {} holds binary data", self.number; "unpack the file if it is compressed; save text as UTF-8");
        }
        let bytes = &self.waiting[self.taken..end];
        // Old Windows tools end a file with Ctrl-Z.
        let bytes = bytes.strip_suffix(b"\x1a").unwrap_or(bytes);
        match str::from_utf8(bytes) {
            Ok(text) => line.push_str(text),
            Err(_) => {
                line.push_str(&WINDOWS_1252.decode_without_bom_handling(bytes).0);
                self.guessed = true;
            }
        }
        self.after_return = self.waiting.get(end) == Some(&b'\r');
        self.taken = self.waiting.len().min(end + 1);
        Ok(true)
    }
}

/// The text of a whole file of at most `limit` bytes, with `\n` after each line.
pub(crate) fn read_text(input: Input, limit: u64, what: &str) -> Result<String> {
    if input.size > limit {
        fail!("the file has {} bytes, too many for {what}", input.size);
    }
    let (mut lines, mut line, mut text) = (Lines::new(input)?, String::new(), String::new());
    let not_text = |mut fault: Fault| {
        fault.cause = format!("this is not {what}: {}", fault.cause);
        fault
    };
    while lines.next(&mut line).map_err(not_text)? {
        text.extend([&line, "\n"]);
    }
    Ok(text)
}
