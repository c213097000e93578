//! EDF (Kemp et al. 1992), EDF+ (Kemp and Olivan 2003), and BDF and BDF+, their forms with 24 bits.

mod annotations;
mod reader;
mod text;
mod writer;

pub(crate) use reader::parse;
pub use text::{ascii, storable_label};
pub use writer::{Layout, Signal, Variant, Writer, Written};

/// Times are held in picoseconds, so that the decimals in a file stay exact.
const SECOND: i128 = 1_000_000_000_000;
