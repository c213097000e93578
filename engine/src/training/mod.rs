//! Training and cross-validation.
//!
//! The *fixed* steps, which no learning node feeds, stream over each recording once, and what they give to the others
//! is kept in memory. The *fitted* steps, from the first learning node on, are then fitted and applied to that in
//! graph order, afresh for each fold.
//!
//! No module here imports one that imports it. From the bottom up: `folds` says which data each fold uses, and knows
//! only trials; `recording` and `dataset` run the fixed steps; `leakage` and `confounds` look for what would make a
//! score too high; `fit` does one fold; `variant` scores it; `permuting` exchanges its labels; `train` and
//! `evaluate` do a whole study; and `planned`, `variant_set` and `calibration` are the entry points.

mod cache;
mod calibration;
mod confounds;
mod dataset;
mod details;
mod evaluate;
mod evaluation;
mod first_decisions;
mod fit;
mod folds;
mod leakage;
mod learning;
mod parallel;
mod permuting;
mod planned;
mod recording;
mod rejections;
mod scheme;
mod scores;
mod sharing;
mod study;
mod subjects;
mod taps;
mod train;
mod variant;
mod variant_set;

pub(crate) use self::calibration::calibrate;
pub use self::details::{FoldDetails, Response};
pub use self::evaluate::{CrossValidation, Validation};
pub use self::evaluation::{Evaluation, FoldResult, FoldScore, RecordingResult, SubjectScore, TrialResult};
pub use self::first_decisions::Scoring;
pub use self::folds::FoldSplit;
pub(crate) use self::learning::{count_trials, fit_node, require_trials};
pub use self::parallel::map as in_parallel;
pub use self::permuting::Trial;
pub use self::planned::{PlannedStudy, cross_validate, evaluate, train};
pub use self::scheme::Scheme;
pub use self::scores::variance_inflation;
pub use self::study::Study;
pub use self::subjects::Subjects;
pub use self::variant_set::{FoldOutcome, ScoredFold, Skipped, Variant, VariantSet};
