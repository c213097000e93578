//! Changing a graph while it runs.
//!
//! A thread watches the files. It plans each edit, starts the new nodes, and only then asks the run to pause between two
//! rounds. There the nodes are exchanged, which takes no longer than closing those that go.

mod files;
mod version;

use std::fmt;
use std::path::Path;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, Instant};

use brainloom_node::{Chunk, Mark, Role, SampleIndex, Spec, State, names};
use crossbeam::channel::{Receiver, Sender, bounded};

use self::files::Snapshot;
use self::version::Version;
use crate::pipeline::same_shape;
use crate::schedule::{CarriedState, InputTrimmer, Listener, Pass, RunningNode, SegmentControl};
use crate::{Control, Failure, Graph, Input, Options, Pipeline, Problem, Report, Step};

/// How long an output that was closed may go on holding its port.
const PORT_RELEASE: Duration = Duration::from_millis(500);

/// What a run was made from, so that it can be made again when a file changes.
#[derive(Clone, Copy)]
pub struct HotReload<'a> {
    /// The graph that the pipeline was planned from.
    pub graph: &'a Graph,
    /// The arguments of `--set`, which go on to hold.
    pub sets: &'a [String],
    /// What the pipeline was planned for.
    pub inputs: &'a [Input],
    /// The file of the run's model.
    pub model: Option<&'a Path>,
    /// Is told what became of each edit, on a thread that does not delay the run.
    pub tell: &'a (dyn Fn(Edit) + Sync),
}

/// What became of an edit.
#[derive(Clone, Debug)]
pub enum Edit {
    /// The run goes on with it.
    Applied(Swap),
    /// It changes no node.
    Idle,
    /// The run goes on as it was.
    Ignored(Failure),
}

/// A change to a running graph.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Swap {
    /// For each source: its name, the first of its samples that the new graph takes, and that sample's time.
    pub at: Vec<(String, SampleIndex, f64)>,
    /// The nodes that are new.
    pub added: Vec<String>,
    /// Those with another type, other settings, another model or other inputs.
    pub changed: Vec<String>,
    /// Those that are gone.
    pub removed: Vec<String>,
    /// Those that were there before, and begin anew. All others keep their state.
    pub restarted: Vec<String>,
}

/// What it does, as in `changed band; added notch`.
impl fmt::Display for Swap {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let following: Vec<_> = self.restarted.iter().filter(|name| !self.changed.contains(name)).cloned().collect();
        let kinds =
            [("changed", &self.changed), ("added", &self.added), ("removed", &self.removed), ("restarted", &following)];
        let some = kinds.iter().filter(|(_, nodes)| !nodes.is_empty());
        let said: Vec<_> = some.map(|(verb, nodes)| format!("{verb} {}", names::list(nodes, 6))).collect();
        f.write_str(&names::printable(&said.join("; ")))
    }
}

/// A valid edit, whose nodes are ready.
struct PreparedSwap {
    next: Arc<Version>,
    swap: Swap,
    started: Vec<(String, RunningNode)>,
    /// The outputs that can start only once an earlier one has let go of its port, and those earlier ones.
    waiting: Vec<String>,
    holders: Vec<String>,
}

/// A listener, with the name by which it finds its stream in each version.
pub(crate) type NamedListener<'a> = (String, Listener<'a>);

fn close_all(nodes: impl IntoIterator<Item = (String, RunningNode)>) -> Result<(), Failure> {
    let outcomes: Vec<_> = nodes.into_iter().map(|(name, mut node)| node.close(&name)).collect();
    outcomes.into_iter().collect()
}

fn start_node(version: &Version, step: &Step) -> Result<(String, RunningNode), Failure> {
    let mut all = version.pipeline.steps.iter().zip(&version.states);
    let state = all.find(|(other, _)| other.name == step.name).and_then(|(_, state)| state.as_ref());
    let mut node = RunningNode::new(&version.pipeline, step, state)?;
    node.start(&step.name)?;
    Ok((step.name.clone(), node))
}

/// Starts an output whose port was in use a moment ago. The thread that held it may need that long to let go.
fn start_with_retries(version: &Version, step: &Step) -> Result<(String, RunningNode), Failure> {
    let began = Instant::now();
    loop {
        match start_node(version, step) {
            Err(_) if began.elapsed() < PORT_RELEASE => std::thread::sleep(Duration::from_millis(2)),
            outcome => return outcome,
        }
    }
}

