use brainloom_math::covariance as math;
use brainloom_math::spd::{Metric, Space};
use brainloom_node::names;
use brainloom_node::prelude::*;

/// Estimates the covariance matrix of each epoch or window.
///
/// Each channel's mean is removed first. `sample`, `ledoit-wolf`, `schaefer`, `oas` and `fixed-point` equal pyRiemann's
/// `scm`, `lwf`, `sch`, `oas` and `tyl`. Those that shrink add at least 10⁻¹² of the trace to the diagonal, so they give
/// a positive definite matrix also with an average reference, flat or duplicated channels, or fewer samples than
/// channels. An epoch in which every channel is flat gives zeros. Sliding windows share the work on the samples that they
/// have in common.
///
/// After `filter-bank`, the `form` can leave out the covariances between bands, which are mostly noise (Congedo 2013,
/// eq. 266). The nodes that follow then work on one band at a time.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-synonyms" = ["cov", "covariances", "scm", "ledoit-wolf"]))]
pub struct Settings {
    /// How the matrix is estimated.
    #[serde(default)]
    estimator: Estimator,
    /// What is kept of a filter bank's matrix.
    #[serde(default)]
    form: Form,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Form {
    /// All of it.
    #[default]
    Full,
    /// Each band's block of the whole estimate, so that all bands are shrunk alike.
    BlockDiagonal,
    /// A block for each band, estimated from that band alone. It is faster, and equals pyRiemann's `BlockCovariances`.
    PerBand,
}

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Estimator {
    /// The plain covariance, divided by the number of samples. It is singular if the channels are not independent.
    Sample,
    /// Shrunk towards a multiple of the identity (Ledoit and Wolf 2004).
    #[default]
    LedoitWolf,
    /// With its correlations shrunk towards zero and its variances kept (Schäfer and Strimmer 2005).
    Schaefer,
    /// The unbiased covariance, shrunk towards a multiple of the identity (Blankertz et al. 2011).
    Blankertz,
    /// Oracle approximating shrinkage towards a multiple of the identity, for Gaussian samples (Chen et al. 2010).
    Oas,
    /// From samples scaled to one length. Its trace is the number of channels, and it is singular when `sample` is.
    Normalized,
    /// Tyler's (1987) iterated form of `normalized`, which spikes hardly move. It is by far the slowest.
    FixedPoint,
}

impl Estimator {
    /// Whether its matrices have full rank whatever the samples.
    pub fn shrinks(self) -> bool {
        !matches!(self, Self::Sample | Self::Normalized | Self::FixedPoint)
    }

    /// The unit of its matrices.
    pub fn unit(self, epochs: &Spec) -> String {
        let none = epochs.unit.is_empty() || matches!(self, Self::Normalized | Self::FixedPoint);
        if none { String::new() } else { format!("{}²", epochs.unit) }
    }
}

impl From<Estimator> for math::Estimator {
    fn from(estimator: Estimator) -> Self {
        match estimator {
            Estimator::Sample => Self::Sample,
            Estimator::LedoitWolf => Self::LedoitWolf,
            Estimator::Schaefer => Self::Schaefer,
            Estimator::Blankertz => Self::Blankertz,
            Estimator::Oas => Self::Oas,
            Estimator::Normalized => Self::Normalized,
            Estimator::FixedPoint => Self::FixedPoint,
        }
    }
}

/// Refuses epochs that are too small to have a variance.
pub fn require_variance(epochs: &Spec) -> Result<()> {
    if epochs.length >= 2 && epochs.width() > 0 {
        return Ok(());
    }
    let (channels, samples) = (names::count(epochs.width(), "channel"), names::count(epochs.length, "sample"));
    Err(Error::new(format!("epochs of {channels} and {samples} have no variance"))
        .help("make them 2 samples or longer"))
}

pub struct Covariance {
    space: Space,
    /// One for the whole matrix, or one for each block.
    estimators: Vec<math::Covariance>,
    /// One band's samples, and its block.
    scratch: [Vec<f64>; 2],
}

impl Node for Covariance {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("covariance", "Features")
            .eeg_only()
            .input("epochs", &[Kind::Epochs])
            .output("covariances", &[Kind::Covariances])
            .converts()
            .example("estimator: ledoit-wolf")
            .example("estimator: sample")
            .example("estimator: schaefer")
            .example("estimator: blankertz")
            .example("estimator: oas")
            .example("estimator: normalized")
            .example("estimator: fixed-point")
            .example("form: block-diagonal")
            .example("form: per-band")
    }

    fn plan(Settings { estimator, form }: Settings, plan: &mut Plan) -> Result<Self> {
        let epochs = plan.input(0);
        require_variance(epochs)?;
        if form != Form::Full && epochs.bands.is_empty() {
            return Err(Error::at(
                "form",
                "this form has a block for each band, but the epochs are not split into bands",
            )
            .help("add a `filter-bank`, and choose channels before it rather than after"));
        }
        let (size, blocks) = (epochs.width(), if form == Form::Full { 1 } else { epochs.bands.len() });
        let parts = if form == Form::PerBand { blocks } else { 1 };
        let mut covariance = math::Covariance::new(estimator.into(), size / parts, epochs.length);
        if let Some(step) = epochs.step.filter(|_| epochs.plain_cuts) {
            covariance = covariance.sliding(step);
        }
        if !covariance.reuses_overlap() {
            plan.independent();
        }
        // Removing the mean takes one dimension from the samples.
        let rank = if estimator.shrinks() { size } else { epochs.rank().min(blocks * (epochs.length - 1)) };
        plan.output(Spec {
            unit: estimator.unit(epochs),
            lost_rank: size - rank,
            blocks,
            ..epochs.as_kind(Kind::Covariances)
        });
        let band = if parts > 1 { size / parts } else { 0 };
        let scratch = [vec![0.0; band * epochs.length], vec![0.0; band * band]];
        Ok(Self {
            space: Space { metric: Metric::Euclidean, size, blocks },
            estimators: vec![covariance; parts],
            scratch,
        })
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (input, mut output, [band, block]) = (io.input(0), io.output(0), &mut self.scratch);
        for (item, samples) in input.iter() {
            let matrix = output.push(*item, input.width);
            if let [whole] = &mut self.estimators[..] {
                whole.estimate(item.start, samples, matrix)?;
            } else {
                for (at, estimator) in self.estimators.iter_mut().enumerate() {
                    math::gather_columns(samples, input.width, self.space.span(at), band);
                    estimator.estimate(item.start, band, block)?;
                    self.space.scatter(block, at, matrix);
                }
            }
            if self.space.blocks > 1 {
                self.space.mask(matrix);
            }
        }
        Ok(())
    }
}
