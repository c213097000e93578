//! Nodes for the responses to flickers and flashes.

mod average;
mod cca;
mod cca_filter;
mod components;
mod erp_covariance;
mod flicker;
mod speller;
mod subtract_average;
mod xdawn;

family! {
    cca::Cca,
    cca_filter::CcaFilter,
    xdawn::Xdawn,
    erp_covariance::ErpCovariance,
    average::Average,
    subtract_average::SubtractAverage,
    speller::Speller,
}

use brainloom_node::names;
use brainloom_node::prelude::*;

/// The places of the classes that `setting` names, each once; by default, of all.
pub(crate) fn find_classes(known: &[String], chosen: Option<&[Label]>, setting: &str) -> Result<Vec<usize>> {
    let Some(chosen) = chosen else { return Ok((0..known.len()).collect()) };
    let find = |(at, label): (usize, &Label)| match known.iter().position(|class| *class == label.0) {
        _ if chosen[..at].contains(label) => {
            Err(Error::at(setting, format!("the class `{}` is listed twice", label.0)))
        }
        Some(class) => Ok(class),
        None => Err(Error::at(setting, format!("there is no class `{}`", label.0)).help(names::suggest(
            &label.0,
            known.iter().map(String::as_str),
            "classes",
        ))),
    };
    chosen.iter().enumerate().map(find).collect()
}

/// Refuses epochs that cannot be laid over those that the node learns from.
fn require_same_length(input: &Spec, training: &Spec) -> Result<()> {
    if input.length == training.length {
        return Ok(());
    }
    Err(Error::new(format!("it learns from epochs of {} samples, but is given {}", training.length, input.length))
        .help("cut `in` and `train` to the same length"))
}
