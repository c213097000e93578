//! The streams that the contract tests feed to a node: made once, and played back at any pace.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use brainloom_node::prelude::*;
use brainloom_node::{Buffer, Context, Instance, Role};
use serde_json::{Value, json};

use super::{capture, fitted};
use crate::{Failure, Graph, GraphText, Options, Registry};

const STREAMS: [&str; 9] =
    ["signal", "eeg.events", "epochs", "windows", "covariances", "features", "decisions", "bands", "diagonals"];
/// One lost sample, a break, and a break after a run too short for any window.
const GAPS: [Range<SampleIndex>; 3] = [301..302, 9000..9290, 9293..9300];
const FREQUENCIES: usize = 41;

pub(super) struct Fixture {
    pub name: String,
    pub spec: Spec,
    whole: Buffer,
}

/// Trains and runs the graph that makes the streams.
pub(super) fn record(registry: &Registry, text: &str) -> Result<Vec<Fixture>, Failure> {
    let registry = Registry::new(registry.types().iter().cloned().chain([NodeType::of::<Gaps>()]))?;
    let graph = Graph::parse(GraphText::new("the graph of the contract tests", text), &[], &registry)?;
    let pipeline = graph.plan(&[], &Context::default())?;
    let states = fitted(&graph, 4096)?.states(&pipeline)?;
    let streams = STREAMS.iter().map(|name| pipeline.stream(name)).collect::<Result<Vec<_>, _>>()?;
    let wholes = STREAMS.iter().zip(capture(&pipeline, &states, Options::default(), &streams)?);
    let mut fixtures: Vec<_> =
        wholes.map(|(name, (spec, whole))| Fixture { name: name.replace("eeg.", ""), spec, whole }).collect();
    fixtures.extend(fixtures.iter().find(|fixture| fixture.name == "windows").map(spectra));
    Ok(fixtures)
}

/// Each trial of the fixtures, with the end of its last item.
pub(super) fn trials(fixtures: &[Fixture]) -> BTreeMap<SampleIndex, SampleIndex> {
    let mut trials = BTreeMap::new();
    for item in fixtures.iter().flat_map(|fixture| fixture.whole.chunk().items).filter(|item| item.class().is_some()) {
        trials.entry(item.trial).and_modify(|end: &mut SampleIndex| *end = item.end.max(*end)).or_insert(item.end);
    }
    trials
}

/// Positive numbers in the shape of spectra.
fn spectra(windows: &Fixture) -> Fixture {
    let mut whole = Buffer::new(windows.spec.width());
    for (item, values) in windows.whole.chunk().iter() {
        let (offset, rows) = whole.add_rows(FREQUENCIES);
        rows.iter_mut().zip(values).for_each(|(power, value)| *power = 1.0 + value * value);
        whole.add_item(Item { offset, len: FREQUENCIES, ..*item });
    }
    let frequencies = (0..FREQUENCIES).map(|hertz| hertz as f64).collect();
    Fixture { name: "spectra".into(), spec: Spec { frequencies, ..windows.spec.as_kind(Kind::Spectra) }, whole }
}

/// The part of a run that lies in `span`.
fn clip(run: &Item, span: Range<SampleIndex>) -> Option<Item> {
    run.after(span.start, Kind::Signal)?.before(span.end, Kind::Signal)
}

fn give(output: &mut Output, chunk: Chunk, item: Item) {
    output.push(item, item.len).copy_from_slice(chunk.values_of(&item));
}

struct Gaps;

impl Node for Gaps {
    type Settings = Value;

    fn declare() -> Declaration {
        Declaration::new("_gaps", "").passes("signal", &[Kind::Signal])
    }

    fn plan(_: Value, plan: &mut Plan) -> Result<Self> {
        plan.output(plan.input(0).clone());
        Ok(Self)
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let input = io.input(0);
        for run in input.items {
            let starts = [0].into_iter().chain(GAPS.map(|gap| gap.end));
            let kept = starts.zip(GAPS.map(|gap| gap.start).into_iter().chain([END]));
            for part in kept.filter_map(|(start, end)| clip(run, start..end)) {
                give(&mut io.output(0), input, part);
            }
        }
        Ok(())
    }
}

