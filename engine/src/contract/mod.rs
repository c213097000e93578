//! The contract tests, which hold a type of node to the rules that every node must keep. To test what one node
//! computes, use a [`Harness`](crate::Harness).
//!
//! Each of the node's examples is tried on each kind of stream that it takes. The streams have gaps. Its output must
//! have the same bits for any chunk size, thread count and lateness of events; it must accept empty input; and what it
//! learns must be the same each time and survive the model file. Its values must stay the same when the trials get other
//! classes, unless it declares that it uses them.

mod fixtures;

use std::num::NonZero;
use std::path::Path;
use std::sync::Arc;

use brainloom_node::{
    Buffer, Chunk, Context, Declaration, Dependence, Duration, END, Item, Kind, NodeType, Presence, Role, SampleIndex,
    Spec, State,
};

use self::fixtures::Fixture;
use crate::schedule::{Pass, collect_into};
use crate::{
    Control, Failure, Graph, GraphText, Model, Options, Pipeline, Problem, Protection, Registry, Study, train,
};

const CHUNKS: [usize; 4] = [4096, 32, 7, 1];
/// The samples by which events come after their signal, in one more run each.
const LATENESS: [i64; 2] = [2000, -2000];
/// The name of the node under test.
const TESTED_NODE: &str = "subject";

/// How one example fared on one kind of input.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// The node as it was written in the graph.
    pub case: String,
    /// The items that were compared, or the rule that it broke.
    pub outcome: Result<usize, String>,
}

/// The contract tests, with their input streams.
pub struct Contract {
    registry: Registry,
    fixtures: Arc<Vec<Fixture>>,
}

impl Contract {
    /// `streams` is a graph that makes the inputs: `eeg.events`, and a node each called `signal`, `epochs`, `windows`,
    /// `covariances`, `features`, `decisions`, `bands` (epochs of a filter bank) and `diagonals` (diagonal covariances).
    /// It can use `_gaps`, a node that cuts gaps into a signal.
    pub fn new(registry: &Registry, streams: &str) -> Result<Self, Failure> {
        let fixtures = Arc::new(fixtures::record(registry, streams)?);
        let types = registry.types().iter().cloned().chain([fixtures::player(&fixtures)]);
        Ok(Self { registry: Registry::new(types)?, fixtures })
    }

    /// Tries every example of a type. A sink is only held to not failing. It does act on the outside world, but a file
    /// that it names by a relative path is in a fresh folder each time.
    pub fn check(&self, node_type: &NodeType) -> Vec<Verdict> {
        let declaration = &node_type.declaration;
        let none = [String::new()];
        let mut verdicts = Vec::new();
        for example in if declaration.examples.is_empty() { &none } else { &declaration.examples[..] } {
            let (before, mut refusal) = (verdicts.len(), None);
            for wiring in self.wirings(declaration) {
                let parts = [&format!("type: {}", declaration.name), &wiring, example];
                let case = parts.into_iter().filter(|part| !part.is_empty()).cloned().collect::<Vec<_>>().join(", ");
                // An example need not suit every wiring, but it must suit one.
                match self.graph(&case, "").and_then(|graph| graph.plan(&[], &Context::default())) {
                    Ok(_) => verdicts.push(Verdict { outcome: self.try_case(&case, declaration.role), case }),
                    Err(failure) => _ = refusal.get_or_insert(Verdict { case, outcome: Err(failure.to_string()) }),
                }
            }
            verdicts.extend(refusal.filter(|_| verdicts.len() == before));
        }
        verdicts
    }

    /// Each `in` to try: every suitable stream on the first port, with and without the optional ports.
    fn wirings(&self, declaration: &Declaration) -> Vec<String> {
        let Some(first) = declaration.inputs.first() else { return vec![String::new()] };
        let suitable = |kinds: &[Kind]| {
            self.fixtures.iter().filter(|fixture| kinds.contains(&fixture.spec.kind)).collect::<Vec<_>>()
        };
        let mut wirings = Vec::new();
        for (main, optional) in suitable(&first.kinds).into_iter().flat_map(|main| [(main, true), (main, false)]) {
            let like_main = |kinds: &[Kind]| {
                if kinds.contains(&main.spec.kind) { Some(main) } else { suitable(kinds).first().copied() }
            };
            let mut links = Vec::new();
            for port in declaration.inputs.iter().filter(|port| optional || port.presence != Presence::Optional) {
                links.extend(like_main(&port.kinds).map(|Fixture { name, .. }| match port.presence {
                    Presence::Many => format!("{}: [given.{name}, given.{name}]", port.name),
                    _ => format!("{}: given.{name}", port.name),
                }));
            }
            let training = like_main(&declaration.learns_from).filter(|training| training.name != main.name);
            let trained = training.map(|training| format!(", train: given.{}", training.name));
            for train in trained.into_iter().chain([String::new()]) {
                let wiring = format!("in: {{{}{train}}}", links.join(", "));
                if !wirings.contains(&wiring) {
                    wirings.push(wiring);
                }
            }
        }
        wirings
    }

