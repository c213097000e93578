//! Values between samples.

/// The samples on each side that a value is computed from.
pub const REACH: usize = 5;

/// Lagrange's weights for the value that lies `fraction` of a sample after the sample `REACH - 1`, of `2 * REACH`.
pub fn weights(fraction: f64) -> [f64; 2 * REACH] {
    let at = (REACH - 1) as f64 + fraction;
    std::array::from_fn(|own| {
        let others = (0..2 * REACH).filter(|&other| other != own).map(|other| other as f64);
        others.map(|other| (at - other) / (own as f64 - other)).product()
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_wave_at_a_sixth_of_the_rate_is_met_within_a_thousandth() {
        for fraction in [0.0, 0.25, 0.5, 0.9] {
            let wave = |at: f64| (at * std::f64::consts::TAU / 6.0 + 1.0).sin();
            let found: f64 =
                super::weights(fraction).iter().zip(0..).map(|(weight, at)| weight * wave(at.into())).sum();
            assert!((found - wave((super::REACH - 1) as f64 + fraction)).abs() < 1e-3);
        }
    }
}
