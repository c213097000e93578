//! BrainVision: a header (`.vhdr`), markers (`.vmrk`) and samples, each in a file of its own.

mod ascii;
mod markers;
mod reader;
mod sections;
mod writer;

pub(crate) use reader::parse;
pub use writer::{Writer, files_of};

/// The type under which a label that has none is written. It is not part of the label when read.
const UNTYPED: &str = "Label";
/// The type of the markers at which recording began or went on.
const SEGMENT: &str = "New Segment";
