//! Derives every stream's description, and collects every mistake on the way.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::{Mutex, OnceLock};

use brainloom_node::{
    Activity, ChannelOrder, Context, Error, Instance, Io, Kind, Learning, MAX_CHANNELS, Plan, Planned, Presence, Role,
    Spec, names,
};
use serde_json::Value;

use crate::audit::Remedies;
use crate::graph::{GraphNode, Link};
use crate::matching::{Matched, match_channels, restore};
use crate::pipeline::{Step, Stream, guarded};
use crate::{Failure, Graph, Input, Pipeline, Problem};

/// For each source node, the channels that its learning nodes expect.
pub(crate) type Wanted = [(String, Vec<String>)];

impl Graph {
    /// Describes every stream for these inputs, or reports all the mistakes in the graph.
    pub fn plan(&self, inputs: &[Input], context: &Context) -> Result<Pipeline, Failure> {
        self.plan_matching(inputs, context, &[])
    }

    /// Every file that the nodes would read for these inputs, as far as that shows despite any mistakes.
    pub fn reads(&self, inputs: &[Input], context: &Context) -> Vec<PathBuf> {
        self.planner(inputs, context, &[]).outcomes.into_iter().flat_map(|outcome| outcome.reads).collect()
    }

    /// The files that the settings of its sources and processors name, whether or not they are read.
    pub fn named_inputs(&self) -> impl Iterator<Item = PathBuf> {
        self.nodes
            .iter()
            .filter(|node| node.role() != Role::Sink)
            .flat_map(GraphNode::paths)
            .filter(|path| path.exists())
    }

    /// Like [`Graph::plan`], and gives the name and description of every stream that is known despite any mistakes.
    pub fn survey(&self, inputs: &[Input], context: &Context) -> (Vec<(String, Spec)>, Result<Pipeline, Failure>) {
        let (planner, mut streams) = (self.planner(inputs, context, &[]), Vec::new());
        for (node, outcome) in self.nodes.iter().zip(&planner.outcomes) {
            streams
                .extend(outcome.outputs.iter().enumerate().map(|(port, spec)| (node.stream_name(port), spec.clone())));
        }
        (streams, self.conclude(planner))
    }

    /// For a graph with `inputs`, which runs only as a node of another: the mistakes that show without them, or else
    /// the number of its nodes.
    pub fn check_part(&self, context: &Context) -> Option<Result<usize, Failure>> {
        self.needs.as_ref()?;
        let found = self.planner(&[], context, &[]).outcomes.into_iter().flat_map(|outcome| outcome.problems);
        let problems: Vec<Problem> = self.problems.iter().cloned().chain(found).collect();
        Some(if problems.is_empty() { Ok(self.nodes.len()) } else { Err(refusal(problems)) })
    }

    /// Plans with the channels that lead to learning nodes matched by name to those `wanted`.
    pub(crate) fn plan_matching(
        &self,
        inputs: &[Input],
        context: &Context,
        wanted: &Wanted,
    ) -> Result<Pipeline, Failure> {
        self.conclude(self.planner(inputs, context, wanted))
    }

