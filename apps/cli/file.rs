//! The arguments that say how to read a recording. Each is also a setting of the `acquisition` node.

use std::path::{Path, PathBuf};

use brainloom_engine::Problem;
use brainloom_formats::{Error, Layout, Options, Recording};
use brainloom_node::{Hertz, names};
use clap::{Args, ValueEnum};

use crate::terminal;

#[derive(Args)]
#[command(next_help_heading = "Reading the recording")]
pub struct FileOptions {
    /// Read the intact part of a damaged file
    #[arg(long)]
    salvage: bool,
    /// Which signal: in XDF its name, type=TYPE or source_id=ID; in an OpenViBE file its number
    #[arg(long, value_name = "NAME")]
    stream: Option<String>,
    /// The rate of a table or an array; in a file with several rates, that of the channels to read
    #[arg(long, value_name = "HZ")]
    rate: Option<Hertz>,
    /// The unit of the channels that have none: V, mV, uV or nV
    #[arg(long)]
    unit: Option<String>,
    /// A name for each channel, or the variable that holds them
    #[arg(long, value_name = "A,B,...", value_delimiter = ',')]
    names: Option<Vec<String>>,
    /// The channel, column or variable that holds event codes
    #[arg(long, value_name = "NAME")]
    trigger: Option<String>,
    /// A table's column of times, or `none`
    #[arg(long, value_name = "NAME")]
    time: Option<String>,
    /// The variable that holds the samples, such as `data.X`
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// The variable that holds the rate
    #[arg(long, value_name = "NAME")]
    rate_variable: Option<String>,
    /// Which axis of an array comes first
    #[arg(long)]
    layout: Option<Axes>,
    /// The board that a BrainFlow file comes from
    #[arg(long, value_name = "NAME")]
    board: Option<String>,
    /// A table of events, in place of the recording's own
    #[arg(long, value_name = "FILE")]
    events: Option<PathBuf>,
    /// That table's column of labels
    #[arg(long, value_name = "NAME")]
    event_column: Option<String>,
    /// Do not look for tables of events and channels beside the file
    #[arg(long)]
    no_sidecars: bool,
}

#[derive(Clone, ValueEnum)]
enum Axes {
    ChannelsFirst,
    SamplesFirst,
}

/// A fault of a file, with its hint.
pub fn problem(error: Error) -> Problem {
    error.help.iter().fold(Problem::new(&error), Problem::help)
}

impl FileOptions {
    /// Opens a recording, and shows its warnings.
    pub fn open(self, path: &Path) -> Result<Recording, Problem> {
        let options = Options {
            salvage: self.salvage,
            stream: self.stream,
            rate: self.rate.map(|rate| rate.0),
            unit: self.unit,
            names: self.names.map(|names| names.iter().map(|name| name.trim().into()).collect()),
            trigger: self.trigger,
            time: self.time,
            variable: self.variable,
            rate_variable: self.rate_variable,
            layout: self.layout.map(|axes| match axes {
                Axes::ChannelsFirst => Layout::ChannelsFirst,
                Axes::SamplesFirst => Layout::SamplesFirst,
            }),
            board: self.board,
            events: self.events,
            event_column: self.event_column,
            no_sidecars: self.no_sidecars,
        };
        let recording = brainloom_formats::open_with(path, options).map_err(|mut error| {
            // The hints speak of the node's settings.
            error.help = error.help.map(|help| {
                match help.replace("set `salvage: true` on the acquisition node", "add --salvage") {
                    help if help.contains("set `") || help.contains(" in `") || help.contains("`events`") => {
                        help + " (here each setting is a flag, as in `--rate 250`)"
                    }
                    help => help,
                }
            });
            problem(error)
        })?;
        recording.header().warnings.iter().for_each(|warning| terminal::warn(&names::printable(warning)));
        Ok(recording)
    }
}
