use std::net::{TcpListener, TcpStream};

use brainloom_network::Fanout;
use brainloom_node::prelude::*;
use brainloom_node::{Context, Role, text};

use super::reach::{Destination, READER_DROPPED};

/// Sends a line of JSON for each item over TCP, for games and robots.
///
/// The lines are those of `--tap`; a signal gives one for each sample. Any number of programs can connect, and each gets
/// the lines from then on. One that stops reading delays nothing.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// The port.
    #[schemars(range(min = 1))]
    port: u16,
    /// The address to listen on, or to connect to. By default this computer alone; any other needs `--allow-network`.
    host: Option<Label>,
    /// Connect to a program that listens, in place of listening.
    #[serde(default)]
    connect: bool,
    /// Hold the run back until a program has connected.
    #[serde(default)]
    wait: bool,
}

pub struct TcpOut {
    destination: Destination,
    connect: bool,
    wait: bool,
    input: Spec,
    context: Context,
    fanout: Option<Fanout>,
    lines: Vec<u8>,
}

impl Node for TcpOut {
    type Settings = Settings;

    fn declare() -> Declaration {
        Declaration::new("tcp-out", "Outputs").role(Role::Sink).input("stream", Kind::ALL).example("port: 5678")
    }

    fn plan(Settings { port, host, connect, wait }: Settings, plan: &mut Plan) -> Result<Self> {
        plan.describe().exclusive = Some(format!("tcp:{port}"));
        let (destination, input, context) =
            (Destination::plan(host, port, plan), plan.input(0).clone(), plan.context.clone());
        Ok(Self { destination, connect, wait, input, context, fanout: None, lines: Vec::new() })
    }

    fn start(&mut self) -> Result<()> {
        let address = self.destination.address()?;
        let (verb, fanout) = match self.connect {
            true => (
                "connect to",
                TcpStream::connect_timeout(&address, std::time::Duration::from_secs(5)).and_then(Fanout::to),
            ),
            false => {
                ("listen on", TcpListener::bind(address).and_then(|port| Fanout::serve(port, |_| Ok(Some(Vec::new())))))
            }
        };
        let fanout =
            self.fanout.insert(fanout.map_err(|error| Error::new(format!("cannot {verb} {address}: {error}")))?);
        if self.wait {
            self.context.session.control.begin_when(fanout.reader_probe());
        }
        Ok(())
    }

    fn process(&mut self, io: &mut Io) -> Result<()> {
        let (Some(fanout), input @ Chunk { items: [_, ..], .. }) = (&self.fanout, io.input(0)) else { return Ok(()) };
        self.lines.clear();
        for item in input.items {
            if self.input.kind != Kind::Signal {
                text::json_line(&mut self.lines, &self.input, input, item, "")?;
                continue;
            }
            for row in 0..item.len {
                let start = item.start + row as SampleIndex;
                let sample = Item { offset: item.offset + row, len: 1, ..Item::new(start, start + 1) };
                text::json_line(&mut self.lines, &self.input, input, &sample, "")?;
            }
        }
        if fanout.send(&self.lines, !self.context.is_realtime()) > 0 {
            io.host().warn(READER_DROPPED);
        } else if self.connect && !fanout.reader_probe()() {
            io.host().warn("the other program has closed the connection");
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.fanout = None;
        Ok(())
    }
}
