//! Finds the same samples in two signals: several landmarks that agree in shape, all at one distance in time.

use brainloom_node::{Rate, SampleIndex};

use super::Audit;
use super::fingerprint::{Fingerprint, Landmark, PROBES, tolerance};

/// The bits in which a landmark may differ from its copy.
const MAX_DIFFERENCE: u32 = 5;
/// A landmark is looked up by each of so many parts of its bits, one of which must have survived.
const PARTS: usize = 4;
/// The landmarks of one channel that must agree, with no longer pause between two that do.
const MIN_MATCHES: u32 = 4;
const MAX_PAUSE_SECONDS: f64 = 30.0;
const MAX_CANDIDATES: usize = 256;

fn keys(Landmark { probe, shape, .. }: Landmark) -> impl Iterator<Item = u32> {
    (0..PARTS).map(move |part| ((probe * PARTS + part) as u32) << 16 | u32::from((shape >> (16 * part)) as u16))
}

/// The landmarks of several signals, by their shapes.
pub(crate) struct Index {
    /// A key, with the number of a signal and one of its landmarks.
    entries: Vec<(u32, u32, Landmark)>,
    /// For each signal, the channels that must agree. One alone may be a stimulus, which is the same for every subject.
    channels: Vec<usize>,
    /// Whether every signal has landmarks enough to be found.
    pub complete: bool,
}

impl Index {
    pub fn new<'a>(signals: impl IntoIterator<Item = &'a Fingerprint>) -> Self {
        let (mut entries, mut channels, mut complete) = (Vec::new(), Vec::new(), true);
        for (signal, Fingerprint { landmarks, channels: names, .. }) in (0..).zip(signals) {
            entries.extend(landmarks.iter().flat_map(|&own| keys(own).map(move |key| (key, signal, own))));
            let usable =
                |&probe: &usize| landmarks.iter().filter(|own| own.probe == probe).count() >= MIN_MATCHES as usize;
            channels.push(names.len().min(2));
            complete &= (0..PROBES).filter(usable).count() >= names.len().clamp(1, 2);
        }
        entries.sort_by_key(|(key, ..)| *key);
        Self { entries, complete: complete && !channels.is_empty(), channels }
    }
}

/// Landmarks that agree with those of an indexed signal.
#[derive(Clone, Copy)]
struct Candidate {
    signal: usize,
    /// How much later they come there.
    offset: SampleIndex,
    first: SampleIndex,
    last: SampleIndex,
    /// For each channel, their number and the sample of the latest.
    matches: [(u32, SampleIndex); PROBES],
}

/// Samples that an indexed signal has too.
#[derive(Clone, Copy)]
pub(crate) struct Overlap {
    pub signal: usize,
    /// The seconds at which they begin, here and there.
    pub here: f64,
    pub there: f64,
}

/// Looks for one signal in an [`Index`], as its landmarks come. It allocates only when it is made.
pub(crate) struct Search {
    rate: Rate,
    tolerance: SampleIndex,
    candidates: Vec<Candidate>,
    found: Vec<bool>,
}

impl Search {
    pub fn new(index: &Index, rate: Rate) -> Self {
        let (candidates, found) = (Vec::with_capacity(MAX_CANDIDATES), vec![false; index.channels.len()]);
        Self { rate, tolerance: tolerance(rate), candidates, found }
    }

