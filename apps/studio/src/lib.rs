//! Brainloom in the browser: a graph editor, live views and the subject's screen.
//!
//! The application in `web/` is bundled by the build script, and served on loopback. It *pulls* all that it draws, so
//! nothing queues up for a slow tab. A run only copies its chunks to a bounded inbox for each stream.

mod atlas;
mod board;
mod calls;
mod catalogue;
mod checking;
mod folder;
mod guard;
mod history;
mod jobs;
mod scope;
mod server;
mod stage;
mod views;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use brainloom_engine::{Control, Failure, GraphText, Observer, Pipeline, Problem, Registry, Report};
use serde_json::{Value, json};

use self::board::{Board, Kind, Relay};
use self::folder::Folder;
pub use self::jobs::Streaming;

/// Why the application could not be bundled, or nothing.
const MISSING: &str = include_str!(concat!(env!("OUT_DIR"), "/missing.txt"));

/// What the user has said on the command line.
#[derive(Clone, Copy, Debug, Default)]
pub struct Settings {
    /// The port to listen on. With 0, any that is free.
    pub port: u16,
    /// Whether a run's outputs may replace files.
    pub overwrite: bool,
    /// Whether a run's outputs may reach beyond this computer.
    pub allow_network: bool,
}

/// What the studio shows first.
pub enum Opening<'a> {
    /// An empty canvas.
    Empty,
    /// A graph that is in no file: its name and its text.
    Copy(&'a str, &'a str),
    /// A file, which need not exist yet.
    File(&'a Path),
    /// The graph of the caller's own [run](Studio::run). Nothing can be edited, opened or started.
    Run(&'a GraphText),
}

/// All that the server's threads share.
struct Desk {
    folder: Folder,
    registry: Registry,
    settings: Settings,
    opening: Value,
    /// Whether it only shows the caller's run.
    watching: bool,
    board: Arc<Board>,
}

/// A studio that is being served from the current folder, until the process ends.
pub struct Studio {
    desk: Arc<Desk>,
    address: String,
}

impl Studio {
    /// Starts to listen.
    pub fn serve(registry: &Registry, opening: Opening, settings: Settings) -> Result<Self, Failure> {
        require_bundle(MISSING)?;
        let (folder, watching) = (Folder::current()?, matches!(opening, Opening::Run(_)));
        let opening = match opening {
            Opening::Empty => Value::Null,
            Opening::Copy(name, text) => json!({"name": name, "text": text}),
            Opening::File(path) => {
                path.exists().then(|| folder.open(path)).transpose()?;
                json!({"path": folder.graph_name(path)?})
            }
            Opening::Run(text) => json!({"text": text.text()}),
        };
        let (registry, board) = (registry.clone(), Arc::default());
        let desk = Arc::new(Desk { folder, registry, settings, opening, watching, board });
        Ok(Self { address: server::start(desk.clone())?, desk })
    }

    /// The address to open, with its token.
    pub fn address(&self) -> &str {
        &self.address
    }

    /// An observer for the control of [`Studio::run`]. It also tells `other` all that it hears.
    pub fn observer<O: Observer + 'static>(&self, other: O) -> impl Observer + use<O> {
        Relay { board: self.desk.board.clone(), other: Some(Box::new(other)) }
    }

    /// Runs a graph on this thread, and shows it. `plan` is called again whenever the user seeks backwards.
    pub fn run(
        &self,
        plan: impl Fn() -> Result<Pipeline, Failure>,
        streaming: Streaming,
        control: &Arc<Control>,
    ) -> Result<Report, Failure> {
        self.desk.board.begin(Kind::Run, control)?;
        let outcome = jobs::stream(&self.desk, plan, streaming, control);
        self.desk.board.end(outcome.as_ref().map(jobs::ran).map_err(Failure::clone));
        outcome
    }

    /// Stops what is being done, and waits until its files are closed.
    pub fn close(self) {
        self.desk.board.close();
    }
}

fn require_bundle(missing: &str) -> Result<(), Problem> {
    let Some(why) = missing.lines().next() else { return Ok(()) };
    let mut problem = Problem::new(format!("this Brainloom was built without the studio, since {why}"))
        .help("install Node.js 20 or later with npm, then build again with BRAINLOOM_STUDIO=1 in the environment");
    problem.details = missing.split_once('\n').map(|(_, said)| said.into());
    Err(problem)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
#[test]
fn without_a_bundle_it_says_what_to_install() {
    let said = Failure::from(require_bundle("npm was not found").unwrap_err()).to_string();
    assert!(said.contains("since npm was not found") && said.contains("install Node.js"), "{said}");
    assert!(require_bundle("").is_ok());
}
