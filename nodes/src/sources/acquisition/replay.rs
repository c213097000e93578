//! Streams a file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use brainloom_formats as formats;
use brainloom_math::quality::all_finite;
use brainloom_node::prelude::*;
use brainloom_node::{Knot, Rate};

use super::{Description, EVENTS, Layout, SIGNAL, Settings, channel};

/// How many values are decoded at a time, whatever the size of the engine's chunks.
const STAGED_VALUES: usize = 2048;

pub struct Replay {
    recording: formats::Recording,
    width: usize,
    /// Decoded rows. Those from `taken` to `filled` are still to be delivered, and start at `position`.
    staged: Vec<f64>,
    /// Whether they are all finite.
    finite: bool,
    taken: usize,
    filled: usize,
    position: SampleIndex,
    next_event: usize,
    any_sample: bool,
}

impl Replay {
    pub fn plan(settings: &Settings, plan: &mut Plan) -> Result<Self> {
        let path = &settings.source.0;
        let recording = formats::open_with(path, options(settings));
        files(path.as_ref(), recording.as_ref().ok().map(formats::Recording::header)).for_each(|file| plan.reads(file));
        let recording = recording.map_err(explain)?;
        let header = recording.header();
        let knots =
            header.knots.iter().map(|&formats::Knot { position, time, stretch }| Knot { position, time, stretch });
        plan.planned.time_stamps = (!header.knots.is_empty()).then(|| knots.collect());
        for warning in &header.warnings {
            plan.warn(format!("{}: {warning}", brainloom_node::names::printable(path)));
        }
        let mut counts = BTreeMap::new();
        for event in &header.events {
            // Codes come in the order of their numbers.
            *counts.entry((event.label.parse::<i64>().ok(), event.label.as_str())).or_default() += 1;
        }
        Description {
            rate: Rate::try_from(<[u64; 2]>::from(header.rate.terms())).map_err(|why| Error::at("source", why))?,
            channels: header.channels.iter().map(channel).collect(),
            event_counts: counts.into_iter().map(|((_, label), count)| (label.into(), count)).collect(),
            end: Some(header.samples as SampleIndex),
            replayed: true,
        }
        .announce(plan);
        let width = header.channels.len();
        let staged = vec![0.0; width * (STAGED_VALUES / width).max(32)];
        Ok(Self {
            recording,
            width,
            staged,
            finite: true,
            taken: 0,
            filled: 0,
            position: 0,
            next_event: 0,
            any_sample: false,
        })
    }

    /// Delivers what lies before `io.until()`, and gives the watermark.
    pub fn advance(&mut self, io: &mut Io) -> Result<SampleIndex> {
        let mut watermark = END;
        while self.taken < self.filled || self.stage(io)? {
            if self.position >= io.until() {
                watermark = self.position;
                break;
            }
            self.deliver(io);
        }
        let events = &self.recording.header().events[self.next_event..];
        for event in events.iter().take_while(|event| event.start < watermark) {
            io.output(EVENTS).push_event(event.start, event.end, &event.label);
            self.next_event += 1;
        }
        if watermark == END && !self.any_sample {
            return Err(Error::at("source", "the recording has no sample at which every channel is a finite number"));
        }
        Ok(watermark)
    }

    /// Passes any break and decodes more rows. Says whether there were any.
    fn stage(&mut self, io: &mut Io) -> Result<bool> {
        let next = self.recording.next_run().map_or(self.recording.header().samples, |run| run.start) as SampleIndex;
        if next > self.position {
            io.host().lose(Lost::Samples, (next - self.position) as u64, "the recording has a break");
            self.position = next;
        }
        (self.taken, self.filled) = (0, self.recording.read(&mut self.staged).map_err(explain)?);
        self.finite = all_finite(&self.staged[..self.filled * self.width]);
        Ok(self.filled > 0)
    }

    /// Delivers the staged rows up to the first that is not finite, or else drops that one.
    fn deliver(&mut self, io: &mut Io) {
        let wanted = (io.until() - self.position).min((self.filled - self.taken) as SampleIndex) as usize;
        let values = &self.staged[self.taken * self.width..][..wanted * self.width];
        let is_finite = |row: &&[f64]| all_finite(row);
        let good = if self.finite { wanted } else { values.chunks_exact(self.width).take_while(is_finite).count() };
        if good == 0 {
            io.host().lose(Lost::Samples, 1, "a channel is NaN or infinite");
        } else {
            io.output(SIGNAL).push_samples(self.position, good).copy_from_slice(&values[..good * self.width]);
            self.any_sample = true;
        }
        self.taken += good.max(1);
        self.position += good.max(1) as SampleIndex;
    }
}

fn options(settings: &Settings) -> formats::Options {
    let text = |label: &Option<Label>| label.clone().map(|label| label.0);
    formats::Options {
        salvage: settings.salvage,
        stream: text(&settings.stream),
        rate: settings.rate.map(|rate| rate.0),
        unit: text(&settings.unit),
        names: settings.names.as_ref().map(|names| names.iter().map(|name| name.0.clone()).collect()),
        trigger: text(&settings.trigger),
        time: text(&settings.time),
        variable: text(&settings.variable),
        rate_variable: text(&settings.rate_variable),
        layout: settings.layout.map(|layout| match layout {
            Layout::ChannelsFirst => formats::Layout::ChannelsFirst,
            Layout::SamplesFirst => formats::Layout::SamplesFirst,
        }),
        board: text(&settings.board),
        events: settings.events.clone().map(|path| path.0),
        event_column: text(&settings.event_column),
        no_sidecars: settings.no_sidecars,
    }
}

/// A recording's file, the files that go with it, and those that would be read with it. Where it cannot be opened,
/// any of the usual companions may be all that is left of it.
fn files(path: &Path, header: Option<&formats::Header>) -> impl Iterator<Item = PathBuf> {
    let usual = || ["eeg", "dat", "vmrk", "fdt"].map(|ending| path.with_extension(ending)).into();
    let companions = header.map_or_else(usual, |header| header.companions.clone());
    [path.into()].into_iter().chain(companions).chain(formats::sidecars_of(path))
}

fn explain(error: formats::Error) -> Error {
    Error { help: error.help.clone(), ..Error::at("source", error) }
}
