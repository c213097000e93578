//! Nodes that look at all the trials together, and write a page and tables.

mod analysis;
mod grid;
mod observations;
mod sites;

mod permutation_test;
mod time_frequency;

family! {
    permutation_test::PermutationTest,
    time_frequency::TimeFrequency,
}

/// Observations of more values than this, 1 GiB, do not fit beside their copies.
const MAX_VALUES: usize = 1 << 27;

/// A time or a frequency as it is shown, without the rounding error of its grid.
fn tidy(value: f64) -> f64 {
    (value * 1e6).round() / 1e6 + 0.0
}

/// A cell of a table. What has no value is empty.
fn cell(value: Option<f64>) -> String {
    value.filter(|value| value.is_finite()).map(|value| format!("{value:?}")).unwrap_or_default()
}
