//! The taps of `train` and `evaluate`.

use serde_json::Value;

use super::dataset::Dataset;
use super::fit::Fitted;
use super::folds::FoldSplit;
use crate::Failure;
use crate::tap::TapFile;

/// Writes the tapped streams: a fixed one whole, and of a fitted one what each of the `splits` tested.
pub(super) fn write(dataset: &Dataset, folds: &[Fitted], splits: Option<&[FoldSplit]>) -> Result<(), Failure> {
    for (tap, &outlet) in dataset.study.taps.iter().zip(&dataset.tapped) {
        let first = &dataset.recordings[0];
        let mut file = TapFile::create(tap, &first.pipeline.streams[first.id(outlet)].spec)?;
        for (at, recording) in dataset.recordings.iter().enumerate() {
            let (id, origin) = (recording.id(outlet), format!(",\"recording\":{}", Value::from(&*recording.name)));
            let spec = &recording.pipeline.streams[id].spec;
            file.describe(spec);
            if let Some(whole) = recording.streams.get(&id) {
                file.write(whole.chunk(), &origin)?;
            }
            for (fold, whole) in
                folds.iter().enumerate().filter_map(|(fold, fitted)| Some((fold, fitted.streams[at].get(&id)?)))
            {
                match splits {
                    Some(splits) => {
                        let tested = splits[fold].test_items(at, whole.chunk());
                        let chunk = brainloom_node::Chunk { items: &tested, ..whole.chunk() };
                        file.write(chunk, &format!("{origin},\"fold\":{}", fold + 1))?;
                    }
                    None => file.write(whole.chunk(), &origin)?,
                }
            }
        }
    }
    Ok(())
}