/// Streams a pipeline, and takes each valid edit of its files. `listen` is called once every node is ready.
pub(crate) fn stream<'a>(
    pipeline: &Pipeline,
    states: &[Option<State>],
    listen: impl FnOnce() -> Result<Vec<NamedListener<'a>>, Failure>,
    (options, control, reload): (Options, &Control, HotReload),
) -> Result<Report, Failure> {
    pipeline.context.session.swaps.enable();
    let (first, snapshot) = Version::first(pipeline, states, &reload);
    let make = |(step, state): (&Step, &Option<State>)| {
        Ok((step.name.clone(), RunningNode::new(pipeline, step, state.as_ref())?))
    };
    let mut nodes = pipeline.steps.iter().zip(states).map(make).collect::<Result<Vec<_>, Problem>>()?;
    let listeners = listen()?;
    if let Err(failure) = nodes.iter_mut().try_for_each(|(name, node)| node.start(name)) {
        return close_all(nodes).and(Err(failure));
    }
    let listened = listeners.iter().map(|(name, (id, _))| (name.clone(), pipeline.streams[*id].spec.clone())).collect();
    let trimmers: Vec<InputTrimmer> =
        listeners.iter().map(|(_, (id, _))| InputTrimmer::new(&pipeline.streams[*id].spec)).collect();
    let listeners = listeners.into_iter().zip(trimmers).collect();
    let (segments, current, mut carried) = (SegmentControl::default(), Arc::new(first), CarriedState::default());
    carried.nodes.extend(nodes);
    let ((prepared, prepared_swaps), (answer, answers)) = (bounded(1), bounded(1));
    let reloader =
        Reloader { reload, control, segments: &segments, current: current.clone(), listened, prepared, answers };
    let mut run = Run { options, control, segments: &segments, current, carried, listeners, report: Report::default() };
    let outcome = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().name("watch".into()).stack_size(8 << 20);
        let spawned = thread.spawn_scoped(scope, move || reloader.follow(snapshot));
        let spawned = spawned.map_err(|error| Failure::Failed(Problem::new(format!("cannot start a thread: {error}"))));
        let outcome = spawned.and_then(|_| run.run_segments(&prepared_swaps, answer));
        // Recordings are closed before the thread, which may be planning, is waited for.
        let steps = run.current.pipeline.steps.iter();
        outcome.and(close_all(steps.filter_map(|step| run.carried.nodes.remove_entry(&step.name))))
    });
    let unused = close_all(prepared_swaps.try_iter().flat_map(|prepared: PreparedSwap| prepared.started));
    let failed = segments.failed.lock().unwrap_or_else(PoisonError::into_inner);
    let mut failed: Vec<String> = failed.iter().map(|name| format!("`{name}`")).collect();
    failed.sort();
    let report = match failed.is_empty() {
        true => Ok(run.report),
        false => Err(Failure::Failed(Problem::new(format!(
            "the run ended without {}, which failed",
            names::list(&failed, 12)
        )))),
    };
    outcome.and(unused).and(report)
}

/// The thread that runs the segments.
struct Run<'a, 'l> {
    options: Options,
    control: &'a Control,
    segments: &'a SegmentControl,
    current: Arc<Version>,
    carried: CarriedState,
    listeners: Vec<(NamedListener<'l>, InputTrimmer)>,
    report: Report,
}

impl Run<'_, '_> {
    fn run_segments(
        &mut self,
        prepared_swaps: &Receiver<PreparedSwap>,
        answer: Sender<Result<Swap, Failure>>,
    ) -> Result<(), Failure> {
        while self.run_segment()? {
            self.segments.pause.store(false, SeqCst);
            if let Some(prepared) = (!self.carried.is_over()).then(|| prepared_swaps.try_recv().ok()).flatten() {
                // The other thread goes only after this end of the channel has.
                let _ = answer.send(self.apply(prepared));
            }
        }
        Ok(())
    }

    fn run_segment(&mut self) -> Result<bool, Failure> {
        let Version { pipeline, states, .. } = &*self.current;
        let mut listeners: Vec<Listener> = Vec::new();
        for ((name, (_, listen)), trimmer) in &mut self.listeners {
            let id = pipeline.stream(name)?;
            listeners
                .push((id, Box::new(move |chunk: Chunk| listen(trimmer.admit(chunk, &pipeline.streams[id].spec)))));
        }
        let (active, options, control) = (&vec![true; pipeline.steps.len()], self.options, self.control);
        let pass = Pass { pipeline, active, states, options, control, task: Some("Running") };
        pass.run_segment(&mut self.carried, self.segments, listeners, &mut self.report)
    }

    fn close_nodes(&mut self, names: &[String]) {
        let closed = close_all(names.iter().filter_map(|name| self.carried.nodes.remove_entry(name)));
        closed.err().iter().flat_map(Failure::problems).for_each(|problem| self.control.warn(&problem.message));
    }

