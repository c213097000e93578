//! Filters in time. Samples are row-major: a row per sample, a column per channel.

mod bank;
mod design;
mod resample;

pub use bank::FilterBank;
pub use design::{Band, Cascade, DesignError, Section};
pub use resample::Resampler;
