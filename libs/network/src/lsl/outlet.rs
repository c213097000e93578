//! Offering a stream.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::sync::Arc;
use std::time::Duration;

use labstream_net::{Config, StreamInfo};
use labstream_proto::negotiate::{FeedRequest, LITTLE, LSL_PROTOCOL_VERSION, Outcome, ServerStream, negotiate};
use labstream_proto::{discovery, header, timesync};
use labstream_wire::{ByteOrder, Codec, Format, Sample, TEST_PATTERN_OFFSETS, Value, test_pattern};

use crate::{Fanout, Worker, now};

const MAX_QUERY_BYTES: usize = 1024;

/// What an outlet says about its stream.
#[derive(Clone, Debug)]
pub struct OutletConfig {
    /// Its name.
    pub name: String,
    /// Its type, such as `EEG` or `Markers`.
    pub content: String,
    /// What lets a reader find it again after a restart.
    pub source_id: String,
    /// The numbers in a sample, as 64-bit floats. `None` for one text.
    pub width: Option<usize>,
    /// Its nominal rate, or 0 if it is irregular.
    pub hertz: f64,
    /// The XML inside its `desc` element.
    pub description: String,
}

/// A stream that others can find and read. When it is dropped, its readers still get all that was sent.
pub struct Outlet {
    fanout: Fanout,
    codec: Codec,
    sample: Sample,
    bytes: Vec<u8>,
    _services: Vec<Worker>,
}

impl Outlet {
    /// Listens on loopback, or on every interface if `public`.
    pub fn open(offer: &OutletConfig, public: bool) -> io::Result<Self> {
        let settings = super::settings().map_err(io::Error::other)?;
        let host = if public { Ipv4Addr::UNSPECIFIED } else { Ipv4Addr::LOCALHOST };
        let ports = || (settings.base_port..settings.base_port + settings.port_range).chain([0]);
        let taken = || io::Error::other("no port is free");
        let data = ports().find_map(|port| TcpListener::bind((host, port)).ok()).ok_or_else(taken)?;
        let service = ports().find_map(|port| UdpSocket::bind((host, port)).ok()).ok_or_else(taken)?;

        let (format, width) = offer.width.map_or((Format::String, 1), |width| (Format::Double64, width));
        let mut info = StreamInfo::new(&offer.name, &offer.content, width as u32, format, offer.hertz);
        (info.source_id, info.session_id) = (offer.source_id.clone(), settings.session_id.clone());
        (info.uid, info.created_at) = (labstream_net::make_uid(), now());
        (info.v4data_port, info.v4service_port) = (data.local_addr()?.port(), service.local_addr()?.port());
        let description = labstream_net::desc::parse(&format!("<desc>{}</desc>", offer.description));
        info.desc = description.ok_or_else(|| io::Error::other("its description is not XML"))?;
        let (info, codec) = (Arc::new(info), Codec::new(format, width, ByteOrder::Little));

        let mut services = vec![answer(service, info.clone(), None)?];
        // Without the common port, the stream is still found by readers that list this computer as a known peer.
        if let Ok(common) = common_port(host, settings) {
            services.push(answer(common, info.clone(), Some(settings))?);
        }
        let fanout = Fanout::serve(data, move |socket| handshake(socket, &info, codec))?;
        let sample = Sample { timestamp: 0.0, values: Vec::new() };
        Ok(Self { fanout, codec, sample, bytes: Vec::new(), _services: services })
    }

    /// Adds a sample of numbers to what [`Outlet::send`] sends.
    pub fn add_numbers(&mut self, stamp: f64, values: &[f64]) -> io::Result<()> {
        self.add(stamp, values.iter().map(|&value| Value::F64(value)))
    }

    /// Adds a text.
    pub fn add_text(&mut self, stamp: f64, text: &str) -> io::Result<()> {
        self.add(stamp, [Value::Str(text.into())].into_iter())
    }

    fn add(&mut self, stamp: f64, values: impl Iterator<Item = Value>) -> io::Result<()> {
        self.sample.timestamp = stamp;
        self.sample.values.clear();
        self.sample.values.extend(values);
        self.codec.encode(&self.sample, &mut self.bytes).map_err(io::Error::other)
    }

    /// Sends what was added. See [`Fanout::send`].
    pub fn send(&mut self, patient: bool) -> u64 {
        let dropped = self.fanout.send(&self.bytes, patient);
        self.bytes.clear();
        dropped
    }

    /// See [`Fanout::reader_probe`].
    pub fn reader_probe(&self) -> impl Fn() -> bool + Send + use<> {
        self.fanout.reader_probe()
    }

