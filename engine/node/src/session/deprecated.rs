//! The methods that [`Session`] had before it was divided into services.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, SystemTime};

use super::{Calibration, Mark, Session, lock};
use crate::{Rate, SampleIndex, Timeline};

macro_rules! forward {
    ($($name:ident($($argument:ident: $kind:ty),*) $(-> $result:ty)? = $service:ident.$method:ident;)*) => {
        impl Session {$(
            #[doc = concat!("Use `session.", stringify!($service), ".", stringify!($method), "`.")]
            #[deprecated(note = "use the service of the session that its documentation names")]
            pub fn $name(&self, $($argument: $kind),*) $(-> $result)? {
                self.$service.$method($($argument),*)
            }
        )*}
    };
}

forward! {
    timeline(device: &str) -> Arc<Timeline> = clocks.timeline;
    began() -> SystemTime = clocks.began;
    is_live() -> bool = control.is_live;
    ring() = control.wake;
    wait(patience: Duration) = control.wait;
    end() = control.end;
    is_ending() -> bool = control.is_ending;
    begin_when(condition: impl Fn() -> bool + Send + 'static) = control.begin_when;
    may_begin() -> bool = control.may_begin;
    stop_at(rate: Rate, sample: SampleIndex) = control.stop_at;
    stop(rate: Rate) -> Option<SampleIndex> = control.stop;
    limit_rounds(seconds: f64) = control.limit_rounds;
    longest_round() -> Option<f64> = control.longest_round;
    set_calibrating() = calibration.enable;
    is_calibrating() -> bool = calibration.is_enabled;
    set_calibration(calibration: Calibration) = calibration.set_progress;
    calibration() -> Option<Calibration> = calibration.progress;
    add_screen() = screen.attach;
    on_drawn(listener: impl Fn(&str, f64) + Send + 'static) -> bool = screen.on_drawn;
    drawn(label: &str, time: f64) = screen.drawn;
    set_quiet() = screen.set_quiet;
    is_quiet() -> bool = screen.is_quiet;
    set_swappable() = swaps.enable;
    is_swappable() -> bool = swaps.is_enabled;
    mark(mark: Mark) = swaps.push;
    mark_after(count: usize) -> Option<Mark> = swaps.get;
}

type Guard = Box<dyn FnMut(&Path) -> Result<(), String> + Send>;

/// The files of nodes that do not declare them.
#[derive(Clone, Default)]
pub(super) struct Files {
    read: Arc<Mutex<Vec<PathBuf>>>,
    guard: Arc<Mutex<Option<Guard>>>,
}

impl Session {
    /// Notes a recording that is being replayed, which nothing may write to.
    #[deprecated(note = "use `Plan::reads`")]
    pub fn protect(&self, path: &Path) {
        let mut read = lock(&self.files.read);
        if !read.iter().any(|known| known == path) {
            read.push(path.into());
        }
    }

    /// The files that the sources read, once the graph has been planned.
    #[deprecated(note = "use `Pipeline::reads`")]
    pub fn protected(&self) -> Vec<PathBuf> {
        lock(&self.files.read).clone()
    }

    /// Says who is asked by [`Session::reserve`]: whoever knows the run's other files.
    #[deprecated(note = "use a `Job`, or `Protection::guard`")]
    pub fn guard(&self, guard: impl FnMut(&Path) -> Result<(), String> + Send + 'static) {
        *lock(&self.files.guard) = Some(Box::new(guard));
    }

    /// Reserves a file that a node will write, or says what else it is for.
    #[deprecated(note = "use `Plan::writes`")]
    pub fn reserve(&self, path: &Path) -> Result<(), String> {
        lock(&self.files.guard).as_mut().map_or(Ok(()), |guard| guard(path))
    }
}
