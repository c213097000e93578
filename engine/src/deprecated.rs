//! The names of the first release, for programs that were written against it.

// An alias of a type would not let `use Product::*` reach the variants.
#[deprecated(note = "use `OutputKind`")]
pub use crate::OutputKind as Product;
use crate::{
    Control, CrossValidation, Failure, FoldOutcome, FoldResult, FoldScore, FoldSplit, HotReload, Model, Options,
    Pipeline, RecordingResult, Report, Scheme, Scoring, StreamObserver, Study, Tap, TrialResult, Variant, VariantSet,
    cross_validate, run_hot_reload, run_observed,
};

/// See [`FoldOutcome`].
#[deprecated(note = "use `FoldOutcome`")]
pub type Attempt = FoldOutcome;

/// See [`Variant`].
#[deprecated(note = "use `Variant`")]
pub type Contender<'a> = Variant<'a>;

/// See [`CrossValidation`].
#[deprecated(note = "use `CrossValidation`")]
pub type Examination = CrossValidation;

/// See [`FoldScore`].
#[deprecated(note = "use `FoldScore`")]
pub type Fold = FoldScore;

/// See [`VariantSet`].
#[deprecated(note = "use `VariantSet`")]
pub type Lineup<'a> = VariantSet<'a>;

/// See [`FoldSplit`].
#[deprecated(note = "use `FoldSplit`")]
pub type Split = FoldSplit;

/// See [`FoldResult`].
#[deprecated(note = "use `FoldResult`")]
pub type Tested = FoldResult;

/// See [`RecordingResult`].
#[deprecated(note = "use `RecordingResult`")]
pub type TestedRecording = RecordingResult;

/// See [`TrialResult`].
#[deprecated(note = "use `TrialResult`")]
pub type TestedTrial = TrialResult;

/// See [`HotReload`].
#[deprecated(note = "use `HotReload`")]
pub type Watch<'a> = HotReload<'a>;

/// See [`cross_validate`].
#[deprecated(note = "use `cross_validate`")]
pub fn examine(study: Study, scheme: &Scheme, scoring: Scoring) -> Result<CrossValidation, Failure> {
    cross_validate(study, scheme, scoring)
}

/// See [`StreamObserver`].
#[deprecated(note = "use `StreamObserver`")]
pub type Watcher<'a> = StreamObserver<'a>;

/// See [`run_observed`].
#[deprecated(note = "use `run_observed`")]
pub fn watch(
    pipeline: &Pipeline,
    model: Option<&Model>,
    taps: &[Tap],
    options: Options,
    control: &Control,
    observer: Option<StreamObserver>,
) -> Result<Report, Failure> {
    run_observed(pipeline, model, taps, options, control, observer)
}

/// See [`run_hot_reload`].
#[deprecated(note = "use `run_hot_reload`")]
pub fn run_watching(
    pipeline: &Pipeline,
    model: Option<&Model>,
    taps: &[Tap],
    options: Options,
    control: &Control,
    edits: HotReload,
) -> Result<Report, Failure> {
    run_hot_reload(pipeline, model, taps, options, control, edits)
}

/// See [`SubGraph`](crate::SubGraph).
#[deprecated(note = "use `SubGraph`")]
pub type Part = crate::SubGraph;
