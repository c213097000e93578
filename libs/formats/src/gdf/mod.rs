//! GDF 1 and 2 (Schlögl, "GDF: a general dataformat for biosignals", arXiv cs/0608052).

mod reader;
mod writer;

pub(crate) use reader::parse;
pub use writer::{Writer, code_of};

/// An entry of the event table that holds a sample of a sparse channel.
const SPARSE_SAMPLE: u16 = 0x7fff;
/// The unit's code in ISO/IEEE 11073-10101.
const MICROVOLT: u16 = 4275;
