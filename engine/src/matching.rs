//! Bringing a recording's channels into the order of a model's, and back.

use brainloom_node::{Channel, Kind, Spec, names};

/// Some columns of a stream, and the stream that they make.
pub(crate) type Matched = (Vec<usize>, Spec);

/// The columns of `spec` that are `wanted`, in that order and under those names. `None` if nothing would change.
pub(crate) fn match_channels(spec: &Spec, wanted: &[String], warnings: &mut Vec<String>) -> Option<Matched> {
    if spec.kind != Kind::Signal || spec.names() == wanted {
        return None;
    }
    let (mut columns, mut channels) = (Vec::new(), Vec::new());
    for name in wanted {
        // A channel whose exact name is wanted cannot stand in for another.
        let fits =
            |&column: &usize| spec.channels[column].name == *name || !wanted.contains(&spec.channels[column].name);
        if let Some(column) = spec.find(name).ok().filter(|column| fits(column) && !columns.contains(column)) {
            columns.push(column);
            channels.push(Channel { name: name.clone(), ..spec.channels[column].clone() });
        }
    }
    let unused: Vec<&str> =
        spec.names().into_iter().enumerate().filter(|(at, _)| !columns.contains(at)).map(|(_, name)| name).collect();
    if !unused.is_empty() {
        warnings.push(format!("left out, since training began without them: {}", names::list(&unused, 12)));
    }
    (!columns.is_empty()).then(|| (columns, Spec { channels, ..spec.clone() }))
}

/// Puts the channels of `spec` back in the order and the spelling of `source`, if they are all that were matched of it.
pub(crate) fn restore(spec: &Spec, source: &Spec, (taken, matched): &Matched) -> Option<Matched> {
    if spec.names() != matched.names() || spec.clock.device != source.clock.device {
        return None;
    }
    let mut columns = Vec::from_iter(0..taken.len());
    columns.sort_by_key(|&at| taken[at]);
    let channel = |&at: &usize| Channel { name: source.channels[taken[at]].name.clone(), ..spec.channels[at].clone() };
    let channels = columns.iter().map(channel).collect();
    Some((columns, Spec { channels, ..spec.clone() }))
}
