//! Which channels of a source can reach a model or a decision.

use std::collections::HashSet;

use brainloom_node::{ChannelKind, Kind, Reference, Spec};

use crate::pipeline::StreamId;
use crate::{Pipeline, Step};

/// The columns of a source's signal that go into a node that learns or decides. A channel is followed by its name until
/// a node drops it, and counts from the first node that mixes or renames it.
pub(super) fn used_channels(pipeline: &Pipeline, signal: StreamId) -> Vec<usize> {
    let learning = pipeline.steps.iter().filter_map(Step::learns_from);
    let decisions = (0..pipeline.streams.len()).filter(|&id| pipeline.streams[id].spec.kind == Kind::Decisions);
    let matters = pipeline.upstream(learning.clone().chain(decisions));
    let source = &pipeline.steps[pipeline.streams[signal].step];
    let own = &pipeline.streams[signal].spec;
    // Each stream that still has some of the channels, with their columns in the source and their names there.
    let mut open = vec![(signal, Vec::from_iter(own.names().into_iter().enumerate()))];
    if let Some(columns) = &source.matched {
        let names = pipeline.streams[source.outputs.end].spec.names();
        open.push((source.outputs.end, columns.iter().copied().zip(names).collect()));
    }
    let mut used = vec![false; own.width()];
    let mut seen = HashSet::new();
    while let Some((id, channels)) = open.pop() {
        let input = &pipeline.streams[id].spec;
        let takers =
            pipeline.steps.iter().enumerate().filter(|(_, step)| step.inputs.contains(&id) || step.train == Some(id));
        for (at, step) in takers.filter(|(at, step)| matters[*at] || step.learns_from().is_some()) {
            let mut channels = channels.clone();
            let hidden = hidden_from(step, input);
            channels.retain(|(column, name)| !hidden.contains(name) && seen.insert((id, at, *column)));
            let outputs = Vec::from_iter(step.outputs.clone().filter(|&id| pipeline.streams[id].spec.width() > 0));
            let keeps = |&id: &StreamId| keeps_apart(input, &pipeline.streams[id].spec);
            if step.learns_from().is_some() || step.node_type.declaration.eeg_only || !outputs.iter().all(keeps) {
                channels.iter().for_each(|(column, _)| used[*column] = true);
                continue;
            }
            for output in outputs {
                let spec = &pipeline.streams[output].spec;
                if let Reference::Mean(of) = &spec.reference {
                    let of = HashSet::<&str>::from_iter(of.iter().map(String::as_str));
                    channels.iter().filter(|(_, name)| of.contains(name)).for_each(|(column, _)| used[*column] = true);
                }
                let names = HashSet::<&str>::from_iter(spec.names());
                open.push((output, channels.iter().copied().filter(|(_, name)| names.contains(name)).collect()));
            }
        }
    }
    (0..used.len()).filter(|&column| used[column]).collect()
}

/// Whether a stream has only channels of its input.
fn keeps_apart(input: &Spec, output: &Spec) -> bool {
    let names = HashSet::<&str>::from_iter(input.names());
    output.kind != Kind::Decisions && output.channels.iter().all(|channel| names.contains(&*channel.name))
}

/// The channels that a node does not see, since it takes EEG alone.
fn hidden_from<'a>(step: &Step, input: &'a Spec) -> HashSet<&'a str> {
    let is_eeg = |kind| matches!(kind, ChannelKind::Eeg | ChannelKind::Derived);
    let narrows = step.node_type.declaration.eeg_only
        && step.settings["all-channels"] != true
        && matches!(input.kind, Kind::Signal | Kind::Epochs)
        && input.channels.iter().any(|channel| is_eeg(channel.kind));
    input.channels.iter().filter(|channel| narrows && !is_eeg(channel.kind)).map(|channel| &*channel.name).collect()
}
