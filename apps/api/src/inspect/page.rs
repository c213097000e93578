//! The page that shows a model.

use std::collections::BTreeSet;

use brainloom_engine::Model;
use brainloom_figures::{
    Chart, Electrode, Html, Mark, Page, Series, Source, code, details, figure, row, scalp_map, table,
};
use brainloom_node::learned::Embedding;
use brainloom_node::names;
use brainloom_nodes::Location;
use serde_json::json;

use super::learned::{Cap, Component, Learned};

const MEASURES: [(&str, &str); 10] = [
    ("variance", "its share of the channels' variance"),
    ("kurtosis", "0 for Gaussian activity, and far more for rare, large events such as blinks"),
    ("blink", "how like a blink it is, as a correlation"),
    ("non-gaussianity", "its divergence from a Gaussian, in nats"),
    ("information", "what its power tells of the class, in nats"),
    ("rhythm", "the share of its power in the chosen band"),
    ("evoked", "the share of its variance that lies between the classes' mean epochs"),
    ("correlation", "with its counterpart, in the training data"),
    ("eigenvalue", "the second class's share of its variance"),
    ("share", "the response's share of its variance"),
];

pub fn write(model: &Model, nodes: &[Learned], own_head: bool) -> String {
    let mut page = Page::new("components", model.graph());
    page.note(&format!("Trained on {}.", names::list(&model.recordings, 20)));
    if nodes.iter().flat_map(|node| &node.components).any(|component| component.location.is_some()) {
        page.note(&format!(
            "A pattern is what a component adds to each electrode, and a filter how it is taken from them; only the \
             pattern says where it comes from. In the head, red is sLORETA from 60% of its peak, and blue the best dipole. \
             Places are in millimetres in {}: x to the right, y to the front, z up. One patch of cortex leaves little \
             unexplained. Eyes and muscles lie outside the model, and appear at its edge.",
            if own_head { "your lead field" } else { "a head of three spheres" }
        ));
    }
    for node in nodes {
        page.heading(&format!("{} ({})", node.node.name, node.node.type_name));
        page.add(details("Settings", code(&format!("{:#}", json!(node.node.settings)))));
        if !node.components.is_empty() {
            components(&mut page, node);
        } else if let Some(found) = node.node.state.embedding() {
            embedding(&mut page, found);
        } else {
            page.note("It has no spatial patterns to show.");
        }
    }
    page.finish()
}

fn components(page: &mut Page, node: &Learned) {
    if !node.converged {
        page.warning(
            "The separation stopped before it had converged, as it does when some sources are too alike to tell apart. \
             Distinct sources are seldom affected. Longer data or fewer components help.",
        );
    }
    if let Some(removed) = &node.removed {
        let removed = if removed.is_empty() {
            "none".into()
        } else {
            names::list(&Vec::from_iter(removed.iter().map(usize::to_string)), 80)
        };
        page.paragraph(&format!(
            "Removed with these settings: {removed}. To remove others too, add --set '{}.remove=[2, 5]', and train again \
             if a later node learns from its output.",
            node.node.name
        ));
    }
    for obstacle in node.caps.iter().filter_map(|cap| cap.locator.obstacle()).collect::<BTreeSet<_>>() {
        page.note(&format!("Sources are not located: {obstacle}. --electrodes gives positions."));
    }
    if node.components.iter().all(|component| component.spectrum.is_empty()) {
        page.note("This type of node stores no spectra.");
    }
    let shown = MEASURES.iter().filter(|(name, _)| node.components[0].measures.iter().any(|(own, _)| own == name));
    page.note(&shown.map(|(name, meaning)| format!("{name}: {meaning}.")).collect::<Vec<_>>().join(" "));
    for component in &node.components {
        let Component { name, pattern, filter, spectrum, measures, removed, location } = component;
        page.subheading(&format!("{name}{}", if *removed { " (removed)" } else { "" }));
        if filter.iter().all(|weight| *weight == 0.0) {
            page.note("The training data gave too few components for this one.");
            continue;
        }
        let mut parts = Vec::new();
        for (what, weights) in [("pattern", pattern), ("filter", filter)] {
            let caps = node.caps.iter().filter(|cap| cap.strength(weights) > 0.0);
            parts.extend(
                caps.map(|cap| {
                    figure(map(cap, weights), format!("{what} {}", cap.affixes.trim_end_matches(':')).trim())
                }),
            );
        }
        parts.extend((!spectrum.is_empty()).then(|| figure(chart(spectrum), "spectrum")));
        parts.extend(location.as_ref().map(head));
        let measures: Vec<String> = measures.iter().map(|(name, value)| format!("{name} {value:.3}")).collect();
        page.note(&measures.join(" · ")).add(row(parts));
    }
}

/// Weights on the scalp, or channel by channel if too few have a place.
fn map(cap: &Cap, weights: &[f64]) -> Html {
    let weights = cap.pick(weights);
    let all = cap.names.iter().zip(&cap.locator.directions).zip(&weights);
    let placed: Vec<_> = all
        .filter_map(|((name, direction), &value)| Some(Electrode { name, direction: (*direction)?, value }))
        .collect();
    if placed.len() >= 3 {
        return scalp_map(&placed, None);
    }
    let series = vec![Series { mark: Mark::Dots, ..Series::line("", (0..).map(f64::from).zip(weights)) }];
    Chart { series, categories: cap.names.clone(), size: (340.0, 100.0), ..Chart::new("", "weight") }.draw()
}

fn chart(spectrum: &[(f64, f64)]) -> Html {
    // Whatever a filter has taken out would otherwise take up the whole axis.
    let floor = 1e-6 * spectrum.iter().map(|(_, density)| *density).fold(0.0, f64::max);
    let decibels = spectrum.iter().skip(1).map(|(hertz, density)| (*hertz, 10.0 * density.max(floor).log10()));
    Chart { series: vec![Series::line("", decibels)], size: (250.0, 120.0), ..Chart::new("Hz", "dB") }.draw()
}

fn head(Location { dipole, moment, residual, peak, beneath, voxels }: &Location) -> Html {
    let place = |at: &[f64; 3]| at.map(|part| format!("{}", part.round() + 0.0)).join(", ");
    let beneath = beneath.as_ref().map_or(String::new(), |name| format!(", beneath {}", name.trim_end_matches('.')));
    let caption = format!(
        "sLORETA at ({}){beneath}; a dipole at ({}) leaves {:.0}% unexplained",
        place(peak),
        place(dipole),
        100.0 * residual
    );
    figure(Source { voxels, dipole: *dipole, moment: *moment }.draw(), &caption)
}

fn embedding(page: &mut Page, Embedding { points, axes, entropy, .. }: Embedding) {
    let series = |(name, places): (String, Vec<Vec<f64>>)| {
        let points = places.iter().filter_map(|place| Some((*place.first()?, place.get(1).copied().unwrap_or(0.0))));
        Series { mark: Mark::Dots, ..Series::line(&name, points) }
    };
    let series = points.into_iter().map(series).collect();
    let held: f64 = axes.iter().take(2).sum();
    let caption = format!("The training covariances. These axes hold {:.0}% of their variance.", 100.0 * held);
    page.add(figure(Chart { series, size: (420.0, 320.0), ..Chart::new("M1", "M2") }.draw(), &caption));
    let entropies = entropy.into_iter().map(|(class, value)| vec![class, format!("{value:.3}")]);
    page.add(table(
        &Vec::from_iter([vec!["class".into(), "cloud entropy (dB)".into()]].into_iter().chain(entropies)),
        "lr",
    ));
}
