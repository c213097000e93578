//! Work on a thread of its own, while Python's stays free for other threads, for Ctrl-C and for warnings.

use std::sync::{Arc, Mutex, mpsc};
use std::thread::{self, Builder};
use std::time::Duration;

use brainloom_engine::Failure;
use brainloom_experiments::{Event, JobHandle};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::lock;

pyo3::import_exception!(brainloom.errors, Refused);
pyo3::import_exception!(brainloom.errors, Failed);

/// The longest that Ctrl-C or a warning waits.
pub const POLL_INTERVAL: Duration = Duration::from_millis(50);

pub fn raise(failure: impl Into<Failure>) -> PyErr {
    let failure = failure.into();
    let text = failure.render(false);
    let text = text.strip_prefix("error: ").unwrap_or(&text).to_owned();
    match failure {
        Failure::Refused(_) => Refused::new_err(text),
        Failure::Failed(_) => Failed::new_err(text),
        Failure::Interrupted => PyKeyboardInterrupt::new_err(()),
    }
}

/// The warnings that Python has not yet heard.
#[derive(Clone, Default)]
pub struct Warnings(Arc<Mutex<Vec<String>>>);

impl Warnings {
    /// A handle whose warnings are kept here.
    pub fn handle(&self) -> JobHandle {
        let kept = self.clone();
        JobHandle::new(move |event| {
            if let Event::Warning(message) = event {
                lock(&kept.0).push(message);
            }
        })
    }

    /// Calls `warn` with each, and lets Python handle its signals.
    pub fn deliver(&self, warn: &Bound<PyAny>) -> PyResult<()> {
        let waiting = std::mem::take(&mut *lock(&self.0));
        waiting.into_iter().try_for_each(|message| warn.call1((message,)).map(drop))?;
        warn.py().check_signals()
    }
}

/// A thread with as much stack as the command has.
pub fn worker() -> Builder {
    Builder::new().name("brainloom".into()).stack_size(8 << 20)
}

/// Does `work` without the GIL. An exception from `warn` or from a signal stops it cleanly, and is then raised.
pub fn run_without_gil<T: Send>(
    warn: &Bound<PyAny>,
    work: impl FnOnce(&JobHandle) -> Result<T, Failure> + Send,
) -> PyResult<T> {
    let (py, warnings) = (warn.py(), Warnings::default());
    let (handle, (working, finished)) = (&warnings.handle(), mpsc::channel::<()>());
    let finished = Mutex::new(finished);
    thread::scope(|scope| {
        let thread = worker().spawn_scoped(scope, move || {
            let _until_the_end = working;
            work(handle)
        })?;
        let heard = loop {
            let over =
                py.detach(|| lock(&finished).recv_timeout(POLL_INTERVAL) != Err(mpsc::RecvTimeoutError::Timeout));
            match warnings.deliver(warn) {
                Ok(()) if !over => {}
                heard => break heard,
            }
        };
        handle.cancel();
        let outcome = py.detach(|| thread.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        heard.and_then(|()| outcome.map_err(raise))
    })
}
