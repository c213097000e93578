//! A run in legs. Between two legs no round is under way, and the nodes can pass to another pipeline.

use std::collections::{HashMap, HashSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::time::Instant;

use brainloom_node::{Buffer, Rate, Role, SampleIndex, Spec};

use super::lane::{Lane, Line};
use super::pace::Pacer;
use super::{Listener, Pass, Report, Running, Shared, Stage};
use crate::Failure;

/// What other threads and a run in legs tell each other.
#[derive(Default)]
pub(crate) struct Signals {
    /// Asks for the leg to end before its next round.
    pub pause: AtomicBool,
    /// The nodes that have failed and are being done without.
    pub failed: Mutex<HashSet<String>>,
}

/// All that passes from one leg to the next.
#[derive(Default)]
pub(crate) struct Baton {
    /// By name. All have been started.
    pub nodes: HashMap<String, Running>,
    /// What is on its way round a loop, by the name of the delay that it leads to.
    pub(super) carried: HashMap<String, (Spec, Buffer)>,
    /// Whether the graph has been changed. From then on, the run outlives a node that fails.
    pub swapped: bool,
    progress: Option<Progress>,
}

struct Progress {
    rate: Rate,
    position: SampleIndex,
    began: Option<Instant>,
    reached: SampleIndex,
    complete: SampleIndex,
    open_sources: usize,
    gaps: u64,
    ending: bool,
}

impl<'a> Pass<'a> {
    /// Runs the baton's nodes until every stream has ended, or until it is asked to pause. Says whether it paused. The
    /// nodes are back in the baton whatever happens, and are not closed.
    pub fn leg(
        &self,
        baton: &mut Baton,
        listeners: Vec<Listener<'a>>,
        signals: &'a Signals,
        total: &mut Report,
    ) -> Result<bool, Failure> {
        let pipeline = self.pipeline;
        let sources = pipeline.steps.iter().filter(|step| step.role() == Role::Source).count();
        let mut shared = Shared::new(pipeline, sources, self.control, self.options.timing);
        shared.signals = Some(signals);
        if let Some(Progress { rate, reached, complete, open_sources, gaps, ending, .. }) = baton.progress {
            (shared.rate, shared.reached, shared.complete) = (rate, reached.into(), complete.into());
            (shared.open_sources, shared.gaps, shared.ending) = (open_sources.into(), gaps.into(), ending.into());
        }
        let mut pacer = Pacer::new(pipeline, shared.rate, self.options, self.task);
        if let Some(progress) = &baton.progress {
            (pacer.position, pacer.began) = (progress.position, progress.began);
        }
        let stages = pipeline.stages.iter().map(|steps| Stage::resume(pipeline, steps.clone(), baton)).collect();
        baton.carried.clear();
        let line = Line::new(pipeline, pacer, stages, listeners, &shared);
        let (mut lanes, began) = (vec![Lane::new(&line)], Instant::now());
        let outcome = self.drive(&line, &mut lanes);

        let Pacer { position, began: first_round, .. } = *line.pacer();
        baton.progress = Some(Progress {
            rate: shared.rate,
            position,
            began: first_round,
            reached: shared.reached.load(SeqCst),
            complete: shared.complete.load(SeqCst),
            open_sources: shared.open_sources.load(SeqCst),
            gaps: shared.gaps.load(SeqCst),
            ending: shared.ending.load(SeqCst),
        });
        let mut report = Report::new(pipeline, lanes.len());
        let copies: Vec<Stage> = lanes.into_iter().flat_map(|lane| lane.retire(&mut report)).collect();
        debug_assert!(copies.is_empty(), "no step of a run in legs is independent");
        line.into_stages().for_each(|stage| stage.suspend(baton, &mut report));
        report.close(began.elapsed(), &shared);
        total.follow_with(report);
        outcome.map(|()| shared.paused.load(SeqCst))
    }
}

impl Baton {
    /// Whether every source has ended.
    pub fn is_over(&self) -> bool {
        self.progress.as_ref().is_some_and(|progress| progress.open_sources == 0)
    }
}
