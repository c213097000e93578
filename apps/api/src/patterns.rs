//! The spatial patterns that a fold's nodes have learned.

use brainloom_engine::{Pipeline, Step};
use brainloom_figures::{Chart, Electrode, Html, Mark, Series, figure, row, scalp_map};
use brainloom_node::{Channel, ChannelKind, Spec, State};
use serde::{Deserialize, Serialize};

/// How each of a node's components shows at the electrodes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Patterns {
    pub node: String,
    /// Each with its direction, if that is known.
    electrodes: Vec<(String, Option<[f64; 3]>)>,
    /// Each with its name.
    pub components: Vec<(String, Vec<f64>)>,
}

/// Those of every step that has learned spatial filters.
pub(crate) fn of(pipeline: &Pipeline, states: &[Option<State>]) -> Vec<Patterns> {
    pipeline.steps.iter().zip(states).filter_map(|(step, state)| of_step(pipeline, step, state.as_ref()?)).collect()
}

fn of_step(pipeline: &Pipeline, step: &Step, state: &State) -> Option<Patterns> {
    let rows = state.spatial_filters()?.ok()?.patterns;
    let (input, width) = (&pipeline.streams[step.learns_from()?].spec, rows.first()?.len());
    let named = step.planned.description.spatial_filters.as_ref();
    let seen = |channel: &&Channel| named.is_none_or(|names| names.contains(&channel.name));
    let mut channels: Vec<Channel> = input.channels.iter().filter(seen).cloned().collect();
    if channels.len() != width || channels.iter().all(|channel| channel.kind != ChannelKind::Eeg) {
        return None;
    }
    // After a filter bank, a component is shown in the band in which it is strongest.
    let bands = if width.is_multiple_of(input.bands.len().max(1)) { &input.bands[..] } else { &[] };
    channels.truncate(width / bands.len().max(1));
    for channel in channels.iter_mut().filter(|_| !bands.is_empty()) {
        channel.name.truncate(channel.name.rfind('@').unwrap_or(channel.name.len()));
    }
    let names = pipeline.streams.get(step.outputs.start).map(|output| &output.spec.channels);
    let names =
        names.filter(|names| names.len() == rows.len() && names.iter().all(|name| name.kind == ChannelKind::Derived));
    let component = |(at, values): (usize, &Vec<f64>)| {
        let power = |part: &[f64]| part.iter().map(|value| value * value).sum::<f64>();
        let (band, part) =
            values.chunks(channels.len()).enumerate().max_by(|a, b| power(a.1).total_cmp(&power(b.1)))?;
        let name = names.map_or_else(|| format!("component {}", at + 1), |names| names[at].name.clone());
        let band = bands.get(band).filter(|_| !name.contains('@')).map(|[low, high]| format!(", {low}-{high} Hz"));
        Some((name + &band.unwrap_or_default(), part.to_vec()))
    };
    let components = rows.iter().enumerate().filter_map(component).collect();
    let cap = Spec { channels, ..input.clone() };
    let electrodes =
        cap.names().into_iter().map(String::from).zip(brainloom_nodes::electrode_directions(&cap)).collect();
    Some(Patterns { node: step.name.clone(), electrodes, components })
}

impl Patterns {
    /// A scalp map of each component, or a line of each where the electrodes' places are not known.
    pub fn draw(&self) -> Html {
        if self.electrodes.iter().filter(|(_, direction)| direction.is_some()).count() < 3 {
            let line = |(name, values): &(String, Vec<f64>)| Series {
                mark: Mark::Both,
                ..Series::line(name, (0..).map(f64::from).zip(values.clone()))
            };
            let categories = self.electrodes.iter().map(|(name, _)| name.clone()).collect();
            let chart = Chart {
                series: self.components.iter().map(line).collect(),
                categories,
                ..Chart::new("channel", "pattern")
            };
            return figure(chart.draw(), "The places of these channels are not known, so there is no map.");
        }
        row(self.components.iter().map(|(name, values)| {
            let placed = self.electrodes.iter().zip(values);
            let placed = placed
                .filter_map(|((name, direction), &value)| Some(Electrode { name, direction: (*direction)?, value }));
            figure(scalp_map(&Vec::from_iter(placed), None), name)
        }))
    }
}
