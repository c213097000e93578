//! Loops in which what a graph has learned changes the cues, as when a speller stops its flashes.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use brainloom_node::{Chunk, Error, Instance, Io, Kind, NodeType, Result, Role, State};

use crate::{Pipeline, Step};

impl Pipeline {
    /// The pipeline as it learns, with the same steps and streams. Events that a learning node leads to do not come
    /// back round its loop, since there are none before it has learned. What is left of the loop is split into stages.
    pub(crate) fn opened(mut self) -> Self {
        for stage in std::mem::take(&mut self.stages) {
            let mut learned = vec![false; stage.len()];
            let from = |learned: &[bool], id: usize| {
                self.streams[id].step.checked_sub(stage.start).is_some_and(|member| learned[member])
            };
            for (member, step) in self.steps[stage.clone()].iter().enumerate() {
                learned[member] = step.learns_from().is_some() || step.inputs.iter().any(|&id| from(&learned, id));
            }
            let mut opened = false;
            for step in self.steps[stage.clone()].iter_mut().filter(|step| step.role() == Role::Delay) {
                let feeds_back = |&id: &usize| {
                    id >= step.outputs.start && self.streams[id].spec.kind == Kind::Events && from(&learned, id)
                };
                if step.inputs.iter().any(feeds_back) {
                    disconnect(step);
                    opened = true;
                }
            }
            self.stages.extend(if opened { self.split(stage) } else { vec![stage] });
        }
        self
    }

    /// A step whose training stream still depends on its own output once the loops are opened.
    pub(crate) fn learns_from_itself(&self) -> Option<usize> {
        let mut members = self
            .duplicate()
            .opened()
            .stages
            .into_iter()
            .flat_map(|stage| stage.clone().map(move |at| (at, stage.clone())));
        let learns_within = |(at, stage): &(usize, Range<usize>)| {
            self.steps[*at].learns_from().is_some_and(|id| stage.contains(&self.streams[id].step))
        };
        members.find(learns_within).map(|(at, _)| at)
    }

    /// The shortest stages that keep each loop among these steps whole.
    fn split(&self, steps: Range<usize>) -> Vec<Range<usize>> {
        let mut stages: Vec<Range<usize>> = Vec::new();
        for at in steps {
            let end = 1 + self.steps[at].inputs.iter().map(|&id| self.streams[id].step).fold(at, usize::max);
            match stages.last_mut().filter(|last| last.end > at) {
                Some(last) => last.end = last.end.max(end),
                None => stages.push(at..end),
            }
        }
        stages
    }
}

fn disconnect(step: &mut Step) {
    step.node_type = Arc::new(NodeType { plan: Arc::new(|_, _| Ok(Box::new(NoOp))), ..(*step.node_type).clone() });
    (step.inputs, step.ports, step.spare) = (Vec::new(), Vec::new(), Mutex::default());
}

/// A node that gives nothing. With no input, its output ends at once.
pub(crate) struct NoOp;

impl Instance for NoOp {
    fn fit(&mut self, _: &[Chunk]) -> Result<State> {
        Err(Error::new("a placeholder node cannot be fitted"))
    }

    fn load(&mut self, _: &State) -> Result<()> {
        Ok(())
    }

    fn start(&mut self) -> Result<()> {
        Ok(())
    }

    fn process(&mut self, _: &mut Io) -> Result<()> {
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        Ok(())
    }
}
