//! What the nodes that learn to enhance a response have in common.

use brainloom_math::evoked::{self, Filters};
use brainloom_math::mix::Mixer;
use brainloom_node::names;
use brainloom_node::prelude::*;
use ndarray::{Axis, concatenate};

use crate::classifiers::learning::{Rows, same_classes, untrained};

#[derive(Serialize, Deserialize)]
struct Learned {
    classes: Vec<String>,
    filters: Rows,
    patterns: Rows,
    shares: Vec<f64>,
}

pub struct Components {
    pub classes: Vec<String>,
    /// Components and channels.
    pub shape: (usize, usize),
    mixer: Option<Mixer>,
}

impl Components {
    /// Describes the output, of which each solution gives as many components as there are `filters`.
    pub fn plan(plan: &mut Plan, training: &Spec, filters: usize, names: Vec<String>) -> Result<Self> {
        let input = plan.input(0);
        plan.learns_spatial_filters(training);
        if filters > training.rank() {
            let (channels, rank) = (names::count(training.width(), "channel"), training.rank());
            return Err(Error::at(
                "filters",
                format!("{filters} filters cannot be made from {channels} of rank {rank}"),
            )
            .help(format!("set `filters` to {rank} or fewer")));
        }
        if input.kind == Kind::Epochs {
            plan.independent();
        }
        let shape = (names.len(), input.width());
        plan.output(Spec { lost_rank: shape.0.saturating_sub(input.rank()), ..input.with_derived(names) });
        Ok(Self { classes: training.classes.clone(), shape, mixer: None })
    }

    pub fn store(&self, solutions: Result<Vec<Filters>, evoked::Error>) -> Result<State> {
        let solutions = solutions.map_err(|error| match error {
            evoked::Error::LowRank { rank: 0, .. } => {
                Error::new(error).help("every channel is flat: check that the amplifier was recording")
            }
            evoked::Error::LowRank { rank, .. } => {
                Error::at("filters", error).help(format!("set `filters` to {rank} or fewer"))
            }
            evoked::Error::Confounded => Error::at("responses", error).help("set `responses: average`"),
            evoked::Error::Linalg(_) => error.into(),
        })?;
        let (weights, patterns): (Vec<_>, Vec<_>) =
            solutions.iter().map(|each| (each.weights.view(), each.patterns.view())).unzip();
        State::new(&Learned {
            classes: self.classes.clone(),
            filters: concatenate(Axis(0), &weights)?.view().into(),
            patterns: concatenate(Axis(0), &patterns)?.view().into(),
            shares: solutions.iter().flat_map(|each| each.shares.clone()).collect(),
        })
    }

    pub fn load(&mut self, state: &State) -> Result<()> {
        let Learned { classes, filters, .. } = state.read()?;
        same_classes(&classes, &self.classes)?;
        self.mixer = Some(Mixer::new(filters.matrix("the filters", self.shape)?.view()));
        Ok(())
    }

    pub fn process(&self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        self.mixer.as_ref().ok_or_else(untrained)?.apply(input.values, io.output(0).mirror(input));
        Ok(())
    }
}
