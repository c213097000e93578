//! When a device took its samples.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// A live timeline keeps about this many seconds.
const MAX_LIVE_KNOTS: usize = 4096;

/// From `position` on, a device's samples lie on this straight line in time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Knot {
    /// In seconds of signal: samples over the nominal rate.
    pub position: f64,
    /// In seconds on the computer's steady clock, which is that of LSL.
    pub time: f64,
    /// The true seconds in a second of signal.
    pub stretch: f64,
}

#[derive(Debug, Default)]
struct State {
    knots: VecDeque<Knot>,
    live: bool,
    /// For a device that is not live: when its first sample was due in this run.
    origin: Option<f64>,
    backlog: f64,
}

/// A device's time stamps, as a piecewise straight line.
///
/// A live source fixes each piece before it gives the first sample on it, and never changes it. A recording stores the
/// pieces, so what depends on them is the same in a replay.
#[derive(Debug, Default)]
pub struct Timeline(Mutex<State>);

impl Timeline {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says that the device is live, so that its knots are still to come.
    pub fn set_live(&self) {
        self.state().live = true;
    }

    /// Gives a recording's knots, in order.
    pub fn set_knots(&self, knots: impl IntoIterator<Item = Knot>) {
        self.state().knots = knots.into_iter().collect();
    }

    /// Adds a live device's next knot.
    pub fn push(&self, knot: Knot) {
        let knots = &mut self.state().knots;
        if knots.len() == MAX_LIVE_KNOTS {
            knots.pop_front();
        }
        knots.push_back(knot);
    }

    /// Whether the samples have time stamps, or will have.
    pub fn is_stamped(&self) -> bool {
        let state = self.state();
        state.live || !state.knots.is_empty()
    }

    /// The knot that is in force at a position. Before the first, that is the first.
    pub fn knot_at(&self, position: f64) -> Option<Knot> {
        let knots = &self.state().knots;
        knots.get(knots.partition_point(|knot| knot.position <= position).saturating_sub(1)).copied()
    }

    /// The time stamp of a position.
    pub fn time_of(&self, position: f64) -> Option<f64> {
        self.knot_at(position).map(|knot| knot.time_of(position))
    }

    /// The position that has a time stamp.
    pub fn position_of(&self, time: f64) -> Option<f64> {
        let knots = &self.state().knots;
        let at = knots.partition_point(|knot| knot.time <= time).saturating_sub(1);
        let position = knots.get(at).map(|knot| knot.position + (time - knot.time) / knot.stretch)?;
        Some(knots.get(at + 1).map_or(position, |next| position.min(next.position)))
    }

    /// When a position occurs in this run. That is its stamp if the device is live. Otherwise it counts from the first
    /// call, whose position is taken to be `now`.
    pub fn time_in_run(&self, position: f64, now: impl FnOnce() -> f64) -> f64 {
        let live = self.state().live;
        let stamp = self.time_of(position).filter(|_| live);
        stamp.unwrap_or_else(|| *self.state().origin.get_or_insert_with(|| now() - position) + position)
    }

    /// By how many parts per million a live device is faster than its nominal rate.
    pub fn drift(&self) -> Option<f64> {
        let state = self.state();
        // The knots since the last gap, which come one a second; the latest minute of them.
        let last = state.knots.back().filter(|_| state.live)?;
        let pairs = state.knots.iter().rev().skip(1).zip(state.knots.iter().rev()).take(60);
        let first = pairs.take_while(|(a, b)| (a.time_of(b.position) - b.time).abs() < 1e-6).last()?.0;
        Some(1e6 * ((last.position - first.position) / (last.time - first.time) - 1.0))
    }

    /// Says how many seconds a live device's samples have waited for the graph.
    pub fn set_backlog(&self, seconds: f64) {
        self.state().backlog = seconds;
    }

    /// See [`Timeline::set_backlog`].
    pub fn backlog(&self) -> f64 {
        self.state().backlog
    }
}

impl Knot {
    /// The time of a position on this knot's line.
    pub fn time_of(&self, position: f64) -> f64 {
        self.time + (position - self.position) * self.stretch
    }
}