    fn apply(
        &mut self,
        PreparedSwap { next, mut swap, mut started, waiting, holders }: PreparedSwap,
    ) -> Result<Swap, Failure> {
        self.close_nodes(&holders);
        let mut late = waiting.iter().filter_map(|name| next.step(name));
        if let Err(failure) = late.try_for_each(|step| start_with_retries(&next, step).map(|node| started.push(node))) {
            let closed = close_all(started);
            self.restore(&holders);
            return closed.and(Err(failure));
        }
        self.close_nodes(&swap.removed);
        self.close_nodes(&swap.restarted);
        let mut failed = self.segments.failed.lock().unwrap_or_else(PoisonError::into_inner);
        failed.retain(|name| self.carried.nodes.contains_key(name));
        self.carried.nodes.extend(started);
        for (step, spec) in self.current.pipeline.sources() {
            let (sample, clock) = (self.carried.nodes[&step.name].position(), spec.clock.clone());
            swap.at.push((step.name.clone(), sample, clock.rate.seconds(sample)));
            next.pipeline.context.session.swaps.push(Mark { clock, sample, label: format!("swap: {swap}") });
        }
        (self.current, self.carried.swapped) = (next, true);
        Ok(swap)
    }

    /// Starts again the outputs that were closed for an edit that came to nothing.
    fn restore(&mut self, names: &[String]) {
        for step in names.iter().filter_map(|name| self.current.step(name)) {
            let node = start_with_retries(&self.current, step).unwrap_or_else(|failure| {
                (step.name.clone(), RunningNode::failed(step, &failure, self.control, self.segments))
            });
            self.carried.nodes.extend([node]);
        }
    }
}

/// The thread that watches the files and prepares each swap.
struct Reloader<'a> {
    reload: HotReload<'a>,
    control: &'a Control,
    segments: &'a SegmentControl,
    current: Arc<Version>,
    /// The streams that are tapped or collected.
    listened: Vec<(String, Spec)>,
    prepared: Sender<PreparedSwap>,
    answers: Receiver<Result<Swap, Failure>>,
}

impl Reloader<'_> {
    fn follow(mut self, mut snapshot: Snapshot) {
        let mut changing = false;
        while snapshot.await_change(changing, &self.answers) {
            snapshot = Snapshot::default();
            let checked = self.check(&mut snapshot);
            // What was read may be part of one save and part of the next.
            changing = snapshot.again() != snapshot;
            if changing {
                continue;
            }
            let edit = match checked.and_then(|(next, swap)| self.prepare(next, swap)) {
                Ok(None) => Edit::Idle,
                Ok(Some(prepared)) => match self.submit(prepared) {
                    Some(answer) => answer.map_or_else(Edit::Ignored, Edit::Applied),
                    None => return,
                },
                Err(failure) => Edit::Ignored(failure),
            };
            (self.reload.tell)(edit);
        }
    }

    fn check(&self, snapshot: &mut Snapshot) -> Result<(Version, Swap), Failure> {
        let (graph, next) = self.current.next(&self.reload, snapshot)?;
        let failed = self.segments.failed.lock().unwrap_or_else(PoisonError::into_inner).clone();
        let swap = self.current.compare(&next, &graph, &failed)?;
        for (name, spec) in &self.listened {
            if !next.pipeline.stream(name).is_ok_and(|id| same_shape(spec, &next.pipeline.streams[id].spec)) {
                let message = format!("`{name}` must go on giving {spec}, since it is tapped or calibrated on");
                return Err(Problem::new(message)
                    .help("leave that node, and add the new one under another name")
                    .into());
            }
        }
        Ok((next, swap))
    }

    /// Starts the new nodes.
    fn prepare(&self, next: Version, swap: Swap) -> Result<Option<PreparedSwap>, Failure> {
        if swap == Swap::default() {
            return Ok(None);
        }
        let (mut started, mut waiting, mut holders) = (Vec::new(), Vec::new(), Vec::new());
        let fresh = |step: &&Step| swap.added.contains(&step.name) || swap.restarted.contains(&step.name);
        for step in next.pipeline.steps.iter().filter(fresh) {
            let going = swap.removed.iter().chain(&swap.restarted).filter_map(|name| self.current.step(name));
            let mut rivals = going.filter(|old| {
                // Two outputs of one type that name nothing may still want the same thing.
                match (&old.planned.description.exclusive, &step.planned.description.exclusive) {
                    (None, None) => old.role() == Role::Sink && old.node_type.name() == step.node_type.name(),
                    (held, wanted) => held == wanted,
                }
            });
            match (start_node(&next, step), rivals.next()) {
                (Ok(node), _) => started.push(node),
                (Err(_), Some(rival)) => {
                    waiting.push(step.name.clone());
                    holders.extend([rival].into_iter().chain(rivals).map(|old| old.name.clone()));
                }
                (Err(failure), None) => return close_all(started).and(Err(failure)),
            }
        }
        holders.sort();
        holders.dedup();
        Ok(Some(PreparedSwap { next: Arc::new(next), swap, started, waiting, holders }))
    }

    /// `None` if the run has ended.
    fn submit(&mut self, prepared: PreparedSwap) -> Option<Result<Swap, Failure>> {
        let next = prepared.next.clone();
        self.prepared.send(prepared).ok()?;
        self.segments.pause.store(true, SeqCst);
        let answer = self.answers.recv().ok()?;
        if answer.is_ok() {
            next.pipeline.warnings.iter().for_each(|warning| self.control.warn(warning));
            self.current = next;
        }
        Some(answer)
    }
}
