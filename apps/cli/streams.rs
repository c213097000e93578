//! `brainloom streams`

use brainloom_engine::{Failure, Problem};
use brainloom_network::lsl::{self, Stream};
use brainloom_node::{Hertz, names};
use clap::Args;
use serde_json::{Value, json};

use crate::table::table;
use crate::terminal;

#[derive(Args)]
pub struct Streams {
    /// For how many seconds to listen
    #[arg(long, value_name = "SECONDS", default_value_t = 1, value_parser = clap::value_parser!(u64).range(0..=600))]
    wait: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Streams {
    pub fn execute(self) -> Result<(), Failure> {
        let streams = lsl::list(std::time::Duration::from_secs(self.wait)).map_err(Problem::new)?;
        if self.json {
            return terminal::say(&format!("{:#}", streams.iter().map(as_json).collect::<Value>()));
        }
        if streams.is_empty() {
            terminal::note("No LSL stream was found. Start the amplifier's LSL program, or `brainloom play`.");
            return Ok(());
        }
        let heading = ["name", "type", "channels", "rate", "format", "source_id", "host"].map(String::from);
        terminal::say(&table(
            &[heading.into()].into_iter().chain(streams.iter().map(row)).collect::<Vec<_>>(),
            "llrrlll",
        ))
    }
}

fn row(stream: &Stream) -> Vec<String> {
    let rate = if stream.hertz() > 0.0 { Hertz(stream.hertz()).to_string() } else { "irregular".into() };
    let width = stream.width().to_string();
    [stream.name(), stream.content(), &width, &rate, stream.format(), stream.source_id(), stream.host()]
        .map(names::printable)
        .into()
}

fn as_json(stream: &Stream) -> Value {
    json!({
        "name": stream.name(),
        "type": stream.content(),
        "channels": stream.width(),
        "rate": stream.hertz(),
        "format": stream.format(),
        "source_id": stream.source_id(),
        "host": stream.host(),
    })
}
