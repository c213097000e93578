//! How far each round goes, and when it starts.

use std::num::NonZero;
use std::sync::atomic::{AtomicBool, AtomicI64, AtomicU64, AtomicUsize, Ordering::SeqCst};
use std::time::{Duration, Instant};

use brainloom_node::{END, Rate, SampleIndex, Session};

use super::SegmentControl;
use super::health::Health;
use crate::transport::Release;
use crate::{Control, Options, Pipeline};

/// A default chunk holds about this many values, so that a round's buffers stay in the cache.
const DEFAULT_VALUES: usize = 1 << 16;
const MAX_VALUES: usize = 1 << 26;
const REALTIME_ROUNDS_PER_SECOND: f64 = 64.0;
/// The longest that a request to stop goes unnoticed while waiting.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// What all threads of a pass share.
pub(crate) struct Shared<'a> {
    /// The rate of the positions here and in [`Round`].
    pub rate: Rate,
    pub control: &'a Control,
    pub timing: bool,
    /// Set when a node asks for the end, or fails.
    pub ending: AtomicBool,
    /// The sources that have not ended.
    pub open_sources: AtomicUsize,
    /// The end of the last sample that any source gave.
    pub reached: AtomicI64,
    /// How far a lone source has said that it is complete; across a gap, that is beyond the round.
    pub complete: AtomicI64,
    pub lone_source: bool,
    /// Since the last status: the nanoseconds that each step has worked, and that the slowest round took.
    pub busy: Vec<AtomicU64>,
    pub slowest: AtomicU64,
    /// The gaps in all sources.
    pub gaps: AtomicU64,
    /// For a run in segments, and whether this segment has paused.
    pub segments: Option<&'a SegmentControl>,
    pub paused: AtomicBool,
}

impl<'a> Shared<'a> {
    pub fn new(
        pipeline: &Pipeline,
        sources: usize,
        control: &'a Control,
        timing: bool,
        segments: Option<&'a SegmentControl>,
    ) -> Self {
        let (ending, reached, complete, slowest, gaps, paused) = Default::default();
        Self {
            rate: pipeline.rate(),
            control,
            timing: timing || pipeline.context.is_realtime(),
            busy: pipeline.steps.iter().map(|_| AtomicU64::new(0)).collect(),
            slowest,
            gaps,
            segments,
            paused,
            ending,
            open_sources: sources.into(),
            reached,
            complete,
            lone_source: sources == 1,
        }
    }
}

/// One round of work.
#[derive(Clone, Copy)]
pub(crate) struct Round {
    /// Sources stop before this sample.
    pub until: SampleIndex,
    /// Whether sources end with this round.
    pub last: bool,
    /// Where the run ends. A live source goes at its own pace up to here.
    pub limit: SampleIndex,
}

/// How far a pacer has come.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    position: SampleIndex,
    /// When the first round began.
    began: Option<Instant>,
}

pub(super) struct Pacer<'a> {
    chunk: i64,
    rate: Rate,
    position: SampleIndex,
    limit: SampleIndex,
    session: &'a Session,
    live: bool,
    /// Whether a node may move the limit.
    stoppable: bool,
    /// For a real-time run.
    health: Option<Health<'a>>,
    began: Option<Instant>,
    /// The seconds by which the last round was overdue before it was asked for.
    late: f64,
    /// The task's name, its length in samples, and where progress is next reported.
    progress: Option<(&'a str, SampleIndex, SampleIndex)>,
}

