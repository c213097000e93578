//! XDF, the recording format of Lab Streaming Layer.
//!
//! A file of another program is read as pyxdf reads it: clock offsets are applied, and a line is fitted to the signal's
//! stamps between its breaks. Our own files also hold notes, in chunks that other readers skip, which give back the
//! very positions of the live run.

mod chunks;
mod description;
mod notes;
mod reader;
mod samples;
mod timing;
mod writer;

pub use description::{Description, Montage, channels_xml, marker_label};
pub(crate) use reader::parse;
pub use writer::Writer;

pub(crate) const SIGNATURE: &[u8] = b"XDF:";

/// The version of our notes.
const FORMAT: u32 = 1;

/// The tags of chunks.
mod tag {
    pub const FILE_HEADER: u16 = 1;
    pub const STREAM_HEADER: u16 = 2;
    pub const SAMPLES: u16 = 3;
    pub const CLOCK_OFFSET: u16 = 4;
    pub const BOUNDARY: u16 = 5;
    pub const STREAM_FOOTER: u16 = 6;
    pub const NOTES: u16 = 0x4c42;
}

/// The content of a boundary chunk, by which a reader finds its way after damage.
const BOUNDARY: [u8; 16] = 0x43a5_46dc_cbf5_410f_b30e_d546_7383_cbe4_u128.to_be_bytes();
