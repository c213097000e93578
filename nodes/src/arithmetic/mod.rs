//! Nodes that treat each value on its own.

mod clip;
mod expression;

family! {
    expression::Expression,
    clip::Clip,
}

use brainloom_node::Kind;

/// The kinds whose values can be changed one by one.
pub(crate) const NUMBERS: &[Kind] = &[Kind::Signal, Kind::Epochs, Kind::Spectra, Kind::Features];
