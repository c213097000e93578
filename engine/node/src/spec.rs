//! The description of a stream, known before any sample flows.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Clock, Error, Rate, Result, SampleIndex, names};

/// The most channels that a stream can have.
pub const MAX_CHANNELS: usize = 4096;

/// What a stream carries. See [`Chunk`](crate::Chunk) for how each is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// Continuous samples.
    Signal,
    /// Labelled moments.
    Events,
    /// Pieces of signal of one length.
    Epochs,
    /// A channels × channels matrix per item.
    Covariances,
    /// A value per frequency and channel, per item.
    Spectra,
    /// A vector per item.
    Features,
    /// A class per item, with probabilities and scores.
    Decisions,
}

impl Kind {
    /// Every kind.
    pub const ALL: &[Self] =
        &[Self::Signal, Self::Events, Self::Epochs, Self::Covariances, Self::Spectra, Self::Features, Self::Decisions];

    /// Its name in graphs, docs and JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Signal => "signal",
            Self::Events => "events",
            Self::Epochs => "epochs",
            Self::Covariances => "covariances",
            Self::Spectra => "spectra",
            Self::Features => "features",
            Self::Decisions => "decisions",
        }
    }

    /// Whether its items each stand for an epoch or a window, and can have a class.
    pub fn is_segmented(self) -> bool {
        !matches!(self, Self::Signal | Self::Events)
    }
}

/// As it reads in a sentence: `a signal`, `epochs`.
impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(if *self == Self::Signal { "a signal" } else { self.name() })
    }
}

/// What a channel measures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ChannelKind {
    /// A scalp electrode.
    Eeg,
    /// Eye movements.
    Eog,
    /// The heart.
    Ecg,
    /// A muscle.
    Emg,
    /// Any other sensor.
    Other,
    /// Computed from other channels: a component, a region, a feature.
    #[default]
    Derived,
}

/// A column of a stream.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Channel {
    /// Unique within the stream.
    pub name: String,
    /// What it measures.
    #[serde(default)]
    pub kind: ChannelKind,
    /// Where it sits, in metres: x to the right ear, y to the nose, z up.
    #[serde(default)]
    pub position: Option<[f64; 3]>,
}

impl Channel {
    /// A channel that was computed from others.
    pub fn derived(name: impl Into<String>) -> Self {
        Self { name: name.into(), kind: ChannelKind::Derived, position: None }
    }
}

/// What the EEG channels are measured against.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Reference {
    /// Whatever the amplifier used.
    #[default]
    Recorded,
    /// The mean of these channels.
    Mean(Vec<String>),
}

/// The description of a stream.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Spec {
    /// What it carries.
    pub kind: Kind,
    /// What its positions count.
    pub clock: Clock,
    /// Its columns: channels, or the names of features. Events and decisions have none.
    #[serde(default)]
    pub channels: Vec<Channel>,
    /// The unit of its values.
    #[serde(default)]
    pub unit: String,
    /// What the EEG is measured against.
    #[serde(default)]
    pub reference: Reference,
    /// How many channels are linear combinations of the others, as far as the graph shows.
    #[serde(default)]
    pub lost_rank: usize,
    /// The frequency bands that a filter bank has stacked, each holding an equal share of the channels.
    #[serde(default)]
    pub bands: Vec<[f64; 2]>,
    /// For covariances: the equal blocks on the diagonal, outside which each matrix is zero. A full matrix has 1.
    #[serde(default = "one")]
    pub blocks: usize,
    /// The samples in each epoch, or in the epoch that each item was computed from.
    #[serde(default)]
    pub length: usize,
    /// The samples from one sliding window to the next.
    #[serde(default)]
    pub step: Option<f64>,
    /// Whether epochs are plain cuts of one signal, so that any two hold the same values where they overlap in time.
    /// A node that treats each epoch on its own must clear this.
    #[serde(default)]
    pub plain_cuts: bool,
    /// The frequency of each row of a spectrum, in hertz.
    #[serde(default)]
    pub frequencies: Vec<f64>,
    /// The classes that labels and decisions refer to.
    #[serde(default)]
    pub classes: Vec<String>,
    /// For events from a recording: each label, and how often it occurs.
    #[serde(default)]
    pub event_counts: Vec<(String, usize)>,
    /// Whether it comes from a file, which already holds the cues that were shown.
    #[serde(default)]
    pub replayed: bool,
    /// Where the stream ends, if that is known.
    #[serde(default)]
    pub end: Option<SampleIndex>,
}

fn one() -> usize {
    1
}

