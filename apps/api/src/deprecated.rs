//! The names of the first release, for programs that were written against it.

use crate::{ResumeOptions, ShardResult, VariantScore};

/// See [`ShardResult`].
#[deprecated(note = "use `ShardResult`")]
pub type Part = ShardResult;

/// See [`ResumeOptions`].
#[deprecated(note = "use `ResumeOptions`")]
pub type Resuming = ResumeOptions;

/// See [`VariantScore`].
#[deprecated(note = "use `VariantScore`")]
pub type Standing = VariantScore;
