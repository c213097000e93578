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

/// The filter's lengths in samples.
#[derive(Clone, Copy)]
struct Filter {
    step: usize,
    lag: usize,
    /// The samples on either side that a landmark is made from.
    reach: SampleIndex,
}

struct Probe {
    number: usize,
    column: usize,
    /// The latest samples and their filtered values, by their index modulo its length.
    ring: Vec<[f64; 2]>,
    /// The filtered signal at the latest sample.
    level: f64,
    /// Its highest value since the last landmark, and where that was.
    highest: f64,
    peak: SampleIndex,
    recent: [Option<Landmark>; RECENT],
}

impl Probe {
    /// Starts afresh on a run that begins with this value at this sample.
    fn restart(&mut self, start: SampleIndex, value: f64, Filter { step, lag, .. }: Filter) {
        self.ring.fill([value, 0.0]);
        // No peak counts until the filter has filled what lies before it.
        (self.level, self.highest, self.peak) = (0.0, f64::INFINITY, start + (step + lag) as SampleIndex);
    }

    /// Takes no more samples than the reach, among which at most one peak can prove the highest around it.
    fn feed(&mut self, start: SampleIndex, values: impl Iterator<Item = f64>, filter: Filter) -> Option<Landmark> {
        let (Filter { step, lag, reach }, mut found) = (filter, None);
        let (ring, mut level, mut highest, mut peak) = (&mut self.ring[..], self.level, self.highest, self.peak);
        let mask = ring.len().checked_sub(1)?;
        for (sample, value) in (start..).zip(values) {
            let before = |ring: &[[f64; 2]], samples: usize| ring[(sample as usize).wrapping_sub(samples) & mask];
            level += (value - before(ring, lag)[0]) - (before(ring, step)[0] - before(ring, step + lag)[0]);
            ring[sample as usize & mask] = [value, level];
            if level > highest {
                (highest, peak) = (level, sample);
            } else if sample - peak == reach {
                let levels = (0..=STEPS as usize).rev().map(|number| before(ring, number * step)[1]);
                let shape = highest.is_finite().then(|| shape(levels)).flatten();
                found = shape.map(|shape| Landmark { probe: self.number, at: peak, shape });
                // Summing afresh keeps the rounding of a huge value from staying for ever.
                level = (0..step).map(|back| before(ring, back)[0] - before(ring, back + lag)[0]).sum();
                (highest, peak) = (f64::NEG_INFINITY, sample);
            }
        }
        (self.level, self.highest, self.peak) = (level, highest, peak);
        found
    }

    fn judge(&mut self, own: Landmark, found: &mut impl FnMut(Sighting)) {
        let is_alike = |other: &&Landmark| (other.shape ^ own.shape).count_ones() <= REPEATED;
        let mut alike = self.recent.iter().flatten().filter(is_alike).peekable();
        if alike.peek().is_none() {
            found(Sighting::New(own));
        }
        alike.for_each(|earlier| found(Sighting::Repeated(*earlier)));
        self.recent.rotate_right(1);
        self.recent[0] = Some(own);
    }
}

/// Finds the landmarks of a signal as it streams, in constant memory.
pub(crate) struct Landmarks {
    probes: Vec<Probe>,
    filter: Filter,
    /// The sample that is to come next.
    next: SampleIndex,
}

impl Landmarks {
    /// On those of the `channels` that the signal has.
    pub fn new(spec: &Spec, channels: &[String]) -> Self {
        let (step, lag) = (samples(STEP_SECONDS, spec.rate()), samples(LAG_SECONDS, spec.rate()));
        let filter = Filter { step: step as usize, lag: lag as usize, reach: STEPS / 2 * step };
        let probe = |(number, name): (usize, &String)| {
            let ring = vec![[0.0; 2]; ((STEPS * step + 1) as usize).next_power_of_two()];
            let column = spec.find(name).ok()?;
            Some(Probe { number, column, ring, level: 0.0, highest: 0.0, peak: 0, recent: [None; RECENT] })
        };
        Self { probes: channels.iter().take(PROBES).enumerate().filter_map(probe).collect(), filter, next: END }
    }

    /// The samples on either side that a landmark is made from.
    pub fn reach(&self) -> SampleIndex {
        self.filter.reach
    }

    /// Sightings come in order of time, however the signal is cut into chunks.
    pub fn feed(&mut self, chunk: Chunk, mut found: impl FnMut(Sighting)) {
        let (filter, reach) = (self.filter, self.filter.reach as usize);
        for (item, values) in chunk.iter().filter(|(item, _)| item.len > 0) {
            if std::mem::replace(&mut self.next, item.end) != item.start {
                self.probes.iter_mut().for_each(|probe| probe.restart(item.start, values[probe.column], filter));
            }
            for (start, rows) in (item.start..).step_by(reach).zip(values.chunks(reach * chunk.width)) {
                let mut peaks = [None; PROBES];
                for (at, probe) in self.probes.iter_mut().enumerate() {
                    let own = rows[probe.column..].iter().step_by(chunk.width).copied();
                    peaks[at] = probe.feed(start, own, filter).map(|landmark| (at, landmark));
                }
                peaks.sort_unstable_by_key(|peak| peak.map(|(at, landmark)| (landmark.at, at)));
                peaks.into_iter().flatten().for_each(|(at, landmark)| self.probes[at].judge(landmark, &mut found));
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