    /// Plans each node as far as it can.
    fn planner<'a>(&'a self, inputs: &'a [Input], context: &Context, wanted: &'a Wanted) -> Planner<'a> {
        let outcomes = self.nodes.iter().map(|_| Outcome::default()).collect();
        let (context, teaches) = (context.clone(), self.leads_to_learning());
        let mut planner = Planner { graph: self, inputs, context, wanted, teaches, outcomes };
        for stage in &self.stages {
            planner.stage(stage.clone());
        }
        planner
    }

    fn conclude(&self, mut planner: Planner) -> Result<Pipeline, Failure> {
        let (mut problems, inputs) = (self.problems.clone(), planner.inputs);
        problems.extend(planner.outcomes.iter_mut().flat_map(|outcome| outcome.problems.drain(..)));
        problems.extend(self.needs.iter().map(|place| {
            Problem::at(place, "the graph has `inputs`, so it runs only as a node of another")
                .help("use it there as {type: FILE, in: NODE}")
        }));
        for (at, input) in inputs.iter().enumerate() {
            if inputs[..at].iter().any(|earlier| earlier.node == input.node) {
                problems.push(
                    Problem::new(format!("`{}` is given two inputs", input.node)).help("a run reads one recording"),
                );
            }
        }
        if problems.is_empty() && planner.outcomes.iter().any(|outcome| outcome.made.is_none()) {
            problems.push(planner.headless_loop());
        }
        if problems.is_empty() && !self.nodes.iter().any(|node| node.role() == Role::Source) {
            problems
                .push(Problem::at(&self.nodes[0].place, "the graph has no source").help("add an `acquisition` node"));
        }
        if !problems.is_empty() {
            return Err(refusal(problems));
        }
        let mut pipeline = planner.assemble();
        match pipeline.learns_from_itself().map(|at| &self.nodes[at]) {
            Some(node) => Err(Problem::at(&node.place, format!("`{}` would learn from its own output", node.name))
                .help("connect a `train` input from outside the loop, or close the loop with events")
                .into()),
            None => {
                pipeline.prepare_session();
                Ok(pipeline)
            }
        }
    }

    /// Marks the nodes that can learn, and all nodes before them.
    fn leads_to_learning(&self) -> Vec<bool> {
        let learns =
            |node: &GraphNode| node.node_type.as_ref().is_some_and(|found| !found.declaration.learns_from.is_empty());
        let mut open: Vec<usize> = (0..self.nodes.len()).filter(|&at| learns(&self.nodes[at])).collect();
        let mut marked = vec![false; self.nodes.len()];
        while let Some(at) = open.pop() {
            if !std::mem::replace(&mut marked[at], true) {
                open.extend(self.nodes[at].links().map(|link| link.node));
            }
        }
        marked
    }
}

/// What planning one node came to.
#[derive(Default)]
struct Outcome {
    /// Empty if unknown.
    outputs: Vec<Spec>,
    /// The kind of the first output, where only that is known.
    kind: Option<Kind>,
    /// Of a source: its channels as the model has them. Of another node: its channels as the recording has them.
    matched: Option<Matched>,
    made: Option<(Box<dyn Instance>, Planned, Value)>,
    /// The files that it has named, even if it then failed.
    reads: Vec<PathBuf>,
    problems: Vec<Problem>,
}

struct Planner<'a> {
    graph: &'a Graph,
    inputs: &'a [Input],
    /// It grows by what each source says.
    context: Context,
    wanted: &'a Wanted,
    teaches: Vec<bool>,
    outcomes: Vec<Outcome>,
}

