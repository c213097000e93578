//! What a signal is known by, whatever its format, unit, offset and resolution, and wherever it was cut.
//!
//! As in audio fingerprinting, the signal chooses its own landmarks: the highest points of a filtered copy, about one a
//! second. Each has 64 bits, which say whether that copy rises or falls in each step around it.

use brainloom_node::{Chunk, END, Rate, SampleIndex, Spec, names};
use serde::{Deserialize, Serialize};

/// The channels that are fingerprinted.
pub(super) const PROBES: usize = 3;
/// The filter sums over one step and subtracts the same sum of a lag ago. Both cancel line noise, and the latter drift.
const STEP_SECONDS: f64 = 0.02;
const LAG_SECONDS: f64 = 0.1;
const STEPS: SampleIndex = u64::BITS as SampleIndex;
/// A landmark that differs in no more bits from a recent one belongs to a periodic or repeated waveform, which other
/// recordings can have too.
const REPEATED: u32 = 12;
const RECENT: usize = 32;
/// A model keeps at most about so many landmarks of a recording, in runs of [`KEPT_RUN`].
const MAX_STORED: usize = 3000;
const KEPT_RUN: usize = 12 * PROBES;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Landmark {
    pub probe: usize,
    pub at: SampleIndex,
    pub shape: u64,
}

/// What a peak turns out to be.
pub(crate) enum Sighting {
    New(Landmark),
    /// This earlier one has come again, so neither tells the recording from others.
    Repeated(Landmark),
}

/// The signal of one source in one recording.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    /// What it was read from.
    pub name: String,
    /// The source's name in the graph.
    pub node: String,
    pub channels: Vec<String>,
    /// See [`Levels::digest`](super::levels::Levels::digest).
    pub digest: String,
    /// In order of time.
    #[serde(with = "text")]
    pub landmarks: Vec<Landmark>,
}

impl Fingerprint {
    pub fn new(node: &str, name: &str, channels: Vec<String>) -> Self {
        Self { name: name.into(), node: node.into(), channels, digest: String::new(), landmarks: Vec::new() }
    }

    pub fn take(&mut self, sighting: Sighting) {
        match sighting {
            Sighting::New(landmark) => self.landmarks.push(landmark),
            Sighting::Repeated(earlier) => {
                let first = self.landmarks.partition_point(|landmark| landmark.at < earlier.at);
                self.landmarks.extract_if(first.., |landmark| *landmark == earlier).for_each(drop);
            }
        }
    }

    /// With few enough landmarks for a model file.
    pub fn thinned(&self) -> Self {
        let every = self.landmarks.len().div_ceil(MAX_STORED).max(1);
        Self { landmarks: self.landmarks.chunks(KEPT_RUN).step_by(every).flatten().copied().collect(), ..self.clone() }
    }
}

/// Landmarks as one string, with `PROBE:SAMPLE:BITS` for each.
mod text {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    use super::{Landmark, PROBES};

