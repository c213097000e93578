//! The one loop that makes stages, starts them, takes them through the rounds and closes them.

use std::sync::Mutex;
use std::sync::atomic::Ordering::SeqCst;
use std::time::{Duration, Instant};

use brainloom_node::{Buffer, Chunk, Rate, Role, SampleIndex, State};

use super::feed::{Chunked, Feed, Whole};
use super::pace::{Cursor, Pacer};
use super::slot::Slot;
use super::worker::{Schedule, Worker};
use super::{CarriedState, Listener, Options, Report, SegmentControl, Shared, Stage, threads};
use crate::pipeline::StreamId;
use crate::{Control, Failure, Pipeline};

/// Passing a node between threads costs some microseconds, so shorter rounds stay on one.
const WORTH_THREADS_SECONDS: f64 = 100e-6;

/// One pass of some of a pipeline's steps, over its sources or over streams in memory.
pub(crate) struct Pass<'a> {
    pub pipeline: &'a Pipeline,
    /// Whether each step takes part.
    pub active: &'a [bool],
    /// What each step has learned.
    pub states: &'a [Option<State>],
    pub options: Options,
    pub control: &'a Control,
    /// What to call the work when reporting the progress of the sources, if it is to be reported.
    pub task: Option<&'a str>,
}

/// How the rounds ended.
struct Ended {
    /// The time from the first round to the end of the last.
    wall: Duration,
    threads: usize,
    reached: SampleIndex,
    rate: Rate,
    paused: bool,
    /// What the first worker's last round left in each stream.
    slots: Vec<Slot>,
}

impl<'a> Pass<'a> {
    /// Runs from the sources until every stream has ended. `listen` is called once every node is ready.
    pub fn run(&self, listen: impl FnOnce() -> Result<Vec<Listener<'a>>, Failure>) -> Result<Report, Failure> {
        Ok(self.run_sources(None, listen)?.0)
    }

    /// Runs the `carried` nodes from the sources until every stream has ended, or until it is asked to pause. Says
    /// whether it paused. The nodes are put back whatever happens, and are not closed.
    pub fn run_segment(
        &self,
        carried: &mut CarriedState,
        segments: &'a SegmentControl,
        listeners: Vec<Listener<'a>>,
        total: &mut Report,
    ) -> Result<bool, Failure> {
        let (report, paused) = self.run_sources(Some((carried, segments)), || Ok(listeners))?;
        total.follow_with(report);
        Ok(paused)
    }

    /// Runs on the `given` streams, whose sources ended at `end`, in rounds of so many `samples`. What lies between the
    /// stages is then never held whole.
    pub fn run_chunked(
        &self,
        given: &[(StreamId, Chunk)],
        end: SampleIndex,
        samples: SampleIndex,
        listeners: Vec<Listener<'a>>,
    ) -> Result<Report, Failure> {
        let mut report = Report::new(self.pipeline, 1);
        let feed = |_: &Shared, _| Mutex::new(Chunked::new(self.pipeline, given, end, samples));
        let Ended { wall, threads, reached, rate, .. } = self.drive(feed, None, || Ok(listeners), &mut report)?;
        report.close(wall, threads, reached, rate);
        Ok(report)
    }

    /// Runs one round on the `given` streams, whose sources ended at `end`. Neither they nor the results are copied.
    /// Gives a buffer for each stream of the pipeline, empty unless it was made here, and the time that the round took.
    pub fn run_whole(
        &self,
        given: &[(StreamId, Chunk)],
        end: SampleIndex,
        report: &mut Report,
    ) -> Result<(Vec<Buffer>, Duration), Failure> {
        let ended = self.drive(|_, _| Whole { given, end }, None, || Ok(Vec::new()), report)?;
        Ok((Slot::into_buffers(ended.slots), ended.wall))
    }