impl Planner<'_> {
    fn stage(&mut self, stage: Range<usize>) {
        let nodes = &self.graph.nodes;
        let delays = stage.clone().filter(|&at| nodes[at].links().any(|link| link.node >= at)).count();
        // Descriptions go round a loop until they settle, starting without those that are not known yet.
        let mut settled = delays == 0;
        for _ in 0..delays.min(64) + 3 {
            if settled {
                break;
            }
            settled = true;
            for at in stage.clone() {
                let outcome = self.node(at, Some(&stage));
                settled &= outcome.outputs == self.outcomes[at].outputs;
                self.keep(at, outcome);
            }
        }
        for at in stage.clone() {
            self.keep(at, self.node(at, None));
        }
        if !settled {
            let problem =
                Problem::at(&nodes[stage.start].place, "the stream changes each time it goes round this loop");
            self.outcomes[stage.start].problems.push(problem.help("keep its channels and rate the same"));
        }
    }

    fn keep(&mut self, at: usize, outcome: Outcome) {
        fn add<T: PartialEq + Clone>(known: &mut Vec<T>, new: &T) {
            known.extend((!known.contains(new)).then(|| new.clone()));
        }
        if let (Some((_, planned, _)), Role::Source) = (&outcome.made, self.graph.nodes[at].role()) {
            planned
                .reads
                .iter()
                .filter(|path| path.exists())
                .for_each(|path| add(&mut self.context.replayed_files, path));
            let stamped = outcome.outputs.first().filter(|_| planned.time_stamps.is_some());
            stamped.into_iter().for_each(|spec| add(&mut self.context.stamped_devices, &spec.clock.device));
        }
        self.outcomes[at] = outcome;
    }

    fn headless_loop(&self) -> Problem {
        let stuck = self.outcomes.iter().position(|outcome| outcome.made.is_none()).unwrap_or(0);
        let node = &self.graph.nodes[stuck];
        Problem::at(&node.place, format!("the loop through `{}` has no start", node.name))
            .help("a loop must re-enter through an events input or an optional one, of a node that a source feeds")
    }

    /// Whether `consumer` gets the matched channels through `link`.
    fn is_matched(&self, consumer: usize, link: &Link) -> bool {
        let for_learners = self.graph.nodes[link.node].role() == Role::Source;
        link.port == 0 && self.teaches[consumer] == for_learners && self.outcomes[link.node].matched.is_some()
    }

    fn spec(&self, consumer: usize, link: &Link) -> Option<&Spec> {
        let outcome = &self.outcomes[link.node];
        let matched = outcome.matched.as_ref().filter(|_| self.is_matched(consumer, link));
        matched.map(|(_, spec)| spec).or(outcome.outputs.get(link.port))
    }

    fn kind(&self, consumer: usize, link: &Link) -> Option<Kind> {
        let declared = || match self.graph.nodes[link.node].node_type.as_ref()?.declaration.outputs[link.port].kinds[..]
        {
            [only] => Some(only),
            _ => self.outcomes[link.node].kind.filter(|_| link.port == 0),
        };
        self.spec(consumer, link).map(|spec| spec.kind).or_else(declared)
    }

    fn link_name(&self, link: &Link) -> String {
        self.graph.nodes[link.node].stream_name(link.port)
    }

    /// Plans one node. Within an unsettled `open_loop`, inputs that are not known yet are done without.
    fn node(&self, at: usize, open_loop: Option<&Range<usize>>) -> Outcome {
        let node = &self.graph.nodes[at];
        let Some(node_type) = &node.node_type else { return Outcome::default() };
        let declaration = &node_type.declaration;
        let mut outcome = Outcome { problems: self.check_links(at), ..Outcome::default() };
        let first = node.inputs.first().and_then(|links| links.first());
        if let (Some(link), Some(output), true) = (first, declaration.outputs.first(), outcome.problems.is_empty()) {
            outcome.kind = self.kind(at, link).filter(|_| output.kinds == declaration.inputs[0].kinds);
            outcome.outputs.extend(self.spec(at, link).filter(|_| declaration.transparent).cloned());
        }
        let given = self.inputs.iter().find(|input| input.node == node.name);
        let blame = |error: Error| {
            let setting = error.setting.clone();
            let place = node.setting_places.iter().find(|(key, _)| Some(key) == setting.as_ref());
            match (given, setting.as_deref()) {
                (Some(_), Some("source")) => Problem::from_node(format!("`{}`", node.name), error),
                _ => Problem {
                    place: Some(place.map_or(&node.place, |(_, place)| place).clone()),
                    ..Problem::from_node(format!("`{}`", node.name), error)
                },
            }
        };
        let Some(mut settings) = node.settings.clone() else { return outcome };
        if let Some(input) = given {
            settings["source"] = input.source.as_str().into();
        } else if node.takes_input() && settings["source"].is_null() {
            outcome.problems.push(blame(Error::new("it has no `source`").help("add one, or give --input")));
            return outcome;
        }
        let mistakes = guarded(|| Ok((node_type.check)(&settings))).unwrap_or_else(|fault| vec![fault]);
        outcome.problems.extend(mistakes.into_iter().map(blame));
        let train = node.train.as_ref().map(|link| self.spec(at, link));
        let (Some(ports), false) = (self.ports(at, open_loop), node.miswired || train == Some(None)) else {
            return outcome;
        };
        if !outcome.problems.is_empty() {
            return outcome;
        }
        let train = train.flatten();
        let mut plan =
            Plan { name: &node.name, context: &self.context, ports: &ports, train, planned: Planned::default() };
        let made = guarded(|| (node_type.plan)(&settings, &mut plan));
        let mut planned = plan.planned;
        planned.reconcile();
        outcome.reads.clone_from(&planned.reads);
        let existing = planned.reads.iter().filter(|path| path.exists());
        if let Some(problem) =
            self.graph.folder.as_ref().and_then(|own| existing.filter_map(|path| own.admit(path).err()).next())
        {
            // What the node has said may tell of that file.
            return Outcome { problems: vec![problem], ..Outcome::default() };
        }
        let instance = made.map_err(|error| planned.errors.push(error)).ok();
        if planned.errors.is_empty() {
            planned.errors.extend(check_outputs(node, &planned.outputs).and(check_ports(node, &planned, &ports)).err());
            outcome.problems.extend(self.check_learning(at, &planned).err());
        }
        outcome.problems.extend(planned.errors.drain(..).map(blame));
        if let (Some(instance), true) = (instance, outcome.problems.is_empty()) {
            outcome.outputs = std::mem::take(&mut planned.outputs);
            if let Some(((_, wanted), spec)) =
                self.wanted.iter().find(|(name, _)| *name == node.name).zip(outcome.outputs.first())
            {
                outcome.matched = match_channels(spec, wanted, &mut planned.warnings);
            } else if let Some(spec) = outcome
                .outputs
                .first()
                .filter(|_| planned.channel_order == ChannelOrder::Recording && !self.context.training)
            {
                let sources = self.graph.nodes.iter().zip(&self.outcomes).filter(|(own, _)| own.role() == Role::Source);
                let mut matched = sources.filter_map(|(_, own)| own.outputs.first().zip(own.matched.as_ref()));
                outcome.matched = matched.find_map(|(source, matched)| restore(spec, source, matched));
            }
            outcome.made = Some((instance, planned, settings));
        }
        outcome
    }

    /// The descriptions on each input port, if they are all known.
    fn ports(&self, at: usize, open_loop: Option<&Range<usize>>) -> Option<Vec<Vec<Spec>>> {
        let node = &self.graph.nodes[at];
        let clock = node.links().find_map(|link| self.spec(at, link)).map(|spec| &spec.clock);
        let mut ports = Vec::new();
        for (links, port) in node.inputs.iter().zip(&node.node_type.as_ref()?.declaration.inputs) {
            let mut specs = Vec::new();
            for link in links {
                match self.spec(at, link) {
                    Some(spec) => specs.push(spec.clone()),
                    None if !open_loop?.contains(&link.node) => return None,
                    None if port.presence != Presence::Required => {}
                    None if port.kinds == [Kind::Events] => specs.push(Spec::new(Kind::Events, clock?.clone())),
                    None => return None,
                }
            }
            if specs.is_empty() && port.presence != Presence::Optional {
                return None;
            }
            ports.push(specs);
        }
        Some(ports)
    }

    /// Checks that the inputs are of the right kinds, and on one clock.
    fn check_links(&self, at: usize) -> Vec<Problem> {
        let node = &self.graph.nodes[at];
        let Some(declaration) = node.node_type.as_ref().map(|found| &found.declaration) else { return Vec::new() };
        let ports = node.inputs.iter().zip(&declaration.inputs);
        let links = ports.flat_map(|(links, port)| links.iter().map(move |link| (link, &port.kinds, "takes")));
        let mut problems = Vec::new();
        for (link, kinds, verb) in
            links.chain(node.train.iter().map(|link| (link, &declaration.learns_from, "learns from")))
        {
            let Some(found) = self.kind(at, link).filter(|found| !kinds.contains(found)) else { continue };
            let (type_name, from) = (&declaration.name, self.link_name(link));
            let message =
                format!("`{}`: `{type_name}` {verb} {}, but `{from}` gives {found}", node.name, either(kinds));
            problems.push(Problem::at(&link.place, message).help(self.hint_for_kind(link, found, kinds)));
        }
        let mut devices = node.links().filter_map(|link| Some((link, &self.spec(at, link)?.clock.device)));
        if let Some((first, device)) = devices.next().filter(|_| declaration.role != Role::Bridge)
            && let Some((link, other)) = devices.find(|(_, other)| *other != device)
        {
            let (first, second) = (self.link_name(first), self.link_name(link));
            let message = format!(
                "`{}`: `{first}` is on the clock of `{device}`, but `{second}` on the clock of `{other}`",
                node.name
            );
            let help = format!(
                "joining two clocks takes an `align` node: {{type: align, in: {{stream: {second}, to: {first}}}}}"
            );
            problems.push(Problem::at(&link.place, message).help(help));
        }
        problems
    }

    fn hint_for_kind(&self, link: &Link, found: Kind, wanted: &[Kind]) -> String {
        let fits = |node: &GraphNode| {
            let outputs = &node.node_type.as_ref()?.declaration.outputs;
            let port = outputs.iter().find(|port| port.kinds.iter().all(|kind| wanted.contains(kind)))?;
            Some(format!("use `{}.{}`", node.name, port.name))
        };
        let route = || {
            let chain = self.graph.registry.route(found, wanted)?;
            Some(format!(
                "add {}",
                chain.iter().map(|step| format!("`{}`", step.name())).collect::<Vec<_>>().join(" and ")
            ))
        };
        let elsewhere = || self.graph.nodes.iter().find_map(fits);
        let otherwise = || format!("connect a node that gives {}", either(wanted));
        fits(&self.graph.nodes[link.node]).or_else(route).or_else(elsewhere).unwrap_or_else(otherwise)
    }

    fn check_learning(&self, at: usize, planned: &Planned) -> Result<(), Problem> {
        let node = &self.graph.nodes[at];
        let input = node.inputs.iter().flatten().next();
        let (Some(link), Some(node_type)) = (node.train.as_ref().or(input), &node.node_type) else { return Ok(()) };
        let Some(spec) = self.spec(at, link) else { return Ok(()) };
        let from = self.link_name(link);
        let problem = |message: String, help: &str| {
            Err(Problem::at(&link.place, format!("`{}` {message}", node.name)).help(help))
        };
        let Some(learning) = planned.learning else {
            return node
                .train
                .as_ref()
                .map_or(Ok(()), |_| problem("learns nothing with these settings".into(), "remove `train`"));
        };
        let kinds = &node_type.declaration.learns_from;
        let applied = input.and_then(|link| self.spec(at, link)).unwrap_or(spec);
        if !kinds.contains(&spec.kind) {
            let help =
                format!("give it both, as in `in: {{{}: {from}, train: NODE}}`", node_type.declaration.inputs[0].name);
            problem(format!("learns from {}, but `{from}` gives {}", either(kinds), spec.kind), &help)
        } else if learning == Learning::Supervised && spec.classes.len() < 2 {
            let help = "list two `classes` or more where the signal is cut, or connect a `train` input that has them";
            problem(
                format!("learns from classes, but `{from}` has {}", names::count(spec.classes.len(), "class")),
                help,
            )
        } else if applied.names() != spec.names() || applied.rate() != spec.rate() {
            problem(
                format!("learns from {spec}, but is applied to {applied}"),
                "give both inputs the same channels and rate",
            )
        } else if learning == Learning::Supervised && !applied.classes.is_empty() && applied.classes != spec.classes {
            let (learned, met) = (names::list(&spec.classes, 12), names::list(&applied.classes, 12));
            problem(
                format!("learns the classes {learned}, but is applied to {met}"),
                "list the same classes in the same order",
            )
        } else {
            Ok(())
        }
    }

    fn assemble(mut self) -> Pipeline {
        let graph = self.graph;
        let mut starts = vec![0];
        for outcome in &self.outcomes {
            starts.push(starts[starts.len() - 1] + outcome.outputs.len() + usize::from(outcome.matched.is_some()));
        }
        let (mut steps, mut streams, mut warnings) = (Vec::new(), Vec::new(), graph.warnings.clone());
        for (at, node) in graph.nodes.iter().enumerate() {
            let (Some((instance, mut planned, settings)), Some(node_type)) =
                (self.outcomes[at].made.take(), &node.node_type)
            else {
                unreachable!("a graph with no problems has every node planned")
            };
            let id = |link: &Link| {
                if self.is_matched(at, link) { starts[link.node + 1] - 1 } else { starts[link.node] + link.port }
            };
            let outcome = &self.outcomes[at];
            for (port, spec) in outcome.outputs.iter().enumerate() {
                streams.push(Stream { name: node.stream_name(port), spec: spec.clone(), step: at });
            }
            streams.extend(outcome.matched.iter().map(|(_, spec)| Stream {
                name: node.name.clone(),
                spec: spec.clone(),
                step: at,
            }));
            warnings.extend(planned.warnings.drain(..).map(|warning| format!("`{}`: {warning}", node.name)));
            steps.push(Step {
                name: node.name.clone(),
                node_type: node_type.clone(),
                settings,
                inputs: node.inputs.iter().flatten().map(id).collect(),
                train: node.train.as_ref().map(id),
                outputs: starts[at]..starts[at] + outcome.outputs.len(),
                planned,
                ports: Io::ranges(node.inputs.iter().map(Vec::len)),
                matched: outcome.matched.as_ref().map(|(columns, _)| columns.clone()),
                spare: Mutex::new(Some(instance)),
            });
        }
        Pipeline {
            name: graph.name.clone(),
            steps,
            streams,
            warnings,
            stages: graph.stages.clone(),
            aliases: graph.aliases.iter().map(|(name, link)| (name.clone(), starts[link.node] + link.port)).collect(),
            context: self.context,
            protection: OnceLock::new(),
            remedies: Remedies::of(&graph.registry),
        }
    }
}

