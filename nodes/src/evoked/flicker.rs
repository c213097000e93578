//! The sinusoids that a flickering light is compared with.

use brainloom_math::evoked::Reference;
use brainloom_node::names;
use brainloom_node::prelude::*;

/// The harmonics that count unless a node says otherwise, the frequency itself included.
pub const DEFAULT_HARMONICS: usize = 2;
const DEFAULT_MAINS: [Hertz; 2] = [Hertz(50.0), Hertz(60.0)];
/// The hertz by which the power line strays, however long an epoch is.
const MAINS_DRIFT: f64 = 0.2;

/// The reference for `epochs` of each of the setting `frequencies`.
///
/// Line noise would correlate with a harmonic that an epoch cannot resolve from one of its own, whatever is watched. So
/// those are left out.
pub fn references(
    frequencies: impl IntoIterator<Item = Hertz>,
    (harmonics, mains): (usize, Option<&[Hertz]>),
    epochs: &Spec,
    plan: &mut Plan,
) -> Result<Vec<Reference>> {
    let (mains, rate) = (mains.unwrap_or(&DEFAULT_MAINS), epochs.rate().hertz());
    if let Some(wrong) = mains.iter().find(|line| line.0 < 0.0) {
        return Err(Error::at("mains", format!("{wrong} is negative")).help("give 50, 60, or 0 for none"));
    }
    let resolution = (rate / epochs.length as f64).max(MAINS_DRIFT);
    let is_line_noise = |hertz: f64| {
        let near = |line: &Hertz| (hertz - line.0 * (hertz / line.0).round().max(1.0)).abs() < resolution;
        2.0 * hertz < rate && mains.iter().filter(|line| line.0 > 0.0).any(near)
    };
    let (mut references, mut left_out) = (Vec::new(), Vec::new());
    for frequency in frequencies {
        check(frequency, epochs)?;
        if is_line_noise(frequency.0) {
            plan.warn(format!("{frequency} lies on the line frequency, so line noise will pass for it"));
        }
        let (noisy, kept): (Vec<_>, Vec<_>) =
            (1..=harmonics).partition(|&number| number > 1 && is_line_noise(number as f64 * frequency.0));
        let hertz = |number: usize| Hertz((number as f64 * frequency.0 * 1e3).round() / 1e3);
        left_out.extend(noisy.into_iter().map(|number| format!("{} ({number} × {frequency})", hertz(number))));
        references.push(Reference::harmonics(frequency.0, kept, epochs.length, rate)?);
    }
    if !left_out.is_empty() {
        let left_out = names::list(&left_out, 6);
        plan.warn(format!(
            "harmonics on the line frequency are left out: {left_out}; set `mains` to 50 or 60 if only one applies"
        ));
    }
    Ok(references)
}

fn check(frequency: Hertz, epochs: &Spec) -> Result<()> {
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
    Ok(())
}
