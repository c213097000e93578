//! Where a run is shown.

use std::sync::{Arc, Mutex};

use super::lock;

type Listener = Box<dyn Fn(&str, f64) + Send>;

#[derive(Default)]
struct State {
    /// `None` if the run has no subject's screen.
    listeners: Option<Vec<Listener>>,
    quiet: bool,
}

/// The subject's screen, and the terminal.
#[derive(Clone, Default)]
pub struct Screen(Arc<Mutex<State>>);

impl Screen {
    /// Says that the run has a subject's screen, which calls [`Screen::drawn`].
    pub fn attach(&self) {
        lock(&self.0).listeners.get_or_insert_default();
    }

    /// Tells `listener` of all that is given to [`Screen::drawn`]. False if the run has no subject's screen.
    pub fn on_drawn(&self, listener: impl Fn(&str, f64) + Send + 'static) -> bool {
        lock(&self.0).listeners.as_mut().map(|listeners| listeners.push(Box::new(listener))).is_some()
    }

    /// Says that the subject's screen showed a cue at this time on the steady clock.
    pub fn drawn(&self, label: &str, time: f64) {
        lock(&self.0).listeners.iter().flatten().for_each(|listener| listener(label, time));
    }

    /// Says that nobody watches standard output.
    pub fn set_quiet(&self) {
        lock(&self.0).quiet = true;
    }

    /// See [`Screen::set_quiet`].
    pub fn is_quiet(&self) -> bool {
        lock(&self.0).quiet
    }
}
