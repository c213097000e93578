//! The files that a job reads and writes.

use std::path::{Path, PathBuf};

use brainloom_engine::{Failure, Graph, GraphText, Model, OutputKind, Problem, Protection};
use brainloom_node::Context;

use super::Job;
use crate::NodeTypes;

impl Job {
    /// Claims the job's taps, its statistics and `more` outputs. It protects the files of its graphs and recordings that
    /// are `named`, its model and its plugins; those that nodes declare are added once they have been planned.
    pub(super) fn protect<'a>(
        &'a self,
        named: Vec<PathBuf>,
        more: impl IntoIterator<Item = (&'a Path, OutputKind)>,
    ) -> Result<Protection, Problem> {
        let plugins = self.types().plugins.iter().map(|(_, path)| path.clone());
        let inputs = named.into_iter().chain(self.model_file.clone()).chain(plugins).chain(self.protected.clone());
        let mut protection = self.permissions.protection(inputs);
        let taps = self.taps.iter().map(|tap| (&*tap.path, OutputKind::Tap));
        let stats = self.stats.as_deref().zip(Some(OutputKind::Stats));
        taps.chain(more).chain(stats).try_for_each(|(path, kind)| protection.claim(path, kind))?;
        Ok(protection)
    }
}

/// The files of those recordings that are still there, each with its companions.
fn files_of(recordings: &[String]) -> Result<Vec<PathBuf>, Failure> {
    let text = GraphText::new("recording", "format: 1\nnodes: {eeg: {type: acquisition}}");
    let graph = Graph::parse(text, &[], NodeTypes::built_in().registry())?;
    let sources = recordings.iter().flat_map(|name| name.split(" + ").chain([&**name]));
    // An array that was read from a file is named after it, with its hash in brackets.
    let sources = sources.flat_map(|source| [source, source.rsplit_once(" (").map_or(source, |(file, _)| file)]);
    let mut files = Vec::new();
    for source in sources.filter(|source| Path::new(source).is_file()).collect::<std::collections::BTreeSet<_>>() {
        files.extend(graph.reads(&[graph.input(&format!("eeg={source}"))?], &Context::default()));
    }
    Ok(files)
}

/// Protects the recordings that a model was trained on, unless `output` cannot be one of their files.
pub(crate) fn protect_recordings_of(
    model: &Model,
    (output, kind): (&Path, OutputKind),
    protection: &mut Protection,
) -> Result<(), Failure> {
    if output.exists() && !kind.recognises(output) {
        protection.add_inputs(files_of(&model.recordings)?)?;
    }
    Ok(())
}

/// Writes a model. It replaces an earlier model, any other file only with `overwrite`, and never a file of the
/// recordings that it was trained on.
pub fn save_model(model: &Model, path: &Path, overwrite: bool) -> Result<(), Failure> {
    let mut protection = Protection::new([], overwrite);
    protect_recordings_of(model, (path, OutputKind::Model), &mut protection)?;
    protection.claim(path, OutputKind::Model)?;
    model.save(path)
}
