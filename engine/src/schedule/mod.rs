//! The scheduler.
//!
//! Work proceeds in rounds. In a round each source gives its next samples, and each node is then called once, in
//! order, with what its inputs gave. A round's buffers stay with one thread; see [`crew`] for how several threads
//! work on consecutive rounds.

mod crew;
mod desk;
mod health;
mod lane;
mod pace;
mod relay;
mod report;
mod runner;
mod seam;
mod slot;
mod stage;

use std::num::NonZero;
use std::time::Instant;

use brainloom_node::{Chunk, Role, State};

pub use self::health::Status;
use self::lane::{Lane, Line};
use self::pace::Pacer;
pub(crate) use self::pace::{Round, Shared};
pub(crate) use self::relay::{Baton, Signals};
pub use self::report::{Loss, Report};
pub(crate) use self::runner::Running;
pub(crate) use self::seam::Seam;
pub(crate) use self::slot::Slot;
pub(crate) use self::stage::Stage;
use crate::pipeline::StreamId;
use crate::{Control, Failure, Pipeline};

/// Passing a node between threads costs some microseconds, so shorter rounds stay on one.
const WORTH_THREADS_SECONDS: f64 = 100e-6;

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

/// One pass of some of a pipeline's steps over its sources.
pub(crate) struct Pass<'a> {
    pub pipeline: &'a Pipeline,
    /// Whether each step takes part.
    pub active: &'a [bool],
    /// What each step has learned.
    pub states: &'a [Option<State>],
    pub options: Options,
    pub control: &'a Control,
    /// What to call the work when reporting progress, if it is to be reported.
    pub task: Option<&'a str>,
}

impl<'a> Pass<'a> {
    /// Runs until every stream has ended. `listen` is called once every node is ready.
    pub fn run(&self, listen: impl FnOnce() -> Result<Vec<Listener<'a>>, Failure>) -> Result<Report, Failure> {
        let pipeline = self.pipeline;
        let sources =
            pipeline.steps.iter().zip(self.active).filter(|(step, active)| **active && step.role() == Role::Source);
        let shared = Shared::new(pipeline, sources.count(), self.control, self.options.timing);
        let mut stages = Vec::new();
        for steps in pipeline.stages.iter().filter(|steps| self.active[steps.start]) {
            stages.push(Stage::new(pipeline, steps.clone(), self.states)?);
        }
        let listeners = listen()?;
        let started = stages.iter_mut().try_for_each(Stage::start);

        let pacer = Pacer::new(pipeline, shared.rate, self.options, self.task);
        let line = Line::new(pipeline, pacer, stages, listeners, &shared);
        let mut lanes = vec![Lane::new(&line)];
        let began = Instant::now();
        let outcome = started.and_then(|()| self.drive(&line, &mut lanes));

        let mut report = Report::new(pipeline, lanes.len());
        let mut finished = Ok(());
        let copies: Vec<Stage> = lanes.into_iter().flat_map(|lane| lane.retire(&mut report)).collect();
        for mut stage in line.into_stages().chain(copies) {
            finished = finished.and(stage.finish(&mut report));
        }
        report.close(began.elapsed(), &shared);
        outcome.and(finished).map(|()| report)
    }

    /// Runs rounds on this thread for as long as that is enough, and on all threads from then on.
    fn drive<'l>(&self, line: &Line<'l>, lanes: &mut Vec<Lane<'l>>) -> Result<(), Failure>
    where
        'a: 'l,
    {
        let most = self.options.max_threads();
        if most == 1 {
            while lanes[0].round(line, None)? {}
            return Ok(());
        }
        let enough = line.pacer().period().map_or(WORTH_THREADS_SECONDS, |period| period / 2.0);
        let mut load = 0.0;
        while self.options.threads.is_none() && load < enough {
            if !lanes[0].round(line, None)? {
                return Ok(());
            }
            // The cap keeps one slow round, such as the first, from deciding.
            load += (lanes[0].began().elapsed().as_secs_f64().min(4.0 * enough) - load) / 8.0;
        }
        for _ in 1..most {
            lanes.push(Lane::new(line));
        }
        for lane in lanes.iter_mut() {
            lane.copy_independent(line, self.states)?;
        }
        crew::work(line, lanes)
    }
}
