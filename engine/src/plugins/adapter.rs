//! Makes a plugin's node look like a built-in one.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time;

use brainloom_node::{
    Activity, Chunk, Declaration, Duration, Error, Instance, Io, NodeType, Plan, Result, State, TrialStore, names,
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::declaration::{ISOLATE, WATCHDOG};
use super::guest::{Answer, Callback, Guest, misuse};
use super::native::{Library, Native};
use super::remote::{HostCommand, Pool, Remote};
use super::{Language, declaration, document, streams};

/// A plugin's file, and the ways to run it.
pub(super) struct PluginFile {
    path: PathBuf,
    language: Language,
    pool: Arc<Pool>,
    library: OnceLock<Result<&'static Library>>,
}

impl PluginFile {
    pub fn open(path: &Path, language: Language, host: &HostCommand) -> Result<Self> {
        // A bare name would be looked up among the system's libraries, and a relative one changes with the folder.
        let path = std::path::absolute(path)?;
        std::fs::File::open(&path)?;
        Ok(Self { pool: Pool::open(&path, language, host)?, path, language, library: OnceLock::new() })
    }

    /// How many types of node it holds.
    pub fn count(&self) -> usize {
        self.pool.declarations().len()
    }

    pub fn node_type(self: &Arc<Self>, index: usize) -> Result<NodeType> {
        let (declaration, schema) = declaration::read(&self.pool.declarations()[index], self.language)?;
        let checker = Arc::new(PluginNodeType { source: self.clone(), index, declaration: declaration.clone() });
        let planner = checker.clone();
        let node_type = NodeType {
            declaration,
            schema,
            check: Arc::new(move |settings| checker.check(settings).unwrap_or_else(|error| vec![error])),
            plan: Arc::new(move |settings, plan| planner.plan(settings, plan)),
        };
        Ok(node_type.restricted_to_eeg())
    }

    fn library(&self) -> Result<&'static Library> {
        let load = || {
            let library = Library::open(&self.path)?;
            self.pool.unchanged(&library.declarations()?)?;
            Library::explain_crashes();
            Ok(library)
        };
        let named = |error: Error| Error { message: format!("{}: {}", self.path.display(), error.message), ..error };
        self.library.get_or_init(|| load().map_err(named)).clone()
    }
}

/// One type of node of a source.
struct PluginNodeType {
    source: Arc<PluginFile>,
    index: usize,
    declaration: Declaration,
}

impl PluginNodeType {
    /// The plugin's own settings, and the watchdog's limit if the node runs in a child process.
    fn divide(&self, settings: &Value) -> Result<(Value, Option<time::Duration>)> {
        let mut own = settings.as_object().cloned().unwrap_or_default();
        let isolated =
            own.shift_remove(ISOLATE).is_some_and(|on| on == true) || self.source.language == Language::Python;
        let limit = match own.shift_remove(WATCHDOG).map(Duration::deserialize) {
            None => time::Duration::from_secs(10),
            Some(Ok(Duration::Femtoseconds(count @ 1..))) => time::Duration::from_secs_f64(count as f64 / 1e15),
            Some(_) => {
                return Err(
                    Error::at(WATCHDOG, "`watchdog` is a time on the wall clock, above 0").help("write it like `30s`")
                );
            }
        };
        Ok((own.into(), isolated.then_some(limit)))
    }

    fn guest(&self, limit: Option<time::Duration>) -> Result<Box<dyn Guest>> {
        let Self { source, index, declaration } = self;
        Ok(match limit {
            Some(limit) => Box::new(Remote::new(&source.pool, *index, &declaration.name, limit)?),
            None => Box::new(Native::new(source.library()?, *index)?),
        })
    }

    fn check(&self, settings: &Value) -> Result<Vec<Error>> {
        let (settings, limit) = self.divide(settings)?;
        Ok(self.guest(limit)?.call(Callback::Check, &json!({"settings": settings}), &[]).errors)
    }

