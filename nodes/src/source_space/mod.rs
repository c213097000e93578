//! Nodes that estimate activity inside the head.

mod head;
mod locate;
pub(crate) mod montage;
mod regions;
mod scalp;
mod solution;

pub use locate::{HeadFiles, Location, Locator};
pub use montage::electrode_directions;
pub use source_map::{Voxel, voxels};

mod activation_density;
mod dipole_fit;
mod max_snr_beamformer;
mod sloreta_roi;
mod source_map;
mod source_spectrum;

family! {
    sloreta_roi::SloretaRoi,
    max_snr_beamformer::MaxSnrBeamformer,
    source_map::SourceMap,
    source_spectrum::SourceSpectrum,
    dipole_fit::DipoleFit,
    activation_density::ActivationDensity,
}

/// Graphs and results give places in millimetres, and the numerics take metres.
const MILLIMETRE: f64 = 1e-3;

fn millimetres(point: [f64; 3]) -> [f64; 3] {
    point.map(|metres| (metres * 1e9).round() / 1e6 + 0.0)
}
