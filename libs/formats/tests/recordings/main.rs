//! Reads files that are built here byte by byte, and the public recordings.

mod arrays;
mod brainvision;
mod damage;
mod edf;
mod fif;
mod gdf;
mod head;
mod mutation;
mod openvibe;
mod public;
mod scenarios;
mod tables;
mod writer;
mod xdf;

use std::path::Path;

use brainloom_formats::{Error, Header, Options, open_with};

/// A recording's header and all its values.
#[derive(Debug)]
struct Whole {
    header: Header,
    values: Vec<f64>,
}

impl Whole {
    fn of(path: &Path, salvage: bool) -> Result<Self, Error> {
        Self::with(path, Options { salvage, ..Options::default() })
    }

    fn with(path: &Path, options: Options) -> Result<Self, Error> {
        let mut recording = open_with(path, options)?;
        let header = recording.header().clone();
        let (mut values, mut rows) = (Vec::new(), vec![0.0; 7 * header.channels.len()]);
        while recording.next_run().is_some() {
            let count = recording.read(&mut rows)?;
            values.extend(&rows[..count * header.channels.len()]);
        }
        let missing: u64 = header.gaps.iter().map(|gap| gap.end - gap.start).sum();
        assert_eq!((values.len() / header.channels.len()) as u64, header.samples - missing);
        Ok(Self { header, values })
    }

    fn events(&self) -> Vec<(i64, i64, &str)> {
        self.header.events.iter().map(|event| (event.start, event.end, event.label.as_str())).collect()
    }

    fn names(&self) -> Vec<&str> {
        self.header.channels.iter().map(|channel| channel.name.as_str()).collect()
    }

    fn gaps(&self) -> Vec<(u64, u64)> {
        self.header.gaps.iter().map(|gap| (gap.start, gap.end)).collect()
    }

    #[track_caller]
    fn warns(&self, words: &str) {
        assert!(self.header.warnings.iter().any(|warning| warning.contains(words)), "{:?}", self.header.warnings);
    }
}

/// Reads the first of some files that lie side by side.
fn read_files(files: &[(&str, &[u8])], salvage: bool) -> Result<Whole, Error> {
    read_with(files, Options { salvage, ..Options::default() })
}

fn read_with(files: &[(&str, impl AsRef<[u8]>)], options: Options) -> Result<Whole, Error> {
    Whole::with(&folder_of(files).path().join(files[0].0), options)
}

fn folder_of(files: &[(&str, impl AsRef<[u8]>)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

/// The error's cause or its hint says these words.
#[track_caller]
fn assert_refused(result: Result<Whole, Error>, words: &str) {
    let error = result.unwrap_err();
    assert!(format!("{} {}", error.cause, error.help.clone().unwrap_or_default()).contains(words), "{error:?}");
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

/// For text whose characters are all in Latin-1.
fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| character as u8).collect()
}

fn read(bytes: &[u8]) -> Whole {
    read_files(&[("recording", bytes)], false).unwrap()
}

fn salvage(bytes: &[u8]) -> Whole {
    read_files(&[("recording", bytes)], true).unwrap()
}

#[track_caller]
fn refuses(bytes: &[u8], words: &str) -> Error {
    let error = read_files(&[("recording", bytes)], false).unwrap_err();
    assert!(error.cause.contains(words) && error.to_string().contains("recording: "), "{error}");
    error
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "value {index} is {found}, not {expected}");
    }
}

fn padded(bytes: &[u8], width: usize, filler: u8) -> Vec<u8> {
    bytes.iter().copied().chain(std::iter::repeat(filler)).take(width).collect()
}