    fn plan(self: &Arc<Self>, settings: &Value, plan: &mut Plan) -> Result<Box<dyn Instance>> {
        let (settings, limit) = self.divide(settings)?;
        let (mut guest, mut given) = (self.guest(limit)?, streams::surroundings(settings, plan));
        let Answer { said, mut errors, warnings } = guest.call(Callback::Plan, &given, &[]);
        if let Some(last) = errors.pop() {
            plan.planned.errors.append(&mut errors);
            return Err(last);
        }
        let planned = streams::planned(&said, &given, &self.declaration, plan)?;
        let earlier = std::mem::replace(&mut plan.planned, planned).warnings;
        plan.planned.warnings.extend(earlier.into_iter().chain(warnings));
        given["outputs"] = plan.planned.outputs.iter().map(streams::describe).collect();
        // Every recording is planned before the first is read, and a process for each would be far too many.
        let guest = limit.is_none().then_some(guest);
        let input = plan.ports.first().and_then(|port| port.first());
        let trials = input.filter(|_| plan.planned.activity == Activity::Analysis).map(TrialStore::new);
        Ok(Box::new(Adapter { node_type: self.clone(), limit, given, said, guest, trials, fit_warnings: Vec::new() }))
    }
}

struct Adapter {
    node_type: Arc<PluginNodeType>,
    limit: Option<time::Duration>,
    given: Value,
    /// What it wrote in `plan`.
    said: Value,
    /// In a child process, it is planned anew when it is first needed.
    guest: Option<Box<dyn Guest>>,
    /// For an analysis, which gets no `process`: what has come in a run that streams.
    trials: Option<TrialStore>,
    fit_warnings: Vec<String>,
}

impl Adapter {
    fn plan_again(&self) -> Result<Box<dyn Guest>> {
        let (mut guest, mut given) = (self.node_type.guest(self.limit)?, self.given.clone());
        if let Some(given) = given.as_object_mut() {
            given.retain(|key, _| key != "outputs" && key != "state");
        }
        if guest.call(Callback::Plan, &given, &[]).into_result()? != self.said {
            return Err(misuse("planned twice with the same settings and inputs, it says two different things"));
        }
        Ok(guest)
    }

    fn call(&mut self, callback: Callback, recordings: &[Chunk]) -> Result<Value> {
        let guest = self.guest.take().map_or_else(|| self.plan_again(), Ok)?;
        let mut answer = self.guest.insert(guest).call(callback, &self.given, recordings);
        if callback == Callback::Fit {
            self.fit_warnings = std::mem::take(&mut answer.warnings);
        }
        // The other calls have no `Host` to take a warning, so it goes where the plugin's own prints do.
        for warning in &answer.warnings {
            eprintln!("warning: `{}`: {}", self.given["name"].as_str().unwrap_or_default(), names::printable(warning));
        }
        answer.into_result()
    }
}

impl Instance for Adapter {
    fn fit(&mut self, recordings: &[Chunk]) -> Result<State> {
        match self.call(Callback::Fit, recordings)?.get_mut("state").map(Value::take) {
            None | Some(Value::Null) => Err(misuse("its `fit` gave no state")),
            Some(state) if document::depth(&state) > document::MAX_DEPTH => {
                Err(misuse("what it learned is nested too deeply for a model file"))
            }
            Some(state) => Ok(State(state)),
        }
    }

    fn fit_warnings(&self) -> Vec<String> {
        self.fit_warnings.clone()
    }

    fn analyse(&mut self, recordings: &[Chunk]) -> Result<()> {
        self.call(Callback::Analyse, recordings).map(drop)
    }

    fn load(&mut self, state: &State) -> Result<()> {
        self.given["state"] = state.0.clone();
        let loaded = self.call(Callback::Load, &[]);
        self.given.as_object_mut().map(|given| given.remove("state"));
        loaded.map(drop)
    }

    fn start(&mut self) -> Result<()> {
        self.call(Callback::Start, &[]).map(drop)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        if let Some(trials) = &mut self.trials {
            trials.add(io);
            return Ok(());
        }
        self.guest.as_mut().ok_or_else(|| Error::new("it was not started"))?.process(io)
    }

    fn finish(&mut self) -> Result<()> {
        let trials = self.trials.take();
        let analysed = trials.as_ref().and_then(TrialStore::complete).map_or(Ok(()), |all| self.analyse(&[all]));
        analysed.and(self.call(Callback::Finish, &[]).map(drop))
    }
}
