//! Streams an LSL signal.

mod inbox;
pub(super) mod link;
mod placement;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use brainloom_formats::xdf::Montage;
use brainloom_math::clock::{Settled, Tracker};
use brainloom_network::{Worker, now};
use brainloom_node::prelude::*;
use brainloom_node::{Knot, Rate, RunControl, Timeline, names};

use self::inbox::{Inbox, Received};
use self::link::Link;
use self::placement::Placement;
use super::markers::Markers;
use super::{Description, EVENTS, SIGNAL, Settings, channel};
use crate::lock;

/// A round takes about so many seconds of signal at most, so that one that lags needs no more memory.
const LONGEST_ROUND: f64 = 0.25;
/// Samples whose stamps are in doubt are given anyway after so many seconds of silence.
const LONGEST_HOLD: f64 = 1.0;

pub struct Live {
    link: Link,
    montage: Montage,
    rate: Rate,
    control: RunControl,
    timeline: Arc<Timeline>,
    inbox: Arc<Mutex<Inbox>>,
    worker: Option<Worker>,
    tracker: Tracker,
    /// The rows that have no position yet, as they were sent, and those that were settled at once.
    rows: VecDeque<f64>,
    settled: Vec<Settled>,
    /// For each trigger channel: its first code, on which it rests, and its latest.
    levels: Vec<Option<(i64, i64)>>,
    markers: Markers,
    placement: Placement,
    /// The end of the last run that was given, and when its samples arrived.
    given: (SampleIndex, f64),
    rate_checked: bool,
}

impl Live {
    pub fn plan(query: &str, settings: &Settings, plan: &mut Plan) -> Result<Self> {
        let link = Link::find(query, settings.timeout(), "source")?;
        let (name, hertz) = (link.name(), link.description.hertz);
        if !link.description.is_signal() {
            return Err(Error::at("source", format!("the LSL stream {name} is not a signal at a regular rate"))
                .help("give the amplifier's stream as `source`, and a stream of events as `markers`"));
        }
        let rate = Rate::from_hertz(hertz).ok_or_else(|| {
            Error::at("source", format!("the LSL stream {name} has the rate {hertz} Hz, beyond the limit"))
        })?;
        let montage = link.description.montage().map_err(|why| Error::at("source", why))?;
        montage.warnings.iter().for_each(|warning| plan.warn(format!("{name}: {warning}")));
        let channels = montage.signals.iter().map(|(described, ..)| channel(described)).collect();
        Description { rate, channels, event_counts: Vec::new(), end: None, replayed: false }.announce(plan);
        plan.live();
        plan.planned.time_stamps = Some(Vec::new());
        let (session, markers) = (&plan.context.session, Markers::plan(settings, plan)?);
        let (control, timeline) = (session.control.clone(), session.clocks.timeline(plan.name));
        let wait = if markers.is_empty() { 0.0 } else { settings.wait.at(rate).value() / hertz };
        Ok(Self {
            levels: vec![None; montage.triggers.len()],
            placement: Placement::new(name, hertz, wait),
            link,
            montage,
            rate,
            control,
            timeline,
            inbox: Arc::default(),
            worker: None,
            tracker: Tracker::new(hertz),
            rows: VecDeque::new(),
            settled: Vec::new(),
            markers,
            given: (0, now()),
            rate_checked: false,
        })
    }

    pub fn start(&mut self) -> Result<()> {
        self.markers.start()?;
        let (inbox, control) = (self.inbox.clone(), self.control.clone());
        self.worker = Some(self.link.clone().open(false, move |event| {
            lock(&inbox).post(event);
            control.wake();
        })?);
        self.given.1 = now();
        Ok(())
    }

    pub fn finish(&mut self) {
        self.worker = None;
        self.markers.finish();
    }

    /// Delivers what has arrived.
    pub fn advance(&mut self, io: &mut Io) {
        let (ending, began, time) = (self.control.is_ending(), self.tracker.complete(), now());
        if ending {
            self.worker = None;
        }
        self.timeline.set_backlog(0.0);
        let seconds = self.control.longest_round().map_or(LONGEST_ROUND, |own| own.min(LONGEST_ROUND));
        let end = if ending { END } else { began + ((seconds * self.rate.hertz()) as SampleIndex).max(1) };
        while self.tracker.complete() < end {
            let Some(received) = lock(&self.inbox).take((end - self.tracker.complete()) as usize) else { break };
            self.open(received, time, io);
            self.deliver(io);
        }
        if !lock(&self.inbox).is_empty() {
            self.control.wake();
        } else if ending || time > self.given.1 + LONGEST_HOLD {
            self.tracker.flush();
            self.deliver(io);
            self.tracker.wait_until(time);
        }
        let complete = self.tracker.complete();
        if complete == 0 && time > self.given.1 + 5.0 {
            io.host().warn(&format!("the LSL stream {} has sent no sample yet", self.link.name()));
        }
        self.check_rate(io);
        let until = io.until();
        io.output(SIGNAL).set_watermark(if complete >= until { END } else { complete });
        self.markers.collect(io, |marker| self.placement.hear(marker));
        let watermark = self.placement.advance(&self.tracker, &self.timeline, time, ending, io);
        io.output(EVENTS).set_watermark(if watermark >= until { END } else { watermark });
    }

