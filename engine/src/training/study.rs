//! What is to be trained or evaluated.

use super::subjects::Subjects;
use crate::{Control, Graph, Input, Options, Tap};

/// A graph with the recordings to train or evaluate it on.
#[derive(Clone, Copy)]
pub struct Study<'a> {
    /// The graph.
    pub graph: &'a Graph,
    /// The inputs that make up each recording. With none, the graph's own sources are the one recording.
    pub recordings: &'a [Vec<Input>],
    /// Finds each recording's subject.
    pub subjects: Option<&'a Subjects>,
    /// The streams to write out.
    pub taps: &'a [Tap],
    /// How to schedule.
    pub options: Options,
    /// For stopping, warnings and progress.
    pub control: &'a Control,
}
