//! What the nodes of one run share with each other and with the scheduler, apart from their streams.

mod calibration;
mod clocks;
mod control;
mod deprecated;
mod screen;
mod swaps;

use std::fmt;
use std::sync::{Mutex, MutexGuard, PoisonError};

pub use self::calibration::{Calibration, CalibrationState};
pub use self::clocks::Clocks;
pub use self::control::RunControl;
pub use self::screen::Screen;
pub use self::swaps::{Mark, Swaps};

/// The services of one run. Each is a handle that clones share, so a node keeps only those that it needs. They do not
/// reach plugins.
///
/// A node may take a handle while it plans, and changes nothing through it before [`Node::start`](crate::Node::start).
#[derive(Clone, Default)]
pub struct Session {
    /// The devices' time stamps, and when the run began.
    pub clocks: Clocks,
    /// Beginning, pacing and ending the run.
    pub control: RunControl,
    /// Training during the run.
    pub calibration: CalibrationState,
    /// The subject's screen, and the terminal.
    pub screen: Screen,
    /// Changes of the graph during the run.
    pub swaps: Swaps,
    files: deprecated::Files,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl fmt::Debug for Session {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Session")
    }
}

/// A session is no part of how a run was asked for, so it makes no two contexts differ.
impl PartialEq for Session {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
