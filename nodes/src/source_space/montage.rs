//! Where the channels of a stream sit on the scalp.

use brainloom_formats::head::{Site, read_positions};
use brainloom_math::source::Point;
use brainloom_math::source::electrodes::{self, Layout, LayoutError};
use brainloom_node::names;
use brainloom_node::prelude::*;

const FORMATS: &str = "give `electrodes` a file of positions (.elc, .sfp, .tsv, .locs or .txt)";

/// The columns of the EEG channels, of which there must be at least `least`.
pub fn eeg_columns(input: &Spec, least: usize) -> Result<Vec<usize>> {
    if !input.bands.is_empty() {
        return Err(Error::new("its input comes from a filter bank").help("put the filter bank after this node"));
    }
    let columns: Vec<usize> = (0..input.width()).filter(|&at| input.channels[at].kind == ChannelKind::Eeg).collect();
    if columns.len() >= least {
        return Ok(columns);
    }
    let (found, all) = (names::count(columns.len(), "EEG channel"), names::list(&input.names(), 12));
    Err(Error::new(format!("it needs at least {least} electrodes, but its input has {found}; its channels are {all}"))
        .help(
            "give it the electrodes' own signals, before any spatial filter; or, after `csp`, set `output: channels` \
            on that node to project its components back to the electrodes",
        ))
}

/// The place of `name` among the `known`: by its exact spelling, or else as the same electrode.
pub fn find<'a>(mut known: impl Iterator<Item = &'a str> + Clone, name: &str) -> Option<usize> {
    let wanted = names::electrode(name);
    known.clone().position(|known| known == name).or_else(|| known.position(|known| names::electrode(known) == wanted))
}

/// Looks up each of the columns, or names all those that `source` lacks.
pub fn each<T>(input: &Spec, columns: &[usize], source: &str, look_up: impl Fn(&str) -> Option<T>) -> Result<Vec<T>> {
    let names = columns.iter().map(|&at| &*input.channels[at].name);
    let missing: Vec<&str> = names.clone().filter(|name| look_up(name).is_none()).collect();
    if missing.is_empty() {
        return Ok(names.filter_map(look_up).collect());
    }
    let channels = if missing.len() == 1 { "channel" } else { "channels" };
    Err(Error::new(format!("{source} has no position for the {channels} {}", names::list(&missing, 40))))
}

pub fn file_error(setting: &str, error: brainloom_formats::Error) -> Error {
    Error { help: error.help.clone(), ..Error::at(setting, error) }
}

/// The directions of electrodes from the centre of the head.
#[derive(Default)]
pub struct Montage {
    /// Without them, the 10-05 system holds.
    measured: Option<(Vec<Site>, Layout)>,
    from_file: bool,
}

impl Montage {
    /// Goes by the `file`; or else by the positions that the stream carries, if it has them all; or else by names.
    pub fn plan(input: &Spec, columns: &[usize], file: Option<&FilePath>, warnings: &mut Vec<String>) -> Result<Self> {
        let montage = if let Some(FilePath(path)) = file {
            let sites = read_positions(path).map_err(|error| file_error("electrodes", error))?;
            let montage = Self::measured(sites).map_err(|error| {
                Error::at("electrodes", format!("{}: {error}", path.display()))
                    .help("list the whole cap, with x to the right ear, y to the nose and z up")
            })?;
            Self { from_file: true, ..montage }
        } else {
            let site = |channel: &Channel| Some(Site { name: channel.name.clone(), position: channel.position? });
            let sites: Option<Vec<Site>> = columns.iter().map(|&at| site(&input.channels[at])).collect();
            sites.map_or(Ok(Self::default()), Self::measured).unwrap_or_else(|error| {
                warnings.push(format!("the recording's electrode positions are not used, only the names: {error}"));
                Self::default()
            })
        };
        if let Some((_, Layout { turns: turns @ 1.., .. })) = &montage.measured {
            warnings
                .push(format!("the electrode positions are turned by {}°, so that y points to the nose", 90 * turns));
        }
        Ok(montage)
    }

    pub fn measured(sites: Vec<Site>) -> Result<Self, String> {
        let (points, expected): (Vec<_>, Vec<_>) =
            sites.iter().map(|site| (site.position, standard(&site.name))).unzip();
        // Caps that number their electrodes A1, A2, A3 do not mean the earlobes.
        let numbered = sites.iter().any(|site| names::electrode(&site.name) == "a3");
        let layout = Layout::fit(&points, &if numbered { vec![None; points.len()] } else { expected });
        let layout = layout.map_err(|error| match error {
            LayoutError::Stray(at) => format!("`{}` lies far from the scalp", names::printable(&sites[at].name)),
            other => other.to_string(),
        })?;
        Ok(Self { measured: Some((sites, layout)), from_file: false })
    }

    /// The centre of the measured positions, in their own frame.
    pub fn center(&self) -> Option<Point> {
        self.measured.as_ref().map(|(_, layout)| layout.center)
    }

    /// The direction of an electrode of this cap.
    pub fn own(&self, name: &str) -> Option<Point> {
        let Some((sites, layout)) = &self.measured else { return standard(name) };
        find(sites.iter().map(|site| &*site.name), name).map(|at| layout.directions[at])
    }

    /// The direction of an electrode of this cap, or of any position of the 10-05 system.
    pub fn direction(&self, name: &str) -> Option<Point> {
        self.own(name).or_else(|| Some(self.measured.as_ref()?.1.place(standard(name)?)))
    }

    /// The direction of each of the columns.
    pub fn directions(&self, input: &Spec, columns: &[usize]) -> Result<Vec<Point>> {
        let source = if self.from_file { "the file of `electrodes`" } else { "the 10-05 system" };
        each(input, columns, source, |name| self.own(name)).map_err(|error| match self.from_file {
            true => {
                Error::at("electrodes", error.message).help("add them to the file, or drop them with a `channels` node")
            }
            false => error.help(format!("{FORMATS}, or drop them with a `channels` node")),
        })
    }
}

/// The direction of each channel from the centre of the head, if it is an electrode whose place is known.
pub fn electrode_directions(input: &Spec) -> Vec<Option<Point>> {
    let is_eeg = |channel: &Channel| channel.kind == ChannelKind::Eeg;
    let columns: Vec<usize> = (0..input.channels.len()).filter(|&at| is_eeg(&input.channels[at])).collect();
    let montage = Montage::plan(input, &columns, None, &mut Vec::new()).unwrap_or_default();
    input.channels.iter().map(|channel| montage.own(&channel.name).filter(|_| is_eeg(channel))).collect()
}

fn standard(name: &str) -> Option<Point> {
    electrodes::standard(&names::electrode(name))
}