/// The mistakes, file by file and from the top.
fn refusal(mut problems: Vec<Problem>) -> Failure {
    problems.sort_by_key(|problem| problem.place.as_ref().map(|place| (place.origin.name.clone(), place.bytes.start)));
    Failure::Refused(problems)
}

fn either(kinds: &[Kind]) -> String {
    kinds.iter().map(Kind::to_string).collect::<Vec<_>>().join(" or ")
}

/// Holds what a node says of its ports to those that it has.
fn check_ports(node: &GraphNode, planned: &Planned, inputs: &[Vec<Spec>]) -> Result<(), Error> {
    let (said, outputs) = (&planned.description, &planned.outputs);
    let takes = |port: usize, kind| inputs.get(port).is_some_and(|all| all.first().is_some_and(|own| own.kind == kind));
    let gives = |port: usize, kind| outputs.get(port).is_some_and(|own| own.kind == kind);
    let fault = match () {
        () if planned.activity == Activity::Analysis
            && (node.role() != Role::Sink || inputs.iter().flatten().count() != 1 || inputs[0].is_empty()) =>
        {
            "an analysis is a sink with one input"
        }
        () if (said.feedback.is_some() && inputs.first().is_none_or(Vec::is_empty))
            || (said.cues.is_some() && !gives(0, Kind::Events))
            || (said.voxel_map && !gives(0, Kind::Features))
            || said.level_output.is_some_and(|port| !gives(port, Kind::Features))
            || (said.speller.as_ref()).is_some_and(|own| {
                !takes(own.flashes_input, Kind::Events) || !gives(own.text_output, Kind::Events)
            }) =>
        {
            "its description names a port that it lacks, or one of another kind"
        }
        () => return Ok(()),
    };
    Err(Error::new(fault).help("report this to its author"))
}

/// Holds a node to its declaration and to the limits.
fn check_outputs(node: &GraphNode, outputs: &[Spec]) -> Result<(), Error> {
    let ports = node.node_type.as_ref().map_or(&[][..], |found| &found.declaration.outputs);
    if ports.len() != outputs.len() || ports.iter().zip(outputs).any(|(port, spec)| !port.kinds.contains(&spec.kind)) {
        return Err(Error::new("the outputs that it describes are not those that it declares")
            .help("report this to its author"));
    }
    for spec in outputs.iter().filter(|spec| !matches!(spec.kind, Kind::Events | Kind::Decisions)) {
        let count = spec.channels.len();
        if count == 0 || (count > MAX_CHANNELS && spec.kind != Kind::Features) {
            return Err(
                Error::new(format!("it would give {count} channels")).help("a stream has from 1 to 4,096 channels")
            );
        }
    }
    Ok(())
}