    fn run_sources(
        &self,
        segment: Option<(&mut CarriedState, &'a SegmentControl)>,
        listen: impl FnOnce() -> Result<Vec<Listener<'a>>, Failure>,
    ) -> Result<(Report, bool), Failure> {
        let mut report = Report::new(self.pipeline, 1);
        let feed = |shared: &Shared, cursor| {
            Mutex::new(Pacer::new(self.pipeline, shared.rate, self.options, self.task, cursor))
        };
        let Ended { wall, threads, reached, rate, paused, .. } = self.drive(feed, segment, listen, &mut report)?;
        report.close(wall, threads, reached, rate);
        Ok((report, paused))
    }

    /// Runs the active stages on what a feed gives, and adds their times and losses to `report`.
    ///
    /// In a `segment` the nodes come started from the segment before, and go on to the next. Otherwise they are made,
    /// started and closed here. The feed is made once they have started, since its clock runs from then.
    fn drive<F: Feed>(
        &self,
        feed: impl FnOnce(&Shared, Cursor) -> F,
        segment: Option<(&mut CarriedState, &'a SegmentControl)>,
        listen: impl FnOnce() -> Result<Vec<Listener<'a>>, Failure>,
        report: &mut Report,
    ) -> Result<Ended, Failure> {
        let (pipeline, (mut carried, segments)) = (self.pipeline, segment.unzip());
        let sources =
            pipeline.steps.iter().zip(self.active).filter(|(step, active)| **active && step.role() == Role::Source);
        let mut shared = Shared::new(pipeline, sources.count(), self.control, self.options.timing, segments);
        let active = pipeline.stages.iter().filter(|steps| self.active[steps.start]).cloned();
        let (mut stages, mut cursor) = (Vec::new(), Cursor::default());
        let listeners = if let Some(carried) = &mut carried {
            let listeners = listen()?;
            stages.extend(active.map(|steps| Stage::resume(pipeline, steps, carried)));
            cursor = carried.restore(&mut shared);
            listeners
        } else {
            for steps in active {
                stages.push(Stage::new(pipeline, steps, self.states)?);
            }
            listen()?
        };
        let started = if carried.is_some() { Ok(()) } else { stages.iter_mut().try_for_each(Stage::start) };

        let feed = feed(&shared, cursor);
        let schedule = Schedule::new(pipeline, &feed, stages, listeners, &shared);
        let mut workers = vec![Worker::new(&schedule)];
        let began = Instant::now();
        let mut outcome = started.and_then(|()| self.run_rounds(&schedule, &mut workers));
        let (wall, threads, slots) = (began.elapsed(), workers.len(), std::mem::take(&mut workers[0].slots));

        let copies: Vec<Stage> = workers.into_iter().flat_map(|worker| worker.finish(report)).collect();
        if let Some(carried) = carried {
            debug_assert!(copies.is_empty(), "no step of a run in segments is independent");
            schedule.into_stages().for_each(|stage| stage.suspend(carried, report));
            carried.save(&shared, feed.cursor());
        } else {
            for mut stage in schedule.into_stages().chain(copies) {
                outcome = outcome.and(stage.finish(report));
            }
        }
        let (reached, paused) = (shared.reached.load(SeqCst), shared.paused.load(SeqCst));
        outcome.map(|()| Ended { wall, threads, reached, rate: shared.rate, paused, slots })
    }

    /// Runs rounds on this thread for as long as that is enough, and on all threads from then on.
    fn run_rounds<'s, F: Feed>(
        &self,
        schedule: &Schedule<'s, F>,
        workers: &mut Vec<Worker<'s>>,
    ) -> Result<(), Failure> {
        // Whoever runs from memory has given each thread a recording or a fold.
        let max_threads = if F::IN_MEMORY { 1 } else { self.options.max_threads() };
        if max_threads == 1 {
            while workers[0].round(schedule, None)? {}
            return Ok(());
        }
        let enough = schedule.feed.period().map_or(WORTH_THREADS_SECONDS, |period| period / 2.0);
        let mut load = 0.0;
        while self.options.threads.is_none() && load < enough {
            if !workers[0].round(schedule, None)? {
                return Ok(());
            }
            // The cap keeps one slow round, such as the first, from deciding.
            load += (workers[0].began().elapsed().as_secs_f64().min(4.0 * enough) - load) / 8.0;
        }
        for _ in 1..max_threads {
            workers.push(Worker::new(schedule));
        }
        for worker in workers.iter_mut() {
            worker.copy_independent(schedule, self.states)?;
        }
        threads::run(schedule, workers)
    }
}