/// The source `_given`, with an output for each fixture. It gives nothing if `empty`, and its events `late`.
/// With `relabel`, two in three of the trials from that sample on have another class.
pub(super) fn player(fixtures: &Arc<Vec<Fixture>>) -> NodeType {
    let source = Declaration::new("_given", "").role(Role::Source);
    let declaration = fixtures.iter().fold(source, |ports, fixture| ports.output(&fixture.name, &[fixture.spec.kind]));
    let fixtures = fixtures.clone();
    NodeType {
        declaration,
        schema: json!({"properties": {"empty": {"type": "boolean"}, "late": {"type": "integer"}, "relabel": {"type": "integer"}}}),
        check: Arc::new(|_| Vec::new()),
        plan: Arc::new(move |settings, plan| {
            fixtures.iter().for_each(|fixture| plan.output(fixture.spec.clone()));
            let end = if settings["empty"] == true { 0 } else { fixtures[0].spec.end.unwrap_or(0) };
            // Late events must still come before the run is cut short.
            let end = plan.context.duration.map_or(end, |limit| end.min(limit.at(fixtures[0].spec.rate()).round()));
            let (late, next) = (settings["late"].as_i64().unwrap_or(0), vec![0; fixtures.len()]);
            let relabel = settings["relabel"].as_i64().unwrap_or(END);
            let relabelled = trials(&fixtures).into_iter().filter(|(trial, _)| *trial >= relabel).enumerate();
            let relabelled = relabelled.filter(|(number, _)| number % 3 != 1).map(|(_, (trial, _))| trial).collect();
            Ok(Box::new(Player { fixtures: fixtures.clone(), next, position: 0, end, late, relabelled }))
        }),
    }
}

struct Player {
    fixtures: Arc<Vec<Fixture>>,
    /// The next item of each fixture.
    next: Vec<usize>,
    position: SampleIndex,
    end: SampleIndex,
    late: i64,
    /// The trials that get the next class.
    relabelled: Vec<SampleIndex>,
}

impl Instance for Player {
    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (until, ended) = (io.until().min(self.end), io.until() >= self.end);
        for (port, (Fixture { spec, whole, .. }, next)) in self.fixtures.iter().zip(&mut self.next).enumerate() {
            let (chunk, mut output) = (whole.chunk(), io.output(port));
            let complete = if spec.kind == Kind::Events && !ended { until - self.late } else { until };
            let mut last: Option<Item> = None;
            for item in &chunk.items[*next..] {
                match spec.kind {
                    Kind::Signal => {
                        clip(item, self.position..until).into_iter().for_each(|part| give(&mut output, chunk, part));
                        continue;
                    }
                    Kind::Events if item.start < complete => output.push_event(item.start, item.end, chunk.label(item)),
                    kind if kind.is_segmented() && item.end <= complete => {
                        // Windows share their rows, as they do when they come from `windows`.
                        let overlap = last.replace(*item).map_or(0, |last| (last.end - item.start).max(0) as usize);
                        let shared = if spec.plain_cuts { overlap } else { 0 };
                        let other = item.class().filter(|_| self.relabelled.contains(&item.trial));
                        let own =
                            other.map_or(*item, |class| item.in_trial(item.trial, (class + 1) % spec.classes.len()));
                        let fresh = output.push_overlapping(own, item.len, shared);
                        fresh.copy_from_slice(&chunk.values_of(item)[shared * chunk.width..]);
                    }
                    _ => break,
                }
                *next += 1;
            }
            output.set_watermark(if ended { END } else { complete });
        }
        self.position = until;
        Ok(())
    }

    fn fit(&mut self, _: &[Chunk]) -> Result<State> {
        Err(Error::new("a source learns nothing"))
    }

    fn load(&mut self, _: &State) -> Result<()> {
        Ok(())
    }

    fn start(&mut self) -> Result<()> {
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}
