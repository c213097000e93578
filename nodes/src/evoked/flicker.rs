//! The sinusoids that a flickering light is compared with.

use brainloom_math::evoked::Reference;
use brainloom_node::prelude::*;

/// The harmonics that count unless a node says otherwise, the frequency itself included.
pub const DEFAULT_HARMONICS: usize = 2;

/// The reference for `epochs` of a frequency from the setting `frequencies`.
pub fn reference(frequency: Hertz, harmonics: usize, epochs: &Spec) -> Result<Reference> {
    let (rate, length) = (epochs.rate(), epochs.length);
    if frequency.0 <= 0.0 || 2.0 * frequency.0 >= rate.hertz() {
        return Err(Error::at(
            "frequencies",
            format!("{frequency} does not lie between 0 and half of this {rate} signal"),
        ));
    }
    if frequency.0 * (length as f64) < rate.hertz() {
        return Err(Error::at(
            "frequencies",
            format!("an epoch of {length} samples is shorter than one cycle of {frequency}"),
        )
        .help("make the epochs longer"));
    }
    Ok(Reference::sinusoids(frequency.0, harmonics, length, rate.hertz())?)
}
