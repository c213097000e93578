//! Deciding which files may be written.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use brainloom_node::{Activity, IfExists, OutputFile};

use super::{OutputKind, folder, same_file};
use crate::{Failure, Pipeline, Problem, Step};

const INPUT: &str = "is an input of this command";
const FUTURE_INPUT: &str = "would be read as part of an input of this command";
const TAKEN: &str = "is named for two outputs";

/// Decides which files may be written. An input never may; an earlier result of the same kind may be replaced;
/// any other existing file only with `--overwrite`.
#[derive(Debug, Default)]
pub struct Protection {
    overwrite: bool,
    inputs: Vec<PathBuf>,
    /// Each with the node that writes it, unless the job itself does.
    outputs: Vec<(PathBuf, Option<String>)>,
    /// See [`Protection::confine`].
    folder: Option<super::Folder>,
}

fn refuse(path: &Path, why: &str, help: &str) -> Problem {
    Problem::new(format!("cannot write {}: it {why}", path.display())).help(help)
}

fn why_input(path: &Path) -> &'static str {
    if path.exists() { INPUT } else { FUTURE_INPUT }
}

impl Protection {
    /// Protects `inputs` always, and other files unless `overwrite` is set.
    pub fn new(inputs: impl IntoIterator<Item = PathBuf>, overwrite: bool) -> Self {
        Self { overwrite, inputs: inputs.into_iter().collect(), ..Self::default() }
    }

    /// Also refuses every output that lies outside a folder.
    #[must_use]
    pub fn confine(self, folder: Option<super::Folder>) -> Self {
        Self { folder, ..self }
    }

    fn admit(&self, path: &Path) -> Result<(), Problem> {
        self.folder.as_ref().map_or(Ok(()), |folder| folder.admit(path).map(drop))
    }

    /// Protects more inputs, unless one of them has been claimed as an output.
    pub fn add_inputs(&mut self, inputs: impl IntoIterator<Item = PathBuf>) -> Result<(), Problem> {
        for input in inputs {
            let is_harmed = |(output, node): &&(PathBuf, Option<String>)| node.is_none() && same_file(output, &input);
            if let Some((output, _)) = self.outputs.iter().find(is_harmed) {
                return Err(refuse(output, why_input(output), "choose another name"));
            }
            self.inputs.push(input);
        }
        Ok(())
    }

    /// Reserves `path` for a result, or says why it cannot be written. Nothing is changed yet.
    pub fn claim(&mut self, path: &Path, kind: OutputKind) -> Result<(), Problem> {
        self.admit(path)?;
        self.reserve(path).map_err(|why| refuse(path, why, "choose another name"))?;
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => Err(refuse(path, "is a folder", "add a file name")),
            Ok(found) if found.is_file() && !self.overwrite && !kind.recognises(path) => Err(refuse(
                path,
                "exists, and is not an earlier result of this kind",
                "choose another name, or replace it with --overwrite",
            )),
            Err(_) if !folder(path).is_dir() => {
                Err(refuse(path, "is in a folder that does not exist", "create the folder first"))
            }
            _ => Ok(()),
        }
    }

    /// Reserves `path` for a recording, which replaces no file without `--overwrite`, and never a pipe or a device.
    pub fn claim_recording(&mut self, path: &Path) -> Result<(), Problem> {
        self.admit(path)?;
        self.reserve(path).map_err(|why| refuse(path, why, "choose another name"))?;
        match path.symlink_metadata() {
            Ok(_) if !path.is_file() => Err(refuse(path, "is not a regular file", "choose another name")),
            Ok(_) if !self.overwrite => {
                Err(refuse(path, "exists", "choose another name, or replace it with --overwrite"))
            }
            _ => Ok(()),
        }
    }

    /// Reserves `path`, or says what else it is for, in words that follow "it".
    pub fn reserve(&mut self, path: &Path) -> Result<(), &'static str> {
        if self.inputs.iter().any(|input| same_file(input, path)) {
            return Err(why_input(path));
        } else if self.outputs.iter().any(|(output, _)| same_file(output, path)) {
            return Err(TAKEN);
        }
        self.outputs.push((path.into(), None));
        Ok(())
    }

    fn claim_for_node(&mut self, node: &str, OutputFile { path, existing, .. }: &OutputFile) -> Result<(), Problem> {
        self.admit(path)?;
        let exists = path.symlink_metadata().is_ok();
        if exists && *existing == IfExists::Keep && !self.overwrite {
            return Ok(());
        } else if self.inputs.iter().any(|input| same_file(input, path)) {
            return Err(refuse(path, why_input(path), "choose another name"));
        } else if self.outputs.iter().any(|(output, _)| same_file(output, path)) {
            return Err(refuse(path, TAKEN, "choose another name"));
        } else if path.is_dir() {
            return Err(refuse(path, "is a folder", "add a file name"));
        } else if exists && !self.overwrite {
            let help = "choose another name (in the built-in nodes, {date} and {time} give a new one each second), \
                        or replace it with --overwrite";
            return Err(refuse(path, "exists", help));
        }
        self.outputs.push((path.clone(), Some(node.into())));
        Ok(())
    }

    fn claim_for_steps<'a>(&mut self, steps: impl IntoIterator<Item = &'a Step>) -> Result<(), Failure> {
        let mut problems = Vec::new();
        for step in steps {
            let refusal = step.planned.writes.iter().find_map(|file| self.claim_for_node(&step.name, file).err());
            problems.extend(refusal.map(|own| Problem { message: format!("`{}`: {}", step.name, own.message), ..own }));
        }
        if problems.is_empty() { Ok(()) } else { Err(Failure::Refused(problems)) }
    }

    /// Checks the files that the nodes of a run read and write, against each other and against those that were claimed.
    /// There is a pipeline for each recording of an analysis, and else one. `trained` says whether the run has a model.
    ///
    /// The pipelines then keep it, for the nodes that an edit adds.
    pub fn guard(mut self, pipelines: &[&Pipeline], trained: bool) -> Result<(), Failure> {
        self.add_inputs(pipelines.iter().flat_map(|pipeline| pipeline.reads()))?;
        for (at, pipeline) in pipelines.iter().enumerate() {
            let calibrating = !trained && pipeline.learns();
            self.claim_for_steps(pipeline.steps.iter().filter(|step| match step.planned.activity {
                Activity::Calibration => calibrating,
                Activity::Analysis => at == 0,
                _ => true,
            }))?;
        }
        let shared = Arc::new(Mutex::new(self));
        for pipeline in pipelines {
            pipeline.protection.get_or_init(|| shared.clone());
        }
        Ok(())
    }
}

