//! What comes from OpenViBE: its recordings, the names of its stimulations, and its scenarios.

mod ebml;
mod import;
mod recording;
pub mod stimulations;

pub use import::{Import, Remark, import};
pub(crate) use recording::{SIGNATURES, parse, read_stimulations};

/// The identifiers of the types of stream.
mod stream {
    pub const SIGNAL: u64 = 0x5ba3_6127_195f_eae1;
    pub const STIMULATIONS: u64 = 0x6f75_2dd0_082a_321e;
    pub const EXPERIMENT: u64 = 0x4034_88e7_565d_70b6;
}
