//! Loads, checks, schedules, trains and cross-validates Brainloom graphs. It knows no EEG method.
//!
//! A [`Graph`] is a parsed file. Planning it for its inputs gives a [`Pipeline`], in which every stream has its
//! description. [`run`] streams a pipeline; [`train`] and [`evaluate`] plan one for each recording. A
//! [`Harness`] drives one node alone, for its tests.

mod analysis;
mod audit;
pub mod contract;
mod control;
mod deprecated;
mod files;
mod graph;
mod harness;
mod matching;
mod model;
mod open_loop;
mod outline;
mod pipeline;
mod planning;
pub mod plugins;
mod problem;
mod registry;
mod run;
mod schedule;
mod swap;
mod tap;
mod training;
mod transport;

pub use analysis::analyse;
pub use audit::Findings;
pub use control::{Control, Observer};
pub use deprecated::*;
pub use files::{Folder, OutputKind, Protection, replace as replace_file};
pub use graph::{Graph, GraphText, Input, SubGraph, schema};
pub use harness::{Harness, Processed};
pub use model::{LearnedNode, Model};
pub use outline::{Edge, Outline, OutlineNode};
pub use pipeline::{Pipeline, Step, Stream};
pub use problem::{Failure, Problem};
pub use registry::Registry;
pub use run::{StreamObserver, run, run_hot_reload, run_observed};
pub use schedule::{Loss, Options, Report, Status};
pub use swap::{Edit, HotReload, Swap};
pub use tap::Tap;
pub use training::{
    CrossValidation, Evaluation, FoldDetails, FoldOutcome, FoldResult, FoldScore, FoldSplit, PlannedStudy,
    RecordingResult, Response, Scheme, ScoredFold, Scoring, Skipped, Study, SubjectScore, Subjects, Trial, TrialResult,
    Validation, Variant, VariantSet, cross_validate, evaluate, in_parallel, train, variance_inflation,
};
pub use transport::{Playhead, Transport};
