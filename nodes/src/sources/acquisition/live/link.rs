//! Keeps a connection to an LSL stream, on a thread of its own.

use std::time::Duration;

use brainloom_formats::xdf::Description;
use brainloom_network::Worker;
use brainloom_network::lsl::{Batch, Inlet, Query, Stream};
use brainloom_node::names::printable;
use brainloom_node::{Error, Result};

/// What becomes of a stream.
pub enum LinkEvent<'a> {
    /// The receiver may swap the batch for an empty one.
    Samples(&'a mut Batch),
    /// With what to tell the user.
    Lost(String),
    Notice(String),
}

/// A stream that has been found.
#[derive(Clone)]
pub struct Link {
    query: Query,
    stream: Stream,
    pub description: Description,
}

fn describe(stream: &Stream) -> Result<Description, String> {
    Description::parse(&stream.description().map_err(|error| format!("{stream} gives no description: {error}"))?)
}

impl Link {
    /// `setting` is the one to blame.
    pub fn find(query: &str, timeout: Duration, setting: &str) -> Result<Self> {
        let (query, blame) = (Query(query.into()), |why: String| Error::at(setting, printable(&why)));
        let help = "start the program that sends it; `brainloom streams` lists the streams, and \
                    `lsl:type=TYPE` or `lsl:source_id=ID` chooses one";
        let stream = query.find(timeout).map_err(|why| blame(why).help(help))?;
        Ok(Self { description: describe(&stream).map_err(blame)?, query, stream })
    }

    pub fn name(&self) -> String {
        format!("`{}`", printable(self.stream.name()))
    }

    /// Connects, and tells `hear` all that follows. A stream that is lost is looked for until it returns.
    pub fn open(mut self, markers: bool, mut hear: impl FnMut(LinkEvent) + Send + 'static) -> Result<Worker> {
        let name = self.name();
        let mut inlet = Inlet::open(&self.stream, markers)
            .map_err(|error| Error::new(format!("cannot connect to the LSL stream {name}: {error}")))?;
        if !inlet.knows_offset() {
            hear(LinkEvent::Notice(format!(
                "{name} does not answer time probes, so its clock is taken to be this computer's"
            )));
        }
        Ok(Worker::spawn("lsl inlet", move |token| {
            let mut batch = Batch::default();
            for loss in 1.. {
                let cause = loop {
                    match inlet.read(&mut batch) {
                        _ if token.is_cancelled() => return,
                        Ok(()) if batch.stamps.is_empty() => {}
                        Ok(()) => hear(LinkEvent::Samples(&mut batch)),
                        Err(cause) => break cause,
                    }
                };
                drop(inlet);
                let again = if loss == 1 { String::new() } else { format!(" ({loss} times now)") };
                hear(LinkEvent::Lost(format!(
                    "the LSL stream {name} is lost{again}: {cause}; waiting for it to return"
                )));
                inlet = loop {
                    match self.reconnect(markers) {
                        _ if token.is_cancelled() => return,
                        Ok(Some(inlet)) => break inlet,
                        Ok(None) => _ = token.sleep(Duration::from_millis(20)),
                        Err(why) => hear(LinkEvent::Notice(format!("the LSL stream {name} {why}"))),
                    }
                };
                hear(LinkEvent::Notice(format!("reconnected to the LSL stream {name}{again}")));
            }
        })?)
    }

    fn reconnect(&mut self, markers: bool) -> Result<Option<Inlet>, &'static str> {
        let Some(stream) = self.query.find_again(&self.stream) else { return Ok(None) };
        let Ok(found) = describe(&stream) else { return Ok(None) };
        let same =
            |own: &Description| found.is_signal() && found.hertz == own.hertz && found.montage() == own.montage();
        if stream.width() != self.stream.width() || !(markers || same(&self.description)) {
            return Err("has returned with other channels or another rate, and is not read");
        }
        self.stream = stream;
        Ok(Inlet::open(&self.stream, markers).ok())
    }
}