impl<'a> Pacer<'a> {
    pub fn new(pipeline: &'a Pipeline, rate: Rate, options: Options, task: Option<&'a str>, cursor: Cursor) -> Self {
        let (context, realtime) = (&pipeline.context, pipeline.context.is_realtime());
        let values = pipeline.sources().map(|(_, spec)| spec.width() as f64 * spec.rate().hertz() / rate.hertz());
        let width = (values.sum::<f64>() as usize).max(1);
        let default = match realtime {
            true => (rate.hertz() / REALTIME_ROUNDS_PER_SECOND) as usize,
            false => (DEFAULT_VALUES / width).min(2048),
        };
        let own = |stream: usize, samples| pipeline.streams[stream].spec.rate().convert(samples, rate).floor();
        let closing = pipeline.steps.iter().filter(|step| step.inputs.iter().any(|&id| id >= step.outputs.start));
        let delays = closing.map(|step| own(step.outputs.start, step.planned.delay));
        // Each thread may have begun a round by the time that a node sees the event.
        let notices = pipeline.steps.iter().filter_map(|step| Some(own(*step.inputs.first()?, step.planned.notice?)));
        let notice = notices.min().map(|notice| notice / (options.max_threads() as i64 + 1));
        notice.into_iter().for_each(|notice| context.session.control.limit_rounds(rate.seconds(notice)));
        let wanted = options.chunk.map_or(default, NonZero::get).min(MAX_VALUES / width) as i64;
        let chunk = delays.chain(notice).fold(wanted, i64::min).max(1);

        let limit = context.duration.map_or(END, |duration| duration.at(rate).round());
        let ends = pipeline.sources().map(|(_, spec)| spec.rate().convert_watermark(spec.end.unwrap_or(END), rate));
        let length = Some(ends.max().unwrap_or(END).min(limit)).filter(|&length| length < END && !realtime);
        Self {
            chunk,
            rate,
            position: cursor.position,
            limit,
            session: &context.session,
            live: context.session.control.is_live(),
            stoppable: notice.is_some(),
            health: realtime.then(|| Health::new(pipeline)),
            began: cursor.began,
            late: 0.0,
            progress: task.zip(length).map(|(task, length)| (task, length, 0)),
        }
    }

    pub fn cursor(&self) -> Cursor {
        Cursor { position: self.position, began: self.began }
    }

    /// The seconds from one round to the next, in a real-time run.
    pub fn period(&self) -> Option<f64> {
        self.health.as_ref().map(|_| self.rate.seconds(self.chunk))
    }

    /// The next round, once it is due.
    pub fn next(&mut self, shared: &Shared) -> Round {
        let stopping = || shared.control.is_stopped() || shared.ending.load(SeqCst);
        let began = *self.began.get_or_insert_with(|| {
            while !self.session.control.may_begin() && !stopping() {
                std::thread::sleep(POLL_INTERVAL);
            }
            if self.health.is_some() {
                shared.control.transport.begin();
            }
            Instant::now()
        });
        if let Some(stop) = self.stoppable.then(|| self.session.control.stop(self.rate)).flatten() {
            self.limit = self.limit.min(if self.live { stop } else { stop.max(self.position) });
        }
        let from = self.position.max(shared.complete.load(SeqCst));
        let mut until = from.saturating_add(self.chunk).min(self.limit);
        if let Some(health) = &mut self.health {
            let waiting = || !stopping() && shared.open_sources.load(SeqCst) > 0;
            if self.live {
                health.observe(0.0, shared);
                // A round begins when samples arrive. The other sources keep up with the wall clock.
                self.session.control.wait(if waiting() { POLL_INTERVAL } else { Duration::ZERO });
                let due = (began.elapsed().as_secs_f64() * self.rate.hertz()) as SampleIndex;
                until = until.min(due.max(self.position));
            } else {
                health.observe(std::mem::take(&mut self.late), shared);
                let mut slept = false;
                while waiting() {
                    match shared.control.transport.ask(self.rate.seconds(until)) {
                        Release::Now { late } => {
                            self.late = if slept { 0.0 } else { late };
                            break;
                        }
                        Release::In(wait) => {
                            std::thread::sleep(Duration::from_secs_f64(wait.min(POLL_INTERVAL.as_secs_f64())))
                        }
                        Release::Never => shared.ending.store(true, SeqCst),
                    }
                    slept = true;
                }
            }
        }
        if stopping() {
            self.session.control.end();
            return Round { until: self.position, last: true, limit: self.limit };
        }
        self.position = until;
        if let Some((task, length, next)) = &mut self.progress
            && until >= *next
        {
            shared.control.progress(task, until.min(*length) as u64, *length as u64);
            *next = until + *length / 500;
        }
        Round { until, last: until >= self.limit, limit: self.limit }
    }
}
