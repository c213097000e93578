//! End-to-end tests, through the command wherever it can show the point.

mod aliases;
mod arithmetic;
mod artefacts;
mod catalogue;
mod classifiers;
mod comparing;
mod contract;
mod evoked;
mod experiments;
mod features;
mod files;
mod geometry;
mod graphs;
mod harness;
mod heads;
mod library;
#[cfg(unix)]
mod live;
mod models;
mod openvibe;
mod outputs;
mod package;
#[cfg(unix)]
mod plugins;
mod protection;
mod public;
mod python;
mod regions;
mod released;
mod running;
mod scheduling;
mod separation;
mod signals;
mod sources;
mod speller;
mod statistics;
#[cfg(unix)]
mod studio;
mod subgraphs;
mod support;
mod swapping;
mod training;
mod transfer;
mod validity;