    fn graph(&self, case: &str, given: &str) -> Result<Graph, Failure> {
        self.graph_in(None, case, given)
    }

    fn graph_in(&self, folder: Option<&Path>, case: &str, given: &str) -> Result<Graph, Failure> {
        let player =
            if case.contains("given.") { format!("  given: {{type: _given{given}}}\n") } else { String::new() };
        let text = format!("format: 1\nnodes:\n{player}  {TESTED_NODE}: {{{case}}}\n");
        let path = folder.map(|folder| folder.join("graph.yaml"));
        Graph::parse(GraphText { path, ..GraphText::new("the example", &text) }, &[], &self.registry)
    }

    fn try_case(&self, case: &str, role: Role) -> Result<usize, String> {
        let states = self.learn(case).map_err(|failure| format!("in training: {failure}"))?;
        // A source has no input to end it.
        let duration = (role == Role::Source).then_some(Duration::milliseconds(20_000));
        let (writes, case) = self.with_default_files(case).map_err(|failure| failure.to_string())?;
        let case = &*case;
        let run_in = |training: bool, given: &str, chunk: usize, threads: usize| {
            let folder = (role == Role::Sink || writes).then(tempfile::tempdir).transpose();
            let folder = folder.map_err(|error| Problem::new(format!("no temporary folder: {error}")))?;
            let graph = self.graph_in(folder.as_ref().map(|folder| folder.path()), case, given)?;
            let pipeline = graph.plan(&[], &Context { duration, training, ..Context::default() })?;
            Protection::new([], false).guard(&[&pipeline], true)?;
            let options = Options { chunk: NonZero::new(chunk), threads: NonZero::new(threads), timing: false };
            let outputs =
                pipeline.steps.iter().filter(|step| step.name == TESTED_NODE).flat_map(|step| step.outputs.clone());
            capture(&pipeline, &states, options, &outputs.collect::<Vec<_>>())
        };
        let run = |given: &str, chunk, threads| run_in(false, given, chunk, threads);
        let expected = run("", CHUNKS[0], 1).map_err(|failure| failure.to_string())?;
        for chunk in expected.iter().map(|(_, whole)| whole.chunk()).filter(|chunk| chunk.width > 0) {
            if let Some((item, _)) = chunk.iter().find(|(_, values)| !values.iter().all(|value| value.is_finite())) {
                return Err(format!("its item at sample {} holds NaN or infinity", item.start));
            }
        }
        run(", empty: true", CHUNKS[1], 1).map_err(|failure| format!("with empty input: {failure}"))?;
        let schedules = CHUNKS.into_iter().flat_map(|chunk| [(0, chunk, 1), (0, chunk, 2)]).skip(1);
        let lates = LATENESS.into_iter().filter(|_| case.contains("given.events")).map(|late| (late, CHUNKS[1], 1));
        for (late, chunk, threads) in schedules.chain(lates) {
            let mut how = format!("with --chunk {chunk} --threads {threads}");
            how.extend((late != 0).then(|| format!(" and events {late} samples late")));
            let found =
                run(&format!(", late: {late}"), chunk, threads).map_err(|failure| format!("{how}: {failure}"))?;
            for ((spec, expected), (_, found)) in expected.iter().zip(&found) {
                if let Some(what) = difference(spec, expected.chunk(), found.chunk(), Labels::Compared) {
                    return Err(format!("{how}, its output is not that with --chunk {}: {what}", CHUNKS[0]));
                }
            }
        }
        if role != Role::Sink && case.contains("given.") {
            for training in [false, true] {
                self.try_labels(case, |given| run_in(training, given, CHUNKS[0], 1))?;
            }
        }
        Ok(expected.iter().map(|(_, whole)| whole.chunk().items.len()).sum())
    }

    /// Whether the node writes files, and the case with those that it writes by default spelled out. Only a path that is
    /// written in a graph counts from that graph's folder.
    fn with_default_files(&self, case: &str) -> Result<(bool, String), Failure> {
        let pipeline = self.graph(case, "")?.plan(&[], &Context::default())?;
        let Some(step) = pipeline.steps.iter().find(|step| step.name == TESTED_NODE) else {
            return Ok((false, case.into()));
        };
        let is_written = |path: &str| step.planned.writes.iter().any(|file| file.path == Path::new(path));
        let is_given = |key: &str| case.contains(&format!(" {key}:"));
        let settings = step.settings.as_object().into_iter().flatten();
        let defaults = settings.filter(|(key, value)| {
            !is_given(key)
                && value.as_str().is_some_and(is_written)
                && step.node_type.schema["properties"][key]["default"] == **value
        });
        let spelled: String = defaults.map(|(key, value)| format!(", {key}: {value}")).collect();
        Ok((!step.planned.writes.is_empty(), format!("{case}{spelled}")))
    }

