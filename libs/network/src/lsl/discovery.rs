//! Finding streams.

use std::fmt;
use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use labstream_net::StreamInfo;

use super::settings;
use crate::lock;

const TIMEOUT: Duration = Duration::from_secs(3);
const MAX_DESCRIPTION_BYTES: u64 = 16 << 20;
/// A graph is planned several times over, and need not search each time.
const REMEMBERED: Duration = Duration::from_secs(3);

/// The streams that were last seen, when that was, and the query that was then waited for in vain.
type LastScan = (Vec<Stream>, Instant, Option<Query>);

static SEEN: Mutex<Option<LastScan>> = Mutex::new(None);

/// A stream that someone offers.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream(pub(super) StreamInfo);

impl Stream {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Its type, such as `EEG` or `Markers`.
    pub fn content(&self) -> &str {
        &self.0.stream_type
    }

    /// What tells its device from others.
    pub fn source_id(&self) -> &str {
        &self.0.source_id
    }

    /// The computer that it comes from.
    pub fn host(&self) -> &str {
        &self.0.hostname
    }

    /// The values in a sample.
    pub fn width(&self) -> usize {
        self.0.channel_count as usize
    }

    /// Its nominal rate, or 0 if it is irregular.
    pub fn hertz(&self) -> f64 {
        self.0.nominal_srate
    }

    /// The type of its values, such as `float32`.
    pub fn format(&self) -> &'static str {
        labstream_net::info::format_name(self.0.format)
    }

    /// The addresses of its data and of its time service.
    pub(super) fn addresses(&self) -> io::Result<[SocketAddr; 2]> {
        let info = &self.0;
        let (host, ports) = match info.v4address.is_empty() || info.v4data_port == 0 {
            false => (&info.v4address, [info.v4data_port, info.v4service_port]),
            true => (&info.v6address, [info.v6data_port, info.v6service_port]),
        };
        let address = (host.as_str(), 0).to_socket_addrs()?.next().ok_or(io::ErrorKind::AddrNotAvailable)?;
        Ok(ports.map(|port| {
            let mut address = address;
            address.set_port(port);
            address
        }))
    }

    pub(super) fn connect(&self, request: &[u8]) -> io::Result<TcpStream> {
        let mut socket = TcpStream::connect_timeout(&self.addresses()?[0], TIMEOUT)?;
        socket.set_nodelay(true)?;
        socket.set_read_timeout(Some(TIMEOUT))?;
        socket.write_all(request).map(|()| socket)
    }

    /// Fetches the XML that describes it and its channels.
    pub fn description(&self) -> io::Result<Vec<u8>> {
        let mut xml = Vec::new();
        self.connect(b"LSL:fullinfo\r\n")?.take(MAX_DESCRIPTION_BYTES).read_to_end(&mut xml).map(|_| xml)
    }
}

impl fmt::Display for Stream {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "`{}` (type={}, source_id={}, host={})", self.name(), self.content(), self.source_id(), self.host())
    }
}

/// Asks once. It takes 0.4 s.
fn ask() -> Result<Vec<Stream>, String> {
    let query = format!("session_id='{}'", settings()?.session_id);
    let found = labstream_net::resolve(&query, 0, Duration::from_secs(1));
    let readable = |mut info: StreamInfo| {
        for text in [&mut info.name, &mut info.stream_type, &mut info.source_id] {
            *text = text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
        }
        Stream(info)
    };
    Ok(found.map_err(|error| format!("cannot search for LSL streams: {error}"))?.into_iter().map(readable).collect())
}

/// Every stream that answers within `time`, by name.
pub fn list(time: Duration) -> Result<Vec<Stream>, String> {
    let (began, mut streams) = (Instant::now(), ask()?);
    while began.elapsed() < time {
        let new: Vec<_> = ask()?.into_iter().filter(|new| streams.iter().all(|old| old.0.uid != new.0.uid)).collect();
        streams.extend(new);
    }
    streams.sort_by(|a, b| a.name().cmp(b.name()));
    Ok(streams)
}

/// What follows `lsl:`: a name, or conditions such as `type=EEG&source_id=amp7`.
#[derive(Clone, Debug, PartialEq)]
pub struct Query(pub String);

impl Query {
    fn matches(&self, stream: &Stream) -> bool {
        let holds = |condition: &str| match condition.split_once('=') {
            Some(("name", name)) => name == stream.name(),
            Some(("type", content)) => content.eq_ignore_ascii_case(stream.content()),
            Some(("source_id" | "source-id", id)) => id == stream.source_id(),
            Some(("host" | "hostname", host)) => host.eq_ignore_ascii_case(stream.host()),
            _ => false,
        };
        self.0 == stream.name() || self.0.split('&').all(holds)
    }

    /// The one stream that matches, waited for up to `timeout`. The error lists the streams that were seen.
    pub fn find(&self, timeout: Duration) -> Result<Stream, String> {
        let (began, mut seen) = (Instant::now(), lock(&SEEN));
        let known = seen.take().filter(|(streams, when, missed)| {
            when.elapsed() < REMEMBERED
                && (missed.as_ref() == Some(self) || streams.iter().any(|one| self.matches(one)))
        });
        let (streams, ..) = seen.insert(match known {
            Some(known) => known,
            None => loop {
                let streams = list(Duration::ZERO)?;
                let missed = !streams.iter().any(|stream| self.matches(stream));
                if !missed || began.elapsed() >= timeout {
                    break (streams, Instant::now(), missed.then(|| self.clone()));
                }
            },
        });
        let all = || streams.iter().take(30).map(Stream::to_string).collect::<Vec<_>>().join(", ");
        match streams.iter().filter(|stream| self.matches(stream)).collect::<Vec<_>>()[..] {
            [only] => Ok(only.clone()),
            [] if streams.is_empty() => Err(format!("there is no LSL stream `{}`, and no other was seen", self.0)),
            [] => Err(format!("there is no LSL stream `{}`; the streams seen are {}", self.0, all())),
            ref several => {
                Err(format!("{} LSL streams match `{}`; the streams seen are {}", several.len(), self.0, all()))
            }
        }
    }

    /// Looks once for a stream to take the place of one that was lost. One with the same source id comes first.
    pub fn find_again(&self, lost: &Stream) -> Option<Stream> {
        let mut streams = ask().ok()?;
        streams.retain(|stream| self.matches(stream));
        if streams.len() > 1 {
            streams.retain(|stream| stream.source_id() == lost.source_id());
        }
        streams.pop().filter(|_| streams.is_empty())
    }
}
