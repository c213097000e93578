//! Reads the components out of a model's node, and locates them.

use std::collections::BTreeMap;

use brainloom_engine::Problem;
use brainloom_node::names;
use brainloom_node::serde::de::DeserializeOwned;
use brainloom_nodes::{HeadFiles, Location, Locator};
use serde_json::Value;

/// The lists in which `csp` and `xdawn` keep a measure of each component, and the measure's name.
const LISTS: [(&str, &str); 3] = [("eigenvalues", "eigenvalue"), ("information", "information"), ("shares", "share")];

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
    pub name: &'a str,
    pub kind: &'a str,
    pub settings: &'a Value,
    pub state: &'a Value,
    pub caps: Vec<Cap>,
    pub components: Vec<Component>,
}

/// What is stored here, or nothing if it has another form.
pub fn stored<T: DeserializeOwned + Default>(value: &Value) -> T {
    T::deserialize(value).unwrap_or_default()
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
    pub fn read(node: &'a Value, subject: Option<&str>, files: &HeadFiles) -> Result<Self, Problem> {
        let [name, kind] = ["name", "type"].map(|key| node[key].as_str().unwrap_or_default());
        let state = match subject.zip(node["state"]["subjects"].as_object()) {
            Some((subject, all)) => all.get(subject).ok_or_else(|| {
                let help = names::suggest(subject, all.keys().map(String::as_str), "subjects");
                Problem::new(format!("the group of `{name}` has no subject `{subject}`")).help(help)
            })?,
            None => &node["state"],
        };
        let mut learned =
            Self { name, kind, settings: &node["settings"], state, caps: Vec::new(), components: Vec::new() };
        if state["patterns"].is_null() || state["filters"].is_null() {
            return Ok(learned);
        }
        let [patterns, filters, spectra] =
            ["patterns", "filters", "spectra"].map(|key| stored::<Vec<Vec<f64>>>(&state[key]));
        let (width, channels) =
            (patterns.first().map_or(0, Vec::len), stored::<Vec<String>>(&node["fitted_on"]["channels"]));
        let ragged = patterns.iter().chain(&filters).any(|row| row.len() != width);
        if ragged || filters.len() != patterns.len() || !(1..=channels.len()).contains(&width) {
            return Err(Problem::new(format!(
                "the model is damaged: the patterns of `{name}` do not fit its filters and channels"
            ))
            .help("restore it, or train again"));
        }
        let explain = |error| Problem::from_node(format!("`{name}` cannot be shown"), error);
        let channels = columns(channels, width, files).map_err(explain)?;
        learned.caps = caps(&channels, &stored(&state["electrodes"]), files).map_err(explain)?;

        let mut measures: Vec<(String, Vec<f64>)> = stored::<BTreeMap<_, _>>(&state["measures"]).into_iter().collect();
        measures.extend(LISTS.map(|(key, name)| (name.into(), stored(&state[key]))));
        let (names, removed) = (stored::<Vec<String>>(&state["names"]), stored::<Vec<usize>>(&state["removed"]));
        let frequencies: Vec<f64> = stored(&state["frequencies"]);
        for (at, (pattern, filter)) in patterns.into_iter().zip(filters).enumerate() {
            let strongest = learned.caps.iter().max_by(|a, b| a.strength(&pattern).total_cmp(&b.strength(&pattern)));
            learned.components.push(Component {
                name: names.get(at).cloned().unwrap_or_else(|| format!("Component {}", at + 1)),
                spectrum: frequencies.iter().copied().zip(spectra.get(at).into_iter().flatten().copied()).collect(),
                measures: measures.iter().filter_map(|(name, values)| Some((name.clone(), *values.get(at)?))).collect(),
                removed: removed.contains(&(at + 1)),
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
