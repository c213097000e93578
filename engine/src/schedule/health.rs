//! How a real-time run is doing.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use brainloom_node::{Rate, names};

use super::Shared;
use crate::Pipeline;

const INTERVAL: Duration = Duration::from_millis(500);
/// The lag in seconds that is worth a warning. Each further warning takes twice the lag.
const LATE: f64 = 0.5;

/// The state of a real-time run.
#[derive(Clone, Debug)]
pub struct Status {
    /// The seconds of signal so far.
    pub seconds: f64,
    /// Each source's name and nominal rate, and by how many parts per million a live one is faster.
    pub sources: Vec<(String, Rate, Option<f64>)>,
    /// The gaps so far, in all sources.
    pub gaps: u64,
    /// The longest that samples have lately taken from their arrival to the end of the graph.
    pub latency: Duration,
    /// The time that each step has worked since the last status.
    pub busy: Vec<Duration>,
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:.0} s", self.seconds)?;
        for (name, rate, drift) in &self.sources {
            write!(f, " | {} {rate}", names::printable(name))?;
            drift.iter().try_for_each(|drift| write!(f, ", drift {drift:+.0} ppm"))?;
        }
        let gaps = names::count(self.gaps as usize, "gap");
        write!(f, " | {gaps} | latency {:.1} ms", 1e3 * self.latency.as_secs_f64())
    }
}

pub(super) struct Health<'a> {
    pipeline: &'a Pipeline,
    reported: Instant,
    /// The longest that samples have waited for their round since then.
    waited: f64,
    alarming: f64,
}

impl<'a> Health<'a> {
    pub fn new(pipeline: &'a Pipeline) -> Self {
        Self { pipeline, reported: Instant::now(), waited: 0.0, alarming: LATE }
    }

    /// Notes that a round starts `late` seconds after it was due, and reports now and then.
    pub fn observe(&mut self, late: f64, shared: &Shared) {
        self.waited = self.waited.max(late);
        let elapsed = self.reported.elapsed();
        if elapsed < INTERVAL {
            return;
        }
        self.reported = Instant::now();
        let (mut sources, mut behind) = (Vec::new(), std::mem::take(&mut self.waited));
        for (step, spec) in self.pipeline.sources() {
            let timeline = self.pipeline.context.session.clocks.timeline(&spec.clock.device);
            behind = behind.max(timeline.backlog());
            sources.push((step.name.clone(), spec.rate(), timeline.drift()));
        }
        let busy: Vec<_> = shared.busy.iter().map(|spent| Duration::from_nanos(spent.swap(0, Relaxed))).collect();
        let busiest = busy.iter().zip(&self.pipeline.steps);
        if let Some((busy, step)) = busiest.max_by_key(|(busy, _)| *busy).filter(|_| behind >= self.alarming) {
            let share = busy.div_duration_f64(elapsed);
            let cause = match share {
                0.2.. => format!("`{}` takes {:.0}% of the time", step.name, 100.0 * share.min(1.0)),
                _ => "no node is slow, so the computer was busy or a tap could not be written".into(),
            };
            shared.control.warn(&format!("the graph is {behind:.1} s behind real time: {cause}"));
            self.alarming = 2.0 * behind;
        } else if behind < LATE / 2.0 {
            self.alarming = LATE;
        }
        shared.control.status(&Status {
            seconds: shared.rate.seconds(shared.reached.load(Relaxed)),
            sources,
            gaps: shared.gaps.load(Relaxed),
            latency: Duration::from_secs_f64(behind) + Duration::from_nanos(shared.slowest.swap(0, Relaxed)),
            busy,
        });
    }
}
