//! Components as a model holds them, and as `inspect` reads them.

use std::collections::BTreeMap;

use brainloom_math::mix::Mixer;
use brainloom_math::separate::{Decomposition, Samples, traits};
use brainloom_math::spectrum::bins;
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::{Array2, ArrayView2, Axis};

use super::explain;
use super::training_data::TrainingData;
use crate::classifiers::learning::{Rows, untrained};
use crate::electrode_directions;

/// A stored spectrum has segments of so many seconds, and reaches so many hertz, if the data allow.
const SPECTRUM: (f64, f64) = (2.0, 80.0);

#[derive(Serialize, Deserialize)]
pub struct Stored {
    pub names: Vec<String>,
    pub filters: Rows,
    pub patterns: Rows,
    pub settled: bool,
    /// For each measure, a value for each component.
    pub measures: BTreeMap<String, Vec<f64>>,
    pub frequencies: Vec<f64>,
    /// The density of each component in the training data, per hertz.
    pub spectra: Rows,
    /// The direction of each electrode whose place is known.
    pub electrodes: BTreeMap<String, [f64; 3]>,
}

impl Stored {
    /// With a component for each of the `names`. Those that were not found are zero.
    pub fn new(training: &TrainingData, samples: &Samples, found: &Decomposition, names: Vec<String>) -> Result<Self> {
        let [filters, patterns] =
            [&found.filters, &found.patterns].map(|rows| training.widen(rows.view(), names.len()));
        let components = samples.filtered(filters.select(Axis(1), &training.columns).view());
        let rate = training.stream.rate().hertz();
        let longest = samples.pieces().iter().map(|piece| piece.rows.len()).max().unwrap_or(0);
        let length = ((SPECTRUM.0 * rate) as usize).min(longest).max(2);
        let (count, step) = (bins([0.0, SPECTRUM.1], length, rate).end, rate / length as f64);
        let spectra = traits::spectra(&components, length, count).map_err(explain)? / step;
        let strengths = patterns.pow2().sum_axis(Axis(1)) * components.covariance().diag();
        let placed = training.stream.names().into_iter().zip(electrode_directions(&training.stream));
        let measures = [
            ("variance".into(), (strengths / samples.covariance().diag().sum()).to_vec()),
            ("kurtosis".into(), traits::kurtosis(&components)),
        ];
        Ok(Self {
            names,
            filters: filters.view().into(),
            patterns: patterns.view().into(),
            settled: found.settled,
            measures: measures.into(),
            frequencies: (0..count).map(|bin| bin as f64 * step).collect(),
            spectra: spectra.view().into(),
            electrodes: placed.filter_map(|(name, direction)| Some((name.into(), direction?))).collect(),
        })
    }

    /// Adds a measure of the components that were found.
    pub fn measure(&mut self, name: &str, mut values: Vec<f64>) {
        values.resize(self.names.len(), 0.0);
        self.measures.insert(name.into(), values);
    }

    /// The filters and the patterns, if they have this shape.
    pub fn matrices(&self, shape: (usize, usize)) -> Result<[Array2<f64>; 2]> {
        if self.names.len() != shape.0 {
            let message = format!("it has {} components, and this input gives {}", self.names.len(), shape.0);
            return Err(Error::new(message).help("the same channels must be EEG as in training; or else train again"));
        }
        Ok([self.filters.matrix("the filters", shape)?, self.patterns.matrix("the patterns", shape)?])
    }
}

/// `S1`, `S2` and so on.
pub fn numbered(prefix: &str, count: usize) -> Vec<String> {
    (1..=count).map(|number| format!("{prefix}{number}")).collect()
}

/// Describes an output of components.
pub fn give_components(plan: &mut Plan, names: &[String]) {
    plan.output(Spec { unit: String::new(), ..plan.input(0).with_derived(names) });
}

/// A learned matrix at work.
#[derive(Default)]
pub struct Filtering {
    mixer: Option<Mixer>,
    /// What to tell the user when it first runs.
    pub warning: Option<String>,
}

impl Filtering {
    pub fn new(weights: ArrayView2<f64>) -> Self {
        Self { mixer: Some(Mixer::new(weights)), warning: None }
    }

    /// For filters that give components, of which some may be missing.
    pub fn of_components(filters: ArrayView2<f64>, names: &[String]) -> Self {
        let empty = filters.outer_iter().zip(names).filter(|(filter, _)| filter.iter().all(|weight| *weight == 0.0));
        let empty: Vec<&String> = empty.map(|(_, name)| name).collect();
        let warning = (!empty.is_empty()).then(|| {
            let (found, empty) = (names.len() - empty.len(), names::list(&empty, 6));
            format!("the training data gave only {found} components, so these are zero: {empty}; lower `components`")
        });
        Self { warning, ..Self::new(filters) }
    }

    pub fn mixer(&mut self, io: &mut Io) -> Result<&Mixer> {
        self.warning.take().inspect(|warning| io.host().warn(warning));
        self.mixer.as_ref().ok_or_else(untrained)
    }

    pub fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        self.mixer(io)?.apply(input.values, io.output(0).mirror(input));
        Ok(())
    }
}
