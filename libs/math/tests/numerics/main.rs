//! Parity with SciPy, pyRiemann, scikit-learn and MNE, and the laws that the numerics obey, on every SIMD level.

mod classifiers;
mod clouds;
mod covariance;
mod estimators;
mod evoked;
mod filters;
mod geometry;
mod head;
mod inverse;
mod joint;
mod learning;
mod logistic;
mod manifold;
mod people;
mod planted;
mod separation;
mod spectra;
mod statistics;
mod support;
