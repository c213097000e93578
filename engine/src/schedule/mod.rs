//! The scheduler.
//!
//! Work proceeds in rounds. In a round each source gives its next samples, and each node is then called once, in
//! order, with what its inputs gave. A round's buffers stay with one thread; see [`threads`] for how several threads
//! work on consecutive rounds. One [`driver`] does this for every run, fit and test, whatever [`feed`] the samples
//! come from.

mod driver;
mod feed;
mod health;
mod host;
mod pace;
mod report;
mod runner;
mod segment;
mod slot;
mod stage;
mod threads;
mod trimmer;
mod worker;

use std::num::NonZero;
use std::sync::{Mutex, MutexGuard, PoisonError};

use brainloom_node::{Buffer, Chunk, Spec};

pub(crate) use self::driver::Pass;
pub use self::health::Status;
use self::pace::{Round, Shared};
pub use self::report::{Loss, Report};
pub(crate) use self::runner::{RunningNode, check_stream};
pub(crate) use self::segment::{CarriedState, SegmentControl};
use self::stage::Stage;
pub(crate) use self::trimmer::InputTrimmer;
use crate::Failure;
use crate::pipeline::StreamId;

/// How to schedule. None of this changes a result.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// The samples that a source gives in each round.
    pub chunk: Option<NonZero<usize>>,
    /// The threads to use. By default one, and all cores once the work proves heavy.
    pub threads: Option<NonZero<usize>>,
    /// Whether to measure the time per node and the latency.
    pub timing: bool,
}

impl Options {
    /// See [`Options::max_threads`].
    #[deprecated(note = "use `max_threads`")]
    pub fn most_threads(&self) -> usize {
        self.max_threads()
    }

    /// The threads that may be used.
    pub fn max_threads(&self) -> usize {
        self.threads.or(std::thread::available_parallelism().ok()).map_or(1, NonZero::get)
    }
}

/// Is shown every chunk of a stream, in order.
pub(crate) type Listener<'a> = (StreamId, Box<dyn FnMut(Chunk) -> Result<(), Failure> + Send + 'a>);

/// Only the worker whose turn it is takes a lock, so none is ever waited for.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A listener that appends all of a stream to `whole`.
pub(crate) fn collect_into<'a>(id: StreamId, spec: &'a Spec, whole: &'a mut Buffer) -> Listener<'a> {
    let append = move |chunk: Chunk| {
        whole.append(chunk, spec);
        Ok(())
    };
    (id, Box::new(append))
}
