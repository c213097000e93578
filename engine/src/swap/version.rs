//! One state of a watched graph, and what it takes to get from one to the next.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;
use std::sync::Arc;

use brainloom_node::{Activity, Dependence, Instance, Kind, NodeType, Plan, Planned, Role, Spec, State, SwapPolicy};

use super::files::{FileState, Snapshot};
use super::{HotReload, Swap};
use crate::open_loop::NoOp;
use crate::pipeline::{StreamId, same_shape};
use crate::run::untrained;
use crate::{Failure, Graph, GraphText, Model, Pipeline, Problem, Step};

pub(super) struct Version {
    pub pipeline: Pipeline,
    pub states: Vec<Option<State>>,
    /// The files that each node has read, by its name.
    read: HashMap<String, Vec<FileState>>,
}

/// Notes the files that nodes read while they are planned. A source's and a calibration's are not watched.
fn read_by_nodes(graph: &Graph, running: &Pipeline, seen: &mut Snapshot) -> HashMap<String, Vec<FileState>> {
    let calibrates = |name: &str| {
        running.steps.iter().any(|step| step.planned.activity == Activity::Calibration && step.name == name)
    };
    let readers = graph.nodes.iter().filter(|node| node.role() == Role::Processor && !calibrates(&node.name));
    let mut look = |path: PathBuf| {
        seen.note(&path, FileState::at_other);
        seen.0[&path].clone()
    };
    readers.map(|node| (node.name.clone(), node.paths().into_iter().map(&mut look).collect())).collect()
}

impl Version {
    fn new(mut pipeline: Pipeline, states: Vec<Option<State>>, read: HashMap<String, Vec<FileState>>) -> Self {
        // A node passes from segment to segment, and copies of it would not.
        for planned in pipeline.steps.iter_mut().map(|step| &mut step.planned) {
            planned.dependence = planned.dependence.max(Dependence::History);
        }
        Self { pipeline, states, read }
    }

    /// The version that a run begins with, and its files.
    pub fn first(pipeline: &Pipeline, states: &[Option<State>], watch: &HotReload) -> (Self, Snapshot) {
        let texts = watch.graph.texts().iter();
        let graphs = texts.filter_map(|text| Some((text.path.clone()?, FileState::Graph(Some(text.text.clone())))));
        let mut seen = Snapshot(graphs.collect());
        watch.model.iter().for_each(|path| seen.note(path, FileState::at_other));
        let read = read_by_nodes(watch.graph, pipeline, &mut seen);
        (Self::new(pipeline.duplicate(), states.to_vec(), read), seen)
    }

    /// Reads and plans the graph anew, and notes in `seen` each file that it depends on.
    pub fn next(&self, watch: &HotReload, seen: &mut Snapshot) -> Result<(Graph, Self), Failure> {
        watch.model.iter().for_each(|path| seen.note(path, FileState::at_other));
        let (own, noted) = (&watch.graph.texts()[0], std::cell::RefCell::new(&mut *seen));
        let note = |path: &std::path::Path| {
            noted.borrow_mut().note(path, FileState::at_graph);
            Ok(())
        };
        let text =
            own.path().map_or_else(|| Ok(own.clone()), |path| note(path).and_then(|()| GraphText::read(path)))?;
        let mut graph = Graph::parse_within(text, watch.sets, &watch.graph.registry, note)?;
        let read = read_by_nodes(&graph, &self.pipeline, seen);
        self.stand_in_for_sources(&mut graph)?;
        let context = &self.pipeline.context;
        let mut pipeline = graph.plan(watch.inputs, context);
        // The graph may be sound only once its channels are matched to the model's.
        if let Some(path) = watch.model.filter(|_| pipeline.as_ref().map_or(true, Pipeline::learns)) {
            let model = Model::read(path)?;
            let pipeline = model.plan_unchecked(&graph, watch.inputs, context)?;
            let states = model.check(&pipeline).map_err(|failure| retrain(failure, path))?;
            self.pipeline.protect_edit(&pipeline)?;
            return Ok((graph, Self::new(pipeline, states, read)));
        }
        if let Ok(pipeline) = &mut pipeline
            && context.session.calibration.is_enabled()
        {
            pipeline.order_learners_last();
        }
        let pipeline = pipeline?;
        self.pipeline.protect_edit(&pipeline)?;
        let states = vec![None; pipeline.steps.len()];
        Ok((graph, Self::new(pipeline, states, read)))
    }

