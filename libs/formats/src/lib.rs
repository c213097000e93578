//! Streaming readers and writers for EEG recordings, and the translation of OpenViBE scenarios.
//!
//! ```no_run
//! let mut recording = brainloom_formats::open("run1.edf")?;
//! let width = recording.header().channels.len();
//! let mut rows = vec![0.0; 256 * width];
//! while let Some(run) = recording.next_run() {
//!     let count = recording.read(&mut rows)?;
//!     println!("from sample {}: {:?}", run.start, &rows[..count * width]);
//! }
//! # Ok::<(), brainloom_formats::Error>(())
//! ```
//!
//! To add a format, write a function from an `Input` to a `Draft` and give its signature a line in `detect`.

mod arrays;
pub mod brainvision;
mod channels;
mod companions;
pub mod csv;
mod described;
mod detect;
mod draft;
pub mod edf;
mod error;
mod fif;
mod finish;
pub mod gdf;
mod geometry;
pub mod head;
mod header;
mod input;
mod mat;
mod notes;
mod numpy;
pub mod openvibe;
mod options;
mod output;
mod rate;
mod recording;
mod sidecars;
mod storage;
mod table;
mod text;
mod timeline;
mod triggers;
pub mod xdf;
mod xml;

use std::path::Path;

pub use error::Error;
pub use header::{Channel, ChannelKind, Event, FILLER, Header, Knot, MICROVOLTS};
pub use options::{Layout, Options};
pub use rate::Rate;
pub use recording::Recording;
pub use sidecars::{event_table_of, event_tables_of, sidecars_of};

/// The most channels that a recording can have.
pub const MAX_CHANNELS: usize = 4096;

/// Opens a recording of any known format, told by its content.
pub fn open(path: impl AsRef<Path>) -> Result<Recording, Error> {
    open_with(path, Options::default())
}

/// Like [`open`], with options.
pub fn open_with(path: impl AsRef<Path>, options: Options) -> Result<Recording, Error> {
    let path = path.as_ref();
    let open = || {
        let mut notes = notes::Notes::new(options);
        let mut input = input::Input::open(path)?;
        let parse = detect::parser(&mut input)?;
        parse(input, &mut notes)?.finish(path, notes)
    };
    open().map_err(|fault| fault.in_file(path))
}
