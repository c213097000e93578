//! Nodes that describe an epoch by a few numbers.

pub(crate) use band_power::{band_bins, check_band, check_bands, segment_length};
pub(crate) use covariance::{Estimator, require_variance};

mod band_power;
mod baseline;
mod concatenate;
mod cospectra;
mod covariance;
mod flatten;
mod log_variance;
mod normative_score;
mod scale;
mod signal_average;
mod spectrum;

family! {
    covariance::Covariance,
    cospectra::Cospectra,
    log_variance::LogVariance,
    band_power::BandPower,
    spectrum::Spectrum,
    signal_average::SignalAverage,
    flatten::Flatten,
    baseline::Baseline,
    normative_score::NormativeScore,
    scale::Scale,
    concatenate::Concatenate,
}
