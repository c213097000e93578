//! Scores a graph that chooses when to decide, by each trial's first decision.

use std::collections::BTreeMap;

use brainloom_node::{Chunk, Item, Kind, names};

use super::recording::{Outlet, Recording};
use crate::Problem;

/// Which decisions `evaluate` scores.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scoring<'a> {
    /// The node that makes them, where the graph has several.
    pub node: Option<&'a str>,
    /// Whether only each trial's first decision counts. By default it does if a node chooses when to decide.
    pub first: Option<bool>,
    /// A class that commands nothing. It is a trial's first decision only if no other class is decided in that trial.
    pub idle: Option<&'a str>,
}

#[derive(Clone, Copy)]
pub(super) struct FirstDecisions {
    idle: Option<usize>,
    /// The step that cuts the trials.
    cutter: usize,
}

impl FirstDecisions {
    /// `None` if every item is to be scored.
    pub fn new(
        scoring: Scoring,
        recording: &Recording,
        decisions: Outlet,
        cut: Outlet,
    ) -> Result<Option<Self>, Problem> {
        let (pipeline, id) = (&recording.pipeline, recording.id(decisions));
        let classes = &pipeline.streams[id].spec.classes;
        let find = |idle: &str| match classes.iter().position(|class| class == idle) {
            _ if scoring.first == Some(false) => {
                Err(Problem::new("--idle applies to first decisions, and --decisions all scores every one"))
            }
            Some(class) => Ok(class),
            None => Err(Problem::new(format!("--idle names `{}`, which is not a class", names::printable(idle)))
                .help(names::suggest(idle, classes.iter().map(String::as_str), "classes"))),
        };
        let idle = scoring.idle.map(find).transpose()?;
        // A loop leads back to nodes that come later.
        let before = pipeline.steps[..=decisions.0].iter().zip(pipeline.upstream([id]));
        let asynchronous = before.into_iter().any(|(step, feeds)| feeds && step.planned.selection.is_asynchronous());
        Ok(scoring.first.unwrap_or(asynchronous || idle.is_some()).then_some(Self { idle, cutter: cut.0 }))
    }

    /// Of each trial among `items`: its first decision, or else its last idle one, or else its last item. The seconds
    /// from each trial's event to that are added to `delays`.
    pub fn choose(
        &self,
        recording: &Recording,
        decisions: Outlet,
        chunk: Chunk,
        items: &[Item],
        delays: &mut Vec<f64>,
    ) -> Vec<Item> {
        let rank =
            |item: &Item| chunk.decision(item).class.map_or(0, |class| if Some(class) == self.idle { 1 } else { 2 });
        let mut chosen = BTreeMap::new();
        for item in items {
            let kept = chosen.entry((item.trial, item.label)).or_insert(*item);
            if rank(kept) < 2 && rank(item) >= rank(kept) {
                *kept = *item;
            }
        }
        let spec = |id: usize| &recording.pipeline.streams[id].spec;
        let mut inputs = recording.pipeline.steps[self.cutter].inputs.iter().map(|&id| spec(id));
        let own = spec(recording.id(decisions));
        let events = inputs.find(|input| input.kind == Kind::Events).unwrap_or(own);
        delays.extend(chosen.values().map(|item| own.rate().seconds(item.end) - events.rate().seconds(item.trial)));
        chosen.into_values().collect()
    }
}