    fn open(&mut self, received: Received, time: f64, io: &mut Io) {
        match received {
            Received::Samples(batch) => {
                self.timeline.set_backlog((time - batch.arrived).max(0.0));
                self.given.1 = batch.arrived;
                self.rows.extend(&batch.values);
                self.tracker.push(&batch.stamps, batch.offset, batch.arrived);
                lock(&self.inbox).recycle(batch);
            }
            Received::Dropped(count) => {
                self.tracker.flush();
                self.deliver(io);
                self.tracker.skip(count);
                self.given.0 += count as SampleIndex;
                io.host().warn("the graph is too far behind real time, and samples are being dropped");
                io.host().lose(Lost::Samples, count, "the graph was too far behind real time");
            }
            Received::Lost(message) => {
                self.tracker.disconnect();
                io.host().warn(&message);
            }
            Received::Notice(message) => io.host().warn(&message),
        }
    }

    fn deliver(&mut self, io: &mut Io) {
        let mut all = std::mem::take(&mut self.settled);
        all.extend(self.tracker.settled());
        for settled in all.drain(..) {
            match settled {
                Settled::Line { position, time, stretch } => self.timeline.push(Knot { position, time, stretch }),
                Settled::Run { start, count } => self.deliver_run(start, count, io),
            }
        }
        self.settled = all;
    }

    fn deliver_run(&mut self, start: SampleIndex, count: usize, io: &mut Io) {
        let (width, signals) = (self.link.description.width, &self.montage.signals);
        let missed = start.min(io.until()) - std::mem::replace(&mut self.given.0, start + count as SampleIndex);
        if missed > 0 {
            io.host().warn(&format!(
                "a gap of {:.3} s ends at {:.3} s",
                self.rate.seconds(missed),
                self.rate.seconds(start)
            ));
            io.host().lose(Lost::Samples, missed as u64, "the stream had a gap");
        }
        let wanted = io.until().saturating_sub(start).clamp(0, count as SampleIndex) as usize;
        let rows = &self.rows.make_contiguous()[..wanted * width];
        for (port, ((name, column, mask), level)) in self.montage.triggers.iter().zip(&mut self.levels).enumerate() {
            for (row, at) in rows.chunks_exact(width).zip(start..) {
                let code = row[*column].round() as i64 & mask;
                let (rest, latest) = level.get_or_insert((code, code));
                // Lines that are not connected stay high. A code that has lost one of them was not the resting one.
                *rest &= code;
                if std::mem::replace(latest, code) != code && code != *rest {
                    self.placement.place(at, if port == 0 { code.to_string() } else { format!("{name}/{code}") });
                }
            }
        }
        let fault = |row: &[f64]| signals.iter().find(|(_, column, _)| !row[*column].is_finite());
        let (mut rest, mut at) = (rows, start);
        while !rest.is_empty() {
            let good = rest.chunks_exact(width).take_while(|row| fault(row).is_none()).count();
            let mut output = io.output(SIGNAL);
            for (to, from) in
                output.push_samples(at, good).chunks_exact_mut(signals.len()).zip(rest.chunks_exact(width))
            {
                to.iter_mut().zip(signals).for_each(|(to, (_, column, scale))| *to = from[*column] * scale);
            }
            if let Some((channel, ..)) = fault(rest).filter(|_| good == 0) {
                io.host().warn(&format!("`{}` is NaN or infinite, which makes a gap", names::printable(&channel.name)));
                io.host().lose(Lost::Samples, 1, "a channel is NaN or infinite");
            }
            (rest, at) = (&rest[good.max(1) * width..], at + good.max(1) as SampleIndex);
        }
        self.rows.drain(..count * width);
    }

    fn check_rate(&mut self, io: &mut Io) {
        let Some(found) = self.tracker.hertz().filter(|_| !self.rate_checked) else { return };
        self.rate_checked = true;
        if (found / self.rate.hertz() - 1.0).abs() > 0.01 {
            let (name, rate) = (self.link.name(), self.rate);
            io.host().warn(&format!("the LSL stream {name} says {rate}, but its time stamps show {found:.2} Hz"));
        }
    }
}
