//! Numerics for EEG on plain arrays: filters, covariances, SPD geometry, classifiers.

pub mod ajd;
pub mod classify;
pub mod clock;
pub mod covariance;
pub mod csp;
pub mod evoked;
pub mod filter;
pub mod formula;
pub mod interpolate;
mod lbfgs;
pub mod linalg;
pub mod mix;
pub mod protocol;
pub mod quality;
pub mod quantile;
pub mod reference;
pub mod scaling;
pub mod separate;
pub mod simd;
pub mod simulate;
pub mod source;
pub mod spd;
pub mod spectrum;
pub mod statistics;
pub mod variance;