    pub fn serialize<S: Serializer>(landmarks: &[Landmark], serializer: S) -> Result<S::Ok, S::Error> {
        let words = landmarks.iter().map(|Landmark { probe, at, shape }| format!("{probe}:{at}:{shape:x}"));
        serializer.serialize_str(&Vec::from_iter(words).join(" "))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Landmark>, D::Error> {
        let read = |word: &str| {
            let (probe, (at, shape)) = word.split_once(':').and_then(|(a, rest)| Some((a, rest.split_once(':')?)))?;
            let probe = probe.parse().ok().filter(|probe| *probe < PROBES)?;
            let at = at.parse().ok().filter(|at: &i64| at.unsigned_abs() < 1 << 60)?;
            Some(Landmark { probe, at, shape: u64::from_str_radix(shape, 16).ok()? })
        };
        let all: Option<_> = String::deserialize(deserializer)?.split_whitespace().map(read).collect();
        all.ok_or_else(|| D::Error::custom("the `landmarks` of a fingerprint cannot be read"))
    }
}

/// The names of some of these columns, spread over their alphabetical order so that the order in a file is of no account.
pub(super) fn choose_channels(spec: &Spec, columns: &[usize]) -> Vec<String> {
    let mut all = Vec::from_iter(columns.iter().map(|&column| &spec.channels[column].name));
    all.sort_by_cached_key(|name| names::electrode(name));
    let count = PROBES.min(all.len());
    (0..count).map(|probe| all[(2 * probe + 1) * all.len() / (2 * count)].clone()).collect()
}

fn samples(seconds: f64, rate: Rate) -> SampleIndex {
    // Formats differ in the decimals that they keep of a rate.
    ((seconds * rate.hertz().round()).round() as SampleIndex).max(1)
}

/// The samples by which a landmark may move when the signal is stored more coarsely.
pub(super) fn tolerance(rate: Rate) -> SampleIndex {
    samples(STEP_SECONDS, rate)
}

struct Probe {
    number: usize,
    column: usize,
    /// The latest samples, by their index modulo its length.
    ring: Vec<f64>,
    /// The filtered signal at the latest sample, and its highest value since the last landmark.
    level: f64,
    peak: Option<(SampleIndex, f64)>,
    recent: [Option<Landmark>; RECENT],
}

/// Finds the landmarks of a signal as it streams, in constant memory.
pub(crate) struct Landmarks {
    probes: Vec<Probe>,
    step: SampleIndex,
    lag: SampleIndex,
    /// The first sample of the present run that can be a landmark, and the one that is to come next.
    ready: SampleIndex,
    next: SampleIndex,
}

impl Landmarks {
    /// On those of the `channels` that the signal has.
    pub fn new(spec: &Spec, channels: &[String]) -> Self {
        let (step, lag) = (samples(STEP_SECONDS, spec.rate()), samples(LAG_SECONDS, spec.rate()));
        let ring = vec![0.0; (((STEPS + 1) * step + lag + 1) as usize).next_power_of_two()];
        let probe = |(number, name): (usize, &String)| {
            let column = spec.find(name).ok()?;
            Some(Probe { number, column, ring: ring.clone(), level: 0.0, peak: None, recent: [None; RECENT] })
        };
        Self {
            probes: channels.iter().take(PROBES).enumerate().filter_map(probe).collect(),
            step,
            lag,
            ready: 0,
            next: END,
        }
    }

    /// The samples on either side that a landmark is made from.
    pub fn reach(&self) -> SampleIndex {
        STEPS / 2 * self.step
    }

    pub fn feed(&mut self, chunk: Chunk, mut found: impl FnMut(Sighting)) {
        let (step, lag, reach) = (self.step, self.lag, self.reach());
        for (item, values) in chunk.iter() {
            if std::mem::replace(&mut self.next, item.end) != item.start {
                self.ready = item.start + reach + step + lag;
                self.probes.iter_mut().for_each(|probe| probe.peak = None);
            }
            for (sample, row) in (item.start..).zip(values.chunks_exact(chunk.width)) {
                for Probe { number, column, ring, level, peak, recent } in &mut self.probes {
                    let mask = ring.len() - 1;
                    ring[sample as usize & mask] = row[*column];
                    let change = |at: SampleIndex| ring[at as usize & mask] - ring[(at - lag) as usize & mask];
                    let filtered = |at: SampleIndex| (at - step + 1..=at).map(change).sum::<f64>();
                    let Some((at, highest)) = *peak else {
                        *level = filtered(sample);
                        *peak = (sample >= self.ready).then_some((sample, *level));
                        continue;
                    };
                    *level += change(sample) - change(sample - step);
                    if *level > highest {
                        *peak = Some((sample, *level));
                    } else if sample - at == reach {
                        *peak = None;
                        let shape = shape((0..=STEPS).map(|number| filtered(at - reach + number * step)));
                        let Some(shape) = shape else { continue };
                        let own = Landmark { probe: *number, at, shape };
                        let mut alike = recent
                            .iter()
                            .flatten()
                            .filter(|other| (other.shape ^ shape).count_ones() <= REPEATED)
                            .peekable();
                        if alike.peek().is_none() {
                            found(Sighting::New(own));
                        }
                        alike.for_each(|earlier| found(Sighting::Repeated(*earlier)));
                        recent.rotate_right(1);
                        recent[0] = Some(own);
                    }
                }
            }
        }
    }
}

/// A bit for each rise. `None` where the signal stands still too often to be told from another.
fn shape(mut levels: impl Iterator<Item = f64>) -> Option<u64> {
    let (mut last, mut bits, mut still) = (levels.next()?, 0, 0);
    for level in levels {
        (bits, still) = (bits << 1 | u64::from(level > last), still + u32::from(level == last));
        last = level;
    }
    (still <= REPEATED).then_some(bits)
}
