//! Compares Brainloom graphs on the same folds, and writes reports.
//!
//! A [`Request`] becomes an [`Experiment`], whose tasks are its folds. Working on some or all of them gives a [`Part`].
//! The parts together give a [`Comparison`], so one run, a resumed one and many shards end in the same way.

mod bids;
mod comparison;
mod csv;
pub mod diagram;
mod experiment;
mod inference;
mod journal;
mod measure;
mod outputs;
mod part;
mod patterns;
mod provenance;
mod report;
mod request;
mod statistics;
mod summary;
mod work;

pub use comparison::{Comparison, CurvePoint, Nested, Standing};
pub use experiment::Experiment;
pub use inference::Unit;
pub use journal::Resuming;
pub use measure::Measure;
pub use outputs::Outputs;
pub use part::{Part, Shard};
pub use provenance::{Hashed, shell_word};
pub use request::Request;
