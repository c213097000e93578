//! Reads the components out of a model's node, and locates them.

use std::collections::BTreeMap;

use brainloom_engine::{LearnedNode, Problem};
use brainloom_node::learned::SpatialFilters;
use brainloom_node::names;
use brainloom_nodes::{HeadFiles, Location, Locator};

/// The columns that lie on one head: all, or those of one person or one band.
pub struct Cap {
    /// The `a:` and `@8-12Hz` around its channels' names.
    pub affixes: String,
    pub columns: Vec<usize>,
    /// The channels' names without those.
    pub names: Vec<String>,
    pub locator: Locator,
}

pub struct Component {
    pub name: String,
    pub pattern: Vec<f64>,
    pub filter: Vec<f64>,
    /// Each frequency with its density.
    pub spectrum: Vec<(f64, f64)>,
    pub measures: Vec<(String, f64)>,
    pub removed: bool,
    /// That of the cap on which its pattern is strongest.
    pub location: Option<Location>,
}

pub struct Learned<'a> {
    pub node: LearnedNode<'a>,
    /// Whether it has components for each member of a group.
    pub of_group: bool,
    pub converged: bool,
    /// The numbers of the components that it removes, if it is a node that does.
    pub removed: Option<Vec<usize>>,
    pub caps: Vec<Cap>,
    pub components: Vec<Component>,
}

impl Cap {
    pub fn pick(&self, weights: &[f64]) -> Vec<f64> {
        self.columns.iter().map(|&at| weights[at]).collect()
    }

    pub fn strength(&self, weights: &[f64]) -> f64 {
        self.columns.iter().map(|&at| weights[at].abs()).sum()
    }
}

impl<'a> Learned<'a> {
    pub fn read(node: LearnedNode<'a>, subject: Option<&str>, files: &HeadFiles) -> Result<Self, Problem> {
        let (name, (caps_so_far, components)) = (node.name, Default::default());
        let mut learned = Self { node, of_group: false, converged: true, removed: None, caps: caps_so_far, components };
        let damaged = || {
            Problem::new(format!("the model is damaged: the patterns of `{name}` do not fit its filters and channels"))
                .help("restore it, or train again")
        };
        let Some(mut found) = node.state.spatial_filters().transpose().map_err(|_| damaged())? else {
            return Ok(learned);
        };
        learned.of_group = found.subjects.is_some();
        if let Some((subject, mut all)) = subject.zip(found.subjects.take()) {
            found = all.remove(subject).ok_or_else(|| {
                let help = names::suggest(subject, all.keys().map(String::as_str), "subjects");
                Problem::new(format!("the group of `{name}` has no subject `{subject}`")).help(help)
            })?;
        }
        let SpatialFilters { patterns, filters: Some(filters), names, frequencies, spectra, .. } = &found else {
            return Ok(learned);
        };
        let width = patterns.first().map_or(0, Vec::len);
        let ragged = patterns.iter().chain(filters).any(|row| row.len() != width);
        if ragged || filters.len() != patterns.len() || !(1..=node.channels.len()).contains(&width) {
            return Err(damaged());
        }
        let explain = |error| Problem::from_node(format!("`{name}` cannot be shown"), error);
        let channels = columns(node.channels.to_vec(), width, files).map_err(explain)?;
        learned.caps = caps(&channels, &found.electrodes, files).map_err(explain)?;
        (learned.converged, learned.removed) = (found.converged != Some(false), found.removed.clone());
        for (at, (pattern, filter)) in patterns.iter().cloned().zip(filters.iter().cloned()).enumerate() {
            let strongest = learned.caps.iter().max_by(|a, b| a.strength(&pattern).total_cmp(&b.strength(&pattern)));
            learned.components.push(Component {
                name: names.get(at).cloned().unwrap_or_else(|| format!("Component {}", at + 1)),
                spectrum: frequencies.iter().copied().zip(spectra.get(at).into_iter().flatten().copied()).collect(),
                measures: found
                    .all_measures()
                    .filter_map(|(name, values)| Some((name.into(), *values.get(at)?)))
                    .collect(),
                removed: found.removed.iter().flatten().any(|number| *number == at + 1),
                location: strongest.and_then(|cap| cap.locator.locate(&cap.pick(&pattern))),
                pattern,
                filter,
            });
        }
        Ok(learned)
    }
}

/// The names of the columns. A node such as `csp` has none for a channel that is not EEG, and the model does not say
/// which those were: they can be told only if just so many have no place on the scalp.
fn columns(channels: Vec<String>, width: usize, files: &HeadFiles) -> brainloom_node::Result<Vec<String>> {
    if channels.len() == width {
        return Ok(channels);
    }
    let all = Locator::new(&channels.iter().map(|name| (split(name).1, None)).collect::<Vec<_>>(), files)?;
    let placed: Vec<String> =
        channels.iter().zip(all.directions).filter_map(|(name, at)| at.map(|_| name.clone())).collect();
    Ok(if placed.len() == width { placed } else { (1..=width).map(|number| format!("#{number}")).collect() })
}

/// What `merge` and `filter-bank` have put around an electrode's name, and that name.
fn split(name: &str) -> (String, &str) {
    let start = name.rfind(':').map_or(0, |at| at + 1);
    let end = name[start..].find('@').map_or(name.len(), |at| start + at);
    (format!("{}{}", &name[..start], &name[end..]), &name[start..end])
}

fn caps(
    channels: &[String],
    places: &BTreeMap<String, [f64; 3]>,
    files: &HeadFiles,
) -> brainloom_node::Result<Vec<Cap>> {
    let mut groups: Vec<(String, Vec<usize>)> = Vec::new();
    for (at, (affixes, _)) in channels.iter().map(|name| split(name)).enumerate() {
        match groups.iter_mut().find(|(known, _)| *known == affixes) {
            Some((_, columns)) => columns.push(at),
            None => groups.push((affixes, vec![at])),
        }
    }
    let cap = |(affixes, columns): (String, Vec<usize>)| {
        let own: Vec<_> =
            columns.iter().map(|&at| (split(&channels[at]).1, places.get(&channels[at]).copied())).collect();
        Ok(Cap {
            affixes,
            locator: Locator::new(&own, files)?,
            names: own.iter().map(|(name, _)| (*name).into()).collect(),
            columns,
        })
    };
    groups.into_iter().map(cap).collect()
}