impl Spec {
    /// A stream with no channels or classes yet.
    pub fn new(kind: Kind, clock: Clock) -> Self {
        Self {
            kind,
            clock,
            channels: Vec::new(),
            unit: String::new(),
            reference: Reference::Recorded,
            lost_rank: 0,
            bands: Vec::new(),
            blocks: 1,
            length: 0,
            step: None,
            plain_cuts: false,
            frequencies: Vec::new(),
            classes: Vec::new(),
            event_counts: Vec::new(),
            replayed: false,
            end: None,
        }
    }

    /// A stream of another kind, with an item for each item of this one and the same channels.
    #[must_use]
    pub fn as_kind(&self, kind: Kind) -> Self {
        let mut spec =
            if kind == self.kind { self.clone() } else { Self { kind, plain_cuts: false, blocks: 1, ..self.clone() } };
        if matches!(kind, Kind::Events | Kind::Decisions) {
            spec = Self { unit: String::new(), ..spec.with_derived(Vec::<String>::new()) };
        }
        spec
    }

    /// This stream with new, computed channels in place of its own.
    #[must_use]
    pub fn with_derived(&self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let channels = names.into_iter().map(Channel::derived).collect();
        Self { channels, lost_rank: 0, bands: Vec::new(), blocks: 1, ..self.clone() }
    }

    /// Samples per second.
    pub fn rate(&self) -> Rate {
        self.clock.rate
    }

    /// The values in a row of its chunks.
    pub fn width(&self) -> usize {
        if self.kind == Kind::Decisions { 1 + 2 * self.classes.len() } else { self.channels.len() }
    }

    /// The rows in each item. `None` for a signal and for events, whose items vary.
    pub fn rows(&self) -> Option<usize> {
        match self.kind {
            Kind::Signal | Kind::Events => None,
            Kind::Epochs => Some(self.length),
            Kind::Covariances => Some(self.channels.len()),
            Kind::Spectra => Some(self.frequencies.len()),
            Kind::Features | Kind::Decisions => Some(1),
        }
    }

    /// The highest rank that its channels can have.
    pub fn rank(&self) -> usize {
        self.channels.len().saturating_sub(self.lost_rank)
    }

    /// The channels' names.
    pub fn names(&self) -> Vec<&str> {
        self.channels.iter().map(|channel| channel.name.as_str()).collect()
    }

    /// The column of the channel with this name. Failing an exact match, case and what recorders add are ignored.
    pub fn find(&self, name: &str) -> Result<usize> {
        if let Some(exact) = self.channels.iter().position(|channel| channel.name == name) {
            return Ok(exact);
        }
        let (wanted, known) = (names::electrode(name), self.names());
        let alike: Vec<usize> = (0..known.len()).filter(|&at| names::electrode(known[at]) == wanted).collect();
        match alike[..] {
            [only] => Ok(only),
            [] => Err(Error::new(format!("there is no channel `{name}`"))
                .help(format!("the channels are {}", names::list(&known, 70)))),
            [first, second, ..] => {
                Err(Error::new(format!("`{name}` could be the channel `{}` or `{}`", known[first], known[second]))
                    .help("write the name exactly"))
            }
        }
    }
}

impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (size, rate) = (self.channels.len(), self.rate());
        let channels = format!("{} ({})", names::count(size, "channel"), names::list(&self.names(), 4));
        match self.kind {
            Kind::Signal => write!(f, "signal: {channels}, {rate}, {}", self.unit),
            Kind::Events => write!(f, "events: on the {rate} clock of `{}`", self.clock.device),
            Kind::Epochs => write!(f, "epochs: {channels} × {} samples, {rate}", self.length),
            Kind::Covariances => write!(f, "covariances: {size} × {size}"),
            Kind::Spectra => write!(f, "spectra: {channels} × {} frequencies", self.frequencies.len()),
            Kind::Features => write!(f, "features: {size} ({})", names::list(&self.names(), 4)),
            Kind::Decisions => write!(f, "decisions"),
        }?;
        if let (Reference::Mean(of), Kind::Signal) = (&self.reference, self.kind) {
            write!(f, ", against the mean of {}", names::list(of, 2))?;
        }
        match self.blocks {
            1 => {}
            blocks if blocks == size => write!(f, ", diagonal")?,
            blocks => write!(f, ", in {blocks} blocks")?,
        }
        if self.lost_rank > 0 {
            write!(f, ", rank {}", self.rank())?;
        }
        if let (Some(step), Kind::Epochs) = (self.step, self.kind) {
            write!(f, ", every {step} samples")?;
        }
        if !self.event_counts.is_empty() {
            let counts: Vec<_> = self.event_counts.iter().map(|(label, count)| format!("{label} ×{count}")).collect();
            write!(f, "; {}", names::list(&counts, 8))?;
        }
        if !self.classes.is_empty() {
            write!(f, "; classes {}", names::list(&self.classes, 8))?;
        }
        Ok(())
    }
}
