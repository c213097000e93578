//! The parts of a [`State`] that reports, `inspect` and the studio can show.
//!
//! A node publishes one by storing its fields, beside any others. Since they are read from a model file, they need
//! neither the graph nor the node.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::State;

/// Components of the channels, as CSP, xDAWN and ICA find them. Only `patterns` is required.
#[derive(Clone, Debug, Default, Deserialize)]
#[non_exhaustive]
pub struct SpatialFilters {
    /// For each component, what it adds to each channel.
    pub patterns: Vec<Vec<f64>>,
    /// For each component, the weights by which it is taken from the channels.
    pub filters: Option<Vec<Vec<f64>>>,
    /// The components' names.
    #[serde(default)]
    pub names: Vec<String>,
    /// For each measure, a value for each component.
    #[serde(default)]
    pub measures: BTreeMap<String, Vec<f64>>,
    /// Of CSP: the second class's share of each component's variance.
    #[serde(default)]
    pub eigenvalues: Vec<f64>,
    /// What each component's power tells of the class, in nats.
    #[serde(default)]
    pub information: Vec<f64>,
    /// The evoked response's share of each component's variance.
    #[serde(default)]
    pub shares: Vec<f64>,
    /// The hertz of each value in a spectrum.
    #[serde(default)]
    pub frequencies: Vec<f64>,
    /// Each component's power spectral density.
    #[serde(default)]
    pub spectra: Vec<Vec<f64>>,
    /// For a node that removes components: their numbers, from 1.
    pub removed: Option<Vec<usize>>,
    /// For an iterative method: whether it converged.
    #[serde(rename = "settled")]
    pub converged: Option<bool>,
    /// The direction of each electrode whose position is known.
    #[serde(default)]
    pub electrodes: BTreeMap<String, [f64; 3]>,
    /// For a group: the components as refined for each subject.
    pub subjects: Option<BTreeMap<String, SpatialFilters>>,
}

impl SpatialFilters {
    /// Every measure that it has, with its name.
    pub fn all_measures(&self) -> impl Iterator<Item = (&str, &[f64])> {
        let lists = [("eigenvalue", &self.eigenvalues), ("information", &self.information), ("share", &self.shares)];
        self.measures
            .iter()
            .map(|(name, values)| (&**name, values))
            .chain(lists)
            .map(|(name, values)| (name, &**values))
    }
}

/// The mean covariance matrix of each class, as MDRM finds them.
#[derive(Clone, Debug, Default, Deserialize)]
#[non_exhaustive]
pub struct ClassMeans {
    /// The classes.
    pub classes: Vec<String>,
    /// A matrix for each.
    pub means: Vec<Vec<Vec<f64>>>,
}

/// The training items as points in a few dimensions.
#[derive(Clone, Debug, Default, Deserialize)]
#[non_exhaustive]
pub struct Embedding {
    /// For each class, the coordinates of its points.
    #[serde(rename = "places")]
    pub points: BTreeMap<String, Vec<Vec<f64>>>,
    /// Each axis's share of the variance.
    #[serde(default)]
    pub axes: Vec<f64>,
    /// The entropy of each class's cloud, in decibels.
    #[serde(default)]
    pub entropy: BTreeMap<String, f64>,
}

/// A region of interest in the brain.
#[derive(Clone, Debug, Default, Deserialize)]
#[non_exhaustive]
pub struct Region {
    /// Its name.
    pub name: String,
    /// Its centre: x to the right, y to the front, z up.
    pub center_mm: [f64; 3],
    /// The electrode above it.
    pub beneath: Option<String>,
}

impl State {
    /// Its spatial filters: `None` if it has none, and an error if they are damaged.
    pub fn spatial_filters(&self) -> Option<crate::Result<SpatialFilters>> {
        self.0.get("patterns").filter(|patterns| patterns.is_array()).map(|_| self.read())
    }

    /// Its class means, if it has them.
    pub fn class_means(&self) -> Option<ClassMeans> {
        self.read().ok()
    }

    /// Its embedding, if it has one.
    pub fn embedding(&self) -> Option<Embedding> {
        self.read().ok()
    }

    /// Its `regions`, if it has any.
    pub fn regions(&self) -> Vec<Region> {
        Vec::deserialize(&self.0["regions"]).unwrap_or_default()
    }
}