#[expect(deprecated, reason = "nodes and callers that predate declared files use the session")]
impl Pipeline {
    /// Makes sure that the files of pipelines that are about to run have been checked, whoever planned them.
    pub(crate) fn require_protection(pipelines: &[&Self], trained: bool) -> Result<(), Failure> {
        let Some(first) = pipelines.first() else { return Ok(()) };
        if let Some(protection) = first.protection.get() {
            for pipeline in pipelines {
                let protection = protection.clone();
                pipeline.context.session.guard(move |path| {
                    let mut protection = protection.lock().unwrap_or_else(PoisonError::into_inner);
                    protection.admit(path).map_err(|problem| problem.message)?;
                    protection.reserve(path).map_err(|why| format!("it {why}"))
                });
            }
            return Ok(());
        }
        Protection::new([], first.context.overwrite).guard(pipelines, trained)?;
        let claimed = first.protection.get().map(|own| own.lock().unwrap_or_else(PoisonError::into_inner));
        for (path, _) in claimed.iter().flat_map(|claimed| &claimed.outputs) {
            let refuse = |why| Problem::new(format!("cannot write {}: {why}", path.display()));
            first.context.session.reserve(path).map_err(|why| refuse(why).help("choose another name"))?;
        }
        Ok(())
    }

    /// Checks the files of the nodes that an edit adds to this running pipeline, or changes in it.
    pub(crate) fn protect_edit(&self, next: &Self) -> Result<(), Failure> {
        let Some(shared) = self.protection.get() else { return Ok(()) };
        let mut protection = shared.lock().unwrap_or_else(PoisonError::into_inner);
        let writes = |name: &str, file: &Path| {
            let own = self.steps.iter().filter(|step| step.name == name);
            own.flat_map(|step| &step.planned.writes).any(|own| own.path == file)
        };
        // An edit that came to nothing may have left its claims.
        protection.outputs.retain(|(path, node)| node.as_ref().is_none_or(|node| writes(node, path)));
        let fresh: Vec<_> = next.reads().into_iter().filter(|path| !protection.inputs.contains(path)).collect();
        protection.add_inputs(fresh)?;
        let is_new = |step: &&Step| !step.planned.writes.iter().all(|file| writes(&step.name, &file.path));
        protection.claim_for_steps(next.steps.iter().filter(is_new))?;
        next.protection.get_or_init(|| shared.clone());
        Ok(())
    }
}