    /// The former name of [`Self::reader_probe`].
    #[deprecated = "renamed to `reader_probe`"]
    pub fn audience(&self) -> impl Fn() -> bool + Send + use<> {
        self.reader_probe()
    }
}

/// The port on which all outlets of a computer listen for queries.
fn common_port(host: Ipv4Addr, settings: &Config) -> io::Result<UdpSocket> {
    let socket = socket2::Socket::new(socket2::Domain::IPV4, socket2::Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    socket.bind(&SocketAddr::from((host, settings.multicast_port)).into())?;
    let groups = settings.multicast_addresses.iter().filter_map(|group| group.parse::<Ipv4Addr>().ok());
    for group in groups.filter(|group| group.is_multicast() && !host.is_loopback()) {
        for interface in labstream_net::local_ipv4_addresses().into_iter().chain([host]) {
            // Not every interface can join, and any one is enough.
            let _ = socket.join_multicast_v4(&group, &interface);
        }
    }
    Ok(socket.into())
}

/// Answers queries and time probes. A query from this computer to the common port reaches only one of its listeners, so
/// with `relay` it is passed on to every outlet's own port.
fn answer(socket: UdpSocket, info: Arc<StreamInfo>, relay: Option<&'static Config>) -> io::Result<Worker> {
    socket.set_read_timeout(Some(Duration::from_millis(100)))?;
    Worker::spawn("lsl service", move |token| {
        let mut buffer = [0; MAX_QUERY_BYTES];
        while !token.is_cancelled() {
            let Ok((length, from)) = socket.recv_from(&mut buffer) else { continue };
            let (message, arrived) = (&buffer[..length], now());
            if let Some(probe) = timesync::parse_probe(message) {
                let _ = socket.send_to(&timesync::build_answer(probe.wave_id, probe.t0, arrived, now()), from);
            } else if let Some(query) = discovery::parse_query(message) {
                if info.matches(&query.query) {
                    let found = discovery::build_answer(&query.query_id, &info.to_shortinfo_xml());
                    let _ = socket.send_to(&found, (from.ip(), query.return_port));
                }
                let Some(settings) = relay.filter(|_| from.ip().is_loopback()) else { continue };
                let ports = settings.base_port..settings.base_port + settings.port_range;
                for port in ports.filter(|port| *port != settings.multicast_port) {
                    let _ = socket.send_to(message, (Ipv4Addr::LOCALHOST, port));
                }
            }
        }
    })
}

/// Serves a request. For one that subscribes, it gives what precedes the samples.
fn handshake(socket: &mut TcpStream, info: &StreamInfo, codec: Codec) -> io::Result<Option<Vec<u8>>> {
    let mut lines = BufReader::new((&*socket).take(16 * MAX_QUERY_BYTES as u64)).lines();
    let request = lines.next().transpose()?.unwrap_or_default();
    let Some(feed) = request.strip_prefix("LSL:streamfeed/") else {
        let asked = |query: String| query.len() <= MAX_QUERY_BYTES && info.matches(&query);
        let reply = match request.as_str() {
            "LSL:fullinfo" => info.to_fullinfo_xml(),
            "LSL:shortinfo" if lines.next().transpose()?.is_some_and(asked) => info.to_shortinfo_xml(),
            _ => String::new(),
        };
        return socket.write_all(reply.as_bytes()).map(|()| None);
    };
    let fields =
        lines.map_while(Result::ok).take_while(|line| !line.is_empty()).filter_map(|line| header::split_line(&line));
    let headers = header::Headers { fields: fields.collect(), ignored: Vec::new() };
    let (version, uid) = feed.split_once(' ').unwrap_or((feed, ""));
    // The lowest speed leaves any swapping of bytes to the reader, so that all readers get the same.
    let server = ServerStream::new(&info.uid, info.format, LITTLE, f64::NEG_INFINITY);
    let request = FeedRequest::from_headers(version.parse().unwrap_or(0), uid.trim(), &headers, server.channel_bytes);
    match negotiate(&request, &server) {
        Outcome::Refuse(status) => socket.write_all(status.to_wire().as_bytes()).map(|()| None),
        Outcome::Accept(accepted) if accepted.data_protocol_version < LSL_PROTOCOL_VERSION => Ok(None),
        Outcome::Accept(accepted) => {
            let mut greeting = accepted.to_wire(LSL_PROTOCOL_VERSION, &info.uid).into_bytes();
            for offset in TEST_PATTERN_OFFSETS {
                let pattern = test_pattern(info.format, codec.channels, offset);
                codec.encode(&pattern, &mut greeting).map_err(io::Error::other)?;
            }
            Ok(Some(greeting))
        }
    }
}
