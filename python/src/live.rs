//! A run on its own thread, which takes the chunks that Python pushes.

use std::collections::VecDeque;
use std::num::NonZero;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, OnceLock, PoisonError};

use brainloom_engine::{Failure, Problem};
use brainloom_experiments::JobHandle;
use brainloom_node::{RunControl, SampleIndex};
use pyo3::prelude::*;

use crate::job::{Arguments, JobRequest};
use crate::source::{Event, Run};
use crate::streams::{Collector, Piece};
use crate::threads::{POLL_INTERVAL, Warnings, raise, worker};
use crate::{lock, running};

#[derive(Default)]
struct Queue {
    runs: Vec<Run>,
    events: Vec<Event>,
    /// The samples pushed so far.
    count: SampleIndex,
    closed: bool,
    /// Whether all that was pushed has been through the graph.
    settled: bool,
    outcome: Option<Result<(), Failure>>,
}

/// Between the thread that pushes and the one that runs.
#[derive(Default)]
pub struct Inlet {
    queue: Mutex<Queue>,
    changed: Condvar,
    planned: OnceLock<(RunControl, Collector)>,
}

impl Inlet {
    /// Adds what has arrived to what the source still holds, and says whether more may come.
    pub fn take(&self, runs: &mut VecDeque<Run>, events: &mut VecDeque<Event>) -> bool {
        let mut queue = lock(&self.queue);
        runs.extend(queue.runs.drain(..));
        if !queue.events.is_empty() {
            events.extend(queue.events.drain(..));
            events.make_contiguous().sort_by_key(|event| event.0);
        }
        // Rounds follow one another on one thread, so the one that gave the last sample is over.
        if runs.is_empty() && !queue.closed && !std::mem::replace(&mut queue.settled, true) {
            self.changed.notify_all();
        }
        !queue.closed
    }

    fn change(&self, change: impl FnOnce(&mut Queue)) {
        let mut queue = lock(&self.queue);
        change(&mut queue);
        queue.settled = false;
        self.planned.get().inspect(|(control, _)| control.wake());
    }

    fn run(&self, arguments: &Arguments, handle: &JobHandle) -> Result<(), Failure> {
        let job = arguments.job(handle)?.threads(NonZero::<usize>::MIN);
        let (run, collector) = running::plan(&job, arguments)?;
        let control = run.pipeline().context.session.control.clone();
        running::execute(run, &self.planned.get_or_init(|| (control, collector)).1)
    }
}

#[pyclass(frozen)]
pub struct Live {
    inlet: Arc<Inlet>,
    warnings: Warnings,
    handle: JobHandle,
    width: usize,
}

#[pymethods]
impl Live {
    /// The request's one array is empty, and describes what will be pushed.
    #[new]
    fn new(request: JobRequest) -> PyResult<Self> {
        let (mut arguments, inlet, warnings) =
            (request.read().map_err(raise)?, Arc::<Inlet>::default(), Warnings::default());
        let source =
            arguments.sources.first_mut().and_then(Arc::get_mut).ok_or_else(|| raise(Problem::new("no source")))?;
        source.inlet = Some(inlet.clone());
        let (width, handle) = (source.width(), warnings.handle());
        let live = Self { inlet: inlet.clone(), warnings, handle: handle.clone(), width };
        worker().spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| inlet.run(&arguments, &handle)));
            let fault = |_| Err(Failure::Failed(Problem::new("a fault in Brainloom itself ended the run")));
            lock(&inlet.queue).outcome = Some(outcome.unwrap_or_else(fault));
            inlet.changed.notify_all();
        })?;
        Ok(live)
    }

    /// The events count from the first of these samples.
    fn push(&self, samples: &[u8], events: Vec<Event>) {
        self.inlet.change(|queue| {
            let (first, run) = (queue.count, Run::new(queue.count, samples, self.width));
            queue.events.extend(events.into_iter().map(|(start, end, label)| (first + start, first + end, label)));
            queue.count = run.end;
            queue.runs.push(run);
        });
    }

    /// Ends the input. With `abandon`, the run does not wait for what it has yet to take.
    fn close(&self, abandon: bool) {
        if abandon {
            self.handle.cancel();
        }
        self.inlet.change(|queue| queue.closed = true);
    }

    /// Waits for the graph. Gives what came out since the last call, and whether the run is over.
    fn collect<'py>(&self, warn: &Bound<'py, PyAny>) -> PyResult<(Vec<Piece<'py>>, bool)> {
        let (py, Inlet { queue, changed, planned }) = (warn.py(), &*self.inlet);
        let busy = |queue: &mut Queue| !queue.settled && queue.outcome.is_none();
        let outcome = loop {
            let (waiting, outcome) = py.detach(|| {
                let waited = changed.wait_timeout_while(lock(queue), POLL_INTERVAL, busy);
                let (mut queue, _) = waited.unwrap_or_else(PoisonError::into_inner);
                (busy(&mut queue), queue.outcome.clone())
            });
            self.warnings.deliver(warn)?;
            if !waiting {
                break outcome.transpose().map_err(raise)?;
            }
        };
        Ok((planned.get().map(|(_, collector)| collector.take(py)).transpose()?.unwrap_or_default(), outcome.is_some()))
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.close(true);
    }
}
