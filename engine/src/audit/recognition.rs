//! Tells a run when its source gives samples that its model was trained on.

use std::sync::Arc;

use brainloom_node::Chunk;

use super::fingerprint::{Landmarks, Sighting};
use super::overlap::{Index, Overlap, Search};
use crate::schedule::Listener;
use crate::{Control, Model, Pipeline};

/// A listener for each source that the model has fingerprints of. Where it has none that could be found, the names of
/// the recordings are compared at once.
pub(crate) fn training_data_listeners<'a>(
    pipeline: &Pipeline,
    model: &'a Model,
    control: &'a Control,
) -> Vec<Listener<'a>> {
    let (known, mut listeners) = (&model.fingerprints, Vec::<Listener>::new());
    let index = Arc::new(Index::new(known));
    for (step, spec) in pipeline.signals() {
        let name = step.source().unwrap_or(&step.name).to_owned();
        if !index.complete {
            model.overlap_by_name(&name).iter().for_each(|warning| control.warn(warning));
        }
        let Some(own) = known.iter().find(|own| own.node == step.name) else { continue };
        let (mut landmarks, mut search) = (Landmarks::new(spec, &own.channels), Search::new(&index, spec.rate()));
        let index = index.clone();
        let listen = move |chunk: Chunk| {
            let report = |overlap: Overlap| {
                let seen = overlap.with_training(&name, &known[overlap.signal].name);
                control.warn(&format!("{seen}, so a score on it is too high"));
            };
            landmarks.feed(chunk, |sighting| {
                if let Sighting::New(landmark) = sighting {
                    search.feed(&index, landmark, |_, _| true, report);
                }
            });
            Ok(())
        };
        listeners.push((step.outputs.start, Box::new(listen)));
    }
    listeners
}
