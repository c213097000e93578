//! The node by which amplifiers, recordings and the simulated subject enter a graph.

mod keyboard;
mod live;
mod markers;
mod replay;
mod simulation;
#[cfg(test)]
mod tests;

use brainloom_formats as formats;
use brainloom_node::prelude::*;
use brainloom_node::{Clock, Rate, Role, Source};

use self::live::Live;
use self::markers::Markers;
use self::replay::Replay;
use self::simulation::Simulation;

const SIGNAL: usize = 0;
const EVENTS: usize = 1;

/// Streams a signal and its events from an LSL amplifier, a recording or a simulated subject.
///
/// From LSL it takes the channels' names, types and units, fits the device's clock, and puts each marker on its sample.
/// A trigger channel gives an event for each new code. A stream that is lost is waited for, and leaves a gap.
///
/// It reads EDF, BDF, GDF, BrainVision, EEGLAB, raw FIF, XDF, OpenViBE, MAT, NumPy and tables of text, and tells them
/// apart by content. Voltages come in microvolts. Annotations, markers, trigger channels and a table of events beside
/// the file all become events, each on its nearest sample. Breaks in the recording, and samples at which any channel is NaN or infinite, become gaps
/// and are counted.
///
/// The simulated subject has spatially mixed sources, a 1/f background, blinks and line noise. Its events are `left`
/// and `right` for `simulate:motor-imagery` and `simulate:movement-intention`; `rest`, `13Hz`, `17Hz` and `21Hz` for
/// `simulate:ssvep`; `target` and `nontarget` for `simulate:p300`. Its settings, but for `rate`, have no effect on a
/// file. They may also follow the paradigm, as in `simulate:ssvep?seed=2&trials=40`, and then take precedence. With
/// `cues` connected, from a `protocol` through a `delay`, it follows those in place of its own, and gives no events. It
/// then ends 3 s after the cue `end`.
///
/// `simulate:motor-multiclass` is motor imagery with a third event, `rest`, and 90 cues by default.
/// `simulate:error-potentials` has the events `error` and `correct`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[schemars(extend("x-synonyms" = [
    "source", "input", "reader", "read-raw", "amplifier", "lsl", "lsl-in", "inlet", "simulator"
]))]
pub struct Settings {
    /// A file, `lsl:NAME`, `lsl:type=TYPE`, `lsl:source_id=ID`, or `simulate:motor-imagery`, `simulate:movement-intention`,
    /// `simulate:ssvep` or `simulate:p300`.
    #[schemars(extend("x-synonyms" = ["file", "path", "input"]))]
    source: Source,
    /// Where the events of a live run come from: `lsl:NAME`, `keyboard`, `tcp` or `tcp:PORT` for OpenViBE's TCP tagging,
    /// `screen` for each cue as the studio's subject screen drew it, or `none`. A recording has its own.
    markers: Option<List<Label>>,
    /// How long after its sample a marker may arrive. This delays events, and never the signal.
    #[serde(default = "default_wait")]
    wait: Duration,
    /// How long to look for an LSL stream before giving up.
    #[serde(default = "default_timeout")]
    timeout: Duration,
    /// Which signal of an XDF file: its name, `type=TYPE` or `source_id=ID`. By default, the EEG with the most channels.
    /// In an OpenViBE file, its number.
    stream: Option<Label>,
    /// Read the intact part of a damaged file, with a warning in place of the error.
    #[serde(default)]
    salvage: bool,
    /// The unit of a file's channels that have none: `V`, `mV`, `uV` or `nV`. By default, microvolts.
    unit: Option<Label>,
    /// A name for each of a file's channels, in order, or the one variable that holds the names.
    names: Option<List<Label>>,
    /// The channel, column or variable of a file that holds event codes: its name, or its number from 1.
    trigger: Option<Label>,
    /// A table's column of times: its name, its number from 1, or `none`. By default, the one that is named like a time.
    time: Option<Label>,
    /// In a MAT or NumPy file: the variable that holds the samples, such as `data.X` or `runs{2}.eeg`.
    variable: Option<Label>,
    /// The variable that holds the rate. By default, one with a name such as `fs` or `srate`.
    rate_variable: Option<Label>,
    /// Which axis of an array comes first. By default the channels are the one that is much the shorter.
    layout: Option<Layout>,
    /// The board that a BrainFlow file comes from, such as `cyton`, if its columns and its rate do not tell.
    board: Option<Label>,
    /// A table of events, in place of the file's own. By default, one that lies beside the file, as in BIDS.
    events: Option<FilePath>,
    /// That table's column of labels. By default `trial_type`, or one with a name such as `label` or `value`.
    event_column: Option<Label>,
    /// Does not look for tables of events and channels beside the file.
    #[serde(default)]
    no_sidecars: bool,
    /// Seeds the simulated noise and order of trials. A model trained with one seed works with another.
    #[serde(default = "one::<u64>")]
    seed: u64,
    /// Seeds the simulated head: where its sources lie, and the frequencies of its rhythms.
    #[serde(default = "one::<u64>")]
    subject: u64,
    /// The strength of the simulated response to a cue. At 0 there is none; at 1 decoding is good but not perfect.
    #[serde(default = "one::<f64>")]
    #[schemars(range(min = 0, max = 100))]
    snr: f64,
    /// How many cues to simulate. By default 60 for motor imagery, 300 for movement intention, 64 for SSVEP and 900
    /// for P300, or as many as fit in the run's `--duration`.
    #[schemars(range(min = 1, max = 1_000_000))]
    trials: Option<u64>,
    /// The sampling rate of a table or an array; in a file with several rates, that of the channels to read. The simulated
    /// rate is from 64 to 32,768 Hz: by default 250 Hz, or 256 Hz for SSVEP.
    #[schemars(extend("x-synonyms" = ["sfreq", "srate", "fs", "sampling-rate"]))]
    rate: Option<Hertz>,
    /// How many electrodes to simulate. By default 16 for motor imagery, else 8.
    #[schemars(range(min = 1, max = 4096))]
    channels: Option<usize>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
enum Layout {
    /// Channels × samples.
    ChannelsFirst,
    /// Samples × channels.
    SamplesFirst,
}

fn one<T: From<u8>>() -> T {
    T::from(1)
}

fn default_wait() -> Duration {
    Duration::milliseconds(200)
}

fn default_timeout() -> Duration {
    Duration::milliseconds(8000)
}

impl Settings {
    fn timeout(&self) -> std::time::Duration {
        crate::wall_time(self.timeout)
    }
}

pub enum Acquisition {
    Live(Box<Live>),
    Replay(Box<Replay>),
    Simulation(Box<Simulation>),
}

impl Node for Acquisition {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("acquisition", "Sources")
            .role(Role::Source)
            .optional_input("cues", &[Kind::Events])
            .output("signal", &[Kind::Signal])
            .output("events", &[Kind::Events])
            .example(r#"source: "simulate:motor-imagery", trials: 8"#)
            .example(r#"source: "simulate:ssvep", trials: 4, subject: 2, seed: 3"#)
            .example(r#"source: "simulate:p300?trials=60&snr=2""#)
    }

    fn check(settings: &Settings) -> Vec<Error> {
        let mut errors = Markers::check(settings);
        if !matches!(settings.timeout, Duration::Femtoseconds(0..)) {
            errors.push(
                Error::at("timeout", format!("{} is not a time to wait", settings.timeout)).help("write it like `10s`"),
            );
        }
        errors.extend(crate::negative("wait", settings.wait));
        errors
    }

    fn plan(settings: Settings, plan: &mut Plan) -> Result<Self> {
        Ok(match settings.source.scheme() {
            None => Self::Replay(Box::new(Replay::plan(&settings, plan)?)),
            Some(("lsl", query)) => Self::Live(Box::new(Live::plan(query, &settings, plan)?)),
            Some((_, what)) => Self::Simulation(Box::new(Simulation::plan(what, &settings, plan)?)),
        })
    }

    fn start(&mut self) -> Result<()> {
        match self {
            Self::Live(live) => live.start(),
            Self::Simulation(simulation) => simulation.markers.start(),
            Self::Replay(_) => Ok(()),
        }
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let watermark = match self {
            Self::Live(live) => {
                live.advance(io);
                return Ok(());
            }
            Self::Replay(replay) => replay.advance(io)?,
            Self::Simulation(simulation) => simulation.advance(io),
        };
        io.output(SIGNAL).set_watermark(watermark);
        io.output(EVENTS).set_watermark(watermark);
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        match self {
            Self::Live(live) => live.finish(),
            Self::Simulation(simulation) => simulation.markers.finish(),
            Self::Replay(_) => {}
        }
        Ok(())
    }
}

/// What a source says about its two streams.
struct Description {
    rate: Rate,
    channels: Vec<Channel>,
    event_counts: Vec<(String, usize)>,
    end: Option<SampleIndex>,
    replayed: bool,
}

impl Description {
    fn announce(self, plan: &mut Plan) {
        let Self { rate, channels, event_counts, end, replayed } = self;
        let clock = Clock { device: plan.name.into(), rate };
        plan.output(Spec { channels, unit: "µV".into(), end, replayed, ..Spec::new(Kind::Signal, clock.clone()) });
        plan.output(Spec { event_counts, end, replayed, ..Spec::new(Kind::Events, clock) });
    }
}

fn channel(channel: &formats::Channel) -> Channel {
    let kind = match channel.kind {
        formats::ChannelKind::Eeg => ChannelKind::Eeg,
        formats::ChannelKind::Eog => ChannelKind::Eog,
        formats::ChannelKind::Ecg => ChannelKind::Ecg,
        formats::ChannelKind::Emg => ChannelKind::Emg,
        formats::ChannelKind::Other => ChannelKind::Other,
    };
    Channel { name: channel.name.clone(), kind, position: channel.position }
}