    /// Reports each signal once. `counts` says whether a landmark of a signal, so many samples later, is of interest.
    pub fn feed(
        &mut self,
        index: &Index,
        own: Landmark,
        counts: impl Fn(usize, SampleIndex) -> bool,
        mut report: impl FnMut(Overlap),
    ) {
        self.candidates.retain(|candidate| self.rate.seconds(own.at - candidate.last) <= MAX_PAUSE_SECONDS);
        let bucket = |key: u32| {
            let later = &index.entries[index.entries.partition_point(|entry| entry.0 < key)..];
            later.iter().take_while(move |entry| entry.0 == key)
        };
        let alike =
            keys(own).flat_map(bucket).filter(|entry| (entry.2.shape ^ own.shape).count_ones() <= MAX_DIFFERENCE);
        for (signal, offset) in alike.map(|(_, signal, other)| (*signal as usize, other.at - own.at)) {
            if self.found[signal] || !counts(signal, offset) {
                continue;
            }
            let agrees = |known: &Candidate| known.signal == signal && (known.offset - offset).abs() <= self.tolerance;
            let at = self.candidates.iter().position(agrees).unwrap_or_else(|| {
                if self.candidates.len() == MAX_CANDIDATES {
                    self.candidates.remove(0);
                }
                let matches = [(0, SampleIndex::MIN); PROBES];
                self.candidates.push(Candidate { signal, offset, first: own.at, last: own.at, matches });
                self.candidates.len() - 1
            });
            let Candidate { first, last, matches, .. } = &mut self.candidates[at];
            // Several parts of its bits lead to the same landmark.
            let (count, latest) = matches[own.probe];
            (matches[own.probe], *last) = ((count + u32::from(latest != own.at), own.at), own.at);
            let agreeing = |least: u32| matches.iter().filter(|(count, _)| *count >= least).count();
            if agreeing(MIN_MATCHES) > 0 && agreeing(MIN_MATCHES - 1) >= index.channels[signal] {
                self.found[signal] = true;
                let [here, there] = [*first, *first + offset].map(|sample| self.rate.seconds(sample));
                report(Overlap { signal, here, there });
            }
        }
    }
}

impl Overlap {
    /// Where it lies, as in ` (at 3 s, and there at 63 s)`. It is empty if both signals begin with it.
    pub fn place(&self) -> String {
        match (self.here - self.there).abs() < 0.05 && self.here < 5.0 {
            true => String::new(),
            false => format!(" (at {:.0} s, and there at {:.0} s)", self.here, self.there),
        }
    }

    /// Says that the signal `name` has samples of `trained`, on which a model was fitted.
    pub fn with_training(&self, name: &str, trained: &str) -> String {
        match name == trained {
            true => format!("the model was trained on {name}"),
            false => {
                format!("{name} holds the same samples as {trained}{}, which the model was trained on", self.place())
            }
        }
    }
}

impl Audit {
    /// The samples that this signal shares with those of `index`, which has the fingerprints `all`. Only the signals
    /// before the number `own` count, and that one, which is itself, where it repeats.
    pub(crate) fn search(&self, index: &Index, all: &[&Fingerprint], own: usize) -> Vec<Overlap> {
        let copies = all.iter().take(own).enumerate();
        let copies = copies.filter(|(_, other)| !other.digest.is_empty() && other.digest == self.fingerprint.digest);
        let mut found = Vec::from_iter(copies.map(|(signal, _)| Overlap { signal, here: 0.0, there: 0.0 }));
        let (mut search, tolerance) = (Search::new(index, self.rate), tolerance(self.rate));
        found.iter().for_each(|copy| search.found[copy.signal] = true);
        let counts = |signal: usize, offset| signal < own || (signal == own && offset < -tolerance);
        for landmark in &self.fingerprint.landmarks {
            search.feed(index, *landmark, counts, |overlap| found.push(overlap));
        }
        found
    }
}

/// The samples that each signal shares with an earlier one, or repeats itself.
pub(crate) fn overlaps(audits: &[&Audit]) -> Vec<(usize, Overlap)> {
    let all = Vec::from_iter(audits.iter().map(|audit| &audit.fingerprint));
    let index = Index::new(all.iter().copied());
    let each = audits.iter().enumerate().map(|(own, audit)| (own, audit.search(&index, &all, own)));
    each.flat_map(|(own, found)| found.into_iter().map(move |overlap| (own, overlap))).collect()
}
