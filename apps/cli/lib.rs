//! An engine for brain-computer interfaces: one YAML graph trains, cross-validates, replays and runs live.
//!
//! ```
//! use brainloom::{EvaluateOptions, Failure, Job, RunOptions};
//!
//! fn main() -> Result<(), Failure> {
//!     let job = Job::new("motor-imagery").input("simulate:motor-imagery");
//!     let scores = job.evaluate(&EvaluateOptions::new().cv(5))?;
//!     println!("{:.1}% of {} trials", 100.0 * scores.accuracy, scores.trials);
//!     let next_day = Job::new("motor-imagery").input("simulate:motor-imagery?seed=2").model(job.train()?);
//!     println!("{} decisions", next_day.run(&RunOptions::new())?.decisions);
//!     Ok(())
//! }
//! ```
//!
//! A [`Job`] is a graph with its inputs, its model and its [`Permissions`]. It can [check](Job::check),
//! [train](Job::train), [evaluate](Job::evaluate), [compare](Job::compare) and [run](Job::run). The `brainloom` command,
//! the studio and the Python package are thin callers of it, so all give the same results and the same refusals.
//!
//! A [`JobHandle`] receives its [`Event`]s, and cancels it:
//!
//! ```
//! use brainloom::{Event, Job, JobHandle, RunOptions};
//!
//! let (handle, mut events) = JobHandle::channel();
//! let job = Job::new("monitor").input("simulate:motor-imagery").handle(handle.clone());
//! let running = std::thread::spawn(move || job.run(&RunOptions::new().realtime(true).quiet(true)));
//! if let Some(Event::Health(status)) = events.find(|event| matches!(event, Event::Health(_))) {
//!     println!("{status}");
//! }
//! handle.cancel();
//! assert!(running.join().unwrap().is_ok());
//! ```
//!
//! To use a node of your own, implement [`node::Node`], and add it to the job's [`NodeTypes`].

pub use brainloom_engine::plugins::HostCommand;
pub use brainloom_engine::{
    Edit, Evaluation, Failure, Folder, Graph, GraphText, Harness, Model, Pipeline, Problem, Processed, Report, Status,
    StreamObserver, Transport,
};
pub use brainloom_experiments::{
    Check, CompareOptions, Comparison, Converted, Decisions, EvaluateOptions, Event, Events, GraphSource, Inspection,
    Intervals, Job, JobHandle, Measure, Merge, NodeTypes, Permissions, Provenance, Run, RunOptions, RunSummary, Scores,
    Shard, ShardResult, Significance, Survey, With, convert, save_model,
};
pub use brainloom_node as node;

/// Runs the programs of the page on embedding.
#[cfg(doctest)]
#[doc = include_str!("../../docs/how-to/embedding.md")]
pub struct EmbeddingPage;
