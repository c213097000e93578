//! Counts what the nodes that reject artefacts take from a fold.

use brainloom_node::Chunk;

use super::dataset::Dataset;
use super::folds::FoldSplit;
use crate::Pipeline;
use crate::pipeline::StreamId;

/// The items with a class that a fold lost.
#[derive(Clone, Copy, Default)]
pub(super) struct Rejected {
    pub tested: u64,
    pub training: u64,
}

/// Each step that rejects items, with the stream that it takes and the one that it gives.
pub(super) fn rejectors(pipeline: &Pipeline) -> impl Iterator<Item = (usize, [StreamId; 2])> {
    let rejecting = pipeline.steps.iter().enumerate().filter(|(_, step)| step.planned.selection.rejects());
    rejecting.filter_map(|(at, step)| Some((at, [*step.inputs.first()?, step.outputs.clone().next()?])))
}

impl Rejected {
    /// `stream` gives the whole of a stream of a recording. `trains` and `decides` mark the steps whose output goes
    /// into training, and into the streams that are wanted.
    pub fn count<'a>(
        dataset: &Dataset,
        split: &FoldSplit,
        stream: impl Fn(usize, StreamId) -> Chunk<'a>,
        trains: &[bool],
        decides: &[bool],
    ) -> Self {
        let mut rejected = Self::default();
        for (index, recording) in dataset.recordings.iter().enumerate() {
            for (step, ends) in rejectors(&recording.pipeline).filter(|(step, _)| !dataset.off[*step]) {
                let stream = |id| stream(index, id);
                if decides[step] && split.tests_on(index) {
                    let [given, kept] = ends.map(|id| split.test_items(index, stream(id)).len());
                    rejected.tested += given.saturating_sub(kept) as u64;
                }
                if trains[step] && split.trains_on(index) {
                    let [given, kept] = ends.map(|id| {
                        let items = split.training_items(index, stream(id), &recording.pipeline.streams[id].spec);
                        items.iter().filter(|item| item.class().is_some()).count()
                    });
                    rejected.training += given.saturating_sub(kept) as u64;
                }
            }
        }
        rejected
    }
}
