//! Puts markers on the samples of a live signal.

use std::collections::VecDeque;

use brainloom_math::clock::Tracker;
use brainloom_node::Timeline;
use brainloom_node::prelude::*;

use super::super::EVENTS;
use super::super::markers::Marker;

/// A marker that is so many seconds from the signal is stamped by another clock.
const OTHER_CLOCK: f64 = 3600.0;
/// Unix time passed this in 2001, and no computer has been running for so long.
const UNIX_TIME: f64 = 1e9;
const MAX_WAITING: usize = 1 << 16;

pub struct Placement {
    signal: String,
    hertz: f64,
    /// The seconds that markers may come after their samples.
    wait: f64,
    /// Markers whose samples have not come yet.
    early: VecDeque<Marker>,
    /// Events that may yet be preceded by a late one, in order.
    placed: VecDeque<(SampleIndex, String)>,
    /// When the signal reached each position, for the last `wait` seconds.
    reached: VecDeque<(f64, SampleIndex)>,
    watermark: SampleIndex,
}

fn clock_of(stamp: f64) -> &'static str {
    if stamp > UNIX_TIME { "Unix time" } else { "uptime" }
}

impl Placement {
    pub fn new(signal: String, hertz: f64, wait: f64) -> Self {
        let (early, placed, reached) = Default::default();
        Self { signal, hertz, wait, early, placed, reached, watermark: SampleIndex::MIN }
    }

    pub fn hear(&mut self, marker: Marker) {
        self.early.push_back(marker);
    }

    pub fn place(&mut self, sample: SampleIndex, label: String) {
        self.placed.insert(self.placed.partition_point(|(other, _)| *other <= sample), (sample, label));
    }

    /// Gives the events that no other can precede any more, and says how far that is. `now` is on the steady clock.
    pub fn advance(
        &mut self,
        tracker: &Tracker,
        timeline: &Timeline,
        now: f64,
        ending: bool,
        io: &mut Io,
    ) -> SampleIndex {
        let complete = tracker.complete();
        for left in (0..self.early.len()).rev() {
            let Some(marker) = self.early.pop_front() else { break };
            match self.sample_of(&marker, tracker, timeline, now, io) {
                Some(sample) if sample < complete || ending || left >= MAX_WAITING => self.place(sample, marker.label),
                None if left >= MAX_WAITING => {
                    io.host().warn("markers come while the signal does not, and are dropped")
                }
                _ => self.early.push_back(marker),
            }
        }
        if self.reached.back().is_none_or(|(_, last)| *last < complete) && complete > 0 {
            self.reached.push_back((now, complete));
        }
        while let Some((_, position)) = self.reached.pop_front_if(|(when, _)| *when + self.wait <= now) {
            self.watermark = position;
        }
        let before = if ending { io.until() } else { self.watermark.min(io.until()) };
        while let Some((sample, label)) = self.placed.pop_front_if(|(sample, _)| *sample < before) {
            io.output(EVENTS).push_event(sample, sample, &label);
        }
        self.watermark
    }

    fn sample_of(
        &self,
        marker: &Marker,
        tracker: &Tracker,
        timeline: &Timeline,
        now: f64,
        io: &mut Io,
    ) -> Option<SampleIndex> {
        let position = |time| tracker.position_of(time).or_else(|| Some(timeline.position_of(time)? * self.hertz));
        let (mut found, latest) = (position(marker.time)?, tracker.complete() as f64);
        if ((found - latest) / self.hertz).abs() > OTHER_CLOCK || found.is_nan() {
            let own = timeline.time_of(latest / self.hertz)?;
            if marker.time != marker.arrived {
                let (theirs, ours, signal, from) = (clock_of(marker.time), clock_of(own), &self.signal, &marker.from);
                let clocks = match theirs == ours {
                    true => format!("{from} and the signal {signal} are stamped by two clocks, over an hour apart"),
                    false => format!("{from} is stamped in {theirs}, but the signal {signal} in {ours}"),
                };
                io.host().warn(&format!(
                    "{clocks}. With two clocks, markers can only be placed as they arrive: stamp both with LSL's local_clock()"
                ));
            }
            found = latest - 1.0 - (now - marker.arrived) * self.hertz;
        }
        let sample = found.round_ties_even() as SampleIndex;
        if sample < self.watermark {
            let late = 1e3 * (self.watermark - sample) as f64 / self.hertz;
            let (label, from) = (&marker.label, &marker.from);
            io.host().warn(&format!(
                "the marker `{label}` of {from} came too late, and is placed {late:.0} ms after its time; raise `wait`"
            ));
        }
        Some(sample.max(self.watermark))
    }
}
