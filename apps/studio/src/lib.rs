//! Brainloom in the browser: a graph editor, live views and the subject's screen.
//!
//! The application in `web/` is bundled by the build script, and served on loopback. It *pulls* all that it draws, so
//! nothing queues up for a slow tab. A run only copies its chunks to a bounded inbox for each stream.

mod calls;
mod catalogue;
mod checking;
mod covariance_map;
mod deprecated;
mod folder;
mod guard;
mod history;
mod jobs;
mod live_run;
mod protocol;
mod screen;
mod server;
mod state;
mod views;

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use brainloom_engine::{Control, Failure, GraphText, Problem, Report};
use brainloom_experiments::{Event, Job, JobHandle, NodeTypes, RunOptions};

#[expect(deprecated)]
pub use self::deprecated::Streaming;
use self::folder::Folder;
use self::protocol::editor::FirstGraph;
use self::protocol::jobs::TaskKind;
use self::state::JobState;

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
    /// The graph of the caller's own [run](Studio::show). Nothing can be edited, opened or started.
    Run(&'a GraphText),
}

/// All that the server's threads share.
struct AppState {
    folder: Folder,
    types: NodeTypes,
    settings: Settings,
    opening: Option<FirstGraph>,
    /// Whether it only shows the caller's run.
    watching: bool,
    jobs: Arc<JobState>,
}

/// A studio that is being served from the current folder, until the process ends.
pub struct Studio {
    app: Arc<AppState>,
    address: String,
}

impl Studio {
    /// Starts to listen.
    pub fn open(types: NodeTypes, opening: Opening, settings: Settings) -> Result<Self, Failure> {
        require_bundle(MISSING)?;
        let (folder, watching) = (Folder::current()?, matches!(opening, Opening::Run(_)));
        let opening = match opening {
            Opening::Empty => None,
            Opening::Copy(name, text) => {
                Some(FirstGraph { name: Some(name.into()), text: Some(text.into()), path: None })
            }
            Opening::File(path) => {
                path.exists().then(|| folder.open(path)).transpose()?;
                Some(FirstGraph { path: Some(folder.graph_name(path)?), ..FirstGraph::default() })
            }
            Opening::Run(text) => Some(FirstGraph { text: Some(text.text().into()), ..FirstGraph::default() }),
        };
        let app = Arc::new(AppState { folder, types, settings, opening, watching, jobs: Arc::default() });
        Ok(Self { address: server::start(app.clone())?, app })
    }

    /// The address to open, with its token.
    pub fn address(&self) -> &str {
        &self.address
    }

    /// What the handle of [`Studio::show`] is to call with each event.
    pub fn listener(&self) -> impl Fn(&Event) + Send + Sync + use<> {
        let jobs = self.app.jobs.clone();
        move |event| jobs.hear(event)
    }

    /// Runs a job on this thread, and shows it. `planned` is called once it is known to be sound.
    pub fn show(
        &self,
        job: Job,
        options: &RunOptions,
        handle: &JobHandle,
        planned: impl FnOnce(),
    ) -> Result<Report, Failure> {
        let job = job.handle(handle.clone());
        let run = job.plan_run(options)?;
        planned();
        self.as_run(handle.control(), || jobs::show(&self.app, run, handle))
    }

    fn as_run(&self, control: &Arc<Control>, run: impl FnOnce() -> Result<Report, Failure>) -> Result<Report, Failure> {
        self.app.jobs.begin(TaskKind::Run, control)?;
        let outcome = run();
        self.app.jobs.end(outcome.as_ref().map(jobs::ran).map_err(Failure::clone));
        outcome
    }

    /// Stops what is being done, and waits until its files are closed.
    pub fn close(self) {
        self.app.jobs.close();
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
