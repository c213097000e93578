//! `brainloom info`

use std::collections::BTreeMap;
use std::path::PathBuf;

use brainloom_engine::Failure;
use brainloom_formats::openvibe::stimulations;
use brainloom_formats::{Channel, ChannelKind, Header, MICROVOLTS};
use clap::Args;
use serde_json::{Value, json};

use crate::file::FileOptions;
use crate::table::{heading, table};
use crate::terminal;

const NAMES_PER_LINE: usize = 12;

#[derive(Args)]
pub struct Info {
    /// The recording
    file: PathBuf,
    /// Print JSON, with every event
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: FileOptions,
}

impl Info {
    pub fn execute(self) -> Result<(), Failure> {
        let recording = self.reading.open(&self.file)?;
        let header = recording.header();
        terminal::say(&match self.json {
            true => format!("{:#}", as_json(header)),
            false => format!("{}\n\n{}", heading(&self.file.to_string_lossy()), summary(header)),
        })
    }
}

fn kind(channel: &Channel) -> &'static str {
    match channel.kind {
        ChannelKind::Eeg => "eeg",
        ChannelKind::Eog => "eog",
        ChannelKind::Ecg => "ecg",
        ChannelKind::Emg => "emg",
        ChannelKind::Other => "other",
    }
}

/// A channel's name, with its kind and its unit unless it is EEG.
fn describe(channel: &Channel) -> String {
    match (channel.kind, channel.unit.as_str()) {
        (ChannelKind::Eeg, MICROVOLTS) => channel.name.clone(),
        (_, MICROVOLTS | "") => format!("{} ({})", channel.name, kind(channel)),
        (_, unit) => format!("{} ({}, {unit})", channel.name, kind(channel)),
    }
}

fn as_json(header: &Header) -> Value {
    let channels = || header.channels.iter();
    let events = header.events.iter();
    let events = events.map(|event| json!({"time": event.time, "duration": event.duration, "label": event.label}));
    let seconds = |sample: u64| header.rate.seconds(sample as i64);
    let gaps =
        header.gaps.iter().map(|gap| json!({"time": seconds(gap.start), "duration": seconds(gap.end - gap.start)}));
    json!({
        "format": header.format,
        "rate": header.rate.hertz(),
        "channels": channels().map(|channel| &channel.name).collect::<Vec<_>>(),
        "units": channels().map(|channel| &channel.unit).collect::<Vec<_>>(),
        "kinds": channels().map(kind).collect::<Vec<_>>(),
        "samples": header.samples,
        "events": events.collect::<Vec<_>>(),
        "gaps": gaps.collect::<Vec<_>>(),
    })
}

fn summary(header: &Header) -> String {
    let mut rows = Vec::new();
    let mut row = |name: &str, value: String| rows.push(vec![name.into(), value]);
    let length = |samples: u64| format!("{:.3} s, {samples} samples", header.rate.seconds(samples as i64));
    row("format", header.format.clone());
    row("rate", brainloom_node::Hertz(header.rate.hertz()).to_string());
    row("length", length(header.samples));
    if !header.gaps.is_empty() {
        let lost = header.gaps.iter().map(|gap| gap.end - gap.start).sum();
        row("gaps", format!("{}: {} in all", header.gaps.len(), length(lost)));
    }
    row("channels", header.channels.len().to_string());
    for line in header.channels.chunks(NAMES_PER_LINE) {
        row("", line.iter().map(describe).collect::<Vec<_>>().join(", "));
    }
    row("events", header.events.len().to_string());
    let mut counts = BTreeMap::new();
    for event in &header.events {
        *counts.entry((event.label.parse::<i64>().ok(), &event.label)).or_insert(0) += 1;
    }
    for ((_, label), count) in counts {
        // Low codes mean something else to every laboratory.
        let code = stimulations::code(label).filter(|code| *code > 255 && !stimulations::is_name(label));
        let name = code
            .filter(|_| ["OpenViBE", "GDF"].iter().any(|known| header.format.starts_with(known)))
            .and_then(stimulations::name);
        row("", format!("{label} ×{count}{}", name.map(|name| format!(" ({name})")).unwrap_or_default()));
    }
    table(&rows, "l")
}
