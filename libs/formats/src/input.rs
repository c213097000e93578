//! A file that is read at offsets, and the fields of its header.

use std::fs::File;
use std::io::{BufWriter, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use crate::error::{Fault, Result, fail};

pub(crate) struct Input {
    file: File,
    pub path: PathBuf,
    pub size: u64,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        // Opening a pipe would wait for its writer, so look first.
        let metadata = std::fs::metadata(path)?;
        if metadata.is_dir() {
            return Err(Fault::new("this is a directory, not a recording").help("name a file in it"));
        }
        if !metadata.is_file() {
            return Err(Fault::new("this is a pipe, a socket or a device, not a regular file")
                .help("save the recording to a file first: its events are read before its samples"));
        }
        if metadata.len() == 0 {
            fail!("the file is empty");
        }
        Ok(Self { file: File::open(path)?, path: path.into(), size: metadata.len() })
    }

    /// A nameless temporary file, for what has to be unpacked before it can be read at offsets. It stands for `path`.
    pub fn scratch(path: &Path, write: impl FnOnce(&mut BufWriter<File>) -> Result<()>) -> Result<Self> {
        let unusable =
            |error| Fault::new(format!("it must be unpacked into the temporary folder, which fails: {error}"));
        let mut writer = BufWriter::new(tempfile::tempfile().map_err(unusable)?);
        write(&mut writer)?;
        let file = writer.into_inner().map_err(|failed| unusable(failed.into_error()))?;
        Ok(Self { size: file.metadata()?.len(), file, path: path.into() })
    }

    /// Another handle on the same file.
    pub fn duplicate(&self) -> Result<Self> {
        Ok(Self { file: self.file.try_clone()?, path: self.path.clone(), size: self.size })
    }

    /// The file itself, to be read in order from `offset` on.
    pub fn at(&mut self, offset: u64) -> Result<&mut File> {
        self.file.seek(SeekFrom::Start(offset))?;
        Ok(&mut self.file)
    }

    /// The end of its name, in lower case.
    pub fn extension(&self) -> String {
        self.path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
    }

    pub fn fill(&mut self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        Ok(self.at(offset)?.read_exact(bytes)?)
    }

    /// Reads the part called `what`. Nothing is allocated unless the file is long enough to hold it.
    pub fn bytes(&mut self, offset: u64, count: u64, what: &str) -> Result<Vec<u8>> {
        let end = offset.saturating_add(count);
        if end > self.size {
            fail!("the file is cut short: it has {} bytes, but {what} runs to byte {end}", self.size);
        }
        let mut bytes = vec![0; count as usize];
        self.fill(offset, &mut bytes)?;
        Ok(bytes)
    }
}

/// The `N` bytes at an offset that is known to be in range.
#[inline(always)]
pub(crate) fn array<const N: usize>(bytes: &[u8], offset: usize) -> [u8; N] {
    bytes[offset..offset + N].try_into().expect("the slice has this length")
}

/// UTF-8 if the bytes are valid as that, else Latin-1.
pub(crate) fn text(bytes: &[u8]) -> String {
    str::from_utf8(bytes).map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from)
}

/// A text field of fixed width, without its padding.
pub(crate) fn field(bytes: &[u8]) -> String {
    text(bytes.split(|byte| *byte == 0).next().unwrap_or_default()).trim().into()
}

/// The channel header of EDF and GDF, which gives each field for all channels before the next field.
pub(crate) struct ChannelTable {
    bytes: Vec<u8>,
    count: usize,
}

impl ChannelTable {
    pub fn read(input: &mut Input, count: usize) -> Result<Self> {
        Ok(Self { bytes: input.bytes(256, 256 * count as u64, "its header")?, count })
    }

    /// A channel's field of `width` bytes, which follows fields that have `before` bytes for each channel.
    pub fn get(&self, channel: usize, before: usize, width: usize) -> &[u8] {
        &self.bytes[before * self.count + channel * width..][..width]
    }
}