    /// Keeps planning from opening a source a second time.
    fn stand_in_for_sources(&self, graph: &mut Graph) -> Result<(), Problem> {
        for node in graph.nodes.iter_mut().filter(|node| node.role() == Role::Source) {
            let Some(step) = self.step(&node.name).filter(|step| step.role() == Role::Source) else {
                return Err(Problem::at(
                    &node.place,
                    format!("the source `{}` cannot be added during a run", node.name),
                )
                .help(RESTART));
            };
            let outputs =
                self.pipeline.streams[step.outputs.clone()].iter().map(|stream| stream.spec.clone()).collect();
            let planned = Planned { outputs, ..step.planned.clone() };
            let plan = Arc::new(move |_: &_, plan: &mut Plan| {
                plan.planned = planned.clone();
                Ok(Box::new(NoOp) as Box<dyn Instance>)
            });
            node.node_type = node.node_type.take().map(|own| Arc::new(NodeType { plan, ..(*own).clone() }));
        }
        Ok(())
    }

    pub fn step(&self, name: &str) -> Option<&Step> {
        self.pipeline.steps.iter().find(|step| step.name == name)
    }

    fn sources_of<'a>(&'a self, step: &'a Step) -> impl Iterator<Item = &'a crate::Stream> {
        step.inputs.iter().chain(&step.train).map(|&id| &self.pipeline.streams[id])
    }

    /// Each step that must stay as it is, with the reason, and whether its inputs must too.
    fn pinned(&self) -> HashMap<&str, (String, bool)> {
        let Pipeline { steps, streams, context, .. } = &self.pipeline;
        let mut pinned = HashMap::new();
        if context.session.calibration.is_enabled() {
            let opened = self.pipeline.duplicate().opened();
            let shaping = opened.upstream(opened.steps.iter().filter_map(Step::learns_from));
            let taught = steps.iter().zip(shaping).filter(|(step, shapes)| *shapes || step.learns_from().is_some());
            pinned.extend(taught.map(|(step, _)| (&*step.name, ("this run's calibration depends on it".into(), true))));
        }
        for analyst in steps.iter().filter(|step| step.planned.activity == Activity::Analysis) {
            let shaping = steps.iter().zip(self.pipeline.upstream(analyst.inputs.iter().copied()));
            let why = format!("`{}` would mix trials from before and after", analyst.name);
            pinned.extend(shaping.filter(|(_, shapes)| *shapes).map(|(step, _)| (&*step.name, (why.clone(), true))));
            pinned.insert(&*analyst.name, ("it holds the trials so far".into(), true));
        }
        for recorder in steps.iter().filter(|step| step.planned.swap == SwapPolicy::Recording) {
            // What a node holds back goes with it. So all that leads to the signal stays, and all that passes events on.
            let mut open: Vec<(StreamId, bool)> =
                recorder.inputs.iter().enumerate().map(|(at, &id)| (id, at == 0)).collect();
            let mut visited = HashSet::new();
            while let Some((id, signal)) = open.pop() {
                let step = &steps[streams[id].step];
                let passes = signal || step.inputs.iter().all(|&id| streams[id].spec.kind == Kind::Events);
                if passes && step.role() != Role::Source && visited.insert((&step.name, signal)) {
                    pinned.insert(&*step.name, (format!("`{}` records what it gives", recorder.name), true));
                    open.extend(step.inputs.iter().map(|&id| (id, signal)));
                }
            }
            pinned.insert(&*recorder.name, ("it is recording".into(), true));
        }
        for step in steps {
            if step.role() == Role::Source {
                pinned.insert(&*step.name, ("it is a source".into(), false));
            } else if is_pinned(step) {
                pinned.entry(&*step.name).or_insert(("it follows the run from its start".into(), false));
            }
        }
        pinned
    }

