//! Pausing, stepping and seeking in a run that keeps the pace of a recording.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// Where a [`Transport`] stands. Positions are seconds of signal.
#[derive(Clone, Copy, Debug)]
pub struct Playhead {
    /// Whether the run waits once it has reached `target`.
    pub paused: bool,
    /// The seconds of signal in a second.
    pub speed: f64,
    /// How far samples have been released.
    pub position: f64,
    /// Up to here the run goes at full speed.
    pub target: f64,
    /// A moment, and the position that was due then.
    anchor: Option<(Instant, f64)>,
    rewinding: bool,
}

impl Default for Playhead {
    fn default() -> Self {
        Self { paused: false, speed: 1.0, position: 0.0, target: 0.0, anchor: None, rewinding: false }
    }
}

/// Decides when the samples of a real-time run with no live source are released. No sample is ever skipped, so it
/// changes no result.
#[derive(Default)]
pub struct Transport(Mutex<Playhead>);

impl Transport {
    fn state(&self) -> MutexGuard<'_, Playhead> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change(&self, change: impl FnOnce(&mut Playhead)) {
        let mut state = self.state();
        change(&mut state);
        state.anchor = None;
    }

    /// Where it stands.
    pub fn playhead(&self) -> Playhead {
        *self.state()
    }

    /// Pauses or resumes the run.
    pub fn pause(&self, paused: bool) {
        self.change(|state| state.paused = paused);
    }

    /// Sets the seconds of signal in a second, which must be positive.
    pub fn set_speed(&self, speed: f64) {
        self.change(|state| state.speed = speed);
    }

    /// Releases so many more seconds at once, and then pauses the run.
    pub fn step(&self, seconds: f64) {
        self.change(|state| (state.paused, state.target) = (true, state.position.max(state.target) + seconds));
    }

    /// Goes to a position at full speed. If that lies behind, the run ends: see [`Transport::rewind`].
    pub fn seek(&self, seconds: f64) {
        self.change(|state| (state.target, state.rewinding) = (seconds, state.rewinding || seconds < state.position));
    }

    /// Whether the run ended in order to go back. If so, the next run goes at full speed to where it was sent.
    pub fn rewind(&self) -> bool {
        let mut state = self.state();
        if state.rewinding {
            state.position = 0.0;
        }
        std::mem::take(&mut state.rewinding)
    }

    /// The position that was due at a moment, if the run has been keeping pace.
    pub fn position_at(&self, moment: Instant) -> Option<f64> {
        let Playhead { anchor, speed, .. } = self.playhead();
        let (then, position) = anchor?;
        Some(position + speed * moment.checked_duration_since(then)?.as_secs_f64())
    }

    pub(crate) fn begin(&self) {
        self.change(|state| state.position = 0.0);
    }

    /// What to do about the samples up to `until`.
    pub(crate) fn ask(&self, until: f64) -> Release {
        let state = &mut *self.state();
        if state.rewinding {
            return Release::Never;
        }
        let mut late = 0.0;
        if state.position >= state.target {
            if state.paused {
                return Release::In(f64::INFINITY);
            }
            let (then, position) = *state.anchor.get_or_insert_with(|| (Instant::now(), state.position));
            late = then.elapsed().as_secs_f64() - (until - position) / state.speed;
            if late < 0.0 {
                return Release::In(-late);
            }
        }
        state.position = until;
        Release::Now { late: if state.speed == 1.0 { late } else { 0.0 } }
    }
}

/// When samples are released. Times are in seconds.
pub(crate) enum Release {
    Now { late: f64 },
    In(f64),
    Never,
}
