//! Files that describe a head: electrode positions and lead fields.

mod matrix;
mod positions;
mod table;

use std::path::Path;

use crate::error::{Result, fail};
pub use crate::geometry::{LeadField, Site};
use crate::input::Input;
use crate::{Error, fif};

/// Reads electrode positions: ASA `.elc`, EEGLAB `.locs`, or a table (`.sfp`, `.tsv`, `.csv`, `.txt`) of names with
/// either x, y and z or BioSemi's theta and phi.
pub fn read_positions(path: impl AsRef<Path>) -> Result<Vec<Site>, Error> {
    let path = path.as_ref();
    Input::open(path).and_then(positions::parse).map_err(|fault| fault.in_file(path))
}

/// Reads the EEG part of an MNE forward solution (`-fwd.fif`), or a table with the columns `x`, `y`, `z` and one for
/// each channel.
pub fn read_lead_field(path: impl AsRef<Path>) -> Result<LeadField, Error> {
    let read = || {
        let mut input = Input::open(path.as_ref())?;
        let start = input.bytes(0, input.size.min(fif::SIGNATURE.len() as u64), "its start")?;
        let field = if start == fif::SIGNATURE { fif::forward::parse(input) } else { matrix::parse(input) }?;
        field.check().map(|()| field)
    };
    read().map_err(|fault| fault.in_file(path.as_ref()))
}

impl LeadField {
    fn check(&self) -> Result<()> {
        let (voxels, channels) = (self.voxels.len(), self.channels.len());
        if self.gains.is_empty() {
            fail!("the lead field is empty");
        }
        if ![voxels * channels, 3 * voxels * channels].contains(&self.gains.len()) {
            fail!(
                "the lead field has {} values, which does not fit {voxels} sources and {channels} channels",
                self.gains.len()
            );
        }
        if !self.gains.iter().all(|gain| gain.abs() < 1e100)
            || !self.voxels.as_flattened().iter().all(|at| at.abs() < 1.0)
        {
            fail!("the lead field holds gains or positions that are not finite, or far too large");
        }
        if self.gains.chunks(channels).all(|row| row.iter().all(|gain| *gain == row[0])) {
            fail!("every source gives the same potential at all electrodes");
        }
        table::require_unique(self.channels.iter())
    }
}
