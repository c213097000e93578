//! `brainloom convert`

use std::path::PathBuf;

use brainloom::node::names;
use brainloom::{Converted, Failure, Permissions, convert};
use clap::Args;

use crate::file::FileOptions;
use crate::terminal;

#[derive(Args)]
pub struct Convert {
    /// The recording
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write: .bdf, .edf, .gdf, .vhdr, .xdf or .csv
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Replace existing files, though never the recording itself
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    reading: FileOptions,
}

impl Convert {
    pub fn execute(self) -> Result<(), Failure> {
        let (recording, permissions) = (self.reading.open(&self.input)?, Permissions::new().overwrite(self.overwrite));
        let Converted { files, channels, seconds, events, .. } =
            convert(recording, &self.input, &self.output, &permissions, &terminal::handle())?;
        let files = names::list(&Vec::from_iter(files.iter().map(|path| path.to_string_lossy())), 3);
        let (channels, events) = (names::count(channels, "channel"), names::count(events, "event"));
        terminal::say(&format!("Wrote {files}: {channels}, {seconds:.3} s, {events}"))
    }
}
