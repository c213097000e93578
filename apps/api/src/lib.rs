//! The job API, which the command, the studio and the Python package all call. The crate `brainloom` exports it, and
//! its documentation begins with a whole program.
//!
//! A [`Job`] is a graph with its inputs, its model and its permissions. It alone resolves inputs, protects files and
//! plans. Beneath [`Job::compare`], a [`Request`] becomes an [`Experiment`]. Testing some or all of its folds
//! gives a [`ShardResult`]. Those together give a [`Comparison`], so one run, a resumed one and many shards end
//! in the same way.

mod bids;
mod comparison;
mod convert;
mod csv;
mod deprecated;
pub mod diagram;
mod events;
mod experiment;
mod inference;
mod inputs;
mod inspect;
mod job;
mod journal;
mod measure;
mod node_types;
mod outputs;
mod patterns;
mod permissions;
mod provenance;
mod report;
mod request;
mod scores;
mod shard;
mod significance;
mod statistics;
mod summary;
mod work;

pub use comparison::{Comparison, CurvePoint, Nested, VariantScore};
pub use convert::{Converted, convert};
pub use deprecated::*;
pub use events::{Event, Events, JobHandle, RunSummary};
pub use experiment::Experiment;
pub use inference::Unit;
pub use inspect::Inspection;
pub use job::{
    Check, CompareOptions, Decisions, EvaluateOptions, GraphSource, Job, Merge, Run, RunOptions, Survey, With,
    save_model,
};
pub use journal::ResumeOptions;
pub use measure::Measure;
pub use node_types::NodeTypes;
pub use outputs::Outputs;
pub use permissions::Permissions;
pub use provenance::{Hashed, shell_word};
pub use request::Request;
pub use scores::{Intervals, Provenance, Scores};
pub use shard::{Shard, ShardResult};
pub use significance::Significance;
