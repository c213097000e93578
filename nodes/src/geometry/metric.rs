//! The settings that choose a geometry.

use brainloom_math::spd;
use brainloom_node::prelude::*;

/// The α of Kalunga (2017, table 5.2).
const DEFAULT_ALPHA: f64 = 0.6;

#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Metric {
    /// Affine-invariant: the same whatever the channels' gains and mixing (Moakher 2005).
    #[default]
    Riemann,
    /// Between the matrices' logarithms (Arsigny et al. 2007).
    LogEuclidean,
    /// Between the matrices as they are. It decodes badly, and serves as a baseline.
    Euclidean,
    /// Between their inverses, with the harmonic mean.
    Harmonic,
    /// The divergence from the matrix to the mean, which is the arithmetic one.
    KullbackLeibler,
    /// The sum of that divergence in both directions.
    Jeffreys,
    /// The symmetric log-determinant divergence (Sra 2016).
    SDivergence,
    /// Its square root, which decides alike.
    Bhattacharyya,
    /// The log-determinant divergence that `alpha` chooses (Chebbi and Moakher 2012).
    AlphaLogDet,
    /// The cost of transporting one Gaussian to the other.
    Wasserstein,
}

impl Metric {
    /// The geometry, given the setting `alpha`.
    pub fn with(self, alpha: Option<f64>) -> Result<spd::Metric> {
        Ok(match self {
            Self::AlphaLogDet => spd::Metric::AlphaLogDet(alpha.unwrap_or(DEFAULT_ALPHA)),
            _ if alpha.is_some() => {
                return Err(Error::at("alpha", "`alpha` has no effect on this metric")
                    .help("remove it, or set `metric: alpha-log-det`"));
            }
            Self::Riemann => spd::Metric::Riemann,
            Self::LogEuclidean => spd::Metric::LogEuclidean,
            Self::Euclidean => spd::Metric::Euclidean,
            Self::Harmonic => spd::Metric::Harmonic,
            Self::KullbackLeibler => spd::Metric::KullbackLeibler,
            Self::Jeffreys => spd::Metric::Jeffreys,
            Self::SDivergence => spd::Metric::SDivergence,
            Self::Bhattacharyya => spd::Metric::Bhattacharyya,
            Self::Wasserstein => spd::Metric::Wasserstein,
        })
    }
}

/// The metrics that have a tangent map.
#[derive(Clone, Copy, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum TangentMetric {
    /// Affine-invariant.
    #[default]
    Riemann,
    /// That of the matrices' logarithms: a vector is log C − log M. pyRiemann's is in other coordinates.
    LogEuclidean,
}

impl From<TangentMetric> for spd::Metric {
    fn from(metric: TangentMetric) -> Self {
        match metric {
            TangentMetric::Riemann => Self::Riemann,
            TangentMetric::LogEuclidean => Self::LogEuclidean,
        }
    }
}
