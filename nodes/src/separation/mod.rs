//! Nodes that undo the mixing of sources in the channels.

mod method;
mod stored;
mod training_data;

mod erp_separate;
mod group_separate;
mod joint_separate;
mod remove_components;
mod separate;

family! {
    separate::Separate,
    remove_components::RemoveComponents,
    erp_separate::ErpSeparate,
    joint_separate::JointSeparate,
    group_separate::GroupSeparate,
}

use brainloom_math::separate::Error as Failed;
use brainloom_node::prelude::*;

const FAMILY: &str = "Source separation";
const KINDS: &[Kind] = &[Kind::Signal, Kind::Epochs];

/// Adds the hint to an error of the numerics.
pub(crate) fn explain(error: Failed) -> Error {
    match error {
        Failed::Flat => Error::new(error).help("check that the amplifier was recording"),
        Failed::Short(_) => Error::new(error).help("give it longer data, or lower `segment`, `lag` or `intervals`"),
        Failed::Linalg(_) => Error::new(format!("the sources cannot be separated: {error}"))
            .help("look for extreme values in the recordings, or ask for fewer `components`"),
    }
}