    /// Gives trials other classes. That may change nothing, or for a node that follows labels, nothing until the first of
    /// them is over.
    fn try_labels(&self, case: &str, run: impl Fn(&str) -> Result<Vec<(Spec, Buffer)>, Failure>) -> Result<(), String> {
        let said = |failure: Failure| format!("with other labels: {failure}");
        let pipeline = self.graph(case, "").and_then(|graph| graph.plan(&[], &Context::default())).map_err(said)?;
        let step = pipeline.steps.iter().find(|step| step.name == TESTED_NODE);
        let (changes, hint): (Vec<(SampleIndex, SampleIndex)>, _) = match step.map(|step| step.planned.dependence) {
            Some(Dependence::ReadsLabels) => return Ok(()),
            Some(Dependence::FollowsLabels) => (
                fixtures::trials(&self.fixtures).into_iter().step_by(3).collect(),
                "it declares `follows-labels`, but uses a trial's class before that trial is over",
            ),
            _ => (
                vec![(0, END)],
                "a node that uses classes must declare the dependence `reads-labels` or `follows-labels`",
            ),
        };
        let expected = run("").map_err(said)?;
        for (first, until) in changes {
            for ((spec, expected), (_, found)) in
                expected.iter().zip(&run(&format!(", relabel: {first}")).map_err(said)?)
            {
                let [expected, found] = [expected, found].map(|whole| {
                    let (chunk, until) =
                        (whole.chunk(), self.fixtures[0].spec.rate().convert_watermark(until, spec.rate()));
                    Chunk { items: &chunk.items[..chunk.items.partition_point(|item| item.end <= until)], ..chunk }
                });
                if let Some(what) = difference(spec, expected, found, Labels::Ignored) {
                    return Err(format!("label leakage: with the labels permuted, {what}; {hint}"));
                }
            }
        }
        Ok(())
    }

    /// What each step learns, after a trip through a model file.
    fn learn(&self, case: &str) -> Result<Vec<Option<State>>, Failure> {
        let graph = self.graph(case, "")?;
        let pipeline = graph.plan(&[], &Context::default())?;
        if pipeline.steps.iter().all(|step| step.learns_from().is_none()) {
            return Ok(vec![None; pipeline.steps.len()]);
        }
        let (first, second) = (fitted(&graph, CHUNKS[0])?, fitted(&graph, CHUNKS[2])?);
        let file =
            tempfile::NamedTempFile::new().map_err(|error| Problem::new(format!("no temporary file: {error}")))?;
        let file = file.into_temp_path();
        second.save(&file)?;
        let states = Model::read(&file)?.states(&pipeline)?;
        if first.states(&pipeline)? != states {
            return Err(Problem::new("fitted twice on the same data, it learns two different things").into());
        }
        Ok(states)
    }
}

fn fitted(graph: &Graph, chunk: usize) -> Result<Model, Failure> {
    let options = Options { chunk: NonZero::new(chunk), threads: NonZero::new(1), timing: false };
    Ok(train(Study { graph, recordings: &[], subjects: None, taps: &[], options, control: &Control::default() })?.0)
}

/// Runs a pipeline, and gives the whole of each of `streams`.
fn capture(
    pipeline: &Pipeline,
    states: &[Option<State>],
    options: Options,
    streams: &[usize],
) -> Result<Vec<(Spec, Buffer)>, Failure> {
    let specs = streams.iter().map(|&id| &pipeline.streams[id].spec);
    let mut wholes: Vec<_> = specs.map(|spec| (spec.clone(), Buffer::new(spec.width()))).collect();
    let listeners = streams.iter().zip(&mut wholes).map(|(&id, (spec, whole))| collect_into(id, spec, whole));
    let (active, control) = (vec![true; pipeline.steps.len()], Control::default());
    Pass { pipeline, active: &active, states, options, control: &control, task: None }
        .run(|| Ok(listeners.collect()))?;
    Ok(wholes)
}

#[derive(Clone, Copy, PartialEq)]
enum Labels {
    Compared,
    Ignored,
}

/// The first way in which two whole streams differ.
fn difference(spec: &Spec, expected: Chunk, found: Chunk, labels: Labels) -> Option<String> {
    let place = |item: &Item| {
        (item.start, item.end, item.class().filter(|_| labels == Labels::Compared).map(|class| (class, item.trial)))
    };
    for (a, b) in expected.items.iter().zip(found.items) {
        if place(a) != place(b) {
            return Some(format!("the item at sample {} has another span or class", a.start));
        }
        if spec.kind == Kind::Events && expected.label(a) != found.label(b) {
            return Some(format!("the event at sample {} has another label", a.start));
        }
        let mut pairs = expected.values_of(a).iter().zip(found.values_of(b)).enumerate();
        if let Some((at, (x, y))) = pairs.find(|(_, (x, y))| x.to_bits() != y.to_bits()) {
            let sample = a.start + if spec.kind == Kind::Signal { (at / expected.width) as i64 } else { 0 };
            return Some(format!("at sample {sample} it has {y:e} in place of {x:e}"));
        }
    }
    let counts = (found.items.len(), expected.items.len());
    (counts.0 != counts.1).then(|| format!("it has {} items in place of {}", counts.0, counts.1))
}