    /// How `next` differs, if a run can go on with it. The `failed` nodes begin anew.
    pub fn compare(&self, next: &Self, graph: &Graph, failed: &HashSet<String>) -> Result<Swap, Failure> {
        let (pinned, mut swap, mut problems) = (self.pinned(), Swap::default(), Vec::new());
        let earlier: HashMap<&str, usize> =
            self.pipeline.steps.iter().enumerate().map(|(at, step)| (&*step.name, at)).collect();
        for ((step, state), node) in next.pipeline.steps.iter().zip(&next.states).zip(&graph.nodes) {
            let name = &step.name;
            let mut refuse = |problem: Problem| problems.push(Problem { place: Some(node.place.clone()), ..problem });
            let old = earlier.get(&**name).map(|&at| (&self.pipeline.steps[at], &self.states[at]));
            let same = old.is_some_and(|(old, learned)| {
                (old.node_type.name(), &old.settings, learned) == (step.node_type.name(), &step.settings, state)
                    && self.read.get(name) == next.read.get(name)
            });
            let fits = old.is_some_and(|(old, _)| {
                // What a recording foretells of its end is no part of how a stream is made.
                let bare = |spec: &Spec| Spec { end: None, event_counts: Vec::new(), ..spec.clone() };
                let alike = |a: &Spec, b: &Spec| bare(a) == bare(b) || (step.role() == Role::Sink && same_shape(a, b));
                (&old.ports, old.train.is_some()) == (&step.ports, step.train.is_some())
                    && self.sources_of(old).zip(next.sources_of(step)).all(|(a, b)| alike(&a.spec, &b.spec))
            });
            let wired = old.is_some_and(|(old, _)| {
                self.sources_of(old).map(|from| &from.name).eq(next.sources_of(step).map(|from| &from.name))
            });
            let pin = pinned.get(&**name);
            let stays = same && fits && (pin.is_some() || !failed.contains(name));
            match pin {
                Some((why, whole)) if !stays || (*whole && !wired) => {
                    let what = if same { "take another input" } else { "change" };
                    refuse(Problem::new(format!("`{name}` cannot {what} during this run, since {why}")).help(RESTART));
                }
                _ if stays => {}
                _ if is_pinned(step) => {
                    refuse(Problem::new(format!("`{name}` must be there from the start of a run")).help(RESTART));
                }
                _ if step.learns_from().is_some() && state.is_none() => refuse(untrained(&[format!("`{name}`")])),
                _ => {}
            }
            match old {
                None => swap.added.push(name.clone()),
                Some(_) if !same || !wired => swap.changed.push(name.clone()),
                Some(_) => {}
            }
            swap.restarted.extend((old.is_some() && !stays).then(|| name.clone()));
        }
        let left: HashSet<&str> = next.pipeline.steps.iter().map(|step| &*step.name).collect();
        for name in self.pipeline.steps.iter().map(|step| &step.name).filter(|name| !left.contains(&***name)) {
            let refusal =
                |(why, _): &(String, bool)| format!("`{name}` cannot be removed during this run, since {why}");
            problems.extend(pinned.get(&**name).map(|pin| Problem::new(refusal(pin)).help(RESTART)));
            swap.removed.push(name.clone());
        }
        if problems.is_empty() { Ok(swap) } else { Err(Failure::Refused(problems)) }
    }
}

const RESTART: &str = "undo that, or stop the run and start it again";

fn is_pinned(step: &Step) -> bool {
    step.planned.swap == SwapPolicy::Pinned || step.planned.activity == Activity::Calibration
}

/// Adds to the ways in which a model does not fit that it can be replaced without stopping.
fn retrain(failure: Failure, model: &std::path::Path) -> Failure {
    let Failure::Refused(mut problems) = failure else { return failure };
    for help in problems.iter_mut().filter_map(|problem| problem.help.as_mut()) {
        *help += &format!("; the run takes the edit as soon as {} fits it", model.display());
    }
    Failure::Refused(problems)
}
